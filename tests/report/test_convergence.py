"""The report's annex on convergence."""

from dataclasses import replace

import numpy as np
import pytest

import bmsy
from bmsy.plots.chains import ranked_quantities
from bmsy.report.document import Table
from bmsy.report.pictures import Picture
from bmsy.sampling.verdict import Measure


def annex(document, kind):
    (section,) = [each for each in document.sections if each.title.endswith("Convergence")]
    return [block for block in section.blocks if isinstance(block, kind)]


@pytest.fixture(scope="module")
def seasonal(albacore):
    """With twelve seasons more, of which only the last fails the rule, and by its R-hat alone."""
    tree, verdict = albacore._tree.copy(), albacore.convergence
    values = np.random.default_rng(1).normal(size=(*albacore.posterior["r"].shape, 12))
    seasons = ("chain", "draw", "season"), values
    tree["posterior"] = albacore.posterior.assign(season_coefficient=seasons)
    more = {f"season[{i}]": Measure(1.5 if i == 12 else 1.0, 9e4, 9e4) for i in range(1, 13)}
    verdict = replace(verdict, measures=verdict.measures | more)
    tree.attrs = tree.attrs | {"convergence": verdict.to_json()}
    return bmsy.Fit(tree)


def test_of_many_quantities_the_one_that_fails_is_marked_and_drawn(seasonal, describe):
    shown, document = ranked_quantities(seasonal), describe(seasonal)
    assert len(shown) == 15 and {"msy", "K", "season[12]"} <= set(shown)
    (table,), (picture,) = annex(document, Table), annex(document, Picture)
    assert list(table.frame.index[table.frame["Passes"] == "NO"]) == ["Seasonal coefficient, 12"]
    assert f"Of the {len(table.frame)} quantities" in picture.caption


def test_few_quantities_are_all_drawn(albacore, describe):
    assert set(ranked_quantities(albacore)) == set(albacore.convergence.measures)
    assert "Of the" not in annex(describe(albacore), Picture)[0].caption


def test_one_chain_is_not_shown_to_agree_with_itself(albacore, describe):
    with pytest.warns(bmsy.ConvergenceWarning):
        fit = bmsy.fit(albacore.stock, albacore.spec, chains=1, draws=30)
    assert annex(describe(fit), Table) and not annex(describe(fit), Picture)
