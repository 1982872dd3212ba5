"""The prior that a life history implies, and its place in a specification."""

import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from life_cases import KOB, PT, SHARK, spec_of
from scipy import optimize, special, stats

import bmsy
from bmsy.spec.cautions import findings_before_fit
from bmsy.spec.life_draws import at_means
from bmsy.spec.life_history import LifeHistory
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_from_toml, spec_to_toml

SPAWNING = KOB | {"biomass": "spawning"}
STOCK = bmsy.read_assessment("hake")[0]


def resolved(life=KOB, priors=None, **options):
    return resolve(STOCK, spec_of(life, priors, **options))


def kob_by_hand(biomass, M=0.18, h=0.8, k=0.115, l_inf=1372, mature=2.5, caught=300, f=None):
    """MSY/B_MSY and the shape, age by age with SciPy's solvers."""

    def per_recruit(f):
        alive, catch, spawning, exploitable = 1, 0, 0, 0
        for age in range(21):
            length = l_inf * (1 - math.exp(-k * (age + 0.815)))
            s = special.expit(math.log(19) * (length / caught - 1) * 300 / 44.17)
            z, mass = M + f * s, alive * length**3.07
            spawning += mass * special.expit(math.log(19) * (age / mature - 1) * 25)
            exploitable += mass * s
            catch += mass * f * s / z * (1 - math.exp(-z))
            alive *= math.exp(-z)
        return {"catch": catch, "spawning": spawning, "exploitable": exploitable}

    unfished = per_recruit(0)

    def total(f, name):
        fished = per_recruit(f)
        phi, phi0 = fished["spawning"], unfished["spawning"]
        return fished[name] * (4 * h * phi - (1 - h) * phi0) / ((5 * h - 1) * phi)

    search = {"bounds": (1e-4, 2), "options": {"xatol": 1e-9}}
    f = f or optimize.minimize_scalar(lambda f: -total(f, "catch"), **search).x
    depletion = total(f, biomass) / unfished[biomass]
    shape = optimize.brentq(lambda m: m ** (-1 / (m - 1)) - depletion, 0.01, 20)
    return total(f, "catch") / total(f, biomass), shape


def test_silver_kob_has_the_published_rate():
    found = at_means(LifeHistory(**SPAWNING))
    assert round(found["f_msy"], 3) == 0.114
    # The pair 0.1140 and 0.868 is on the same curve, at an F that is 0.0005 past the top.
    assert kob_by_hand("spawning", f=0.12647) == pytest.approx((0.1140, 0.868), rel=5e-4)
    assert (found["f_msy"], found["shape"]) == pytest.approx(kob_by_hand("spawning"), rel=1e-6)


def test_silver_kob_has_the_published_spread_and_correlation():
    priors = resolved(SPAWNING, **PT)[0].priors
    # A log-sd from 1,000 random draws has a standard error of 2.2%, and this correlation of 0.003.
    assert (priors.f_msy.log_sd, priors.shape.log_sd) == pytest.approx((0.243, 0.151), rel=0.022)
    assert priors.f_msy_correlation == pytest.approx(-0.959, abs=0.003)


def test_exploitable_biomass_is_the_default():
    found = at_means(LifeHistory(**KOB))
    assert (found["f_msy"], found["shape"]) == pytest.approx(kob_by_hand("exploitable"), rel=1e-6)


@pytest.mark.parametrize("name", ["M", "k", "l_inf", "mature", "caught"])
def test_each_uncertainty_matches_quadrature(name):
    mean = {"M": 0.18, "k": 0.115, "l_inf": 1372, "mature": 2.5, "caught": 300}[name]
    value = {"mean": mean, "sd": 0.25 * mean}
    change = {
        "M": {"natural_mortality": value},
        "mature": {"maturity": {"age_50": value, "age_95": 2.6}},
        "caught": {"selectivity": {"length_50": value, "length_95": 344.17}},
    }.get(name, {name: value})
    life = SPAWNING | {"natural_mortality": 0.18, "steepness": 0.8} | change
    scores = np.linspace(-3.6, 3.6, 37)
    values = stats.gamma(16, scale=mean / 16).ppf(stats.norm.cdf(scores))
    logs = np.log([kob_by_hand("spawning", **{name: each})[0] for each in values])
    weights = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    prior = resolved(life)[0].priors.f_msy
    assert prior.median == pytest.approx(np.exp(weights @ logs), rel=0.005)
    assert prior.log_sd == pytest.approx(np.sqrt(weights @ (logs - weights @ logs) ** 2), rel=0.03)


