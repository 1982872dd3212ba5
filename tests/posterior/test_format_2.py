"""What the second format of fit.nc added: seasonal catches and graded notes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bmsy
from bmsy.posterior.storage import stock_from_dataset, stock_to_dataset


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(bmsy.ConvergenceWarning):
        return bmsy.load(Path(__file__).with_name("saved") / "format-2.nc")


def test_format_2_still_opens(fit):
    assert fit.draws.attrs["format_version"] == 2
    assert fit.summary().loc["msy", "median"] == pytest.approx(7.636876)
    np.testing.assert_array_equal(fit.stock.catch, [np.nan, 20, 21, 22, 23])
    seasonal = fit.stock.seasonal_catch
    assert seasonal.per_year == 4
    assert seasonal.time[:5].tolist() == [2001, 2001.25, 2001.5, 2001.75, 2002]
    assert seasonal.value[:5].tolist() == [11, 2, 3, 4, 12]
    assert ("guessed_index", "caution") in [(each.code, each.grade) for each in fit.findings]


def test_a_stock_is_stored_as_it_was_read(fit):
    stored = stock_to_dataset(fit.stock)
    assert stock_to_dataset(stock_from_dataset(stored)).identical(stored)
    assert stored.identical(fit.draws["constant_data"].to_dataset())


def test_a_stock_with_neither_is_stored_as_in_format_1(fit):
    stored = stock_to_dataset(replace(fit.stock, seasonal_catch=None, graded_notes=()))
    assert set(stored.dims) == {"year", "observation"}
    assert "graded" not in stored.attrs["stock"]
    assert "periods" not in stored.attrs["stock"]
