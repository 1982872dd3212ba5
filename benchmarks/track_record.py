"""Learn the track record's coefficients. Usage: track_record.py FOLDER

FOLDER keeps the fits of assessed.py. Writes src/bmsy/posterior/track_record.json.
"""

import json
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from assessed import fits, references
from scipy.optimize import minimize

from bmsy.posterior.track_record import (
    COEFFICIENTS,
    DEGREES_OF_FREEDOM,
    FEATURES,
    QUANTITIES,
    features,
)

# The variants that are learned from, and each one's share of a stock's weight.
VARIANTS = {"default": 2 / 3, "informed": 1 / 3}
REAL_SURVEY_WEIGHT = 3
TERMS = {"centre": ["estimate", *FEATURES], "log_scale": ["start", "f_width"]}
# Ridge penalties on the coefficients of standardised terms.
PENALTIES = {"centre": 5, "log_scale": 20}
# Errors are smaller on the stocks that were learned from than on others.
WIDENING = 1.05


@cache
def feature_table(folder: Path, variant: str) -> pd.DataFrame:
    return pd.DataFrame({name: features(fit) for name, fit in fits(folder, variant)}).T


def training_rows(folder: Path) -> pd.DataFrame:
    rows = pd.concat(feature_table(folder, name).assign(weight=w) for name, w in VARIANTS.items())
    real = references().source[rows.index] == "ices"
    return rows.assign(weight=rows.weight * np.where(real, REAL_SURVEY_WEIGHT, 1))


def learn(rows: pd.DataFrame) -> dict:
    """The content of track_record.json."""
    ranges = {
        name: [np.floor(rows[name].min() * 100) / 100, np.ceil(rows[name].max() * 100) / 100]
        for name in (*QUANTITIES, *FEATURES)
    }
    return {"ranges": ranges} | {
        name: regression(rows.assign(estimate=rows[name]), np.log(references()[name][rows.index]))
        for name in QUANTITIES
    }


def regression(rows: pd.DataFrame, target: pd.Series) -> dict[str, dict[str, float]]:
    """Penalised maximum likelihood of a Student-t, with a linear centre and log scale."""
    mean, sd, weight, df = rows.mean(), rows.std(), rows.weight.values, DEGREES_OF_FREEDOM
    standard = ((rows - mean) / sd).assign(constant=1.0)
    x, z = (standard[["constant", *names]].values for names in TERMS.values())
    penalty = np.concatenate([[0] + [PENALTIES[part]] * len(TERMS[part]) for part in TERMS])

    def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
        centre, log_scale = x @ theta[: x.shape[1]], z @ theta[x.shape[1] :]
        error = (target.values - centre) / np.exp(log_scale)
        pull = weight * (df + 1) * error / (df + error**2)
        value = weight @ (log_scale + (df + 1) / 2 * np.log1p(error**2 / df))
        slope = np.r_[-x.T @ (pull / np.exp(log_scale)), z.T @ (weight - pull * error)]
        return value + penalty @ theta**2 / 2, slope + penalty * theta

    theta = minimize(loss, np.zeros(penalty.size), jac=True, method="L-BFGS-B").x
    theta[x.shape[1]] += np.log(WIDENING)
    learned = {}
    for (part, names), values in zip(TERMS.items(), np.split(theta, [x.shape[1]]), strict=True):
        slopes = values[1:] / sd[names]
        terms = {"constant": values[0] - slopes @ mean[names], **slopes}
        learned[part] = {name: round(float(value), 3) for name, value in terms.items()}
    return learned


def without_own_species(folder: Path) -> dict[str, dict]:
    """For each stock, the coefficients learned from the other species."""
    rows, species = training_rows(folder), references().species
    by_species = {each: learn(rows[species[rows.index] != each]) for each in species.unique()}
    return {name: by_species[each] for name, each in species.items()}


if __name__ == "__main__":
    text = json.dumps(learn(training_rows(Path(sys.argv[1]))), indent=2)
    COEFFICIENTS.write_text(text + "\n", encoding="utf-8")
    print(text)
