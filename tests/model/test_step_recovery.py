"""Each option of JABBA and SPiCT finds the values that a long, clean series was made with.

The stocks come from the loop below, which shares no code with bmsy.
"""

import numpy as np
import pytest

import bmsy
from bmsy.stock.stock import SeasonalCatch

YEARS = np.arange(1961, 2021)
# Two rounds of fishing down and recovery, as multiples of F_MSY.
PRESSURE = np.interp(
    YEARS, [1961, 1975, 1985, 1992, 2005, 2012, 2020], [0.2, 1.8, 1.7, 0.3, 1.6, 0.5, 0.8]
)
WALK = {"fishing": "random-walk"}
WIDE = {"r": {"median": 0.5, "log_sd": 1.5}, "process_sd": {"median": 0.1, "log_sd": 1}}


def made(
    *, steps=1, r=0.5, seasons=(1,), walk=0.0, process=0.05, limit=1e-9, catch_sd=0.0,
    index_sd=0.05, effort=False, outliers=(), pressure=PRESSURE, surveys=1,
):  # fmt: skip
    """K is 1,000. Errors are one number, or one for each year."""
    rng, dt = np.random.default_rng(7), 1 / steps
    level = np.repeat(pressure * r / 2, steps)
    level = level * np.exp(np.cumsum(rng.normal(0, walk * dt**0.5, level.size)))
    rates = level * np.tile(np.repeat(seasons, steps // len(seasons)), YEARS.size)
    # Without the walk, the catch that is taken errs about the reported one, and not the reverse.
    errors = rng.lognormal(0, np.reshape(catch_sd, (-1, 1)), (YEARS.size, len(seasons)))
    if not walk:
        rates = rates / np.repeat(errors, steps // len(seasons))
        level = level / np.repeat(errors, steps // len(seasons))
    biomass = [900.0]
    for rate, sd in zip(rates, np.repeat(process + 0 * YEARS, steps), strict=True):
        b = biomass[-1]
        change = (r * (1 - b / 1000) * min(1, b / 1000 / limit) - rate) * dt
        kept = np.exp(change - sd**2 * dt / 2) if walk else 1 + change
        biomass.append(b * kept * rng.lognormal(0, sd * dt**0.5))
    biomass = np.array(biomass[:-1])
    parts = (rates * biomass * dt).reshape(YEARS.size, len(seasons), -1).sum(axis=2)
    parts = parts * errors
    f = level.reshape(-1, steps).mean(axis=1)
    when = np.arange(steps // 2 * (not effort), biomass.size, steps // surveys)
    index = parts.sum(axis=1) / f if effort else biomass[when]
    index = index * rng.lognormal(0, index_sd, index.size)
    index[list(outliers)] *= 20
    series = bmsy.Series("index", YEARS[0] + when * dt, index / 100)
    times = (YEARS[:, None] + np.arange(len(seasons)) / len(seasons)).ravel()
    seasonal = SeasonalCatch(len(seasons), times, parts.ravel()) if len(seasons) > 1 else None
    truth = {
        "r": r,
        "K": 1000,
        "b_over_bmsy": biomass[-steps] / 500,
        "f_over_fmsy": f[-1] / (r / 2),
    }
    return bmsy.Stock(YEARS, parts.sum(axis=1), (series,), seasonal_catch=seasonal), truth


EARLY = YEARS < 1990
SD = "observation_sd[index]"
# How the stock is made, the options and priors of its fit, and further true values.
CASES = {
    "steps for a stock that yields more than K": (
        {"steps": 8, "r": 5, "surveys": 4, "seasons": (0.4, 1.2, 1.8, 0.6), "process": 0.1},
        {"steps_per_year": 8},
        {"K": {"median": 1500, "log_sd": 1}},
        {"process_sd": 0.1},
    ),
    "seasonal walk": (
        {"steps": 4, "seasons": (0.4, 1.2, 1.8, 0.6), "walk": 0.02, "catch_sd": 0.1},
        WALK | {"steps_per_year": 4},
        {},
        {"catch_sd": 0.1, "process_sd": 0.05},
    ),
    "the size of the walk": (
        {"walk": 0.2, "catch_sd": 0.05, "pressure": 0.7 + 0 * YEARS},
        WALK,
        {},
        {"fishing_sd": 0.2},
    ),
    "effort": (
        {"steps": 2, "walk": 0.02, "catch_sd": 0.1, "effort": True, "index_sd": 0.15},
        WALK | {"steps_per_year": 2, "effort_series": ["index"]},
        {},
        {SD: 0.15, "q[index]": 0.01},
    ),
    "estimated catch error": (
        {"r": 1, "catch_sd": 0.25, "process": 0.01, "index_sd": 0.01},
        {},
        {"catch_sd": {"median": 0.1, "log_sd": 1}, "process_sd": 0.01, "observation_sd": 0.01},
        {"catch_sd": 0.25},
    ),
    "factors": (
        {
            "walk": 0.02,
            "catch_sd": np.where(EARLY, 0.6, 0.15),
            "index_sd": np.where(EARLY, 0.4, 0.1),
        },
        WALK
        | {
            "catch_sd_factor": {"1961-1989": 4},
            "observation_sd_factor": {"index": {"1961-1989": 4}},
        },
        {},
        {"catch_sd": 0.15, SD: 0.1},
    ),
    "a fixed ratio": ({"index_sd": 0.15}, {}, {"observation_sd_ratio": 3.0}, {"process_sd": 0.05}),
    "a prior on the ratio": (
        {"index_sd": 0.15},
        {},
        {"observation_sd": "flat", "observation_sd_ratio": {"median": 3, "log_sd": 0.1}},
        {"process_sd": 0.05, SD: 0.15},
    ),
    "a robust series": (
        {"index_sd": 0.1, "outliers": (20, 57)},
        {"observation_error": {"index": "student-t"}},
        {},
        {SD: 0.1},
    ),
    "impaired production": (
        {"limit": 0.3, "pressure": np.minimum(PRESSURE, 1.5), "process": 0.03, "index_sd": 0.02},
        {"impaired_below": 0.3},
        {},
        {"process_sd": 0.03},
    ),
    "process error from a year": (
        {"process": np.where(EARLY, 0.01, 0.15), "index_sd": 0.02},
        {"process_error_from": 1990},
        {},
        {"process_sd": 0.15},
    ),
    "a bound that the truth keeps": ({}, {"bounds": {"depletion": [0.05, 1.1]}}, {}, {}),
}


def check(name, method):
    making, options, priors, more = CASES[name]
    stock, truth = made(**making)
    spec = bmsy.Spec(**options, min_observation_sd=0.0, priors=WIDE | priors)
    fit = bmsy.fit(stock, spec, method=method, seed=1)
    assert fit.converged
    # Some seventy values are checked, so each has a wide interval. None may be as wide as a prior.
    summary = fit.summary(interval=0.999)
    for quantity, value in (truth | more).items():
        lower, upper = summary.loc[quantity, ["lower", "upper"]]
        assert lower < value < upper, quantity
        assert upper / lower < 12, quantity


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_mode_recovers(name):
    check(name, "mode")


@pytest.mark.parametrize("name", ["steps for a stock that yields more than K", "seasonal walk"])
@pytest.mark.slow
def test_sampling_recovers(name):
    check(name, "nuts")


def test_a_simulated_walk_has_the_errors_that_were_asked_for():
    fixed = {"r": 0.8, "K": 1000, "initial_f": 0.2, "fishing_sd": 0.05, "catch_sd": 0.3}
    spec = bmsy.Spec(**WALK, steps_per_year=4, priors=fixed | {"process_sd": 0.1})
    stock, truth = bmsy.simulate(spec, years=range(1600, 2000), seasons=2, seed=3)
    assert stock.seasonal_catch.per_year == 2
    assert np.diff(np.log(truth.f_by_step[::4])).std() == pytest.approx(0.05, rel=0.12)
    assert truth.process_deviation[1:].std() == pytest.approx(0.1, rel=0.12)
    # A year's error is that of a weighted mean of two, each with a log-sd of 0.3.
    assert 0.19 < np.log(stock.catch / truth.catch).std() < 0.33


def test_a_simulation_keeps_its_bounds_and_its_seasons():
    spec = bmsy.Spec(
        steps_per_year=4, priors={"r": 0.5, "K": 1000}, bounds={"process_sd": [0.15, 1]}
    )
    for seed in range(5):
        stock, truth = bmsy.simulate(
            spec, years=range(2000, 2005), catch=[[5, 20]] * 5, seasons=2, seed=seed
        )
        assert truth.process_sd > 0.135
        assert stock.seasonal_catch.value == pytest.approx([5, 20] * 5)


def test_a_closed_season_leaves_f_and_the_catch_as_well_known_as_ever():
    stock, truth = made(steps=4, seasons=(0, 0, 2.5, 1.5), walk=0.1, catch_sd=0.05)
    spec = bmsy.Spec(**WALK, steps_per_year=4, min_observation_sd=0.0, priors=WIDE)
    fit = bmsy.fit(stock, spec, method="mode", seed=1, draws=250)
    last = fit.posterior.isel(year=-1)
    # The catch was reported with an error of 5%, so the fit cannot be much less sure of it.
    assert last.catch.quantile([0.025, 0.975]).values == pytest.approx(stock.catch[-1], rel=0.15)
    assert last.f_over_fmsy.median() == pytest.approx(truth["f_over_fmsy"], rel=0.25)


def test_a_simulation_does_not_draw_f_from_spicts_vague_prior():
    spec, years = bmsy.Spec(preset="spict", priors={"K": 1000}), range(2000, 2010)
    with pytest.raises(bmsy.InputError, match="initial_f is too wide"):
        bmsy.simulate(spec, years=years, seed=1)
    truth = bmsy.simulate(spec, years=years, harvest_rate=0.2, seed=1)[1]
    assert truth.harvest_rate.values == pytest.approx(0.2)
