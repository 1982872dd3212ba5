"""The files of R, SPiCT, Stock Synthesis, ICES and SOFIA."""

import gzip
from pathlib import Path

import pytest
from reading.views import catch, errors, followed, indices, noted

from bmsy.errors import InputError
from bmsy.reading.read import read_stock, read_stocks
from bmsy.reading.settings import DataSettings

R = Path(__file__).with_name("r")  # Written by R itself, from write.R.
CATCH = {2001: 10, 2002: 20, 2003: 30, 2004: 25}
NORTH, SOUTH = {2001: 4, 2003: 2, 2004: 1.5}, {2002: 8, 2003: 7, 2004: 9}
SPICT = {"obsI1": {2001.25: 4, 2003.25: 2, 2004.25: 1.5}, "obsI2": {2002: 8, 2003: 7}}


def test_a_data_frame_with_dates_factors_and_missing_integers():
    stock = read_stock(R / "frame.rds")
    assert stock.name == "Merlu européen"
    assert (catch(stock), indices(stock)) == (CATCH | {2003: None}, {"cpue": NORTH})


def test_a_matrix():
    assert catch(read_stock(R / "matrix.rds")) == CATCH


def test_jabbas_three_tables():
    stock = read_stock(R / "jabba.RData")
    assert (catch(stock), indices(stock)) == (CATCH, {"North": NORTH, "South": SOUTH})
    assert errors(stock) == {"North": [0.1, 0.2, 0.3], "South": [0.4] * 3}


def test_a_list_of_stocks_is_a_question():
    with pytest.raises(InputError, match="several tables") as caught:
        read_stock(R / "stocks.rda")
    bet, swo, *_ = followed(str(caught.value)).values()
    assert (catch(bet), bet.series_names) == (CATCH, ["North", "South"])
    assert (swo.catch.sum(), errors(swo)) == (170, {"North": [0.1, 0.2, 0.3]})


@pytest.mark.parametrize("name", ["spict.rds", "spict-dput.txt", "spict-printed.txt"])
def test_spicts_list(name):
    stock = read_stock(R / name)
    assert (catch(stock), indices(stock)) == (CATCH, SPICT)


@pytest.mark.parametrize(
    "text",
    [
        "inp <- list() / inp$timeC <- 2001:2004 / inp$obsC <- c(10, 20, /  30, 25) # tonnes / "
        "inp$obsI <- list() / inp$obsI[[1]] <- c(4, 2, 1.5) / inp$obsI[[2]] = c(8, 7) / "
        "inp$timeI[[1]] <- c(2001.25, 2003.25, 2004.25) / inp$timeI[[2]] <- 2002:2003 / fit(inp)",
        "# Invented / timeC / 2001 2002 2003 2004 / obsC / 10 20 / 30 25 / timeI / "
        "2001.25 2003.25 2004.25 / obsI / 4 2 1.5 / timeI / 2002 2003 / obsI / 8 7",
        "#timeC / 2001 2002 2003 2004 / #obsC / 10 20 30 25 / #timeI1 / 2001.25 2003.25 2004.25 / "
        "#obsI1 / 4 2 1.5 / #timeI2 / 2002 2003 / #obsI2 / 8 7",
        "timeC;2001;2002;2003;2004 / obsC;10;20;30;25 / timeI1;2001,25;2003,25;2004,25; / "
        "obsI1;4;2;1,5; / timeI2;2002;2003;; / obsI2;8;7;;",
        "timeC obsC timeI1 obsI1 timeI2 obsI2 / 2001 10 2001.25 4 2002 8 / "
        "2002 20 2003.25 2 2003 7 / 2003 30 2004.25 1.5 NA NA / 2004 25 NA NA NA NA",
    ],
)
def test_spicts_text(read, text):
    stock = read(text)
    assert (catch(stock), indices(stock)) == (CATCH, SPICT)


