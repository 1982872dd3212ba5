"""`bmsy refpoints`: reference points from given numbers, or from a saved fit."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from bmsy.cli import project, terminal
from bmsy.cli.arguments import NoReport
from bmsy.cli.project import Series, option
from bmsy.errors import InputError, unknown
from bmsy.formats import figure

Number = float | None
_LABELS = {
    "shape": "Shape m",
    "msy": "MSY",
    "b_msy": "B_MSY",
    "f_msy": "F_MSY",
    "biomass": "Biomass",
    "depletion": "B/K",
    "b_over_bmsy": "B/B_MSY",
    "harvest_rate": "Harvest rate F",
    "f_over_fmsy": "F/F_MSY",
    "catch": "Constant catch",
    "tipping_point": "Its tipping point",
    "stable_biomass": "Its stable biomass",
    "effort_msy": "Effort at MSY",
    "mey": "MEY",
    "b_mey": "B_MEY",
    "f_mey": "F_MEY",
    "effort_mey": "Effort at MEY",
    "profit_mey": "Profit at MEY",
    "b_open_access": "Open-access biomass",
    "catch_open_access": "Open-access catch",
    "effort_open_access": "Open-access effort",
}


def refpoints(
    saved: Annotated[
        Path | None,
        typer.Argument(metavar="[FIT]", help="A saved fit or ensemble, in place of --r and --K."),
    ] = None,
    r: Annotated[Number, option("R", "Intrinsic rate of growth, per year.", "--r")] = None,
    K: Annotated[Number, option("K", "Carrying capacity.", "--K")] = None,
    production: Annotated[
        str | None, option("CURVE", "schaefer (default), fox or pella-tomlinson.")
    ] = None,
    shape: Annotated[Number, option("M", "Shape m of the Pella-Tomlinson curve.")] = None,
    biomass: Annotated[Number, option("B", "Biomass, for status.")] = None,
    rate: Annotated[Number, option("F", "Harvest rate, catch over biomass.", "--F")] = None,
    q: Annotated[Number, option("Q", "Catchability, for effort.", "--q")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the yield curves: png, svg or pdf.")] = None,
    catch: Annotated[Number, option("C", "A constant catch, for its tipping point.")] = None,
    price: Annotated[Number, option("P", "Price per unit of catch, for MEY.")] = None,
    cost: Annotated[Number, option("C", "Cost per unit of effort, for MEY.")] = None,
    series: Series = None,
    natural_mortality: Annotated[
        Number, option("M", "With FIT: check the three rules.", "--M", "--natural-mortality")
    ] = None,
    growth_rate: Annotated[Number, option("K", "Von Bertalanffy k, for the third rule.")] = None,
    l_inf: Annotated[Number, option("L", "Asymptotic length, for the third rule.")] = None,
    length_at_capture: Annotated[Number, option("L", "Length at first capture.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    no_report: NoReport = False,
) -> None:
    """Reference points from r and K without a fit, or further ones from a saved fit."""
    life = {
        "natural_mortality": natural_mortality,
        "growth_rate": growth_rate,
        "l_inf": l_inf,
        "length_at_capture": length_at_capture,
    }
    if saved is not None:
        given = {"r": r, "K": K, "production": production, "shape": shape, "biomass": biomass}
        _refuse(given | {"F": rate, "q": q, "plot": plot}, "is for use without a fit")
        asked = {"catch": catch, "price": price, "cost": cost, "series": series}
        _from_fit(saved, asked, life, as_json, not no_report)
        return
    _refuse(life | {"series": series}, "needs a saved fit")
    if r is None or K is None:
        raise InputError("Give both --r and --K, as in `--r 0.3 --K 1000000`, or a saved fit.")
    curve = {"r": r, "K": K, "shape": _shape(production, shape)}
    market = {"q": q, "price": price, "cost": cost}
    found = _points(curve, biomass, rate, catch, market)
    if plot:
        _plot(plot, curve | market)
    if as_json:
        endless = {name: None for name, value in found.items() if value == math.inf}
        print(json.dumps(found | endless, indent=2, allow_nan=False))
    else:
        _show(found)
        if plot:
            terminal.say(f"\nWrote {plot}")


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}. Remove it.")


def _shape(production: str | None, shape: float | None) -> float:
    from bmsy.theory.production import SHAPES

    usual = "schaefer" if shape is None else "pella-tomlinson"
    name = (production or usual).strip().lower().replace("_", "-").replace(" ", "-")
    if name in SHAPES:
        _refuse({"shape": shape}, "is for --production pella-tomlinson")
        return SHAPES[name]
    if name != "pella-tomlinson":
        raise InputError(unknown("production curve", production, [*SHAPES, "pella-tomlinson"]))
    if shape is None:
        raise InputError("pella-tomlinson needs --shape: 2 is Schaefer's curve and 1 is Fox's.")
    return shape


def _points(
    curve: dict[str, float], biomass: Number, rate: Number, catch: Number, market: dict[str, Number]
) -> dict[str, Any]:
    from bmsy import theory
    from bmsy.theory.domains import NOT_NEGATIVE, number

    found = curve | theory.msy_points(**curve)
    if biomass is not None:
        found["biomass"] = number("--biomass", biomass, NOT_NEGATIVE)
        found |= {"depletion": biomass / curve["K"], "b_over_bmsy": biomass / found["b_msy"]}
    if rate is not None:
        found["harvest_rate"] = number("--F", rate, NOT_NEGATIVE)
        found["f_over_fmsy"] = rate / found["f_msy"]
    if biomass is not None and rate is not None:
        status = {name: found[name] for name in ("b_over_bmsy", "f_over_fmsy")}
        found["kobe"] = theory.kobe_quadrant(**status)
    found["catch_limits"] = theory.catch_limits(**curve)
    found |= theory.pretty_good_yield(**curve)
    if catch is not None:
        ends = theory.catch_equilibria(catch, **curve)
        found |= {"catch": catch, "stable_biomass": ends.pop("stable"), **ends}
    if market["q"] is not None:
        found |= {"q": market["q"], "effort_msy": theory.effort_msy(**curve, q=market["q"])}
    if market["price"] is not None or market["cost"] is not None:
        if None in market.values():
            raise InputError("MEY and open access need --q, --price and --cost. Give all three.")
        found |= market | theory.economics(**curve, **market)
    return found


def _show(found: dict[str, Any]) -> None:
    from bmsy.theory.equilibria import CATCH_LIMITS
    from bmsy.theory.status import QUADRANTS

    def shown(value: float) -> str:
        text = figure(value, 6 if value >= 100 else 3)
        return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text

    rows = {label: shown(found[name]) for name, label in _LABELS.items() if name in found}
    if "kobe" in found:
        rows["Kobe quadrant"] = f"{found['kobe']}: {QUADRANTS[found['kobe']]}"
    for name in ("precautionary", "rebuilding"):
        title = f"{name.capitalize()} limit, {CATCH_LIMITS[name]:g} MSY"
        rows[title] = shown(found["catch_limits"][name])
    for name, title in (("b", "Biomass"), ("f", "Harvest rate")):
        ends = (shown(found[f"{name}_pgy_{end}"]) for end in ("lower", "upper"))
        rows[f"{title} for 0.8 MSY or more"] = " to ".join(ends)
    for title, text in rows.items():
        print(f"{title:{max(map(len, rows))}}  {text}")


def _plot(path: Path, values: dict[str, Any]) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path}: give a name that ends in .png, .svg or .pdf.")
    from matplotlib.figure import Figure

    from bmsy import plots
    from bmsy.files import writing

    canvas = Figure(figsize=(10, 4), layout="constrained")
    left, right = canvas.subplots(1, 2)
    plots.yield_curve(**values, against="biomass", ax=left)
    plots.yield_curve(**values, against="effort", ax=right)
    with writing(path) as draft:
        canvas.savefig(draft, dpi=150)


def _from_fit(
    saved: Path, asked: dict[str, Any], life: dict[str, Any], as_json: bool, report: bool
) -> None:
    if life["natural_mortality"] is None:
        _refuse(life, "is for the three rules, which need --M too")
        life = {}
    with terminal.progress("Opening the fit") as progress:
        from bmsy.advice.record import blocks_of, record_of
        from bmsy.workflow.saved import refpoints_saved

        results, done = refpoints_saved(saved, asked, life, report, progress)
    if as_json:
        documents = {name: json.loads(record_of(each).to_json()) for name, each in results.items()}
        print(json.dumps(documents, indent=2))
        terminal.exit_unless_converged(done.source)
        return
    said = set()  # each result starts with the same warnings
    for block in (block for result in results.values() for block in blocks_of(result)):
        if not isinstance(block, str):
            terminal.say_table(block)
        elif block not in said:
            said.add(block)
            terminal.say(f"\n{block}")
    project.close(done)
