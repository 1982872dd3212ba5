"""How the options of a fit carry into its advice, in words."""

from collections.abc import Callable

from bmsy.advice.member import Member
from bmsy.advice.population import Population
from bmsy.formats import listed, year_list
from bmsy.posterior.conditions import conditions_text
from bmsy.posterior.ensemble import Ensemble


def of_projection(population: Population) -> list[str]:
    return _said(population, _steps, _walk, _impaired, _stochastic_points, _bounds)


def of_conditions(population: Population, years: list[int], *, effort: bool) -> list[str]:
    outlooks = dict(zip(population.members, population.outlooks, strict=True))
    return _said(population, lambda member: outlooks[member].assumptions(years, effort=effort))


def of_equilibria(population: Population) -> list[str]:
    return _said(
        population, _deterministic_rows, _rate_in_equilibrium, _impaired_equilibria, _conditions
    )


def of_mortality(population: Population) -> list[str]:
    def meaning(member: Member) -> str:
        if member.walks:
            return "F is the fit's own, which is an instantaneous rate like M."
        return (
            "F is the catch divided by the year's mean biomass, so that it can be compared with M."
        )

    return _said(population, meaning)


def _said(population: Population, *topics: Callable[[Member], str]) -> list[str]:
    """A sentence that does not hold for all the fits of an ensemble starts with their names."""
    source, said = population.source, []
    for topic in topics:
        texts = [topic(member) for member in population.members]
        for text in dict.fromkeys(filter(None, texts)):
            if isinstance(source, Ensemble) and len(set(texts)) > 1:
                pairs = zip(source.names, texts, strict=True)
                names = listed(name for name, own in pairs if own == text)
                said.append(f"In {names}: {text}")
            else:
                said.append(text)
    return said


def _steps(member: Member) -> str:
    if member.steps == 1:
        return ""
    what, how = "F" if member.walks else "The catch", "evenly"
    if member.periods > 1:
        how = f"as in {year_list(member.fit.stock.years[member.recent].tolist())}"
    meaning = " F is the sum over the steps of catch divided by biomass." * (not member.walks)
    return (
        f"Each year has {member.steps} steps, as in the fit. {what} is spread over the year {how}."
        + meaning
    )


def _walk(member: Member) -> str:
    return member.walks * (
        "F is an instantaneous rate. A policy sets it exactly, but in the ICES advice it goes on "
        "with its random walk, as in SPiCT. The fit treats the error in a reported catch as one of "
        "observation, so a catch that is given or advised here is what the stock loses."
    )


def _impaired(member: Member) -> str:
    if not (limit := member.fit.spec.impaired_below):
        return ""
    return f"Production is lowered when biomass is below {limit * 100:g}% of K, as in the fit."


def _stochastic_points(member: Member) -> str:
    return (member.fit.spec.reference_points == "stochastic") * (
        "MSY, B_MSY and F_MSY are the stochastic ones, as in the fit."
    )


def _bounds(member: Member) -> str:
    bounds = member.fit.spec.bounds
    return bool(bounds and bounds.given()) * (
        "The soft bounds shaped the fit, but do not act in the future: biomass can pass them."
    )


def _conditions(member: Member) -> str:
    text = conditions_text(member.fit.stock, member.fit.spec)
    return text and f"All rows are for {text}, as if those conditions never changed."


def _deterministic_rows(member: Member) -> str:
    return (member.fit.spec.reference_points == "stochastic") * (
        "MSY, B_MSY and F_MSY are the fit's stochastic ones, from a formula. MSY under process "
        "error is simulated. All other rows are deterministic, and so is the MSY in these notes."
    )


def _rate_in_equilibrium(member: Member) -> str:
    rate = "Values of F are instantaneous rates, like the fit's. " * member.walks
    seasons = (
        "Equilibria assume that the catch is spread evenly over the year. Only MSY under process "
        "error follows the fit's seasons."
    ) * (member.periods > 1)
    return (rate + seasons).strip()


def _impaired_equilibria(member: Member) -> str:
    if not (lowered := _impaired(member)):
        return ""
    return (
        f"{lowered} MSY, B_MSY, F_MSY, effort at MSY and the rows on MEY ignore this, and the "
        "other rows allow for it."
    )
