"""One-step-ahead predictions, against closed forms and real refits."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import bmsy
from bmsy.diagnostics.linear import LinearModel
from bmsy.diagnostics.one_step import one_step_ahead, predict
from bmsy.posterior import storage


def test_the_filter_conditions_a_normal_on_earlier_times_only():
    rng = np.random.default_rng(0)
    parts = rng.normal(size=6), rng.normal(size=(6, 3)), rng.uniform(0.2, 1, 6)
    model = LinearModel(*parts, np.full(6, np.inf))
    times, observed = np.array([1, 2, 3, 2, 2.5, 3]), rng.normal(size=6)
    joint = model.loadings @ model.loadings.T + np.diag(model.scale**2)
    found = predict(model, times, observed)
    for i, time in enumerate(times):
        seen = times < time
        gain = np.linalg.solve(joint[seen][:, seen], joint[seen, i])
        mean = model.mean[i] + gain @ (observed - model.mean)[seen]
        sd = np.sqrt(joint[i, i] - gain @ joint[seen, i])
        expected = mean, (observed[i] - mean) / sd, stats.norm.logpdf(observed[i], mean, sd)
        assert found[:, i] == approx((*expected, sd**2))


@pytest.mark.parametrize("first", [0.3, -4.0])
def test_student_t_errors_match_numerical_integration(first):
    error, state = stats.t(4, scale=0.2), stats.norm(0, 0.5)

    def integral(function):
        return integrate.quad(lambda x: function(x) * state.pdf(x), -6, 6, points=[first])[0]

    model = LinearModel(np.zeros(2), np.full((2, 1), 0.5), np.full(2, 0.2), np.array([4, np.inf]))
    mean, score, log_density, _ = predict(model, np.arange(2), np.array([first, 0]))
    density = integral(lambda x: error.pdf(first - x))
    assert log_density[0] == approx(np.log(density), abs=1e-4)
    assert stats.norm.cdf(score[0]) == approx(integral(lambda x: error.cdf(first - x)), rel=1e-4)
    assert mean[1] == approx(integral(lambda x: x * error.pdf(first - x)) / density, rel=1e-4)


def test_an_ordinary_value_keeps_its_normal_error_beside_a_robust_one():
    model = LinearModel(np.zeros(2), np.full((2, 1), 0.3), np.full(2, 0.4), np.array([4, np.inf]))
    assert predict(model, np.zeros(2), np.full(2, 2.0))[1, 1] == approx(2 / 0.5)


def test_a_known_stock_with_flat_q_gives_helmerts_residuals():
    """With all else fixed, a value is predicted by the mean of those before it."""
    years, values = np.arange(2000, 2008), np.array([5, 7, 4, 6, 9, 5, 3, 6.0])
    # A catch of MSY holds the stock at B_MSY.
    stock = bmsy.Stock(years, np.full(8, 100.0), (bmsy.Series("A", years, values),))
    priors = bmsy.Priors(r=0.4, K=1000, initial_depletion=0.5, process_sd=0, observation_sd=0.3)
    fit = bmsy.fit(stock, bmsy.Spec(min_observation_sd=0, priors=priors), seed=1)
    y, n = np.log(values), np.arange(1, 8)
    expected = (y[1:] - np.cumsum(y)[:-1] / n) / (0.3 * np.sqrt(1 + 1 / n))
    found = bmsy.diagnose(fit, refits=False)
    scores = found.tables["residuals"]["one_step"]
    assert scores.tolist() == approx([np.nan, *expected], abs=1e-4, nan_ok=True)
    assert found.tables["residuals"]["residual"].tolist() == approx(y - y.mean(), abs=0.02)
    assert found["process_trend"].status == "not applicable"
    assert "not by the data" in found["status_source"].message
    assert "could not run" not in found.summary()["status"].iloc[:9].tolist()


def test_later_values_do_not_enter_a_prediction(albacore):
    (series,) = albacore.stock.series
    changed = replace(series, value=series.value * np.where(series.time >= 1980, 3, 1))
    tree = albacore._tree.copy()
    tree["constant_data"] = storage.stock_to_dataset(replace(albacore.stock, series=(changed,)))
    before, after = (one_step_ahead(fit)["predicted"] for fit in (albacore, bmsy.Fit(tree)))
    early = series.time <= 1980
    assert after[early].tolist() == approx(before[early].tolist(), rel=1e-5, nan_ok=True)
    assert (after[~early] > 1.5 * before[~early]).all()


def test_predictions_agree_with_refits_to_the_earlier_years(checked):
    refits = checked.tables["hindcasts"].set_index("time")
    linear = checked.tables["residuals"].set_index("time").loc[refits.index]
    sd = np.log(refits["upper"] / refits["lower"]) / (2 * 1.96)
    exact = np.log(refits["observed"] / refits["predicted"]) / sd
    # Half a standard deviation is the accuracy that the docs claim.
    assert linear["one_step"].tolist() == approx(exact.tolist(), abs=0.5)
