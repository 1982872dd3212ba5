"""bmsy works in a new environment, with only the dependencies that it declares.

These tests download libraries, so they need the network.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

pytestmark = pytest.mark.slow


def run(*command, code=0, **options):
    environment = {name: text for name, text in os.environ.items() if not name.startswith("PYTHON")}
    result = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=environment, **options
    )
    assert result.returncode == code, result.stdout + result.stderr
    return result.stdout


def install_and_assess(folder, *requirements):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    python = programs / ("python.exe" if os.name == "nt" else "python")
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", *requirements)
    where = "from bmsy.spec.source import examples; print(examples()['albacore'])"
    assert Path(run(python, "-c", where, cwd=folder).strip()).is_relative_to(folder / "venv")
    # A fit that needs the fallback is a failure too.
    strict = "error:The fast sampler:RuntimeWarning"
    printed = run(python, "-W", strict, "-m", "bmsy", "assess", "albacore", cwd=folder)
    assert "was probably overfished" in printed
    assert (folder / "albacore-results/report.html").exists()
    assert "--seed" in run(programs / "bmsy", "fit", "--help")
    run(programs / "bmsy", "fit", code=2)  # a missing argument, and no crash


def test_a_wheel_with_the_lowest_versions_that_are_declared(tmp_path):
    # By way of the source distribution, so that both are known to be whole.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    if PROJECT["requires-python"] != f">={sys.version_info.major}.{sys.version_info.minor}":
        pytest.skip("the oldest libraries were built only for the oldest Python")
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", each) for each in PROJECT["dependencies"]]
    assert all("==" in each for each in lowest)
    install_and_assess(tmp_path, *tmp_path.glob("*.whl"), *lowest)


def test_a_git_url_with_the_newest_versions_that_are_allowed(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    install_and_assess(tmp_path, f"git+{ROOT.as_uri()}")
