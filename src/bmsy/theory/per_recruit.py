"""Per-recruit theory, in the form of Froese, Winker, Gascuel, Sumaila and Pauly (2016).

Growth is von Bertalanffy's with rate k, weight is the cube of length, and all fish from length
`lc` are caught alike. Lengths are fractions of L_inf, and weights of W_inf. F and M are
instantaneous rates. In the formulas a is `m_over_k` and f is `f_over_m`. A recruit has length 0.
"""

import numpy as np

from bmsy.errors import InputError
from bmsy.theory.domains import checked, crossing, where_it_exists
from bmsy.theory.production import Values

HALF_UNFISHED, LC_TOLERANCE = 0.5, 0.1
_LOG_F = (-30.0, 30.0)


@checked
def cohort_biomass(
    length: Values, *, m_over_k: Values, f_over_m: Values = 0.0, lc: Values = 0.0
) -> Values:
    """A cohort's biomass per recruit when it reaches `length`: (1 - l)^a l^3 if unfished.

    Args:
        length: l, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.
        f_over_m: f, the fishing mortality F divided by M.
        lc: Lc, the length at first capture, as a fraction of L_inf.

    Examples:
        >>> round(bmsy.theory.cohort_biomass(0.5, m_over_k=2), 3)
        0.031
    """
    fished = ((1 - np.maximum(length, lc)) / (1 - lc)) ** (m_over_k * f_over_m)
    return (1 - length) ** m_over_k * fished * length**3


@checked
def l_opt(*, m_over_k: Values) -> Values:
    """The length at which an unfished cohort's biomass peaks: 3/(3 + a).

    Args:
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.l_opt(m_over_k=1.5), 3)
        0.667
    """
    return 3 / (3 + m_over_k)


@checked
def t_opt(*, m_over_k: Values, k: Values, t0: Values = 0.0) -> Values:
    """The age at L_opt: t0 + ln((3 + a)/a)/k.

    Args:
        m_over_k: a, the natural mortality M divided by the growth rate k.
        k: The von Bertalanffy growth rate, per year.
        t0: The theoretical age at length zero, in years.

    Examples:
        >>> round(bmsy.theory.t_opt(m_over_k=1.5, k=0.2), 3)
        5.493
    """
    return t0 + np.log((3 + m_over_k) / m_over_k) / k


@checked
def potential_yield(*, m_over_k: Values) -> Values:
    """The yield per recruit if all were caught at L_opt: (a/(3 + a))^a (3/(3 + a))^3.

    Args:
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.potential_yield(m_over_k=1.5), 3)
        0.057
    """
    return (m_over_k / (3 + m_over_k)) ** m_over_k * (3 / (3 + m_over_k)) ** 3


@checked
def lc_opt(*, f_over_m: Values, m_over_k: Values) -> Values:
    """The length at first capture that makes L_opt the mean length of the catch:
    (2 + 3f)/((1 + f)(3 + a)).

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.lc_opt(f_over_m=1, m_over_k=1.5), 3)
        0.556
    """
    return (2 + 3 * f_over_m) / ((1 + f_over_m) * (3 + m_over_k))


@checked
def lc_max(*, f_over_m: Values, m_over_k: Values) -> Values:
    """The length at first capture that maximises yield per recruit.

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> length = bmsy.theory.lc_max(f_over_m=1, m_over_k=1.5)
    """
    z, caught = m_over_k * (1 + f_over_m), f_over_m / (1 + f_over_m)
    # A fish is worth sparing while it weighs less than the yield expected of it later.
    best = crossing(lambda lc: lc**3 < caught * _weight(lc, z), 0.0, 1.0)
    reason = "Without fishing no length gives a yield. Give f_over_m above 0."
    return where_it_exists(f_over_m > 0, best, reason)


@checked
def yield_per_recruit(*, f_over_m: Values, lc: Values, m_over_k: Values) -> Values:
    """Lifetime yield of a recruit over W_inf: f/(1 + f) (1 - Lc)^a times the mean weight caught.

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.yield_per_recruit(f_over_m=1, lc=0.5, m_over_k=1.5), 3)
        0.046
    """
    return f_over_m * _biomass_above(lc, f_over_m, m_over_k)


@checked
def biomass_per_recruit(
    *, f_over_m: Values, lc: Values, m_over_k: Values, lr: Values = 0.0
) -> Values:
    """Standing biomass of fish longer than `lr`, per recruit a year, in units of W_inf/M.

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.
        lr: The length at recruitment, as a fraction of L_inf.

    Examples:
        >>> biomass = bmsy.theory.biomass_per_recruit(f_over_m=1, lc=0.5, m_over_k=1.5)
    """
    if np.any(lr > lc):
        raise InputError("Fish cannot be caught before they recruit. Give lr no larger than lc.")
    spared = _biomass_above(lr, 0, m_over_k) - _biomass_above(lc, 0, m_over_k)
    return spared + _biomass_above(lc, f_over_m, m_over_k)


@checked
def relative_biomass(*, f_over_m: Values, lc: Values, m_over_k: Values, lr: Values = 0.0) -> Values:
    """B/B0: biomass per recruit over its unfished value, for fish longer than `lr`.

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.
        lr: The length at recruitment, as a fraction of L_inf.

    Examples:
        >>> depletion = bmsy.theory.relative_biomass(f_over_m=1, lc=0.5, m_over_k=1.5)
    """
    fished = biomass_per_recruit(f_over_m=f_over_m, lc=lc, m_over_k=m_over_k, lr=lr)
    return fished / _biomass_above(lr, 0, m_over_k)


