"""The files in a report repeat the assessment, and it says what each scenario changed."""

import tomllib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from model_cases import CASES

import bmsy
from bmsy import LogNormal, Policy
from bmsy.diagnostics.result import Diagnostics
from bmsy.report.changes import changes, changes_table
from bmsy.report.repeat import repeat_files
from bmsy.spec.resolve import resolve
from bmsy.spec.source import read_steps
from bmsy.stock.stock import SeasonalCatch
from bmsy.workflow.steps import projected


def saved(files, folder):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "assessment.toml"


def unfitted(stock, spec):
    return SimpleNamespace(stock=stock, spec=resolve(stock, spec)[0])


@pytest.mark.parametrize(
    "name",
    [
        "times from the data, one after the last catch",
        "under-reported and missing catch",
        "status priors without an index",
        "creep and hyperstability",
        "shared q and variance",
        "regime without process error",
        "prior families",
    ],
)
def test_the_files_in_the_report_repeat_the_fit(name, quick, tmp_path):
    fit = quick(*CASES[name].assessment())
    for file, text in repeat_files(fit).items():
        (tmp_path / file).write_text(text)
    again = quick(*bmsy.read_assessment(tmp_path / "assessment.toml"))
    xr.testing.assert_equal(again.posterior.biomass, fit.posterior.biomass)


@pytest.mark.parametrize("unknown", [[-1], [-2, -1], [0], [0, 5, -1]])
@pytest.mark.parametrize("index_ends", [-3, 0, 1])
def test_an_unknown_first_or_last_catch_keeps_its_year(unknown, index_ends, tmp_path):
    years, catch = np.arange(2000, 2012), np.arange(20.0, 32)
    catch[unknown] = np.nan
    times = np.arange(2002, 2012 + index_ends)
    stock = bmsy.Stock(years, catch, (bmsy.Series("cpue", times, 3 + np.sin(times)),))
    again, _ = bmsy.read_assessment(saved(repeat_files(unfitted(stock, bmsy.Spec())), tmp_path))
    np.testing.assert_array_equal([again.years, again.catch], [years, catch])
    np.testing.assert_array_equal(again.series[0].time, times)


