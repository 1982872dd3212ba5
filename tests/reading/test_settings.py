"""Settings win, can be aimed, and must be used. Questions come all at once."""

from types import SimpleNamespace

import pandas as pd
import pytest
from reading.views import catch, errors, followed, indices, noted, tables_in

from bmsy.errors import InputError
from bmsy.reading.read import read_stock, read_stocks
from bmsy.reading.settings import DataSettings
from bmsy.report.repeat import repeat_files
from bmsy.spec.scenarios import read_scenarios
from bmsy.spec.source import read_assessment
from bmsy.spec.spec import Spec

CATCH = "year,catch / 2001,10 / 2002,20 / 2003,30"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"se_scale": "log"}, "no column is read as a standard error"),
        ({"not_missing": [99]}, "no cell holds"),
        ({"missing": {"indx": [1]}}, "Did you mean 'index'"),
        ({"sheet": "data"}, "no workbook given has it"),
        ({"block": {"se": "1:4"}}, "Unknown table 'se'"),
        ({"block": "1:3"}, "say which it is for"),
        ({"columns": {"x": "catch"}}, "the catch comes from data.csv"),
        ({"columns": {"catch": "se"}}, "no column is recognised as catch"),
        ({"columns": {"x": "se of y"}}, "Unknown series 'y'"),
    ],
)
def test_a_setting_that_nothing_uses_is_an_error(refusal, settings, cause):
    assert cause in refusal(CATCH, index="year,survey,x / 2001,1,4 / 2002,2,5", **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"missing": [-99, "ND"]},
        {"se_scale": "log", "columns": {"se": "ignore"}},
        {"se_scale": "log", "columns": {"se": "cv"}},
    ],
)
def test_a_convention_that_no_cell_needs_is_a_note(read, settings):
    stock = read("year,catch,cpue,se / 2001,5,1,0.1 / 2002,6,2,0.2", **settings)
    assert indices(stock) == {"cpue": {2001: 1, 2002: 2}}
    assert noted(stock, next(iter(settings)), "was not used")


def test_a_decimal_mark_for_numbers_that_are_not_text_is_a_note():
    stock = read_stock(pd.DataFrame({"year": [2001, 2002], "catch": [1.5, 2]}), decimal=",")
    assert (catch(stock), noted(stock, "decimal", "not used")) == ({2001: 1.5, 2002: 2}, True)


@pytest.mark.parametrize(
    "setting",
    [
        'sheet = "S"',
        'sheet = { "a.xlsx" = "S" }',
        'columns = { x = "index" }',
        'missing = { "a.xlsx" = [9] }',
        'catch_series = "landings"',
        'series = "x"',
        'stock = "landings"',
    ],
)
def test_a_scenario_need_not_use_what_it_inherits(write, tmp_path, setting):
    base = pd.DataFrame({"year": [2001, 2002, 2003], "landings": [1, 2, 3], "x": [4, 5, 9]})
    base.to_excel(tmp_path / "a.xlsx", sheet_name="S", index=False)
    write("year,catch,cpue / 2001,5,3 / 2002,6,4", "b.csv")
    swap = '[scenarios.b] / data.file = "b.csv"'
    stock = read_scenarios(write(f'[data] / file = "a.xlsx" / {setting} / {swap}', "s.toml"))["b"][
        0
    ]
    assert (catch(stock), indices(stock)) == ({2001: 5, 2002: 6}, {"cpue": {2001: 3, 2002: 4}})
    with pytest.raises(InputError, match="scenario 'b'"):
        read_scenarios(write(f'[data] / file = "a.xlsx" / {swap} / data.{setting}', "s.toml"))


def test_settings_aimed_at_one_table(write):
    stock = read_stock(
        write("year;x / 2001;1,500 / 2002;9"),
        index=[
            write("year;x;se / 2001;1,500;750 / 2002;9;0.5", "spring.csv"),
            write("year,x,se / 2001,9,0.5 / 2002,7,0.5", "autumn.csv"),
        ],
        decimal={"catch": ",", "spring.csv": "."},
        missing={"spring.csv": [9]},
        se_scale={"spring.csv": "natural"},
        columns={"autumn.csv:x": "index"},
    )
    assert catch(stock) == {2001: 1.5, 2002: 9}
    assert indices(stock) == {"x (spring)": {2001: 1500}, "x (autumn)": {2001: 9, 2002: 7}}
    assert list(errors(stock).values()) == [[pytest.approx(0.472381)], [0.5, 0.5]]


def test_a_chosen_error_outranks_the_usual_one(read):
    text = "year,catch,cpue,cv,zork / 2001,5,1,0.5,0.1 / 2002,6,2,0.5,0.2"
    assert errors(read(text, columns={"zork": "se"})) == {"cpue": [0.1, 0.2]}


def test_leaving_out_an_index_does_not_pass_its_errors_on(read):
    text = "year,catch,cpue1,cpue2,se / 2001,5,1,3,0.1 / 2002,6,2,4,0.2"
    assert errors(read(text, columns={"cpue2": "ignore"})) == {"cpue1": None}
    index, se = "year,a,b / 2001,1,3", "year,b / 2001,0.1"
    assert errors(read(CATCH, index=index, se=se, columns={"index:b": "ignore"})) == {"a": None}


