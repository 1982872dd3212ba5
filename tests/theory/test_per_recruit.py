import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from bmsy import InputError, theory

A = {"m_over_k": 1.5}
CASES = [(0.5, 0.3, 1.5), (1.0, 0.05, 1.5), (3.0, 0.6, 0.7), (0.2, 0.2, 3.0)]


def alive(age, f, lc, a):
    """Survivors of a cohort, with time in units of 1/k, so that M = a."""
    return np.exp(-a * age - a * f * max(age + np.log(1 - lc), 0))


def over_life(f, lc, a, power, start):
    """The integral of numbers times length^power, from the length `start`."""
    ages = [-np.log(1 - start), -np.log(1 - max(start, lc)), np.inf]
    return sum(
        quad(lambda t: alive(t, f, lc, a) * (1 - np.exp(-t)) ** power, *span, epsabs=1e-13)[0]
        for span in (ages[:2], ages[1:])
    )


def cohort_yield(f, lc, a):
    return a * f * over_life(f, lc, a, 3, lc)


def peak(function, high):
    return minimize_scalar(lambda x: -function(x), bounds=(0, high), options={"xatol": 1e-9}).x


def at_lc_opt(formula, f):
    return formula(f_over_m=f, lc=theory.lc_opt(f_over_m=f, **A), **A)


def test_check_values():
    assert theory.lc_opt(f_over_m=[1, 0.5], **A) == approx([0.5556, 0.5185], abs=5e-5)
    full, half = (at_lc_opt(theory.yield_per_recruit, f) for f in (1, 0.5))
    assert full / theory.potential_yield(**A) == approx(0.8097, abs=5e-5)
    assert half / full == approx(0.7727, abs=5e-5)
    assert at_lc_opt(theory.relative_biomass, 0.5) == approx(0.6040, abs=5e-5)
    assert theory.relative_biomass(f_over_m=1, lc=0.05, **A) == approx(0.1772, abs=5e-5)
    halving = brentq(lambda f: at_lc_opt(theory.relative_biomass, f) - 0.5, 0.1, 3)
    assert halving == approx(0.870, abs=5e-4)
    cod = 129 * theory.lc_opt(f_over_m=[0.5, 1, 1.9], **A)
    assert cod == approx([66.9, 71.7, 76.1], abs=0.05)


@pytest.mark.parametrize(("f", "lc", "a"), CASES)
def test_closed_forms_agree_with_an_integrated_cohort(f, lc, a):
    fishing = {"f_over_m": f, "lc": lc, "m_over_k": a}
    number, length, weight = (over_life(f, lc, a, power, lc) for power in (0, 1, 3))
    assert theory.yield_per_recruit(**fishing) == approx(cohort_yield(f, lc, a))
    assert theory.mean_length(**fishing) == approx(length / number)
    assert theory.mean_weight(**fishing) == approx(weight / number)
    assert theory.f_over_m_from_length(length / number, lc=lc, m_over_k=a) == approx(f)
    for lr in (0, lc / 2):
        fished, unfished = (over_life(each, lc, a, 3, lr) for each in (f, 0))
        assert theory.biomass_per_recruit(**fishing, lr=lr) == approx(a * fished)
        assert theory.relative_biomass(**fishing, lr=lr) == approx(fished / unfished)
    lengths = np.array([0.02, 0.4, 0.9])
    expected = [alive(-np.log(1 - each), f, lc, a) * each**3 for each in lengths]
    assert theory.cohort_biomass(lengths, **fishing) == approx(expected)


@pytest.mark.parametrize(("f", "lc", "a"), CASES)
def test_optima_agree_with_numerical_optimisation(f, lc, a):
    def unfished(age):
        return np.exp(-a * age) * (1 - np.exp(-age)) ** 3

    def slope(f):
        return (cohort_yield(f + 1e-5, lc, a) - cohort_yield(f - 1e-5, lc, a)) / 2e-5

    age = peak(unfished, 10)
    assert theory.t_opt(m_over_k=a, k=0.2, t0=-1) == approx(age / 0.2 - 1)
    assert theory.l_opt(m_over_k=a) == approx(1 - np.exp(-age))
    assert theory.potential_yield(m_over_k=a) == approx(unfished(age))
    found = theory.lc_max(f_over_m=f, m_over_k=a)
    assert found == approx(peak(lambda lc: cohort_yield(f, lc, a), 0.99), rel=1e-5)
    found = theory.f_max(lc=lc, m_over_k=a)
    assert found == approx(peak(lambda f: cohort_yield(f, lc, a), 50), rel=1e-5)
    tenth = brentq(lambda f: slope(f) - slope(0) / 10, 0.01, found)
    assert theory.f_01(lc=lc, m_over_k=a) == approx(tenth, rel=1e-5)
    first = theory.lc_opt(f_over_m=f, m_over_k=a)
    mean = over_life(f, first, a, 1, first) / over_life(f, first, a, 0, first)
    assert mean == approx(1 - np.exp(-age))


def test_f_max_exists_only_below_l_opt():
    assert np.all(np.diff([cohort_yield(f, 0.67, 1.5) for f in (1, 10, 100, 1000)]) > 0)
    with pytest.raises(InputError, match="F_max does not exist"):
        theory.f_max(lc=0.67, **A)
    near, beyond = theory.f_max(lc=[0.66, 0.67], **A)
    assert near == approx(peak(lambda f: cohort_yield(f, 0.66, 1.5), 200), rel=1e-3)
    assert np.isnan(beyond)


def test_the_three_rules_each_have_their_own_edge():
    found = theory.meets_three_rules(
        f_over_m=[1, 1.01, 1, 1], depletion=[0.5, 0.5, 0.49, 0.5], lc=[0.56, 0.6, 0.51, 0.49], **A
    )
    assert {name: list(met) for name, met in found.items()} == {
        "fishing": [True, False, True, True],
        "biomass": [True, True, False, True],
        "length": [True, True, True, False],
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.yield_per_recruit(f_over_m=1, lc=35, **A), "divide the length by L_inf"),
        (lambda: theory.mean_length(f_over_m=-1, lc=0.3, **A), "f_over_m must be 0 or more"),
        (lambda: theory.l_opt(m_over_k=0), "m_over_k must be above 0"),
        (lambda: theory.relative_biomass(f_over_m=1, lc=0.2, lr=0.3, **A), "before they recruit"),
        (lambda: theory.f_over_m_from_length(0.3, lc=0.3, **A), "must be above lc"),
        (lambda: theory.f_over_m_from_length(0.9, lc=0.3, **A), "F would be negative"),
        (lambda: theory.lc_max(f_over_m=0, **A), "Without fishing"),
    ],
)
def test_values_outside_the_domain(call, message):
    with pytest.raises(InputError, match=message):
        call()
