import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bmsy
from bmsy.posterior.model_words import priors_table
from bmsy.spec.cautions import findings_before_fit
from bmsy.spec.improper import check_samplable, for_sampling
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_from_toml, spec_to_toml
from bmsy.stock.stock import SeasonalCatch

YEARS = np.arange(2000, 2010)
PLAIN = bmsy.Series("cpue", YEARS, np.linspace(2, 1, 10))
WITH_SE = bmsy.Series("survey", YEARS, np.linspace(3, 2, 10), np.full(10, 0.2))
STOCK = bmsy.Stock(YEARS, np.full(10, 120.0), (PLAIN, WITH_SE))
MODE = {"sampling": {"method": "mode"}}
WALK = {"fishing": "random-walk"}


def in_parts(count, lacking=0):
    time = (2000 + np.arange(10 * count) / count)[: 10 * count - lacking]
    catch = np.bincount((time - 2000).astype(int)) * 120 / count
    seasonal = SeasonalCatch(count, time, np.full(time.size, 120 / count))
    return replace(STOCK, catch=catch, seasonal_catch=seasonal)


def shown(spec, stock=STOCK):
    return priors_table(stock, *resolve(stock, spec))


def test_the_jabba_preset_has_jabbas_defaults():
    spec, _ = resolve(STOCK, bmsy.Spec(preset="jabba", production="pella-tomlinson"))
    priors = spec.priors
    assert priors.r.parameters == pytest.approx((math.log(0.2), 0.5))
    assert priors.K.parameters == pytest.approx((math.log(960), math.log(2) ** 0.5))
    assert (priors.bmsy_over_k, priors.shape, priors.q) == (0.4, None, "uniform")
    assert priors.process_sd.parameters == (4, 0.01)
    assert priors.observation_sd.parameters == (0.001, 0.001)
    assert math.log1p(spec.catch_cv**2) == pytest.approx(0.1**2)
    assert spec.min_observation_sd == {"cpue": 0.1, "survey": 0.001}
    assert set(shown(bmsy.Spec(preset="jabba"))["origin"]) == {"JABBA preset", "Schaefer"}


def test_the_spict_preset_has_spicts_defaults():
    spec, _ = resolve(STOCK, bmsy.Spec(preset="SPiCT", **MODE))
    assert (spec.production, spec.reference_points, spec.walks) == (
        "pella-tomlinson",
        "stochastic",
        True,
    )
    assert spec.priors.shape.parameters == pytest.approx((math.log(2), 2))
    for prior in (spec.priors.initial_depletion, spec.priors.initial_f):
        assert prior.parameters == pytest.approx((-0.2234, 10), abs=1e-3)
    assert (
        spec.priors.observation_sd_ratio.parameters
        == spec.priors.catch_sd_ratio.parameters
        == (0, 2)
    )
    assert {spec.priors.r, spec.priors.K, spec.priors.process_sd, spec.priors.fishing_sd} == {
        "flat"
    }
    assert set(shown(bmsy.Spec(preset="spict", **MODE))["origin"]) == {"SPiCT preset"}


def test_a_key_overrides_the_preset_for_that_key_alone():
    table = shown(bmsy.Spec(preset="jabba", catch_cv=0.0, bounds={"depletion": [0.02, 1.0]}))
    assert table.loc["bounds[depletion]"].tolist() == ["soft bounds, 0.02 to 1", "set"]
    assert table.loc["bounds[process_sd]"].tolist() == ["soft bound, up to 0.2", "JABBA preset"]
    assert table.loc["catch_cv"].tolist() == ["0", "set"]
    assert bmsy.Spec(preset="spict").replace(preset="jabba").production == "schaefer"


@pytest.mark.parametrize("preset", ["jabba", "spict"])
def test_a_resolved_preset_survives_toml(preset):
    spec = bmsy.Spec(
        preset=preset, bounds={"K": [500, math.inf]}, catch_cv={"2001-2003": 0.2}, **MODE
    )
    resolved, _ = resolve(STOCK, spec)
    again = spec_from_toml(spec_to_toml(resolved))
    assert again == resolved == resolve(STOCK, again)[0]
    assert again.catch_cv == {2001: 0.2, 2002: 0.2, 2003: 0.2}


def test_a_scenario_can_change_the_preset_and_one_bound(command):
    assert command("example", "hake").code == 0
    Path("a.toml").write_text(
        '[data]\nfile = "hake.csv"\n[model]\npreset = "jabba"\n'
        '[scenarios.other]\nmodel.preset = "spict"\n'
        "[scenarios.free]\nbounds.depletion = [0, inf]\n"
    )
    found = {name: resolve(*case)[0] for name, case in bmsy.read_scenarios("a.toml").items()}
    assert (found["other"].production, found["other"].catch_cv) == ("pella-tomlinson", 0)
    assert found["free"].bounds.given()["depletion"] == (0, math.inf)
    assert found["free"].bounds.process_sd == (0, 0.2)


