import io
import os
import shutil
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image

import bmsy
from bmsy.cli.main import main

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's data, which is not part of the project."""
    folder = os.environ.get("BMSY_REFERENCE_DATA")
    if not folder:
        pytest.skip("BMSY_REFERENCE_DATA does not name the folder of reference data")
    assert Path(folder).is_dir(), f"BMSY_REFERENCE_DATA names {folder}, which is not a folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def preset_fit(reference_data):
    """The fit of a case in presets/, such as "spict-sole": SPiCT's by the mode, JABBA's by NUTS."""

    @cache
    def fit(name):
        stock, spec = bmsy.read_assessment(reference_data / "presets" / f"{name}.toml")
        return bmsy.fit(stock, spec, method="mode" if name.startswith("spict") else "nuts", seed=1)

    return fit


@pytest.fixture(scope="session")
def albacore():
    return bmsy.fit(*bmsy.read_assessment("albacore"))


@pytest.fixture(scope="session")
def simulated():
    """A fit to the bundled simulated stock, which has three series."""
    return bmsy.fit(*bmsy.read_assessment("simulated"))


@pytest.fixture(scope="session")
def unconverged():
    with pytest.warns(bmsy.ConvergenceWarning):
        return bmsy.fit(*bmsy.read_assessment("albacore"), draws=30)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run `bmsy` in this process, in an empty folder. Gives exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["bmsy", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return SimpleNamespace(code=stop.value.code, **capsys.readouterr()._asdict())

    return run


@pytest.fixture
def blank_exports(monkeypatch):
    """Exports draw no figure, which is most of their time. test_export.py draws them all."""
    image = io.BytesIO()
    Image.new("1", (1, 1)).save(image, "png")
    monkeypatch.setattr(
        "bmsy.report.pictures.Picture.for_print", lambda *_: (b"", image.getvalue())
    )


@pytest.fixture
def browser_page():
    """A page of headless Chromium with no network. Its `problems` are errors and requests."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not program:
        assert not os.environ.get("CI"), "Chromium must be installed in CI"
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_context(offline=True).new_page()
        page.problems = []
        page.on("pageerror", lambda error: page.problems.append(error))
        page.on("request", lambda r: r.url.startswith("http") and page.problems.append(r.url))
        yield page
        browser.close()


@pytest.fixture
def without_peaks(monkeypatch):
    """As where Laplace's method finds no mode, so that only the chains can."""

    def none_found(*_):
        raise bmsy.InputError("No mode")

    monkeypatch.setattr("bmsy.sampling.regions.search", none_found)
