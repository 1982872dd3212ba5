"""The reader's notes get their grades, and an incomplete last catch is noticed."""

import numpy as np
import pandas as pd
import pytest

import bmsy
from bmsy.stock.notes import last_catch_finding, note_findings

YEARS = np.arange(2001, 2021)
INDEX = pd.DataFrame({"year": YEARS, "cpue": 2 + np.sin(YEARS)})


def grades(stock):
    return {each.code: each.grade for each in note_findings(stock) if each.grade != "note"}


def monthly(tmp_path, lacking, **settings):
    rows = [(y, m, 10) for y in YEARS for m in range(1, 6 if y in lacking else 13)]
    pd.DataFrame(rows, columns=["year", "month", "catch"]).to_csv(tmp_path / "c.csv", index=False)
    return bmsy.read_stock(tmp_path / "c.csv", **settings)


@pytest.mark.parametrize(
    ("lacking", "expected"),
    [
        ([], {}),
        ([2020], {"incomplete_last_catch": "serious"}),
        ([2001, 2018, 2019, 2020], {"incomplete_last_catch": "serious"}),
        ([2010], {"incomplete_catch": "caution"}),
        (YEARS, {"incomplete_catch": "caution"}),  # a closed season
    ],
)
def test_a_year_that_lacks_months(tmp_path, lacking, expected):
    assert grades(monthly(tmp_path, lacking)) == expected


def test_leaving_the_year_out_as_the_remedy_says_clears_the_finding(tmp_path):
    (finding,) = [f for f in note_findings(monthly(tmp_path, [2020])) if f.grade == "serious"]
    assert "years = [2001, 2019]" in finding.remedy
    assert grades(monthly(tmp_path, [2020], years=(2001, 2019))) == {}


@pytest.mark.parametrize(
    ("absent", "expected"),
    [
        ([2020], {"incomplete_last_catch": "serious"}),
        ([2001, 2002, 2020], {"incomplete_last_catch": "serious"}),
        ([2017, 2020], {"incomplete_catch": "caution"}),
        (range(2010, 2021), {}),  # it has stopped fishing
        ([2001, 2002], {}),
    ],
)
def test_a_fleet_without_a_catch(absent, expected):
    rows = [(y, "trawl", 10) for y in YEARS] + [(y, "line", 9) for y in YEARS if y not in absent]
    stock = bmsy.read_stock(pd.DataFrame(rows, columns=["year", "fleet", "catch"]))
    assert grades(stock) == expected


def test_index_values_outside_the_catch_years_are_a_caution():
    stock = bmsy.read_stock(INDEX.assign(catch=np.where(YEARS > 2003, 10, np.nan)))
    assert grades(stock) == {"index_dropped": "caution"}


@pytest.mark.parametrize(
    ("ending", "this_year", "expected"),
    [
        ([100], 2022, None),
        ([51], 2022, None),
        ([49], 2022, ("low_last_catch", "caution")),
        ([24], 2022, ("low_last_catch", "serious")),
        ([0], 2022, ("low_last_catch", "serious")),
        ([0, 0], 2022, ("low_last_catch", "caution")),
        ([20, 12], 2022, ("low_last_catch", "caution")),
        ([0, 0, 0], 2022, None),  # a closure
        ([20, 100, 15], 2022, None),  # catches that vary as much anyway
        ([np.nan, 10], 2022, ("low_last_catch", "serious")),
        ([np.nan], 2022, None),
        ([110], 2020, ("unfinished_year", "caution")),
        ([80], 2020, ("unfinished_year", "serious")),
        ([80], 2021, None),
    ],
)
def test_a_last_catch_that_looks_incomplete(ending, this_year, expected):
    catch = [100] * (YEARS.size - len(ending)) + ending
    found = last_catch_finding(bmsy.Stock(YEARS, catch), this_year)
    assert (found and (found.code, found.grade)) == expected
