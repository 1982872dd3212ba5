"""Projections and diagnostics of every format open whole.

The examples of format 2 are of the released folder's fit. The projection was given an invented
serious finding.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import bmsy
from bmsy.report.projection import projection_page
from bmsy.results.documents import later_files, later_result

pytestmark = pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
SAVED = Path(__file__).parent / "saved"


def test_a_projection_of_format_1_says_that_its_ices_rule_is_the_earlier_one(released):
    home = released / "results"
    old, before = bmsy.load(home / "projection.json"), pd.read_csv(home / "projection-advice.csv")
    for name, text in later_files(old).items():
        (home / name).write_text(text, encoding="utf-8")
    assert json.loads((home / "projection.json").read_text())["format_version"] == 2
    again = bmsy.load(home / "projection.json")
    assert repr(again) == repr(old)
    after = pd.read_csv(home / "projection-advice.csv")
    pd.testing.assert_frame_equal(after[before.columns], before)
    assert after["p_collapse"].isna().all()
    page = projection_page(bmsy.load(home), again)
    for text in (repr(again), again._repr_html_(), page, after["caution"].iloc[-1]):
        assert "draw-by-draw rule" in text and "Project again" in text
    assert "draw-by-draw" not in repr(bmsy.project(bmsy.load(home), years=2))


def test_flags_of_format_1_are_graded_from_their_numbers(released):
    document = json.loads((released / "results/diagnostics.json").read_text())
    checks = {check["name"]: check for check in document["checks"]}
    checks["width"]["status"] = "flag"
    # That format flagged one series in two at p = 0.03, which is well within chance.
    rows = [{"series": name, "p": p} for name, p in zip("ABC", (0.03, 0.5, None), strict=True)]
    checks["runs"] |= {"status": "flag", "details": rows}
    found = later_result(document)
    assert {each.code: each.grade for each in found.findings} == {
        "width": "caution",
        "prior_sensitivity": "caution",
        "runs": "note",
    }
    assert [check.status for check in found.checks] == [each["status"] for each in checks.values()]
    again = later_result(json.loads(later_files(found)["diagnostics.json"]))
    assert again.findings == found.findings


@pytest.mark.parametrize("name", ["projection", "diagnostics"])
def test_format_2_is_saved_again_as_it_was(name):
    document = json.loads((SAVED / f"{name}-2.json").read_text())
    assert json.loads(later_files(later_result(document))[f"{name}.json"]) == document


def test_format_2_keeps_its_findings_and_past_catches():
    said = repr(bmsy.load(SAVED / "projection-2.json"))
    assert "SERIOUS: An invented finding. Its remedy." in said and "draw-by-draw" not in said
    assert "The last catch was 75.0 t in 2017, and the largest ever was 170 t in 2013." in said
    assert bmsy.load(SAVED / "diagnostics-2.json")["convergence"].grade == "serious"
