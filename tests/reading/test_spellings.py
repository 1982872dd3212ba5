"""One small table, written in the ways that people write it."""

import pytest
from reading.views import catch, indices, noted

from bmsy.errors import InputError
from bmsy.reading.formats.text import read_text
from bmsy.reading.read import read_stock

CATCH = {2001: 1250.5, 2002: 980, 2003: 1100}
INDEX = {2001: 1.5, 2003: 0.75}
BODY = "2001,1250.5,1.5 / 2002,980, / 2003,1100,0.75"
HEAD = "year,catch,cpue"

SPELLINGS = {
    "semicolons": "year;catch;cpue / 2001;1250,5;1,5 / 2002;980; / 2003;1100;0,75",
    "point for thousands": "year;catch;cpue / 2001;1.250,5;1,5 / 2002;980; / 2003;1.100;0,75",
    "thin thousands": "yr\tcatch\tcpue / 2001\t1 250,5\t1,5 / 2002\t980 / 2003\t1\xa0100\t0,75",
    "comma for thousands": f'{HEAD} / 2001,"1,250.5",1.5 / 2002,980,NA / 2003,"1,100",.75',
    "quoted decimal commas": f'{HEAD} / 2001,"1250,5","1,5" / 2002,980,- / 2003,1100,"0,75"',
    "spaces": " year  catch (t)  cpue / 2001  1250.5  1.5 / 2002 980 NA / 2003 1.1E+03 0.75",
    "spaces, decimal commas": "year catch cpue / 2001 1250,5 1,5 / 2002 980 NA / 2003 1100 0,75",
    "tabs by eye": "year\tcatch\t\tcpue / 2001\t1250.5\t1.5 / 2002\t980\t\tNA / 2003\t1100 0.75",
    "bars": "year|catch|cpue / 2001|1250.5|1.5 / 2002|980|#N/A / 2003|1100|0.75",
    "separator hint": "sep=; / year;catch;cpue / 2001;1250.5;1.5 / 2002;980; / 2003;1100;0.75",
    "titles": f"Hake, catch by year / Updated,2004 /  / {HEAD} / ,t,kg/h / {BODY}",
    "units": f"{HEAD} / yr,tonnes,kg/h / {BODY}",
    "footers": f"{HEAD} / {BODY} / ,, / Total,3330.5, / Source: us, 2004 / 2003 is provisional",
    "footnote": f"{HEAD} / {BODY} / 1,Provisional",
    "names above units": f",Catch,CPUE / Year,t,kg / {BODY}",
    "comments": f"# made up / # {HEAD} / #2000,5,5 / {BODY}",
    "comment header": "# year catch cpue / 2001 1250.5 1.5 / 2002 980 NA / 2003 1100 0.75",
    "write.csv": f'"",{HEAD} / "1",2001,1250.5,1.5 / "2",2002,980,NA / "3",2003,1100,0.75',
    "write.table": 'year catch cpue / "7" 2001 1250.5 1.5 / "8" 2002 980 NA / "9" 2003 1100 0.75',
    "years as row names": "catch cpue / 2001 1250.5 1.5 / 2002 980 NA / 2003 1100 0.75",
    "unnamed years": f",catch,cpue / {BODY}",
    "unsorted": f"{HEAD} / 2003,1100,0.75 / 2001,1250.5,1.5 / 2002,980,-999",
    "seasons": "season,catch,cpue / 2001/02,1250.5,1.5 / 2002-03,980,0 / 2003/2004,1100,0.75",
    "flagged year": f"{HEAD} / 2001,1250.5,1.5 / 2002,980, / 2003*,1100,0.75",
    "dates": "date,catch,cpue / 31/12/2001,1250.5,1.5 / 31/12/2002,980, / 31/12/2003,1100,0.75",
    "years across": ",2001,2002,2003 / catch,1250.5,980,1100 / cpue,1.5,,0.75",
    "remarks": f"{HEAD},remark / 2001,1250.5,1.5,new gear / 2002,980,, / 2003,1100,0.75,",
    "fully long": "year,type,value / 2001,catch,1250.5 / 2002,catch,980 / 2003,catch,1100 / "
    "2001,cpue,1.5 / 2003,cpue,0.75",
}
HEADERS = [
    " YEAR , Catch (t) , CPUE (kg/h) ",
    "yr,ct,bt",
    "t,C_t,I_t",
    "Año,Desembarques,Índice",
    "Ano,Captura,Captura por unidade de esforço",
    "Année,Débarquements,PUE",
    "Fishing year,TotalCatch,catch_rate",
    "Year,Landings (t/year),Survey biomass",
]