BLOCKS = (
    "# Data file for SPiCT / # Number of catch observations / 4 / # Number of index series / 2 / "
    "# Number of index observations / 3 2 / # Time of catch / 2001 2002 / 2003 2004 / "
    "# Catch observations / 10 20 30 / 25 / # Time of index 1 / 2001.25 2003.25 2004.25 / "
    "# Index 1 observations / 4 2 1.5 / # Time of index 2 / 2002 2003 / # Index 2 / 8 7"
)


def test_spicts_labelled_blocks(read):
    stock = read(BLOCKS)
    assert (catch(stock), indices(stock)) == (CATCH, SPICT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("/ 3 2 /", "/ 3 3 /", "does not agree"),
        ("series / 2", "series / 3", "does not agree"),
        ("/ 2003 2004", "/ 2003", "one time for each value"),
        ("# Index 2 /", "# Scaling of index 2 /", "names no count"),
        ("# Index 2 /", "# Index 1 /", "comes twice"),
    ],
)
def test_spicts_blocks_that_are_refused(refusal, old, new, cause):
    assert cause in refusal(BLOCKS.replace(old, new))


def test_a_matrix_of_time_series():
    stock = read_stock(R / "series.rds")
    assert (catch(stock), indices(stock)) == (CATCH, {"cpue": NORTH})


@pytest.mark.parametrize(
    "text",
    [
        "timeC,obsC,dtc,timeI,obsI,stdevfacI / 2001,5,1,2001,4,1.1 / 2002,6,1,2002,3,0.9",
        "timeC,obsC,stdevfacC,timeI,obsI / 2001,5,0.5,2001,4 / 2002,6,0.2,2002,3",
        "timeC 2001 2002 / obsC 5 6 / timeI 2001 2002 / obsI 4 3 / stdevfacI 2 1",
    ],
)
def test_spicts_factors_are_no_errors_and_their_loss_is_a_caution(read, text):
    stock = read(text)
    (finding,) = stock.graded_notes
    assert (errors(stock), finding.code, finding.grade) == (
        {"obsI": None},
        "dropped_weights",
        "caution",
    )
    assert all(key in finding.remedy for key in ("catch_sd_factor", "observation_sd_factor"))


def test_factors_of_one_are_no_loss(read):
    assert read("timeC 2001 2002 / obsC 5 6 / stdevfacC 1 1").graded_notes == ()
    assert read("timeC,obsC,stdevfacC / 2001,5,1 / 2002,6,1").graded_notes == ()


@pytest.mark.parametrize("header", ["timeC,obsC,timeE,obsE", "timec,obsc,timee,obse"])
def test_spicts_table_with_effort(read, header):
    stock = read(f"{header} / 2001,10,2002,4 / 2002,20,2003,10 / 2003,30,NA,NA")
    assert indices(stock) == {"CPUE": {2002: 5, 2003: 3}}


def test_spicts_quarterly_catch_and_yearly_effort(read):
    times = " ".join(str(2001 + i / 4) for i in range(8))
    stock = read(f"timeC {times} / obsC 1 2 3 4 5 6 7 8 / timeE 2001 2002 / obsE 5 2")
    assert indices(stock) == {"CPUE": {2001: 2, 2002: 13}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("timeC <- 2001:2003 / obsC <- c(1, 2, 3) * 1000", "runs no R code"),
        ("timeC <- 2001:2003 / obsC <- c(1, 2, 3) / timeI <- 2001:2002 + 0.5", "runs no R code"),
        ("timeC <- 2001:2003 / obsC <- c(1, 2, 3) / obsC <- c(4, 5, 6)", "given twice"),
        ("timeC <- 2001:2003 / obsC <- c(1, 2, 3) / obsC[2] <- 9", "runs no R code"),
        ("timeC <- 2001:2003 / obsC <- c(1, 2)", "one time for each value"),
    ],
)
def test_spicts_text_that_is_refused(refusal, text, cause):
    assert cause in refusal(text)


