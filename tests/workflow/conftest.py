from functools import partial, wraps
from pathlib import Path

import pytest

from bmsy.workflow import steps

DATA = Path(__file__).parents[2] / "data"
SPEC = f"""
name = "Albacore"
[data]
file = "{(DATA / "albacore.csv").as_posix()}"
[sampling]
chains = 2
draws = 50
[diagnostics]
refits = false
[projection]
years = 3
catch = [10, 20]
"""


@pytest.fixture
def specify(command):
    """Write s.toml, with short chains: these tests are about files and not about estimates."""

    def write(more="", **changes):
        text = SPEC
        for key, value in changes.items():
            (line,) = (line for line in text.splitlines() if line.startswith(f"{key} = "))
            text = text.replace(line, f"{key} = {value}")
        Path("s.toml").write_text(text + more)
        return "s.toml"

    return write


@pytest.fixture
def calls(monkeypatch):
    """The costly steps that were really taken."""
    made = []

    def counted(name, real, *arguments, **options):
        made.append(name.removesuffix("_quietly"))
        return real(*arguments, **options)

    for name in ("fit_quietly", "diagnose", "project"):
        monkeypatch.setattr(
            steps, name, wraps(real := getattr(steps, name))(partial(counted, name, real))
        )
    return made
