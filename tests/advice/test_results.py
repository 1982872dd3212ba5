import numpy as np
import pytest
import xarray as xr
from pytest import approx

import bmsy
from bmsy import Policy


def test_matrices_match_a_case_worked_by_hand(invent):
    # B_MSY is 500 and F_MSY 0.2. Biomass in 2001, 2002 and 2003, and the rate in each:
    #   catch 50    140 -> 138.2 -> 135.8     .36 .36 .37
    #               420 -> 467.4 -> 517.0     .12 .11 .10
    #               480 -> 529.8 -> 579.5     .10 .09 .09
    #               560 -> 608.6 -> 653.8     .09 .08 .08
    #   catch 120   140 ->  68.2 ->   6.8     .86 and then cut twice
    #               420 -> 397.4 -> 373.2     .29 .30 .32
    #               480 -> 459.8 -> 439.2     .25 .26 .27
    #               560 -> 538.6 -> 518.0     .21 .22 .23
    result = bmsy.project(invent(biomass_next=[140, 420, 480, 560]), catches=[120, 50], years=3)
    matrices = {name: (4 * each).values.tolist() for name, each in result.kobe_matrices().items()}
    assert matrices == {
        "biomass": [[1, 2, 3], [1, 1, 1]],
        "harvest_rate": [[3, 3, 3], [0, 0, 0]],
        "green": [[1, 2, 3], [0, 0, 0]],
    }
    risks = 4 * result.probabilities().set_index("policy").loc["Catch 120"]
    assert risks["p_shortfall"].tolist() == [0, 1, 1]
    assert risks["p_collapse"].tolist() == [0, 0, 1]
    assert risks["p_below_limit"].tolist() == [1, 1, 1]
    assert result.summary()["years_to_rebuild"].tolist() == approx([2, np.nan], nan_ok=True)
    test = result.probability(b_over_bmsy=0.9, f_over_fmsy=1.28)
    assert (4 * test).values.tolist() == [[2, 3, 3], [2, 1, 1]]
    assert (4 * result.probability(depletion=0.55)).values.tolist() == [[1, 1, 2], [1, 0, 0]]


def test_a_dip_below_the_limit_is_remembered(invent):
    result = bmsy.project(invent(biomass_next=190), catches=[0], years=2, limit=0.4)
    assert result.probabilities()["p_below_limit"].tolist() == [1, 0]
    assert result.probabilities()["p_ever_below_limit"].tolist() == [1, 1]


def test_a_stock_that_starts_high_and_falls_is_not_rebuilt(invent):
    policies = [Policy.catch(0), Policy.catch(140), Policy.schedule([400, 0])]
    found = bmsy.project(invent(), policies=policies, years=8).summary()["years_to_rebuild"]
    assert found.tolist() == approx([0, np.nan, 2], nan_ok=True)


def test_the_ices_rule_matches_a_case_worked_by_hand(invent):
    # B_MSY is 500. The median is above the trigger, so every draw is fished at F_MSY = 0.2.
    fit = invent(biomass_next=[140, 200, 300, 400, 600])
    assert bmsy.project(fit, max_change=0.1).ices_advice() == approx(40 + 0.4 * (60 - 40))
    # The median is 0.4 B_MSY, so F is 0.16, also in the two draws that are below B_lim.
    depleted = bmsy.project(invent(biomass_next=[100, 140, 200, 400, 600]))
    assert depleted.ices_advice() == approx(0.16 * (140 + 0.4 * (200 - 140)))
    assert "a median B/B_MSY of 0.400 cuts F to 80% of F_MSY" in repr(depleted)
    closed = bmsy.project(invent(biomass_next=[100, 120, 149, 600]))
    assert closed.ices_advice() == 0 and "closes the fishery" in repr(closed)
    # After an interim catch of 64, a stock of 800 is still 800.
    assert bmsy.project(invent(), interim_catch=64).ices_advice() == approx(160)
    assert bmsy.project(invent(), interim_catch=664).ices_advice() == approx(32)


@pytest.fixture(scope="module")
def long_albacore():
    """With the usual draws, the smallest advice has a Monte Carlo error of 2%."""
    return bmsy.fit(*bmsy.read_assessment("albacore"), draws=12_000)


