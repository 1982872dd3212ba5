import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

from bmsy import InputError, theory

SHAPES = [0.5, 1.0, 1.188, 2.0, 3.5]
R, K = 0.4, 1000.0


def growth(b, shape):
    return (
        -R * b * np.log(b / K) if shape == 1 else R / (shape - 1) * b * (1 - (b / K) ** (shape - 1))
    )


def best(function, low, high):
    found = minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-10})
    return found.x, -found.fun


def test_check_values():
    assert theory.msy_points(r=0.3, K=1e6) == approx({"msy": 75e3, "b_msy": 5e5, "f_msy": 0.15})
    assert theory.msy_points(r=0.15, K=750e3)["msy"] == approx(28125)
    assert theory.msy_points(r=0.3, K=0.7e6)["msy"] == approx(0.7 * 75e3)
    limits = {"msy": 75e3, "precautionary": 60e3, "rebuilding": 37.5e3}
    assert theory.catch_limits(r=0.3, K=1e6) == approx(limits)


def test_quadrants_and_their_edges():
    found = theory.kobe_quadrant(
        b_over_bmsy=[1.2, 0.9, 1.2, 0.7, 1], f_over_fmsy=[0.5, 1, 1.3, 4, 0.1 * 3 / 0.3]
    )
    assert list(found) == ["green", "yellow", "orange", "red", "green"]


def test_schaefer_under_effort():
    q, effort = 0.001, np.array([0, 100, 200, 399, 400, 900])
    biomass = np.maximum(K * (1 - q * effort / R), 0)
    found = theory.equilibrium(q * effort, r=R, K=K)
    assert found["biomass"] == approx(biomass, abs=1e-9)
    assert found["catch"] == approx(q * effort * biomass, abs=1e-9)
    assert theory.effort_msy(r=R, K=K, q=q) == approx(R / (2 * q))


@pytest.mark.parametrize("shape", SHAPES)
def test_closed_forms_agree_with_numerical_ones(shape):
    curve = {"r": R, "K": K, "shape": shape}
    b_msy, msy = best(lambda b: growth(b, shape), 1, K)
    assert theory.msy_points(**curve) == approx({"msy": msy, "b_msy": b_msy, "f_msy": msy / b_msy})
    assert theory.surplus_production(300, **curve) == approx(growth(300, shape))
    steady = brentq(lambda b: growth(b, shape) - 0.1 * b, 1, K)
    assert theory.equilibrium(0.1, **curve)["biomass"] == approx(steady)
    low, high = (brentq(lambda b: growth(b, shape) - 0.8 * msy, end, b_msy) for end in (1e-3, K))
    ends = theory.catch_equilibria(0.8 * msy, **curve)
    assert ends == approx({"tipping_point": low, "stable": high})
    expected = [0.8 * msy, low, high, 0.8 * msy / high, 0.8 * msy / low]
    assert list(theory.pretty_good_yield(**curve).values()) == approx(expected)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("power", [1.0, 0.6])
def test_economics_agree_with_numerical_optimisation(shape, power):
    def effort(b):
        return growth(b, shape) / (0.001 * K * (b / K) ** power)

    def profit(b):
        return 2 * growth(b, shape) - 0.6 * effort(b)

    gear = {"r": R, "K": K, "shape": shape, "q": 0.001, "hyperstability": power}
    found = theory.economics(**gear, price=2, cost=0.6)
    b, most = best(profit, 1, K)
    broke = brentq(profit, 1, b)
    catch = growth(b, shape)
    expected = [catch, b, catch / b, effort(b), most, broke, growth(broke, shape), effort(broke)]
    assert list(found.values()) == approx(expected)
    assert theory.effort_msy(**gear) == approx(effort(best(lambda b: growth(b, shape), 1, K)[0]))


