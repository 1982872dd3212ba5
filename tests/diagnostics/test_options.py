"""The checklist under the model's options."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import bmsy
from bmsy import Beta, HalfNormal, InverseGammaVariance, LogNormal, Normal
from bmsy.model.equations import Equations
from bmsy.model.results import variables

YEARS = np.arange(2001, 2017)
SPEC = bmsy.Spec(
    observation_error="student-t",
    process_error="ar1",
    catch_cv=[0.1, 0.2] + [0] * 14,
    catch_error="under-reported",
    regime_year=2015,
    regime_change="both",
    shared_q=[["old", "new"]],
    timing={"old": "mid"},
    priors=bmsy.Priors(
        f_msy=LogNormal(median=0.2, log_sd=0.1),
        K=LogNormal(median=1000, log_sd=0.1),
        initial_depletion=Beta(mean=0.8, cv=0.05),
        process_sd=InverseGammaVariance(shape=10, scale=0.03),
        observation_sd=HalfNormal(scale=0.1),
        r_ratio=LogNormal(median=1, log_sd=0.1),
        K_ratio=LogNormal(median=1, log_sd=0.1),
        b_over_bmsy={2016: LogNormal(median=1.4, cv=0.3)},
        series={
            "survey": {"q": LogNormal(median=1, cv=0.2), "hyperstability": 0.9},
            "old": {"creep": Normal(mean=0.02, sd=0.01)},
        },
    ),
)


@pytest.fixture(scope="module")
def fit():
    """Most options at once, with no catch in 2015 and an unknown one in 2008."""
    times = {"old": YEARS[:-1], "new": [2016], "survey": np.arange(2003.25, 2018)}
    catch = np.where(YEARS == 2015, 0, 70)
    stock, _ = bmsy.simulate(SPEC, years=YEARS, catch=catch, series=times, seed=1)
    stock = replace(stock, catch=np.where(YEARS == 2008, np.nan, stock.catch))
    return bmsy.fit(stock, SPEC, seed=1)


@pytest.fixture(scope="module")
def found(fit):
    return bmsy.diagnose(fit, peels=2)


def test_every_check_runs(found):
    assert not found.summary()["status"].isin(["could not run", "not applicable"]).any()


def test_refits_do_not_flag_these_data_from_the_true_model(found):
    names = ["mohns_rho", "peels_within_bands", "series_influence"]
    assert found.summary().loc[names, "status"].tolist() == ["pass"] * 3


def test_the_linear_model_is_made_around_the_very_draws(fit):
    inputs = fit._inputs
    equations = Equations(inputs.form, inputs.data, variables(inputs, fit.posterior))
    rebuilt = equations.parameters() | equations.series_parameters()
    rebuilt |= equations.trajectories(slice(YEARS.size))
    for name, value in rebuilt.items():
        saved = fit.posterior[name].values
        np.testing.assert_allclose(
            value - saved.reshape(*saved.shape[:2], -1), 0, atol=1e-8, err_msg=name
        )


def test_only_the_first_value_under_a_flat_q_has_no_prediction(found):
    table = found.tables["residuals"]
    assert table.loc[table["one_step"].isna(), ["series", "time"]].values.tolist() == [
        ["old", 2001.5]
    ]


def test_a_peel_from_before_the_regime_is_left_out_with_the_reason(found):
    assert "peel to 2014 (it ends before the regime of 2015" in found["mohns_rho"].message
    assert found.tables["peels"]["peel"].unique().tolist() == [2015]


def test_a_zero_catch_is_a_true_zero_and_gives_no_rho_for_f(found):
    peels = found.tables["peels"].set_index(["quantity", "year"])
    assert peels.loc[("f_over_fmsy", 2015), "upper"] == 0
    assert found["mohns_rho"].details["status"].tolist() == ["pass", "not applicable"]
    assert "when the catch was zero" in found["mohns_rho"].message


def test_a_missing_catch_is_uncertain_in_a_peel_and_not_bridged_in_the_figure(fit, found):
    f = found.tables["peels"].query("quantity == 'f_over_fmsy'").set_index("year")
    spread = np.log(f.loc[[2007, 2008], "upper"] / f.loc[[2007, 2008], "lower"])
    assert spread[2008] > 1.5 * spread[2007]
    line = next(x for x in bmsy.plots.catch(fit).lines if x.get_label() == "Reported catch")
    assert np.isnan(line.get_ydata()).tolist() == (YEARS == 2008).tolist()


def test_a_value_from_after_the_last_catch_is_hindcast(found):
    table = found.tables["hindcasts"]
    assert table["time"].tolist() == [2016.25, 2017.25]  # "new" has no earlier value
    smoothed = found.tables["residuals"].set_index("time").loc[table["time"], "fitted"]
    assert table["predicted"].tolist() == approx(smoothed.tolist(), rel=0.3)


def test_the_priors_checked_are_the_priors_shown(fit, found):
    shown = fit.priors()["prior"]
    proper = shown[~shown.str.startswith(("fixed", "flat"))]
    assert set(found["prior_contraction"].details["parameter"]) == set(proper.index)
    assert {"f_msy", "b_over_bmsy[2016]"} <= set(proper.index)


def test_without_an_index_the_status_is_said_to_come_from_the_priors():
    priors = bmsy.Priors(
        depletion={2016: LogNormal(median=0.9, cv=0.1)}, K=LogNormal(median=3000, cv=0.3)
    )
    fit = bmsy.fit(bmsy.Stock(YEARS, np.full(16, 50.0)), bmsy.Spec(priors=priors), seed=1)
    found = bmsy.diagnose(fit)
    assert found["status_source"].status == "flag"
    assert "comes from the priors and not from the data" in found["status_source"].message
    assert {found[name].status for name in ("runs", "mohns_rho", "hindcast")} == {"not applicable"}
    assert "B/K" in found["prior_sensitivity"].message
