"""An extended fit is saved, shown and checked as such, and never passes for the plain one."""

import functools
import linecache
import pickle

import numpy as np
import pymc as pm
import pytest

import bmsy
from bmsy.posterior import fitting
from bmsy.posterior.interface import fingerprint
from bmsy.posterior.source_text import source_text
from bmsy.report.changes import changes
from bmsy.report.extension import why_not_repeated

REFITTED = ("mohns_rho", "peels_within_bands", "hindcast", "mode_and_posterior")


@pytest.fixture(scope="module")
def opened(tagged, tmp_path_factory):
    path = tmp_path_factory.mktemp("extended") / "fit.nc"
    tagged.save(path)
    return bmsy.load(path)


@pytest.fixture
def fitted(monkeypatch):
    """For each fit that is made, its last year and the names of its extension's terms."""
    seen, assembled = [], fitting.assembled

    def spy(stock, spec, origins, estimate, record):
        seen.append((stock.years[-1], record and list(record.probes)))
        return assembled(stock, spec, origins, estimate, record)

    monkeypatch.setattr(fitting, "assembled", spy)
    return seen


def test_a_saved_fit_is_whole_and_says_that_it_is_extended(tagged, opened):
    assert opened.summary().equals(tagged.summary())
    assert opened.priors().equals(tagged.priors())
    assert fingerprint(opened) == fingerprint(tagged)
    assert opened.extension.startswith("def tagging(model):") and "0.25" in opened.extension
    assert "its model is extended" in opened.track_record.attrs["note"]
    projection = bmsy.project(opened, catches=[10], years=3)
    for text in (repr(opened), opened._repr_html_(), opened.cautions, opened.headline, projection):
        assert "is extended" in str(text)
    assert pickle.loads(pickle.dumps(tagged)).extension == tagged.extension


def test_it_is_never_taken_for_the_plain_fit(albacore, opened, by_mode):
    plain = by_mode(None)
    assert fitting.is_fit_of(plain, plain.stock, plain.spec)
    assert not fitting.is_fit_of(opened, opened.stock, opened.spec)
    assert albacore.extension is None
    derived = by_mode(lambda model: pm.Deterministic("half", model["K"] / 2))
    assert fingerprint(derived) != fingerprint(plain)
    assert "It has an extension that adds the observation 'tags'" in changes(albacore, opened)[-1]
    assert why_not_repeated(albacore, {"Tags": opened}) == [
        "The scenario 'Tags' is extended by Python code, which these files leave out."
    ]
    assert bmsy.compare([albacore, opened]).scores.empty


@pytest.mark.slow
def test_the_command_line_reports_it(opened, command, tmp_path):
    opened.save(tmp_path / "fit.nc")
    assert command("report", "fit.nc", "--out", "report.html").code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("def tagging(model):", "surplus, 1975", "extend=function", "LogNormal(0, 0.2)"):
        assert text in page
    assert "# This fit is extended by Python code" in page  # in assessment.toml
    assert "the draws are the same" not in page


@pytest.mark.parametrize("mode", [False, True])
def test_without_the_function_nothing_is_refitted(opened, by_mode, tagging, mode, fitted):
    fit = pickle.loads(pickle.dumps(by_mode(tagging))) if mode else opened
    fitted.clear()
    checks = bmsy.diagnose(fit)
    assert fitted == []
    for name in REFITTED:
        assert checks[name].status == "could not run" and "extend=function" in checks[name].remedy
    for name in ("one_step_bias", "status_source"):
        assert checks[name].status == "could not run" and "extension" in checks[name].message
    assert "own priors are not checked" in checks["prior_contraction"].message


@pytest.mark.slow
def test_refits_use_the_function_and_drop_a_year_that_is_gone(opened, tagging, fitted):
    checks = bmsy.diagnose(opened, extend=tagging, peels=2)
    both = ["bias", "tags"]
    assert fitted == [(1988, both), (1987, ["bias"]), *[(1989, both)] * 3]
    assert list(checks["mohns_rho"].details["peels"]) == [2, 2]
    assert "stay in every hindcast" in checks["hindcast"].message