@pytest.mark.parametrize("per_year", [2, 3, 4, 12])
def test_catches_within_the_year_come_back(per_year, tmp_path):
    # The first two years are undivided, one is unknown, and the last lacks its last period.
    years, periods = np.arange(2000, 2012), np.arange(2003 * per_year, 2012 * per_year - 1)
    values = 5.0 + periods % 7
    catch = [50, 60, np.nan, *(values[periods // per_year == year].sum() for year in years[3:])]
    cpue = bmsy.Series("cpue", years, 3 + np.sin(years))
    seasonal = SeasonalCatch(per_year, periods / per_year, values)
    stock = bmsy.Stock(years, catch, (cpue,), seasonal_catch=seasonal)
    again, _ = bmsy.read_assessment(saved(repeat_files(unfitted(stock, bmsy.Spec())), tmp_path))
    np.testing.assert_array_equal(again.catch, catch)
    assert again.seasonal_catch.per_year == per_year
    assert again.seasonal_catch.time == pytest.approx(periods / per_year, abs=1e-9)
    assert again.seasonal_catch.value.tolist() == values.tolist()


def test_scenarios_come_back_as_they_were(tmp_path):
    stock, _ = bmsy.read_assessment("simulated")
    # Under the names that the files give them, so that the two can be compared whole.
    series = tuple(replace(s, name=f"S{i}") for i, s in enumerate(stock.series, 1))
    stock, prior = replace(stock, series=series), LogNormal(median=0.5, cv=0.2)
    year = int(stock.years[9])
    own = {"S1": {"creep": 0.01, "q": 0.1}, "S2": {"creep": 0.02}}
    priors = bmsy.Priors(series=own, depletion={year: prior})
    spec = bmsy.Spec(name="Cod", production="pella-tomlinson", timing={"S2": 0.5}, priors=priors)
    cases = {
        "Fox": (stock, spec.replace(production="fox")),
        "F_MSY": (stock, spec.replace(priors=priors.replace(f_msy=prior))),
        "other year": (stock, spec.replace(priors=priors.replace(depletion={year + 1: prior}))),
        "no q": (stock, spec.replace(priors=priors.replace(series={"S1": {"creep": 0.01}}))),
        "one series": (replace(stock, series=series[2:]), spec.with_series_renamed({"S3": "S3"})),
        "no series": (replace(stock, series=()), spec.with_series_renamed({})),
        "doubled": (replace(stock, catch=2 * stock.catch), spec),
        "SPiCT": (stock, bmsy.Spec(preset="spict")),
        "bounded": (stock, spec.replace(bounds={"depletion": [0.02, 1.3]})),
        "the same": (stock, spec),
    }
    fits = {name: unfitted(*case) for name, case in cases.items()}
    files = repeat_files(unfitted(stock, spec), fits)
    assert set(files) == {"assessment.toml", "catch.csv", "catch-2.csv", "index.csv"}
    again = bmsy.read_scenarios(saved(files, tmp_path))
    assert list(again) == ["base", *cases]
    for name, fit in fits.items():
        found = unfitted(*again[name])
        assert found.spec == fit.spec.replace(name=f"Cod: {name}"), name
        assert found.stock.catch.tolist() == fit.stock.catch.tolist()
        for one, other in zip(found.stock.series, fit.stock.series, strict=True):
            assert one.value.tolist() == other.value.tolist()


def test_the_projection_and_the_checks_come_back(albacore, advice, tmp_path):
    policies = [
        Policy.schedule([9, 1234.5]), Policy.effort(0.3, series="cpue"), Policy.harvest_rate(0.1),
        Policy.f_msy(0.8), Policy.current_rate(0.5), Policy.msy(0.7), Policy.escapement(90),
        Policy.hockey_stick(multiple=0.9, trigger=1, limit=0.2),
    ]  # fmt: skip
    first = bmsy.project(
        albacore, years=3, catches=[5, 8], policies=policies, interim_catch=12, max_change=0.4,
        r_factor=0.9, goal="limit", probability=0.75, by=1992, seed=5,
    )  # fmt: skip
    checks = Diagnostics((), {}, True, "", {"peels": 3, "refits": False, "draws": None})
    checking, options = read_steps(saved(repeat_files(albacore, {}, checks, first), tmp_path))
    assert (checking.peels, checking.refits, options.series) == (3, False, "S1")
    again = projected(albacore, options.replace(series="cpue"))
    assert again.draws.identical(first.draws) and again.largest_catch() == first.largest_catch()
    grid = tomllib.loads(repeat_files(albacore, projection=advice)["assessment.toml"])
    assert "catch" not in grid["projection"]
    own = bmsy.project(albacore, policies=Policy.custom(lambda _: 1, name="Mine 2"), years=1)
    said = repeat_files(albacore, projection=own)["assessment.toml"]
    assert "# The policy 'Mine 2' can be given only in Python." in said


def test_what_a_scenario_changed(simulated, quick):
    stock, spec = simulated.stock, simulated.spec
    kept, altered, dropped = stock.series
    series = kept, replace(altered, value=altered.value**2)
    stock = replace(stock, catch=stock.catch * np.where(stock.years < 1990, 1.5, 1), series=series)
    spec = spec.with_series_renamed({each.name: each.name for each in series})
    other = quick(stock, spec.replace(process_error="ar1", priors=spec.priors.replace(r=0.4)))
    said = changes(simulated, other)
    assert said[:4] == [
        f"The catch is 1.50 times as large in {stock.years[0]}-1989.",
        f"Index left out: '{dropped.name}'.",
        f"Index with other values, years or errors: '{altered.name}'.",
        '`process_error` is "ar1" (it was "independent").',
    ]
    assert [each.partition(":")[0] for each in said[4:]] == [
        "`draws` is 30 (it was not set).",
        "Prior for r",
        "Prior for Process autocorrelation",
    ]
    assert "NOT CONVERGED" in changes_table(simulated, {"x": other}).iloc[0, 1]


def test_what_a_scenario_did(albacore):
    tree, draws = albacore._tree.copy(), albacore.posterior
    tree["posterior"] = draws.assign(
        b_over_bmsy=4 * draws.b_over_bmsy, f_over_fmsy=draws.f_over_fmsy / 10
    )
    changed, effect = changes_table(albacore, {"x": bmsy.Fit(tree)}).iloc[0]
    assert changed == "Nothing but the random draws."
    ends = ["(+300%)", "(-90%)", "(+0%)", "%\u00a0→\u00a0>99%", "quadrant becomes green."]
    assert all(line.endswith(end) for line, end in zip(effect.split("\n"), ends, strict=True))
