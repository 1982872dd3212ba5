"""Projections with steps within the year, and with the random walk in F."""

import math
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import bmsy
from bmsy import InputError, LogNormal, Policy, Priors, Spec

WALK = "random-walk"
BOTH = pytest.mark.parametrize("fishing", ["from-catch", WALK])


def first(fit, policy, **settings):
    """The first draw's path."""
    return bmsy.project(fit, policies=policy, **settings).draws.isel(policy=0, draw=0)


def by_hand(walks, amounts, *, as_catch=False, b=800.0, r=0.4, m=2.0, limit=0.0, power=1.0):
    """A year of the model with K 1000, from each step's F dt or catch: catch, F and biomass."""
    catch = f = 0.0
    start = b
    for amount in amounts:
        p = b / 1000
        growth = -r * math.log(p) if m == 1 else r * (1 - p ** (m - 1)) / (m - 1)
        growth *= (p / limit if p < limit else 1) / len(amounts)
        harvest = amount / b if as_catch else amount * (b / start) ** (power - 1)
        catch, f = catch + harvest * b, f + harvest
        b *= math.exp(growth - harvest) if walks else 1 + growth - harvest
    return catch, f, b


def year_of(path):
    return path["catch"].item(0), path["harvest_rate"].item(0), path["biomass"].item(1)


@BOTH
@pytest.mark.parametrize(("m", "limit"), [(2.0, None), (1.0, None), (0.6, 0.9), (3.0, 0.9)])
def test_a_year_goes_step_by_step(invent, fishing, m, limit):
    spec = Spec(steps_per_year=4, fishing=fishing, impaired_below=limit)
    fit, walks, curve = invent(1, spec, shape=m), fishing == WALK, {"m": m, "limit": limit or 0}
    rates = {
        Policy.harvest_rate(0.5): 0.5,
        Policy.f_msy(0.8): 0.8 * 0.4 / m,
        Policy.current_rate(3): 0.3,
        Policy.effort(250): 0.25,
        Policy.hockey_stick(): 0.4 / m,
    }
    for policy, f in rates.items():
        assert year_of(first(fit, policy, years=2)) == approx(by_hand(walks, [f / 4] * 4, **curve))
    if walks:
        f = optimize.brentq(lambda f: by_hand(True, [f / 4] * 4, **curve)[0] - 300, 0, 1)
        year = by_hand(True, [f / 4] * 4, **curve)
    else:
        year = by_hand(False, [75] * 4, as_catch=True, **curve)
    assert year_of(first(fit, Policy.catch(300), years=2)) == approx(year, rel=1e-5)
    interim = first(fit, Policy.catch(0), interim_catch=300, years=1)
    assert year_of(interim) == approx(year, rel=1e-5)
    interim = first(fit, Policy.catch(0), interim_years=1, years=1)
    assert year_of(interim) == approx(by_hand(walks, [0.025] * 4, **curve))


@BOTH
def test_a_fast_stock_yields_more_than_its_biomass_and_settles(invent, fishing):
    fit = invent(1, Spec(steps_per_year=16, fishing=fishing), r=6.0)
    # Schaefer: B = K (1 - F/r). With a catch of 1125, that is at F = 1.5.
    for policy, f in (
        (Policy.f_msy(), 3),
        (Policy.harvest_rate(4), 4),
        (Policy.catch(1125), 1.5),
    ):
        last, b = first(fit, policy, years=12).isel(year=-1), 1000 * (1 - f / 6)
        found = [last[name].item() for name in ("biomass", "catch", "f_over_fmsy", "shortfall")]
        assert found == approx([b, f * b, f / 3, False], rel=1e-4)
    result = bmsy.project(fit, catches=[2500], years=30)
    assert result.summary()[["p_shortfall", "p_collapse", "p_green"]].values.tolist() == [[1, 1, 0]]
    assert result.draws["catch"].max() < 2500
    assert result.largest_catch(goal="biomass") == approx(1500, rel=0.002)
    with pytest.raises(InputError, match=r"0\.2 for 20%"):
        first(invent(1, fit.spec), Policy.harvest_rate(5))


def test_the_walk_takes_a_catch_by_the_lower_of_two_rates(invent):
    def catch(f):
        return by_hand(True, [f / 16] * 16, b=100, r=6)[0]

    fit = invent(1, Spec(steps_per_year=16, fishing=WALK), r=6.0, biomass_next=100.0)
    best = optimize.minimize_scalar(lambda f: -catch(f), bounds=(0, 8)).x
    assert catch(8) < 0.98 * catch(best)
    near = first(fit, Policy.catch(0.98 * catch(best)), years=1)
    lower = optimize.brentq(lambda f: catch(f) - 0.98 * catch(best), 0, best)
    assert near["harvest_rate"].item() == approx(lower, rel=1e-4) and not near["shortfall"].item()
    assert first(fit, Policy.catch(1.01 * catch(best)), years=1)["shortfall"].item()


