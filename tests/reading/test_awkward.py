"""Small invented files, each of which failed as an analyst's file did."""

import json
import re
import shlex
from pathlib import Path

import pytest
from reading.views import tables_in

FOLDER = Path(__file__).with_name("awkward")
YEARS = list(range(2011, 2017))
CATCH = [100, 140, 180, 210, 190, 160]
RATE = [c / e for c, e in zip(CATCH, [50, 80, 120, 175, 190, 200], strict=True)]
SPRING, AUTUMN = [2, 1.7, 1.6, 1.1, 1.05, 0.8], [31, 25, 27, 18, 12, 15]
SPAWNERS = [900, 820, 640, 600, 430, 470]
LIMITS = 0.114  # ln(2.5 / 1.6) / 3.92


def reading(*series, catch=CATCH, years=YEARS, se=None, late=0.0):
    def check(found):
        assert found["years"] == years
        assert found["catch"] == pytest.approx(catch)
        assert [s["value"] for s in found["series"].values()] == [pytest.approx(s) for s in series]
        for each in found["series"].values():
            assert each["time"] == pytest.approx([year + late for year in years])
            assert each["se"] == (se and pytest.approx([se] * 6, abs=0.001))

    return check


@pytest.fixture
def check(command, monkeypatch, tmp_path):
    for path in FOLDER.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    return lambda line: command("check", *shlex.split(line), "--json")


BY_GEAR = [c / e for c, e in zip(range(2, 8), [20, 23, 32, 47, 68, 95], strict=True)]
SHEETS = "--sheet catch=catch --sheet index=index_1 --sheet index=index_2"
READ = {
    "a1_catch.csv --effort a1_effort.csv": reading(RATE),
    "a2_catch_effort_sheets.xlsx": reading(RATE),
    "b1_two_dates.csv --column calDate=year": reading(catch=[100, 260, 420], years=YEARS[:3]),
    "b2_start_end.csv": reading(SPRING),
    "b3_spict_long.csv": reading(SPRING),
    "g2_catch.csv --index d2_survey_a.csv --index d2_survey_b.csv": reading(SPRING, AUTUMN),
    f"d1_two_index_sheets.xlsx {SHEETS}": reading(SPRING, AUTUMN),
    "e1_season.csv": reading(SPRING, late=0.875),
    "e2_season_even_catch.csv": reading(SPRING, late=0.875),
    "f1_fmort.csv": reading(SPAWNERS),
    'f4_indonesian.csv --column "Produksi (ton)=catch"': reading(RATE),
    "f7_sag_stocksize.csv --stock aaa.1": reading(SPRING, se=LIMITS),
    "g1_low_upp.csv --stock North": reading(SPRING, se=LIMITS),
    "h2_sd_of_ignored.csv": reading(SPRING),
    "h9_sag.csv": reading(SPRING, se=LIMITS),
    "h3_three_row_header.csv": reading(BY_GEAR, RATE, catch=[102, 143, 184, 215, 196, 167]),
    "h7_data.ss": reading(SPRING, se=0.2, late=0.5),
    "h10_same_name.csv": reading(SPRING, AUTUMN),
    "h11_stray_columns.csv --stock Beta": reading(SPRING, catch=[c + 7 for c in CATCH]),
}


@pytest.mark.parametrize("line", READ)
def test_read_at_once(check, line):
    result = check(line)
    assert result.code == 0, result.err
    READ[line](json.loads(result.out))


def without_two(found):
    assert found["series"]["index"]["time"] == [2011, 2014, 2015, 2016]


