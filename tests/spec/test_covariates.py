"""What a specification with covariates refuses, warns of and writes down."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from term_cases import COVARIATES, ESTIMATES, SST, TERM_CASES

import bmsy
from bmsy.model.inputs import model_inputs
from bmsy.report.repeat import repeat_files
from bmsy.spec.cautions import findings_before_fit
from bmsy.spec.resolve import resolve
from bmsy.spec.toml import spec_from_toml, spec_to_toml

YEARS = np.arange(2000, 2008)
STOCK = replace(
    TERM_CASES["covariate on r, with its defaults"].assessment()[0],
    covariates=COVARIATES
    | {
        "same": dict.fromkeys(YEARS, 3),
        "gappy": dict(zip(YEARS, [np.nan, np.nan, *SST[2:5], np.nan, *SST[6:]], strict=True)),
        "trend": dict(zip(YEARS, YEARS + SST / 4, strict=True)),
        "fahrenheit": dict(zip(YEARS, 32 + 1.8 * SST, strict=True)),
    },
)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r_covariates": "sts"}, "r_covariates: .*'sst'"),
        ({"K_covariates": "same"}, "is 3 in every year"),
        ({"r_covariates": "gappy"}, "no value in 2000-2001, 2005"),
        ({"q_covariates": "sst"}, "no value in 2008"),
        ({"q_covariates": {"trawl": "sst"}}, "trawl"),
        ({"r_covariates": ["sst", "sst"]}, "twice"),
        ({"q_covariates": {"cpue": "sst"}, "shared_q": [["cpue", "survey"]]}, "share one q"),
        ({"r_covariates": "sst", "reference_conditions": {"sst": 0}}, "unit of the data"),
        ({"r_covariates": "sst", "reference_conditions": {"sts": 15}}, "'sst'"),
        ({"priors": {"r_effect": {"sst": 0.1}}}, "not among the r_covariates"),
        ({"r_covariates": "sst", "priors": {"r_effect": {"mean": 0, "sd": 1}}}, "as in r_effect"),
        (
            {"r_covariates": "rain", "priors": {"r_effect": {"rain": {"mean": 0, "sd": 0.3}}}},
            "for one of its units",
        ),
        ({"priors": {"r_drift_sd": "flat"}}, "does not suit"),
        (
            {"shared_q": [["cpue", "survey"]], "priors": {"series": {"cpue": {"q_drift_sd": 0.1}}}},
            "shared_q: .* different priors",
        ),
    ],
)
def test_refused(options, message):
    with pytest.raises(bmsy.InputError, match=message):
        resolve(STOCK, bmsy.Spec(**options))


@pytest.mark.parametrize(
    ("options", "rival"),
    [
        ({"r_covariates": "sst", "K_covariates": "rain"}, None),
        ({"r_covariates": "trend"}, "time, as any trend"),
        ({"q_covariates": {"cpue": "trend"}, "priors": {"creep": 0.01}}, "as creep does"),
        ({"r_covariates": ["sst", "fahrenheit"]}, "'fahrenheit' (correlation 1.00)"),
    ],
)
def test_a_confounded_covariate_gets_a_caution(options, rival):
    found = findings_before_fit(STOCK, bmsy.Spec(**options))
    said = [each.message for each in found if each.code == "confounded_covariate"]
    assert [rival in each for each in said] == [True] * bool(rival)


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({}, None),
        ({1990: 142}, "in 1990: 142,"),
        ({1980: 0, 1981: 0, 1982: 0}, "in 1980-1982: 0,"),
        ({year: year == 1998 for year in range(1980, 2010)}, None),
    ],
    ids=["sound", "a slip", "zeros for gaps", "a rare event"],
)
def test_an_outlying_value_gets_one_caution(changed, said):
    years = np.arange(1980, 2010)
    sst = dict(zip(years, np.random.default_rng(0).normal(14, 0.5, 30), strict=True)) | changed
    series = bmsy.Series("cpue", years, np.ones(30))
    stock = bmsy.Stock(years, np.ones(30), (series,), covariates={"sst": sst})
    found = findings_before_fit(stock, bmsy.Spec(r_covariates="sst", K_covariates="sst"))
    messages = [each.message for each in found if each.code == "covariate_outlier"]
    assert [said in each for each in messages] == [True] * bool(said)


def test_the_default_model_is_the_same_in_any_unit():
    celsius, fahrenheit = (
        model_inputs(STOCK, resolve(STOCK, bmsy.Spec(r_covariates=name))[0]).data
        for name in ("sst", "fahrenheit")
    )
    for key in ("r_covariates", "r_effect_normal_1"):
        assert celsius[key] == pytest.approx(fahrenheit[key], abs=0.005)


@pytest.mark.parametrize("name", TERM_CASES)
def test_the_specification_and_the_files_of_a_report_give_the_same_model(name, tmp_path):
    stock, spec = TERM_CASES[name].assessment()
    spec = resolve(stock, spec)[0]
    assert spec_from_toml(spec_to_toml(spec)) == spec
    other = replace(stock, estimates=() if stock.estimates and stock.series else ESTIMATES[:2])
    fits = [SimpleNamespace(stock=each, spec=spec) for each in (stock, other)]
    for file, text in repeat_files(fits[0], {"other": fits[1]}).items():
        (tmp_path / file).write_text(text, encoding="utf-8")
    again = bmsy.read_scenarios(tmp_path / "assessment.toml").values()
    for fit, (own, own_spec) in zip(fits, again, strict=True):
        first, second = model_inputs(fit.stock, spec), model_inputs(own, resolve(own, own_spec)[0])
        assert first.form == second.form
        np.testing.assert_equal(first.data, second.data)