def test_a_knife_edge_by_length_is_the_one_at_that_age():
    length = 1372 * (1 - math.exp(-0.115 * (2.5 + 0.815)))
    by_age, by_length = (
        at_means(LifeHistory(**KOB | {"selectivity": each}))
        for each in ({"age_50": 2.5}, {"length_50": length})
    )
    half_of_age_2 = at_means(LifeHistory(**KOB | {"selectivity": {"age_50": 2, "age_95": 2.01}}))
    assert by_age == pytest.approx(by_length) == half_of_age_2


def test_all_ages_can_be_selected():
    edge, half, curve = (
        at_means(LifeHistory(**KOB | {"selectivity": each, "max_age": np.int64(20)}))
        for each in ({"age_50": 0}, {"age_50": 0.5}, {"age_50": 0, "age_95": 0.1})
    )
    assert tuple(edge.values()) == pytest.approx(kob_by_hand("exploitable", caught=1), rel=1e-6)
    assert curve == pytest.approx(half)


def test_white_shark_has_the_published_r():
    # 0.07675 is this M rounded: 1% reach the age of 60.
    life = SHARK | {"natural_mortality": math.log(100) / 60}
    assert 2 * at_means(LifeHistory(**life))["f_msy"] == pytest.approx(0.078693, abs=5e-7)


def test_pup_survival_gives_the_growth_of_a_leslie_matrix():
    leslie = np.diag([0.5, *[math.exp(-0.07675)] * 58], -1)
    leslie[0, 14:] = 8.9 / 6 * leslie.diagonal(-1)[0]
    leslie[1, 0] = math.exp(-0.07675)  # the first class is of age 1
    r = np.log(np.linalg.eigvals(leslie).real.max())
    assert 2 * at_means(LifeHistory(**SHARK | {"pup_survival": 0.5}))["f_msy"] == pytest.approx(r)


@pytest.mark.parametrize("production", ["schaefer", "fox", "pella-tomlinson"])
def test_a_sharks_prior_is_on_half_its_r_for_every_curve(production):
    """r + M does not depend on M, so r has M's standard deviation."""
    spec, origins = resolved(SHARK, production=production)
    mu, sigma = spec.priors.f_msy.parameters
    prior = stats.lognorm(sigma, scale=math.exp(mu))
    assert (prior.mean(), prior.std()) == pytest.approx((0.078695 / 2, 0.07675 * 0.1), rel=0.005)
    assert origins["f_msy"] == "life history (pups and survival)"
    assert origins.get("shape", "default") == "default"


@pytest.mark.parametrize(
    ("order", "mean", "sd"),
    [
        ("Pleuronectiformes", 1.353, 0.739),
        ("gadiformes", 1.729, 0.937),
        ("Perciformes", 1.064, 0.590),
        ("Clupeiformes", 0.599, 0.342),
        ("Scorpaeniformes", 1.970, 1.074),
        ("other", 1.431, 0.805),
        ("all", 1.478, 0.849),
    ],
)
def test_shape_by_order(order, mean, sd):
    spec = bmsy.Spec(priors={"shape": {"order": order}}, **PT)
    assert spec.priors.shape.parameters == pytest.approx((math.log(mean), sd / mean))
    assert spec_from_toml(spec_to_toml(spec)) == spec


def test_the_prior_is_the_one_in_the_manual_on_every_machine():
    manual = (Path(__file__).parents[2] / "docs/life-history.md").read_text(encoding="utf-8")
    written, printed = map(spec_from_toml, re.findall(r"```toml\n(.*?)```", manual, re.S)[:2])
    assert resolve(STOCK, written)[0] == resolve(STOCK, printed)[0]
    assert spec_from_toml(spec_to_toml(written)) == written


