import json
import os
from pathlib import Path

import arviz_stats
import numpy as np
import pytest
import xarray as xr

import bmsy

SAVED = Path(__file__).with_name("saved")


def test_posterior_has_the_promised_names_and_dimensions(simulated):
    promised = {
        (): "r K shape initial_depletion process_sd msy b_msy f_msy biomass_next",
        ("series",): "q observation_sd",
        ("year",): "biomass depletion harvest_rate b_over_bmsy f_over_fmsy process_deviation",
    }
    posterior = simulated.draws["posterior"]
    for dims, names in promised.items():
        for name in names.split():
            assert posterior[name].dims == ("chain", "draw", *dims)
    assert posterior["year"].values.tolist() == list(range(1975, 2025))
    assert posterior["series"].values.tolist() == ["longline", "trawl", "survey"]
    assert not simulated.draws["sample_stats"]["diverging"].any()


def test_each_draw_obeys_the_dynamics(simulated):
    p, catch = simulated.posterior, xr.DataArray(simulated.stock.catch, dims="year")
    growth = p.r / (p["shape"] - 1) * p.biomass * (1 - p.depletion ** (p["shape"] - 1))
    expected = (p.biomass + growth - catch).shift(year=1) * np.exp(p.process_deviation)
    np.testing.assert_allclose(expected[..., 1:], p.biomass[..., 1:], rtol=1e-7)
    first = p.initial_depletion * np.exp(p.process_deviation[..., 0])
    np.testing.assert_allclose(first, p.depletion[..., 0])


def test_the_simulated_truth_is_recovered(simulated):
    summary = simulated.summary()
    truth = {"r": 0.3, "K": 1e5, "shape": 1.5, "process_sd": 0.07, "msy": 0.2 * 1e5 / 1.5**2}
    for name, value in truth.items():
        assert summary.lower[name] < value < summary.upper[name]


def test_tables_summarise_draws_and_not_summaries(albacore):
    p = albacore.posterior
    msy = (p.r * p.K / 4).values
    row = albacore.summary(interval=0.8).loc["msy"]
    assert row.tolist() == pytest.approx([*np.percentile(msy, [50, 10, 90]), msy.mean()])
    in_1980 = albacore.trajectories().set_index(["quantity", "year"]).loc["b_over_bmsy", 1980]
    ratio = 2 * p.biomass.sel(year=1980) / p.K
    assert in_1980.tolist() == pytest.approx(np.percentile(ratio, [50, 2.5, 97.5]))
    overfishing = albacore.stock.catch[13] / p.biomass.sel(year=1980) > p.r / 2
    kobe = albacore.kobe(year=1980)
    assert kobe["orange"] == pytest.approx(((ratio >= 1) & overfishing).mean().item())
    assert kobe.sum() == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_takes_the_draws_as_they_are(albacore):
    draws = albacore.draws
    assert {"prior", "posterior_predictive", "observed_data", "log_likelihood"} <= set(
        draws.children
    )
    r_hat = arviz_stats.rhat(draws, var_names=["K"])["K"].item()
    assert r_hat == pytest.approx(albacore.convergence.measures["K"].r_hat)
    assert arviz_stats.loo(draws).n_data_points == 23
    assert np.exp(draws["observed_data"]["log_index"][0]) == pytest.approx(61.89)
    assert np.log(draws["prior"]["r"]).std() == pytest.approx(0.5, rel=0.05)
    replicate = draws["posterior_predictive"]["log_index"] - np.log(
        albacore.posterior.q.values * albacore.posterior.biomass.values
    )
    sd = np.hypot(0.1, albacore.posterior.observation_sd.values)
    assert (replicate / sd).std() == pytest.approx(1, rel=0.02)


def test_one_seed_gives_the_same_draws_on_any_number_of_cores(albacore):
    again = bmsy.fit(albacore.stock, albacore.spec, cores=1)
    xr.testing.assert_identical(again.posterior, albacore.posterior)
    other = bmsy.fit(albacore.stock, albacore.spec, seed=2)
    assert not np.isin(other.posterior.K, albacore.posterior.K).any()


def test_units_change_no_ratio():
    stock, _ = bmsy.read_assessment("hake")
    (index,) = stock.series
    series = bmsy.Series("cpue", index.time, index.value * 1e-7)
    rescaled = bmsy.Stock(stock.years, stock.catch * 1e9, (series,))
    first, second = (bmsy.fit(each, seed=1).posterior.isel(year=-1) for each in (stock, rescaled))
    for name, unit in {"b_over_bmsy": 1, "f_over_fmsy": 1, "r": 1, "msy": 1e9, "q": 1e-16}.items():
        a, b = np.log(first[name].squeeze()), np.log(second[name].squeeze() / unit)
        error = np.hypot(*(arviz_stats.mcse(each.values, method="mean") for each in (a, b)))
        assert abs(a.mean() - b.mean()) < 4 * error


