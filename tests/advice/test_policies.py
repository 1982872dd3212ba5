import numpy as np
import pytest
from pytest import approx

import bmsy
from bmsy import InputError, Policy


def path(fit, policy, name="catch", **settings):
    """Year by draw, or by year alone if there is one draw."""
    return bmsy.project(fit, policies=policy, **settings).draws[name].values[0].squeeze()


# Each solves 0.4 B (1 - B/1000) = catch(B).
@pytest.mark.parametrize(
    ("policy", "biomass"),
    [
        (Policy.catch(0), 1000),
        (Policy.catch(84), 700),
        (Policy.schedule([150, 10, 96]), 600),
        (Policy.harvest_rate(0.3), 250),
        (Policy.effort(160), 600),
        (Policy.f_msy(), 500),
        (Policy.f_msy(0.5), 750),
        (Policy.current_rate(1.2), 700),
        (Policy.msy(0.91), 650),
        (Policy.escapement(504), 600),
        (Policy.hockey_stick(), 500),
        (Policy.hockey_stick(multiple=1.5, trigger=1.5, limit=0.2), 500),
        (Policy.hockey_stick(multiple=3, trigger=0.6, limit=0.1), 1000 / 6),
        (Policy.custom(lambda state: state.biomass**2 / 10_000), 800),
    ],
    ids=str,
)
def test_without_noise_each_policy_settles_at_its_equilibrium(invent, policy, biomass):
    end = bmsy.project(invent(biomass_next=900), policies=policy, years=300).draws.isel(year=-1)
    assert end["biomass"].item() == approx(biomass)
    assert end["catch"].item() == approx(0.4 * biomass * (1 - biomass / 1000), abs=1e-9)


@pytest.mark.parametrize(("shape", "biomass"), [(1, 1000 / np.e), (3, 1000 / 3**0.5), (0.5, 250)])
def test_other_curves_settle_at_their_own_msy(invent, shape, biomass):
    assert path(invent(shape=shape), Policy.f_msy(), "biomass", years=300)[-1] == approx(biomass)


@pytest.mark.parametrize("shape", [0.5, 1, 2])
def test_a_catch_above_msy_collapses_the_stock_and_the_matching_rate_does_not(invent, shape):
    b_msy = {0.5: 250, 1: 1000 / np.e, 2: 500}[shape]
    rate = 1.05 * 0.4 / shape
    fit = invent(shape=shape, biomass_next=b_msy)
    result = bmsy.project(
        fit, catches=[rate * b_msy], policies=Policy.harvest_rate(rate), years=400
    )
    table, draws = result.summary(), result.draws
    assert table["first_catch"].tolist() == approx([rate * b_msy] * 2)
    assert table["p_collapse"].tolist() == table["p_shortfall"].tolist() == [1, 0]
    assert draws["b_over_bmsy"][1].min() > 0.9
    assert (draws["biomass"] > 0).all() and np.isfinite(draws["f_over_fmsy"]).all()


def test_catch_never_exceeds_the_stock(invent):
    result = bmsy.project(invent(biomass_next=100), catches=[125, 1e9], years=2)
    # Growth is 36, and a tenth of the 100 stays.
    assert result.draws["catch"].values[:, 0, 0] == approx([125, 126])
    assert result.draws["biomass"].values[:, 1, 0] == approx([11, 10])
    assert result.probabilities()["p_shortfall"].tolist() == [0, 1, 1, 1]


def test_the_tipping_point_divides_recovery_from_collapse(invent):
    fit = invent(biomass_next=[199, 201])
    assert bmsy.reference_points(fit, catch=64).draws["tipping_point"].values == approx([200, 200])
    assert path(fit, Policy.catch(64), "biomass", years=200)[-1] == approx([0, 800])


def test_interim_catches_come_first(invent):
    result = bmsy.project(
        invent(), policies=Policy.schedule([30, 40]), interim_catch=[10, 20], years=3
    )
    assert result.advice_year == 2003
    assert result.draws["year"].values.tolist() == [2001, 2002, 2003, 2004, 2005]
    assert result.draws["catch"].values.ravel() == approx([10, 20, 30, 40, 40])
    assert result.summary()["mean_catch"].item() == approx(110 / 3)