@pytest.mark.parametrize(
    ("life", "words"),
    [
        (KOB | {"l_inf": 137.2}, "Give all lengths in one unit"),
        (KOB | {"selectivity": {"length_50": 30, "length_95": 34}}, "all lengths in one unit"),
        (KOB | {"selectivity": {"length_50": 300, "length_95": 3441}}, "all lengths in one unit"),
        (KOB | {"maturity": {"length_50": 1300}}, "never reached"),
        (KOB | {"l_inf": None}, "l_inf is needed"),
        (KOB | {"maturity": {"age_50": 435}}, "must be below max_age"),
        (KOB | {"maturity": {"age_50": 3, "age_95": 2}}, "age_95 must be above age_50"),
        (KOB | {"maturity": {"age_50": 3, "length_95": 500}}, "Give age_50 and age_95, or"),
        (KOB | {"maturity": 3}, "Give age_50 and age_95, or"),
        (KOB | {"steepness": 0.2}, "steepness: .* above 0.21 and at most 1"),
        (KOB | {"steepness": {"mean": 0.95, "cv": 0.3}}, "keep cv below 0.229"),
        (KOB | {"steepness": None}, "It lacks steepness"),
        (KOB | {"natural_mortality": 18}, "instantaneous rate"),
        (KOB | {"natural_mortality": {"mean": 0.18, "cv": 25}}, "0.25 is 25%"),
        (KOB | {"natural_mortality": 0.18, "steepness": 0.8}, "f_msy = 0.1085 .* no uncertainty"),
        (KOB | {"steepness": 1, "selectivity": {"age_50": 12}}, "yield has no maximum"),
        (KOB | {"pup_survival": 0.5}, "needs female_pups"),
        (KOB | {"linf": 1372}, "Did you mean 'l_inf'"),
        (SHARK | {"steepness": 0.4}, "Remove steepness"),
        (SHARK | {"natural_mortality": 0.2}, r"cannot replace itself .*\(r is -0.0446\)"),
        (SHARK | {"natural_mortality": {"mean": 0.15, "cv": 0.3}}, r"In 4\d% of draws the stock"),
    ],
)
def test_refusals(life, words):
    with pytest.raises(bmsy.InputError, match=words):
        resolved(life)


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"life_history": KOB, "r": 0.3}, "stands in place of r and f_msy"),
        ({"shape": {"median": 1, "cv": 0.2, "f_msy_correlation": -0.9}}, "lognormal prior on f_"),
        ({"shape": {"median": 1, "cv": 0.2, "f_msy_correlation": -1}}, "greater than -1"),
        ({"K": {"median": 1, "cv": 0.2, "f_msy_correlation": -0.9}}, "for shape only"),
        ({"r": {"order": "Gadiformes"}}, "for shape only"),
        ({"shape": {"order": "Gadiforms"}}, "Did you mean 'Gadiformes'"),
        ({"shape": {"order": "Scombriformes"}}, "no figures for .* takes in tunas"),
        ({"shape": {"order": "Lophiiformes"}}, 'no figures for .* use "other"'),
    ],
)
def test_priors_that_clash(priors, words):
    with pytest.raises(bmsy.InputError, match=words):
        bmsy.Spec(priors=priors, **PT)


def findings(code, *arguments, **options):
    found = findings_before_fit(STOCK, spec_of(*arguments, **options))
    return [each for each in found if each.code == code]


@pytest.mark.parametrize(
    ("life", "words"),
    [
        (KOB | {"steepness": 0.8}, "takes steepness as exactly known"),
        (KOB | {"steepness": {"mean": 0.35, "cv": 0.3}}, "is below 0.21"),
        (KOB | {"steepness": {"mean": 0.35, "cv": 0.3}}, "describes this life history poorly"),
        (KOB | {"max_age": 10}, "17% of the recruits reach max_age"),
        (KOB | {"selectivity": {"age_50": 6}}, "the yield has no maximum"),
        (SPAWNING | {"k": 1.2, "natural_mortality": {"mean": 1, "cv": 0.1}, "steepness": 0.7,
                     "maturity": {"age_50": 1}, "selectivity": {"age_50": 0.5}}, "within a year"),
        (SHARK | {"natural_mortality": {"mean": 0.12, "cv": 0.25}}, "which raises the prior"),
    ],
)  # fmt: skip
def test_doubts(life, words):
    said = " ".join(map(str, findings("life_history_doubtful", life)))
    assert words in said


def test_sound_life_histories_raise_no_doubt():
    assert not findings("life_history_doubtful", KOB) + findings("life_history_doubtful", SHARK)


def test_the_note_names_the_biomass_and_the_meaning_of_f():
    (yearly,), (stepped,) = (
        findings("life_history", KOB),
        findings("life_history", SPAWNING, steps_per_year=4),
    )
    assert "exploitable biomass" in yearly.message and "instantaneous" not in yearly.message
    assert "spawning biomass" in stepped.message and "nearly instantaneous" in stepped.message


