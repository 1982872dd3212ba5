"""Where an extension's parameters lie, how widely they spread, and where the chains can start."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.model.extension import Extension
from bmsy.model.inputs import Inputs
from bmsy.model.layout import Layout
from bmsy.sampling.extended.graphs import Given, computed
from bmsy.sampling.extended.values import (
    added_draws,
    natural_at,
    shaped,
    unconstrained_at,
    unconstrained_of,
    usual_value,
)

# The plain model's starts: for its layout, a number of them, random numbers, and the first turn.
Starts = Callable[[Layout, int, np.random.Generator, int], np.ndarray]
_SPARE_STARTS = 40
_STEPS = 10.0 ** np.arange(-8, 10, 0.5)


def placed(inputs: Inputs, extension: Extension, plain_starts: Starts) -> Inputs:
    """`inputs` with the extension, ready to sample. Raises InputError if it cannot be."""
    model, plain, rng = extension.model, Layout(inputs), np.random.default_rng(0)
    natural = shaped(model, plain.values(plain_starts(plain, 1, rng, 0))) if plain.size else {}
    for name in extension.parameters:
        natural[name] = usual_value(model, name, natural)
    given = unconstrained_of(model, natural)
    centres = {name: given[model.rvs_to_values[model[name]]][0] for name in extension.parameters}
    scales = {name: _scale(extension, name, given) for name in extension.parameters}
    extension = replace(extension, centres=centres, scales=scales)
    layout = Layout(replace(inputs, extension=extension))
    start = extended_starts(layout, extension, 1, rng, 0, plain_starts)
    # A mistake in a derived quantity's shape or labels is then found before the sampling.
    added_draws(extension, natural_at(layout, extension, start), (1, 1))
    return replace(inputs, extension=replace(extension, start=start[0]))


def extended_starts(
    layout: Layout,
    extension: Extension,
    n: int,
    rng: np.random.Generator,
    first: int,
    plain_starts: Starts,
) -> np.ndarray:
    """The plain model's starts, with the added parameters scattered about their centres. One at
    which the extension has no density is replaced."""
    plain = Layout(replace(layout.inputs, extension=None))

    def tried(scatter: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """Points, and for each term and point whether it is finite."""
        points = scatter[:, None] * rng.uniform(-1, 1, (scatter.size, layout.size))
        if plain.size:
            points[:, layout.is_own] = plain_starts(plain, scatter.size, rng, first)
        terms = computed([*extension.terms.values()], unconstrained_at(layout, extension, points))
        finite = [np.isfinite(each).all(axis=tuple(range(1, each.ndim))) for each in terms]
        return points, np.array(finite, dtype=bool).reshape(len(terms), scatter.size)

    points, finite = tried(np.full(n, 0.7), first)
    if (good := finite.all(axis=0)).all():
        return points
    spare, finite = tried(np.resize([0.7, 0.1, 0.0, 2.0], _SPARE_STARTS), first + n)
    found = [*points[good], *spare[finite.all(axis=0)]]
    if extension.start is not None:
        found.append(extension.start)
    if not found:
        shares = dict(zip(extension.terms, finite.mean(axis=1), strict=True))
        worst = [name for name, share in shares.items() if share == min(shares.values())]
        raise InputError(
            f"The extension's density is zero or not a number at each of the {n + _SPARE_STARTS} "
            f"starts that were tried, because of {listed(worst)}. Check its data for missing or "
            "impossible values, and that each standard deviation is above 0 and each probability "
            "between 0 and 1. Write a hard limit as a steep penalty, or give a parameter `initval`."
        )
    return np.array([found[i % len(found)] for i in range(n)])


def _scale(extension: Extension, name: str, given: Given) -> np.ndarray:
    """A unit for an unconstrained parameter, so that it does not matter whether it is in tonnes or
    is a tiny rate: its prior's spread, but above 1 only as far as the other terms allow too."""
    variable = extension.model.rvs_to_values[extension.model[name]]
    centre = given[variable][0]
    if not centre.size:
        return centre
    direction = np.resize([1.0, -1.0], centre.shape)
    steps = np.r_[0, _STEPS, -_STEPS]
    rows = {each: np.repeat(value, steps.size, axis=0) for each, value in given.items()}
    rows[variable] = centre + np.multiply.outer(steps, direction)
    terms = dict(zip(extension.terms, computed([*extension.terms.values()], rows), strict=True))

    def by_element(term: np.ndarray) -> np.ndarray:
        return term.reshape(steps.size, term[0].size).sum(axis=1) / centre.size

    def spread(density: np.ndarray, *, walls: bool) -> np.ndarray:
        """The step at which the density falls as a normal one does in a standard deviation.
        With `walls`, also that at which it stops being finite, which may only be an overflow."""
        with np.errstate(all="ignore"):
            fall = density[0] - (density[1 : _STEPS.size + 1] + density[_STEPS.size + 1 :]) / 2
        reached = np.where(np.isfinite(fall), fall > 0.4, walls) & np.isfinite(density[0])
        return np.where(reached.any(axis=0), _STEPS[reached.argmax(axis=0)], np.inf)

    own = terms[name]
    prior = spread(own if own.shape[1:] == centre.shape else by_element(own), walls=True)
    allowed = 3 * spread(np.sum([by_element(term) for term in terms.values()], axis=0), walls=False)
    most = max(1.0, float(allowed)) if np.isfinite(allowed) else 1.0
    return np.broadcast_to(np.minimum(prior, most), centre.shape)
