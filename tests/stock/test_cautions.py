import numpy as np
import pytest

from bmsy.stock.cautions import as_cautions, data_findings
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