def test_a_table_of_errors_for_each_table_of_indices(write):
    paths = {
        key: [write(f"year,{key} / 2001,{value}", f"{key}{value}.csv") for value in values]
        for key, values in (("index", (7, 8)), ("se", (0.1, 0.2)))
    }
    assert errors(read_stock(write(CATCH), **paths)) == {"index7": [0.1], "index8": [0.2]}


def test_lists_of_frames():
    def frame(name, *values):
        return pd.DataFrame({"year": [2001, 2002], name: values})

    stock = read_stock(
        frame("catch", 6, 8), index=[frame("a", 1, 2), frame("b", 3, 4)], effort=frame("x", 2, 4)
    )
    assert [s.value.tolist() for s in stock.series] == [[1, 2], [3, 4], [3, 2]]


def test_blocks_of_one_sheet(read):
    text = "Report / year,catch,,year,catch,cpue / 2001,1,,2001,5,7 / 2002,2,,2002,6,8 / 2003,3"
    assert catch(read(text, block="A2:B4")) == {2001: 1, 2002: 2}
    both = read(text, block={"catch": "A:B", "index": "D2:F4"})
    assert (catch(both)[2003], indices(both)) == (3, {"cpue": {2001: 7, 2002: 8}})


def test_a_scenario_or_a_batch_need_not_use_what_is_shared(write):
    write("year,catch,cpue,se / 2001,5,1,0.1 / 2002,6,2,0.2", "a.csv")
    other = write("year,catch,cpue / 2001,5,3 / 2002,6,4", "b.csv")
    spec = '[data] / file = "a.csv" / se_scale = "log" / [scenarios.b] / data.file = "b.csv"'
    assert errors(read_scenarios(write(spec, "spec.toml"))["b"][0]) == {"cpue": None}
    assert read_stocks(DataSettings(file=other, se_scale="log"))["b"].series_names == ["cpue"]


def test_every_question_is_in_one_message(refusal):
    message = refusal(
        "year;landings;TAC catch;cpue;se;zork / 2001;1,234;1;100;30;7 / 2002;2,345;1;9999;60;9 / "
        "2003;3,456;1;200;20;x"
    )
    for doubt in ("decimal mark?", "'zork'", "looks like a code", "large for the log scale"):
        assert doubt in message
    first = next(iter(followed(message).values()))
    assert (catch(first)[2001], indices(first)) == (1234, {"cpue": {2001: 100, 2003: 200}})


def test_a_fault_is_told_with_the_questions_and_no_table(refusal):
    message = refusal("year,catch,cpue,zork / 2001,5,1,7 / 2002,0,2,9 / 2093,7,1,8")
    assert "--column zork=index" in message
    assert "no catch between 2002 and 2093" in message
    assert tables_in(message) == []


def test_an_answer_that_meets_a_fault_is_named_with_it(refusal):
    message = refusal("year,catch,cpue,zork / 2001,5,1,7 / 2002,6,2,9 / 2003,7,1,8o")
    assert "It is an abundance index. If so, first correct this" in message
    assert "'8o'" in message
    assert [data["columns"] for _, data in tables_in(message)] == [{"zork": "ignore"}]


def test_a_pasted_table_has_the_specifications_own_paths(write, tmp_path):
    (tmp_path / "in").mkdir()
    write("year,catch,cpue,zork / 2001,5,1,7 / 2002,6,2,9", "in/a.csv")
    with pytest.raises(InputError) as caught:
        read_assessment(write('[data] / file = "in/a.csv" / years = [2001, 2002]', "spec.toml"))
    assert tables_in(str(caught.value))[0][1] == {
        "file": "in/a.csv",
        "years": [2001, 2002],
        "columns": {"zork": "ignore"},
    }


def test_one_question_for_all_the_stocks_of_a_batch_is_asked_once(write):
    rows = [
        f"{stock},{year},5,{year - 2000},{year}.5e-2" for stock in "ab" for year in (2001, 2002)
    ]
    with pytest.raises(InputError, match="zork") as caught:
        read_stocks(DataSettings(file=write(" / ".join(["stock,year,catch,cpue,zork", *rows]))))
    _, data = tables_in(str(caught.value))[0]
    assert [s.series_names for s in read_stocks(DataSettings(**data)).values()] == [["cpue"]] * 2


def test_the_files_that_repeat_a_run_keep_what_settings_kept(read, tmp_path):
    text = "year,catch,cpue / 2000,,9 / 2001,5,8 / 2002,99,7 / 2003,,6"
    stock = read(text, years=(2000, 2003), not_missing=[99])
    for name, content in repeat_files(SimpleNamespace(stock=stock, spec=Spec())).items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    again, _ = read_assessment(tmp_path / "assessment.toml")
    assert catch(again) == {2000: None, 2001: 5, 2002: 99, 2003: None}
    assert (indices(again), again.graded_notes) == ({"S1": indices(stock)["cpue"]}, ())
