"""Stock status: the quadrants of the Kobe plot."""

from bmsy.theory.production import Values

QUADRANTS = {
    "green": "not overfished, no overfishing",
    "yellow": "overfished, no overfishing",
    "orange": "not overfished, overfishing",
    "red": "overfished, overfishing",
}


def kobe_quadrants(b_over_bmsy: Values, f_over_fmsy: Values) -> dict[str, Values]:
    """For each quadrant, whether the status lies in it. A stock exactly at MSY is green."""
    return {
        "green": (b_over_bmsy >= 1) & (f_over_fmsy <= 1),
        "yellow": (b_over_bmsy < 1) & (f_over_fmsy <= 1),
        "orange": (b_over_bmsy >= 1) & (f_over_fmsy > 1),
        "red": (b_over_bmsy < 1) & (f_over_fmsy > 1),
    }
