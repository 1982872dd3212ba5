"""`compare`: several fits side by side."""

import warnings
from dataclasses import dataclass

import pandas as pd

from bmsy.diagnostics.scores import EXPLANATION, OF_MODES, OF_WALKS, predictive_scores
from bmsy.errors import ConvergenceWarning
from bmsy.findings import Finding
from bmsy.formats import figure, percent
from bmsy.posterior import ensemble as pooling
from bmsy.posterior.ensemble import Ensemble, Fits, Weights
from bmsy.posterior.fit import Fit
from bmsy.posterior.interface import is_approximate
from bmsy.posterior.tables import LABELS
from bmsy.theory.status import QUADRANTS

POOLED = "Ensemble"
_SHOWN = ("b_over_bmsy", "f_over_fmsy", "msy")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Several fits side by side. `bmsy.compare` makes it.

    Attributes:
        fits: The fits, by name.
        scores: The predictive scores of fits that have the same data. Higher is better.
        ensemble: The pooled fits, or None if they cannot be pooled.
        notes: What was left out, and why.
        weighted: Whether weights were given. If not, they are equal.

    Examples:
        >>> fits = {"hake": bmsy.load("hake-results"), "albacore": bmsy.load("albacore-results")}
        >>> status = bmsy.compare(fits).summary()["b_over_bmsy_median"]
    """

    fits: dict[str, Fit]
    scores: pd.DataFrame
    ensemble: Ensemble | None
    notes: tuple[str, ...]
    weighted: bool = False

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The findings of all the fits. One that only some of them have says which."""
        return pooling.pooled_findings({name: fit.findings for name, fit in self.fits.items()})

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return all(fit.converged for fit in self.fits.values())

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Estimates and Kobe probabilities for each fit in its last year, then for the ensemble.

        Args:
            interval: The probability inside the interval, from 0 to 1.
        """
        pool = self.ensemble
        weights = pool.weights if pool else [float("nan")] * len(self.fits)
        rows = [
            _row(fit, fit, weight, interval)
            for fit, weight in zip(self.fits.values(), weights, strict=True)
        ]
        if pool:
            rows.append(_row(pool, pool.fits[0], 1.0, interval))
        names = [*self.fits, self._pool_name()][: len(rows)]
        return pd.DataFrame(rows, pd.Index(names, name="fit"))

    def _pool_name(self) -> str:
        name = POOLED
        while name in self.fits:
            name += " of all"
        return name

    def __repr__(self) -> str:
        scores = "" if self.scores.empty else scores_text(self).to_string()
        parts = [
            pooling.unconverged_alarm(self.fits),
            estimates_text(self).join(kobe_text(self)).to_string(),
            scores,
            *self.notes,
        ]
        return "\n\n".join(filter(None, parts))


def estimates_text(comparison: Comparison) -> pd.DataFrame:
    """The summary as text."""
    table = comparison.summary()
    text = pd.DataFrame({"Year": table["year"].map(str)})
    if comparison.ensemble:
        text["Weight"] = table["weight"].map("{:.3g}".format)
    for name in _SHOWN:
        median, lower, upper = (
            table[f"{name}_{part}"].map(figure) for part in ("median", "lower", "upper")
        )
        unit = (" " + table["unit"]).str.rstrip() if name == "msy" else ""
        text[LABELS[name]] = median + unit + " (" + lower + " to " + upper + ")"
    return text.set_axis(row_labels(comparison))


def kobe_text(comparison: Comparison) -> pd.DataFrame:
    """The Kobe probabilities as text."""
    text = comparison.summary()[list(QUADRANTS)].map(percent)
    return text.rename(columns=str.capitalize).set_axis(row_labels(comparison))


def row_labels(comparison: Comparison) -> list[str]:
    """The name of each row of the summary, marked if it is approximate or did not converge."""
    rows: dict[str, Fit | Ensemble] = dict(comparison.fits)
    if comparison.ensemble:
        rows[comparison._pool_name()] = comparison.ensemble
    return [
        name + " (approximate)" * is_approximate(each) + " (NOT CONVERGED)" * (not each.converged)
        for name, each in rows.items()
    ]


def scores_text(comparison: Comparison) -> pd.DataFrame:
    """The scores as text."""
    text = pd.DataFrame(index=list(comparison.scores.index))
    if comparison.scores.empty:
        return text
    if comparison.scores["data"].max() > 1:
        text["Data set"] = comparison.scores["data"].map(str)
    for score, title in (("one_step", "One step"), ("loo", "Leave one out")):
        if comparison.scores[score].isna().all():
            text[title] = "no score"
            continue
        text[title] = comparison.scores[score].map("{:.1f}".format)
        text[f"{title}, from best (SE)"] = [
            f"{difference:.1f} ({se:.1f})" if difference else "best"
            for difference, se in comparison.scores[
                [f"{score}_difference", f"{score}_se"]
            ].to_numpy()
        ]
        text.loc[comparison.scores[score].isna(), text.columns[-2:]] = ["no score", ""]
    return text


def compare(fits: Fits, *, weights: Weights = None) -> Comparison:
    """Put fits side by side, score those that have the same data, and pool them into an ensemble.

    Args:
        fits: The fits, as a list, or as a dictionary by name.
        weights: The weight of each fit in the ensemble, as in `bmsy.pool`. The default is equal.

    Warns:
        ConvergenceWarning: If a fit did not converge.

    Examples:
        >>> fox = bmsy.load("hake-results")
        >>> schaefer = bmsy.fit(fox.stock, fox.spec.replace(production="schaefer"))
        >>> table = bmsy.compare({"Fox": fox, "Schaefer": schaefer}).summary()
    """
    comparison = compare_quietly(fits, weights)
    if not comparison.converged:
        warnings.warn(pooling.unconverged_alarm(comparison.fits), ConvergenceWarning, stacklevel=2)
    return comparison


def compare_quietly(fits: Fits, weights: Weights = None) -> Comparison:
    named = pooling.named_fits(fits)
    obstacle = pooling.why_not_pooled(named)
    # Weights ask for a pool, so with them an obstacle is an error and not a note.
    pool = None if obstacle and weights is None else pooling.pool_quietly(named, weights)
    scores = predictive_scores(named)
    notes = [f"There is no ensemble. {obstacle}"] if obstacle else []
    if unscored := [name for name in named if name not in scores.index]:
        notes.append(
            f"No predictive score for: {', '.join(unscored)}. Scores compare only converged fits "
            "to the same catches and index values, without an extension."
        )
    if not scores.empty:
        notes.append(EXPLANATION)
        scored = [named[name] for name in scores.index]
        notes += [OF_MODES] * any(map(is_approximate, scored))
        notes += [OF_WALKS] * any(fit.spec.walks for fit in scored)
        if len(shaky := scores.loc[scores["loo_unreliable"] > 0, "loo_unreliable"]):
            counts = ", ".join(f"{count} in {name}" for name, count in shaky.items())
            notes.append(f"Leave-one-out is unreliable (Pareto k > 0.7) for some values: {counts}.")
    return Comparison(named, scores, pool, tuple(notes), weights is not None)


def _row(result: Fit | Ensemble, like: Fit, weight: float, interval: float) -> dict[str, object]:
    estimates = result.summary(interval=interval)
    return {
        "converged": result.converged,
        "year": int(like.stock.years[-1]),
        "unit": like.spec.unit,
        "weight": weight,
        **{
            f"{name}_{part}": estimates.loc[name, part]
            for name in pooling.QUANTITIES
            for part in ("median", "lower", "upper")
        },
        **result.kobe(),
    }