# What the message must say, and the right reading for the answers that it must offer.
ASKED = {
    "a1_catch.csv --index a1_effort.csv": ("says effort", {"is effort": reading(RATE)}),
    "a3_index_effort.csv": (
        "also effort",
        {"is effort": reading(AUTUMN, RATE), "left out": reading(AUTUMN)},
    ),
    "b1_two_dates.csv": (
        "different years",
        {"'calDate'": reading(catch=[100, 260, 420], years=YEARS[:3])},
    ),
    "b3_spict_long.csv --column obs=catch": ("span periods", {"are indices": reading(SPRING)}),
    "c1_stacked.csv --stock Beta": (
        "row 8 starts a second table",
        {"8:14": reading([value / 2 for value in SPRING], catch=[c + 7 for c in CATCH])},
    ),
    "c2_se_mostly_zero.csv": ("2015-2016", {"left out": reading(SPRING)}),
    "f2_index_is_rate.csv": ("Exploitation rate", {"left out": reading(SPAWNERS)}),
    "f3_other_species.csv --column Scad_t=catch": (
        "another catch",
        {"Each is something else": reading(RATE)},
    ),
    "f5_scaled_sd.csv": ("scaled copy", {"left out": reading(SPAWNERS)}),
    "f6_yield_effort.csv --column Y=catch": ("--column f=effort", {"is effort": reading(RATE)}),
    "f6_yield_effort.csv": ("--column f=effort", {"is effort": reading(RATE)}),
    "f7_sag_stocksize.csv --stock bbb.2": (
        "appears twice",
        {"'Advice'": reading([2 * v for v in SPRING], catch=[2 * c for c in CATCH], se=LIMITS)},
    ),
    "f8_mixed_units.csv --index d2_survey_a.csv": (
        "different units",
        {
            "'sel_bio'": reading(SPRING, catch=[150, 220, 300, 385, 380, 360]),
            "'sel_num'": reading(SPRING, catch=[3, 4.4, 6, 7.7, 7.6, 7.2]),
        },
    ),
    "g2_catch.csv --index g2_se_and_limits.csv": ("limits", {"": reading(SPRING, se=LIMITS)}),
    "g2_catch.csv --index h1_ss_cpue.csv": (
        "'Exp', 'Dev', 'Use'",
        {"Each is something else": reading(SPRING, se=0.2, late=0.5)},
    ),
    "h4_duplicate_stock.csv --stock Conch": (
        "'Conch' is the name of more than one column: those at positions 2 and 3",
        {"Column 2": reading(), "Column 3": reading(catch=[50, 80, 120, 175, 190, 200])},
    ),
    "h5_real_99.csv": ("looks like a code", {"real": reading(SPRING, catch=[3, 1, 2, 4, 5, 99])}),
    "h8_negative_index.csv": ("(-1.5, -2.5)", {"marks a missing value": without_two}),
}


@pytest.mark.parametrize("line", ASKED)
def test_asked_once_and_every_table_is_followed(check, tmp_path, line):
    cause, readings = ASKED[line]
    result = check(line)
    assert (result.code, cause in result.err) == (2, True), result.err
    found = {}
    for text, _ in tables_in(result.err):
        (tmp_path / "pasted.toml").write_text(text, encoding="utf-8")
        pasted = check("pasted.toml")
        assert pasted.code == 0, pasted.err
        found[text] = json.loads(pasted.out)
    for words, right in readings.items():
        texts = [text for text in found if words in " ".join(re.findall("#.*", text))]
        assert texts, result.err
        for text in texts:
            right(found[text])


@pytest.mark.parametrize("line", ASKED)
def test_the_options_say_what_the_table_says(check, tmp_path, line):
    message = check(line).err
    for text, _ in tables_in(message):
        changed = line
        for label in re.findall(r"# (\w+)\)", text):
            said = re.search(rf"(?m)^  {label}\) .*?: (--.*)", message)[1]
            added, _, replaced = said.partition(", in place of ")
            changed = f"{changed.replace(replaced, '')} {added}"
        (tmp_path / "pasted.toml").write_text(text, encoding="utf-8")
        by_option, by_table = (json.loads(check(each).out) for each in (changed, "pasted.toml"))
        assert [by_option[key] == by_table[key] for key in ("catch", "series")] == [True, True]


@pytest.mark.parametrize("line", READ)
def test_a_pinned_specification_reads_the_same_with_no_guess(check, line):
    first = json.loads(check(f"{line} --write pinned/spec.toml").out)
    again = json.loads(check("pinned/spec.toml").out)
    READ[line](again)
    assert list(again["series"]) == list(first["series"])
    assert [each["column"] for each in again["plan"] if each["evidence"] == "guess"] == []
    assert [each for each in again["findings"] if each["code"].startswith("guessed")] == []


def test_a_far_cell_is_named(check):
    result = check("j1_stray_cell.ods")
    assert (result.code, "AMJ1048022" in result.err) == (2, True)
