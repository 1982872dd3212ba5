"""Tables of different shapes, and the roles of their columns."""

import pytest
from reading.views import catch, errors, indices, noted

from bmsy.errors import InputError
from bmsy.reading.read import read_stock

CATCH = "year,catch / 2001,10 / 2002,20 / 2003,30"


def test_three_tables_are_joined_by_year_and_name(read):
    stock = read(
        CATCH,
        index="YEAR,SA_LL,Trawl / 2002,1,5 / 2003,2, / 2004,3,6",
        se="Year,trawl,sa ll / 2001,0.9,0.9 / 2002,0.4,0.1 / 2003,,0.2 / 2004,0.5,0.3",
    )
    assert indices(stock) == {"SA_LL": {2002: 1, 2003: 2, 2004: 3}, "Trawl": {2002: 5, 2004: 6}}
    assert errors(stock) == {"SA_LL": [0.1, 0.2, 0.3], "Trawl": [0.4, 0.5]}


def test_a_series_named_like_an_error_is_a_series(read, refusal):
    index = "year,NW_LL,SE_LL / 2001,1.1,0.9 / 2002,1.2,0.8"
    assert "--column SE_LL=index" in refusal(CATCH, index=index)
    stock = read(CATCH, index=index, series=["SE_LL"])
    assert indices(stock) == {"SE_LL": {2001: 0.9, 2002: 0.8}}


def test_long_indices_with_numbered_series_and_months(read):
    stock = read(
        CATCH,
        index="year,seas,index,obs,se_log / 2001,7,2,5.5,0.1 / 2002,7,2,6.5,0.2 / "
        "2001,2.5,4,70,0.3 / 2003,2.5,4,80,0.4",
    )
    assert indices(stock) == {"2": {2001.5: 5.5, 2002.5: 6.5}, "4": {2001.125: 70, 2003.125: 80}}
    assert errors(stock) == {"2": [0.1, 0.2], "4": [0.3, 0.4]}


def test_a_change_of_gear_starts_a_new_series(read):
    stock = read(
        CATCH, index="year,gear,index,tows / 2001,Old,5,40 / 2002,New,50,41 / 2003,New,60,9"
    )
    assert indices(stock) == {"Old": {2001: 5}, "New": {2002: 50, 2003: 60}}


@pytest.mark.parametrize(
    "text",
    [
        "year,catch,a,year.a,b,year.b / 2001,1,5,2001.25,7,2001.75 / 2002,2,6,2002.25,NA,NA",
        "timeC,obsC,timeI1,obsI1,timeI2,obsI2 / 2001,1,2001.25,5,2001.75,7 / 2002,2,2002.25,6,,",
        "year,catch,year,a,year,b / 2001,1,2002.25,6,2001.75,7 / 2002,2,,,, / ,,2001.25,5,,",
        "year,catch,when,a,at,b / 2001,1,2001.25,5,2001.75,7 / 2002,2,2002.25,6,,",
    ],
)
def test_each_index_has_its_own_times(read, text):
    stock = read(text)
    assert catch(stock) == {2001: 1, 2002: 2}
    assert list(indices(stock).values()) == [{2001.25: 5, 2002.25: 6}, {2001.75: 7}]


@pytest.mark.parametrize(
    "text",
    [
        "year,fleet,catch / 2001,A,4 / 2001,B,6 / 2002,A,20",
        "year,landings,discards / 2001,9,1 / 2002,20,",
        "year,trawl catch,line catch,total catch / 2001,4,6,10 / 2002,15,5,20",
        "year,fleet,catch / 2001,A,4 / 2001,B,6 / 2001,Total,10 / 2002,A,20 / 2002,Total,20",
        "year,survey,catch,index / 2001,A,10,1 / 2001,B,10,2 / 2002,A,20,3 / 2002,B,20,4",
        "year,catch,Spain,France / 2001,10,4,6 / 2002,20,15,5",
    ],
)
def test_each_tonne_is_counted_once(read, text):
    stock = read(text)
    assert catch(stock) == {2001: 10, 2002: 20}
    assert "Spain" not in stock.series_names
    assert stock.notes


