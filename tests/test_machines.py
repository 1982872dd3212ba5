"""What differs on an analyst's machine, as far as it can be imitated on any other."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bmsy
from bmsy import files
from bmsy.results import journal

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_no_compiler_and_a_console_that_is_not_unicode(tmp_path):
    name, folder = "Merluza 鱈 Ωμέγα", tmp_path / "évaluation 鱈"
    folder.mkdir()
    table = (ROOT / "data/hake.csv").read_text(encoding="utf-8")
    (folder / "鱈.csv").write_text(table, encoding="utf-8", newline="\r\n")
    text = f'name = "{name}"\n[data]\nfile = "鱈.csv"\n[sampling]\nseed = 1\n'
    (folder / "stock.toml").write_text(text, encoding="utf-8-sig", newline="\r\n")
    machine = {
        "PATH": str(tmp_path),
        "PYTHONUTF8": "0",
        "PYTHONIOENCODING": "cp1252",
        # Python then warns of each file that is opened in whatever encoding the machine has.
        "PYTHONWARNDEFAULTENCODING": "1",
    }

    def run(*arguments):
        command = [sys.executable, "-m", "bmsy", *arguments]
        result = subprocess.run(command, cwd=folder, env=os.environ | machine, capture_output=True)
        errors = result.stderr.decode("cp1252")
        assert result.returncode == 0, errors
        assert "g++" not in errors
        package = str(Path(bmsy.__file__).parent)
        assert not [line for line in errors.splitlines() if line.startswith(package)]
        return result.stdout

    assert b"Merluza" in run("assess", "stock.toml")
    assert name in (folder / "stock-results/report.html").read_text(encoding="utf-8")


def test_a_path_that_is_too_long_for_windows_is_named_as_the_cause(monkeypatch, tmp_path):
    def message(path):
        with pytest.raises(bmsy.InputError) as caught, journal.naming(tmp_path):
            raise OSError(errno.ENOENT, "The system cannot find the path", "draft", None, str(path))
        return str(caught.value)

    monkeypatch.setattr(files, "_LONG_PATH", 248)
    assert "too many for Windows" in message(tmp_path / ("x" * 120) / ("y" * 120))
    assert "too many" not in message(tmp_path / "report.html")


def test_every_file_of_the_project_can_exist_on_windows():
    for folder in ("src/bmsy", "tests", "docs", "data", "models", "benchmarks", "notebooks"):
        for parent, folders, others in os.walk(ROOT / folder):
            names = [name for name in folders + others if not name.startswith(".")]
            assert files.safe_names(names) == {name: name for name in names}, parent


def test_the_commands_in_the_manual_can_be_pasted_into_any_shell():
    """The Command Prompt takes comments and single quotes for arguments."""
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = page.read_text(encoding="utf-8")
        commands = re.findall(r"^(?:bmsy|dask|pip|make) [a-z]+\b.*(?:  #| --| ').*", text, re.M)
        commands += re.findall(r"`((?:bmsy |--)[^`]*)`", text)
        assert not [each for each in commands if re.search(r" #| '|\\$", each)], page.name


def test_the_mode_says_what_to_do_where_the_fast_sampler_is_not_available(monkeypatch):
    from bmsy.sampling.tape import machine_code

    monkeypatch.setattr(machine_code, "_functions", {})
    monkeypatch.setattr(machine_code, "C_FUNCTIONS", {"no_such_function"})
    with pytest.raises(bmsy.InputError, match=r'lacks no_such_function.*method = "nuts"'):
        bmsy.fit(*bmsy.read_assessment("hake"), method="mode")
