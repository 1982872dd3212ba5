"""Findings, the track record and the headline."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bmsy
from bmsy.posterior.headline import _answer, headline_of, status_sentences
from bmsy.report.summary import summary_document
from bmsy.spec.cautions import findings_before_fit

MANUAL = Path(__file__).parents[2] / "docs/trust.md"
SURE = {"yes", "no"}


def serious(findings):
    assert all(each.remedy for each in findings if each.grade != "note")
    return {each.code for each in findings if each.grade == "serious"}


def document(fit):
    return json.loads(json.dumps(summary_document(fit, fit.findings, 0.95), allow_nan=False))


def hake_with(**priors):
    stock, spec = bmsy.read_assessment("hake")
    return stock, spec.replace(priors=spec.priors.replace(**priors))


@pytest.fixture(scope="module")
def hake():
    return bmsy.fit(*hake_with())


def test_the_bundled_hake_has_no_serious_finding_and_a_plain_answer(hake):
    assert serious(hake.findings) == serious(findings_before_fit(*hake_with())) == set()
    assert document(hake)["headline"] == {
        "text": "In 1988 the stock was very probably not overfished, and it was very probably "
        "not subject to overfishing.",
        "overfished": "no",
        "overfishing": "no",
    }


@pytest.mark.parametrize(
    ("r", "share", "said"), [(2.1, 0.2, ["20%"]), (2.1, 0.02, []), (1.9, 0.2, [])]
)
def test_a_converged_fit_says_when_its_stock_can_oscillate(hake, r, share, said):
    tree, posterior = hake._tree.copy(), hake.posterior
    usual = np.arange(posterior.sizes["draw"]) >= share * posterior.sizes["draw"]
    tree["posterior"] = posterior.assign(r=posterior["r"].where(usual, r))
    found = [each.message for each in bmsy.Fit(tree).findings if each.code == "oscillating"]
    assert [each.split()[1] for each in found] == said


def test_a_serious_finding_from_elsewhere_rules_out_a_plain_answer(hake):
    said = headline_of(hake, [bmsy.Finding("retrospective", "serious", "Biased.", "Look.")])
    assert (said.overfished, said.overfishing) == ("probably not", "probably not")
    said = headline_of(hake, [bmsy.Finding("incomplete_last_catch", "serious", "Short.", "Add.")])
    assert (said.overfished, said.overfishing) == ("probably not", "unclear")
    assert said.text.endswith("A complete catch for the last year would help.")


@pytest.mark.parametrize(
    ("posterior", "record", "plain", "if_weak", "if_serious"),
    [
        (0.95, 0.85, "yes", "probably", "probably"),
        (0.99, 0.5, "probably", "probably", "probably"),
        (0.55, 0.95, "unclear", "unclear", "unclear"),
        (0.01, 0.5, "unclear", "unclear", "unclear"),
        (0.3, 0.3, "probably not", "probably not", "unclear"),
        (0.1, 0.1, "no", "probably not", "probably not"),
    ],
)
def test_the_headlines_rule(posterior, record, plain, if_weak, if_serious):
    assert _answer(posterior, record, serious=False, weak=False) == plain
    assert _answer(posterior, record, serious=False, weak=True) == if_weak
    assert _answer(posterior, record, serious=True, weak=False) == if_serious


@pytest.mark.parametrize("name", ["hake", "albacore"])
def test_the_track_record_is_what_the_manual_says(name, request):
    """Worked from the manual's table and the fit's public summaries."""
    fit = request.getfixturevalue(name)
    summary, catch = fit.summary().drop("shape"), fit.stock.catch
    median, width = np.log(summary["median"]), np.log(np.log(summary.upper / summary.lower))
    harvest = fit.trajectories().query("quantity == 'harvest_rate'")["median"].values
    terms = {
        "constant": 1,
        "b_width": width["b_over_bmsy"],
        "f_width": width["f_over_fmsy"],
        "start": catch[:3].mean() / catch.max(),
        "years": np.log(catch.size),
        "f_msy": median["f_msy"],
        "process_sd": median["process_sd"],
        "easing": np.log(harvest[-1] / harvest.max()),
    }
    rows = re.findall(
        r"^\| `(\w+)` \|[^|]*((?:\|[ \d.to-]*){5})\|$", MANUAL.read_text("utf-8"), re.M
    )
    assert len(rows) == len(terms) + 1
    for column, quantity in ((1, "b_over_bmsy"), (3, "f_over_fmsy")):
        sums = np.zeros(2)
        for term, text in rows:
            cells = [cell.strip() for cell in text.split("|")[1:]]
            value = terms.get(term, median[quantity])
            value = np.clip(value, *map(float, cells[0].split(" to "))) if cells[0] else value
            sums += [value * float(cell or 0) for cell in cells[column : column + 2]]
        law = stats.t(4, sums[0], np.exp(sums[1]))
        expected = [*np.exp(law.ppf([0.5, 0.025, 0.975])), law.cdf(0)]
        expected = dict(zip(["median", "lower", "upper", "p_below_one"], expected, strict=True))
        assert document(fit)["track_record"][quantity] == pytest.approx(expected, rel=1e-4)
        assert fit.track_record.loc[quantity].to_dict() == pytest.approx(expected, rel=1e-4)


def test_a_report_can_leave_the_track_record_out(hake, tmp_path):
    for wanted in (True, False):
        bmsy.write_report(hake, tmp_path / "page.html", track_record=wanted)
        page = (tmp_path / "page.html").read_text("utf-8").lower()
        assert ("track record" in page) == ("full assessment" in page) == wanted


def test_a_fit_that_did_not_converge_gets_no_status(unconverged, albacore):
    with pytest.warns(bmsy.ConvergenceWarning):
        pooled = bmsy.pool([albacore, unconverged])
    for source in (unconverged, pooled):
        (sentence,) = status_sentences(source)
        assert sentence.endswith("did not converge, so no status is given.")
        assert "Kobe quadrants" in repr(source)
    written = document(unconverged)
    assert written["headline"]["overfished"] == written["headline"]["overfishing"] == "unclear"
    assert "did not converge" in written["track_record_note"]


def test_a_pool_of_a_fit_with_itself_has_its_headline(hake):
    assert headline_of(bmsy.pool([hake, hake], weights=[1, 3])) == hake.headline


@pytest.mark.parametrize(
    ("priors", "absurd"),
    [
        ({"K": {"median": 3e6, "cv": 1}}, True),
        ({"K": {"median": 3, "cv": 1}}, True),
        ({"K": 3e6}, True),
        ({"K": None, "msy": {"median": 3e5, "cv": 1}}, True),
        ({"K": None, "msy": {"median": 0.3, "cv": 1}}, True),
        ({"K": None, "msy": {"median": 300, "cv": 1}}, False),
        ({"K": {"lower": 1, "upper": 1e5}}, False),
        ({"K": None}, False),
    ],
)
def test_a_prior_in_the_wrong_unit_needs_no_fit(priors, absurd):
    assert serious(findings_before_fit(*hake_with(**priors))) == (
        {"absurd_prior"} if absurd else set()
    )


def test_an_absurd_size_gets_neither_status_nor_track_record():
    fit = bmsy.fit(*hake_with(K={"median": 3e6, "cv": 1}))
    assert serious(fit.findings) == {"absurd_prior", "absurd_size"}
    assert fit.headline.overfished == fit.headline.overfishing == "unclear"
    assert fit.track_record is None
    assert fit.cautions == ()
    assert "with a probability of <1% that it was below" in repr(fit)


@pytest.mark.parametrize(
    ("priors", "grade"),
    [
        ({}, "serious"),
        ({"initial_depletion": {"median": 0.9, "cv": 0.25}}, "caution"),
        ({"initial_depletion": {"median": 0.5, "cv": 0.3}}, None),
        ({"depletion": {1967: {"median": 0.5, "cv": 0.3}}}, None),
    ],
)
def test_catches_that_start_high(albacore, priors, grade):
    found = findings_before_fit(albacore.stock, bmsy.Spec(priors=bmsy.Priors(**priors)))
    assert next((each.grade for each in found if each.code == "high_start"), None) == grade


def test_a_saved_fit_remembers_that_the_start_was_a_default(albacore, tmp_path):
    bmsy.fit(albacore.stock, seed=1).save(tmp_path / "fit.nc")
    fit = bmsy.load(tmp_path / "fit.nc")
    assert set(findings_before_fit(fit.stock, bmsy.Spec())) <= set(fit.findings)
    assert serious(fit.findings) == {"high_start"}
    assert SURE.isdisjoint([fit.headline.overfished, fit.headline.overfishing])


@pytest.mark.slow
def test_a_repeated_run_has_the_same_answers_and_warns_its_advice(reference_data):
    files = reference_data / "files"
    stock = bmsy.read_stock(files / "deep7-catch.csv", index=files / "deep7-cpue.csv")
    first = bmsy.fit(stock, seed=1)
    again = bmsy.fit(first.stock, first.spec)
    assert again.headline.overfished == first.headline.overfished
    assert again.headline.overfishing == first.headline.overfishing
    assert "high_start" in [each.code for each in bmsy.project(again, catches=[0]).findings]


def test_a_narrow_prior_on_the_size_cannot_buy_a_sure_headline():
    fit = bmsy.fit(*hake_with(K={"median": 28_000, "cv": 0.3}))
    assert SURE.isdisjoint([fit.headline.overfished, fit.headline.overfishing])
    assert "nearly fixes the stock's size" in fit.track_record.attrs["note"]
    assert "width" in [each.code for each in bmsy.project(fit, catches=[0]).findings]


def test_a_flat_index_does_not_bound_the_size_until_a_survey_is_absolute():
    years = np.arange(1991, 2021)
    index = bmsy.Series("survey", years, 5000 * np.exp(0.2 * np.sin(2.5 * years)))
    stock = bmsy.Stock(years, np.linspace(10, 300, 30), (index,))
    priors = bmsy.Priors(r={"resilience": "medium"})
    assert serious(bmsy.fit(stock, bmsy.Spec(priors=priors), seed=1).findings) == {"size_unbounded"}
    fit = bmsy.fit(stock, bmsy.Spec(priors=priors.replace(q={"median": 1, "cv": 0.2})), seed=1)
    assert serious(fit.findings) == set()
    assert "it has a prior on q" in fit.track_record.attrs["note"]
    assert fit.headline.overfished == "probably not"


@pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")
def test_a_harvest_rate_near_one():
    years = np.arange(2001, 2011)
    catch = np.where(years == 2005, 850, 10)
    stock = bmsy.Stock(years, catch, (bmsy.Series("survey", years[:5], [1000] * 5),))
    fit = bmsy.fit(stock, bmsy.Spec(priors=bmsy.Priors(K=1000, q=1)), seed=1, draws=100)
    (found,) = [each for each in fit.findings if each.code == "high_harvest_rate"]
    assert "near 1 in 2005:" in found.message


def test_a_last_catch_of_zero(hake):
    catch = np.r_[hake.stock.catch[:-2], 0, 0]
    written = document(bmsy.fit(bmsy.Stock(hake.stock.years, catch, hake.stock.series), hake.spec))
    assert written["track_record"]["f_over_fmsy"] is None
    assert written["track_record"]["b_over_bmsy"]["lower"] > 0
    # Two zeros after large catches may be years that are not yet reported.
    assert [each["code"] for each in written["findings"]] == ["low_last_catch"]
    assert written["headline"]["overfishing"] == "probably not"


@pytest.mark.slow
def test_without_an_index_the_data_cannot_tell(hake):
    spec = bmsy.Spec(priors=bmsy.Priors(depletion={1988: {"lower": 0.7, "upper": 0.9}}))
    written = document(bmsy.fit(bmsy.Stock(hake.stock.years, hake.stock.catch), spec, seed=1))
    assert written["track_record"] is None
    assert written["headline"]["text"] == (
        "The data cannot tell whether the stock was overfished or subject to overfishing in 1988. "
        "An abundance index would help."
    )


@pytest.mark.slow
@pytest.mark.parametrize("file", ["assessed/ices/cod.27.6a.csv", "files/cod-6a.csv"])
def test_collapsed_cod_is_not_called_healthy(reference_data, file):
    """ICES put it at 0.0853 times B_MSY, and 5.75 times F_MSY."""
    fit = bmsy.fit(bmsy.read_stock(reference_data / file), seed=1)
    assert {"high_start", "size_unbounded"} <= serious(fit.findings)
    assert {fit.headline.overfished, fit.headline.overfishing}.isdisjoint(["no", "probably not"])
    assert (fit.track_record.lower < [0.0853, 5.75]).all()
    assert (fit.track_record.upper > [0.0853, 5.75]).all()


@pytest.mark.slow
def test_the_size_of_the_squid_stock_is_not_bounded(reference_data):
    stock = bmsy.read_stock(reference_data / "files/squid.txt", se_scale="natural")
    fit = bmsy.fit(stock, bmsy.Spec(priors=bmsy.Priors(r={"resilience": "high"})), seed=1)
    assert "size_unbounded" in serious(fit.findings)


def test_sure_bad_news_is_not_softened_to_unclear():
    """Meyer and Millar's albacore was fished at about twice F_MSY."""
    fit = bmsy.fit(*bmsy.read_assessment("meyer-millar"), draws=1000)
    assert fit.track_record.loc["f_over_fmsy", "p_below_one"] > 0.6
    assert fit.headline.overfishing == "probably"
