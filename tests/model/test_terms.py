"""Covariates, drift and other estimates: their densities and results."""

import numpy as np
import pytest
from model_cases import CATCH, laid_out
from term_cases import R_DRIFT, TERM_CASES

from bmsy.model.results import named_draws, variables
from bmsy.sampling.target import plain_program


@pytest.mark.parametrize("name", TERM_CASES)
def test_log_density_matches_scipy(name):
    """On the tape, which checks itself against PyTensor when it first meets a form."""
    case = TERM_CASES[name]
    layout, point = laid_out(case)
    logged = [
        name for name, kind in layout.families.items() if kind in ("lognormal", "half_normal")
    ]
    log_jacobian = sum(point[layout.slices[name]].sum() for name in logged)
    assert set(layout.slices) == set(case.variables())
    logp = plain_program(layout.inputs)(point)[0]
    assert logp - log_jacobian == pytest.approx(case.by_hand(), abs=1e-6)


@pytest.mark.parametrize("name", TERM_CASES)
def test_results_are_for_the_reference_conditions_and_give_the_variables_back(name):
    truth, (layout, point) = TERM_CASES[name].point, laid_out(TERM_CASES[name])
    results = named_draws(layout.inputs, layout.equations(point[None, None]), (1, 1))
    one, biomass = results.squeeze(("chain", "draw")), np.array(truth.path()[:8])
    assert (one.msy.item(), one.b_msy.item(), one.f_msy.item()) == pytest.approx((87.5, 500, 0.175))
    f_msy = 0.175 * np.exp(R_DRIFT * ("r_drift" in one))
    assert one.f_over_fmsy.values == pytest.approx(CATCH / biomass / f_msy)
    assert one.b_over_bmsy.values[4:] == pytest.approx(biomass[4:] / 500)
    if truth.log_r.any() or truth.log_k.any():
        r, K = np.array([truth.in_force(t) for t in range(8)]).T
        found = [one[f"{each}_by_year"] for each in ("r", "K", "msy")]
        assert np.array(found) == pytest.approx(np.array([r, K, r * K / 4]))
    values = variables(layout.inputs, results)
    assert layout.points(values).ravel() == pytest.approx(point)


def test_effects_are_reported_for_one_unit_of_the_covariate():
    layout, point = laid_out(TERM_CASES["two covariates on K, one of them fixed, and a regime"])
    results = named_draws(layout.inputs, layout.equations(point[None, None]), (1, 1))
    effects = results.K_effect.squeeze(("chain", "draw")).to_series().to_dict()
    assert effects == pytest.approx({"sst": -0.15, "rain": 0.0002})
