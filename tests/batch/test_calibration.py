"""A small version of benchmarks/calibration.py."""

import calibration
import pytest
from scipy import stats

COUNT = 20


@pytest.mark.slow
@pytest.mark.parametrize("study", ["Schaefer", "Estimated shape"])
def test_the_truth_ranks_uniformly_among_the_draws(study):
    # One short run each, converged or not, is enough to place the truth.
    spec = calibration.STUDIES[study].replace(sampling={"draws": 200})
    table = calibration.run(spec, COUNT, workers=1)
    for name in calibration.RANKED:
        assert stats.kstest(table[name], "uniform").pvalue > 0.001
        for interval in (0.5, 0.95):
            hits = calibration.covered(table[name], interval).sum()
            assert stats.binomtest(hits, COUNT, interval).pvalue > 0.001
