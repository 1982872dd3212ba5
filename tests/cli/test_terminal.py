"""What a user sees in a narrow window."""

import re
import sys

import pytest
from rich.cells import cell_len

from bmsy.cli import terminal
from bmsy.cli.layout import table_parts, wrapped
from bmsy.cli.status import show_headline, show_numbers
from bmsy.findings import Finding


@pytest.fixture
def narrow(command, monkeypatch):
    """As `command`, on a terminal of 80 columns. Gives the text without its colours."""

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setenv("COLUMNS", "80")
            patch.setenv("TERM", "xterm")
            patch.setattr(sys.stdout, "isatty", lambda: True, raising=False)
            return re.sub(r"\x1b\[[\d;]*m", "", command(*arguments).out)

    return run


@pytest.mark.parametrize(
    "arguments",
    [
        ["project", "a", "--no-report", "--catch", "12345678 5", "--hockey-stick", "1 0.5 0.3"],
        ["diagnose", "a", "--no-refits", "--no-report"],
        pytest.param(["compare", "a", "b.nc", "--weights", "1,2"], marks=pytest.mark.slow),
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_word_or_number_is_broken_at_80_columns(command, narrow, albacore, tmp_path, arguments):
    albacore.save(tmp_path / "a/fit.nc")
    albacore.save(tmp_path / "b.nc")
    shown = narrow(*arguments)
    assert max(map(cell_len, shown.splitlines())) <= 80
    assert set(shown.split()) == set(command(*arguments).out.split())


def test_the_advice_comes_before_its_tables(narrow, albacore, tmp_path):
    albacore.save(tmp_path / "fit.nc")
    shown = narrow("project", ".", "--catch", 10, "--no-report")
    assert shown.startswith("The largest constant catch from 1990")


def test_the_headline_warns_of_a_serious_finding_as_the_report_does(albacore, capsys):
    show_headline(albacore, [Finding("mohns_rho", "serious", "Large.")])
    assert "Warning: the estimated status may be wrong, because" in capsys.readouterr().out


def test_the_list_of_commands_cuts_no_sentence(narrow):
    commands = narrow("--help").partition("Commands:")[2]
    assert "..." not in commands and "table as CSV." in " ".join(commands.split())


def test_a_wide_table_is_cut_into_parts_that_each_have_the_labels():
    columns = [["Fit", "基本情景"], ["Last catch", "1,234,567"], ["MSY", "2,345,678"]]
    assert table_parts(columns, 19, True) == [
        [["Fit            Last", "              catch"], ["基本情景  1,234,567"]],
        [["Fit             MSY"], ["基本情景  2,345,678"]],
    ]


def test_a_long_path_and_a_formula_stay_whole():
    assert wrapped("in A (p = 0.03) too", 8) == ["in A", "(p = 0.03)", "too"]
    lines = wrapped("- open some-long/path.html now", 10, "  ")
    assert lines == ["- open", "  some-long/path.html", "  now"]


def test_a_long_run_is_announced_once_in_a_log_too(capsys):
    with terminal.progress("Reading the data") as say:
        for stage in ("Sampling", "Scenario low: Run 2, with more care (this will take minutes)"):
            for done in range(3):
                say(f"{stage}: {done} of 4 chains done")
    assert capsys.readouterr().err.splitlines() == [stage]


def test_a_fit_that_did_not_converge_gets_no_probabilities_of_status(albacore, unconverged, capsys):
    for fit in (albacore, unconverged):
        show_numbers(fit, fit.findings)
        said = capsys.readouterr().out
        assert ("Kobe quadrants" in said) == ("Track record" in said) == fit.converged
