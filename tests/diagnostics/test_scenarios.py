"""Reading scenarios."""

import pytest

import bmsy

BASE = """
name = "Cod"
[data]
file = "cod.csv"
series = ["A", "B"]
[model]
production = "pella-tomlinson"
timing = { A = "mid", B = 0.25 }
[priors]
r = { median = 0.3, cv = 0.2 }
shape = 1.5
creep = 0.02
depletion = { 2002 = { median = 0.8, cv = 0.1 }, 2005 = { median = 0.5, cv = 0.1 } }
series.B = { q = 0.5, observation_sd = 0.2 }
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    (folder := tmp_path / "stock").mkdir()
    monkeypatch.chdir(tmp_path)
    for name, factor in (("cod", 1), ("more", 2)):
        rows = [f"{2000 + i},{factor * (50 + i)},{9 - i},{20 - i}" for i in range(6)]
        (folder / f"{name}.csv").write_text("\n".join(["year,catch,A,B", *rows]))

    def read(changes, name="other"):
        (folder / "cod.toml").write_text(f"{BASE}\n[scenarios.{name}]\n{changes}")
        found = bmsy.read_scenarios("stock/cod.toml")
        assert found["base"][1] == bmsy.read_assessment("stock/cod.toml")[1]
        return found[name]

    return read


def test_a_prior_is_replaced_whole_and_the_rest_is_kept(read):
    _, spec = read("priors.r = { lower = 0.1, upper = 0.4 }")
    assert spec.priors.r == bmsy.LogNormal(lower=0.1, upper=0.4)
    assert (spec.name, spec.priors.shape, spec.timing["B"]) == ("Cod: other", 1.5, 0.25)


def test_a_prior_replaces_its_alternative(read):
    priors = read("priors.f_msy = 0.1\npriors.bmsy_over_k = 0.4")[1].priors
    assert (priors.r, priors.f_msy, priors.shape, priors.bmsy_over_k) == (None, 0.1, None, 0.4)


def test_priors_of_other_series_and_years_stay(read):
    changes = "priors.series.B.q = 1\npriors.depletion.2005 = { lower = 0.1, upper = 0.3 }"
    priors = read(changes)[1].priors
    assert (priors.series["B"].q, priors.series["B"].observation_sd) == (1, 0.2)
    assert (priors.depletion[2002].median, priors.depletion[2005].upper) == (0.8, 0.3)


def test_the_bases_settings_for_what_is_gone_go_too(read):
    stock, spec = read('data.series = ["A"]\nmodel.production = "Fox"')
    assert stock.series_names == ["A"]
    assert (spec.timing, spec.priors.series, spec.priors.shape) == ({"A": 0.5}, {}, None)


def test_other_data_are_found_beside_the_specification(read):
    assert read('data.file = "more.csv"')[0].catch[0] == 100


def test_a_key_can_be_unset(read):
    spec = read('unset = ["priors.creep", "priors.depletion.2005", "model.timing"]')[1]
    assert (spec.priors.creep, list(spec.priors.depletion), spec.timing) == (None, [2002], 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("prior.r = 0.2", "Did you mean 'priors'"),
        ("priors.rr = 0.2", "Did you mean 'r'"),
        ('data.serie = ["A"]', "Did you mean 'series'"),
        ('model.production = "fox"\npriors.shape = 2', "has no effect"),
        ("priors.r = 0.2\npriors.f_msy = 0.1", "Give one of the two"),
        ('data.series = ["A"]\npriors.series.B.q = 1', "Unknown series 'B'"),
        ('unset = ["priors.crep"]', "Did you mean 'priors.creep'"),
        ('unset = "priors.creep"', "must be a list"),
        ("model = 3", "must be a table"),
        ("", "what it changes"),
    ],
)
def test_a_mistake_names_its_scenario(read, changes, message):
    with pytest.raises(bmsy.InputError, match=f"scenario 'other'.*{message}"):
        read(changes)


def test_no_scenario_can_take_the_name_of_the_base_case(read):
    with pytest.raises(bmsy.InputError, match="is taken"):
        read("priors.r = 0.2", "base")
