"""Workbooks, DataFrames and xarray data."""

import zipfile

import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlwt
from reading.views import catch, errors, indices, noted

from bmsy.errors import InputError
from bmsy.reading.read import read_stock

YEARS = [2001, 2002, 2003]
FRAME = pd.DataFrame({"year": YEARS, "catch": [1.234, 20, 30], "cpue": [1.5, None, 2.5]})
CATCH = {2001: 1.234, 2002: 20, 2003: 30}
INDEX = {"cpue": {2001: 1.5, 2003: 2.5}}


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_the_only_sheet_with_a_table_is_read(tmp_path, suffix):
    about = pd.DataFrame({"About": ["Invented in 2004"]})
    stock = read_stock(workbook(tmp_path / f"a.{suffix}", about=about, data=FRAME))
    assert (catch(stock), indices(stock)) == (CATCH, INDEX)
    assert noted(stock, "sheet 'data'")


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([["year", "catch"], [2001, 1.234], ["2002", "20"], [2003, 30]]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(tmp_path / "a.xls")
    assert catch(read_stock(tmp_path / "a.xls")) == CATCH


def test_choice_of_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=FRAME.assign(catch=[1, -2, 3]), new=FRAME)
    with pytest.raises(InputError, match=r"'old', 'new'.*--sheet"):
        read_stock(path)
    with pytest.raises(InputError, match="sheet 'old', row 5, column 'catch'"):
        read_stock(path, sheet="old")
    assert catch(read_stock(path, sheet="New")) == CATCH


def test_a_sheet_for_each_table(tmp_path):
    tables = FRAME[["year", "catch"]], FRAME[["year", "cpue"]]
    named = workbook(tmp_path / "a.xlsx", Capturas=tables[0], CPUE=tables[1])
    other = workbook(tmp_path / "b.xlsx", one=tables[0], two=tables[1])
    for stock in (
        read_stock(named),
        read_stock(named, index=named),
        read_stock(other, sheet={"catch": "one", "index": "two"}),
    ):
        assert (catch(stock), indices(stock)) == (CATCH, INDEX)


def test_workbooks_that_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(50_000_001), compresslevel=1)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ40000"] = 1
    book.save(tmp_path / "far.xlsx")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "far.xlsx").read_bytes()[:900])
    for name, cause in (("large", "unpacked"), ("far", "stray cells"), ("cut", "damaged")):
        with pytest.raises(InputError, match=cause):
            read_stock(tmp_path / f"{name}.xlsx")


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        FRAME.iloc[::-1],
        FRAME.reset_index(),
        FRAME.set_index("year"),
        FRAME.set_index("year", drop=False),
        FRAME.set_index("year").rename_axis(None),
        FRAME.drop(columns="year").set_index(pd.date_range("2001", periods=3, freq="YE")),
        FRAME.drop(columns="year").set_index(pd.period_range("2001", periods=3, freq="Y")),
        FRAME.set_index("year").to_xarray(),
        FRAME.to_xarray(),
    ],
)
def test_frames(data):
    stock = read_stock(data)
    assert (catch(stock), indices(stock)) == (CATCH, INDEX)


def test_series_and_paths_mix(write):
    stock = read_stock(
        FRAME.set_index("year")["catch"], index=write("year,cpue / 2001,1.5 / 2003,2.5")
    )
    assert (catch(stock), indices(stock)) == (CATCH, INDEX)


def test_a_data_set_with_fleets_and_series():
    data = xr.Dataset(
        {
            "catch": (("year", "fleet"), [[1, 2], [3, 4], [5, 6]]),
            "index": (("series", "year"), [[7, 8, 9], [10, float("nan"), 12]]),
            "se": (("series", "year"), [[0.1] * 3, [0.2] * 3]),
        },
        coords={"year": YEARS, "fleet": ["trawl", "line"], "series": ["a", "b"]},
    )
    stock = read_stock(data)
    assert catch(stock) == {2001: 3, 2002: 7, 2003: 11}
    assert indices(stock) == {"a": {2001: 7, 2002: 8, 2003: 9}, "b": {2001: 10, 2003: 12}}
    assert errors(stock) == {"a": [0.1] * 3, "b": [0.2] * 2}


def test_an_empty_frame_is_refused():
    with pytest.raises(InputError, match="is empty"):
        read_stock(pd.DataFrame())


def test_other_objects_are_refused():
    with pytest.raises(InputError, match="not list"):
        read_stock([1, 2, 3])
