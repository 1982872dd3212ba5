"""Advice from fits with different catches stays in reported catch."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import bmsy
from bmsy import InputError, Policy, Spec


@pytest.fixture
def pair(invent):
    """The second is the first with every catch and biomass doubled."""
    return invent(), invent(catch=[160, 160], K=2000, biomass_next=1600)


def true_catches(fits, **settings):
    result = bmsy.project(bmsy.pool(fits), catches=[50], years=1, **settings)
    return result.draws["catch"].values[0, 0].tolist()


def test_doubled_catches_leave_the_albacore_quota_as_it_is(albacore):
    priors = albacore.spec.priors.replace(K=bmsy.LogNormal(median=500, cv=1))
    stock = replace(albacore.stock, catch=2 * albacore.stock.catch)
    doubled = bmsy.fit(stock, albacore.spec.replace(priors=priors))
    result = bmsy.project(bmsy.pool([albacore, doubled]), probability=0.7)
    assert result.largest_catch() == approx(9.0, rel=0.05)
    assert result.ices_advice() == approx(10.7, rel=0.05)


def test_every_catch_that_is_given_or_advised_is_a_reported_one(pair):
    settings = {"interim_catch": 100, "max_change": 0.3, "years": 5}
    policies = {"catches": "grid", "policies": Policy.schedule([120, 60])}
    alone, pooled = (bmsy.project(s, **settings, **policies) for s in (pair[0], bmsy.pool(pair)))
    assert pooled.draws["depletion"].values == approx(alone.draws["depletion"].values.repeat(2, -1))
    assert pooled.summary()["mean_catch"].to_dict() == approx(
        alone.summary()["mean_catch"].to_dict()
    )
    assert pooled.largest_catch() == approx(alone.largest_catch(), rel=2e-4)
    assert pooled.ices_advice() == approx(alone.ices_advice())
    assert "the largest ever was 80.0" in repr(pooled) and "times 2.00 in" in repr(pooled)
    points = bmsy.reference_points(bmsy.pool(pair), catch=64)
    assert points.draws["tipping_point"].values == approx([200, 400])
    assert "do not use one as a catch limit" in repr(points)


def test_the_base_case_has_the_reported_catches_wherever_it_stands(invent, pair):
    single, double = pair
    assert true_catches({"double": double, "base": single}) == [100, 50]
    assert true_catches({"half": single, "base": double}) == [25, 50]
    named = [invent(spec=Spec(name="Cod: half")), invent(spec=Spec(name="Cod"), catch=[160, 160])]
    assert true_catches(named) == [25, 50]
    with pytest.raises(InputError, match="not clear which of them that is"):
        true_catches([double, single])


@pytest.mark.parametrize(
    ("catch", "ratio"),
    [
        ([80, 80], 1),  # a later start
        ([500, 400, 300, 80, 80, 80], 1),  # a longer history, and another one
        ([80, 80, 80, 70], 1),  # a revision of the last year
        ([76, 76, 76, 76], 0.95),
        ([80, 80, 120, 120], 1.5),
        ([160, 160, 160, np.nan], 2),
    ],
)
def test_the_ratio_of_the_last_years_goes_on(invent, catch, ratio):
    assert true_catches([invent(catch=[80] * 4), invent(catch=catch)]) == approx([50, 50 * ratio])


@pytest.mark.parametrize(
    ("reported", "other"),
    [([80, 80, 80], [80, 80, 160]), ([80, 0, 0], [80, 20, 20]), ([80, np.nan], [np.nan, 80])],
)
def test_catches_in_no_steady_ratio_give_no_pooled_advice(invent, reported, other):
    pooled = bmsy.pool([invent(catch=reported), invent(catch=other)])
    for function in (bmsy.project, bmsy.reference_points):
        with pytest.raises(InputError, match=r"not in a steady ratio.*each fit on its own"):
            function(pooled)
    assert len(bmsy.three_rules(pooled, natural_mortality=0.2).summary()) == 3
