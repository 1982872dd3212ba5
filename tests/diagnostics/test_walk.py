"""The checks of a seasonal model with the walk in F, against that model written out afresh."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bmsy
from bmsy import LogNormal
from bmsy.diagnostics import prior_influence
from bmsy.diagnostics.catalogue import remedy_for
from bmsy.diagnostics.result import Outcome
from bmsy.stock.stock import SeasonalCatch

YEARS = np.arange(2001, 2013)
N, SURVEY = 4 * YEARS.size, YEARS[2:] + 0.375
SPEC = bmsy.Spec(
    steps_per_year=4,
    fishing="random-walk",
    effort_series=["fleet"],
    process_error_from="first-index",
    min_observation_sd=0,
    catch_sd_factor={2004: 3},
    observation_sd_factor={"survey": {2006: 2}},
    priors=bmsy.Priors(
        r=LogNormal(median=0.6, log_sd=0.2),
        K=LogNormal(median=1000, log_sd=0.3),
        q=LogNormal(median=1, log_sd=0.5),
        initial_depletion=LogNormal(median=0.7, log_sd=0.2),
        initial_f=LogNormal(median=0.2, log_sd=0.3),
        process_sd=0.1,
        fishing_sd=0.2,
        catch_sd_ratio=0.5,
        observation_sd=0.1,
    ),
)
LATER = SPEC.replace(process_error_from=2003)
# ln r, ln K, ln B/K and ln F at the start, two ln q, and four seasonal coefficients.
MU = np.log([0.6, 1000, 0.7, 0.2, 1, 1, 1, 1, 1, 1])
SD = np.array([0.2, 0.3, 0.2, 0.3, 0.5, 0.5, 2, 2, 2, 2])
STEP_SD = np.where(np.arange(N + 1) < 8, 0.01, 0.1) / 2


@pytest.fixture(scope="module")
def fit():
    """The last quarter's catch is unknown."""
    series = {"survey": SURVEY, "fleet": YEARS[2:-1]}
    stock, _ = bmsy.simulate(LATER, years=YEARS, series=series, seasons=4, seed=1)
    time, value = stock.seasonal_catch.time[:-1], stock.seasonal_catch.value[:-1]
    catch = np.append(stock.catch[:-1], value[-3:].sum())
    stock = replace(stock, catch=catch, seasonal_catch=SeasonalCatch(4, time, value))
    return bmsy.fit(stock, SPEC, method="mode", seed=1, draws=100)


@pytest.fixture(scope="module")
def found(fit):
    return bmsy.diagnose(fit, refits=False)


def growth(log_b, r, K, f):
    return (r * (1 - np.exp(log_b) / K) - f) / 4


def pattern(season):
    shape = np.exp((np.roll(season, 1) + 6 * season + np.roll(season, -1)) / 8)
    return np.tile(shape / shape.mean(), YEARS.size)


def expected(z, yearly_catch):
    """The log survey, catch over effort and catch that these standard normal values lead to."""
    theta, (process, walk) = MU + SD * z[:10], z[10:].reshape(2, -1)
    f = np.exp(theta[3] + np.cumsum(0.1 * walk))[:-1] * pattern(theta[6:])
    noise = STEP_SD * process - STEP_SD**2 / 2
    log_b = [theta[1] + theta[2] + noise[0]]
    for i in range(N):
        log_b.append(log_b[-1] + growth(log_b[-1], *np.exp(theta[:2]), f[i]) + noise[i + 1])
    survey = theta[4] + np.interp(SURVEY, 2001 + np.arange(N + 1) / 4, log_b)
    fleet = theta[5] + np.log(yearly_catch / f.reshape(-1, 4).mean(axis=1))[2:-1]
    return np.concatenate([survey, fleet, (np.log(f / 4) + log_b[:-1])[:-1]])


