"""The quantities that the convergence rule covers."""

import numpy as np

from bmsy.model.layout import Layout


def monitored(layout: Layout, points: np.ndarray) -> dict[str, np.ndarray]:
    """Draws of r, K, MSY, the errors of process and catch, and the final status, unless fixed."""
    equations, n_years = layout.equations(points), layout.inputs.n_years
    with np.errstate(all="ignore"):
        known = equations.parameters() | equations.trajectories(slice(n_years - 1, n_years))
    names = ["r", "K", "msy", "process_sd", "fishing_sd", "catch_sd", "b_over_bmsy", "f_over_fmsy"]
    if not layout.inputs.data["catch"].reshape(-1, layout.inputs.form.steps)[n_years - 1].any():
        names.remove("f_over_fmsy")
    if not equations.has("K") and not layout.inputs.form.of("msy")[0].free:
        names.remove("msy")  # fixed, though rounding makes it vary
    # What depends on no free variable has no axes for draws.
    draws = {
        name: known[name][..., 0] for name in names if np.ndim(known.get(name, 0)) == points.ndim
    }
    return draws or {name: value[..., 0] for name, value in layout.values(points).items()}
