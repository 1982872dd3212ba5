"""Names that say more than their role, catches that do not add up, and titles among the rows."""

from itertools import accumulate

import pandas as pd
import pytest
from reading.views import catch, codes, errors, followed, guesses_left, noted, tables_in

from bmsy.errors import InputError
from bmsy.reading.plan.outline import outline
from bmsy.reading.read import read_planned, read_stock
from bmsy.reading.settings import DataSettings

YEARS = range(2001, 2011)
LANDED = [100, 140, 180, 260, 190, 160, 250, 170, 120, 210]
OTHER = [31, 25, 37, 28, 22, 35, 30, 24, 33, 27]
BOTH = [a + b for a, b in zip(LANDED, OTHER, strict=True)]
EFFORT = [50, 80, 120, 175, 150, 140, 260, 200, 150, 290]
GROWING = [100, 140, 180, 210, 220, 240, 290, 270, 260, 320]
SURVEY = [900, 820, 640, 600, 430, 470, 500, 520, 610, 450]


def table(header, *columns):
    rows = zip(YEARS, *columns, strict=True)
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


def long(header, **series):
    """A keyword's underscores are commas, so that it can fill several columns."""
    rows = [
        f"{year},{label.replace('_', ',')},{value}"
        for label, values in series.items()
        for year, value in zip(YEARS, values, strict=True)
    ]
    return " / ".join([header, *rows])


def catches(message):
    return [stock.catch.tolist() for stock in followed(message).values()]


CATCH = table("year,catch", GROWING)


@pytest.mark.parametrize(
    ("text", "index", "code", "column"),
    [
        (table("year,Advised catch", LANDED), None, "guessed_catch", "Advised catch"),
        (table("year,catch,Gonad index", LANDED, SURVEY), None, "guessed_index", "Gonad index"),
        (table("year,catch,Closed days", LANDED, EFFORT), None, "guessed_effort", "Closed days"),
        (long("year,variable,value", Catch=LANDED, Zork=SURVEY), None, "guessed_index", "value"),
        (CATCH, table("year,Survey biomass,Swell", SURVEY, OTHER), "guessed_index", "Swell"),
        (CATCH, table("year,A,A_cv,Swell", SURVEY, [0.2] * 10, OTHER), "guessed_index", "Swell"),
        (CATCH, table("year,Trawlers", EFFORT), "index_like_effort", "Trawlers"),
    ],
)
def test_a_guess_is_a_finding_is_marked_and_is_pinned(write, text, index, code, column):
    settings = DataSettings(file=write(text), index=index and write(index, "i.csv"))
    stock, plan = read_planned(settings)
    assert codes(stock) == [code]
    assert column in [each["column"] for each in outline(plan) if each["evidence"] == "guess"]
    assert guesses_left(stock, plan, settings) == []


def test_names_that_are_wholly_known_and_fleets_names_are_no_guess(read):
    text = table("Jahr,Fang (t),Standardized CPUE (kg/hour)", LANDED, SURVEY)
    assert (read(text).catch.tolist(), codes(read(text))) == (LANDED, [])
    stock = read(CATCH, index=table("year,JPN_LL,IND_LL", SURVEY, OTHER))
    assert (stock.series_names, codes(stock)) == (["JPN_LL", "IND_LL"], [])


@pytest.mark.parametrize("name", ["N obs", "Prop. positive", "Mean size", "Age1"])
def test_a_figure_about_the_sample_in_a_table_of_indices(refusal, name):
    message = refusal(CATCH, index=table(f"year,{name},Survey biomass", OTHER, SURVEY))
    assert next(iter(followed(message).values())).series_names == ["Survey biomass"]


@pytest.mark.parametrize(
    ("name", "values"),
    [("U", [e / 1000 for e in EFFORT]), ("Biomass removed", OTHER), ("Recruit index", SURVEY)],
)
def test_a_known_word_does_not_end_the_doubt(refusal, name, values):
    assert f"{name}=ignore" in refusal(table(f"year,catch,{name}", GROWING, values))


@pytest.mark.parametrize(
    "name", ["Discards (%)", "Discard ratio", "Landings (€)", "Value of landings", "days per tonne"]
)
def test_shares_money_and_ratios_are_not_used(read, name):
    stock = read(table(f"year,Landings,{name}", LANDED, OTHER))
    assert (stock.catch.tolist(), stock.series, noted(stock, "not used", name)) == (
        LANDED,
        (),
        True,
    )


