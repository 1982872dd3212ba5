"""Process error from year to year, and the yield that can be sustained under it."""

import numpy as np

from bmsy.theory import production
from bmsy.theory.domains import checked
from bmsy.theory.dynamics import fish_one_year
from bmsy.theory.production import Values

# A collapsed stock is held at this share of K, so that its logarithm stays finite.
TRACE = 1e-30
MULTIPLES = np.linspace(0.5, 1.5, 5)  # of F_MSY
_RUNS = 1000


def next_deviation(previous: Values, shock: Values, sd: Values, autocorrelation: Values) -> Values:
    """One step of an AR(1) series with mean zero and marginal standard deviation `sd`."""
    return autocorrelation * previous + sd * np.sqrt(1 - autocorrelation**2) * shock


@checked
def stochastic_msy(
    *,
    r: Values,
    K: Values,
    process_sd: Values,
    shape: Values = 2.0,
    autocorrelation: Values = 0.0,
    mean_unbiased: bool | np.ndarray = False,
    seed: int = 0,
) -> Values:
    """The largest long-run mean catch of a constant harvest rate under process error.

    Found by simulation. Mean-unbiased error lowers it below MSY. Median-unbiased error also
    multiplies each year's mean biomass by exp(sd^2/2), which can raise it above MSY.

    Args:
        r: The intrinsic rate of growth, per year.
        K: The carrying capacity, in a unit of weight.
        process_sd: The standard deviation of the process error, on the log scale.
        shape: m, which is 2 for Schaefer's curve and 1 for Fox's.
        autocorrelation: The correlation between the errors of consecutive years.
        mean_unbiased: Whether the error has a mean of 1, and not a median of 1.
        seed: Seed of the random numbers.

    Examples:
        >>> bmsy.theory.stochastic_msy(r=0.4, K=1000, process_sd=0.1, mean_unbiased=True) < 100
        True
    """
    deterministic = production.msy(r, K, shape)
    if not np.any(process_sd):
        return deterministic
    r, shape, sd, rho = (np.ravel(each) for each in (r, shape, process_sd, autocorrelation))
    mean = -(sd**2) / 2 * np.ravel(mean_unbiased)
    f_msy = production.f_msy(r, shape)
    # A slow stock takes longer to forget its start. The first quarter of the run is dropped.
    years = int(np.clip(50 / np.median(f_msy), 300, 3000))
    rng, size = np.random.default_rng(seed), (max(1, _RUNS // r.size), r.size)
    deviation = sd * rng.standard_normal(size)
    depletions = [production.bmsy_over_k(shape) * np.ones((2 * size[0], 1))] * MULTIPLES.size
    total = np.zeros((MULTIPLES.size, r.size))
    for year in range(years):
        deviation = next_deviation(deviation, rng.standard_normal(size), sd, rho)
        # Each run has a mirror image, which cancels most of its luck.
        error = np.exp(mean + np.concatenate([deviation, -deviation]))
        for i, depletion in enumerate(depletions):
            taken, left = fish_one_year(depletion, MULTIPLES[i] * f_msy * depletion, r, 1.0, shape)
            depletions[i] = np.maximum(left * error, TRACE)
            total[i] += taken.mean(axis=0) * (year >= years // 4)
    best = K * peak(total / (years - years // 4)).reshape(K.shape)
    return np.where(process_sd > 0, best, deterministic)


def peak(values: np.ndarray) -> np.ndarray:
    """The top of the parabola through each column's largest value and its neighbours."""
    at = values.argmax(axis=0)
    centre, columns = np.clip(at, 1, len(values) - 2), np.arange(at.size)
    left, middle, right = (values[centre + step, columns] for step in (-1, 0, 1))
    bend = 2 * middle - left - right
    inner = (at == centre) & (bend > 0)
    return values.max(axis=0) + inner * (right - left) ** 2 / (8 * np.where(inner, bend, 1))
