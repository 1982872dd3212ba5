"""What must be read beside advice is shown and saved wherever the advice is."""

import io
import json

import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy.findings import Finding
from bmsy.report.projection import projection_page
from bmsy.results.documents import later_files

GRAVE = Finding("too_large", "serious", "The stock is <too> large.", "Look again.")
MILD = Finding("mild", "caution", "A small thing.")


def advice_table(result):
    return pd.read_csv(io.StringIO(later_files(result)["projection-advice.csv"]))


@pytest.mark.parametrize("name", ["project", "reference_points", "three_rules"])
def test_each_result_carries_the_serious_findings_of_its_fit(invent, name):
    settings = {"natural_mortality": 0.3} if name == "three_rules" else {}
    result = getattr(bmsy, name)(invent(findings=[GRAVE, MILD]), **settings)
    assert result.findings == (GRAVE,)
    assert repr(result).startswith(f"SERIOUS: {GRAVE}") and repr(result).count("<too>") == 1
    assert "is &lt;too&gt; large. Look again." in result._repr_html_()
    for file, text in later_files(result).items():
        assert text.count(GRAVE.message) == (
            1 if file.endswith("json") else 0 if "traj" in file else text.count("\n") - 1
        ), file


def test_an_ensembles_page_and_figures_say_whose_finding_it_is(invent):
    pooled = bmsy.pool({"sound": invent(), "odd": invent(findings=[GRAVE])})
    result = bmsy.project(pooled, catches=[10], years=2)
    assert "odd: The stock is &lt;too&gt; large." in projection_page(pooled, result)
    for plot in (bmsy.plots.fan, bmsy.plots.kobe_matrix):
        marked, clean = (
            " ".join(text.get_text() for text in plot(each, ax=Figure().gca()).texts)
            for each in (result, bmsy.project(invent(), catches=[10], years=2))
        )
        assert "SERIOUS" in marked and "SERIOUS" not in clean


def test_a_failure_to_converge_is_said_once(unconverged):
    with pytest.warns(bmsy.ConvergenceWarning):
        result = bmsy.project(unconverged, catches=[10])
    assert "not_converged" in [each.code for each in result.findings]
    assert repr(result).upper().count("NOT CONVERGED") == 1


def test_advice_stands_beside_past_catches_and_its_risk_of_collapse(invent):
    # Three draws in four start at K, where F_MSY gives 200, and C = 0.2 (1000 - C) in year two.
    # Either catch takes the fourth from 100 to 10 at once, and that is 1% of K.
    fit = invent(catch=[90, 20], biomass_next=[100, 1000, 1000, 1000])
    result = bmsy.project(fit, years=2, goal="harvest_rate")
    largest, ices = 1000 / 6, 200
    table = advice_table(result).set_index(["rule", "probability"])
    assert table["last_catch"].eq(20).all() and table["largest_past_catch"].eq(90).all()
    assert table["catch"].values[[1, -1]] == approx([largest, ices], rel=2e-4)
    assert table["p_collapse"].tolist() == [0.25, 0.25, 0.25, 0, 0, 0.25]
    assert table["caution"].notna().tolist() == [True, True, True, False, False, True]
    for words in (
        "is 166. That is probably above MSY",
        "far above any catch so far: 1.9 times the largest ever, and 8.3 times the last catch.",
        "Its risk of collapse by 2002 is 25%.",
        "advises 200 for 2001. That is far above any catch so far: 2.2 times the largest ever",
        "the risk of collapse by 2002 would be 25%.",
        "The last catch was 20.0 in 2000, and the largest ever was 90.0 in 1999.",
    ):
        assert words in repr(result)


def test_the_risk_at_the_ices_advice_is_not_softened_by_a_cap(invent):
    fit = invent(catch=[90, 1], biomass_next=[100, 1000, 1000, 1000])
    table = advice_table(bmsy.project(fit, years=2, max_change=0.1))
    assert table["p_collapse"].iloc[-1] == 0.25


def test_a_check_that_is_run_later_reaches_the_saved_advice(command, albacore, tmp_path):
    # The index is read backwards after the fit, so its residuals run on one side for years.
    tree = albacore._tree.copy()
    data = tree["constant_data"].to_dataset()
    tree["constant_data"] = data.assign(index_value=("observation", data.index_value.values[::-1]))
    fit, flag = bmsy.Fit(tree), "Runs test."
    fit.save(tmp_path / "fit.nc")
    assert flag not in command("project", ".", "--catch", 10, "--no-report").out
    assert "SERIOUS FLAG" in command("diagnose", ".", "--no-refits", "--no-report").out
    for file in ("projection.json", "projection.csv", "projection-advice.csv"):
        assert flag in (tmp_path / file).read_text(encoding="utf-8"), file
    assert flag not in " ".join(json.loads((tmp_path / "projection.json").read_text())["notes"])
    # A report keeps it, though it is not given the diagnostics.
    bmsy.write_report(fit, tmp_path / "own.html", bmsy.load(tmp_path / "projection.json"))
    page = (tmp_path / "own.html").read_text(encoding="utf-8")
    assert flag in page[page.index('id="catch-advice"') :]
    assert f"SERIOUS: {flag}" in command("project", ".", "--catch", 10, "--no-report").out


def test_advice_carries_a_wide_status_without_any_diagnostics(albacore):
    tree = albacore._tree.copy()
    cubed = albacore.posterior["f_over_fmsy"] ** 3
    tree["posterior"] = albacore.posterior.assign(f_over_fmsy=cubed)
    lower, upper = albacore.summary().loc["f_over_fmsy", ["lower", "upper"]]
    words = f"spans a factor of {(upper / lower) ** 3:.1f} for F/F_MSY."
    result = bmsy.project(bmsy.Fit(tree), catches=[10])
    assert repr(result).count(words) == 1
    assert advice_table(result)["fit_cautions"].str.contains(words, regex=False).all()
    assert "spans a factor" not in repr(bmsy.project(albacore, catches=[10]))


def test_a_steep_rise_is_named_though_the_catch_was_once_larger(invent):
    # F_MSY of 0.2 on a biomass of 800.
    text = repr(bmsy.project(invent(catch=[500, 20])))
    assert "advises 160 for 2001. That is 8.0 times the last catch." in text