def test_a_rival_to_a_catch_of_doubtful_name(refusal):
    advised = [round(value, -2) for value in BOTH]
    text = table("year,Advised catch,cpue,ICES estimate", advised, SURVEY, LANDED)
    assert catches(refusal(text))[0] == LANDED


def test_min_and_max_are_limits(read):
    limits = ([value * factor for value in SURVEY] for factor in (0.8, 1.25))
    stock = read(table("year,catch,survey,survey_min,survey_max", LANDED, SURVEY, *limits))
    assert errors(stock) == {"survey": pytest.approx([0.11385] * 10, abs=1e-5)}  # ln 1.25 / 1.96
    assert codes(stock) == ["guessed_error"]


def test_errors_that_disagree_with_the_limits_can_be_kept(refusal):
    limits = ([value * factor for value in SURVEY] for factor in (0.9, 1.1))
    text = table("year,catch,survey,se,lower,upper", LANDED, SURVEY, [0.3] * 10, *limits)
    assert {"survey": [0.3] * 10} in map(errors, followed(refusal(text)).values())


def test_a_total_for_some_years_is_never_added_to_its_parts(refusal):
    text = table("year,Landings,Catches,Discards", LANDED, [""] * 4 + BOTH[4:], OTHER)
    offered = catches(refusal(text))
    assert (offered[0], max(map(max, offered))) == (BOTH, max(BOTH))
    assert "count catch twice" in refusal(text, catch_series="all")


@pytest.mark.parametrize(
    ("text", "most"),
    [
        (long("year,country,catch", Spain=LANDED, EU=BOTH), BOTH),
        (long("year,gear,catch", Trawl=LANDED, TrawlRevised=[c + 9 for c in LANDED]), None),
        (
            long("year,fleet,catch,Unit of measure", A=[f"{c},t" for c in LANDED], B=["7,kg"] * 10),
            LANDED,
        ),
        (long("year,fleet,zork,catch", A_tonnes=LANDED, B_numbers=OTHER), LANDED),
    ],
)
def test_unlike_catches_are_not_added_or_offered_as_a_sum(refusal, text, most):
    assert max(catches(refusal(text))) == (most or [c + 9 for c in LANDED])


def test_a_subtotal_among_fleets(refusal):
    text = long("year,country,catch", Spain=LANDED, France=OTHER, EU=BOTH, Norway=SURVEY)
    whole = [a + b for a, b in zip(BOTH, SURVEY, strict=True)]
    assert catches(refusal(text))[:2] == [whole, whole]


def test_fleets_with_fixed_shares_add_up(read):
    shares = {name: [k * c for c in LANDED] for k, name in enumerate("ABCD", start=1)}
    assert read(long("year,fleet,catch", **shares)).catch.tolist() == [10 * c for c in LANDED]


@pytest.mark.parametrize("units", [("t", "kg"), ("t/day", "kg/day")])
def test_a_unit_that_changes_over_the_years(refusal, units):
    text = table("year,catch,cpue,unit", LANDED, SURVEY, [units[0]] * 6 + [units[1]] * 4)
    message = refusal(text)
    assert ("'cpue'" in message) == ("/" in units[0])
    assert "--years 2001 2006" in message
    assert catches(message) == [LANDED[:6], LANDED[6:]]


def test_fleets_and_their_total_beside_an_index_are_one_short_question(refusal):
    message = refusal(table("Year,Trawl,Gillnet,Total,CPUE", LANDED, OTHER, BOTH, SURVEY))
    assert catches(message) == [BOTH, LANDED, OTHER]
    assert [stock.series_names for stock in followed(message).values()] == [["CPUE"]] * 3
    assert BOTH in catches(refusal(table("Year,Trawl,Gillnet,CPUE", LANDED, OTHER, SURVEY)))


def test_a_message_has_few_tables_and_no_answer_that_cannot_apply(refusal):
    message = refusal(table("year,stock,aa,bb,cc,dd", ["x"] * 10, LANDED, OTHER, SURVEY, EFFORT))
    assert 0 < len(tables_in(message)) <= 8
    assert "Unknown stock" not in message


def test_rows_that_a_label_leaves_out_are_named(read):
    rows = {"Catch": LANDED, "CPUE": SURVEY, "Vessels": OTHER, "Exploitation": EFFORT}
    stock = read(long("year,variable,value", **rows))
    assert stock.series_names == ["CPUE"]
    assert noted(stock, "'Vessels'", "not used")
    assert noted(stock, "'Exploitation'", "not used")


