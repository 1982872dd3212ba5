"""What a projection says, in the same words for the terminal, the notebook and the report."""

import math

import numpy as np
import pandas as pd

from bmsy.advice import carried_options
from bmsy.advice.catch_advice import GOALS
from bmsy.advice.future import Future
from bmsy.advice.policies import Policy
from bmsy.advice.population import Population
from bmsy.advice.record import Record
from bmsy.advice.year import COLLAPSE
from bmsy.formats import figure, year_list
from bmsy.posterior.ensemble import Ensemble
from bmsy.posterior.words import name_of_f
from bmsy.theory.dynamics import MIN_SURVIVAL

# Where the shades of a Kobe II matrix start.
BANDS = (0.5, 0.6, 0.7, 0.8, 0.9)
_OVERSHOOT = (
    "Caution: in a model with yearly steps, such a productive stock overshoots K and crashes, even "
    "without fishing. That raises every risk, and a larger catch can look safer than a smaller "
    "one. This is not a reason to fish more. Check the priors on r and process_sd, and compare the "
    "largest catch with the Kobe II matrices."
)


def overshoot(population: Population) -> str:
    steps = min(member.steps for member in population.members)
    if steps == 1:
        return _OVERSHOOT
    return (
        _OVERSHOOT.replace("yearly steps", f"only {steps} steps a year")
        + " A larger steps_per_year may cure it."
    )


def amount(value: float, unit: str) -> str:
    return f"{figure(value)} {unit}".strip()


def assumptions(future: Future, policies: list[Policy]) -> list[str]:
    population, settings, unit = future.population, future.scenario, future.population.unit
    said = [
        f"{population.size:,} draws are projected from the start of {future.years[0]}, and "
        f"the policies apply in {year_list(future.years[future.n_interim :].tolist())}."
    ]
    if len(population.fits) > 1:
        said.append(f"The draws pool {len(population.fits)} fits, each with its own dynamics.")
    if population.draws("process_sd").any():
        said.append(f"All policies are tested with the same process errors (seed {settings.seed}).")
    else:
        said.append("The fit has no process error, so the projection has none.")
    said += carried_options.of_projection(population)
    effort = any(policy._by_effort for policy in policies)
    said += carried_options.of_conditions(population, future.years.tolist(), effort=effort)
    if future.sees_next_year:
        said.append(f"An index was observed during {future.years[0]}, and informs that year.")
    if future.interim_is_estimated:
        estimate = float(np.median(future.interim[0] / population.mean_catch_ratio))
        said.append(
            f"That year has already begun, so its catch is the fit's estimate, a median of "
            f"{amount(estimate, unit)}. "
            "Give an interim catch if it is known."
        )
    elif settings.interim_catch:
        pairs = zip(settings.interim_catch, future.years, strict=False)
        said.append(f"Interim catch: {', '.join(f'{amount(c, unit)} in {y}' for c, y in pairs)}.")
    if settings.interim_years:
        years = future.years[len(future.interim) : future.n_interim].tolist()
        catch = future.run(Policy.catch(0), years[0]).catch[-1] / population.mean_catch_ratio
        said.append(
            f"In {year_list(years)} each draw keeps its {name_of_f(population.source)} of "
            f"{population.last_year}, which gives a median catch of "
            f"{amount(float(np.median(catch)), unit)} in {years[0]}."
        )
    if population.is_scaled:
        said.append(f"{scaled_catches(population)} Catches and advice here are reported ones.")
    if population.catch_sd.any():
        said.append(
            "Catches and advice are as they would be reported. The true catch varies around them "
            f"as in the fit, and averages {population.mean_catch_ratio.mean():.2f} times as much."
        )
    elif population.under_reported.any():
        said.append("The last catch was fully reported. The same is assumed for future catches.")
    if settings.max_change:
        said.append(
            f"Catch changes by at most {settings.max_change * 100:g}% a year, so it may take years "
            "to reach a policy's level or the largest catch. This bound does not apply to the ICES "
            "advice."
        )
    if settings.biomass_error_sd:
        said.append(f"Rules see biomass with an error of log-sd {settings.biomass_error_sd:g}.")
    if changed := _changes(settings.r_factor, settings.K_factor):
        said.append(
            f"The scenario has {changed} of the estimate from {future.advice_year}. "
            "Status, rules and advice use the reference points of this scenario, not the fit's."
        )
    if any(fit.spec.regime_year for fit in population.fits):
        said.append("The latest regime is assumed to continue.")
    if any(policy._clairvoyant for policy in policies):
        said.append(
            "'Perfect knowledge' manages each draw by its own true reference points, which no "
            "manager can do, so it shows too little risk. Compare it with a fixed catch or rate."
        )
    return said + [f"Caution on the fit: {caution}" for caution in population.cautions]


def scaled_catches(population: Population) -> str:
    assert isinstance(population.source, Ensemble)
    names, (place, scales) = population.source.names, population.scales
    others = (f"times {figure(s)} in '{n}'" for n, s in zip(names, scales, strict=True) if s != 1)
    return (
        f"The fits have different catches, and those of '{names[place]}' are taken as the reported "
        f"ones. As in the last years of the data, the true catch is the reported one "
        f"{' and '.join(others)}."
    )


