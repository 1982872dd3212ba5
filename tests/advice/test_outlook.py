"""Projections of fits with covariates and drift, against the equations of docs/covariates.md."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from model_cases import CPUE, laid_out
from term_cases import Q_DRIFT, RAIN, SST, TERM_CASES

import bmsy
from bmsy.advice.record import record_of
from bmsy.model.inputs import model_inputs
from bmsy.model.layout import Layout
from bmsy.model.results import named_draws
from bmsy.posterior.storage import stock_to_dataset
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_to_toml

EXACT = "covariates without process error"  # r and K rise by 0.3 and 0.1 a degree, from 15


@pytest.fixture(scope="module")
def at_point(albacore):
    """A fit whose `n` draws are all one point."""

    def make(stock, spec, point, n=1):
        spec = resolve(stock, spec)[0]
        layout = Layout(model_inputs(stock, spec))
        draws = named_draws(layout.inputs, layout.equations(np.tile(point, (1, n, 1))), (1, n))
        attrs = albacore._tree.attrs | {"specification": spec_to_toml(spec)}
        groups = {"posterior": draws, "constant_data": stock_to_dataset(stock)}
        fit = bmsy.Fit(xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups}))
        fit.findings = ()
        return fit

    return make


def of_case(name):
    return *TERM_CASES[name].assessment(), laid_out(TERM_CASES[name])[1]


def grown(biomass, sst, catch=50):
    r, K = 0.35 * np.exp(0.3 * (sst - 15)), 1000 * np.exp(0.1 * (sst - 15))
    return biomass + r * biomass * (1 - biomass / K) - catch


def projected(fit, **options):
    result = bmsy.project(fit, catches=[50], years=4, **options)
    return result, result.draws.biomass.values[0]


def test_given_values_drive_the_stock_and_leave_the_reference_points(at_point):
    result, biomass = projected(at_point(*of_case(EXACT)), covariates={"sst": [16, 13.5]})
    expected = [TERM_CASES[EXACT].point.path()[-1]]
    for sst in (16, 13.5, 13.5):
        expected.append(grown(expected[-1], sst))
    assert biomass.ravel() == pytest.approx(expected)
    assert result.draws.b_over_bmsy.values.ravel() == pytest.approx(np.array(expected) / 500)
    said = " ".join(record_of(result).notes)
    assert "In 2008-2011, sst is between 13.5 and 16 (as given). That goes" in said
    assert "reference points for sst at 15." in said


def test_values_in_the_data_are_used_and_then_the_past_is_replayed(at_point):
    stock, spec, point = of_case(EXACT)
    stock = replace(stock, covariates={"sst": stock.covariates["sst"] | {2008: 14.0}})
    result, biomass = projected(at_point(stock, spec, point, 200))
    assert biomass[1] == pytest.approx(grown(biomass[0], 14))
    about_reference = SST - SST.mean() + 15
    two_years = grown(grown(biomass[1, 0], about_reference), np.roll(about_reference, -1))
    assert np.unique(biomass[3].round(7)) == pytest.approx(np.sort(two_years))
    assert "In 2009-2011, sst is not known" in " ".join(record_of(result).notes)


def test_drift_goes_on_as_a_random_walk(at_point):
    stock, spec, _ = of_case(EXACT)
    priors = {"r": 0.35, "K": 1000, "initial_depletion": 0.5, "process_sd": 0, "r_drift_sd": 0.1}
    spec = bmsy.Spec(priors=priors | {"q": 1, "observation_sd": 0.1})
    _, biomass = projected(at_point(stock, spec, np.zeros(7), 4000))
    r = (np.diff(biomass, axis=0) + 50) / (biomass * (1 - biomass / 1000))[:-1]
    moves = np.diff(np.log(r / 0.35), axis=0, prepend=0)
    assert np.cov(moves) == pytest.approx(0.01 * np.eye(3), abs=0.001)


def test_a_year_that_the_fit_has_seen_keeps_its_conditions(at_point):
    stock, _, _ = of_case(EXACT)
    late = bmsy.Series("cpue", [*CPUE.time, 2008.5], [*CPUE.value, 1.2])
    stock = replace(stock, series=(late,))
    priors = {"r": 0.35, "K": 1000, "initial_depletion": 0.8, "process_sd": 0.1, "q": 0.002}
    priors |= {"observation_sd": 0.1, "r_effect": {"rain": 0.002}}
    spec = bmsy.Spec(r_covariates="rain", reference_conditions={"rain": 500}, priors=priors)
    fit = at_point(stock, spec, np.r_[0.1, np.log(np.linspace(0.8, 0.5, 10))])
    assert projected(fit, covariates={"rain": 400})[1][1] == pytest.approx(500)


def test_effort_meets_the_last_drift_and_the_years_covariate(at_point):
    fit = at_point(*of_case("a shared q with drift and a covariate"))
    draws = bmsy.project(fit, policies=bmsy.Policy.effort(2, series="cpue"), years=2).draws
    q = 0.03 * np.exp(Q_DRIFT[-1] - 0.0003 * (np.array([RAIN[-1], 900]) - 900))
    assert draws.harvest_rate.values.ravel() == pytest.approx(2 * q)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"sts": 15}, "sst"),
        ({"rain": 800}, "sst"),
        ({"sst": 0.5}, "unit of the data"),
        ({"sst": [15, np.nan]}, "one for each year from 2008"),
        ([15], "by name"),
    ],
)
def test_faulty_future_values_are_refused(at_point, covariates, message):
    with pytest.raises(bmsy.InputError, match=message):
        projected(at_point(*of_case(EXACT)), covariates=covariates)
