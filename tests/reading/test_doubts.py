"""Guesses, held against titles, units and numbers; and what a stock keeps of its catch."""

from dataclasses import replace

import pytest
from reading.views import catch, codes, errors, followed, indices

import bmsy

YEARS = range(2001, 2009)
LANDED = [100, 140, 180, 210, 190, 160, 150, 170]
EFFORT = [50, 80, 120, 175, 190, 200, 170, 160]
SURVEY = [900, 820, 640, 600, 430, 470, 500, 520]
RATE = [round(c / b, 3) for c, b in zip(LANDED, SURVEY, strict=True)]


def table(header, *columns):
    rows = zip(YEARS, *columns, strict=True)
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("text", "cause", "right"),
    [
        (table("year,catch,Aufwand", LANDED, EFFORT), "as effort does", [2]),
        (table("year,catch,HR,Bexp", LANDED, RATE, SURVEY), "harvest rate", [900]),
        (table("year,catch,Index,Bexp", LANDED, RATE, SURVEY), "harvest rate", [900]),
        (table("year,catch,Index (hooks)", LANDED, EFFORT), "says that it is effort", [2]),
        (table("year,catch (t),Coastal (t)", LANDED, RATE), "another catch", []),
        (table("year,catch,effort,index", LANDED, EFFORT, EFFORT), "in proportion", [2]),
        (table("year,catch,survey,survey_n", LANDED, SURVEY, EFFORT), "may describe", [900]),
        (
            table("year,catch,cohort,survey", LANDED, range(2000, 2008), SURVEY),
            "Which should",
            [900],
        ),
    ],
)
def test_the_first_answer_to_a_doubt_is_the_likeliest(refusal, text, cause, right):
    message = refusal(text)
    assert cause in message
    stock = next(iter(followed(message).values()))
    assert [series.value[0] for series in stock.series] == right


@pytest.mark.parametrize("name", ["cpue", "Spring survey", "index", "biomass (t)"])
def test_an_index_whose_name_says_so_may_rise_with_the_catch(read, name):
    stock = read(table(f"year,catch (t),{name}", LANDED, EFFORT))
    assert (stock.series_names, codes(stock)) == ([name], [])


def test_a_table_of_indices_is_doubted_by_its_words_and_not_its_numbers_alone(read, refusal):
    landed, index = table("year,catch", LANDED), table("year,Trawl", EFFORT)
    assert codes(read(landed, index=index)) == ["index_like_effort"]
    assert codes(read(landed, index=index, columns={"Trawl": "index"})) == []
    titled = "Table 3. Number of fishing days / year,Trawl / 2001,5 / 2002,4"
    assert "--column Trawl=" in refusal(landed, index=titled)


@pytest.mark.parametrize(
    "text",
    [
        table("year,catch,effort,IBTS", LANDED, EFFORT, SURVEY),
        table("year,catch,IBTS (n hour)", LANDED, SURVEY),
        table("year,catch (t),ARSA (t)", LANDED, SURVEY),
        table("ano,captura,Índice não padronizado", LANDED, SURVEY),
        table("year,catch,cpue", LANDED, SURVEY).replace("2004", ",closed,closed / 2004"),
    ],
)
def test_what_only_looks_doubtful_is_read(read, text):
    assert [series.value.tolist() for series in read(text).series] == [SURVEY]


def test_effort_that_only_its_unit_names_must_also_look_like_effort(read, refusal):
    assert codes(read(table("year,catch,JPN (1000 hooks)", LANDED, EFFORT))) == ["guessed_effort"]
    assert "for each unit of effort" in refusal(
        table("year,catch,JPN (1000 hooks)", LANDED, SURVEY)
    )


@pytest.mark.parametrize("name", ["effort.csv", "effort_index.csv", "SST.csv"])
def test_a_files_name_outweighs_the_bare_word_index(write, name):
    landed = write(table("year,catch", LANDED))
    with pytest.raises(bmsy.InputError, match="given as an index"):
        bmsy.read_stock(landed, index=write(table("year,index", SURVEY), name))
    assert bmsy.read_stock(landed, index=write(table("year,cpue", SURVEY), name)).series


def test_a_label_that_says_effort(read, refusal):
    index = "year,series,value / 2001,Trawl effort,5 / 2002,Trawl effort,4 / 2001,Traps,7"
    first, second = followed(refusal(table("year,catch", LANDED), index=index)).values()
    assert (first.series_names, second.series_names) == (["Traps"], ["Trawl effort", "Traps"])


def test_percentiles_under_unknown_names_are_offered_as_limits(refusal):
    limits = ([value * factor for value in SURVEY] for factor in (0.8, 1.25))
    message = refusal(table("year,catch,survey,p10,p90", LANDED, SURVEY, *limits))
    stock = next(iter(followed(message).values()))
    assert errors(stock) == {"survey": pytest.approx([0.17412] * 8, abs=1e-5)}  # ln 1.25 / 1.2816


def test_one_absurd_error_does_not_lose_the_others(read, refusal):
    text = table("year,catch,survey,se_log", LANDED, SURVEY, [0.2, 0.3, 25, *[0.2] * 5])
    stock = next(iter(followed(refusal(text)).values()))
    assert errors(stock)["survey"][:4] == pytest.approx([0.2, 0.3, float("nan"), 0.2], nan_ok=True)
    insisted = read(text, se_scale="log")
    assert [(f.code, f.grade) for f in insisted.graded_notes] == [("absurd_errors", "serious")]


