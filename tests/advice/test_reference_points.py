import numpy as np
import pytest
from pytest import approx

import bmsy
from bmsy import InputError


def test_points_are_computed_draw_by_draw(invent):
    fit = invent(r=[0.4, 0.2, 0.8], K=[1000, 1000, 2000], biomass_next=[150, 800, 800])
    result = bmsy.reference_points(fit, catch=64, pretty_good=0.75, price=2, cost=0.4)
    expected = {
        "stochastic_msy": [100, 50, 400],
        "b_pgy_lower": [250, 250, 500],
        "f_pgy_upper": [0.3, 0.15, 0.6],
        "tipping_point": [200, np.nan, 1000 - np.sqrt(1000**2 - 64 * 2500)],
        "effort_msy[cpue]": [200, 100, 400],
        "b_mey": [600, 600, 1100],
        "mey": [96, 48, 396],
        "b_open_access": [200, 200, 200],
    }
    for name, values in expected.items():
        assert result.draws[name].values == approx(values, nan_ok=True), name
    assert result.summary(interval=0.5).loc["mey"].tolist() == approx([96, 72, 246, 1])
    assert result.summary().loc["tipping_point", "share"] == approx(2 / 3)
    for words in ("in 67% of draws", "of that is 33%", "below its tipping point is 67%"):
        assert words in repr(result)


@pytest.mark.parametrize("kind", ["mean", "median"])
def test_msy_under_process_error_follows_the_fit_and_says_which_kind(invent, kind):
    fit = invent(500, bmsy.Spec(mean_unbiased=kind == "mean"), process_sd=0.08)
    result = bmsy.reference_points(fit)
    # To second order, the share var(ln B) is lost, and median-unbiased errors add sd^2/r.
    change = -(0.08**2) / (1 - 0.8**2) + (kind == "median") * 0.08**2 / 0.4
    assert result.summary().loc["stochastic_msy", "median"] == approx(100 * (1 + change), abs=0.05)
    assert f"The error is {kind}-unbiased" in repr(result)


def test_three_rules_match_a_case_worked_by_hand(invent):
    # The catch is 80 from 800. Mean biomass is 800, 800, 400/ln 2 = 577 and 800/ln 2 = 1154.
    fit = invent(K=[1000, 1600, 1601, 4000], biomass_next=[800, 800, 400, 1600])
    table = bmsy.three_rules(fit, natural_mortality=0.138).summary()
    assert table["probability"].to_dict() == {"fishing": 0.75, "fishing_target": 0, "biomass": 0.5}
    table = bmsy.three_rules(fit, natural_mortality=0.139).summary()
    assert table["probability"].tolist() == [1, 0.25, 0.5]


@pytest.mark.parametrize(("length", "verdict"), [(35, "too small"), (65, "met"), (80, "too large")])
def test_the_third_rule_for_cod(invent, length, verdict):
    life = {"natural_mortality": 0.2, "growth_rate": 0.2 / 1.5, "l_inf": 129}
    result = bmsy.three_rules(invent(), **life, length_at_capture=length)
    assert length / result.summary().loc["length", "median"] == approx(66.9, abs=0.05)
    assert next(line for line in repr(result).splitlines() if line[:2] == "3.").endswith(verdict)


def test_bad_input(invent):
    with pytest.raises(InputError, match="both price and cost"):
        bmsy.reference_points(invent(), price=2)
    with pytest.raises(InputError, match="natural_mortality must be"):
        bmsy.three_rules(invent(), natural_mortality=0)
    life = {"natural_mortality": 0.2, "l_inf": 1.29, "length_at_capture": 35}
    with pytest.raises(InputError, match="also needs growth_rate"):
        bmsy.three_rules(invent(), **life)
    with pytest.raises(InputError, match="must be below L_inf"):
        bmsy.three_rules(invent(), **life, growth_rate=0.1)
