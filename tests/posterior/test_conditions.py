"""The findings of fits with covariates, drift and other estimates, at known points."""

from dataclasses import replace

import pytest
from model_cases import laid_out
from term_cases import TERM_CASES

import bmsy
from bmsy.model.results import named_draws
from bmsy.posterior.conditions import condition_findings
from bmsy.spec.resolve import resolve


def findings(name, **changes):
    case = replace(TERM_CASES[name], **changes)
    (layout, point), (stock, spec) = laid_out(case), case.assessment()
    draws = named_draws(layout.inputs, layout.equations(point[None, None]), (1, 1))
    found = condition_findings(stock, resolve(stock, spec)[0], layout.inputs, draws)
    return {each.code: str(each) for each in found}


@pytest.mark.parametrize(("reference", "ratio"), [(15, None), (14, "1.5"), (16, "0.68")])
def test_recent_conditions_are_compared_with_the_reference(reference, ratio):
    """The mean of exp(0.4 (sst - 15)) over the last five years is 1.01."""
    name = "covariates without process error"
    found = findings(
        name, spec=TERM_CASES[name].spec | {"reference_conditions": {"sst": reference}}
    )
    assert f"are for sst at {reference}." in found.pop("reference_conditions")
    assert list(found) == ["recent_conditions"] * bool(ratio)
    assert all(f"MSY is {ratio} times" in each and "14.94" in each for each in found.values())


def test_estimates_that_the_fit_misses():
    name = "estimates without an index"
    assert findings(name) == {}
    # The model's depletion in 2002 is 0.8.
    low = bmsy.Estimates("lengths", "depletion", [2002], [0.4], 0.1)
    said = findings(name, estimates=(low,))["estimates_conflict"]
    assert "by 6.9 times their error. On average they are 0.50 times the model's B/K" in said


def test_a_drift_in_every_catchability():
    assert list(findings("drift in each q")) == ["no_steady_index"]
    assert findings("drift in each q", priors={"series": {"cpue": {"q_drift_sd": 0.1}}}) == {}
