import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar

from bmsy.theory import dynamics, production
from bmsy.theory.status import kobe_quadrants

SHAPES = [0.2, 0.7, 1 - 1e-4, 1 - 1e-9, 1, 1 + 1e-12, 1 + 1e-4, 1.001, 1.188, 2, 3.5, 10]


@pytest.mark.parametrize("shape", SHAPES)
def test_reference_points_are_the_curves_maximum(shape):
    best = minimize_scalar(
        lambda biomass: -production.surplus_production(biomass, 0.4, 800, shape),
        bounds=(0, 800),
        options={"xatol": 1e-9},
    )
    assert production.b_msy(800, shape) == pytest.approx(best.x, rel=1e-6)
    assert production.msy(0.4, 800, shape) == pytest.approx(-best.fun, rel=1e-10)
    assert production.f_msy(0.4, shape) == pytest.approx(-best.fun / best.x, rel=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_curve_matches_the_textbook_forms(shape):
    P = np.array([0.01, 0.3, 1, 1.4])
    near_fox = -0.4 * P * np.log(P)
    if abs(shape - 1) < 1e-8:
        expected = near_fox
    else:
        expected = 0.4 / (shape - 1) * P * (1 - P ** (shape - 1))
    assert production.surplus_production(P, 0.4, 1, shape) == pytest.approx(expected, rel=1e-8)


def test_labels_survive():
    shape = xr.DataArray([1.0, 2.0], coords={"model": ["fox", "schaefer"]})
    msy = production.msy(0.3, 1000, shape)
    assert msy.sel(model="fox") == pytest.approx(300 / np.e)
    assert msy.sel(model="schaefer") == pytest.approx(75)


def test_shape_from_the_peak():
    assert production.shape_from_bmsy_over_k(0.5) == pytest.approx(2)
    assert production.shape_from_bmsy_over_k(1 / np.e) == pytest.approx(1)
    assert production.shape_from_bmsy_over_k(0.4) == pytest.approx(1.188, abs=5e-4)


def test_guard_leaves_ordinary_years_alone_and_joins_smoothly():
    ordinary = np.array([0.1, 0.3, 1.2])
    assert (dynamics.log_survival(ordinary) == np.log(ordinary)).all()
    below, at, above = dynamics.log_survival(0.1 + np.array([-1e-7, 0, 1e-7]))
    assert at - below == pytest.approx(above - at, rel=1e-4)
    assert (np.diff(dynamics.log_survival(np.linspace(-50, 0.2, 999))) > 0).all()


def test_a_catch_that_is_too_large_is_cut():
    assert dynamics.fish_one_year(500, 100, 0.4, 1000, 2) == pytest.approx((100, 500))
    assert dynamics.fish_one_year(500, 900, 0.4, 1000, 2) == pytest.approx((550, 50))


@pytest.mark.parametrize(
    ("b", "f", "name"),
    [(1, 1, "green"), (0.99, 1, "yellow"), (1, 1.01, "orange"), (0.99, 1.01, "red")],
)
def test_kobe_boundaries(b, f, name):
    assert [key for key, inside in kobe_quadrants(b, f).items() if inside] == [name]