@pytest.mark.parametrize(("interim", "advice"), [([37, 37], 3.7), ([25, 25], 8.1), (None, 10.7)])
def test_the_ices_rule_gives_the_independently_computed_advice(long_albacore, interim, advice):
    result = bmsy.project(long_albacore, catches=[0], interim_catch=interim)
    assert result.ices_advice() == approx(advice, rel=0.05)


def test_interim_years_keep_each_draws_last_harvest_rate(invent):
    # The last rate was 0.1. From 800: a catch of 164 leaves 700, then 70 leaves 714, then 71.4.
    result = bmsy.project(invent(), catches=[5], interim_catch=164, interim_years=2, years=1)
    assert result.advice_year == 2004
    assert result.draws["catch"].values.ravel() == approx([164, 70, 71.4, 5])
    assert "In 2002-2003 each draw keeps its harvest rate of 2000" in repr(result)
    both = bmsy.project(invent(biomass_next=[400, 800]), catches=[5], interim_years=1, years=1)
    assert both.draws["catch"].values[0, 0] == approx([40, 80])
    assert both.ices_advice() == approx(0.2 * (456 + 0.35 * (784 - 456)))
    with pytest.raises(bmsy.InputError, match="interim_years must be a whole number from 0"):
        bmsy.project(invent(), interim_years=-1)


def test_the_largest_catch_matches_a_case_worked_by_hand(invent):
    # After a year's growth these are 496, 600, 696, 784 and 864.
    result = bmsy.project(invent(biomass_next=[400, 500, 600, 700, 800]), years=2, goal="biomass")
    for probability, catch in ((0.6, 196), (0.61, 100), (0.2, 364)):
        assert catch * (1 - 2e-4) < result.largest_catch(probability=probability) <= catch + 1e-6
    assert np.isnan(result.largest_catch(probability=0.9))
    assert result.largest_catch(goal="harvest_rate", by=2001) == approx(120, rel=2e-4)
    assert result.largest_catch(goal="limit") == approx(696 - 150, rel=2e-4)
    assert result.largest_catch(goal="green") == approx(696 / 6, rel=2e-4)


def test_the_words_for_no_catch_and_for_any(invent):
    assert "not even zero" in repr(bmsy.project(invent(biomass_next=50), years=2))
    assert "sets no limit" in repr(bmsy.project(invent(), years=2, max_change=0.1))


def test_the_printed_catch_meets_its_goal(invent):
    fit = invent(biomass_next=799.9)
    assert "at least 60% is 159. That is probably above MSY" in repr(bmsy.project(fit, years=1))
    assert "above MSY" not in repr(bmsy.project(invent(biomass_next=490)))


def test_the_largest_catch_is_at_the_edge_on_a_real_fit(albacore, projected):
    catch = projected.largest_catch(probability=0.7, by=1997)
    green = bmsy.project(albacore, catches=[catch, 1.001 * catch]).kobe_matrices()["green"][1997]
    assert green.iloc[0] >= 0.7 > green.iloc[1]


def test_risk_never_falls_as_catch_rises(albacore):
    result = bmsy.project(albacore, catches=np.linspace(0, 60, 25), years=25)
    table = result.probabilities().drop(columns="policy")
    steps = table.groupby("year").diff().dropna()
    good = ["p_biomass", "p_harvest_rate", "p_green"]
    assert (steps[good] <= 0).all(axis=None) and (steps.drop(columns=good) >= 0).all(axis=None)
    assert table["p_collapse"].max() > 0.99 and table["p_green"].max() > 0.99
    r, K = (albacore.posterior[name].values.ravel() for name in ("r", "K"))
    biomass = result.draws["biomass"].values
    assert (result.draws["catch"].values < biomass * (1 + r * (1 - biomass / K))).all()


def test_a_stock_that_overshoots_gets_a_caution(invent, projected):
    # Unfished, 750 becomes 1,500 and crashes. With a catch of 500 it becomes 1,000 and then 500.
    result = bmsy.project(invent(r=4, biomass_next=750), catches=[0, 500], years=3)
    assert result.kobe_matrices()["biomass"][2003].tolist() == [0, 1]
    assert "overshoots K" in repr(result) and "overshoots K" not in repr(projected)