@pytest.mark.parametrize(
    "term",
    [
        lambda m: pm.Normal("last", m["depletion"][-1], 0.1, observed=0.3),
        lambda m: pm.Normal("last", m["depletion"][22], 0.1, observed=0.3),
        lambda m: pm.Normal("last", m["depletion"][m.coords["year"].index(1989)], 1, observed=0.3),
        lambda m: pm.Potential("last", pm.math.switch(m["depletion"][-1] < 0.5, 0, -5)),
        lambda m: pm.Normal("last", m["depletion"][-1], 0.1),
    ],
)
@pytest.mark.slow
def test_a_peel_never_moves_a_term_to_another_year(by_mode, term, fitted):
    from bmsy.diagnostics.subsets import peel
    from bmsy.posterior.refitting import refit

    fit = by_mode(term)
    with pytest.raises(bmsy.InputError, match="extension"):
        refit(fit, *peel(fit.stock, fit.spec, 1988))
    assert len(fitted) == 1


@pytest.mark.slow
def test_a_peel_shortens_a_parameter_by_year_and_a_moved_term_is_explained(by_mode):
    from bmsy.diagnostics.subsets import peel
    from bmsy.posterior.refitting import refit

    def yearly(model):
        n = len(model.coords["year"])
        walk = pm.GaussianRandomWalk("walk", 0, 0.1, init_dist=pm.Normal.dist(), dims="year")
        pm.Normal("seen", walk + model["depletion"], 0.3, observed=np.linspace(1, 0.3, 23)[:n])

    fit = by_mode(yearly)
    assert refit(fit, *peel(fit.stock, fit.spec, 1985)).posterior["walk"].shape[-1] == 19
    fit = by_mode(lambda m: pm.Normal("last", m["depletion"][-1], 0.1, observed=0.3))
    rho = bmsy.diagnose(fit, peels=1)["mohns_rho"]
    assert rho.status == "could not run" and "'last' would mean something else" in rho.message
    assert 'model.coords["year"]' in rho.remedy


def test_another_function_or_changed_data_cannot_be_used_for_refits(albacore, by_mode, fitted):
    seen = [0.3]

    def early(model):
        pm.Normal("early", model["depletion"][10], 0.3, observed=seen)

    fit = by_mode(early)
    seen[0] = 0.4
    assert "differs in 'early'" in bmsy.diagnose(fit)["mohns_rho"].message
    with pytest.raises(bmsy.InputError, match="differs in 'early'"):
        bmsy.diagnose(fit, extend=early)
    with pytest.raises(bmsy.InputError, match="has no extension"):
        bmsy.diagnose(albacore, extend=early)
    assert len(fitted) == 1


def test_source_is_recorded_for_every_kind_of_function(monkeypatch):
    # fmt: off
    pair = [lambda m: "first", lambda m: (
        "second")]
    # fmt: on
    assert source_text(pair[0]) == 'lambda m: "first"\n'
    assert source_text(pair[1]) == 'lambda m: (\n        "second")\n'
    cell = "rate, key = 0.2, 'private'\ndef helper(): return rate, key\ndef tags(m, sd): helper()\n"
    exec(compile(cell, "<cell>", "exec"), names := {"__name__": "cell"})
    assert "did not keep the source of tags" in source_text(names["tags"])
    # As a notebook keeps its cells.
    monkeypatch.setitem(linecache.cache, "<cell>", (0, None, cell.splitlines(True), "<cell>"))
    assert source_text(functools.partial(names["tags"], sd=0.3)) == (
        "# When it was fitted:\n# sd = 0.3\n# rate = 0.2\n\n"
        "def helper(): return rate, key\n\ndef tags(m, sd): helper()\n"
    )
