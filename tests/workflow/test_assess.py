import inspect
import json
import subprocess
import sys
from dataclasses import asdict
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from folders import snapshot, stamps
from matplotlib.figure import Figure
from pytest import approx

import bmsy
from bmsy import InputError, Policy
from bmsy.spec.source import read_steps

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bmsy.ConvergenceWarning")]
FOX = '[scenarios.Fox]\nmodel.production = "fox"\n'


def test_a_whole_assessment_and_the_same_again(command, specify, calls):
    with pytest.warns(bmsy.ConvergenceWarning, match="base, Fox"):
        first = bmsy.assess(specify(FOX))
    assert calls == ["fit", "project", "diagnose", "fit"]
    home = Path("s-results")
    assert first.folder == home and not first.converged
    assert first.scenarios["Fox"].seed == first.fit.seed
    assert list(first.comparison.fits) == ["base", "Fox"]
    assert list(home.rglob("report.html")) == [home / "report.html"]
    page = (home / "report.html").read_text(encoding="utf-8")
    for title in ("Status", "Catch advice", "Diagnostics", "Scenarios"):
        assert f"<h2>{title}</h2>" in page
    assert "Ensemble" not in page

    # Every output has the same findings.
    assert set(first.findings) == {*first.fit.findings, *first.diagnostics.findings}
    saved = json.loads((home / "summary.json").read_text())["findings"]
    assert saved == [asdict(finding) for finding in first.findings]
    before = stamps(home)
    done = command("assess", "s.toml")
    text = unescape(page).replace("<sub>", "_").replace("</sub>", "")
    assert all(each.message in done.out and each.message in text for each in first.findings)

    assert done.code == 3 and len(calls) == 4 and stamps(home) == before
    again = bmsy.assess("s.toml")
    assert repr(again) == repr(first) and len(calls) == 4
    assert again.projection.draws.identical(first.projection.draws)


def test_only_what_changed_is_redone(specify, calls):
    def redone(*arguments, **changes):
        calls.clear()
        bmsy.assess(specify(*arguments, **changes), report=False)
        return calls

    assert redone() == ["fit", "project", "diagnose"]
    assert redone("probability = 0.6", refits="false\npeels = 5") == []
    assert redone(years=4) == ["project"]
    assert redone(years=4, refits="false\npeels = 2") == ["diagnose"]
    Path("s-results/projection-kobe.csv").unlink()
    assert redone(years=4, refits="false\npeels = 2") == ["project"]
    assert redone(draws=60) == ["fit", "project", "diagnose"]


def test_scenarios_are_redone_and_diagnosed_on_their_own(command, specify, calls):
    bmsy.assess(specify(FOX))
    command("report", "s-results/comparison")
    assert "No weights were chosen" in Path("s-results/comparison/report.html").read_text("utf-8")
    assert "No weights were chosen" in command("project", "s-results/comparison").out
    assert command("compare", "s-results", "--weights", "3,1").code == 3
    assert "Ensemble:" in Path("s-results/report.html").read_text(encoding="utf-8")
    calls.clear()
    kept = bmsy.assess(specify(FOX, refits="false\nscenarios = true"))
    assert calls == ["diagnose"] and kept.comparison.ensemble.weights == (0.75, 0.25)
    assert "<h2>Diagnostics</h2>" in Path("s-results/Fox/report.html").read_text(encoding="utf-8")

    calls.clear()
    changed = bmsy.assess(specify(FOX + "priors.r = 0.3"))
    assert calls == ["fit"] and not Path("s-results/Fox/diagnostics.json").exists()
    assert bmsy.load("s-results/comparison").weights == (0.75, 0.25)
    assert bmsy.load("s-results/comparison").fits[1].spec == changed.scenarios["Fox"].spec
    assert command("diagnose", "s-results", "--scenarios", "--no-refits").code == 3
    assert Path("s-results/Fox/diagnostics.json").exists()
    assert "<h2>Scenarios</h2>" in Path("s-results/report.html").read_text(encoding="utf-8")

    bmsy.assess(specify())
    assert "<h2>Scenarios</h2>" not in Path("s-results/report.html").read_text(encoding="utf-8")