@pytest.mark.parametrize("title", ["Days at sea by year", "Spanish fleet: days on the grounds"])
def test_a_title_that_says_effort(refusal, title):
    message = refusal(CATCH, index=f"{title} / " + table("year,Trawlers", EFFORT))
    assert next(iter(followed(message).values())).series[0].value[0] == 2


@pytest.mark.parametrize(
    "rest",
    [
        "South / year,catch,cpue / 2003,7,1 / 2004,8,2",
        " / Later / 2003,7,1 / 2004,8,2",
        "Plan / 2003,7, / 2004,8,",
    ],
)
def test_a_title_among_the_rows(refusal, rest):
    offered = catches(refusal(f"North / year,catch,cpue / 2001,5,3 / 2002,6,4 / {rest}"))
    assert (offered[0], offered[-1]) == ([5, 6], [5, 6, 7, 8])


@pytest.mark.parametrize("between", ["New vessel", "North / year,catch,cpue", " / Page 2"])
def test_a_remark_or_a_page_break_among_the_rows(read, between):
    text = f"North / year,catch,cpue / 2001,5,3 / {between} / 2002,6,4"
    assert catch(read(text)) == {2001: 5, 2002: 6}


def test_a_further_sheet_of_catches_does_not_lose_the_index(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, values in (("Catch", LANDED), ("Index", SURVEY), ("Discards", OTHER)):
            pd.DataFrame({"Year": YEARS, name: values}).to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError) as caught:
        read_stock(path)
    stock = next(iter(followed(str(caught.value)).values()))
    assert (stock.catch.tolist(), stock.series[0].value.tolist()) == (LANDED, SURVEY)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table("year,catch", [1, 2, 1, 2] + [9 * c for c in LANDED[4:]]), "unit_jump"),
        (table("year,catch,cpue,ship", LANDED, SURVEY, ["Old"] * 5 + ["New"] * 5), "guessed_rows"),
        (table("year,catch,survey,survey 2", LANDED, SURVEY, OTHER), "guessed_index"),
        (table("year,catch,Survey catch (kg)", LANDED, OTHER), "guessed_index"),
        (
            long("year,quarter,catch", **{str(q): [q * c for c in LANDED] for q in (1, 2, 3, 4)}),
            "guessed_catch",
        ),
    ],
)
def test_what_the_numbers_or_a_remark_put_in_doubt(write, text, code):
    stock, plan = read_planned(settings := DataSettings(file=write(text)))
    assert codes(stock) == [code]
    assert guesses_left(stock, plan, settings) == [code] * (code == "unit_jump")


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (table("year,catch,status", LANDED, ["taken"] * 8 + ["forecast"] * 2), LANDED[:8]),
        (long("year,fleet,catch", Trawl=LANDED, Gillnet=OTHER, TAC=SURVEY), BOTH),
        (table("year,Landings,of which discards", LANDED, OTHER), LANDED),
        (table("year,Landings incl. discards,Discards", BOTH, OTHER), BOTH),
    ],
)
def test_what_was_not_caught_or_is_counted_already(refusal, text, right):
    offered = catches(refusal(text))
    assert offered[0] == right
    assert not any(sum(each) > sum(BOTH) for each in offered if each != SURVEY)


def test_a_catch_that_was_transformed(refusal):
    assert "a logarithm" in refusal(table("year,log catch", [c / 50 for c in LANDED]))
    assert "running total" in refusal(table("year,Cumulative catch", accumulate(LANDED)))


@pytest.mark.parametrize("name", ["1/cpue", "cpue lag", "cpue (3-yr mean)"])
def test_a_series_that_was_calculated_from_another(refusal, name):
    cpue = pd.Series(SURVEY + EFFORT)
    made = {
        "1/cpue": 1 / cpue,
        "cpue lag": cpue.shift(),
        "cpue (3-yr mean)": cpue.rolling(3).mean(),
    }
    frame = pd.DataFrame({"year": range(2001, 2021), "catch": LANDED * 2, "cpue": cpue})
    message = refusal(frame.assign(**{name: made[name]}).to_csv(index=False))
    assert next(iter(followed(message).values())).series_names == ["cpue"]


def test_an_index_beside_its_parts(refusal):
    message = refusal(CATCH, index=table("year,Males,Females,Both", LANDED, OTHER, BOTH))
    offered = [stock.series_names for stock in followed(message).values()]
    assert offered == [["Both"], ["Males", "Females"]]