def test_r_files_that_are_refused(tmp_path):
    (tmp_path / "cut.rds").write_bytes((R / "spict.rds").read_bytes()[:150])
    (tmp_path / "large.rds").write_bytes(gzip.compress(bytes(50_000_001), 1))
    for path, cause in (
        (R / "vector.rds", "no data frame"),
        (tmp_path / "cut.rds", "cannot be read as R data"),
        (tmp_path / "large.rds", "limit is 50 MB"),
    ):
        with pytest.raises(InputError, match=cause):
            read_stock(path)


SYNTHESIS_330 = """#V3.30.21
2001 #_StartYr
2003 #_EndYr
2 #_Nseas
 6 6 #_months/season
2 #_Nsubseasons
1 #_spawn_month
2 #_Ngenders
40 #_Nages
1 #_Nareas
4 #_Nfleets
#_fleet_type fishery_timing area catch_units need_catch_mult fleetname
 1 -1 1 1 0 Trawl  # 1
 1 -1 1 {unit} 0 Line  # 2
 3 1 1 2 0 Survey  # 3
 3 1 1 2 0 Recruits  # 4
-999 1 1 500 0.01
2001 1 1 4 0.01
2001 2 1 5 0.01
2002 1 1 20 0.01
2003 2 1 28 0.01
2001 1 2 1 0.01
2003 1 2 2 0.01
-9999 0 0 0 0
#_Fleet Units Errtype SD_Report
1 1 -1 0
2 2 0 0
3 1 0 0
4 33 0 0
2001 7 1 100 50
2001 7 2 900 0.1
2001 4 3 4 0.2
2002 4 -3 99 0.2
2003 10 3 2 0.3
2003 1 4 7000 0.3
-9999 1 1 1 1
0 #_N_fleets_with_discard
999"""
SYNTHESIS_324 = """#V3.24f
2001 #_styr
2003 #_endyr
1 #_nseas
12 #_months/season
1 #_spawn_seas
2 #_Nfleet
1 #_Nsurveys
1 #_N_areas
Trawl%Line%Survey
0.5 0.5 0.25 #_surveytiming_in_season
1 1 1 #_area_assignments
1 1 #_units of catch
0.01 0.01 #_se of log(catch)
2 #_Ngenders
40 #_Nages
0 0 #_init_equil_catch
3 #_N_lines_of_catch_to_read
9 1 2001 1
20 0 2002 1
28 2 2003 1
2 #_N_cpue
1 1 0
2 1 0
3 1 0
2001 1 3 4 0.2
2003 1 3 2 0.3
0 #_N_fleets_with_discard
999"""


def test_stock_synthesis(read):
    stock = read(SYNTHESIS_330.format(unit=1))
    assert catch(stock) == {2001: 10, 2002: 20, 2003: 30}
    assert stock.seasonal_catch.value.tolist() == [5, 5, 20, 0, 2, 28]
    assert indices(stock) == {"Trawl": {2001.5: 100}, "Survey": {2001.25: 4, 2003.75: 2}}
    # A normal error of half the value is a CV of 0.5.
    assert errors(stock) == {"Trawl": [pytest.approx(0.472381)], "Survey": [0.2, 0.3]}
    assert noted(stock, "not of abundance", "'Line', 'Recruits'")
    assert noted(stock, "equilibrium")
    older = read(SYNTHESIS_324)
    assert catch(older) == catch(stock)
    assert indices(older) == {"Survey": {2001.25: 4, 2003.25: 2}}


def test_stock_synthesis_in_tonnes_and_numbers_is_not_added(refusal):
    stocks = followed(refusal(SYNTHESIS_330.format(unit=2))).values()
    assert [stock.catch.tolist() for stock in stocks] == [[9, 20, 28], [1, 0, 2]]


