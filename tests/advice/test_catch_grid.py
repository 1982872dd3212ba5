"""The catches that are projected by default."""

import numpy as np
import pytest

import bmsy
from bmsy.advice.catch_grid import without_repeats
from bmsy.advice.record import record_of


def catches_of(result):
    return result.draws["catch"].isel(year=0).max("draw").to_series()


@pytest.mark.parametrize(
    ("K", "step", "end"), [(1e3, 10, 140), (2.2e7, 200_000, 3.2e6), (500, 5, 90)]
)
def test_it_is_round_and_passes_msy_and_the_last_catch(invent, K, step, end):
    catches = catches_of(bmsy.project(invent(K=K, biomass_next=K)))
    assert catches.is_monotonic_increasing and catches["Catch 80 (last catch)"] == 80
    for each in range(0, int(end) + 1, step):
        assert catches[f"Catch {each:,}"] == each


def test_it_is_fine_where_the_odds_change_and_nowhere_else(invent):
    # F_MSY is 0.2, so the odds of no overfishing fall evenly from a catch of 100 to one of 120.
    result = bmsy.project(invent(biomass_next=np.linspace(500, 600, 1000)), years=1)
    catches, green = catches_of(result), result.kobe_matrices()["green"][2001]
    assert green.values == pytest.approx(np.clip((120 - catches.values) / 20, 0, 1), abs=0.002)
    assert green.diff().abs().max() <= 0.101
    added = catches[(catches % 10 > 0) & ~catches.index.str.contains("(", regex=False)]
    assert added.between(100, 120).all() and (added % 0.5 == 0).all()
    # 60% of the draws bear 108, and the 35th percentile of 0.2 B is 107.
    assert (catches["Catch 108 (advised)"], catches["Catch 107 (ICES rule)"]) == (108, 107)


def test_it_goes_past_an_advised_catch_far_above_msy(invent):
    result = bmsy.project(invent(biomass_next=999), years=1)
    assert result.kobe_matrices()["green"][2001]["Catch 199 (advised)"] == 1
    assert result.kobe_matrices()["green"][2001].iloc[-1] == 0


def test_no_catch_is_advised_if_none_meets_the_goal(invent):
    names = catches_of(bmsy.project(invent(biomass_next=10), years=2)).index
    assert not names.str.contains("advised").any() and "Catch 0 (ICES rule)" in names


def test_a_reader_sees_one_row_for_a_round_catch_that_is_also_the_last(invent):
    result = bmsy.project(invent(biomass_next=np.linspace(500, 600, 1000)), years=1)
    whole = result.kobe_matrices()["green"]
    shown = without_repeats(whole, record_of(result)).index
    assert "Catch 80" in whole.index.difference(shown) and "Catch 80 (last catch)" in shown
    assert catches_of(result)[shown].tolist() == catches_of(result).unique().tolist()


def test_albacore_has_no_large_jump(projected):
    for matrix in projected.kobe_matrices().values():
        assert matrix[1999].diff().abs().max() <= 0.1