def test_schaefer_economics_from_free_to_ruinous():
    found = theory.economics(r=R, K=K, q=0.001, price=2, cost=[0, 0.4, 5])
    assert found["b_open_access"] == approx([0, 200, K])
    assert found["b_mey"] == approx([K / 2, 1.2 * K / 2, K])
    assert found["effort_open_access"] == approx([R / 0.001, 320, 0])
    assert found["mey"][2] == found["profit_mey"][2] == 0
    assert theory.economics(r=R, K=K, shape=1, q=1, price=1, cost=0)["effort_open_access"] == np.inf


def test_a_catch_above_msy_has_no_equilibrium():
    with pytest.raises(InputError, match="above MSY"):
        theory.catch_equilibria(101, r=R, K=K)
    found = theory.catch_equilibria([0, 100, 101], r=R, K=K)
    assert found["tipping_point"] == approx([0, 500, np.nan], nan_ok=True)
    assert found["stable"] == approx([K, 500, np.nan], nan_ok=True)


@pytest.mark.parametrize(("mean_unbiased", "rho"), [(True, 0.0), (False, 0.0), (True, 0.5)])
def test_stochastic_msy_matches_second_order_theory(mean_unbiased, rho):
    # Near B_MSY, ln B is AR(1) with slope 1 - r/2, driven by the errors. In the long run the mean
    # of ln(1 + r - F - rB/K) cancels the errors' mean. Expanding that logarithm to second order,
    # the yield changes by the share 2 mean/r - r var(ln B)/4.
    sd, slope = 0.08, 1 - R / 2
    variance = sd**2 / (1 - slope**2) * (1 + slope * rho) / (1 - slope * rho)
    mean = -(sd**2) / 2 * mean_unbiased
    found = theory.stochastic_msy(
        r=R, K=K, process_sd=sd, autocorrelation=rho, mean_unbiased=mean_unbiased
    )
    assert found / 100 - 1 == approx(2 * mean / R - R * variance / 4, abs=0.0005)
    assert theory.stochastic_msy(r=R, K=K, process_sd=[0, 0.1])[0] == approx(100)


@pytest.mark.parametrize(("a", "b"), [(1.2, 0.01), (4.0, 0.002), (30.0, 1e-4)])
def test_best_escapement_agrees_with_numerical_optimisation(a, b):
    curves = [
        (theory.beverton_holt, theory.beverton_holt_optimum, lambda s: a * s / (1 + b * s)),
        (theory.ricker, theory.ricker_optimum, lambda s: a * s * np.exp(-b * s)),
    ]
    for recruits, optimum, formula in curves:
        assert recruits(70, a=a, b=b) == approx(formula(70))
        escapement, catch = best(lambda s, formula=formula: formula(s) - s, 0, 6 / b)
        assert optimum(a=a, b=b) == approx({"escapement": escapement, "catch": catch})
        with pytest.raises(InputError, match="above 1"):
            optimum(a=1, b=b)
    assert theory.ricker_optimum(a=a, b=b)["escapement"] < 1 / b


def test_draws_keep_their_labels(albacore):
    draws = albacore.posterior
    found = theory.msy_points(r=draws["r"], K=draws["K"].T, shape=draws["shape"])
    xr.testing.assert_allclose(found["msy"], draws["r"] * draws["K"] / 4)
    production = theory.surplus_production(draws["biomass"], r=draws["r"], K=draws["K"])
    xr.testing.assert_allclose(production, draws["biomass"] * draws["r"] * (1 - draws["depletion"]))
    with pytest.raises(InputError, match="do not line up"):
        theory.msy_points(r=draws["r"], K=draws["K"].isel(draw=slice(5)))


@pytest.mark.parametrize("r", [0, -1, np.nan, np.inf, "0.3", None, True, [0.3, -1], [[1], [1, 2]]])
def test_values_outside_the_domain_are_named(r):
    with pytest.raises(InputError, match=r"^r must be"):
        theory.msy_points(r=r, K=K)


def test_importing_theory_loads_no_heavy_library():
    code = "import sys, bmsy.theory; assert not {'scipy', 'xarray', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