@pytest.mark.parametrize(
    "text",
    [
        "year,low,high / 2001,4,6 / 2002,5,7",
        "year,scenario,catch / 2001,low,4 / 2001,high,6 / 2002,low,5 / 2002,high,7",
    ],
)
def test_catch_series_that_may_be_alternatives_are_not_added(read, refusal, text):
    index = "year,cpue / 2001,1 / 2002,2"
    assert "catch_series" in refusal(text, index=index)
    assert catch(read(text, index=index, catch_series="high")) == {2001: 6, 2002: 7}
    assert catch(read(text, index=index, catch_series="all")) == {2001: 10, 2002: 12}


@pytest.mark.parametrize(
    "header",
    ["Trawl,Traps", "ESP,DE", "Commercial,Rec", "catch_NW,catch_SE", "catch_trawl,catch_pots"],
)
def test_no_fleet_is_lost_for_its_name(read, refusal, header):
    text, index = f"year,{header} / 2001,4,6 / 2002,5,9", "year,cpue / 2001,1 / 2002,2"
    assert "several catch series" in refusal(text, index=index)
    assert catch(read(text, index=index, catch_series="all")) == {2001: 10, 2002: 14}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,landings (t),discards (kg) / 2001,4,6 / 2002,5,9", "several catch"),
        ("year,fleet,catch,unit / 2001,A,4,t / 2001,B,6,kg / 2002,A,5,t", "one unit"),
        (
            "year,gear,catch / 2001,A,4 / 2001,B,6 / 2001,Z,10 / 2002,A,5 / 2002,Z,5",
            "several catch",
        ),
        ("year,landings,recreational / 2001,4,6 / 2002,5,9", "more catch"),
        ("year,catch,survey,survey_std / 2001,4,6,0.2 / 2002,5,9,0.3", "standard deviation"),
        ("year,catch,Upper Bay survey / 2001,4,6 / 2002,5,9", "limit of an interval"),
    ],
)
def test_doubts(refusal, text, cause):
    assert cause in refusal(text)


def test_a_remark_does_not_split_a_series(read):
    stock = read("year,catch,cpue,type / 2001,1,4,final / 2002,2,5,final / 2003,3,6,draft")
    assert indices(stock) == {"cpue": {2001: 4, 2002: 5, 2003: 6}}


def test_a_total_is_never_added_to_its_parts(refusal):
    text = "year,fleet,catch / 2001,A,4 / 2001,Total,10 / 2002,A,5 / 2002,Total,20"
    assert "several catch series" in refusal(text)
    assert "twice" in refusal(text, catch_series="all")


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,catch / 2001,1,1 / 2001,2,2 / 2001,3,3 / 2001,4,4 / 2002,1,5 / 2002,2,6",
        "year,qtr,catch / 2001,Q1,1 / ,Q2,2 / ,Q3,3 / ,Q4,4 / 2002,Q1,5 / ,Q2,6",
        "year,season,catch / 2001,1,1 / 2001,2,2 / 2001,3,3 / 2001,4,4 / 2002,1,5 / 2002,2,6",
        "time,catch / 2001,1 / 2001.25,2 / 2001.5,3 / 2001.75,4 / 2002,5 / 2002.25,6",
        "year,Q1,Q2,Q3,Q4 / 2001,1,2,3,4 / 2002,5,6,,",
        "date,catch / 2001-01,1 / 2001-02,2 / 2001-03,3 / 2001-04,4 / 2002-01,5 / 2002-03,6",
    ],
)
def test_parts_of_a_year_are_added(read, text):
    stock = read(text)
    assert catch(stock) == {2001: 10, 2002: 11}
    assert noted(stock, "added up")
    assert noted(stock, "incomplete year 2002,")


def test_named_months(read):
    stock = read("año,mes,captura / 2001,Enero,1 / 2001,dic,2 / 2002,Agosto,5")
    assert catch(stock) == {2001: 3, 2002: 5}
    assert noted(stock, "incomplete year 2001-2002", "12 periods")