def test_the_cap_on_change(invent):
    capped = {"max_change": 0.25, "years": 4}
    assert path(invent(), Policy.catch(40), **capped) == approx([60, 45, 40, 40])
    assert path(invent(), Policy.harvest_rate(0.5), **capped)[:2] == approx([100, 125])
    assert path(invent(), Policy.catch(50), interim_catch=20, **capped)[1:3] == approx([25, 31.25])
    assert path(invent(), Policy.catch(50), interim_catch=0, **capped)[1] == approx(50)


@pytest.mark.parametrize("mean_unbiased", [False, True])
def test_a_rule_on_a_lognormal_index_overshoots(invent, mean_unbiased):
    fit = invent(40_000, bmsy.Spec(mean_unbiased=mean_unbiased))
    noisy = {"biomass_error_sd": 0.4, "years": 2}
    rate = path(fit, Policy.harvest_rate(0.1), "harvest_rate", **noisy)
    assert rate.mean() == approx(0.1 * (1 if mean_unbiased else np.exp(0.4**2 / 2)), rel=0.006)
    assert np.log(rate).std() == approx(0.4, rel=0.01)
    assert path(fit, Policy.effort(100), "harvest_rate", **noisy).std() < 1e-12


def test_a_scenario_moves_the_stock_and_its_reference_points(invent):
    settings = {"policies": Policy.f_msy(), "years": 300, "interim_catch": 64}
    result = bmsy.project(invent(), K_factor=0.7, **settings)
    assert result.draws["catch"][0, -1].item() == approx(70)
    assert result.draws["b_over_bmsy"].values[0, [0, 1, -1], 0] == approx([1.6, 800 / 350, 1])
    assert bmsy.project(invent(), r_factor=0.5, **settings).draws["catch"][0, -1] == approx(50)
    assert "Scenario with K at 70%: The ICES" in repr(bmsy.project(invent(), K_factor=0.7))


def test_an_own_rule_sees_the_state_and_cannot_spoil_it(invent):
    seen = []

    def rule(state):
        seen.append([state.year, *state.biomass, *state.previous_catch, *state.msy])
        state.biomass[:] = state.msy[:] = state.K[:] = state.previous_catch[:] = 0
        return 14

    bmsy.project(invent(), policies=Policy.custom(rule), years=2)
    assert np.array(seen) == approx(np.array([[2001, 800, 80, 100], [2002, 850, 14, 100]]))


@pytest.mark.parametrize("returned", [-1, np.nan, None, [1, 2]])
def test_an_own_rule_must_return_catches(invent, returned):
    with pytest.raises(InputError, match="The catch of 'Mine' in 2001 must be"):
        bmsy.project(invent(3), policies=Policy.custom(lambda _: returned, name="Mine"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"years": 0}, "years must be a whole number"),
        ({"years": 2.5}, "years must be a whole number"),
        ({"catches": []}, "nothing to project"),
        ({"catches": [-1]}, "catches must be 0 or more"),
        ({"policies": [20]}, "must be made by bmsy.Policy"),
        ({"catches": [1], "policies": Policy.catch(1)}, "Two policies are named"),
        ({"policies": Policy.effort(1, series="cpu")}, "Did you mean 'cpue'"),
        ({"interim_catch": [np.nan]}, "interim_catch must be"),
        ({"max_change": 20}, "max_change must be between 0 and 1"),
        ({"probability": 60}, "probability must be between 0 and 1"),
        ({"K_factor": 70}, "such as 0.7"),
        ({"by": 2011}, "from 2001 to 2010"),
        ({"by": 2001, "goal": "biomass"}, "later year"),
        ({"goal": "gren"}, "Did you mean 'green'"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_settings(invent, settings, message):
    with pytest.raises(InputError, match=message):
        bmsy.project(invent(), **settings)


def test_bad_policies_and_fits():
    for make in (
        lambda: Policy.harvest_rate(20),
        lambda: Policy.schedule([]),
        lambda: Policy.hockey_stick(trigger=0.2),
        lambda: Policy.hockey_stick(trigger=25_000),
        lambda: Policy.custom(3),
        lambda: bmsy.project("fit.nc"),
    ):
        with pytest.raises(InputError):
            make()
