"""The same name is read or asked about, according to what its numbers do."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from reading.views import codes, followed, guesses_left, tables_in

from bmsy.errors import InputError
from bmsy.reading.read import read_planned, read_stock
from bmsy.reading.settings import DataSettings

RNG = np.random.default_rng(0)
YEARS = np.arange(1996, 2020)
CATCH = (np.interp(YEARS, [1996, 2004, 2012, 2019], [300, 1500, 700, 900]) + YEARS % 7).round()
BIOMASS = np.interp(YEARS, [1996, 2008, 2019], [8000, 2500, 4500])
QUARTERS = (CATCH[:, None] * RNG.dirichlet([5] * 4, YEARS.size)).round()


def noisy(values, sd=0.1):
    return (values * np.exp(RNG.normal(0, sd, YEARS.size))).round(2)


CPUE, SURVEY = noisy(BIOMASS / 4000), noisy(BIOMASS).round()
WEATHER = np.resize([120, 151, 108, 133, 160, 114, 141], YEARS.size)


def wide(**columns):
    return pd.DataFrame({"Year": YEARS, "Catch": CATCH} | columns).to_csv(index=False)


def long(label, value, **series):
    frame = pd.DataFrame(series, index=pd.Index(YEARS, name="Year")).reset_index()
    return frame.melt("Year", var_name=label, value_name=value).to_csv(index=False)


def offered(message):
    return list(followed(message).values())


def read_as_a_guess(write, text):
    stock, plan = read_planned(settings := DataSettings(file=write(text)))
    assert guesses_left(stock, plan, settings) == []
    return stock


@pytest.mark.parametrize("name", ["Survey number", "CPUE n", "Survey start day"])
def test_a_word_that_counts_something(write, refusal, name):
    for text in (
        wide(LPUE=CPUE, **{name: WEATHER}),
        long("Variable", "Value", Catch=CATCH, LPUE=CPUE, **{name: WEATHER}),
    ):
        assert offered(refusal(text))[0].series_names == ["LPUE"]
    stock = read_as_a_guess(write, wide(LPUE=CPUE, **{name: SURVEY}))
    assert (stock.series_names, codes(stock)) == (["LPUE", name], ["guessed_index"])


@pytest.mark.parametrize("name", ["Shelf index", "Index inshore", "Survey slope"])
def test_a_noisy_index_with_an_unknown_word_is_a_guess_and_no_question(write, name):
    for text in (
        wide(LPUE=CPUE, **{name: WEATHER}),
        long("Variable", "Value", Catch=CATCH, LPUE=CPUE, **{name: WEATHER}),
    ):
        stock = read_as_a_guess(write, text)
        assert (set(stock.series_names), codes(stock)) == ({"LPUE", name}, ["guessed_index"])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Upwelling index", WEATHER),
        ("Survey wind", WEATHER),
        ("TSM", 26 + WEATHER / 100),
        ("Condition index", 1 + WEATHER / 1000),
        ("Nominal CPUE", SURVEY / 4000),
        ("ObsIndex", SURVEY / 4000),
        ("Std CPUE scaled", (CPUE / CPUE.mean()).round(3)),
    ],
)
def test_what_is_no_second_index(refusal, name, values):
    columns = {"Std CPUE": CPUE, name: values}
    left_out, kept = offered(refusal(wide(**columns)))[:2]
    assert (left_out.series_names, kept.series_names) == (["Std CPUE"], list(columns))


@pytest.mark.parametrize(("name", "values"), [("Nominal CPUE", SURVEY), ("CPUE inverse", 1 / CPUE)])
def test_leaving_out_one_label_keeps_the_others(refusal, name, values):
    index = long("Series", "obs", CPUE=CPUE, **{name: values})
    found = [stock.series_names for stock in offered(refusal(wide(), index=index))]
    assert found == [["CPUE"], ["CPUE", name]]


def test_nominal_values_of_other_years_or_fleets_are_an_index(read):
    early, late = (np.where(when, CPUE, np.nan) for when in (YEARS < 2008, YEARS >= 2008))
    assert len(read(wide(Nominal_CPUE=early, Std_CPUE=late)).series) == 2
    assert len(read(wide(Nominal_CPUE_trawl=SURVEY, Std_CPUE_longline=CPUE)).series) == 2


def test_an_assessments_biomass_beside_an_index_is_a_guess(read, write):
    assert codes(read_as_a_guess(write, wide(CPUE=CPUE, SSB=SURVEY))) == ["guessed_index"]
    assert codes(read(wide(SSB=SURVEY))) == []


def test_one_survey_in_weight_and_in_numbers_is_a_guess(read, write):
    weight = SURVEY * WEATHER / 100
    numbers = weight / (0.4 + YEARS % 3 / 100)
    stock = read_as_a_guess(write, wide(Survey_biomass=weight, Survey_abundance=numbers))
    assert codes(stock) == ["guessed_index"]
    assert codes(read(wide(Survey_biomass=weight, Survey_abundance=CPUE))) == []


@pytest.mark.parametrize(
    ("known", "other", "values"),
    [("Discards (t)", "Kept (t)", WEATHER * 30), ("Landings", "Dead releases", WEATHER)],
)
def test_the_other_part_of_a_catch_is_no_index(refusal, known, other, values):
    text = wide(**{other: values, "Trawl survey": SURVEY}).replace("Catch", known)
    found = [(stock.catch.tolist(), stock.series_names) for stock in offered(refusal(text))]
    assert ((CATCH + values).tolist(), ["Trawl survey"]) in found


def test_one_error_on_both_scales(write):
    se = WEATHER / 500
    columns = {"Estimate_metric_tons": SURVEY, "SD_log": se, "SD_mt": (se * SURVEY).round(1)}
    index = write(pd.DataFrame({"Year": YEARS} | columns).to_csv(index=False), "vast.csv")
    (series,) = read_stock(write(wide()), index=index).series
    assert (series.value.tolist(), series.se.tolist()) == (SURVEY.tolist(), se.tolist())


def test_the_tables_reach_two_fleets_beside_an_unknown_column(refusal):
    fleets = {"Commercial catch": CATCH, "Recreational catch": WEATHER}
    frame = pd.DataFrame({"Year": YEARS, **fleets, "CPUE": CPUE, "Permits": SURVEY // 100})
    found = [
        (s.catch.tolist(), s.series_names) for s in offered(refusal(frame.to_csv(index=False)))
    ]
    assert ((CATCH + WEATHER).tolist(), ["CPUE"]) in found


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Yıl,Av miktarı (ton),Tekne sayısı,Akustik biyokütle (ton)", "cp1254"),  # noqa: RUF001
        ("年份,产量(吨),渔船功率(千瓦),资源密度", "gbk"),
        ("연도,어획량(톤),어선수,자원밀도", "cp949"),
    ],
)
def test_a_question_about_names_in_another_language_can_be_answered(tmp_path, header, encoding):
    rows = wide(a=WEATHER, b=SURVEY).split("\n", 1)[1]
    (path := tmp_path / "data.csv").write_text(f"{header}\n{rows}", encoding=encoding)
    with pytest.raises(InputError) as caught:
        read_stock(path)
    found = [(stock.catch.tolist(), stock.series_names) for stock in offered(str(caught.value))]
    assert (CATCH.tolist(), header.split(",")[3:]) in found


def test_a_serial_number_is_no_index_even_alone(read, refusal):
    assert offered(refusal(wide(**{"Survey number": YEARS - 1900})))[0].series == ()
    assert codes(read(wide(**{"Survey number": SURVEY}))) == []


@pytest.mark.parametrize(
    "name",
    ["Porcupine survey", "Survey Bahía", "MRIP index", "CPUE Spain", "Survey_N", "Survey no. 2"],
)
def test_a_word_that_says_whose_it_is_lets_an_index_go_its_own_way(read, name):
    assert read(wide(Survey_S=SURVEY, **{name: WEATHER})).series_names == ["Survey_S", name]


def test_a_fleet_that_the_catch_names_too_is_no_guess(read):
    text = wide(CPUE_Spain=CPUE).replace("Catch", "Catch_Spain")
    assert codes(read(text, columns={"Catch_Spain": "catch"})) == []
    assert codes(read(wide(CPUE_Spain=CPUE))) == ["guessed_index"]


@pytest.mark.parametrize("name", ["Rec index", "Ages 2-6", "Age 3+"])
def test_an_index_of_a_sector_or_a_range_of_ages(write, name):
    stock = read_as_a_guess(write, wide(**{"Trawl CPUE": CPUE, name: SURVEY}))
    assert (stock.series[1].value.tolist(), codes(stock)) == (SURVEY.tolist(), ["guessed_index"])


@pytest.mark.parametrize(
    ("name", "values"), [("Mean", np.full(YEARS.size, 4000)), ("Kvote", noisy(1.1 * CATCH))]
)
def test_a_line_for_a_chart_and_a_quota(refusal, name, values):
    assert offered(refusal(wide(Biomass=SURVEY, **{name: values})))[0].series_names == ["Biomass"]


@pytest.mark.parametrize("other", [CATCH, CATCH + YEARS % 5, noisy(0.4)])
def test_parts_that_only_look_doubtful_are_added_with_a_finding(write, other):
    text = long("Fleet", "Catch", A=CATCH, B=other)
    if other.max() < 1:
        text = wide(Discards=other).replace("Catch", "Landings")
    stock = read_as_a_guess(write, text)
    assert (stock.catch, codes(stock)) == (pytest.approx(CATCH + other), ["guessed_catch"])


@pytest.mark.parametrize(
    ("in_kg", "kept"),
    [
        (range(2011, 2020), (1996, 2010)),
        ([2019], (1996, 2018)),
        (range(2003, 2008), (2008, 2019)),
        (range(1996, 2000), (2000, 2019)),
    ],
)
def test_years_in_kilograms(refusal, in_kg, kept):
    taken = CATCH * np.where(np.isin(YEARS, in_kg), 1000, 1)
    for text in (wide(Catch=taken, CPUE=CPUE), long("Variable", "Value", Catch=taken, CPUE=CPUE)):
        first, *_, insisted = offered(refusal(text))
        assert first.catch.tolist() == CATCH[kept[0] - 1996 : kept[1] - 1995].tolist()
        assert codes(insisted) == ["unit_jump"]


def test_a_small_fleet_may_grow_a_thousandfold(read):
    small = np.where(YEARS > 2010, CATCH[::-1], CATCH[::-1] / 1000)
    assert codes(read(long("Fleet", "Catch", A=CATCH, B=small))) == ["unit_jump"]


def by_quarter(values, **more):
    rows = {"Year": YEARS.repeat(4), "Quarter": [1, 2, 3, 4] * YEARS.size, "Catch": values.ravel()}
    return pd.DataFrame(rows | more)


TO_DATE = QUARTERS.cumsum(axis=1)


@pytest.mark.parametrize(
    "frame",
    [
        by_quarter(TO_DATE),
        pd.concat([by_quarter(0.75 * TO_DATE, Gear="A"), by_quarter(0.25 * TO_DATE, Gear="B")]),
        pd.DataFrame({"Year": YEARS} | {f"Q{i + 1}": TO_DATE[:, i] for i in range(4)}),
    ],
)
def test_catches_to_date(refusal, frame):
    index = pd.DataFrame({"Year": YEARS, "CPUE": CPUE}).to_csv(index=False)
    last, added = offered(refusal(frame.to_csv(index=False), index=index))
    assert last.catch.tolist() == QUARTERS.sum(axis=1).tolist()
    assert (last.seasonal_catch, codes(added)) == (None, [])


def test_each_quarters_own_catch_is_no_running_total(read):
    stock = read(by_quarter(QUARTERS).to_csv(index=False))
    assert (stock.catch.tolist(), codes(stock)) == (QUARTERS.sum(axis=1).tolist(), [])


@pytest.mark.parametrize(
    ("weight", "other", "price"),
    [
        ("Landings_t", "Landings_EUR", 2),
        ("Landings", "Landings_EUR", 2),
        ("Landings (t)", "Landings (FCFA)", 3),
        ("Catch", "Catch n", 5),
        ("Catch", "Catch revenues", 1500),
    ],
)
def test_money_and_numbers_are_never_offered_as_more_weight(refusal, weight, other, price):
    values = noisy(price * CATCH, 0.3)
    frame = pd.DataFrame({"Year": YEARS, weight: CATCH, other: values, "CPUE": CPUE})
    catches = [stock.catch.tolist() for stock in offered(refusal(frame.to_csv(index=False)))]
    assert catches in ([CATCH.tolist()], [CATCH.tolist(), values.tolist()][: 2 - ("EUR" in other)])


@pytest.mark.parametrize("kinds", list(product([True, False], repeat=3)))
def test_any_of_three_unknown_columns_may_be_the_indices(refusal, kinds):
    names = ["Alfa", "Brava", "Carla"]
    columns = {
        name: noisy(BIOMASS if index else WEATHER) for name, index in zip(names, kinds, strict=True)
    }
    message = refusal(wide(CPUE=CPUE, **columns))
    found = [stock.series_names[1:] for stock in offered(message)]
    assert found[0] == [name for name, index in zip(names, kinds, strict=True) if index]
    assert len(set(map(tuple, found))) == len(tables_in(message)) == 8


def test_three_columns_of_which_none_is_known(refusal):
    frame = {"Year": YEARS, "Saalis (t)": CATCH, "Kiintio (t)": noisy(CATCH), "Indeksi": CPUE}
    first = offered(refusal(pd.DataFrame(frame).to_csv(index=False)))[0]
    assert (first.catch.tolist(), first.series_names) == (CATCH.tolist(), ["Indeksi"])


def test_sheets_and_blocks_are_known_by_their_columns(tmp_path, refusal):
    tables = [
        pd.DataFrame({"Year": YEARS} | columns)
        for columns in ({"Landings": CATCH}, {"IBTS": SURVEY, "cv": 0.2})
    ]
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for number, table in enumerate(tables):
            table.to_excel(book, sheet_name=f"Sheet{number}", index=False)
    with pytest.raises(InputError) as caught:
        read_stock(path)
    for message in (str(caught.value), refusal("".join(t.to_csv(index=False) for t in tables))):
        stock = offered(message)[0]
        assert (stock.catch.tolist(), stock.series_names) == (CATCH.tolist(), ["IBTS"])