def last_year(record: Record) -> int:
    return int(record.tables["probabilities"]["year"].max())


def goal(record: Record) -> str:
    name, limit, year = (record.values[key] for key in ("goal", "limit", "by"))
    return f"{GOALS[name]} in {year}".replace("B_lim", f"{limit:g} B_MSY")


def scenario(record: Record) -> str:
    """Empty unless productivity was changed, or covariates were given."""
    changes = _changes(record.values["r_factor"], record.values["K_factor"])
    given = [
        f"{name} at {values[0]:g}" if len(set(values)) == 1 else f"{name} ending at {values[-1]:g}"
        for name, values in record.values.get("covariates", {}).items()
    ]
    changes = " and ".join(filter(None, [changes, *given]))
    return changes and f"Scenario with {changes}"


def figure_note(record: Record) -> str:
    """What a figure must say of itself, since it gets pasted without the text around it."""
    return ". ".join(filter(None, [scenario(record), "Approximate fit" * record.approximate]))


def some_years(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """Evenly spaced columns of a matrix, ending with the last."""
    stride = math.ceil(table.shape[1] / most)
    return table.iloc[:, (table.shape[1] - 1) % stride :: stride]


def _changes(r_factor: float, K_factor: float) -> str:
    factors = {"r": r_factor, "K": K_factor}
    return " and ".join(f"{name} at {f * 100:g}%" for name, f in factors.items() if f != 1)


def summary_table(record: Record) -> pd.DataFrame:
    def risk(chance: float) -> str:
        return f"{cell(chance, 'risk')}%"

    table = record.tables["summary"].set_index("policy").rename_axis(None)
    columns = {
        "first_catch": (f"Catch {record.values['advice_year']}", figure),
        "mean_catch": ("Mean catch", figure),
        "mean_true_catch": ("Mean true catch", figure),
        "b_over_bmsy": ("B/B_MSY", "{:.2f}".format),
        "p_green": ("Green", lambda chance: f"{cell(chance, 'green')}%"),
        "p_overfished": ("Overfished", risk),
        "p_ever_below_limit": ("Below B_lim", risk),
        "p_shortfall": ("Shortfall", risk),
        "p_collapse": ("Collapse", risk),
        "years_to_rebuild": ("Years to rebuild", lambda n: "-" if math.isnan(n) else f"{n:.0f}"),
    }
    return pd.DataFrame(
        {title: table[name].map(text) for name, (title, text) in columns.items() if name in table}
    )


def summary_key(record: Record) -> str:
    values, last = record.values, last_year(record)
    unit = f"Catches are in {record.unit}. " if record.unit else ""
    overfished = ""
    if level := values.get("overfished_below"):
        overfished = f"Overfished is the probability of B below {level:g} B_MSY in {last}. "
    why = f", because less than {MIN_SURVIVAL:.0%} of the stock would be left"
    if values.get("random_walk"):
        why = f", even at an F that would leave only {MIN_SURVIVAL:.0%} of the stock"
    elif values.get("steps_per_year"):
        why += " after one of its steps"
    return (
        f"{unit}The first catch and B/B_MSY are medians; B/B_MSY and Green are for {last}. "
        f"{overfished}Each {'other ' * bool(level)}risk is the probability, rounded up, that the "
        f"event happens at least once by {last}. B_lim is {values['limit']:g} B_MSY. A shortfall "
        f"is a year in which the full catch cannot be taken{why}. "
        f"Collapse is biomass below {COLLAPSE:.0%} of K. Years to rebuild count from "
        f"{values['advice_year']} until P(B ≥ B_MSY) reaches {values['probability'] * 100:g}% and "
        f"stays there. A dash means that this does not happen by {last}."
    )


def matrix(record: Record, name: str) -> pd.DataFrame:
    """One of the probabilities, policy by year."""
    table = record.tables["probabilities"]
    wide = table.pivot(index="policy", columns="year", values=f"p_{name}")
    return wide.loc[table["policy"].unique()]


def risks(record: Record) -> tuple[str, ...]:
    """The matrices of risk that stand beside those of Kobe II."""
    return ("overfished",) * ("overfished_below" in record.values) + ("below_limit",)


def matrix_title(record: Record, name: str) -> str:
    if name == "overfished":
        return f"P(overfished: B < {record.values['overfished_below']:g} B_MSY)"
    if name == "below_limit":
        return f"P(B < {record.values['limit']:g} B_MSY)"
    return f"P({GOALS[name]})"


def cell(probability: float, name: str) -> str:
    """Whole percent. A chance of success is rounded down, so that none seems to reach a band
    that it misses, and a risk is rounded up."""
    if not 0.01 <= probability <= 0.99:
        return "<1" if probability < 0.5 else ">99"
    exact = round(100 * probability, 9)
    return str(math.floor(exact) if name in GOALS else math.ceil(exact))


def band(probability: float) -> int:
    """How many of BANDS a probability reaches."""
    return sum(probability >= start for start in BANDS)