def test_stock_synthesis_with_seasons_as_years_is_refused(refusal):
    assert "add up to 6 months" in refusal(SYNTHESIS_330.replace(" 6 6 #", " 3 3 #"))


def test_stock_synthesis_catch_as_a_table(read):
    stock = read("yr,seas,fleet,catch / -999,1,1,50 / 2001,1,1,10 / 2002,1,1,20")
    assert catch(stock) == {2001: 10, 2002: 20}


@pytest.mark.parametrize("text", [SYNTHESIS_330.format(unit=1), SYNTHESIS_324])
def test_a_stock_synthesis_file_that_is_cut_short(refusal, text):
    lines = text.split("\n")
    for end in range(11, len(lines) - 2):
        assert "Stock Synthesis" in refusal("\n".join(lines[:end]))


GRAPHS = {
    "AssessmentYear": (2005, 2005, 2005),
    "FishStock": ("her.1",) * 3,
    "Year": (2001, 2002, 2003),
    "Recruitment": (900, 700, 800),
    "TBiomass": (50, 45, 44),
    "Low_StockSize": (16, 12, 8),
    "StockSize": (20, 15, 10),
    "High_StockSize": (25, 18.75, 12.5),
    "Catches": (11, 22, ""),
    "Landings": (9, 18, ""),
    "OfficialLandings": (8, 17, ""),
    "FishingPressure": (0.2, 0.3, ""),
    "CustomSeries1": (3, 2, 5),
    "MSYBtrigger": (14, 14, 14),
}


def as_xml():
    rows = [{key: values[i] for key, values in GRAPHS.items()} for i in range(3)]
    head = "".join(f"<{key}>{rows[0][key]}</{key}>" for key in ("AssessmentYear", "FishStock"))
    fields = ["".join(f"<{k}>{v}</{k}>" for k, v in list(row.items())[2:]) for row in rows]
    lines = "".join(f"<Fish_Data>{each}</Fish_Data>" for each in fields)
    return f'<?xml version="1.0"?><Assessment xmlns="urn:a">{head}{lines}</Assessment>'


def as_csv():
    rows = [GRAPHS, *zip(*GRAPHS.values(), strict=True)]
    return " / ".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("text", [as_csv(), as_xml()])
def test_ices_graphs(read, text):
    stock = read(text)
    assert (stock.name, catch(stock)) == ("her.1", {2001: 11, 2002: 22})
    assert indices(stock) == {"StockSize": {2001: 20, 2002: 15, 2003: 10}}
    assert errors(stock)["StockSize"] == pytest.approx([0.11385] * 3, abs=1e-5)
    other = read(text, series=["TBiomass"], catch_series="Landings")
    assert (catch(other), errors(other)) == ({2001: 9, 2002: 18}, {"TBiomass": None})


@pytest.mark.parametrize(
    ("catches", "efforts"),
    [
        (
            "Year,Sardine,Scad / 2001,10,30 / 2002,20,60",
            "Year,Scad,Tuna,All / 2001,3,7,5 / 2002,4,7,2",
        ),
        (
            "stock,year,capture / Sardine,2001,10 / Sardine,2002,20 / Scad,2001,30 / Scad,2002,60",
            "stock,year,effort / All,2001,5 / All,2002,2 / Scad,2001,3 / Scad,2002,4",
        ),
    ],
)
def test_sofias_effort_is_a_stocks_own_or_that_of_all(write, catches, efforts):
    found = read_stocks(DataSettings(file=write(catches), effort=write(efforts, "e.csv")))
    with pytest.raises(InputError) as caught:
        read_stock(write(catches), effort=write(efforts, "e.csv"))
    assert [stock.name for stock in followed(str(caught.value)).values()][:2] == ["Sardine", "Scad"]
    assert {name: indices(stock) for name, stock in found.items()} == {
        "Sardine": {"CPUE": {2001: 2, 2002: 10}},
        "Scad": {"CPUE": {2001: 10, 2002: 15}},
    }