def test_the_catch_is_spread_as_in_the_recent_seasons(invent):
    fit = invent(1, Spec(steps_per_year=4), seasons=(0.9, 0.1))
    shares = np.array([0.45, 0.45, 0.05, 0.05])
    found = year_of(first(fit, Policy.catch(300), years=2))
    assert found == approx(by_hand(False, 300 * shares, as_catch=True))
    assert year_of(first(fit, Policy.f_msy(), years=2)) == approx(by_hand(False, 0.2 * shares))


@BOTH
def test_effort_follows_hyperstability_and_creep_within_the_year(invent, fishing):
    fit = invent(1, Spec(steps_per_year=4, fishing=fishing))
    posterior = fit._tree["posterior"]
    posterior["hyperstability"], posterior["creep"] = 500 * posterior["q"], 100 * posterior["q"]
    f = 0.3 * math.exp(0.1 * 2) * 0.8**-0.5
    found = year_of(first(fit, Policy.effort(300), years=2))
    assert found == approx(by_hand(fishing == WALK, [f / 4] * 4, power=0.5))


@BOTH
def test_a_bound_on_the_change_turns_a_rate_into_a_catch(invent, fishing):
    fit = invent(1, Spec(steps_per_year=4, fishing=fishing))
    path = first(fit, Policy.f_msy(), max_change=0.5, years=2)
    assert path["catch"].item(0) == approx(120) and path["f_over_fmsy"].item(0) < 0.8
    assert path["f_over_fmsy"].item(1) == approx(1)


@BOTH
def test_each_step_has_its_share_of_the_process_error(invent, fishing):
    fit = invent(20_000, Spec(steps_per_year=8, fishing=fishing), r=1e-9, process_sd=0.4)
    result = bmsy.project(fit, catches=[0, 50], years=2).draws
    change = np.log(result["biomass"].values[0, 1] / 800)
    assert stats.kstest(change, stats.norm(-0.08 * (fishing == WALK), 0.4).cdf).pvalue > 0.001
    # F is about catch over mean biomass, and the mean of a walk in 8 steps has this variance.
    variance = 0.4**2 * sum(k**2 for k in range(8)) / 8**3
    assert np.log(result["harvest_rate"].values[1, 0]).var() == approx(variance, rel=0.1)


@pytest.mark.parametrize("interim_years", [0, 2])
def test_the_ices_advice_puts_one_multiplier_on_a_walk_that_goes_on(invent, interim_years):
    """F is so small that the biomass stays at K, and the catch is lognormal."""
    f_now = 1e-4 * np.exp(0.3 * stats.norm.ppf((np.arange(40_000) + 0.5) / 40_000))
    spec = Spec(fishing=WALK)
    fit = invent(1, spec, r=0.002, biomass_next=1000.0, f_now=f_now, fishing_sd=0.4)
    result = bmsy.project(fit, catches=[0], years=1, interim_years=interim_years)
    sd = math.sqrt(0.3**2 + interim_years * 0.4**2)
    assert result.ices_advice() == approx(math.exp(sd * stats.norm.ppf(0.35)), rel=0.01)


def test_the_walk_goes_on_within_the_year_of_the_ices_advice(invent):
    spec = Spec(steps_per_year=2, fishing=WALK)
    fit = invent(40_000, spec, r=0.002, biomass_next=200.0, fishing_sd=1.0)
    second = math.exp(0.5**0.5 * stats.norm.ppf(0.35))
    advice = bmsy.project(fit, catches=[0], years=1).ices_advice()
    assert advice == approx(0.8 * 0.001 * 200 * (1 + second) / 2, rel=0.005)


def test_each_draw_of_an_ensemble_follows_its_own_fit(invent):
    specs = {
        "yearly": Spec(),
        "steps": Spec(steps_per_year=4),
        "walk": Spec(steps_per_year=2, fishing=WALK),
    }
    ensemble = bmsy.pool({name: invent(2, spec) for name, spec in specs.items()})
    result = bmsy.project(ensemble, policies=Policy.f_msy(), years=2)
    years = by_hand(False, [0.2]), by_hand(False, [0.05] * 4), by_hand(True, [0.1] * 2)
    catch, _, biomass = np.repeat(years, 2, axis=0).T
    assert result.draws["catch"].values[0, 0] == approx(catch)
    assert result.draws["biomass"].values[0, 1] == approx(biomass)
    assert result.ices_advice() == approx(np.percentile(catch, 35))
    assert "In 'steps': Each year has 4 steps" in repr(result)
    assert "In 'walk': F is an instantaneous rate" in repr(result)


