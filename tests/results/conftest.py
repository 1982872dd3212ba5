import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def released(tmp_path):
    """What commit 381fff1 wrote for an invented stock, with too few draws to converge.

    In results/: fit, with one scenario; diagnose --no-refits; project --catch '50 100' --years 3;
    refpoints --M 0.2; compare; and that projection of the ensemble. In batch/: batch.
    """
    with tarfile.open(Path(__file__).parent / "saved/format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path
