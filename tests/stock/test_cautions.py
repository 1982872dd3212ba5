import numpy as np
import pytest

from bmsy.stock.cautions import as_cautions, data_findings
from bmsy.stock.other_data import Estimates
from bmsy.stock.stock import Series, Stock

FALL = np.linspace(10, 2, 20)
DIP = np.abs(np.linspace(-8, 8, 20)) + 2
NOISE = np.exp(0.1 * np.sin(2.5 * np.arange(20)))


@pytest.mark.parametrize(
    ("years", "series", "expected"),
    [
        (20, [DIP], []),
        (20, [DIP, DIP * NOISE], []),
        (20, [np.ones(20), np.ones(20)], []),
        (20, [], ["no abundance index"]),
        (10, [DIP[::2]], ["catch series is short (10 years)"]),
        (20, [DIP[::2]], ["index data are short (10 years"]),
        (20, [DIP, [1, 2]], ["under 5 values: 's1'"]),
        (20, [FALL * NOISE], ["one-way trip"]),
        (20, [FALL, FALL[::-1]], ["contradict each other: 's0' and 's1'"]),
        (20, [DIP, np.round(DIP * 1000)], ["Twin series"]),
    ],
)
def test_cautions(years, series, expected):
    made = [Series(f"s{i}", 2000 + np.arange(len(v)), v) for i, v in enumerate(series)]
    found = as_cautions(data_findings(Stock(2000 + np.arange(years), np.ones(years), made)))
    assert len(found) == len(expected)
    assert all(part in text for part, text in zip(expected, found, strict=True))


@pytest.mark.parametrize(
    ("ends", "tagged", "warned"),
    [([2019.5], [], True), ([2020], [], False), ([2019, 2024], [], False), ([2019], [2022], False)],
)
def test_five_last_years_without_an_index(ends, tagged, warned):
    series = [Series(f"s{end}", end - np.arange(20)[::-1], DIP) for end in ends]
    tags = [Estimates("tags", "f", [year], [0.2], 0.3) for year in tagged]
    stock = Stock(np.arange(2000, 2025), np.ones(25), series, estimates=tags)
    said = [each.message for each in data_findings(stock) if each.code == "index_ends_early"]
    assert ["from 2019, but the catches go on to 2024" in each for each in said] == [True] * warned
