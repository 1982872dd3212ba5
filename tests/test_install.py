"""bmsy works when installed from a wheel or a git URL, away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_installed_copy_fits_albacore(way, tmp_path):
    if way == "wheel":
        # By way of the source distribution, so that both are known to be whole.
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    site = tmp_path / "site"
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "from bmsy.spec.source import examples; print(examples()['albacore'])"
    assert run(sys.executable, "-c", where, **there).startswith(str(site))
    assert "was probably overfished" in run(site / "bin/bmsy", "fit", "albacore", **there)
    assert (tmp_path / "albacore-results/report.html").exists()