@pytest.fixture(scope="module")
def normal(fit):
    """The joint normal distribution of the observations, made linear at the mode."""
    at = {k: v.values for k, v in fit.posterior.median(("chain", "draw")).items()}
    scalars = [at[name] for name in ("r", "K", "initial_depletion", "initial_f")]
    theta = np.concatenate([np.log([*scalars, *at["q"]]), at["season_coefficient"]])
    log_b, log_f = (np.log(at[name].astype(float)) for name in ("biomass_by_step", "f_by_step"))
    change = growth(log_b[:-1], at["r"], at["K"], np.exp(log_f[:-1]) * pattern(theta[6:]))
    noise = np.diff(log_b, prepend=theta[1] + theta[2]) - np.append(0, change)
    walk = np.diff(log_f, prepend=theta[3]) / 0.1
    z = np.concatenate([(theta - MU) / SD, noise / STEP_SD + STEP_SD / 2, walk])
    middle, *moved = (
        expected(z + d, fit.stock.catch) for d in 1e-6 * np.eye(z.size + 1, z.size, -1)
    )
    slope = (moved - middle).T / 1e-6
    survey, fleet = fit.stock.series
    catch = fit.stock.seasonal_catch
    factor = [1 + (SURVEY // 1 == 2006), np.ones(9), 1 + 2 * (catch.time // 1 == 2004)]
    return SimpleNamespace(
        slope=slope,
        miss=np.log(np.concatenate([survey.value, fleet.value, catch.value])) - middle + slope @ z,
        covariance=slope @ slope.T + np.diag((0.1 * np.concatenate(factor)) ** 2),
        # A catch is known at the end of its quarter.
        known=np.concatenate([SURVEY, fleet.time + 0.5, catch.time + 0.249]),
    )


def innovations(normal, known):
    """Each observation's standardised miss, and its sd, given those known before it."""
    order = np.argsort(known, kind="stable")
    root, back = np.linalg.cholesky(normal.covariance[order][:, order]), np.argsort(order)
    return np.linalg.solve(root, normal.miss[order])[back], np.diag(root)[back]


def test_one_step_residuals_of_survey_effort_and_catch(found, normal):
    table = found.tables["residuals"]
    assert table["series"].value_counts().to_dict() == {"Catch": 47, "survey": 10, "fleet": 9}
    # The first catches are spent on the seasonal pattern, whose prior is as good as flat.
    spent = table["one_step"].isna()
    assert table.loc[spent, "time"].tolist() == [2001, 2001.25, 2001.5, 2001.75]
    exact = innovations(normal, normal.known)[0]
    assert table.loc[~spent, "one_step"].tolist() == approx(exact[~spent], abs=0.005)
    assert found["rmse"].details["series"].tolist() == ["survey", "fleet"]


def test_the_trend_is_by_year_from_the_start_of_process_error(found, normal):
    time = np.repeat(np.arange(10) - 4.5, 4)  # the steps that lead to the starts of 2004-2013
    weights = np.zeros(normal.slope.shape[1])
    weights[10 + 9 : 10 + N + 1] = time / np.linalg.norm(time)
    gain = np.linalg.solve(normal.covariance, normal.slope @ weights)
    score, information = gain @ normal.miss, gain @ normal.slope @ weights
    (row,) = found["process_trend"].details.to_dict("records")
    assert (row["first"], row["last"]) == (2004, 2013)
    assert row["p"] == approx(2 * stats.norm.sf(abs(score) / information**0.5), abs=0.005)
    per_year = 0.1 * score / np.linalg.norm(np.arange(10) - 4.5)
    assert row["change_per_decade"] == approx(10 * per_year, abs=0.001)


def test_a_walk_is_scored_on_its_indices_with_every_catch_known(fit, normal):
    comparison = bmsy.compare({"a": fit, "b": bmsy.Fit(fit._tree.copy())})
    z, sd = innovations(normal, normal.known - 100 * (np.arange(66) >= 19))
    exact = (stats.norm.logpdf(z) - np.log(sd))[:19].sum()
    assert comparison.scores["one_step"].tolist() == approx([exact] * 2, abs=0.02)
    assert comparison.scores["loo"].isna().all()
    assert "a (approximate)" in repr(comparison)
    assert "no leave-one-out" in repr(comparison)


def test_the_checks_of_a_mode_are_labelled_and_do_not_scale_its_priors(found, tmp_path):
    found.save(tmp_path / "diagnostics.json")
    assert "They are approximate" in repr(bmsy.load(tmp_path / "diagnostics.json"))
    assert found["prior_sensitivity"].status == "not applicable"
    assert found["mode_and_posterior"].message == "Refits were turned off."


def test_a_wrong_catch_is_found_and_has_its_own_remedy(fit):
    seasons = fit.stock.seasonal_catch
    value = seasons.value * np.where(seasons.time == 2008.5, 3, 1)
    catch = np.append(value, 0).reshape(-1, 4).sum(axis=1)
    stock = replace(fit.stock, catch=catch, seasonal_catch=replace(seasons, value=value))
    check = bmsy.diagnose(bmsy.fit(stock, fit.spec), refits=False)["predictive_outliers"]
    flagged = check.details.query("status == 'flag'")
    assert flagged[["series", "time"]].values.tolist() == [["Catch", 2008.5]]
    assert check.remedy.startswith("For the catches")
    assert "ar1" not in remedy_for("one_step_autocorrelation", Outcome("flag", ""), fit)


def test_flat_priors_spend_the_first_values_and_imply_no_status(fit):
    priors = fit.spec.priors.replace(
        K="flat", q="flat", observation_sd="flat", observation_sd_ratio=LogNormal(median=1, cv=1)
    )
    flat = bmsy.fit(fit.stock, fit.spec.replace(priors=priors))
    found = bmsy.diagnose(flat, refits=False)
    table = found.tables["residuals"]
    assert table.loc[table["one_step"].isna(), "time"].max() < 2004
    assert "on K is flat" in found["status_source"].message
    ratio = np.log(flat.posterior["observation_sd"].sel(series="fleet") / 0.1)
    row = prior_influence.contraction(flat).details.set_index("parameter")
    assert row.loc["observation_sd_ratio[fleet]"].tolist() == approx(
        [ratio.var().item() / np.log(2), ratio.mean().item() / np.log(2) ** 0.5]
    )


@pytest.mark.slow
def test_refits_are_by_the_mode_and_every_check_runs(fit):
    found = bmsy.diagnose(fit, peels=1, draws=500)
    assert not (found.summary()["status"].drop("mode_and_posterior") == "could not run").any()
    seasons, (survey, fleet) = fit.stock.seasonal_catch, fit.stock.series
    stock = bmsy.Stock(
        YEARS[:-1],
        np.append(fit.stock.catch[:-2], seasons.value[-7:-4].sum()),
        (bmsy.Series("survey", survey.time[:-1], survey.value[:-1]), fleet),
        seasonal_catch=SeasonalCatch(4, seasons.time[:-4], seasons.value[:-4]),
    )
    peel = bmsy.fit(stock, SPEC, method="mode", seed=1, draws=500).summary()["median"]
    ours = found["peels_within_bands"].details.set_index("quantity")["median"]
    assert ours.tolist() == approx(peel[ours.index].tolist())


@pytest.mark.slow
@pytest.mark.parametrize("fishing", ["from-catch", "random-walk"])
def test_a_survey_in_the_year_after_the_catches_is_hindcast_with_steps(fishing):
    """With robust errors for one series, an estimated catch error and a soft bound."""
    walk = {} if fishing == "random-walk" else dict.fromkeys(("fishing_sd", "initial_f"))
    catch_sd = LogNormal(median=0.1, log_sd=0.2)
    spec = bmsy.Spec(
        steps_per_year=4,
        fishing=fishing,
        observation_error={"A": "student-t"},
        catch_sd_factor={"2010-2012": 2},
        bounds={"depletion": (0.02, 1.3)},
        priors=SPEC.priors.replace(catch_sd_ratio=None, catch_sd=catch_sd, **walk),
    )
    series = {"A": YEARS, "B": YEARS + 1.3}
    stock, truth = bmsy.simulate(spec, years=YEARS, harvest_rate=0.2, series=series, seed=1)
    fit = bmsy.fit(stock, spec, method="mode", seed=1, draws=100)
    found = bmsy.diagnose(fit, peels=1, draws=10)  # too few to sample, which is not tested here
    assert found.tables["refits"]["outcome"].tolist() == ["converged"] * 4
    assert found.summary().query("status == 'could not run'").index.tolist() == [
        "mode_and_posterior"
    ]
    (row,) = found.tables["hindcasts"].itertuples()
    true = truth["q"].sel(series="B") * np.interp(2013.3, truth["step"], truth["biomass_by_step"])
    assert row.time == approx(2013.3)
    assert row.lower < true < row.upper
