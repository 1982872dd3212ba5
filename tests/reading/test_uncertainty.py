"""Errors of indices: whose they are, and on what scale."""

import math

import pytest
from reading.views import errors, noted

# A lognormal with a CV of 0.5 has a log-scale standard deviation of sqrt(ln 1.25).
HALF = 0.472381


@pytest.mark.parametrize(
    ("header", "cells", "settings", "expected"),
    [
        ("se", "0.5", {}, 0.5),
        ("S.E.", "0.5", {}, 0.5),
        ("log_sd", "1.5", {}, 1.5),
        ("cv_cpue", "0.5", {}, HALF),
        ("CV (%)", "50", {}, HALF),
        ("cv", "50%", {}, HALF),
        ("se", "0.5", {"se_scale": "cv"}, HALF),
        ("Erro padrão", "50", {"se_scale": "natural"}, HALF),
        ("se,cv", "50,0.5", {}, HALF),
        ("zork", "0.5", {"columns": {"zork": "cv"}}, HALF),
        # 100 exp(-+0.2 z), with z = 1.96 and 1.645.
        ("lower,upper", "67.5709,147.9927", {}, 0.2),
        ("LL,UL", "67.5709,147.9927", {}, 0.2),
        ("2.5%,97.5%", "67.5709,147.9927", {}, 0.2),
        ("lci90,uci90", "71.9664,138.9537", {}, 0.2),
        ("cpue_lo,cpue_hi", "-3,147.9927", {}, 0.2),
    ],
)
def test_errors_reach_the_log_scale(read, header, cells, settings, expected):
    stock = read(f"year,catch,cpue,{header} / 2001,5,100,{cells} / 2002,6,100,{cells}", **settings)
    assert errors(stock) == {"cpue": pytest.approx([expected] * 2, abs=1e-5)}


@pytest.mark.parametrize(
    ("header", "row", "by_position"),
    [
        ("north,south,se_south,se_north", "7,8,0.2,0.1", False),
        ("cpue_north,cpue_south,south.sd,north.sd", "7,8,0.2,0.1", False),
        ("index1,index2,se2,se1", "7,8,0.2,0.1", False),
        ("north,se,south,se", "7,0.1,8,0.2", True),
        ("north,sen,south,ses", "7,0.1,8,0.2", True),
        ("north,south,se1,se2", "7,8,0.1,0.2", True),
        ("catch_se,north,se,south,se", "0.9,7,0.1,8,0.2", True),
    ],
)
def test_pairing(read, header, row, by_position):
    stock = read(f"year,catch,{header} / 2001,5,{row} / 2002,6,{row}")
    assert list(errors(stock).values()) == [[0.1, 0.1], [0.2, 0.2]]
    assert noted(stock, "by position") == by_position


def test_a_header_of_two_rows(read):
    stock = read(
        "Year,Catch,North,,South, / ,t,index,se,index,se / 2001,5,7,0.1,8,0.2 / 2002,6,,,,"
    )
    assert errors(stock) == {"North index": [0.1], "South index": [0.2]}


def test_fewer_errors_than_series_is_a_doubt(read, refusal):
    text = "year,catch,a1,a2,a3,se,sd / 2001,5,7,8,9,0.1,0.3 / 2002,6,8,9,7,0.2,0.4"
    assert "se of a1" in refusal(text)
    stock = read(text, columns={"se": "se of a1", "sd": "se of a3"})
    assert errors(stock) == {"a1": [0.1, 0.2], "a2": None, "a3": [0.3, 0.4]}


def test_a_table_of_errors_with_one_odd_name(read, refusal):
    catch, index = "year,catch / 2001,5 / 2002,6", "year,north,south / 2001,7,8"
    stock = read(catch, index=index, se="year,north,sth / 2001,0.1,0.2")
    assert errors(stock) == {"north": [0.1], "south": [0.2]}
    assert noted(stock, "'sth'", "by position")
    assert "cannot tell" in refusal(catch, index=index, se="year,south,west / 2001,0.1,0.2")


def test_choosing_series_keeps_their_errors(read):
    stock = read(
        "year,catch / 2001,5 / 2002,6",
        index="year,north,south / 2001,7,8 / 2002,8,9",
        se="year,x,y / 2001,0.1,0.2 / 2002,0.1,",
        series=["south"],
    )
    assert errors(stock) == {"south": pytest.approx([0.2, math.nan], nan_ok=True)}
    assert noted(stock, "no standard error for 2002")


@pytest.mark.parametrize("scale", [0.001, 1, 1000])
def test_errors_in_the_unit_of_the_index_are_a_doubt(refusal, scale):
    pairs = [(1, 0.3), (2, 0.5), (0.5, 0.1), (3, 0.9), (1.5, 0.4)]
    rows = [f"{2001 + i},5,{v * scale},{se * scale}" for i, (v, se) in enumerate(pairs)]
    assert "--se-scale natural" in refusal("year,catch,cpue,se / " + " / ".join(rows))


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("se", "-0.2", "cannot be negative"),
        ("lower,upper", "8,9", "not between"),
        ("lower", "1", "other is missing"),
    ],
)
def test_faulty_errors(refusal, header, cells, cause):
    assert cause in refusal(f"year,catch,cpue,{header} / 2001,5,2,{cells} / 2002,6,3,{cells}")