@pytest.fixture(scope="module", params=["from-catch", WALK])
def seasonal(request):
    """A mode fit with a closed season, a last year that lacks a season, and a later index."""
    priors = Priors(r=1.2, K=1000, process_sd=0.1, observation_sd=0.05, initial_depletion=0.8)
    rates = np.outer(0.5 + 0.3 * np.sin(np.arange(13) / 2), [0.6, 0, 0.3, 0.1])
    years = np.arange(2000, 2013)
    whole, _ = bmsy.simulate(
        Spec(steps_per_year=4, priors=priors),
        years=years,
        harvest_rate=rates,
        series={"survey": years + 0.5},
        seasons=4,
        seed=1,
    )
    catch = whole.seasonal_catch
    stock = bmsy.Stock(
        years[:-1],
        np.append(whole.catch[:-2], catch.value[-8:-5].sum()),
        whole.series,
        seasonal_catch=type(catch)(4, catch.time[:-5], catch.value[:-5]),
    )
    priors = priors.replace(r=LogNormal(median=1.2, cv=0.1), K=LogNormal(median=1000, cv=0.1))
    spec = Spec(steps_per_year=4, fishing=request.param, priors=priors)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bmsy.ConvergenceWarning)
        return bmsy.fit(stock, spec, method="mode", seed=1, draws=100, chains=2)


def test_the_year_that_a_fit_sees_into_is_the_fits_own(seasonal):
    posterior = seasonal.posterior.stack(all=("chain", "draw"))
    result = bmsy.project(seasonal, catches=[0], years=1, max_change=0.5)
    biomass, catch = (result.draws[name].values[0] for name in ("biomass", "catch"))
    assert result.advice_year == 2013
    assert catch[0] == approx(posterior["catch_next"].values, rel=1e-5)
    assert biomass[1] == approx(posterior["biomass_after_next"].values, rel=1e-5)
    early = bmsy.project(seasonal, catches=[0], years=1, max_change=0.5, interim_catch=[])
    assert early.draws["catch"].values[0, 0] == approx(posterior["catch"].values[-1] / 2)
    assert "last catch was an estimated" in repr(early) and "as in 2008-2010" in repr(early)


def test_the_fitted_seasons_go_on(seasonal):
    calm = bmsy.Fit(seasonal._tree.copy(deep=True))
    calm._tree["posterior"]["process_sd"] = 0 * seasonal.posterior["process_sd"]
    calm.findings = ()
    path = first(calm, Policy.harvest_rate(1.5), years=2).isel(year=slice(1, None))
    draw = seasonal.posterior.isel(chain=0, draw=0)
    if seasonal.spec.walks:
        c = draw["season_coefficient"].values
        shares = np.exp((np.roll(c, 1) + 6 * c + np.roll(c, -1)) / 8) * [1, 0, 1, 1]
    else:
        shares = seasonal.stock.seasonal_catch.value[32:44].reshape(3, 4).sum(axis=0)
    scale = draw["K"].item() / 1000
    start = {"b": path["biomass"].item(0) / scale, "r": draw["r"].item()}
    year = by_hand(seasonal.spec.walks, 1.5 * shares / shares.sum(), **start)
    assert year_of(path) == approx(np.array(year) * [scale, 1, scale])


def test_the_three_rules_compare_an_instantaneous_f_with_m(seasonal):
    posterior = seasonal.posterior.stack(all=("chain", "draw"))
    f = posterior["harvest_rate"].values[-1]
    if not seasonal.spec.walks:
        b = posterior["biomass_by_step"].values[44:49].astype(float)
        f = (posterior["catch_by_step"].values[44:48] * np.diff(np.log(b), axis=0)) / np.diff(
            b, axis=0
        )
        f = f.sum(axis=0)
    found = bmsy.three_rules(seasonal, natural_mortality=0.5).summary().loc["fishing", "median"]
    assert found == approx(np.median(f) / 0.5, rel=1e-5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@BOTH
@pytest.mark.parametrize("steps", [1, 4])
def test_wide_tails_give_numbers(invent, fishing, steps):
    rng = np.random.default_rng(1)
    medians = {"r": 0.4, "K": 1e3, "shape": 2, "process_sd": 0.1, "biomass_next": 500}
    medians |= {"fishing_sd": 0.3, "f_now": 0.1}
    tails = {name: median * rng.lognormal(0, 2.5, 500) for name, median in medians.items()}
    spec = Spec(steps_per_year=steps, fishing=fishing, reference_points="stochastic")
    policies = [Policy.f_msy(), Policy.effort(100)]
    result = bmsy.project(invent(1, spec, **tails), catches=[0, 90], policies=policies, years=4)
    assert all(np.isfinite(each).all() for each in result.draws.values())
    assert np.isfinite(result.ices_advice())