@pytest.mark.parametrize("text", [*SPELLINGS.values(), *(f"{h} / {BODY}" for h in HEADERS)])
def test_spelling_gives_the_same_values(read, text):
    stock = read(text)
    assert catch(stock) == CATCH
    assert list(indices(stock).values()) == [INDEX]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    text = f"Año,Captura,Campaña otoño / {BODY}".replace(" / ", "\n")
    path = tmp_path / "data.csv"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert read_text(path) == text
    assert indices(read_stock(path)) == {"Campaña otoño": INDEX}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("year;catch / 2001;1,234 / 2002;2,345", ["row 2", "'catch'", "1234 or 1.234", "decimal"]),
        ("year;catch / 2001;1.234 / 2002;2.345", ["row 2", "decimal"]),
        ("year\tcatch / 2001\t987 / 2002\t1.234", ["row 3", "decimal"]),
        (f'{HEAD} / 2001,5,1.52 / 2002,6,"1,234"', ["row 3", "'cpue'", "decimal"]),
        (f"{HEAD} / 2001,987,1.5 / 2002,1,234,1.4", ["row 3", "column 4", "quotes"]),
        (f"{HEAD} / 2001,5,1 / 2002,6,2 / 2001,7,3", ["rows 2 and 4", "2001 appears twice"]),
        (f"{HEAD} / 2001,5,1 / 2002,-6,2", ["row 3", "'catch'", "negative"]),
        (f"{HEAD} / 2001,5,1 / 2002,6,-0.2", ["row 3", "'cpue'", "negative"]),
        (f"{HEAD} / 2001,5,0 / 2002,6,NA", ["'cpue'", "no usable value"]),
        (f"{HEAD} / 1991,,2 / 2001,5, / 2002,6,", ["'cpue'", "no usable value in 2001-2003"]),
        (f"{HEAD} / 2001,5,1 / 2002,1O,2 / 2003,7,1", ["row 3", "'1O'", "missing"]),
        (f"{HEAD} / 2001,5,1 / 2002,1e999,2", ["row 3", "'1e999'"]),
        (f"{HEAD} / 2001,5,1 / 2002,6,9999 / 2003,7,2", ["row 3", 'missing = ["9999"]']),
        (f"{HEAD} / 2001,5,1 / 2002,6,2 / 20o3,7,1", ["row 4", "'20o3' is not a year"]),
        (f"{HEAD} / 20o1,5,1 / 2002,6,2 / 2003,7,1", ["row 2", "'20o1' is not a year"]),
        ("year,catch / 2001,about 5 / 2002,6 / 2003,7", ["row 2", "'about 5'"]),
        (f"{HEAD} / 2001,5,1 / ,6,2 / 2003,7,1", ["row 3", "year is missing"]),
        (f"{HEAD} / 2001,5,1 / 2002,6,2 / 2093,7,1", ["between 2002 and 2093"]),
        (f'{HEAD} / 2001,5,1 / 2002,6,"2 / 2003,7,1', ["row 3", "quotation mark"]),
        ("year catch cpue / 2001 5 1 / 2002 2 / 2003 7 1", ["row 3", "Write NA"]),
        ("year,catch / 2001,5 / 2002,6 / year,cpue / 2003,1", ["row 4", "second table"]),
        ("2001,5,1 / 2002,6,2", ["column 2", "--column 2=catch"]),
        (HEAD, ["no table"]),
        ("", ["empty"]),
    ],
)
def test_doubt_or_fault_names_its_place(refusal, text, parts):
    message = refusal(text)
    assert message.startswith("data.csv")
    assert [part for part in parts if part not in message] == []


def test_a_stray_byte_in_utf8(tmp_path):
    (tmp_path / "a.toml").write_bytes("Año, Campaña, oto".encode() + b"\xf1o")
    assert read_text(tmp_path / "a.toml") == "Año, Campaña, otoño"


def test_values_that_look_like_years(read):
    stock = read("Year,Catch (t/year),Survey by year / 2001,1990,1406 / 2002,2010, / 2003,1850,")
    assert catch(stock) == {2001: 1990, 2002: 2010, 2003: 1850}
    assert indices(stock) == {"Survey by year": {2001: 1406}}


def test_settings_settle_the_doubts(read):
    text = "year;catch / 2001;1,234 / 2002;2,345"
    assert catch(read(text, decimal=",")) == {2001: 1.234, 2002: 2.345}
    assert catch(read(text, decimal=".")) == {2001: 1234, 2002: 2345}
    coded = read(f"{HEAD} / 2001,5,9999 / 2002,x,2 / 2003,7,1", missing=[9999, "x"])
    assert catch(coded) == {2001: 5, 2002: None, 2003: 7}
    assert indices(coded) == {"cpue": {2002: 2, 2003: 1}}
    bare = read("2001,5,1 / 2002,6,2", columns={"2": "catch", "3": "index"})
    assert catch(bare) == {2001: 5, 2002: 6}


def test_what_is_dropped_or_assumed_is_noted(read):
    stock = read(
        f"Hake / {HEAD} / 2000,,9 / 2001,5,0 / 2002,0,2 / 2004,-999,3 / 2005,7,4 / "
        "2006,,5 / 2007,,6"
    )
    assert catch(stock) == {2001: 5, 2002: 0, 2003: None, 2004: None, 2005: 7}
    assert indices(stock) == {"cpue": {2002: 2, 2004: 3, 2005: 4, 2006: 5}}
    assert noted(stock, "skipped", "row 1")
    assert noted(stock, "-999", "2004")
    assert noted(stock, "2003-2004", "estimated")
    assert noted(stock, "2002", "true zero")
    assert noted(stock, "0 in 2001", "no observation")
    assert noted(stock, "2000, 2007", "dropped")


def test_limits(read, refusal, tmp_path):
    def years(count):
        return "year,catch / " + " / ".join(f"{1500 + i},5" for i in range(count))

    def series(count):
        names = ",".join(f"cpue{i}" for i in range(count))
        return f"year,catch,{names} / 2001,5{',1' * count} / 2002,5{',2' * count}"

    assert read(years(500)).years.size == 500
    assert "limit is 500" in refusal(years(501))
    assert "3,000 different years" in refusal(years(3000))
    assert len(read(series(100)).series) == 100
    assert "limit is 100" in refusal(series(101))
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="limit is 50 MB"):
        read_stock(tmp_path / "large.csv")


def test_what_is_not_a_text_file(tmp_path):
    (tmp_path / "fit.nc").write_bytes(b"\x89HDF\r\n\x1a\n\0" + bytes(range(256)))
    for name, cause in (("none.csv", "does not exist"), ("", "folder"), ("fit.nc", "not a text")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
