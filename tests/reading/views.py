"""A stock as plain values, for comparing with what a test wrote."""

import math
import tomllib

from bmsy.reading.plan.outline import outline, pinned
from bmsy.reading.read import read_data, read_planned
from bmsy.reading.settings import DataSettings


def catch(stock):
    pairs = zip(stock.years.tolist(), stock.catch.tolist(), strict=True)
    return {year: None if math.isnan(value) else value for year, value in pairs}


def indices(stock):
    return {s.name: dict(zip(s.time.tolist(), s.value.tolist(), strict=True)) for s in stock.series}


def errors(stock):
    return {s.name: None if s.se is None else s.se.tolist() for s in stock.series}


def counts(stock):
    return {s.name: s.time.size for s in stock.series}


def noted(stock, *parts):
    return any(all(part in note for part in parts) for note in stock.notes)


def tables_in(message):
    """The `[data]` tables that a message offers, each as its text and its settings."""
    parts = [part for part in message.split("\n\n") if part.startswith("[data]\n")]
    return [(part, tomllib.loads(part)["data"]) for part in parts]


def followed(message):
    """The stock that each offered table gives, by the table's text. None may ask again."""
    return {text: read_data(DataSettings(**data)) for text, data in tables_in(message)}


def guesses_left(stock, plan, settings):
    """What is still a guess, or is read differently, once the guesses are pinned."""
    again, replanned = read_planned(pinned(plan, settings))
    left = [record["column"] for record in outline(replanned) if record["evidence"] == "guess"]
    changed = [
        view.__name__ for view in (catch, indices, errors) if str(view(again)) != str(view(stock))
    ]
    return left + changed + [code for code in codes(again) if code != "absurd_errors"]


def codes(stock):
    return [finding.code for finding in stock.graded_notes]
