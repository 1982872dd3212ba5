import pytest

import bmsy


@pytest.fixture(scope="session")
def checked(albacore):
    """The albacore fit's diagnostics, with two peels."""
    return bmsy.diagnose(albacore, peels=2)


@pytest.fixture(scope="session")
def fox(albacore):
    """Albacore under another curve, with a prior on F_MSY and fewer draws."""
    priors = albacore.spec.priors.replace(r=None, f_msy=bmsy.LogNormal(median=0.3, log_sd=0.05))
    spec = albacore.spec.replace(name="Fox", production="fox", priors=priors)
    return bmsy.fit(albacore.stock, spec, draws=800)
