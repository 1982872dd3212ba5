"""Advice under lowered production, stochastic reference points, catch_sd, and the mode."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import bmsy
from bmsy import LogNormal, Policy, Priors, Spec
from bmsy.report.projection import projection_page
from bmsy.results.documents import later_files, later_result


def test_production_stays_lowered_at_low_biomass(invent):
    fit = invent(1, Spec(impaired_below=0.25), biomass_next=100.0)
    for factor, p in ((1, 0.1), (0.5, 0.2)):
        result = bmsy.project(fit, catches=[5], years=2, K_factor=factor)
        assert result.draws["biomass"].item(1) == approx(100 + 40 * (1 - p) * p / 0.25 - 5)
    assert "below 25% of K" in repr(result)


def test_equilibria_allow_for_lowered_production(invent):
    fit = invent(1, Spec(impaired_below=0.25))
    points = bmsy.reference_points(fit, catch=14.4, pretty_good=0.144, price=1, cost=0.1)
    # At a tenth of K production is 400 * 0.1 * 0.9 * 0.1/0.25, and B grows fastest at the limit.
    expected = {"tipping_point": 100, "b_pgy_lower": 100, "f_pgy_upper": 0.3, "msy": 100}
    expected |= {"b_open_access": 100, "catch_open_access": 14.4, "effort_open_access": 144}
    expected |= {"b_pgy_upper": 500 * (1 + 0.856**0.5), "stochastic_msy": 100}
    assert {name: points.draws[name].item() for name in expected} == approx(expected, rel=1e-4)


@pytest.mark.parametrize(("r_factor", "K_factor"), [(1, 1), (0.5, 0.7)])
def test_stochastic_reference_points_follow_a_scenario(invent, r_factor, K_factor):
    fit = invent(1, Spec(reference_points="stochastic"), process_sd=0.2)
    f, K = 0.2 * r_factor, 1000 * K_factor
    b_msy = K / 2 * (1 - 0.04 / (f * (2 - f) ** 2))
    f_msy = f - (1 - f) * 0.04 / (2 - f) ** 2
    msy = f * K / 2 * (1 - 0.04 / (1 - (1 - f) ** 2))
    policies = [Policy.f_msy(), Policy.msy()]
    result = bmsy.project(fit, policies=policies, years=1, r_factor=r_factor, K_factor=K_factor)
    assert result.draws["catch"].values.ravel() == approx([800 * f_msy, msy])
    assert result.draws["b_over_bmsy"].item(0) == approx(800 / b_msy)
    assert result.draws["f_over_fmsy"].item(0) == approx(1)
    assert result.ices_advice() == approx(800 * f_msy)


def test_msy_under_process_error_has_the_fits_own_steps(invent):
    """In continuous time, (B/K)^(m-1) has a gamma distribution at a constant F."""
    r, m, sd = 1.0, 3.0, 0.4

    def mean_catch(f):
        shape = (2 * (r / (m - 1) - f) / sd**2 - 1) / (m - 1)
        scale = sd**2 * (m - 1) ** 2 / (2 * r)
        return 1000 * f * special.poch(shape, 1 / (m - 1)) * scale ** (1 / (m - 1))

    best = -optimize.minimize_scalar(lambda f: -mean_catch(f), bounds=(0, 0.4)).fun
    spec = Spec(steps_per_year=8, fishing="random-walk", reference_points="stochastic")
    points = bmsy.reference_points(invent(1, spec, r=r, shape=m, process_sd=sd))
    assert points.draws["deterministic_msy"].item() == approx(1000 / 3**1.5)
    assert points.draws["pgy"].item() == approx(800 / 3**1.5)
    assert best < 0.8 * 1000 / 3**1.5
    assert points.draws["stochastic_msy"].item() == approx(best, rel=0.03)
    assert "All other rows are deterministic" in repr(points) and "mean-unbiased" in repr(points)


def test_without_process_error_steps_do_not_change_msy(invent):
    points = bmsy.reference_points(invent(1, Spec(steps_per_year=4), shape=1.0))
    assert points.draws["stochastic_msy"].item() == approx(400 / np.e)


def test_an_estimated_catch_error_goes_on_unless_it_is_one_of_observation(invent):
    priors = Priors(catch_sd=LogNormal(median=0.1, log_sd=1))
    spec = Spec(priors=priors, catch_cv=0.1, catch_sd_factor={2000: 2})
    sd = np.hypot(0.2, np.sqrt(np.log(1.01)))

    def errors(spec, **options):
        result = bmsy.project(invent(20_000, spec, catch_sd=0.1, **options), catches=[50], years=1)
        return np.log(result.draws["catch"].values.ravel() / 50)

    assert stats.kstest(errors(spec), stats.norm(0, sd).cdf).pvalue > 0.001
    by_season = errors(spec.replace(steps_per_year=4), seasons=(0.25,) * 4)
    assert by_season.std() == approx(sd / 2, rel=0.03)
    assert not errors(spec.replace(fishing="random-walk")).any()


def test_the_probability_of_being_overfished_stands_beside_the_others(invent, projected):
    fit = invent(1, Spec(overfished_below=0.5), biomass_next=[100, 200, 250, 400, 600])
    result = bmsy.project(fit, catches=[0, 10], years=2)
    first = result.probabilities().iloc[0]
    assert first[["p_below_limit", "p_overfished", "p_biomass"]].tolist() == [0.2, 0.4, 0.2]
    files = later_files(result)
    saved = later_result(json.loads(files["projection.json"]))
    assert "P(overfished: B &lt; 0.5 B" in projection_page(fit, saved)
    assert "Overfished" in repr(saved) and "\noverfished," in files["projection-kobe.csv"]
    assert "p_overfished" not in projected.probabilities()


def test_all_advice_from_a_mode_is_labelled_as_approximate(projected):
    stock, spec = bmsy.read_assessment("albacore")
    spec = spec.replace(bounds={"depletion": (0.02, 1.3)})
    fit = bmsy.fit(stock, spec, method="mode", seed=1, draws=100, chains=2)
    projection = bmsy.project(fit, catches=[10], years=2)
    assert "soft bounds shaped the fit, but do not act in the future" in repr(projection)
    assert repr(projection).count("This comes from an approximate fit.") == 2
    others = bmsy.reference_points(fit), bmsy.three_rules(fit, natural_mortality=0.3)
    for result in (projection, *others):
        assert "These results are approximate" in repr(result)
        for name, text in later_files(result).items():
            assert "approximate" in (text.partition("\n")[0] if name.endswith("csv") else text)
    for plot in (bmsy.plots.fan, bmsy.plots.kobe_matrix):
        assert "approximate" in plot(projection).get_xlabel().lower()
    assert not any("approximate" in text for text in later_files(projected).values())
