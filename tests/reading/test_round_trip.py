"""Generated tables come back the same through any mix of spellings."""

import csv
import io

from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from reading.views import catch, errors, indices

from bmsy.reading.read import read_stock

HUNDREDTHS = st.integers(1, 5_000_000).filter(lambda n: set(str(n).rstrip("0")) != {"9"})


@st.composite
def stocks(draw):
    years = range(first := draw(st.integers(1900, 2015)), first + draw(st.integers(3, 12)))
    catches = {year: draw(HUNDREDTHS) / 100 for year in years}
    series = {}
    for name in ["Survey Año", "LPUE north", "index3"][: draw(st.integers(1, 3))]:
        observed = sorted(draw(st.sets(st.sampled_from(years), min_size=1)))
        series[name] = {year: draw(HUNDREDTHS) / 100 for year in observed}
    se = {name: [draw(st.integers(5, 90)) / 100 for _ in series[name]] for name in series}
    return catches, series, se


# Shrinking a failure takes minutes, and the tables are small already.
@settings(max_examples=200, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(stock=stocks(), data=st.data())
def test_round_trip(tmp_path_factory, stock, data):
    catches, series, se = stock

    def either(*choices):
        return data.draw(st.sampled_from(choices))

    folder = tmp_path_factory.getbasetemp()
    separator, decimal = either(",", ";", "\t", "|"), either(".", ",")
    thousands = either("", " ", "\xa0", "'", "," if decimal == "." else ".")
    missing, year_form = either("", "NA", "-", "-999", "#N/A"), either("{}", "{}.0", "{}/{:02}")
    year, landed = either("Year", "yr", "AÑO", "Année"), either("catch", "C_t", "Capturas (t)")

    def number(value):
        marks = str.maketrans({",": thousands, ".": decimal})
        return missing if value is None else f"{value:,.2f}".translate(marks)

    def save(name, header, rows):
        rows = [[year_form.format(y, (y + 1) % 100), *cells] for y, *cells in rows]
        rows = [[year, *header], *data.draw(st.permutations(rows))]
        if either(False, True):
            rows = [[str(i or ""), *row] for i, row in enumerate(rows)]
        pad = either("", " ")
        rows = [[f"{pad}{cell}{pad}" for cell in row] for row in rows]
        rows = either([], [["Hake, 1990 onwards"], []]) + rows + either([], [[], ["Source: us"]])
        text = io.StringIO()
        quoting, end = either(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), either("\n", "\r\n")
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
        encoding = either("utf-8", "utf-8-sig", "utf-16", "cp1252")
        (folder / name).write_bytes(text.getvalue().encode(encoding))
        return folder / name

    dated = {name: dict(zip(series[name], se[name], strict=True)) for name in series}
    values = {y: [number(series[name].get(y)) for name in series] for y in catches}
    spreads = {y: [number(dated[name].get(y)) for name in series] for y in catches}
    layout = either("wide", "three tables", "long")
    if layout == "wide":
        header = [landed, *series, *(f"se_{name}" for name in series)]
        rows = [[y, number(catches[y]), *values[y], *spreads[y]] for y in catches]
        source, more = save("all.csv", header, rows), {}
    else:
        source = save("catch.csv", [landed], [[y, number(c)] for y, c in catches.items()])
    if layout == "three tables":
        more = {
            key: save(f"{key}.csv", list(series), [[y, *cells[y]] for y in catches])
            for key, cells in (("index", values), ("se", spreads))
        }
    elif layout == "long":
        rows = [
            [y, n, number(series[n][y]), number(dated[n][y])] for n in series for y in series[n]
        ]
        more = {"index": save("long.csv", ["series", "value", "se"], rows)}

    found = read_stock(source, se_scale="log", **more)
    assert (catch(found), indices(found), errors(found)) == stock
