"""The 228 stocks whose status is known from a full assessment, and fits of them.

Usage: assessed.py FOLDER VARIANT...

Fits each stock under each variant, and keeps the fits in FOLDER for track_record.py. `default`
makes whole fits, or takes those of `bmsy batch` from FOLDER/ram and FOLDER/ices. The other
variants use one short chain.
"""

import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, cached_property
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from collection import reference_folder

import bmsy
from bmsy.model.equations import Equations
from bmsy.model.fishing import EVERY_STEP
from bmsy.model.inputs import model_inputs
from bmsy.posterior.fit import read_fit
from bmsy.posterior.fitting import fit_quietly
from bmsy.spec.spec import with_sampling
from bmsy.theory.production import relative_growth

ICES_SPECIES = {
    "cod": "Gadus morhua",
    "had": "Melanogrammus aeglefinus",
    "ple": "Pleuronectes platessa",
    "sol": "Solea solea",
    "whg": "Merlangius merlangus",
}
# Model-labelled, by group of species. The rest are "medium".
RESILIENCE = {"Rockfish": "low", "Sharks Rays and Skates": "very low", "Other Marine": "low"}
LAG = 3


@cache
def references() -> pd.DataFrame:
    """By stock: species, group, and the assessment's status in its last year."""
    folder = reference_folder() / "assessed"
    years = pd.read_csv(folder / "reference.csv").groupby("stock")
    ram = pd.read_csv(folder / "stocks.csv", index_col="stock").assign(source="ram")
    ram = ram.join(years.tail(1).set_index("stock")).assign(start=years.b_over_bmsy.first())
    ices = pd.read_csv(folder / "ices-reference.csv", index_col="stock")
    ices = ices.assign(species=ices.index.str[:3].map(ICES_SPECIES), group="ICES", source="ices")
    return pd.concat([ram, ices])


@cache
def _ram() -> pd.DataFrame:
    return pd.read_csv(reference_folder() / "assessed" / "data.csv", index_col="stock")


def read(name: str) -> bmsy.Stock:
    if references().source[name] == "ices":
        return bmsy.read_stock(reference_folder() / "assessed" / "ices" / f"{name}.csv")
    return bmsy.read_stock(_ram().loc[name].reset_index(drop=True))


def _start(name: str) -> bmsy.LogNormal:
    """The assessment's own first B/B_MSY, as a depletion. The ICES stocks lack one."""
    start = references().start.fillna(1.0)[name]
    return bmsy.LogNormal(median=float(np.clip(start / 2, 0.1, 1)), cv=0.25)


def _variant(variant: str, name: str) -> tuple[bmsy.Stock, bmsy.Spec]:
    stock, row = read(name), references().loc[name]
    r = bmsy.LogNormal(resilience=RESILIENCE.get(row.group, "medium"))
    if variant == "short-index":
        cut = [bmsy.Series(s.name, s.time[-12:], s.value[-12:]) for s in stock.series]
        stock = bmsy.Stock(stock.years, stock.catch, tuple(cut))
    priors = {
        "resilience": {"r": r},
        "informed": {"r": r, "initial_depletion": _start(name)},
        "half-depleted": {"initial_depletion": bmsy.LogNormal(median=0.5, cv=0.25)},
        "low-K": {"K": bmsy.LogNormal(median=3 * float(np.nanmax(stock.catch)), cv=0.3)},
        "status-prior": {
            "b_over_bmsy": {int(row.year): bmsy.LogNormal(median=row.b_over_bmsy, cv=0.25)}
        },
    }
    model = {
        "fox": {"production": "fox"},
        "options": {
            "production": "pella-tomlinson",
            "observation_error": "student-t",
            "process_error": "ar1",
        },
    }
    if variant not in (*priors, *model, "default", "lag", "short-index"):
        sys.exit(f"There is no variant named {variant}.")
    return stock, bmsy.Spec(priors=bmsy.Priors(**priors.get(variant, {})), **model.get(variant, {}))


@contextmanager
def _lagged_production() -> Iterator[None]:
    """An experiment: each year's production comes from the biomass of LAG years before."""

    def survival(self: Equations):
        now = self.states[..., :-1]
        then = self.states[..., self.data["lagged_state"]]
        growth = relative_growth(then, self.r, self.shape, self.xp) * self.xp.exp(then - now)
        return 1 + growth - self.fishing.harvest(now, EVERY_STEP)

    def inputs(stock: bmsy.Stock, spec: bmsy.Spec):
        made = model_inputs(stock, spec)
        made.data["lagged_state"] = np.maximum(np.arange(made.n_states - 1) - LAG, 0)
        return made

    lagged = cached_property(survival)
    lagged.__set_name__(Equations, "survival")
    with (
        patch.object(Equations, "survival", lagged),
        patch("bmsy.posterior.fitting.model_inputs", inputs),
        patch("bmsy.sampling.target._graphs", {}),
        patch("bmsy.sampling.state_map._slopes", lambda e: np.ones(e.data["catch"].size)),
    ):
        yield


def fits(folder: Path, variant: str) -> Iterator[tuple[str, bmsy.Fit]]:
    """Each stock's fit, made only if FOLDER does not hold it yet."""
    with _lagged_production() if variant == "lag" else nullcontext():
        for name, source in references().source.items():
            batch, kept = folder / source / name / "fit.nc", folder / variant / f"{name}.pickle"
            if not kept.exists():
                stock, spec = _variant(variant, name)
                short = {} if variant == "default" else {"chains": 1, "draws": 400, "tune": 150}
                if variant == "default" and batch.exists():
                    fit = read_fit(batch)
                else:
                    fit = fit_quietly(stock, with_sampling(spec, seed=1, **short), cores=1)
                kept.parent.mkdir(parents=True, exist_ok=True)
                kept.write_bytes(pickle.dumps(_posterior_only(fit)))
            yield name, bmsy.Fit(pickle.loads(kept.read_bytes()))


def _posterior_only(fit: bmsy.Fit):
    tree = fit._tree
    return tree.drop_nodes([g for g in tree.children if g not in ("posterior", "constant_data")])


if __name__ == "__main__":
    for each in sys.argv[2:]:
        print(each, sum(1 for _ in fits(Path(sys.argv[1]), each)), "fits", flush=True)