def test_the_tables_take_the_options_of_the_commands(specify):
    more = (
        "schedule = [9, 7]\nf_msy = 0.8\nhockey_stick = [[0.9, 1, 0.2]]\ninterim_catch = 12\n"
        'K_factor = 0.7\ngoal = "harvest-rate"\nprobability = 0.75\nseed = 5'
    )
    done = bmsy.assess(specify(more), report=False)
    stick = Policy.hockey_stick(multiple=0.9, trigger=1, limit=0.2)
    expected = bmsy.project(
        done.fit, years=3, catches=[10, 20], interim_catch=12, K_factor=0.7, goal="harvest_rate",
        policies=[Policy.schedule([9, 7]), Policy.f_msy(0.8), stick], probability=0.75, seed=5,
    )  # fmt: skip
    saved = bmsy.load(done.folder / "projection.json")
    for result in (done.projection, saved):
        pd.testing.assert_frame_equal(result.summary(), expected.summary())
        pd.testing.assert_frame_equal(result.probabilities(), expected.probabilities())
        assert result.kobe_matrices()["green"].equals(expected.kobe_matrices()["green"])
        assert result.largest_catch(probability=0.9) == approx(
            expected.largest_catch(probability=0.9), nan_ok=True
        )
    drawn = [bmsy.plots.fan(each, ax=Figure().gca()).lines[1] for each in (saved, expected)]
    assert np.array_equal(*(line.get_xydata() for line in drawn))
    for needs_draws in (lambda: saved.draws, lambda: saved.largest_catch(goal="limit")):
        with pytest.raises(InputError, match="needs no refit"):
            needs_draws()
    with pytest.raises(InputError, match=r"not a result that bmsy\.load opens"):
        bmsy.load(done.folder / "summary.json")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": '3\nprobabilty = "x"'}, "[projection]: Unknown key 'probabilty'. Did you mean"),
        ({"years": '"ten"'}, "[projection]: years"),
        ({"years": 0}, "[projection]: years must be"),
        ({"years": "3\nhockey_stick = [1, 0.5]"}, "as in [1, 0.5, 0.3]"),
        ({"refits": '"no"'}, "[diagnostics]: refits"),
        ({"refits": "false\npeels = 0"}, "peels must be"),
    ],
)
def test_a_mistake_in_a_table_writes_nothing(command, specify, changes, message):
    done = command("assess", specify(**changes))
    assert done.code == 2 and message in done.err
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


def test_an_example_shows_the_defaults_of_both_tables(command):
    command("example", "hake")
    for options, function in zip(
        read_steps("hake.toml"), (bmsy.diagnose, bmsy.project), strict=True
    ):
        shown = options.model_dump(exclude_unset=True, exclude={"scenarios"})
        assert shown == {key: inspect.signature(function).parameters[key].default for key in shown}
        assert len(shown) > 1


def test_a_script_without_a_guard_runs_a_batch_of_whole_assessments(specify, tmp_path):
    hake = pd.read_csv(Path(__file__).parents[2] / "data/hake.csv")
    stocks = [hake.assign(stock="a"), hake.assign(stock="b", catch=2 * hake.catch)]
    pd.concat(stocks).to_csv("all.csv", index=False)
    specify(FOX, file='"all.csv"')
    Path("mine.py").write_text("import bmsy\nbmsy.batch('s.toml', out='out', assess=True)\n")
    subprocess.run([sys.executable, "mine.py"], check=True, capture_output=True)
    table = bmsy.load("out").set_index("stock")
    assert table["status"].tolist() == ["not converged"] * 2
    assert bmsy.load("out/b/Fox").stock.catch == approx(2 * hake.catch)
    assert approx(table.loc["b", "ices_advice"]) == bmsy.load("out/b/projection.json").ices_advice()
    assert table["last_catch"].tolist() == [hake.catch.iloc[-1] * factor for factor in (1, 2)]
    assert "./b/report.html" in Path("out/index.html").read_text(encoding="utf-8")
    before = snapshot("out")
    bmsy.batch("s.toml", out="out", assess=True, progress=pytest.fail)
    assert snapshot("out") == before