@checked
def f_max(*, lc: Values, m_over_k: Values) -> Values:
    """F_max/M, at which yield per recruit peaks.

    With `lc` at or above L_opt there is none: an error for one number, and NaN among draws.

    Args:
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> f_over_m = bmsy.theory.f_max(lc=0.5, m_over_k=1.5)
    """
    best = np.exp(crossing(lambda x: _slope(np.exp(x), lc, m_over_k) > 0, *_LOG_F))
    reason = (
        "F_max does not exist: with first capture at or above L_opt, yield per recruit rises "
        "with F for ever. Use f_01."
    )
    return where_it_exists(lc < l_opt(m_over_k=m_over_k), best, reason)


@checked
def f_01(*, lc: Values, m_over_k: Values) -> Values:
    """F_0.1/M, at which the slope of yield per recruit is a tenth of its slope at F = 0.

    Args:
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> f_over_m = bmsy.theory.f_01(lc=0.5, m_over_k=1.5)
    """
    tenth = _slope(0.0, lc, m_over_k) / 10
    return np.exp(crossing(lambda x: _slope(np.exp(x), lc, m_over_k) > tenth, *_LOG_F))


@checked
def mean_length(*, f_over_m: Values, lc: Values, m_over_k: Values) -> Values:
    """Mean length in the catch: 1 - (1 - Lc)(1 + f)/(1 + f + 1/a).

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.mean_length(f_over_m=1, lc=0.5, m_over_k=1.5), 3)
        0.625
    """
    return 1 - (1 - lc) * (1 + f_over_m) / (1 + f_over_m + 1 / m_over_k)


@checked
def mean_weight(*, f_over_m: Values, lc: Values, m_over_k: Values) -> Values:
    """Mean weight in the catch, over W_inf.

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.mean_weight(f_over_m=1, lc=0.5, m_over_k=1.5), 4)
        0.2625
    """
    return _weight(lc, m_over_k * (1 + f_over_m))


@checked
def f_over_m_from_length(l_mean: Values, *, lc: Values, m_over_k: Values) -> Values:
    """F/M from the mean length in the catch, at equilibrium: (1 - L)/(a (L - Lc)) - 1.

    Args:
        l_mean: L, the mean length of the fish above `lc`, as a fraction of L_inf.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.

    Examples:
        >>> round(bmsy.theory.f_over_m_from_length(0.625, lc=0.5, m_over_k=1.5), 3)
        1.0
    """
    if np.any(l_mean <= lc):
        raise InputError("The mean length must be above lc. Average only the fish from lc upward.")
    estimate = (1 - l_mean) / (m_over_k * (l_mean - lc)) - 1
    if np.any(estimate < -1e-9):
        raise InputError(
            "The mean length is above that of an unfished stock, so F would be negative. "
            "Check L_inf and m_over_k."
        )
    return np.maximum(estimate, 0)


@checked
def meets_three_rules(
    *,
    f_over_m: Values,
    depletion: Values,
    lc: Values,
    m_over_k: Values,
    tolerance: Values = LC_TOLERANCE,
) -> dict[str, Values]:
    """Whether F is at most M (`fishing`), biomass at least half of unfished (`biomass`), and
    first capture within the share `tolerance` of Lc_opt at that F (`length`).

    Args:
        f_over_m: f, the fishing mortality F divided by M.
        depletion: The biomass divided by the unfished biomass.
        lc: Lc, the length at first capture, as a fraction of L_inf.
        m_over_k: a, the natural mortality M divided by the growth rate k.
        tolerance: How far `lc` may be from Lc_opt: 0.1 is 10%.

    Examples:
        >>> stock = dict(f_over_m=1.2, depletion=0.4, lc=0.5, m_over_k=1.5)
        >>> bmsy.theory.meets_three_rules(**stock)["fishing"]
        False
    """
    best = lc_opt(f_over_m=f_over_m, m_over_k=m_over_k)
    return {
        "fishing": f_over_m <= 1,
        "biomass": depletion >= HALF_UNFISHED,
        "length": abs(lc / best - 1) <= tolerance,
    }


def _weight_terms(length: Values, z: Values) -> list[Values]:
    """Mean weight above `length` at Z/k = z, as positive terms: the usual alternating sum loses
    its digits under heavy fishing."""
    rest = 1 - length
    return [
        length**3,
        3 * length**2 * rest / (z + 1),
        6 * length * rest**2 / ((z + 1) * (z + 2)),
        6 * rest**3 / ((z + 1) * (z + 2) * (z + 3)),
    ]


def _weight(length: Values, z: Values) -> Values:
    return sum(_weight_terms(length, z))


def _biomass_above(length: Values, f: Values, a: Values) -> Values:
    return (1 - length) ** a * _weight(length, a * (1 + f)) / (1 + f)


def _slope(f: Values, lc: Values, a: Values) -> Values:
    """The slope of yield per recruit against f, without its constant factor (1 - Lc)^a."""
    z = a * (1 + f)
    terms = _weight_terms(lc, z)
    fall = sum(term / (z + j) for i, term in enumerate(terms) for j in range(1, i + 1))
    return sum(terms) / (1 + f) ** 2 - a * f / (1 + f) * fall
