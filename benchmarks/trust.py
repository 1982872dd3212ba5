"""How bmsy's results compare with 228 full assessments. Usage: trust.py FOLDER [PART...]

Prints the tables of docs/trust.md. Parts: groups, findings, headline, variants, ideas and cost.
FOLDER keeps the fits of assessed.py. Each stock's track record is learned without its species.
"""

import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import track_record
from assessed import fits, references
from scipy import stats

import bmsy
from bmsy.findings import NOTE, SERIOUS, without_verdict
from bmsy.posterior.headline import answers
from bmsy.posterior.tables import flat
from bmsy.posterior.track_record import (
    DEGREES_OF_FREEDOM,
    QUANTITIES,
    UNCONVERGED,
    track_record_of,
)

LIMITS = {"median": 0.5, "lower": 0.025, "upper": 0.975}
VARIANTS = (
    "default",
    "informed",
    "short-index",
    "resilience",
    "half-depleted",
    "fox",
    "options",
    "status-prior",
)
learned = cache(track_record.without_own_species)


def measures(ranges: pd.DataFrame, truth: pd.Series) -> dict[str, float]:
    """Of medians and 95% ranges. The score is the log width plus 40 times any miss."""
    median, lower, upper = (np.log(ranges[name] / truth[ranges.index]) for name in LIMITS)
    miss = np.maximum(lower, 0) + np.maximum(-upper, 0)
    return {
        "covered": (miss == 0).mean(),
        "error": median.abs().median(),
        "score": (upper - lower + 40 * miss).mean(),
        "wrong side": ((ranges["median"] > 1) != (truth[ranges.index] > 1)).mean(),
        "bias": np.exp(median.median()),
        "span": np.exp((upper - lower).median()),
    }


def scored(ranges: pd.DataFrame, stocks: pd.Index) -> dict[str, str]:
    """`ranges` has a column for each quantity and limit."""
    form = "{covered:.0%}, {error:.2f}, {score:.1f}, {wrong side:.0%}"
    return {q: form.format(**measures(ranges[q].loc[stocks], references()[q])) for q in QUANTITIES}


@cache
def results(folder: Path, variant: str) -> dict:
    """By stock: the posterior's draws and ranges, the track record, findings and answers."""
    draws, records, findings, said = {}, {}, {}, {}
    for name, fit in fits(folder, variant):
        draws[name] = {q: flat(fit.posterior[q])[:, -1].copy() for q in QUANTITIES}
        if variant in ("lag", "low-K"):
            continue
        record = track_record_of(fit, learned(folder)[name])
        records[name], findings[name] = record.table.stack(), fit.findings
        if variant != "default":  # one short chain never meets the rule, and stands for a whole fit
            record = replace(record, reasons=tuple(r for r in record.reasons if r != UNCONVERGED))
            findings[name] = without_verdict(fit.findings)
        usable = fit.converged or variant != "default"
        said[name] = answers(fit, findings[name], [record]) if usable else ("unclear", "unclear")
    return {
        "draws": draws,
        "posterior": quantiles(draws),
        "track record": pd.DataFrame(records).T,
        "findings": findings,
        "answers": pd.DataFrame(said, index=QUANTITIES).T,
    }


def quantiles(draws: dict) -> pd.DataFrame:
    rows = {
        name: {(q, k): np.quantile(each[q], p) for q in QUANTITIES for k, p in LIMITS.items()}
        for name, each in draws.items()
    }
    return pd.DataFrame(rows).T


def sources() -> dict[str, pd.Index]:
    return {name.upper(): stocks for name, stocks in references().groupby("source").groups.items()}


def groups(folder: Path) -> dict:
    default, table = results(folder, "default"), references()
    for kind in ("posterior", "track record"):
        spans = [measures(default[kind][q], table[q])["span"] for q in QUANTITIES]
        missed = default[kind]["f_over_fmsy"]["median"][table.f_over_fmsy > 1] < 1
        print(f"{kind}: spans {np.round(spans, 1)}; missed {missed.sum()} of {missed.size}")
    sets = {"All": table.index} | sources() | dict(table.groupby("group").groups)
    return {
        f"{name} ({len(stocks)})": {
            f"{kind} {q}": text
            for kind in ("posterior", "track record")
            for q, text in scored(default[kind], stocks).items()
        }
        for name, stocks in sets.items()
    }


def findings(folder: Path) -> dict:
    default, table = results(folder, "default"), references()
    sets: dict[str, list[str]] = {}
    for name, found in default["findings"].items():
        labels = {f"{each.code} ({each.grade})" for each in found if each.grade != NOTE}
        labels.add("Any serious" if any(e.grade == SERIOUS for e in found) else "None serious")
        for label in labels:
            sets.setdefault(label, []).append(name)
    rows = {}
    for label, stocks in sorted(sets.items()):
        ranges = default["posterior"].loc[stocks]
        missed = ranges["f_over_fmsy"]["median"][table.f_over_fmsy[stocks] > 1] < 1
        form = "{covered:.0%}, {error:.2f}, {bias:.2f}"
        rows[label] = {
            "stocks": len(stocks),
            **{q: form.format(**measures(ranges[q], table[q])) for q in QUANTITIES},
            "overfishing missed": f"{missed.sum()} of {missed.size}",
        }
    _low_catches(folder)
    return rows