def test_sampling_under_a_flat_prior_on_k_is_refused_with_a_remedy_that_works():
    with pytest.raises(bmsy.InputError, match=r"'K' is flat.*--method mode") as caught:
        bmsy.fit(STOCK, bmsy.Spec(preset="spict"))
    line = str(caught.value).partition("in the form ")[2].rstrip(".")
    spec = spec_from_toml(f'[model]\npreset = "spict"\n[priors]\n{line}')
    check_samplable(STOCK, resolve(STOCK, spec)[0])
    assert shown(spec).loc["r", "origin"] == "SPiCT preset, narrowed for sampling"


def test_two_flat_errors_are_not_held_by_their_ratio():
    priors = {"fishing_sd": "flat", "catch_sd_ratio": {"median": 1, "log_sd": 2}}
    check_samplable(STOCK, resolve(STOCK, bmsy.Spec(**WALK, priors=priors))[0])
    spec, _ = resolve(STOCK, bmsy.Spec(**WALK, priors=priors | {"catch_sd": "flat"}))
    with pytest.raises(bmsy.InputError, match="'fishing_sd', 'catch_sd' is flat"):
        check_samplable(STOCK, spec)
    check_samplable(STOCK, for_sampling(STOCK, spec)[0])


@pytest.mark.parametrize(("count", "steps"), [(2, 8), (4, 8), (12, 12), (3, 9)])
def test_the_presets_steps_line_up_with_the_seasons(count, steps):
    assert resolve(in_parts(count), bmsy.Spec(preset="spict"))[0].steps == steps


def test_the_preset_takes_effort_as_an_observation_of_f():
    files = Path(__file__).parents[1] / "reading" / "awkward"
    stock = bmsy.read_stock(files / "a1_catch.csv", effort=files / "a1_effort.csv")
    assert resolve(stock, bmsy.Spec(preset="spict"))[0].effort_series == ("CPUE",)
    assert resolve(stock, bmsy.Spec(**WALK))[0].effort_series is None


def test_only_a_yearly_model_is_said_to_add_up_the_quarters():
    note = "a.csv: catches within a year were added up by calendar year."
    stock = replace(in_parts(4), notes=(note,))
    for steps, said in ((1, True), (4, False)):
        found = findings_before_fit(stock, bmsy.Spec(steps_per_year=steps))
        assert (note in map(str, found)) == said


def test_a_last_year_with_three_quarters_is_estimated_by_steps_and_too_low_without():
    stock = in_parts(4, lacking=1)
    stock = replace(stock, notes=("a.csv: incomplete year 2009, with fewer than 4 periods.",))
    for spec, found, absent in (
        (bmsy.Spec(), "incomplete_last_catch", "partly_estimated_catch"),
        (bmsy.Spec(preset="spict"), "partly_estimated_catch", "incomplete_last_catch"),
    ):
        codes = [finding.code for finding in findings_before_fit(stock, spec)]
        assert found in codes and absent not in codes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"catch_cv": {"1998-1986": 0.2}}, "not a year or a range"),
        ({"catch_cv": {"2001-2003": 0.2, 2003: 0.1}}, "2003 is given twice"),
        (WALK | {"catch_sd_factor": {"1990-2001": 2}}, "1990 is not a catch year"),
        ({"observation_sd_factor": {"cpue": {1950: 2}}}, "no value in any"),
        ({"observation_sd_factor": {"CPUE": {2001: 2}}}, "cpue"),
        ({"catch_sd_factor": {2001: 2}}, "does not have"),
        ({"bounds": {"depletion": [1.3, 0.02]}}, "below the upper"),
        ({"bounds": {"depletion": 1.3}}, "not a pair of bounds"),
        ({"process_error_from": "first"}, "a year or"),
        ({"effort_series": ["cpue"]}, "only with fishing"),
        ({"steps_per_year": 4, "process_error": "ar1"}, "one step a year"),
        (WALK | {"priors": {"process_sd": 0}}, "needs process error"),
        (WALK | {"priors": {"catch_sd": 0}}, "each catch needs an error"),
        ({"priors": {"fishing_sd": 0.2}}, 'fishing = "random-walk"'),
        ({"priors": {"observation_sd": 0.1, "observation_sd_ratio": 2.0}}, "no prior of its own"),
        ({"steps_per_year": 6}, "do not line up"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(settings, message):
    with pytest.raises(bmsy.InputError, match=message):
        resolve(in_parts(4), bmsy.Spec(**settings))


def test_the_prior_check_keeps_to_the_bounds_and_refuses_a_flat_prior():
    bounded = bmsy.prior_predictive(STOCK, bmsy.Spec(bounds={"K": [0, 2000]}), draws=4000)
    assert (
        bounded.summary.loc["K", "upper"]
        < 2100
        < bmsy.prior_predictive(STOCK).summary.loc["K", "upper"]
    )
    with pytest.raises(bmsy.InputError, match="nothing can be drawn"):
        bmsy.prior_predictive(STOCK, bmsy.Spec(preset="spict"))
