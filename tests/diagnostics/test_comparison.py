"""Pooling and comparing fits."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import bmsy
from bmsy.posterior import storage


def with_stock(fit, **changes):
    tree = fit._tree.copy()
    tree["constant_data"] = storage.stock_to_dataset(replace(fit.stock, **changes))
    return bmsy.Fit(tree)


def test_fits_count_by_weight_and_not_by_their_draws(albacore, fox):
    pool = bmsy.pool({"a": albacore, "b": fox}, weights={"b": 3, "a": 1})
    assert pool.weights == (0.25, 0.75)

    def probability(event):
        a, b = (event(fit.posterior.isel(year=-1)).mean().item() for fit in (albacore, fox))
        return 0.25 * a + 0.75 * b

    red = probability(lambda d: (d["b_over_bmsy"] < 1) & (d["f_over_fmsy"] > 1))
    assert pool.kobe()["red"] == approx(red)
    for column, share in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        limit = pool.summary().loc["msy", column]
        assert probability(lambda d, limit=limit: d["msy"] <= limit) == approx(share, abs=1e-3)
    (_, few), (_, all_of) = pool.members()
    assert all_of.tolist() == list(range(3200))
    assert len(set(few)) == 1067
    assert np.bincount(few // 1000) == approx(1067 / 4, abs=1)  # from every chain alike


@pytest.mark.parametrize("weights", [[1], [1, 0], [1, -1], [1, np.nan], ["a", 1], {"Fox": 1}])
def test_bad_weights_are_refused(albacore, fox, weights):
    with pytest.raises(bmsy.InputError, match="Give 2 weights above zero"):
        bmsy.pool([albacore, fox], weights=weights)


def test_fits_that_end_apart_are_compared_but_not_pooled(albacore, simulated):
    found = bmsy.compare([albacore, simulated])
    assert found.ensemble is None
    assert found.scores.empty
    assert found.summary()["year"].tolist() == [1989, 2024]
    with pytest.raises(bmsy.InputError, match="end in different years"):
        bmsy.compare([albacore, simulated], weights=[1, 1])
    with pytest.raises(bmsy.InputError, match="different units"):
        bmsy.plots.overlay(found, quantity="biomass")


def test_catches_in_another_unit_are_not_pooled(albacore):
    with pytest.raises(bmsy.InputError, match="1,000 times"):
        bmsy.pool([albacore, with_stock(albacore, catch=albacore.stock.catch * 1000)])


def test_an_unconverged_member_spoils_the_pool_and_gets_no_score(albacore, fox, unconverged):
    with pytest.warns(bmsy.ConvergenceWarning, match="short"):
        found = bmsy.compare({"a": albacore, "b": fox, "short": unconverged})
    assert not found.ensemble.converged
    assert list(found.scores.index) == ["a", "b"]
    assert "Ensemble (NOT CONVERGED)" in repr(found)


def test_scores_are_for_the_same_data_only_and_leave_one_out_flatters(albacore, fox):
    (index,) = albacore.stock.series
    other = with_stock(albacore, series=(replace(index, value=index.value[::-1]),))
    found = bmsy.compare({"a": albacore, "b": fox, "other": other})
    assert list(found.scores.index) == ["a", "b"]
    draws = albacore.posterior.isel(series=0)
    mean, sd = np.log(draws["q"] * draws["biomass"]), np.hypot(draws["observation_sd"], 0.1)
    density = stats.norm.logpdf(np.log(index.value), mean, sd.values[..., None])
    raw = np.log(4000) - special.logsumexp(-density, axis=(0, 1))  # importance sampling, unsmoothed
    assert found.scores.loc["a", "loo"] == approx(raw.sum(), abs=0.5)
    assert (found.scores["loo"] > found.scores["one_step"]).all()
    assert "too optimistic for a state-space model" in " ".join(found.notes)
