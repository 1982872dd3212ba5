"""The code in the README, the manual and the notebooks runs as it stands."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import bmsy
from bmsy.reading.settings import DataSettings
from bmsy.spec.toml import spec_from_toml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def name_of(path):
    return path.name


@pytest.mark.parametrize("page", PAGES, ids=name_of)
@pytest.mark.slow
def test_page(page, command, blank_exports):
    """Blocks run in order, in one folder. In `sh` blocks only the bmsy commands are run."""
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            spec_from_toml(code)
            DataSettings(**tomllib.loads(code).get("data", {}))
            if file := re.match(r"# (\S+\.toml)\n", code):
                Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            for line in re.findall(r"^bmsy (.*)", code, re.M):
                result = command(*shlex.split(line, comments=True))
                assert result.code == 0, (line, result.err)
    pyplot.close("all")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.slow
def test_the_page_for_r_users(tmp_path):
    if not shutil.which("Rscript"):
        assert not os.environ.get("CI"), "R must be installed in CI"
        pytest.skip("Rscript is not on the PATH")
    text = (ROOT / "docs/from-r.md").read_text(encoding="utf-8")
    # The unit is changed to one that gives the tables a byte-order mark.
    code = "".join(re.findall(r"^```r\n(.*?)^```", text, re.M | re.S)).replace('"kt"', '"千吨"')
    # The page reads nothing that needs a refit, or the HTML report.
    code = code.replace("peels = 2", "refits = false")
    code = code.replace('"assess", "stock.toml"', '"assess", "stock.toml", "--no-report"')
    code += """
        stopifnot(names(estimates)[1] == "quantity", estimates$unit[1] == "千吨")
        stopifnot(status$year == stock$year, is.logical(estimates$converged), nrow(kobe) > 0)
        quadrant <- subset(result("kobe-quadrants"), quadrant == "green")
        stopifnot(all.equal(green, quadrant$probability))
    """
    (tmp_path / "page.R").write_text(code, encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "LC_ALL": "C.UTF-8"}
    done = subprocess.run(["Rscript", "page.R"], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_the_api_page_names_all_that_is_public():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    public = [*bmsy.__all__, *bmsy.plots.__all__]
    assert [name for name in public if not re.search(rf"`(\w+\.)?{name}\b", text)] == []
    assert all(getattr(bmsy, name) for name in bmsy.__all__)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=name_of)
def test_notebook(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": path.parent}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any("NOT CONVERGED" in output.get("text", "") for output in outputs)