def test_overshoot_that_collapses_an_unfished_stock_gets_the_caution(invent):
    """No larger catch looks safer here, for there is only one."""
    result = bmsy.project(invent(4000, r=1.24, process_sd=0.32), catches=[0])
    rng, depletion, collapsed = np.random.default_rng(0), np.full(40_000, 0.8), False
    for _ in range(9):
        growth = 1 + 1.24 * (1 - depletion)
        guarded = np.where(growth < 0.1, 0.1 / (2 - 10 * np.minimum(growth, 0.1)), growth)
        depletion = depletion * guarded * rng.lognormal(0, 0.32, depletion.size)
        collapsed |= depletion < 0.05
    risk = result.summary()["p_collapse"].item()
    assert risk == approx(collapsed.mean(), abs=0.015) and risk > 0.05
    assert f"its risk is {np.ceil(100 * risk):.0f}%, in part because" in repr(result)
    assert "overshoots K and crashes" in repr(result)
    assert "overshoots" not in repr(bmsy.project(invent(4000, r=1.24, process_sd=0.05)))


def test_a_goal_that_only_some_fishing_meets_is_not_called_impossible(invent):
    # Growth takes 750 to 1,500 - C, and the next year's biomass is 500 where 5x - 4x^2 = 0.5 + C.
    result = bmsy.project(invent(r=4, biomass_next=750), catches=[0], years=3, goal="biomass")
    assert result.kobe_matrices()["biomass"][2003].item() == 0
    assert result.largest_catch() == approx(1000, rel=1e-3)


def test_policies_share_their_errors_and_the_seed_repeats_them(albacore, projected):
    alone = bmsy.project(albacore, catches=[10], years=4).draws
    xr.testing.assert_equal(alone, projected.draws.sel(policy=["Catch 10"], year=alone["year"]))
    assert not alone.equals(bmsy.project(albacore, catches=[10], years=4, seed=2).draws)


def test_a_multiple_of_f_msy_is_all_or_nothing_and_says_so(albacore):
    policies = [Policy.f_msy(1), Policy.f_msy(1.01), Policy.harvest_rate(0.12)]
    table = bmsy.project(albacore, policies=policies).kobe_matrices()["harvest_rate"]
    assert (table.iloc[0] == 1).all() and (table.iloc[1] == 0).all()
    assert table.iloc[2].values == approx((albacore.posterior["f_msy"] >= 0.12).mean().item())
    assert ["perfect knowledge" in name for name in table.index] == [True, True, False]


def test_trajectories_are_quantiles_of_the_draws(projected):
    row = projected.trajectories(interval=0.8).set_index(["quantity", "policy", "year"])
    draws = projected.draws["biomass"].sel(policy="Catch 10", year=1995)
    assert row.loc["biomass", "Catch 10", 1995].values == approx(
        np.quantile(draws, [0.5, 0.1, 0.9])
    )


def test_an_ensemble_weighs_its_members_and_keeps_their_dynamics(invent):
    schaefer, fox = invent(100, biomass_next=400), invent(300, shape=1, biomass_next=400)
    pooled = bmsy.pool([schaefer, fox], weights=[1, 3])
    result = bmsy.project(pooled, policies=Policy.effort(100), years=200)
    assert result.kobe_matrices()["biomass"].iloc[0, 0] == approx(0.75)
    expected = np.repeat([750, 1000 * np.exp(-0.25)], [100, 300])
    assert result.draws["biomass"].values[0, -1] == approx(expected)
    assert bmsy.reference_points(pooled).draws["msy"].mean() == approx(25 + 300 / np.e)


@pytest.mark.parametrize("name", ["project", "reference_points", "three_rules"])
def test_results_of_an_unconverged_fit_say_so(unconverged, name):
    settings = {"natural_mortality": 0.3} if name == "three_rules" else {}
    with pytest.warns(bmsy.ConvergenceWarning):
        result = getattr(bmsy, name)(unconverged, **settings)
    assert not result.converged
    assert "NOT CONVERGED" in repr(result) and "NOT CONVERGED" in result._repr_html_()