def test_effort_gives_a_catch_rate(read):
    stock = read("year,catch,effort / 2001,10,4 / 2002,20,0 / 2003,30,20")
    assert indices(stock) == {"CPUE": {2001: 2.5, 2003: 1.5}}
    assert noted(stock, "no value for 2002")
    apart = read(CATCH, index="year,Esfuerzo (días) / 2001,5 / 2003,10")
    assert indices(apart) == {"CPUE": {2001: 2, 2003: 3}}


def test_effort_goes_with_its_own_fleet_and_months(read):
    fleets = read("year,fleet,catch,hooks / 2001,A,4,2 / 2001,B,6,12 / 2002,A,9,3")
    assert indices(fleets) == {"A": {2001: 2, 2002: 3}, "B": {2001: 0.5}}
    months = read("year,month,catch,effort / 2001,1,4,1 / 2001,2,8,3 / 2001,3,50, / 2002,1,5,1")
    assert indices(months) == {"CPUE": {2001: 3, 2002: 5}}


@pytest.mark.parametrize("name", ["effort", "Days fished", "TAC", "SST", "F", "n", "log_cpue"])
def test_other_quantities_are_not_indices(read, name):
    stock = read(f"year,catch,{name},cpue / 2001,10,3,1.5 / 2002,20,4,2.5")
    assert stock.series_names == ["cpue"]
    assert noted(stock, name, "not used")


def test_effort_under_any_name_is_known_by_its_values(read):
    rows = zip(range(2001, 2007), (8, 18, 20, 7, 30, 9), (2, 3, 4, 7, 10, 1), strict=True)
    stock = read("year,catch,x1,cpue / " + " / ".join(f"{y},{c},{e},{c / e}" for y, c, e in rows))
    assert stock.series_names == ["cpue"]


def test_an_unknown_column_beside_the_index_is_a_doubt(read, refusal):
    text = "year,catch,cpue,zork / 2001,10,1,7 / 2002,20,2,9"
    assert "--column zork=index" in refusal(text)
    assert read(text, columns={"zork": "index"}).series_names == ["cpue", "zork"]
    assert read(text, series=["CPUE"]).series_names == ["cpue"]
    assert "Did you mean 'zork'" in refusal(text, columns={"zorc": "index"})
    assert "Did you mean 'cpue'" in refusal(text, series=["cpeu"])


def test_years_setting(read):
    stock = read("year,catch,cpue / 2001,1,1 / 2002,2,2 / 2003,3,3 / 2004,4,4", years=(2002, 2003))
    assert catch(stock) == {2002: 2, 2003: 3}
    assert indices(stock) == {"cpue": {2002: 2, 2003: 3}}


def aspic(*blocks, count=None):
    head = ["FIT  ## Run type", '"Invented"', "LOGISTIC YLD SSE", *["1  ## setting"] * 8]
    head += [f"{count or len(blocks)}  ## series", "1 1 1", *["1"] * 8, "3  ## years"]
    return " / ".join([*head, *blocks])


TRAWL = '"Trawl #1" / CC / 2001 1.5E+00 10 / 2002 -9.9E+01 20 / 2003 2.5d0 30'


def test_aspic(write):
    line = '"Line" / "CE" / 2001 4 2 / 2002 5 -1 / 2003 -1 3'
    survey = '"Survey" / I2 / 2001 7 / 2002 -1 / 2003 8'
    stock = read_stock(write(aspic(TRAWL, line, survey), "run.inp"))
    assert catch(stock) == {2001: 12, 2002: None, 2003: 33}
    assert indices(stock) == {
        "Trawl #1": {2001: 1.5, 2003: 2.5},
        "Line": {2001: 0.5},
        "Survey": {2002: 7, 2004: 8},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (aspic(TRAWL, count=2), "2 series are declared"),
        (aspic(TRAWL.rpartition(" / ")[0]), "has 2 years"),
        (aspic(TRAWL.replace("2003", "2002")), "row 27: 2002 appears twice"),
    ],
)
def test_damaged_aspic(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_stock(write(text, "run.inp"))