def test_every_prior_is_shown_with_defaults_marked(albacore):
    priors = albacore.priors()
    assert priors.loc["r"].tolist() == ["lognormal, median 0.25, log-sd 0.5", "set"]
    assert priors.loc["process_sd"].tolist() == ["lognormal, median 0.08, log-sd 0.5", "default"]
    assert priors.loc["min_observation_sd[cpue]"].tolist() == ["fixed at 0.1", "default"]
    for text in (repr(albacore), albacore._repr_html_()):
        assert "median 0.08, log-sd 0.5" in text
        assert "was probably overfished" in text


def test_a_saved_fit_opens_whole(simulated, tmp_path):
    simulated.save(tmp_path / "fit.nc")
    loaded = bmsy.load(tmp_path)
    xr.testing.assert_identical(loaded.draws, simulated.draws)
    assert (loaded.spec, loaded.convergence) == (simulated.spec, simulated.convergence)
    for ours, theirs in zip(loaded.stock.series, simulated.stock.series, strict=True):
        np.testing.assert_equal(vars(ours), vars(theirs))
    loaded.save(tmp_path / "fit.nc")  # the file is not held open


def test_format_1_still_opens():
    with pytest.warns(bmsy.ConvergenceWarning):
        fit = bmsy.load(SAVED / "format-1.nc")
    written = json.loads((SAVED / "format-1.json").read_text())
    assert fit.summary().loc["msy"].to_dict() == pytest.approx(written["estimates"]["msy"])
    assert fit.priors().to_dict(orient="index") == written["priors"]
    assert fit.kobe().to_dict() == written["kobe"]
    assert (fit.spec.regime_year, fit.stock.series_names) == (2004, ["cpue", "survey"])
    assert fit.draws["log_likelihood"]["log_index"].shape == (2, 10, 8)


def test_an_interrupted_save_leaves_the_earlier_file(albacore, simulated, tmp_path, monkeypatch):
    albacore.save(tmp_path / "fit.nc")

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        simulated.save(tmp_path / "fit.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["fit.nc"]
    assert bmsy.load(tmp_path / "fit.nc").spec.name == "South Atlantic albacore"


def test_files_that_are_not_fits_are_refused(albacore, tmp_path):
    albacore.save(tmp_path / "fit.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "fit.nc").read_bytes()[:50_000])
    albacore.posterior.to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    newer = albacore.draws.copy()
    newer.attrs["format_version"] = 99
    newer.to_netcdf(tmp_path / "newer.nc", engine="h5netcdf")
    messages = {"cut": "damaged", "other": "not saved by bmsy", "newer": "Upgrade", "no": "no file"}
    for name, message in messages.items():
        with pytest.raises(bmsy.InputError, match=message):
            bmsy.load(tmp_path / f"{name}.nc")


def test_an_unconverged_fit_says_so_again_when_opened(unconverged, tmp_path):
    assert "NOT CONVERGED" in repr(unconverged)
    assert "NOT CONVERGED" in unconverged._repr_html_()
    unconverged.save(tmp_path / "fit.nc")
    with pytest.warns(bmsy.ConvergenceWarning, match="too few draws"):
        assert not bmsy.load(tmp_path / "fit.nc").converged


@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_catches_that_the_stock_could_not_yield_are_named():
    stock, _ = bmsy.read_assessment("hake")
    catch = np.where(stock.years == 1988, 30_000, stock.catch)
    spec = bmsy.Spec(priors={"K": {"median": 3000, "cv": 0.05}})
    fit = bmsy.fit(bmsy.Stock(stock.years, catch, stock.series), spec, seed=1, draws=200)
    assert any("barely yield its catch, mostly in 1988" in caution for caution in fit.cautions)


@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_a_prior_in_the_wrong_unit_is_named(albacore):
    spec = bmsy.Spec(priors={"K": {"median": 0.25, "cv": 1}})
    fit = bmsy.fit(albacore.stock, spec, seed=1, draws=200)
    assert any("pull K" in caution for caution in fit.cautions)
    assert not any("pull" in caution or "guard" in caution for caution in albacore.cautions)


def test_prior_predictive_share_matches_a_closed_form():
    """From B = K with no growth that year, a catch of 100 is possible exactly when K > 100."""
    stock = bmsy.Stock([2000, 2001], [100, 0], (bmsy.Series("i", [2000], [1]),))
    priors = {"r": 1e-6, "K": {"median": 100 * np.e, "log_sd": 1}, "initial_depletion": 1}
    check = bmsy.prior_predictive(stock, bmsy.Spec(priors=priors | {"process_sd": 0}))
    assert check.impossible == pytest.approx(0.1587, abs=0.012)
    # The median of the rest is the normal's 57.9% point.
    assert check.summary.loc["K", "median"] == pytest.approx(100 * np.exp(1.2002), rel=0.04)
    assert "16% could not have yielded" in repr(check)