def _low_catches(folder: Path) -> None:
    """How often a complete catch is as low as those that low_last_catch reports."""
    catches = [pd.Series(fit.stock.catch) for _, fit in fits(folder, "default")]
    shares = pd.concat(c / c.shift().rolling(5).min().replace(0, np.nan) for c in catches).dropna()
    print(f"Of {shares.size} catches,", {limit: (shares < limit).mean() for limit in (0.5, 0.25)})
    pairs = (c.rolling(2).max() / c.shift(2).rolling(5).min().replace(0, np.nan) for c in catches)
    print("Two in a row below 0.25:", (pd.concat(pairs).dropna() < 0.25).mean())


def _wrong(said: pd.DataFrame, *words: str) -> str:
    table = references()
    truth = pd.DataFrame(
        {"b_over_bmsy": table.b_over_bmsy < 1, "f_over_fmsy": table.f_over_fmsy > 1}
    )
    truth, given = truth.loc[said.index, said.columns], said.isin(words)
    wrong = given & (said.isin(("yes", "probably")) != truth)
    return f"{wrong.sum().sum()} of {given.sum().sum()}"


def headline(folder: Path) -> dict:
    default = results(folder, "default")
    said = default["answers"]
    sure = pd.DataFrame(
        {
            n: [(d[QUANTITIES[0]] < 1).mean(), (d[QUANTITIES[1]] > 1).mean()]
            for n, d in default["draws"].items()
        },
        index=QUANTITIES,
    ).T.map(lambda p: "yes" if p >= 0.9 else "no" if p <= 0.1 else "")
    print("Wrong, of the posterior's statements at 90%:", _wrong(sure, "yes", "no"))
    print("Unclear:", (said == "unclear").sum().to_dict())
    parts = {q: said[[q]] for q in QUANTITIES} | {"both": said, "ICES": said.loc[sources()["ICES"]]}
    return {
        " or ".join(words): {name: _wrong(part, *words) for name, part in parts.items()}
        for words in (["yes"], ["no"], ["yes", "no"], ["probably"], ["probably not"])
    }


def variants(folder: Path) -> dict:
    rows = {}
    for variant in VARIANTS:
        made = results(folder, variant)
        rows[variant] = {
            f"{kind} {q}": text
            for kind in ("posterior", "track record")
            for q, text in scored(made[kind].dropna(), made[kind].dropna().index).items()
        } | {"yes or no, wrong": _wrong(made["answers"], "yes", "no")}
        rows[variant]["serious"] = sum(
            any(each.grade == SERIOUS for each in found) for found in made["findings"].values()
        )
    return rows


def ideas(folder: Path) -> dict:
    def pooled(*names: str) -> pd.DataFrame:
        def evenly(draws: np.ndarray) -> np.ndarray:
            return draws[:: draws.size // 400]

        parts = [results(folder, name)["draws"] for name in names]
        return quantiles(
            {
                stock: {q: np.concatenate([evenly(p[stock][q]) for p in parts]) for q in QUANTITIES}
                for stock in references().index
            }
        )

    tried = {
        "default": results(folder, "default")["posterior"],
        "lag": pooled("lag"),
        "low K": pooled("low-K"),
        "default and low K": pooled("default", "low-K"),
        "four structures": pooled("default", "fox", "half-depleted", "low-K"),
        "five structures": pooled("default", "fox", "lag", "half-depleted", "low-K"),
    }
    tried["the same guess for all"] = _regression(folder, {"centre": [], "log_scale": []})
    tried["track record"] = _regression(folder, {})
    for extra in ("lag", "low-K", "half-depleted"):
        terms = {"centre": [*track_record.TERMS["centre"], "other"]}
        tried[f"track record with {extra}"] = _regression(folder, terms, extra)
    return {
        name: {
            f"{source} {q}": text
            for source, stocks in sources().items()
            for q, text in scored(ranges, stocks).items()
        }
        for name, ranges in tried.items()
    }


def _regression(folder: Path, terms: dict, variant: str = "default") -> pd.DataFrame:
    """The track record with other terms. The term "other" is the estimate under `variant`."""
    rows, table, columns = track_record.training_rows(folder), references(), {}
    for q in QUANTITIES:
        other = np.log(results(folder, variant)["posterior"][q]["median"])
        known = rows.assign(estimate=rows[q], other=other[rows.index], constant=1.0)
        parts = []
        for species, stocks in table.groupby("species").groups.items():
            rest = known[table.species[known.index] != species]
            with patch.dict(track_record.TERMS, terms):
                made = track_record.regression(rest, np.log(table[q][rest.index]))
            own = known[: len(table)].loc[stocks]
            parts.append(pd.DataFrame({k: own[list(c)] @ pd.Series(c) for k, c in made.items()}))
        both = pd.concat(parts)
        for limit, level in LIMITS.items():
            reach = stats.t.ppf(level, DEGREES_OF_FREEDOM) * np.exp(both.log_scale)
            columns[q, limit] = np.exp(both.centre + reach)
    return pd.DataFrame(columns)


def cost(_: Path) -> dict:
    stock, spec = bmsy.read_assessment("hake")
    track_record_of(bmsy.fit(stock, spec))  # imports are left out of both times
    start = time.perf_counter()
    fit = bmsy.fit(stock, spec)
    fitted = time.perf_counter()
    track_record_of(fit)
    return {"hake": {"share of a fit": (time.perf_counter() - fitted) / (fitted - start)}}


if __name__ == "__main__":
    parts = {part.__name__: part for part in (groups, findings, headline, variants, ideas, cost)}
    for chosen in sys.argv[2:] or parts:
        print(f"\n{chosen}")
        print(pd.DataFrame(parts[chosen](Path(sys.argv[1]))).T.to_csv(sep="|"), flush=True)
