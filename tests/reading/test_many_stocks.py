"""Files that hold several stocks."""

import pytest
from reading.views import catch, errors, indices, noted

from bmsy.errors import InputError
from bmsy.reading.read import read_stocks
from bmsy.reading.settings import DataSettings

CMSY = (
    "Stock,yr,ct,bt / cod,2001,1,5 / cod,2002,2,6 / cod,2003,3,7 / "
    "ling,2001,4,8 / ling,2002,5,9 / tusk,2001,6,NA / tusk,2002,7,NA"
)
IDS = (
    "Stock,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,endb.low,btype / "
    "cod,2002,2003,Medium,0.2,0.6,0.5,0.9,0.1,CPUE / ling,2001,2002,Very.low,NA,NA,NA,NA,NA,None"
)


def test_a_stock_must_be_chosen(read, refusal):
    assert "3 stocks: 'cod', 'ling', 'tusk'" in refusal(CMSY)
    assert "Did you mean 'ling'" in refusal(CMSY, stock="lign")
    stock = read(CMSY, stock="LING")
    assert (stock.name, catch(stock)) == ("ling", {2001: 4, 2002: 5})
    assert read(CMSY, stock="tusk").series == ()


def test_cmsy_id_file(read, refusal):
    cod = read(CMSY, stock="cod", cmsy_id=IDS)
    assert (catch(cod), indices(cod)) == ({2002: 2, 2003: 3}, {"bt": {2002: 6, 2003: 7}})
    assert cod.suggested_priors == {
        "r": {"lower": 0.2, "upper": 0.6},
        "initial_depletion": {"lower": 0.5, "upper": 0.9},
    }
    assert noted(cod, "not used", "endb.low")
    ling = read(CMSY, stock="ling", cmsy_id=IDS)
    assert (ling.series, ling.suggested_priors) == ((), {"r": {"resilience": "very low"}})
    assert "Unknown stock 'tusk'" in refusal(CMSY, stock="tusk", cmsy_id=IDS)
    assert "--cmsy-id" in refusal(IDS)


def test_a_prior_for_another_first_year_is_not_suggested(read):
    cod = read(CMSY, stock="cod", cmsy_id=IDS, years=(2001, 2003))
    assert list(cod.suggested_priors) == ["r"]
    assert noted(cod, "starting depletion", "2002")


@pytest.mark.parametrize("fault", ["ling,2002,-5", "ling,2001,5", "ling,2002,x", "ling,20x2,5"])
def test_one_bad_stock_stops_nothing(write, fault):
    found = read_stocks(DataSettings(file=write(CMSY.replace("ling,2002,5", fault))))
    assert list(found) == ["cod", "ling", "tusk"]
    assert isinstance(found["ling"], InputError)
    assert catch(found["tusk"]) == {2001: 6, 2002: 7}


def test_stocks_keyed_by_two_columns_in_two_tables(read):
    stock = read(
        "Year,Region,Species,Landings / 2001,N,Cod,1 / 2002,N,Cod,2 / 2001,S,Cod,3 / "
        "2002,S,Cod,4 / 2001,S,Ling,5 / 2002,S,Ling,6",
        index="species,region,season,year,index,depth / Cod,N,Fall,2001,7,50 / "
        "Cod,S,Fall,2001,8,60 / Cod,S,Spring,2001,9,60 / Ling,S,Fall,2001,10,70",
        stock="cod s",
    )
    assert catch(stock) == {2001: 3, 2002: 4}
    assert indices(stock) == {"Fall": {2001: 8}, "Spring": {2001: 9}}


def test_another_stocks_index_is_not_borrowed(read):
    catches = "stock,year,catch / cod,2001,1 / cod,2002,2 / ling,2001,3 / ling,2002,4"
    for other in ("cod", "tusk"):
        index = f"species,year,index / {other},2001,5 / {other},2002,6"
        assert read(catches, index=index, stock="ling").series == ()


def test_every_key_must_agree(read):
    catches = "sp,area,year,catch / 1,2,2001,1 / 1,2,2002,2 / 2,1,2001,3 / 2,1,2002,4 / 2,2,2001,3"
    index = "sp,area,year,cpue / 1,2,2001,5.5 / 1,1,2001,6.5"
    assert indices(read(catches, index=index, stock="1 / 2")) == {"cpue": {2001: 5.5}}
    assert read(catches, index=index, stock="2 / 1").series == ()


def test_areas_are_added_only_when_asked(read, refusal):
    text = "year,area,catch / 2001,N,1 / 2001,S,2 / 2002,N,3 / 2002,S,4"
    assert "--column area=fleet" in refusal(text)
    assert catch(read(text, columns={"area": "fleet"})) == {2001: 3, 2002: 7}


def test_one_column_for_each_stock(write, read, refusal):
    catches = "year,cod,ling / 2001,1,3 / 2002,2,4"
    assert "--stock" in refusal(catches)
    alone = read(catches, stock="ling")
    assert (catch(alone), alone.series) == ({2001: 3, 2002: 4}, ())
    settings = DataSettings(
        catch=write(catches),
        index=write("year,ling,cod / 2001,5,7 / 2002,6,8", "index.csv"),
        se=write("year,cod,ling / 2001,0.1,0.3 / 2002,0.2,0.4", "se.csv"),
    )
    cod = read_stocks(settings)["cod"]
    assert (catch(cod), indices(cod)) == ({2001: 1, 2002: 2}, {"cod": {2001: 7, 2002: 8}})
    assert errors(cod) == {"cod": [0.1, 0.2]}
    with pytest.raises(InputError, match="which stock each series is of"):
        read_stocks(settings.replace(index=write("year,cpue / 2001,5", "index.csv"), se=None))
