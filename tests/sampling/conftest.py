import numpy as np
import pytest

import bmsy


@pytest.fixture(scope="session")
def depleted():
    """Fished down to a tenth of K, with no process error."""
    truth = bmsy.Spec(priors={"r": 0.3, "K": 1000, "process_sd": 0, "observation_sd": 0.15})
    rates = np.linspace(0.05, 0.4, 30)
    return bmsy.simulate(truth, years=range(1991, 2021), harvest_rate=rates, seed=1)[0]
