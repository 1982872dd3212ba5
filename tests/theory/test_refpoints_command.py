import json
import math

import pytest
from pytest import approx

import bmsy


def points(command, line):
    done = command("refpoints", *line.split(), "--json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def test_check_values(command):
    found = points(command, "--r 0.3 --K 1000000 --biomass 600000 --F 0.2")
    names = ("msy", "b_msy", "f_msy", "b_over_bmsy", "f_over_fmsy")
    assert [found[name] for name in names] == approx([75e3, 5e5, 0.15, 1.2, 4 / 3])
    assert found["kobe"] == "orange"
    assert found["catch_limits"] == approx({"msy": 75e3, "precautionary": 6e4, "rebuilding": 37500})
    shown = command("refpoints", "--r", 0.15, "--K", 750000, "--biomass", 280000, "--F", 0.35).out
    for text in ("28,125", "0.747", "4.67", "red", "22,500", "14,062.5"):
        assert text in shown.split() or f"{text}:" in shown.split()


def test_keys_are_named_as_in_a_fit(command, albacore):
    found = points(command, "--r 0.3 --K 100 --biomass 50 --F 0.1")
    extra = {name for name in found if "pgy" in name} | {"kobe", "catch_limits"}
    assert set(found) - extra <= set(albacore.posterior)


def test_other_curves(command):
    assert points(command, "--r 0.3 --K 100 --production fox")["msy"] == approx(30 / math.e)
    found = points(command, "--r 0.3 --K 100 --production pella-tomlinson --shape 3")
    assert (found["b_msy"], found["f_msy"]) == approx((100 / math.sqrt(3), 0.1))


def test_economics_and_their_plot(command, tmp_path):
    found = points(
        command, "--r 0.4 --K 1000 --q 0.001 --price 2 --cost 0.4 --catch 64 --plot y.png"
    )
    names = ("effort_msy", "b_mey", "b_open_access", "tipping_point", "stable_biomass")
    assert [found[name] for name in names] == approx([200, 600, 200, 200, 800])
    assert (tmp_path / "y.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("against", "best"), [("biomass", (500, 600)), ("effort", (200, 160))])
def test_the_curves_peak_at_msy_and_mey(against, best):
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    bmsy.plots.yield_curve(r=0.4, K=1000, against=against, q=0.001, price=2, cost=0.4, ax=ax)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    for name, x, y in (("Yield", best[0], 100), ("Profit / price", best[1], 64)):
        assert lines[name][lines[name][:, 1].argmax()] == approx([x, y], rel=0.005)
    assert lines["MEY"][0] == approx([best[1], 96])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--r 0.3", "Give both --r and --K"),
        ("--r -0.3 --K 10", "r must be above 0"),
        ("--r nan --K 10", "r must be above 0"),
        ("--r 0.3 --K 10 --biomass -1", "--biomass must be 0 or more"),
        ("--r 0.3 --K 10 --production schafer", "Did you mean 'schaefer'"),
        ("--r 0.3 --K 10 --production pella-tomlinson", "needs --shape"),
        ("--r 0.3 --K 10 --production fox --shape 2", "is for --production pella-tomlinson"),
        ("--r 0.3 --K 10 --price 2", "Give all three"),
        ("--r 0.3 --K 10 --M 0.2", "needs a saved fit"),
        ("--r 0.3 --K 10 --plot y.doc", "ends in .png"),
        ("fit.nc --r 0.3", "without a fit"),
    ],
)
def test_bad_input(command, line, message):
    done = command("refpoints", *line.split())
    assert done.code == 2
    assert message in done.err
