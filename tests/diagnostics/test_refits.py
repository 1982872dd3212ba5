"""Peels and hindcasts, with the faults that users of other packages have reported."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bmsy
from bmsy.diagnostics import retrospective, subsets
from bmsy.diagnostics.refits import Refitter, status_paths
from bmsy.model.inputs import model_inputs
from bmsy.spec.resolve import resolve
from bmsy.stock.stock import SeasonalCatch

pytestmark = pytest.mark.slow

YEARS = np.arange(2000, 2010)


def resolved(*series, **settings):
    stock = bmsy.Stock(YEARS, np.arange(10.0, 110, 10), series)
    return stock, resolve(stock, bmsy.Spec(**settings))[0]


def series(name, time, se=None):
    return bmsy.Series(name, np.array(time), np.arange(1.0, len(time) + 1), se)


def test_rho_matches_peels_made_by_hand(albacore, checked):
    stock, (index,) = albacore.stock, albacore.stock.series
    errors = []
    for k in (1, 2):
        short = bmsy.Series(index.name, index.time[:-k], index.value[:-k])
        peel = bmsy.fit(bmsy.Stock(stock.years[:-k], stock.catch[:-k], (short,)), albacore.spec)
        errors.append(
            [
                peel.posterior[name].sel(year=1989 - k).median()
                / albacore.posterior[name].sel(year=1989 - k).median()
                for name in ("b_over_bmsy", "f_over_fmsy")
            ]
        )
    assert checked["mohns_rho"].details["rho"].tolist() == approx(np.mean(errors, axis=0) - 1)


def test_mase_matches_hindcasts_made_by_hand(albacore, checked):
    stock, (index,) = albacore.stock, albacore.stock.series
    y, error, naive = np.log(index.value), 0, 0
    for k in (1, 2):
        short = bmsy.Series(index.name, index.time[:-k], index.value[:-k])
        draws = bmsy.fit(bmsy.Stock(stock.years, stock.catch, (short,)), albacore.spec).posterior
        error += abs(y[-k] - np.log(draws["q"] * draws["biomass"].sel(year=1990 - k)).median())
        naive += abs(y[-k] - y[-k - 1])
    assert checked["hindcast"].details["mase"].item() == approx(float(error / naive))


def test_refits_that_do_not_converge_are_named_and_give_no_number(albacore):
    stages = []
    found = bmsy.diagnose(albacore, peels=1, draws=20, progress=stages.append)
    for name in ("mohns_rho", "peels_within_bands", "hindcast"):
        assert found[name].status == "could not run"
        assert found[name].details.empty
    assert "peel to 1988 (it did not converge)" in found["mohns_rho"].message
    assert stages[1:3] == ["Refit 1 of 2: peel to 1988", "Refit 2 of 2: hindcast of 1989"]
    with pytest.raises(bmsy.InputError, match="did not converge"):
        bmsy.plots.retrospective(found)


def test_a_peel_cuts_by_calendar_year():
    stock, spec = resolved(
        series("ends early", [2001, 2003, 2005]),
        series("fractional", [2006.5, 2007.99, 2008.01]),
        series("runs on", [2007, 2008, 2009, 2010]),
        series("starts late", [2008, 2009]),
        timing={"runs on": "mid", "starts late": "mid"},
        shared_q=[["runs on", "starts late"]],
    )
    stock, spec = subsets.peel(stock, spec, 2007)
    assert stock.years[-1] == 2007
    assert stock.catch[-1] == 80
    assert {s.name: s.time.tolist() for s in stock.series} == {
        "ends early": [2001, 2003, 2005],
        "fractional": [2006.5, 2007.99],
        "runs on": [2007, 2008],
    }
    assert resolve(stock, spec)[0].timing["runs on"] == 0.5


@pytest.mark.parametrize("offset", [0, 0.25])
def test_a_survey_that_runs_past_the_catch_keeps_its_lead_in_each_peel(offset):
    whole = resolved(series("cpue", YEARS), series("survey", np.arange(2004, 2011) + offset))
    for last in (2008, 2005):
        stock, spec = subsets.peel(*whole, last)
        assert [s.time[-1] for s in stock.series] == [last, last + 1 + offset]
        assert model_inputs(stock, resolve(stock, spec)[0]).n_years == last - 1999


def test_peels_that_remove_no_index_value_are_no_pass(albacore):
    stock, (index,) = albacore.stock, albacore.stock.series
    early = bmsy.Series(index.name, index.time[:-2], index.value[:-2])
    fit = bmsy.fit(bmsy.Stock(stock.years, stock.catch, (early,)), albacore.spec)
    refitter = Refitter(fit, 3, None, None, lambda _: None)
    peels = retrospective.run_peels(fit, [1988, 1987, 1986], refitter)
    assert peels["peel"].unique().tolist() == [1986]
    idle = peels[:0], status_paths(fit), refitter.log()[:2]
    for found in (retrospective.mohns_rho(*idle, (-0.15, 0.2)), retrospective.within_bands(*idle)):
        assert found.status == "not applicable"
        assert "peel to 1988, peel to 1987 (it removes no index value" in found.message


def test_a_peel_cuts_by_year_when_the_index_starts_before_the_catch():
    catch = pd.DataFrame({"year": YEARS, "catch": np.arange(10.0, 110, 10)})
    index = pd.DataFrame({"year": np.arange(1997, 2010), "cpue": np.arange(13.0) + 1})
    stock = bmsy.read_stock(catch, index=index)
    stock, _ = subsets.peel(stock, resolve(stock, bmsy.Spec())[0], 2007)
    assert (stock.series[0].time[-1], stock.series[0].value[-1]) == (2007, 11)


def test_a_peel_keeps_the_meaning_of_what_is_left():
    """Timing, a missing standard error and the default prior on K all depend on the other data."""
    mixed = series("A", [2001, 2002, 2008.5], se=[0.1, np.nan, 0.4])
    stock, spec = subsets.peel(*resolved(mixed, timing=0.25), 2005)
    spec = resolve(stock, spec)[0]
    data = model_inputs(stock, spec).data
    assert data["step_fraction"].tolist() == [0, 0]
    assert data["known_variance"] == approx([0.01, 0.16])
    assert spec.priors.K.median == 800


@pytest.mark.parametrize("cv", [[0] * 8 + [0.2, 0.3], {2008: 0.2, 2009: 0.3}])
def test_a_peel_cuts_settings_that_are_given_by_year(cv):
    prior = bmsy.LogNormal(median=0.5, cv=0.2)
    whole = resolved(
        series("A", YEARS),
        catch_cv=cv,
        catch_error="under-reported",
        priors=bmsy.Priors(depletion={2003: prior, 2009: prior}),
    )
    stock, spec = subsets.peel(*whole, 2008)
    assert list(spec.priors.depletion) == [2003]
    assert model_inputs(stock, spec).data["catch_is_uncertain"].tolist() == [0] * 8 + [1]
    assert "catch_is_uncertain" not in model_inputs(*subsets.peel(*whole, 2007)).data


@pytest.mark.parametrize(("last", "reason"), [(2000, "too few catches"), (2004, "no index value")])
def test_a_peel_that_leaves_too_little_says_why(last, reason):
    with pytest.raises(bmsy.InputError, match=reason):
        subsets.peel(*resolved(series("A", [2006, 2007])), last)


def test_what_is_left_keeps_its_errors_and_its_steps():
    """Relative errors and the first year with an index depend on the other data."""
    se = np.array([0.1, 0.2, 0.3, 0.6])
    whole = resolved(
        series("A", [2002, 2003]),
        series("B", [2004, 2005, 2006, 2009], se),
        preset="spict",
        process_error_from="first-index",
        observation_sd_factor={"B": {2005: 2}},
        catch_sd_factor={"2006-2009": 5},
    )
    stock, spec = subsets.without_series(*subsets.peel(*whole, 2007), "A")
    data = model_inputs(stock, resolve(stock, spec)[0]).data
    assert data["sd_factor"] == approx([1 / 3, 4 / 3, 1])
    assert data["is_quiet"].sum() == 2 * 8
    assert data["catch_factor"].tolist() == [1] * 6 + [5] * 2
    with pytest.raises(bmsy.InputError, match="before process error starts in 2008"):
        subsets.peel(whole[0], whole[1].replace(process_error_from=2008), 2007)


@pytest.mark.parametrize(("steps", "catch", "autumn"), [(4, 3, 2006.9), (1, 4, 2007.9)])
def test_a_peel_stops_at_the_same_time_of_year_as_the_catches(steps, catch, autumn):
    quarters = SeasonalCatch(4, 2000 + np.arange(39) / 4, np.ones(39))
    indices = series("spring", YEARS + 0.3), series("autumn", YEARS[:-1] + 0.9)
    indices += (series("goes on", YEARS + 0.9),)
    stock = bmsy.Stock(YEARS, [4] * 9 + [3], indices, seasonal_catch=quarters)
    stock, _ = subsets.peel(stock, resolve(stock, bmsy.Spec(steps_per_year=steps))[0], 2007)
    assert stock.catch.tolist() == [4] * 7 + [catch]
    assert stock.seasonal_catch.time.size == 28 + catch
    assert [each.time[-1] for each in stock.series] == approx([2007.3, autumn, 2007.9])


def test_chains_keep_their_order(albacore, checked, tmp_path):
    albacore.save(tmp_path / "fit.nc")
    loaded = bmsy.load(tmp_path)
    in_order = np.concatenate([albacore.posterior["K"].sel(chain=c).values for c in range(4)])
    member, chosen = bmsy.pool([loaded, albacore]).members()[0]
    assert np.array_equal(member.posterior["K"].values.ravel()[chosen], in_order)
    again = bmsy.diagnose(loaded, refits=False)
    pd.testing.assert_frame_equal(again.tables["residuals"], checked.tables["residuals"])


def test_the_prior_on_k_and_the_checks_follow_a_change_of_unit(albacore, checked):
    stock, (index,) = albacore.stock, albacore.stock.series
    scaled = bmsy.Series(index.name, index.time, index.value / 1e4)
    priors = albacore.spec.priors.replace(K=bmsy.LogNormal(median=250e6, cv=1))
    fit = bmsy.fit(
        bmsy.Stock(stock.years, stock.catch * 1e6, (scaled,)), albacore.spec.replace(priors=priors)
    )
    found = bmsy.diagnose(fit, refits=False)
    # The draws differ, so the two agree to their Monte Carlo error.
    for column in ("variance_ratio", "shift"):
        ours, theirs = (d["prior_contraction"].details[column][1] for d in (found, checked))
        assert ours == approx(theirs, abs=0.05)
    ours, theirs = (d.tables["residuals"]["one_step"].tolist() for d in (found, checked))
    assert ours == approx(theirs, abs=0.1, nan_ok=True)
