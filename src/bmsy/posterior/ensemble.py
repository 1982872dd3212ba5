"""`Ensemble`: several fits of one stock, pooled into a mixture of their posteriors."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bmsy.errors import ConvergenceWarning, InputError, unknown
from bmsy.files import write_text
from bmsy.formats import figure, percent
from bmsy.posterior import storage, tables, words
from bmsy.posterior.fit import Fit

FILE, FORMAT_VERSION = "ensemble.json", 1
# These mean the same in every model. r does not: its meaning changes with the shape.
QUANTITIES = (
    "msy", "b_msy", "f_msy", "b_over_bmsy", "f_over_fmsy", "depletion", "biomass", "harvest_rate",
    "K",
)  # fmt: skip
# Catches that differ by more than this factor are not two views of the same landings.
_CATCH_RATIO = 20

Fits = Mapping[str, Fit] | Iterable[Fit]
Weights = Mapping[str, float] | Sequence[float] | None


@dataclass(frozen=True, repr=False)
class Ensemble:
    """Made by `bmsy.pool`. Each fit counts by its weight, however many draws it has."""

    fits: tuple[Fit, ...]
    weights: tuple[float, ...]
    names: tuple[str, ...]

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in self.fits)

    def kobe(self) -> pd.Series:
        """The probability of each Kobe quadrant in the last year."""
        return sum(w * fit.kobe() for fit, w in zip(self.fits, self.weights, strict=True))

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Median, equal-tailed interval and mean of the mixture; status is in the last year."""
        scalars = [dict(tables.scalars(fit.posterior)) for fit in self.fits]
        sizes = self._sizes()
        weights = np.repeat(self.weights / sizes, sizes)
        rows = {}
        for name in QUANTITIES:
            draws = np.concatenate([each[name] for each in scalars])
            limits = np.quantile(
                draws, tables.limits(interval), weights=weights, method="inverted_cdf"
            )
            rows[name] = [*limits, np.average(draws, weights=weights)]
        columns = ["median", "lower", "upper", "mean"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")

    def members(self) -> list[tuple[Fit, np.ndarray]]:
        """Each fit, and which of its draws (chain after chain) stand in an equally weighted pool.

        The pool is the largest that uses no draw twice. Every fit has at least one draw in it.
        """
        sizes, weights = self._sizes(), np.array(self.weights)
        counts = np.clip(np.rint(weights * (sizes / weights).min()).astype(int), 1, sizes)
        return [
            (fit, np.arange(count) * size // count)
            for fit, size, count in zip(self.fits, sizes, counts, strict=True)
        ]

    def _sizes(self) -> np.ndarray:
        return np.array([fit.posterior["K"].size for fit in self.fits])

    def _status(self) -> list[str]:
        first = self.fits[0]
        year = int(first.stock.years[-1])
        return words.status_sentences(self.summary(), self.kobe(), year, first.spec.unit)

    def _alarm(self) -> str:
        return unconverged_alarm(dict(zip(self.names, self.fits, strict=True)))

    def __repr__(self) -> str:
        shares = ", ".join(f"{n} ({w:.3g})" for n, w in zip(self.names, self.weights, strict=True))
        kobe = ", ".join(f"{name} {percent(p)}" for name, p in self.kobe().items())
        parts = [f"Ensemble of {shares}", self._alarm(), " ".join(self._status())]
        parts += [f"Kobe quadrants: {kobe}.", self.summary().map(figure).to_string()]
        return "\n\n".join(filter(None, parts))


def pool(fits: Fits, *, weights: Weights = None) -> Ensemble:
    """Pool fits of one stock, given as a list or by name. They must end in the same year.

    `weights`, in order or by name, are scaled to sum to 1; by default they are equal. Warns with
    `ConvergenceWarning` if a fit did not converge.
    """
    return _warn_if_unconverged(pool_quietly(fits, weights))


def pool_quietly(fits: Fits, weights: Weights = None) -> Ensemble:
    named = named_fits(fits)
    if reason := why_not_pooled(named):
        raise InputError(reason)
    return Ensemble(tuple(named.values()), _shares(weights, list(named)), tuple(named))


def named_fits(fits: Fits) -> dict[str, Fit]:
    """Fits without given names take those of their specifications, numbered if they clash."""
    given = list(fits.values() if isinstance(fits, Mapping) else _listed(fits))
    if len(given) < 2 or not all(isinstance(fit, Fit) for fit in given):
        raise InputError("Give two or more fits, as a list or as a dictionary by name.")
    if isinstance(fits, Mapping):
        names = [str(name) for name in fits]
    else:
        names = [fit.spec.name or "Fit" for fit in given]
    if len(set(names)) < len(names):
        names = [f"{i}. {name}" for i, name in enumerate(names, 1)]
    return dict(zip(names, given, strict=True))


def why_not_pooled(fits: Mapping[str, Fit]) -> str:
    """Empty if the fits can be pooled."""
    ends = {name: int(fit.stock.years[-1]) for name, fit in fits.items()}
    if len(set(ends.values())) > 1:
        listed = "; ".join(f"{name}: {year}" for name, year in ends.items())
        return f"The fits end in different years ({listed}). Pool only fits that end together."
    return why_not_one_scale(fits)


def why_not_one_scale(fits: Mapping[str, Fit]) -> str:
    """Empty if the fits' biomasses and yields are in one unit."""
    if len({fit.spec.unit for fit in fits.values()}) > 1:
        listed = "; ".join(f"{name}: {fit.spec.unit or 'none'}" for name, fit in fits.items())
        return f"The fits have different units ({listed}). Fit them in one unit, and name it."
    largest = {name: np.nanmax(fit.stock.catch) for name, fit in fits.items()}
    low, *_, high = sorted(largest, key=largest.__getitem__)
    if largest[high] > _CATCH_RATIO * largest[low]:
        return (
            f"The largest catch of {high} is {figure(largest[high] / largest[low])} times that of "
            f"{low}. Check that they are the same stock, in the same unit."
        )
    return ""


def unconverged_alarm(fits: Mapping[str, Fit]) -> str:
    failed = ", ".join(name for name, fit in fits.items() if not fit.converged)
    return failed and f"NOT CONVERGED: {failed}. Do not use these estimates for advice."


def save_ensemble(ensemble: Ensemble, path: Path, files: Sequence[Path]) -> None:
    """`files` are the members' saved fits. They are named, not copied, and may move with `path`."""
    members = [
        {
            "name": name,
            "path": _relative(file.resolve(), path.parent.resolve()),
            "fingerprint": fit._fingerprint,
            "weight": weight,
        }
        for name, file, fit, weight in zip(
            ensemble.names, files, ensemble.fits, ensemble.weights, strict=True
        )
    ]
    document = {"format_version": FORMAT_VERSION, "members": members}
    write_text(path, json.dumps(document, indent=2) + "\n")


def load_ensemble(path: str | os.PathLike[str]) -> Ensemble:
    """Open the ensemble.json that `bmsy compare` wrote, given the file or its folder."""
    path = Path(path).expanduser()
    path = path / FILE if path.is_dir() else path
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        newer = document["format_version"] > FORMAT_VERSION
        members = [
            (str(m["name"]), path.parent / m["path"], m["fingerprint"], m["weight"])
            for m in ([] if newer else document["members"])
        ]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read an ensemble from {path} ({error}). Give the {FILE} that "
            "`bmsy compare` wrote."
        ) from None
    if newer:
        raise InputError(f"{path} has a format that this bmsy is too old to read. Upgrade it.")
    fits = {}
    for name, file, fingerprint, _ in members:
        if not file.exists():
            raise InputError(f"{path} pools {file}, which is gone. Run `bmsy compare` again.")
        fits[name] = Fit(storage.read(file))
        if fits[name]._fingerprint != fingerprint:
            raise InputError(f"{file} has changed since it was pooled. Run `bmsy compare` again.")
    return _warn_if_unconverged(pool_quietly(fits, [weight for *_, weight in members]))


def _warn_if_unconverged(ensemble: Ensemble) -> Ensemble:
    if not ensemble.converged:
        warnings.warn(ensemble._alarm(), ConvergenceWarning, stacklevel=3)
    return ensemble


def _listed(fits: object) -> Iterable[Fit]:
    return fits if isinstance(fits, Iterable) else []


def _shares(weights: Weights, names: list[str]) -> tuple[float, ...]:
    if isinstance(weights, Mapping | pd.Series):
        weights = dict(weights)
        for name in weights:
            if name not in names:
                raise InputError(f"weights: {unknown('fit', name, names)}")
        weights = [weights[name] for name in names if name in weights]
    try:
        values = np.ones(len(names)) if weights is None else np.array(weights, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (len(names),) or not (np.isfinite(values.sum()) and (values > 0).all()):
        raise InputError(
            f"Give {len(names)} weights above zero, one for each of: {', '.join(names)}. "
            "Leave out a fit that should not count."
        )
    return tuple((values / values.sum()).tolist())


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # another drive, on Windows
        return file.as_posix()
