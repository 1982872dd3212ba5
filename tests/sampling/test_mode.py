import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import bmsy
from bmsy.sampling.laplace import Marginal
from bmsy.sampling.tape.recorder import Tape

N = 60
SEEN = np.sin(np.arange(N) / 5) + np.random.default_rng(0).normal(0, 0.3, N)
# Each observation is of the mean of four values in a row, which makes the band wide.
MEANS = np.repeat(np.eye(N // 4), 4, axis=1) / 4


def toy(link):
    """A random walk with log-sd point[0], seen through `link` with log-sd point[1]."""
    tape = Tape(2 + N)
    x, a, b = tape.point[2:], tape.point[0], tape.point[1]
    moves = (x - tape.concatenate([0.0, x[:-1]])) * tape.exp(-a)
    misses = (sum(link(tape, x[i::4]) for i in range(4)) / 4 - MEANS @ SEEN) * tape.exp(-b)
    squares = tape.sum(moves * moves) + tape.sum(misses * misses)
    logp = -squares / 2 - N * a - N // 4 * b - (N + N // 4) * np.log(2 * np.pi) / 2
    program = tape.finish(logp, tape.point)
    return program, Marginal(program, np.arange(2 + N) > 1, np.zeros(2 + N))


def test_laplace_is_exact_for_a_linear_model():
    def exact(logs):
        walk = np.minimum.outer(np.arange(N), np.arange(N)) + 1
        variances = np.exp(2 * logs)
        covariance = variances[0] * MEANS @ walk @ MEANS.T + variances[1] * np.eye(N // 4)
        return stats.multivariate_normal(cov=covariance).logpdf(MEANS @ SEEN)

    logs = np.array([-1.2, -2.0])
    found = toy(lambda tape, x: x)[1].at(np.r_[logs, np.zeros(N)])
    assert found.value == pytest.approx(exact(logs), abs=1e-6)
    assert found.gradient == pytest.approx(optimize.approx_fprime(logs, exact, 1e-7), abs=1e-4)


def test_laplace_matches_a_dense_calculation_for_a_curved_model():
    program, marginal = toy(lambda tape, x: tape.expm1(x / 2) * 2)

    def dense(logs):
        def slope(x):
            return program(np.r_[logs, x])[1][2:]

        x = optimize.root(slope, np.zeros(N), tol=1e-12).x
        hessian = [(slope(x - step) - slope(x + step)) / 2e-5 for step in 1e-5 * np.eye(N)]
        return program(np.r_[logs, x])[0] - np.linalg.slogdet(np.divide(hessian, 2 * np.pi))[1] / 2

    logs = np.array([-1.2, -1.0])
    found = marginal.at(np.r_[logs, np.zeros(N)])
    slopes = [(dense(logs + step) - dense(logs - step)) / 2e-3 for step in 1e-3 * np.eye(2)]
    assert found.value == pytest.approx(dense(logs), abs=1e-5)
    assert found.gradient == pytest.approx(slopes, abs=1e-3)


@pytest.fixture(scope="module")
def hake():
    return bmsy.read_assessment("hake")


@pytest.fixture(scope="module")
def mode(hake):
    return bmsy.fit(*hake, method="mode", seed=1)


@pytest.mark.slow
def test_with_strong_data_and_known_errors_the_mode_is_near_the_posterior():
    # With the errors estimated the mode's bands are narrower, since it holds them at their mode.
    stock, spec = bmsy.read_assessment("simulated")
    spec = spec.replace(priors=spec.priors.replace(process_sd=0.04, observation_sd=0.1))
    simulated, found = (bmsy.fit(stock, spec, method=method) for method in ("nuts", "mode"))
    for name in ("msy", "b_over_bmsy", "f_over_fmsy"):
        ours, theirs = (np.log(f.posterior.isel(year=-1)[name]) for f in (found, simulated))
        assert abs(ours.median() - theirs.median()) < 0.5 * theirs.std()
        assert ours.std() == pytest.approx(theirs.std(), rel=0.25)


def test_the_seed_moves_the_draws_and_not_the_mode(hake, mode):
    other = bmsy.fit(*hake, method="mode", seed=2)
    assert not other.posterior.K.equals(mode.posterior.K)
    assert other.summary().loc["K", "median"] == pytest.approx(
        mode.summary().loc["K", "median"], 1e-6
    )


def test_a_mode_is_labelled_as_approximate_and_opens_whole(mode, tmp_path):
    mode.save(tmp_path / "fit.nc")
    opened = bmsy.load(tmp_path / "fit.nc")
    assert opened.convergence == mode.convergence and opened.converged
    assert opened.posterior.equals(mode.posterior)
    assert "approximate" in [finding.code for finding in opened.findings]
    assert "approximate" in opened.headline.text and "Approximate" in str(opened.convergence)
    assert opened.headline.overfished not in ("yes", "no")


@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_k_runs_away_where_fishing_has_left_no_mark():
    years, rng = np.arange(1990, 2020), np.random.default_rng(1)
    catch = 100 + 80 * np.sin(years / 3)
    # The index is high after large catches, which no stock of finite size would explain better.
    index = np.exp(np.cumsum(catch - 100) / 2000 + rng.normal(0, 0.1, years.size))
    stock = bmsy.Stock(years, catch, (bmsy.Series("index", years, index),))
    fit = bmsy.fit(stock, bmsy.Spec(priors={"K": "flat"}), method="mode", seed=1)
    assert not fit.converged and "K runs away" in str(fit.convergence)
    assert not fit.convergence.table().loc["log-sd of K", "passes"]
    json.loads(fit.convergence.to_json(), parse_constant=pytest.fail)


@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_a_parameter_that_nothing_determines_fails_the_hessian(hake):
    stock, spec = hake
    once = bmsy.Series("once", [1970], [3.0])
    priors = spec.priors.replace(series={"once": {"hyperstability": {"median": 1, "log_sd": 6}}})
    stock = replace(stock, series=(*stock.series, once))
    fit = bmsy.fit(stock, spec.replace(priors=priors), method="mode", seed=1)
    assert "do not determine" in str(fit.convergence) and not fit.converged


def test_the_method_is_an_option_of_the_command(command):
    assert command("fit", "hake", "--method", "mode", "--no-report", "--out", "out").code == 0
    assert bmsy.load("out").spec.sampling.method == "mode"
    result = command("fit", "hake", "--method", "tmb")
    assert result.code and "nuts" in result.err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
@pytest.mark.parametrize(
    ("file", "production", "converges"),
    [
        # B/B_MSY is 0.44 at one mode and 1.8 at the other, and the interval holds both.
        ("assessed/ices/cod.27.6a.csv", "schaefer", False),
        # It is 1.3 or 2.1, so the status is the same.
        ("files/swordfish-north.inp", "pella-tomlinson", True),
    ],
)
def test_a_second_mode_that_fits_as_well_is_named(reference_data, file, production, converges):
    spec = bmsy.Spec(preset="spict", production=production)
    fit = bmsy.fit(bmsy.read_stock(reference_data / file), spec, method="mode", seed=1)
    assert "Another mode fits nearly as well" in str(fit.convergence)
    assert fit.convergence.checks["starts that agree"].value < fit.convergence.starts
    assert fit.converged == converges


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_a_mode_without_process_error_or_with_an_absurd_start_says_so(preset_fit, reference_data):
    def codes(fit):
        return {finding.code for finding in fit.findings}

    # SPiCT's own process sd is 0.013 for albacore, and 0.077 for hake.
    assert "process_error_near_zero" in codes(preset_fit("spict-albacore"))
    assert not {"process_error_near_zero", "absurd_start"} & codes(preset_fit("spict-hake"))
    # The first catches are tiny, which the walk explains by a stock that was almost absent.
    stock = bmsy.read_assessment(reference_data / "reference" / "swordfish.toml")[0]
    spec = bmsy.Spec(preset="spict", production="schaefer")
    assert "absurd_start" in codes(bmsy.fit(stock, spec, method="mode", seed=1))
