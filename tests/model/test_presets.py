"""Assessments that were made with JABBA and SPiCT keep their answers."""

import json

import pytest

import bmsy

pytestmark = pytest.mark.slow
SPICT_YEARLY = [f"spict-{name}" for name in ("albacore", "hake", "pollack", "sole", "cod")]


@pytest.fixture(scope="module")
def expected(reference_data):
    return json.loads((reference_data / "presets" / "expected.json").read_text())


@pytest.mark.parametrize("name", SPICT_YEARLY)
def test_the_ices_advice_is_spicts(preset_fit, expected, name):
    # SPiCT advised on the year after the last catch, even where an index sees into that year.
    projection = bmsy.project(preset_fit(name), catches=[0], interim_catch=[], years=1)
    assert projection.advice_year == expected[name]["year"] + 1
    assert projection.ices_advice() == pytest.approx(expected[name]["ices_advice"], rel=0.1)
