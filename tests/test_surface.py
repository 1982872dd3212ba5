"""What was released keeps working, and editors can see its types."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from surface import surface

ROOT = Path(__file__).parents[1]


def test_released_names_arguments_and_options_are_all_there():
    """released.json was written by commit 381fff1. Later arguments must be optional."""
    now = surface()
    for name, released in json.loads((ROOT / "tests/released.json").read_text()).items():
        assert name in now, name
        assert [each for each in now[name] if each in released] == released, name
        added = [each.split(", ") for each in now[name] if each not in released]
        assert all(len(each) > 2 or each[1].startswith("var_") for each in added), name
        positional = [each for each in released if "positional" in each]
        assert now[name][: len(positional)] == positional, name


def test_only_its_own_package_reaches_a_private_member():
    source = ROOT / "src/bmsy"
    texts = {
        path: path.read_text(encoding="utf-8")
        for path in source.rglob("*")
        if path.suffix in (".py", ".html")
    }
    own = {}
    for path, text in texts.items():
        defined = re.findall(r"(?:def |self\.|^\s+)(_[a-z]\w*)", text, re.M)
        own.setdefault(path.relative_to(source).parts[0], {"_exit", "_replace"}).update(defined)
    strays = [
        (path.name, member)
        for path, text in texts.items()
        for member in re.findall(r"\b(?!self\.)\w+\.(_[a-z]\w*)", text)
        if member not in own[path.relative_to(source).parts[0]]
    ]
    assert strays == []


def test_only_results_knows_the_names_of_result_files():
    from bmsy.results import names

    source = ROOT / "src/bmsy"
    strays = [
        (path.name, name)
        for path in source.rglob("*.py")
        for name in (*names.ALL, names.OUTDATED)
        if path.parent.name != "results" and f'"{name}"' in path.read_text(encoding="utf-8")
    ]
    # Pages are made from templates of their own names.
    assert [each for each in strays if not each[1].endswith(".html")] == []


@pytest.mark.slow
def test_mypy_sees_real_signatures_from_a_script(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import bmsy\n"
        "stock, spec = bmsy.read_assessment('hake')\n"
        "priors = bmsy.Priors(r=bmsy.LogNormal(resilience='low'), K=1000)\n"
        "spec = bmsy.Spec(priors=priors, timing='mid', shared_q=[['A', 'B']], catch_cv=[0.1])\n"
        "reveal_type(bmsy.fit(stock, spec, seed=1))\n"
        "reveal_type(bmsy.assess('hake').fit.findings)\n"
        "bmsy.plots.kobe(bmsy.pool([bmsy.load('a'), bmsy.load('b')]))\n"
        "bmsy.fit(stock, sead=1)\n"
        "bmsy.fitt\n"
    )
    command = [sys.executable, "-m", "mypy", "--cache-dir", "cache", "mine.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert 'mine.py:5: note: Revealed type is "bmsy.posterior.fit.Fit"' in said
    assert "tuple[bmsy.findings.Finding, ...]" in said
    assert re.findall(r"mine.py:(\d+): error", said) == ["8", "9"], said
    assert 'Unexpected keyword argument "sead" for "fit"' in said
