"""Analysts' own files, against the readings that come with them."""

import numpy as np
import pandas as pd
import pytest
from reading.views import catch, counts, errors, indices, noted

from bmsy.errors import InputError
from bmsy.reading.read import read_stock, read_stocks
from bmsy.reading.settings import DataSettings
from bmsy.stock.cautions import as_cautions, data_findings
from bmsy.stock.stock import Stock


@pytest.fixture(autouse=True)
def among_the_files(reference_data, monkeypatch):
    monkeypatch.chdir(reference_data / "files")


def span(stock):
    return stock.years[0], stock.years[-1]


def test_deep7():
    stock = read_stock("deep7-catch.csv", index="deep7-cpue.csv", se="deep7-se.csv")
    assert (span(stock), counts(stock)) == ((1949, 2023), {"FRS": 74, "BFISH": 7})
    assert errors(stock)["BFISH"] == pytest.approx(pd.read_csv("deep7-se.csv").BFISH.dropna())


def test_squid():
    with pytest.raises(InputError, match="se_scale"):
        read_stock("squid.txt")
    stock = read_stock("squid.txt", se_scale="natural")
    assert (span(stock), stock.series_names) == ((1997, 2019), ["Index"])
    table = pd.read_csv("squid.txt", sep=r"\s+").dropna(subset="Index")
    expected = np.sqrt(np.log(1 + (table["Se.Index"] / table["Index"]) ** 2))
    assert errors(stock)["Index"] == pytest.approx(expected.tolist(), nan_ok=True)


def test_anchovy():
    stock = read_stock("anchovy.csv")
    assert (span(stock), list(counts(stock).values())) == ((1997, 2023), [24, 16, 18])
    assert all(noted(stock, name, "by position") for name in ("'ses'", "'sef'", "'sem'"))


def test_cod():
    stock = read_stock("cod-6a.csv")
    assert (span(stock), list(counts(stock).values())) == ((1978, 2017), [26, 10, 11, 14, 7, 6])
    table = pd.read_csv("cod-6a.csv")
    for name, values in indices(stock).items():
        assert values == pytest.approx(table.set_index(f"year.{name}")[name].dropna().to_dict())


def test_monkfish():
    stock = read_stock("monkfish-catch.csv", index="monkfish-cpue.csv")
    assert counts(stock) == {"3": 16, "4": 7, "5": 19}
    assert stock.series[0].time % 1 == pytest.approx(9.5 / 12)


def test_blue_shark():
    with pytest.raises(InputError, match=r"alternatives.*catch_series.*add them"):
        read_stock("blue-shark-catch.csv", index="blue-shark-cpue.csv")
    stock = read_stock("blue-shark-catch.csv", index="blue-shark-cpue.csv", catch_series=["GAM"])
    assert len(stock.series) == 7
    assert stock.catch == pytest.approx(pd.read_csv("blue-shark-catch.csv").GAM)


def test_nephrops():
    stock = read_stock("nephrops.xlsx")
    assert span(stock) == (1994, 2024)
    assert noted(stock, "no catch for 1993, 2025")
    assert noted(stock, "1993 were dropped")
    assert 2025 in indices(stock)["isunepbio"]
    longer = read_stock("nephrops.xlsx", years=(1993, 2025))
    assert (span(longer), catch(longer)[1993], catch(longer)[2025]) == ((1993, 2025), None, None)
    cautions = as_cautions(data_findings(stock))
    assert any("Twin" in text and "'isunepbio_2'" in text for text in cautions)


@pytest.mark.parametrize(("name", "series"), [("swordfish", 1), ("albacore", 5)])
def test_aspic(name, series):
    stock = read_stock(f"{name}-north.inp")
    assert (span(stock), len(stock.series)) == ((1950, 2011), series)
    rows = pd.read_csv(f"{name}-north.inp", sep=r"\s+", skiprows=22, names=range(3), dtype=str)
    totals = rows.dropna().astype(float).groupby(0)[2].sum()
    assert catch(stock) == pytest.approx(totals.to_dict())


def test_mako():
    with pytest.raises(InputError, match=r"4 stocks.*--stock"):
        read_stock("mako-cmsy-catch.csv")
    with pytest.raises(InputError, match="--cmsy-id"):
        read_stock("mako-cmsy-id.csv")
    stock = read_stock("mako-cmsy-catch.csv", cmsy_id="mako-cmsy-id.csv", stock="SMA.NA.C1.proof")
    assert (span(stock), counts(stock)) == ((1950, 2015), {"bt": 30})
    assert stock.suggested_priors["r"] == {"lower": 0.01, "upper": 0.06}
    batch = read_stocks(DataSettings(file="mako-cmsy-catch.csv", cmsy_id="mako-cmsy-id.csv"))
    assert [len(stock.series) for stock in batch.values()] == [1, 1, 0, 0]


def test_newfoundland():
    files = {"catch": "newfoundland-landings.csv", "index": "newfoundland-index.csv"}
    with pytest.raises(InputError, match="--stock"):
        read_stock(files["catch"], index=files["index"])
    batch = read_stocks(DataSettings(**files))
    assert sum(bool(stock.series) for stock in batch.values()) == 30
    landings = pd.read_csv(files["catch"]).set_index(["Region", "Species"]).sort_index()
    for (region, species), rows in pd.read_csv(files["index"]).groupby(["region", "species"]):
        stock = batch[f"{species} / {region}"]
        assert stock.catch == pytest.approx(landings.loc[(region, species), "Landings (kt)"].values)
        assert indices(stock) == {
            " ".join(key): pytest.approx(part.set_index("year")["index"].to_dict())
            for key, part in rows.groupby(["gear", "season"])
        }


def test_the_collection():
    batch = read_stocks(DataSettings(file="../collection/series.csv"))
    assert sum(isinstance(stock, Stock) and len(stock.series) for stock in batch.values()) == 75


def test_real_indices_raise_no_question():
    batch = read_stocks(DataSettings(file="../assessed/data.csv"))
    assert [(len(stock.series), stock.graded_notes) for stock in batch.values()] == [(1, ())] * 220
