"""Every public function and class says what its arguments are, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re
import tomllib
import warnings
from pathlib import Path

import pytest
import site_pages
from matplotlib import pyplot

import bmsy

PUBLIC = {name: each for page in site_pages.public().values() for name, each in page.items()}


def arguments(thing):
    """What a user may give it, or for a result, read from it."""
    if thing in (bmsy.Spec, bmsy.Priors):
        return ["priors"]  # their many keys have pages of their own
    if hasattr(thing, "model_fields"):
        return list(thing.model_fields)
    if inspect.isclass(thing) and not dataclasses.is_dataclass(thing):
        return []
    return [name for name in inspect.signature(thing).parameters if name not in ("self", "cls")]


def undescribed(thing):
    text = thing.__doc__ or ""
    names = (name for name in arguments(thing) if not name.startswith("_"))
    return [name for name in names if not re.search(rf"^ +\**{name}: \S", text, re.M)]


def test_no_public_name_lacks_its_arguments_or_an_example():
    faults = {}
    for name, thing in PUBLIC.items():
        faults[name] = undescribed(thing) + ["an example"] * (">>> " not in (thing.__doc__ or ""))
        own = vars(thing) if inspect.isclass(thing) and not hasattr(thing, "model_fields") else ()
        for member in (each for each in own if not each.startswith("_")):
            if inspect.isroutine(method := getattr(thing, member)) and callable(method):
                faults[f"{name}.{member}"] = undescribed(method) + ["text"] * (not method.__doc__)
    assert {name: lacks for name, lacks in faults.items() if lacks} == {}


@pytest.mark.slow
def test_the_examples_run(command, blank_exports):
    for line in re.findall(r"`bmsy (.*?)`", site_pages.INTRODUCTION):
        assert command(*line.split(), "--no-report").code == 0
    runner, said, fit = doctest.DocTestRunner(verbose=False), [], bmsy.load("hake-results")
    for name, thing in PUBLIC.items():
        known = {"bmsy": bmsy, "fit": fit}
        example = doctest.DocTestParser().get_doctest(thing.__doc__, known, name, "", 0)
        with warnings.catch_warnings():
            runner.run(example, out=said.append)
        pyplot.close("all")
    assert not said, "".join(said)


def test_the_citation_has_the_packages_version():
    root = Path(__file__).parents[1]
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert f"\nversion: {project['version']}\n" in (root / "CITATION.cff").read_text("utf-8")
