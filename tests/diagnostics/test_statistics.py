"""The statistics, against cases worked by hand or by counting."""

from itertools import combinations, groupby

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bmsy.diagnostics import hindcast, residuals, retrospective, series_influence, statistics


@pytest.mark.parametrize("signs", ["++++-----", "+-+-+-+-", "++--+---++", "-+++++-"])
def test_runs_p_value_is_the_share_of_orders_with_so_few_runs(signs):
    def runs(order):
        return len(list(groupby(order)))

    places = range(len(signs))
    orders = [[i in plus for i in places] for plus in combinations(places, signs.count("+"))]
    share = np.mean([runs(order) <= runs(signs) for order in orders])
    values = np.array([float(f"{sign}1") for sign in signs])
    assert statistics.runs_test(values) == approx((runs(signs), share))


def test_residuals_all_of_one_sign_do_not_pass_the_runs_test():
    assert statistics.runs_test(np.ones(7)) == (1, 2 / 2**7)


def test_a_series_too_short_to_test_is_not_a_pass():
    table = pd.DataFrame({"series": "A", "residual": [0.1, -0.1, 0.2]})
    assert residuals.runs(table).status == "not applicable"


def test_ljung_box_by_hand():
    # Alternating signs have r_k = (-1)^k (8 - k)/8, so Q = 80 (7 + 6 + 5 + 4)/64.
    q, p = statistics.ljung_box(np.tile([3.0, 1.0], 4))
    assert q == approx(27.5)
    assert p == approx(np.exp(-13.75) * 14.75)  # the tail of chi-squared on 4 degrees of freedom


def test_rmse_by_hand():
    assert statistics.rmse(np.array([0.1, -0.7])) == approx(50)


def paths(medians, quantity="b_over_bmsy", **more):
    median = np.array(list(medians.values()))
    columns = {"median": median, "lower": median * 0.7, "upper": median * 1.3}
    return pd.DataFrame({"quantity": quantity, "year": list(medians), **columns, **more})


def log(**outcomes):
    rows = [(name, outcome, f"it was {outcome}") for name, outcome in outcomes.items()]
    return pd.DataFrame(rows, columns=["refit", "outcome", "reason"])


FULL = paths({2016: 2.0, 2017: 1.0, 2018: 0.8, 2019: 0.5, 2020: 0.4})
PEELS = pd.concat(
    [
        paths({2017: 9.0, 2018: 9.0, 2019: 0.8}, peel=2019),  # +60%
        paths({2017: 9.0, 2018: 1.0}, peel=2018),  # +25%
        paths({2016: 9.0, 2017: 0.9}, peel=2017),  # -10%
    ]
)


@pytest.mark.parametrize(("limits", "status"), [((-0.15, 0.2), "flag"), ((-0.22, 0.3), "pass")])
def test_rho_is_the_mean_of_all_peels_in_their_own_last_years(limits, status):
    found = retrospective.mohns_rho(PEELS, FULL, log(a="converged"), limits)
    assert found.details["rho"][0] == approx(0.25)
    assert found.status == status


def test_rho_names_a_peel_that_is_left_out():
    outcomes = log(a="converged", to_2016="not converged")
    found = retrospective.mohns_rho(PEELS, FULL, outcomes, (-0.15, 0.2))
    assert "Over 3 peels" in found.message
    assert "to_2016 (it was not converged)" in found.message


def test_only_the_peel_beyond_the_band_is_flagged():
    found = retrospective.within_bands(PEELS, FULL, log(a="converged"))
    assert found.status == "flag"
    assert found.details["outside"].tolist() == [True, False, False]


def skill(**errors):
    """Each series' log errors of prediction by year, where the previous value is off by 1."""
    rows = [
        (name, 2020 - i, 1.0, np.exp(error), np.e)
        for name, each in errors.items()
        for i, error in enumerate(each)
    ]
    table = pd.DataFrame(rows, columns=["series", "time", "observed", "predicted", "previous"])
    return hindcast.skill(table, list(errors), log(a="converged"))


def test_mase_by_hand():
    # In units of ln 2, A's errors are 1 and 0 against changes of 2 and 1, and B's 1 against 1.
    rows = [("A", 1, 8, 4, 2), ("A", 2, 4, 4, 8), ("B", 3, 3, 6, 6), ("C", 3, 8, 4, 8)]
    table = pd.DataFrame(rows, columns=["series", "time", "observed", "predicted", "previous"])
    found = hindcast.skill(table, list("ABCD"), log(a="converged"))
    assert found.details["mase"].tolist() == approx([1 / 3, 1, np.nan, np.nan], nan_ok=True)
    assert found.details["mase_of_all"].tolist() == approx([3 / 4] * 4)
    assert found.details["status"].tolist() == ["report only"] * 2 + ["not applicable"] * 2
    assert found.status == "pass" and "joint MASE is 0.75 over 3 years" in found.message


@pytest.mark.parametrize(
    ("errors", "status", "words"),
    [
        ([0.1], "report only", "A verdict needs 3 years"),
        ([5, 5], "report only", "A verdict needs 3 years"),
        ([0.999] * 5, "report only", "about as well as"),
        ([1.001] * 5, "report only", "about as well as"),
        ([0.8] * 3, "pass", "better than"),
        ([1.2] * 3, "flag", "worse than"),
    ],
)
def test_mase_gives_a_verdict_only_on_enough_years_and_away_from_one(errors, status, words):
    found = skill(A=errors)
    assert found.status == found.details["status"].item() == status and words in found.message


def test_one_series_among_many_is_flagged_only_if_its_mase_is_beyond_chance():
    good = dict.fromkeys("BCDE", (0.5, 0.6, 0.4, 0.5, 0.5))
    chance = skill(A=[0.2, 3, 0.5, 2, 1], **good)
    assert chance.status == "pass" and "A (MASE 1.34), which may be chance" in chance.message
    steady = skill(A=[2, 2.1, 1.9, 2.2, 1.8], **good)
    assert steady.status == "flag" and steady.details["status"].tolist() == ["flag"] + ["pass"] * 4


def test_holm_by_hand():
    # In rising order the four are multiplied by 4, 3, 2 and 1, and may not fall or pass 1.
    found = statistics.holm(np.array([0.04, np.nan, 0.005, 0.03, 0.7]))
    assert found == approx([0.09, np.nan, 0.02, 0.09, 0.7], nan_ok=True)
    assert statistics.holm(np.array([0.6, 0.9])).tolist() == [1, 1]


def test_a_test_allows_for_the_number_of_series():
    def status(*p):
        details = pd.DataFrame({"series": list("ABCDE")[: len(p)], "p": p})
        return residuals.by_series(details, "a fault").status

    assert status(0.02) == status(0.02, np.nan, np.nan) == status(0.009, *[0.5] * 4) == "flag"
    assert status(0.02, *[0.5] * 4) == "pass"


def test_influence_is_no_pass_while_a_series_is_untested():
    without = paths({2020: 0.41}, without="A")
    assert series_influence.influence(without, FULL, log(A="converged")).status == "pass"
    found = series_influence.influence(without, FULL, log(A="converged", B="not converged"))
    assert found.status == "could not run"