@pytest.mark.parametrize(
    ("options", "grade"),
    [({}, "caution"), ({"production": "fox"}, "note"), (PT | {"priors": {"shape": 1.5}}, "note")],
)
def test_another_shape_leaves_f_msy_its_whole_prior_and_is_reported(options, grade):
    priors = resolved(**options)[0].priors
    assert (priors.f_msy, priors.f_msy_correlation) == (resolved(**PT)[0].priors.f_msy, 0)
    assert [each.grade for each in findings("life_history_shape", KOB, **options)] == [grade]
    assert not findings("life_history_shape", KOB, **PT)


@pytest.mark.parametrize("options", [{"preset": "spict"}, {"preset": "jabba", **PT}])
def test_a_life_history_overrides_a_preset(options):
    (spec, origins), plain = resolved(**options), resolved(**PT)[0].priors
    assert (spec.priors.f_msy, spec.priors.shape) == (plain.f_msy, plain.shape)
    assert (spec.priors.r, spec.priors.bmsy_over_k) == (None, None)
    assert origins["shape"] == "life history (exploitable biomass)"


HEAD = """[data]
file = "hake.csv"
[model]
production = "pella-tomlinson"
process_error = "ar1"
[priors]
process_autocorrelation = 0.3
"""


def scenarios(text, **changes):
    """The resolved priors of each scenario, in a folder that has the hake's data."""
    Path("mine.toml").write_text(HEAD + text + tomli_w.dumps({"scenarios": changes}))
    return {
        name: resolve(*each)[0].priors for name, each in bmsy.read_scenarios("mine.toml").items()
    }


def as_toml(life):
    return tomli_w.dumps({"priors": {"life_history": life}})


def test_the_printed_prior_can_replace_the_life_history_in_every_scenario(command):
    command("example", "hake")
    changes = {
        "fox": {"model": {"production": "fox"}},
        "r": {"priors": {"r": {"median": 0.3, "cv": 0.3}}},
        "fox_r": {"model": {"production": "fox"}, "priors": {"r": 0.3}},
        "f_msy": {"priors": {"f_msy": {"median": 0.2, "cv": 0.3}}},
        "fixed": {"priors": {"f_msy": 0.2}},
        "order": {"priors": {"shape": {"order": "Gadiformes"}}},
        "peak": {"priors": {"bmsy_over_k": 0.4}},
    }
    written = scenarios(as_toml(KOB), **changes)
    shown, printed = (
        command("life-history", "mine.toml"),
        command("life-history", "mine.toml", "--toml"),
    )
    assert shown.out.endswith(printed.out) and re.search(r"F_MSY +0.107 .* 0.109\n", shown.out)
    assert scenarios(printed.out, **changes) == written
    base = written["base"]
    assert [name for name, each in written.items() if each.f_msy_correlation] == ["base", "f_msy"]
    assert written["r"].shape.parameters == base.shape.parameters
    assert written["fox"].f_msy == written["order"].f_msy == base.f_msy


def test_a_scenario_changes_one_trait_or_adds_a_life_history(command):
    command("example", "hake")
    lower = {"steepness": {"mean": 0.6, "cv": 0.15}}
    changed = scenarios(as_toml(KOB), low={"priors": {"life_history": lower}})["low"]
    added = scenarios("r = 0.3\nshape = 2\n", low={"priors": {"life_history": KOB | lower}})["low"]
    expected = resolved(KOB | lower, **PT)[0].priors
    assert (changed.f_msy, changed.shape) == (expected.f_msy, expected.shape)
    assert added == changed


def test_the_command_prints_only_what_a_fixed_curve_uses(command):
    Path("kob.toml").write_text(as_toml(KOB))
    result = command("life-history", "kob.toml", "--toml")
    assert list(tomllib.loads(result.out)["priors"]) == ["f_msy"]
    assert "Schaefer's curve fixes the shape at 2" in result.err
    Path("top.toml").write_text(tomli_w.dumps({"life_history": KOB}))
    for source, words in {
        "hake": "has no life history",
        "top.toml": "write [priors.life_history]",
        "missing.toml": "missing.toml",
    }.items():
        result = command("life-history", source)
        assert result.code == 2 and words in result.err