def test_rows_of_an_estimate_and_its_limits(read):
    lower, upper = ([value * factor for value in SURVEY] for factor in (0.8, 1.25))
    stock = read(CATCH, index=long("year,statistic,cpue", mean=SURVEY, lower=lower, upper=upper))
    assert errors(stock) == {"mean": pytest.approx([0.11385] * 10, abs=1e-5)}


def test_a_mean_over_a_span_of_years_is_no_row(read):
    assert read(table("year,catch", LANDED) + " / 2001-2010 mean,178").catch.tolist() == LANDED


@pytest.mark.parametrize(
    "header",
    [
        "Cod catch,Cod survey,IBTS Q1",
        "Hake landings,CPUE_ESP,JPN CPUE",
        "Captura total (t),CPUE estandarizada,NEFSC fall survey (kg/tow)",
        "Nominal catch,rel_abund,cpue_kg_day",
        "Catch in numbers,GLM CPUE,Notes",
    ],
)
def test_ordinary_names_are_no_guess(read, header):
    stock = read(table(f"year,{header}", LANDED, SURVEY, OTHER))
    assert (stock.catch.tolist(), stock.series[0].value.tolist()) == (LANDED, SURVEY)
    assert codes(stock) == []


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("catch,CPUE_Adults,CPUE_Juveniles", "guessed_index"),
        ("catch,Std CPUE,CPUE effort", "guessed_index"),
        ("catch,CPUE_GAM,CPUE_GLM", "guessed_index"),
        ("Cod catch,CPUE_Cod,CPUE_Haddock", "guessed_index"),
        ("Landing days,cpue,Notes", "guessed_catch"),
        ("Number of landings,cpue,Notes", "guessed_catch"),
        ("Mean catch,cpue,Notes", "guessed_catch"),
        ("Discards,cpue,Notes", "guessed_catch"),
    ],
)
def test_known_words_that_together_say_something_else(write, header, code):
    settings = DataSettings(file=write(table(f"year,{header}", LANDED, SURVEY, OTHER)))
    stock, plan = read_planned(settings)
    assert (codes(stock), guesses_left(stock, plan, settings)) == ([code], [])


@pytest.mark.parametrize(
    ("name", "last", "found"),
    [
        ("Source", "Observer project", []),
        ("Source", "ICES advice 2020", []),
        ("Status", "provisional", []),
        ("Management unit", "B", ["guessed_rows"]),
    ],
)
def test_remarks_that_are_no_forecast_and_no_unit(read, name, last, found):
    stock = read(table(f"year,catch,{name}", LANDED, ["A"] * 6 + [last] * 4))
    assert (stock.catch.tolist(), codes(stock)) == (LANDED, found)


def test_a_closed_fishery_is_no_change_of_unit(read):
    taken = [10 * c for c in LANDED[:5]]
    assert codes(read(table("year,catch", [*taken, 1, 0, 2, 1, 1]))) == []
    assert codes(read(table("year,catch", [*taken, 1, 2, 2, 1, 1]))) == ["unit_jump"]


def test_europes_fleet_is_not_money(refusal):
    assert BOTH in catches(refusal(table("year,Catch_EUR,Catch_JPN", LANDED, OTHER)))


def test_two_accounts_of_the_landings_are_never_added(refusal):
    official = [round(c * k) for c, k in zip(LANDED, [0.9, 0.95] * 5, strict=True)]
    official[0] = 102
    header = "year,Official landings,ICES landings,Discards,ICES catch"
    offered = catches(refusal(table(header, official, LANDED, OTHER, BOTH)))
    assert (offered[0], max(map(sum, offered))) == (BOTH, sum(BOTH))


def test_the_width_of_an_interval_is_no_index(refusal):
    message = refusal(table("year,catch,Biomass,95% CI", LANDED, SURVEY, OTHER))
    assert next(iter(followed(message).values())).series_names == ["Biomass"]


def test_the_only_column_of_a_table_of_indices_may_name_ages(read):
    assert read(CATCH, index=table("year,Age 1+", SURVEY)).series[0].value.tolist() == SURVEY


def test_a_well_known_survey_may_rise_with_the_catch(read):
    assert read(table("year,catch,IBTS", GROWING, EFFORT)).series[0].value.tolist() == EFFORT


def test_faos_years_in_brackets(read):
    assert catch(read("Item,[2001],[2002],[2003] / Catch,5,6,7")) == {2001: 5, 2002: 6, 2003: 7}
