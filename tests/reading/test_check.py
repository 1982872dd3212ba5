"""The command, its options and the settings behind them."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bmsy.cli.main import app
from bmsy.errors import InputError
from bmsy.reading.settings import DataSettings

TABLE = "year,catch,cpue,se / 2001,5,1.5,0.2 / 2002,,,0.9 / 2003,7,2.5,"


def check(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)], catch_exceptions=False).stdout


def test_json(write, tmp_path):
    found = json.loads(check(write(TABLE), "--json"))
    notes = " ".join(found.pop("notes"))
    codes = {each["code"] for each in found.pop("findings")}
    assert codes == {"short_catch", "few_values", "high_start", "data_note"}
    assert [(each["column"], each["role"]) for each in found.pop("plan")] == [
        ("year", "year"),
        ("catch", "catch"),
        ("cpue", "index"),
        ("se", "se"),
    ]
    assert found == {
        "years": [2001, 2002, 2003],
        "catch": [5, None, 7],
        "series": {"cpue": {"time": [2001, 2003], "value": [1.5, 2.5], "se": [0.2, None]}},
    }
    assert "estimated" in notes
    assert "short" in notes
    assert tmp_path.name not in notes


def test_terminal(write):
    lines = [" ".join(line.split()) for line in check(write(TABLE)).splitlines()]
    assert lines[1:3] == ["Catch 2001-2003 2 5 to 7", "Index cpue 2001-2003 2 1.5 to 2.5 0.2"]
    assert lines.index("Notes") < lines.index("Warnings")


def test_options_and_specification_agree(write):
    catch = write("yr;a;b / 2000;1;1 / 2001;1,500;2 / 2002;2,500;3", "c.csv")
    index = write("yr;p;q;w / 2001;4;5;3 / 2002;x;6;3", "i.csv")
    spec = write(
        '[data] / catch = "c.csv" / index = "i.csv" / catch_series = ["a", "b"] / series = ["p"] / '
        'years = [2001, 2002] / decimal = "," / missing = ["x"] / se_scale = "natural" / '
        'columns = { w = "se of p" }',
        "spec.toml",
    )
    options = "--catch-series a --catch-series b --series p --years 2001 2002 --decimal , "
    options += "--missing x --se-scale natural --json"
    found = json.loads(check(catch, "--index", index, "--column", "w=se of p", *options.split()))
    assert found["catch"] == [3.5, 5.5]
    assert found["series"]["p"]["se"] == pytest.approx([0.668047])  # sqrt(ln(25/16))
    assert json.loads(check(spec, "--json")) == found


def test_check_imports_nothing_heavy(write):
    code = (
        "import sys; from bmsy.cli.main import app;"
        f"app(['check', {str(write(TABLE))!r}], standalone_mode=False);"
        "heavy = {'pymc', 'scipy', 'xarray', 'matplotlib', 'pandas'};"
        "sys.exit(sorted(heavy & {*sys.modules}) or 0)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_settings_round_trip_and_resolve(tmp_path):
    values = {"catch": "c.csv", "index": "c.csv", "series": ["3"], "years": [1990, 2000]}
    settings = DataSettings(**values | {"series": [3]})
    assert settings.model_dump(mode="json", exclude_unset=True) == values
    assert DataSettings(**values) == settings
    assert settings.relative_to(tmp_path).paths() == [tmp_path / "c.csv"]
    assert DataSettings(file="in\\c.csv").relative_to("top").file == Path("top/in/c.csv")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"seires": ["a"]}, "Did you mean 'series'"),
        ({"columns": {"a": "indx"}}, "Did you mean 'index'"),
        ({"years": [2000, 1990]}, "before the last"),
        ({"years": 2000}, "first and the last"),
        ({"file": "data\tuna.csv"}, "control character"),
        ({"sheet": {"cpue": "a"}}, "Unknown table"),
    ],
)
def test_wrong_settings(values, cause):
    with pytest.raises(InputError, match=cause):
        DataSettings(**values)


def test_the_plan_marks_its_guesses(write):
    text = "year,catch (t),zork,sst / 2001,5,1.5,14 / 2002,7,2.5,15"
    lines = [" ".join(line.split()) for line in check(write(text)).splitlines()]
    at = lines.index("Column Role Series Time Unit Evidence")
    assert lines[at + 2].startswith("catch (t) catch catch year t ")
    assert lines[at + 3].startswith("zork index zork year GUESS")
    assert lines[at + 4].startswith("sst not used")


@pytest.mark.parametrize(
    "options",
    [
        "--stock a --stock b",
        "--catch a.csv --catch b.csv",
        "--years 2001 2002 --years 2001 2003",
        "--se-scale log --se-scale cv",
        "--column se=se --column se=cv",
        "--block 1:2 --block 3:4",
    ],
)
def test_an_option_with_two_values_is_an_error(command, write, options):
    result = command("check", write(TABLE), *options.split())
    assert (result.code, f"Error: {options.split()[0]} " in result.err) == (2, True)


def test_write_keeps_the_rest_of_a_specification_and_replaces_nothing(command, write, tmp_path):
    write("year,catch,zork / 2001,5,1.5 / 2002,7,2.5", "a.csv")
    write("year,catch,zork / 2001,6,1.5 / 2002,8,2.5", "b.csv")
    text = '[data] / file = "a.csv" / [model] / production = "fox" / '
    write(text + '[scenarios.more] / data.file = "b.csv"', "spec.toml")
    assert command("check", "spec.toml", "--write", "new/pinned.toml").code == 0
    assert tomllib.loads((tmp_path / "new/pinned.toml").read_text()) == {
        "data": {"file": "../a.csv", "columns": {"zork": "index"}},
        "model": {"production": "fox"},
        "scenarios": {"more": {"data": {"file": "../b.csv"}}},
    }
    before = (tmp_path / "spec.toml").read_bytes()
    again = command("check", "a.csv", "--write", "spec.toml")
    assert (again.code, "exists already" in again.err) == (2, True)
    assert (tmp_path / "spec.toml").read_bytes() == before


def test_plot(command, write, tmp_path):
    assert command("check", write(TABLE), "--plot", "data.svg").code == 0
    assert "cpue" in (tmp_path / "data.svg").read_text(encoding="utf-8")
    assert ".png" in command("check", write(TABLE), "--plot", "data.csv").err
