"""A stock as plain values, for comparing with what a test wrote."""

import math
import tomllib

from bmsy.reading.read import read_data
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


def codes(stock):
    return [finding.code for finding in stock.graded_notes]
