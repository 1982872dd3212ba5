"""Both sides of each test, on the first seeds of benchmarks/checks.py."""

import pytest
from checks import DRAWS, assessment, diagnosed
from scipy import stats

import bmsy

pytestmark = pytest.mark.slow

BY_SERIES = (
    "runs", "one_step_bias", "one_step_autocorrelation", "one_step_normality",
    "predictive_spread", "predictive_outliers",
)  # fmt: skip


def test_data_from_the_true_model_are_rarely_flagged():
    results = [diagnosed("true", seed) for seed in range(1, 7)]
    assert sum(any(f.grade == "serious" for f in each.findings) for each in results) <= 1
    tests = {
        name: [p < 0.05 for each in results for p in each[name].details["p"].dropna()]
        for name in (*BY_SERIES, "process_trend")
    }
    assert {len(tests[name]) for name in BY_SERIES} == {12}
    tests["together"] = [flag for results in tests.values() for flag in results]
    for name, results in tests.items():
        assert sum(results) <= stats.binom.ppf(0.999, len(results), 0.05), name


@pytest.mark.parametrize(
    ("case", "checks"),
    [
        ("creep", ["runs", "one_step_bias"]),
        ("outlier", ["one_step_normality", "predictive_outliers"]),
        ("overweighted", ["predictive_spread"]),
    ],
)
def test_a_planted_fault_is_flagged(case, checks):
    found = diagnosed(case, 1)
    for name in checks:
        assert found[name].details.set_index("series").loc["B", "status"] == "flag", name
    assert "serious" in [found[name].grade for name in checks]


@pytest.mark.parametrize(
    ("case", "peels", "checks"),
    [
        ("conflict", 1, ["one_step_autocorrelation", "series_influence"]),
        ("decline", 5, ["mohns_rho", "peels_within_bands", "hindcast", "process_trend"]),
    ],
)
def test_refits_flag_a_planted_fault(case, peels, checks):
    # The decline's trend has p = 0.04, which Monte Carlo error must not carry over 0.05.
    fit = bmsy.fit(*assessment(case, 1), seed=1, draws=4000)
    found = bmsy.diagnose(fit, peels=peels, draws=DRAWS)
    assert {name: found[name].status for name in checks} == dict.fromkeys(checks, "flag")
    assert "serious" in [found[name].grade for name in checks]
