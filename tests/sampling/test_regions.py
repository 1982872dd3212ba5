"""Which peak a draw belongs to, and what is said of a peak that has none."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bmsy
from bmsy.model.inputs import model_inputs
from bmsy.model.layout import Layout
from bmsy.posterior.fitting import extension_by
from bmsy.sampling.extended.placing import placed
from bmsy.sampling.mode import WIDE_STARTS, search
from bmsy.sampling.regions import Regions
from bmsy.sampling.starts import starting_points
from bmsy.spec.resolve import resolve

FIXED = {
    **{"r": 0.3, "K": 270, "q": 0.25, "initial_depletion": 1},
    **{"process_sd": 0.1, "observation_sd": 0.1},
}


def two_peaks(model):
    x = pm.Normal("x", 0, 1, shape=2)  # a vector is integrated out, like the states
    pm.Potential("peaks", -200 * (x[0] ** 2 - 1) ** 2 + 0.7 * x[0])


def extended(priors, extend):
    stock = bmsy.read_assessment("albacore")[0]
    inputs = model_inputs(stock, resolve(stock, bmsy.Spec(priors=priors))[0])
    return Layout(placed(inputs, extension_by(extend, inputs), starting_points))


@pytest.mark.slow
def test_a_search_without_parameters_goes_on_when_no_two_starts_agree():
    def many_peaks(model):
        x = pm.Normal("x", 0, 1, shape=12)
        pm.Potential("peaks", -200 * (x**2 - 1) ** 2 + np.arange(1, 13) * x)

    with np.errstate(all="ignore"):
        found = search(extended(FIXED, many_peaks), lambda _: None)
    assert found.starts > WIDE_STARTS and not found.marginal.parameters.size


@pytest.mark.slow
@pytest.mark.parametrize("priors", [{}, FIXED])
def test_peaks_that_differ_only_in_what_is_integrated_out_are_told_apart(priors):
    layout, rng = extended(priors, two_peaks), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        regions = Regions(layout, starting_points(layout, 12, rng))
        major, minor = regions.samples(rng)
    assert not regions.missing(np.concatenate([major, minor[:25]]))
    assert len(regions.missing(major)) == 1
    regions.note(np.concatenate([major, minor]))
    kept = regions.samples(rng)
    assert np.array_equal(kept[0], major) and np.array_equal(kept[1], minor)


@pytest.mark.slow
def test_a_missed_mode_is_a_caution_everywhere_and_no_failure(command, monkeypatch):
    said = "The chains hardly visited it."
    monkeypatch.setattr(Regions, "missing", lambda *_: (said,))
    hake = Path(__file__).parents[2] / "data" / "hake.csv"
    single = command("fit", hake, "--seed", "1", "--out", "one")
    assert single.code == 0 and said in " ".join(single.out.split())
    assert said in Path("one/report.html").read_text(encoding="utf-8")
    assert [f.message for f in bmsy.load("one").findings if f.code == "two_modes"] == [said]

    def in_this_process(function, jobs, _):
        return ((job, function(job)) for job in jobs)

    monkeypatch.setattr("bmsy.workflow.batches.run_locally", in_this_process)
    batch = command("batch", hake, "--seed", "1", "--out", "all")
    (row,) = pd.read_csv("all/results.csv", keep_default_na=False).itertuples()
    assert said in row.cautions
    assert (batch.code, row.status, row.reason) == (0, "converged", "")


def test_the_noise_of_a_draw_is_recovered(albacore):
    layout, rng = Layout(model_inputs(albacore.stock, albacore.spec)), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        found = search(layout, lambda _: None)
    marginal, solution = found.marginal, found.peaks[0].solution
    moves, noise = (rng.normal(size=(3, at.size)) for at in (marginal.parameters, marginal.latent))
    offsets = marginal.spread(solution, moves, noise)
    assert marginal.noise(solution, offsets) == pytest.approx(noise)
