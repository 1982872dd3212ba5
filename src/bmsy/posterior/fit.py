"""`Fit`: the result of an assessment."""

import hashlib
import json
from collections.abc import Callable
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmsy.errors import InputError
from bmsy.files import writing
from bmsy.findings import Finding, labelled, ranked, without_verdict
from bmsy.formats import percent
from bmsy.model.inputs import Inputs, model_inputs
from bmsy.posterior import groups, model_words, storage, tables, words
from bmsy.posterior.cautions import fit_findings
from bmsy.posterior.extension_record import OWN_TRACE, ExtensionRecord
from bmsy.posterior.headline import Headline, headline_of, status_sentences
from bmsy.posterior.interface import Posterior, is_own_trace, provenance, quadrants_of
from bmsy.posterior.track_record import track_record_of
from bmsy.sampling.verdict import Convergence
from bmsy.spec.cautions import input_findings
from bmsy.spec.life_cautions import life_history_findings
from bmsy.spec.spec import Spec
from bmsy.spec.toml import spec_from_toml
from bmsy.stock.stock import Stock
from bmsy.theory.status import kobe_quadrants

# Above this many values, groups with one for each draw and observation are not saved unasked.
_LARGE = 20_000_000


class Fit(Posterior):
    """The posterior of one model of one stock. `bmsy.fit` and `bmsy.load` make it.

    Biomass and MSY are in the unit of the catch. Rates are per year.

    Attributes:
        stock: The data.
        spec: The specification, with every default and the seed filled in, so that
            `bmsy.fit(fit.stock, fit.spec)` repeats the fit. An extended fit needs
            its `extend` too.
        convergence: Whether the draws meet the convergence rule, and the evidence.
        cautions: Some of the `findings`, as plain text.

    Examples:
        >>> fit = bmsy.load("hake-results")
        >>> msy = fit.summary().loc["msy", "median"]
    """

    def __init__(self, tree: xr.DataTree) -> None:
        self._tree = tree
        text = tree.attrs.get("extension")
        self._extension = ExtensionRecord.from_json(text) if text else None
        self._extend: Callable[[Any], object] | None = None  # in memory only
        self.stock: Stock = storage.stock_from_dataset(tree["constant_data"].to_dataset())
        self.spec: Spec = spec_from_toml(tree.attrs["specification"])
        self.convergence = Convergence.from_json(tree.attrs["convergence"])
        self.cautions: tuple[str, ...] = tuple(json.loads(tree.attrs["cautions"]))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_extend": None}  # few functions can be pickled

    @property
    def extension(self) -> str | None:
        """The source of the function that extended the model, as text that is never run."""
        return self._extension.source if self._extension else None

    @property
    def converged(self) -> bool:
        """Whether the draws meet the convergence rule. If not, do not use them for advice."""
        return self.convergence.converged

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Notes, cautions and serious findings on the data and the fit, the gravest first."""
        found = fit_findings(self.stock, self.spec, self._inputs, self.posterior, self.convergence)
        found += [self._extension.finding] if self._extension else []
        found += [OWN_TRACE] * is_own_trace(self)
        made = provenance(self)
        default_start = made["origins"].get("initial_depletion") in ("default", "JABBA preset")
        found += life_history_findings(self.spec, made["origins"])
        year = int(made["created"][:4])
        return ranked([*found, *input_findings(self.stock, self.spec, default_start, year)])

    @property
    def headline(self) -> Headline:
        """The status in words: its `text`, and the answers `overfished` and `overfishing`.

        Each answer is "yes", "probably", "unclear", "probably not" or "no". They weigh the
        posterior, the track record and the findings, by the rule in docs/trust.md.
        """
        return headline_of(self)

    @property
    def track_record(self) -> pd.DataFrame | None:
        """Where full assessments put the last status of stocks whose data and fit looked like this.

        The rows are b_over_bmsy and, unless the last catch is zero, f_over_fmsy. The columns are
        median, lower and upper (a 95% range) and p_below_one. `attrs["note"]` says how far it
        applies. It is None for a fit without an index, or with an implausible size.
        """
        record = track_record_of(self)
        record.table.attrs["note"] = words.track_record_note(record)
        return None if record.table.empty else record.table

    @property
    def seed(self) -> int:
        """The seed of the random numbers."""
        return int(self._tree.attrs["seed"])

    @property
    def posterior(self) -> xr.Dataset:
        """The `posterior` group of `draws`."""
        return self._tree["posterior"].to_dataset()

    @property
    def draws(self) -> xr.DataTree:
        """The draws, for ArviZ. Groups beside the posterior are computed on first use."""
        self._add_groups(pointwise=True)
        return self._tree

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median, equal-tailed interval and mean of each quantity; status is in the last year.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        return tables.summary(self.posterior, interval)

    def trajectories(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median and equal-tailed interval, with a row for each quantity and year.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        return tables.trajectories(self.posterior, interval)

    def kobe(self, *, year: int | None = None) -> pd.Series:
        """The probability of each Kobe quadrant.

        Args:
            year: The default is the last year with a catch.
        """
        first, last = self.stock.years[[0, -1]]
        if year is not None and year not in self.stock.years:
            raise InputError(f"{year} is not a year of this fit. Choose from {first}-{last}.")
        status = self.posterior.sel(year=last if year is None else year)
        inside = kobe_quadrants(status["b_over_bmsy"], status["f_over_fmsy"])
        return pd.Series({name: float(draws.mean()) for name, draws in inside.items()})

    def priors(self) -> pd.DataFrame:
        """Every prior that was used, and whether it was set or is a default."""
        table = model_words.priors_table(self.stock, self.spec, provenance(self)["origins"])
        for name, prior in (self._extension.parameters if self._extension else {}).items():
            table.loc[name] = prior, "extension"
        return table

    def save(self, path: str | PathLike[str]) -> None:
        """Write a netCDF file, which `bmsy.load` opens.

        Args:
            path: The file. An earlier file is replaced only when the new one is complete.
        """
        content = self._to_bytes()
        with writing(path) as draft:
            draft.write_bytes(content)

    def _to_bytes(self) -> bytes:
        observations = sum(series.time.size for series in self.stock.series)
        self._add_groups(pointwise=observations * self.posterior["K"].size <= _LARGE)
        return storage.to_bytes(self._tree)

    @cached_property
    def _fingerprint(self) -> str:
        """Ties results saved beside a fit to these very draws."""
        draws = self.posterior["biomass"].values.tobytes()
        model = self._tree.attrs["specification"] + self._tree.attrs.get("extension", "")
        return hashlib.sha256(model.encode() + draws).hexdigest()[:16]

    @cached_property
    def _inputs(self) -> Inputs:
        return model_inputs(self.stock, self.spec)

    def _add_groups(self, pointwise: bool) -> None:
        tree = self._tree
        if "prior" not in tree:
            tree["prior"] = groups.prior(self._inputs, self.seed)
        if self.stock.series and "observed_data" not in tree:
            tree["observed_data"] = groups.observed_data(self._inputs)
        if self.stock.series and pointwise and "log_likelihood" not in tree:
            for name, group in groups.pointwise(self._inputs, self.posterior, self.seed).items():
                tree[name] = group

    def _members(self) -> list[tuple["Fit", np.ndarray]]:
        return [(self, np.arange(self.posterior["K"].size))]

    @property
    def _alarm(self) -> str:
        return "" if self.converged else str(self.convergence)

    def _paragraphs(self) -> list[str]:
        kobe = "; ".join(
            f"{name} ({quadrants_of(self)[name]}) {percent(p)}" for name, p in self.kobe().items()
        )
        return [
            str(self.convergence),
            " ".join(status_sentences(self)),
            f"Kobe quadrants: {kobe}.",
            *map(labelled, without_verdict(self.findings)),
        ]

    def __repr__(self) -> str:
        record = track_record_of(self)
        table = "" if record.table.empty else f"\n{words.track_record_table(record).to_string()}"
        shown = [
            words.estimates_table(self).to_string(),
            words.track_record_note(record) + table,
            self.priors().to_string(index_names=False),
        ]
        return "\n\n".join([self.spec.name or "Fit", *self._paragraphs(), *shown])

    def _repr_html_(self) -> str:
        verdict, *rest = (escape(paragraph) for paragraph in self._paragraphs())
        style = "" if self.converged else ' style="color:#b2182b;font-weight:bold"'
        record = track_record_of(self)
        table = "" if record.table.empty else words.track_record_table(record).to_html()
        # The classes keep MathJax from reading a $ in a name as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(self.spec.name or "Fit")}</h4>'
            f"<p{style}>{verdict}</p>{''.join(f'<p>{paragraph}</p>' for paragraph in rest)}"
            f"{words.estimates_table(self).to_html()}"
            f"<p>{escape(words.track_record_note(record))}</p>{table}"
            "<details><summary>Priors</summary>"
            f"{self.priors().to_html(index_names=False)}</details></div>"
        )


def read_fit(path: Path, content: bytes | None = None) -> Fit:
    """Open a netCDF file that `Fit.save` wrote. With its `content`, the file is not read."""
    tree = storage.read(path, content)
    try:
        fit = Fit(tree)
        fit.kobe()
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a whole fit ({error}). Fit again.") from None
    return fit
