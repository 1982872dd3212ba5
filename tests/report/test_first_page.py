"""The first page stands alone, and fits one sheet."""

import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import bmsy
from bmsy.diagnostics.comparison import Comparison
from bmsy.diagnostics.result import Check, Diagnostics
from bmsy.findings import Finding
from bmsy.report.document import Items, Table, Text
from bmsy.report.page import subject_of
from bmsy.report.status import sentences
from bmsy.report.web import html_of
from bmsy.report.word import docx_of

LONG = "The index ABC_LL1 rises in the years in which the catch is largest, and nobody knows why. "


def words_on(document):
    blocks = document.sections[0].blocks
    items = (item for block in blocks if isinstance(block, Items) for item in block.items)
    return " ".join([*(block.text for block in blocks if isinstance(block, Text)), *items])


def test_it_has_the_advice_beside_the_last_catch_and_five_numbers(albacore, advice, describe):
    document = describe(albacore, advice)
    catch = int(10 * advice.largest_catch()) / 10
    assert (
        f"Catch at most {catch:.1f} kt a year from 1990. That is {1 - catch / 25.3:.0%} less than "
        "the last catch (25.3 kt in 1989)."
    ) in words_on(document)
    green = advice.kobe_matrices()["green"].loc["Catch 25.3 (last catch)", 1999]
    assert f"meeting that goal would be {int(100 * green) or '<1'}%" in words_on(document)
    (table,) = (block for block in document.sections[0].blocks if isinstance(block, Table))
    assert list(table.frame.index) == [
        "B/B_MSY in 1989", "F/F_MSY in 1989", "MSY (kt)", "B_MSY (kt)", "F_MSY",
    ]  # fmt: skip
    median = albacore.posterior["msy"].median().item()
    assert table.frame.loc["MSY (kt)", "Estimate"] == f"{median:.1f}"


def test_the_advice_points_to_serious_findings_and_says_whose_it_is(
    albacore, unconverged, advice, describe
):
    plain = words_on(describe(albacore, advice, findings=[]))
    comparison = Comparison({"base": albacore, "b": unconverged}, pd.DataFrame(), None, (), False)
    odd = Finding("odd", "serious", "Odd.")
    said = words_on(describe(albacore, advice, comparison, findings=[odd]))
    for sentence in ("before you use this advice.", "from the base case alone."):
        assert sentence in said and sentence not in plain


def test_nuisance_parameters_are_only_in_the_annex(albacore, describe):
    having = [
        section.title
        for section in describe(albacore).sections
        for block in section.blocks
        if isinstance(block, Table) and "Process sd" in block.frame.index
    ]
    assert having and all(title.startswith("Annex") for title in having)


def test_a_fit_that_did_not_converge_advises_nothing(unconverged, describe):
    with pytest.warns(bmsy.ConvergenceWarning):
        said = words_on(describe(unconverged, bmsy.project(unconverged, catches=[9], years=2)))
    assert "No catch is advised" in said and "at most" not in said and "ICES" not in said


def test_a_series_that_reverses_the_status_is_in_the_headline(albacore):
    details = pd.DataFrame(
        [
            ["Trawl", "b_over_bmsy", 0.1, 0.5, -0.8, True],
            ["Longline", "b_over_bmsy", 1.4, 0.5, 1.8, True],
            ["Longline", "f_over_fmsy", 9.0, 2.0, 3.5, True],
        ],
        columns=["without", "quantity", "median", "full", "relative_change", "outside"],
    )

    def headline(name, grade):
        check = Check(name, "Title", "flag", "Message.", "", details, grade)
        checks = Diagnostics((check,), {}, True, "", {})
        return sentences(subject_of(albacore, [checks], interval=0.95, track_record=True))[0]

    assert headline("series_influence", "serious").endswith(
        "reversed if the index Longline is left out. B/B_MSY is then 1.40 instead of 0.500."
    )
    assert "because the estimates change when new years" in headline("mohns_rho", "serious")
    assert "Warning: the results may be wrong" in headline("a_new_check", "serious")
    assert "Warning" not in headline("series_influence", "caution")


@pytest.fixture(scope="module", params=[0, 2, 12])
def crowded(request, albacore, advice, describe):
    """The first page and the next heading, with that many serious findings and cautions."""
    findings = [
        Finding(code, grade, f"Number {i}. {2 * LONG}")
        for code, grade in (("odd", "serious"), ("width", "caution"))
        for i in range(request.param)
    ]
    tree = albacore._tree.copy()
    if request.param > 2:
        tree.attrs["specification"] = tree.attrs["specification"].replace("South", LONG, 1)
    fit = bmsy.Fit(tree)
    document = describe(fit, bmsy.project(fit) if request.param > 2 else advice, findings=findings)
    first, second = document.sections[:2]
    said = words_on(document)
    quoted = sum(isinstance(b, Text) and b.label == "Serious:" for b in first.blocks)
    assert quoted == request.param if request.param <= 2 else quoted > 0
    assert quoted == request.param or f"has {request.param - quoted} more serious" in said
    return replace(document, sections=[first, replace(second, blocks=[])])


@pytest.mark.slow
def test_it_fits_one_sheet_from_a_browser(crowded, browser_page):
    browser_page.set_content(html_of(crowded))
    pdf = browser_page.pdf(prefer_css_page_size=True)
    assert pdf.count(b"/Type /Page\n") == 2


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not on the PATH")
def test_it_fits_one_sheet_from_word(crowded, tmp_path):
    (tmp_path / "report.docx").write_bytes(docx_of(crowded))
    profile = f"-env:UserInstallation={(tmp_path.parent / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "report.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "report.pdf").read_bytes().count(b"/Type/Page/") == 2


def test_advice_under_a_bound_on_change_is_not_a_limit_for_next_year(albacore, describe):
    said = words_on(describe(albacore, bmsy.project(albacore, catches=[9], max_change=0.3)))
    assert "by at most 30% a year." in said and "Catch at most" not in said
