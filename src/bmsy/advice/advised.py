"""The advised catches in words, with all that must be read beside them."""

import math
from decimal import ROUND_FLOOR, Decimal

import pandas as pd

from bmsy.advice import wording
from bmsy.advice.record import EARLIER_RULE, Record
from bmsy.advice.wording import amount
from bmsy.advice.year import COLLAPSE
from bmsy.formats import figure

# Advice of this many times the largest catch ever is far above it.
FAR_ABOVE = 1.5
# A collapsed stock's advice can be far above its last catch, though below those of the past.
STEEP_RISE = 3
OUTDATED = (
    "This projection was saved by an earlier version of bmsy. Its ICES advice came from the "
    "earlier, draw-by-draw rule, which is wrong for a depleted stock, and an ensemble's advice "
    "did not allow for fits with different catches. Project again before you use it."
)


def sentences(record: Record) -> list[str]:
    """On the largest catch that meets the goal, and on the ICES rule."""
    said = [_largest(record), _ices(record)]
    # These sentences get quoted on their own.
    if record.approximate:
        said = [f"{each} This comes from an approximate fit." for each in said]
    scenario = wording.scenario(record)
    return [f"{scenario}: {each}" for each in said] if scenario else said


def context(record: Record) -> str:
    """The catches of the past, and the risk without fishing. Format 1 did not save them."""
    values, unit = record.values, record.unit
    if values["last_catch"] is None:
        return ""
    estimated = "an estimated " * values["last_catch_is_estimated"]
    unfished = _risk(values["p_collapse_unfished"])
    why = ", in part because the model's stock overshoots K" * (
        values["overshoots"] and values["p_collapse_unfished"] >= 0.01
    )
    return (
        f"The last catch was {estimated}{amount(values['last_catch'], unit)} in "
        f"{values['last_catch_year']}, and the largest ever was "
        f"{amount(values['largest_past_catch'], unit)} in {values['largest_past_catch_year']}. "
        f"Collapse is biomass below {COLLAPSE:.0%} of K; with no fishing from "
        f"{values['advice_year']} its risk is {unfished}{why}."
    )


def paragraph(record: Record) -> str:
    """For a place that lists the findings itself."""
    return " ".join(filter(None, [*sentences(record), context(record), outdated(record)]))


def outdated(record: Record) -> str:
    return OUTDATED * (record.values["ices_rule"] == EARLIER_RULE)


def far_above(record: Record, catch: float) -> str:
    """Empty unless `catch` is far beyond what the stock has yielded, ever or of late."""
    last, largest = record.values["last_catch"], record.values["largest_past_catch"]
    if largest is None or not math.isfinite(catch):
        return ""
    if catch < FAR_ABOVE * largest:
        if not last or catch < STEEP_RISE * last:
            return ""
        return (
            f"That is {figure(catch / last, 2)} times the last catch. Check the status against "
            "other evidence before you advise such a large increase."
        )
    of_last = f", and {figure(catch / last, 2)} times the last catch" if last else ""
    return (
        f"That is far above any catch so far: {figure(catch / largest, 2)} times the largest "
        f"ever{of_last}. The data cannot show that the stock can sustain it."
    )


def largest_table(record: Record) -> pd.DataFrame:
    def text(catch: float) -> str:
        if math.isfinite(catch):
            return figure(rounded_down(catch))
        return "none" if math.isnan(catch) else "no limit"

    table = record.tables["largest_catch"]
    rows = {
        "Largest catch" + (f" ({record.unit})" if record.unit else ""): table["catch"].map(text)
    }
    if table["p_collapse"].notna().any():
        rows[f"Risk of collapse by {wording.last_year(record)}"] = table["p_collapse"].map(_risk)
    levels = [f"{level * 100:g}%" for level in table["probability"]]
    return pd.DataFrame(rows).set_axis(levels).T


def _largest(record: Record) -> str:
    values, table = record.values, record.tables["largest_catch"].set_index("probability")
    catch, risk = table.loc[values["probability"], ["catch", "p_collapse"]]
    aim = f"{wording.goal(record)} with a probability of at least {values['probability'] * 100:g}%"
    if math.isnan(catch):
        least = "the fastest reduction that max_change allows" if values["max_change"] else "zero"
        return f"No constant catch, not even {least}, gives {aim}."
    if math.isinf(catch):
        return f"Every catch that is possible by then gives {aim}, so that goal sets no limit."
    said = [
        f"The largest constant catch from {values['advice_year']} that gives {aim} is "
        f"{amount(rounded_down(catch), record.unit)}."
    ]
    if catch > values["reported_msy"]:
        said.append("That is probably above MSY, and cannot be sustained in the long term.")
    said.append(far_above(record, catch))
    if not math.isnan(risk):
        said.append(f"Its risk of collapse by {wording.last_year(record)} is {_risk(risk)}.")
    return " ".join(filter(None, said))


def _ices(record: Record) -> str:
    values = record.values
    catch, year = values["ices_advice"], values["advice_year"]
    said = f"The ICES 35th-percentile rule advises {amount(catch, record.unit)} for {year}"
    if outdated(record):
        return f"{said}, by the earlier, draw-by-draw rule."
    if (share := values["ices_share_of_f_msy"]) < 1:
        rate = f"cuts F to {share:.0%} of F_MSY" if share else "closes the fishery"
        said += f", as a median B/B_MSY of {figure(values['ices_b_over_bmsy'])} {rate}"
    risk = (
        "The advice is for one year. If that catch continued, the risk of collapse by "
        f"{wording.last_year(record)} would be {_risk(values['ices_p_collapse'])}."
    )
    return " ".join(filter(None, [f"{said}.", far_above(record, catch), risk]))


def _risk(chance: float) -> str:
    return "-" if math.isnan(chance) else f"{wording.cell(chance, 'risk')}%"


def rounded_down(catch: float) -> float:
    """To three figures, so that the printed catch meets the goal too."""
    exact = Decimal(repr(float(catch)))
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - 2), ROUND_FLOOR))
