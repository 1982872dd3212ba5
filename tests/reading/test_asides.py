"""Covariates and estimates of F or status, in the data file and in files of their own."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bmsy
from bmsy.posterior.storage import stock_from_dataset, stock_to_dataset
from bmsy.reading.read import read_stocks
from bmsy.reading.settings import DataSettings

YEARS = list(range(2001, 2009))
DATA = {"year": YEARS, "catch": [120, 150, 140, 180, 210, 160, 130, 110]}
DATA["cpue"] = [2.1, 1.9, 1.95, 1.6, 1.2, 1.1, 1.3, 1.45]
ANOMALY = [0.4, -1.0, 0.0, -9.0, 1.3, -0.2, 0.7, 2.5]
F = [np.nan, 0.2, np.nan, 0.3, 0.35, np.nan, np.nan, np.nan]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name="stock.csv", base=DATA, **columns):
    pd.DataFrame(base | columns).to_csv(name, index=False)
    return name


def specification(text):
    Path("s.toml").write_text(f'[data]\nfile = "stock.csv"\n{text}', encoding="utf-8")
    return "s.toml"


@pytest.mark.parametrize("values", [ANOMALY, [14.1, 15, 13.2, 14.6, 15.5, 13.9, 14.8, 15.9]])
@pytest.mark.parametrize("name", ["sst", "Upwelling index", "effort", "river catch", "sd"])
def test_a_column_that_the_model_names_is_a_covariate_and_nothing_else(name, values):
    written(**{name: values})
    stock, _ = bmsy.read_assessment(specification(f'[model]\nr_covariates = "{name}"'))
    assert stock.covariates == {name: dict(zip(YEARS, values, strict=True))}
    assert (stock.series_names, stock.series[0].se, stock.notes) == (["cpue"], None, ())
    assert stock.catch.tolist() == DATA["catch"]


def test_a_column_that_only_a_scenario_names_is_no_index_of_the_base_case():
    written(SST=np.add(ANOMALY, 20))
    written("env.csv", {"year": YEARS}, rain=ANOMALY)
    text = '[scenarios.warm]\nmodel.K_covariates = "sst"\n[scenarios.wet]\n'
    text += 'data.covariates = "env.csv"\nmodel.q_covariates = { cpue = "rain" }'
    cases = bmsy.read_scenarios(specification(text))
    assert [stock.series_names for stock, _ in cases.values()] == [["cpue"]] * 3
    assert [list(stock.covariates) for stock, _ in cases.values()] == [["sst"]] * 2 + [
        ["sst", "rain"]
    ]


def test_a_scenario_can_drop_a_covariate_that_has_a_prior():
    written(sst=ANOMALY)
    text = '[model]\nr_covariates = "sst"\n[priors]\nr_effect.sst = { mean = 0, sd = 0.1 }\n'
    text += "[scenarios.without]\nmodel.r_covariates = []"
    _, spec = bmsy.read_scenarios(specification(text))["without"]
    assert (spec.r_covariates, spec.priors.r_effect) == (None, None)


def test_future_values_are_kept_and_add_no_catch_years():
    table = pd.DataFrame(DATA | {"sst": ANOMALY})
    pd.concat([table, pd.DataFrame({"year": [2009, 2010], "sst": [1.5, -999]})]).to_csv("s.csv")
    stock = bmsy.read_stock("s.csv", columns={"sst": "covariate"})
    assert stock.years.tolist() == YEARS
    assert list(stock.covariates["sst"].items())[-2:] == [(2008, 2.5), (2009, 1.5)]


def test_months_are_averaged_and_an_incomplete_year_is_missing():
    months = pd.DataFrame({"year": np.repeat([2001, 2002], 12), "month": [*range(1, 13)] * 2})
    months["sst"] = months["month"] + 10.0
    stock = bmsy.read_stock(written(), covariates=months[:-3])
    assert stock.covariates == {"sst": {2001: 16.5}}
    assert any("2002 had fewer than 12 values" in note for note in stock.notes)


@pytest.mark.parametrize("every", ["D", "7D"])
def test_days_and_weeks_are_averaged_though_years_differ_in_their_number(every):
    dates = pd.date_range("2003-01-01", "2006-11-20", freq=every)
    table = pd.DataFrame({"date": dates.strftime("%Y-%m-%d"), "sst": 10.0 + dates.month})
    means = table.groupby(dates.year).sst.mean().drop(2006).to_dict()
    assert bmsy.read_stock(written(), covariates=table).covariates["sst"] == pytest.approx(means)


def test_a_file_without_the_stock_is_not_passed_over_in_silence():
    table = pd.DataFrame({"stock": ["Cod N", "Cod S"], "year": 2003, "F": [0.2, 0.3], "cv": 0.3})
    stock = bmsy.read_stock(written(stock=["Northern cod"] * 8), estimates=table)
    assert not stock.estimates
    assert any("no row for the stock 'Northern cod'" in note for note in stock.notes)


def test_a_long_table_may_repeat_a_years_value_but_not_contradict_it():
    table = pd.DataFrame({"year": YEARS * 2, "series": ["a"] * 8 + ["b"] * 8, "sst": ANOMALY * 2})
    table["index"] = [*DATA["cpue"], 31, 35, 26, 24, 19, 22, 21, 27]
    catch, roles = pd.DataFrame(DATA)[["year", "catch"]], {"sst": "covariate"}
    stock = bmsy.read_stock(catch, index=table, columns=roles)
    assert list(stock.covariates["sst"].values()) == ANOMALY
    table.loc[9, "sst"] = 3.0
    with pytest.raises(bmsy.InputError, match="2002 appears twice"):
        bmsy.read_stock(catch, index=table, columns=roles)


def test_the_sheet_of_the_catch_is_not_taken_for_the_covariates():
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame(DATA).to_excel(book, sheet_name="Data", index=False)
        pd.DataFrame({"year": YEARS, "sst": ANOMALY}).to_excel(book, sheet_name="Sea", index=False)
    with pytest.raises(bmsy.InputError, match="--sheet covariates=NAME"):
        bmsy.read_stock("book.xlsx", covariates="book.xlsx", sheet="Data")
    sheets = {"file": "Data", "covariates": "Sea"}
    assert [*bmsy.read_stock("book.xlsx", covariates="book.xlsx", sheet=sheets).covariates] == [
        "sst"
    ]


def test_each_stock_of_a_batch_gets_its_own_rows():
    both = {"stock": ["north"] * 8 + ["south"] * 8} | {key: DATA[key] * 2 for key in DATA}
    written(base=both, depth=list(range(16)))
    written("env.csv", {"year": YEARS * 2, "stock": both["stock"][::-1]}, sst=[*ANOMALY, *YEARS])
    settings = DataSettings(file="stock.csv", covariates="env.csv", columns={"depth": "covariate"})
    south = read_stocks(settings)["south"].covariates
    assert [list(each.values()) for each in south.values()] == [list(range(8, 16)), ANOMALY]


def test_estimates_keep_their_errors_from_the_index():
    name = written(cpue_cv=[0.1] * 8, tags=F, tags_cv=[np.nan, 0.5, *[np.nan] * 2, 0.25, *F[5:]])
    stock = bmsy.read_stock(name, columns={"tags": "f"})
    (tags,) = stock_from_dataset(stock_to_dataset(stock)).estimates
    assert (tags.name, tags.quantity, tags.years.tolist()) == ("tags", "f", [2002, 2004, 2005])
    assert tags.value.tolist() == [0.2, 0.3, 0.35]
    assert tags.se == pytest.approx(np.sqrt(np.log([1.25, 1.25, 1.0625])))
    assert stock.series_names == ["cpue"]
    assert stock.series[0].se == pytest.approx([math.sqrt(math.log(1.01))] * 8)


def test_the_scale_of_an_estimates_standard_error_is_never_guessed():
    table = pd.DataFrame({"year": [2003, 2008, 2012], "F/Fmsy": [2, 1, 1], "se": [1, 0.5, 0.5]})
    with pytest.raises(bmsy.InputError, match=r"(?s)scale of these standard errors.*natural.*log"):
        bmsy.read_stock(written(), estimates=table)
    stock = bmsy.read_stock("stock.csv", estimates=table, se_scale={"estimates": "natural"})
    assert stock.estimates[0].quantity == "f_over_fmsy"
    assert stock.estimates[0].se == pytest.approx([math.sqrt(math.log(1.25))] * 2)
    assert any("2012 has no catch" in note for note in stock.notes)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"F": [0.2, 0.3]}, "have no errors"),
        ({"F": [0.2, 0.3], "cv": [30, 25]}, "Give CVs as fractions"),
        ({"F": [-1.2, -0.3], "cv": [0.3, 0.3]}, "not above 0"),
        ({"depletion": [45, 38], "cv": [0.3, 0.3]}, "0.4 for 40%"),
        ({"F": [45, 38], "cv": [0.3, 0.3]}, "not as a percentage"),
        ({"year": [2003.2, 2003.7], "F": [0.2, 0.3], "cv": 0.3}, "2003 has more than one value"),
        ({"lbspr": [0.2, 0.3], "cv": [0.3, 0.3]}, "does not say what it is an estimate of"),
    ],
)
def test_faulty_estimates_are_refused(columns, message):
    with pytest.raises(bmsy.InputError, match=message):
        bmsy.read_stock(written(), estimates=pd.DataFrame({"year": [2003, 2008]} | columns))


def test_a_changed_covariate_file_is_changed_data():
    def data(values):
        env = written("env.csv", {"year": YEARS}, sst=values)
        return stock_to_dataset(bmsy.read_stock(written(), covariates=env))

    assert data(ANOMALY).identical(data(ANOMALY))
    assert not data(ANOMALY).identical(data([*ANOMALY[:-1], 2.6]))


def test_check_shows_the_roles_and_can_pin_the_rest(command):
    written(survey=[31, 35, 26, 24, 19, 22, 21, 27], sst=ANOMALY)
    written("f.csv", {"year": YEARS}, F=F, cv=[0.3] * 8)
    name = specification('estimates = "f.csv"\n[model]\nr_covariates = "sst"')
    result = command("check", name, "--write", "pinned.toml")
    assert result.code == 0, result.err
    rows = [line.split()[:2] for line in result.out.splitlines()]
    assert ["sst", "covariate"] in rows
    assert ["F", "f"] in rows
    stock, _ = bmsy.read_assessment("pinned.toml")
    assert (list(stock.covariates), len(stock.estimates)) == (["sst"], 1)
