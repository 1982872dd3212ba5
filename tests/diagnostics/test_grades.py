"""Which flags are serious."""

import pandas as pd
import pytest

from bmsy.diagnostics.grades import grade_of

# The final F/F_MSY is 1, within 0.7 to 1.5.
STATUS = pd.DataFrame(
    {"quantity": "f_over_fmsy", "year": [1, 2], "median": [9, 1], "lower": 0.7, "upper": [10, 1.5]}
)
RHO = {"quantity": ["f_over_fmsy"], "status": "flag"}
METHODS = {"threshold": [1], "mode": 0.7, "posterior": 1.4, "p_mode": 0.9, "approximate": True}
DROPPED = {"without": ["A", "B"], "quantity": "b_over_bmsy", "full": 0.8, "outside": [True, False]}


@pytest.mark.parametrize(
    ("name", "details", "grade"),
    [
        ("runs", {"p": [0.004]}, "serious"),
        ("runs", {"p": [0.004, 0.5]}, "caution"),
        ("runs", {"p": [0.04, 0.5]}, "note"),
        ("predictive_spread", {"p": [1e-6], "spread_ratio": 2}, "serious"),
        ("predictive_spread", {"p": [1e-6], "spread_ratio": 0.5}, "caution"),
        ("mohns_rho", RHO | {"rho": 0.4}, "caution"),  # 1/1.4 is 0.71
        ("mohns_rho", RHO | {"rho": 0.45}, "serious"),
        ("mohns_rho", RHO | {"rho": -0.3}, "caution"),  # 1/0.7 is 1.43
        ("mohns_rho", RHO | {"rho": -0.35}, "serious"),
        ("peels_within_bands", {"quantity": "b", "outside": [True, True, False]}, "serious"),
        ("peels_within_bands", {"quantity": ["b", "f"], "outside": True}, "caution"),
        ("series_influence", DROPPED | {"median": [1.2, 0.8]}, "serious"),
        ("series_influence", DROPPED | {"median": [0.4, 1.01]}, "caution"),
        ("series_influence", DROPPED | {"without": "A", "median": 1.2}, "caution"),
        ("status_source", {}, "serious"),
        ("status_source", {"variance_ratio": [0.9, 0.8], "shift": 0.1}, "serious"),
        ("status_source", {"variance_ratio": [0.9, 0.2], "shift": 0.1}, "caution"),
        ("mode_and_posterior", METHODS | {"p_posterior": 0.2}, "serious"),
        ("mode_and_posterior", METHODS | {"p_posterior": 0.2, "approximate": False}, "caution"),
        ("mode_and_posterior", METHODS | {"p_posterior": 0.2, "threshold": [0.5]}, "caution"),
        ("mode_and_posterior", METHODS | {"p_mode": 0.6, "p_posterior": 0.3}, "caution"),
        ("width", {}, "caution"),
        ("prior_sensitivity", {}, "caution"),
        ("hindcast", {}, "caution"),
    ],
)
def test_the_grade_of_a_flag(name, details, grade):
    assert grade_of(name, pd.DataFrame(details), STATUS) == grade
