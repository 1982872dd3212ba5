"""A stock as plain values, for comparing with what a test wrote."""

import math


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
