"""The scripts behind the track record's coefficients and published scores."""

import numpy as np
import pandas as pd
import pytest
import track_record
import trust


def test_the_regression_recovers_planted_coefficients():
    rng, n = np.random.default_rng(0), 40_000
    rows = pd.DataFrame({name: rng.normal(1, 2, n) for name in track_record.TERMS["centre"]})
    scale = np.exp(-1 + 0.1 * rows.start)
    target = 0.5 + 0.7 * rows.estimate - 0.3 * rows.easing + scale * rng.standard_t(4, n)
    learned = track_record.regression(rows.assign(weight=1.0), target)
    centre = dict.fromkeys(rows, 0) | {"constant": 0.5, "estimate": 0.7, "easing": -0.3}
    log_scale = {"constant": -1 + np.log(1.05), "start": 0.1, "f_width": 0}
    # The largest standard error is about 0.006.
    assert learned["centre"] == pytest.approx(centre, abs=0.02)
    assert learned["log_scale"] == pytest.approx(log_scale, abs=0.02)


def test_scores_of_a_hit_and_a_miss():
    ranges = np.exp(pd.DataFrame({"median": [0.5, 0.5], "lower": [-1, -1], "upper": [1, 1]}))
    found = trust.measures(ranges, np.exp(pd.Series([0.25, -1.5])))
    assert (found["covered"], found["wrong side"]) == (0.5, 0.5)
    assert found["score"] == pytest.approx(2 + 40 * 0.5 / 2)
    assert found["error"] == pytest.approx((0.25 + 2) / 2)