def test_tables_side_by_side_keep_their_own_indices(refusal):
    text = table("year,catch,cpue,year,catch,cpue", LANDED, RATE, YEARS, EFFORT, SURVEY)
    left, right, _ = followed(refusal(text)).values()
    assert (left.catch[0], left.series[0].value[0], len(left.series)) == (100, 0.111, 1)
    assert (right.catch[0], right.series[0].value[0], len(right.series)) == (50, 900, 1)


def test_a_header_that_comes_again_unchanged_is_a_page_break(read, refusal):
    text = "year,catch,cpue / 2001,1,5 / {} / 2002,2,6"
    assert catch(read(text.format("year,catch,cpue"))) == {2001: 1, 2002: 2}
    for header in ("year,cpue,catch", ",kg,kg/h"):
        assert "row 3 starts a second table" in refusal(text.format(header))


def test_a_second_table_in_other_columns(refusal):
    message = refusal("year,catch / 2001,1 / 2002,2 / ,year,survey / ,2001,7 / ,2002,8")
    both = next(iter(followed(message).values()))
    assert (catch(both), indices(both)) == ({2001: 1, 2002: 2}, {"survey": {2001: 7, 2002: 8}})


def test_the_years_of_an_index_do_not_move_the_catch(read, refusal):
    text = table("year,catch,when,survey", LANDED, range(2002, 2010), SURVEY)
    own = [*followed(refusal(text)).values()][1]
    for stock in (own, read(text, columns={"when": "year"})):
        assert (stock.years[0], stock.series[0].time[0]) == (2001, 2002)


def test_seasons_written_with_a_point(read):
    rows = [f"{year},{q}.0,5,{'7' * (q == 4)}" for year in (2001, 2002) for q in (1, 2, 3, 4)]
    (series,) = read(" / ".join(["year,season,catch,survey", *rows])).series
    assert series.time.tolist() == [2001.875, 2002.875]


def test_a_mistyped_value_is_not_offered_as_missing(refusal):
    assert "[data]" not in refusal("year,catch / 2001,about 5 / 2002,6 / 2003,7")
    assert "[data]" in refusal("year,catch / 2001,conf. / 2002,6 / 2003,7")


def test_a_guess_is_a_finding_until_it_is_pinned(read):
    text = table("year,catch,zork", LANDED, SURVEY)
    (finding,) = read(text).graded_notes
    assert (finding.code, finding.grade) == ("guessed_index", "caution")
    assert "--column zork=index" in finding.remedy
    assert str(finding) in read(text).notes
    assert read(text, columns={"zork": "index"}).graded_notes == ()


@pytest.mark.parametrize("name", ["albacore", "hake", "simulated"])
def test_the_examples_rest_on_no_guess(name):
    assert bmsy.read_assessment(name)[0].graded_notes == ()


def test_years_keeps_index_values_outside_the_catch(read):
    text = "year,catch,cpue / 2000,,9 / 2001,5,8 / 2002,6,7 / 2003,,6"
    stock = read(text, years=(1990, 2010))
    assert catch(stock) == {2000: None, 2001: 5, 2002: 6, 2003: None}
    assert indices(stock) == {"cpue": {2000: 9, 2001: 8, 2002: 7, 2003: 6}}
    # The year after the last catch can be fitted as it is.
    assert catch(read(text, years=(2001, 2010))) == {2001: 5, 2002: 6}


@pytest.mark.parametrize(
    ("text", "per_year", "periods"),
    [
        ("year,quarter,catch / 2001,1,1 / 2001,4,2 / 2002,2,3", 4, (0, 3, 5)),
        ("year,season,catch / 2001,1,1 / 2001,2,2 / 2002,2,3", 2, (0, 1, 3)),
        ("year,Q1,Q2,Q3,Q4 / 2001,1,,,2 / 2002,,3,,", 4, (0, 3, 5)),
        ("year,month,catch / 2001,1,1 / 2001,12,2 / 2002,Mar,3", 12, (0, 11, 14)),
        ("time,catch / 2001,1 / 2001.75,2 / 2002.25,3", 4, (0, 3, 5)),
        ("date,catch / 2001-01-31,1 / 2001-12-31,2 / 2002-02-28,3", 12, (0, 11, 13)),
        ("time,catch / 2001Q1,1 / 2001Q2,2 / 2002Q4,3", 4, (0, 1, 7)),
        ("date,catch / 2001-01-01,1 / 2001-03-01,2 / 2002-02-01,3", 12, (0, 2, 13)),
        (
            "yr,qtr,fleet,catch / 2001,1,A,0.5 / 2001,1,B,0.5 / 2001,4,A,2 / 2002,2,B,3",
            4,
            (0, 3, 5),
        ),
    ],
)
def test_catches_by_season_are_kept(read, text, per_year, periods):
    seasonal = read(text).seasonal_catch
    assert (seasonal.per_year, seasonal.value.tolist()) == (per_year, [1, 2, 3])
    assert seasonal.time == pytest.approx(
        [2001 + period / per_year for period in periods], abs=1e-9
    )


def test_seasonal_catches_follow_the_yearly_ones(read):
    text = "time,catch / 2000,9 / 2001,1 / 2001.5,2 / 2002,3 / 2002.5,4"
    stock = read(text)
    assert stock.seasonal_catch.time.tolist() == [2001, 2001.5, 2002, 2002.5]
    peeled = replace(stock, years=stock.years[:2], catch=stock.catch[:2])
    assert peeled.seasonal_catch.value.tolist() == [1, 2]
    assert replace(stock, catch=2 * stock.catch).seasonal_catch is None
    assert read("year,month,catch,cpue / 2001,7,5,1 / 2002,7,6,2").seasonal_catch is None
