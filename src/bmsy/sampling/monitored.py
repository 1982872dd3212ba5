"""The quantities that the convergence rule covers."""

import numpy as np

from bmsy.model.layout import Layout
from bmsy.spec.priors import EFFECTS

_VECTORS = (*EFFECTS, "q_drift_sd")


def monitored(layout: Layout, points: np.ndarray) -> dict[str, np.ndarray]:
    """Draws of r, K, MSY, the errors of process and catch, and the final status, unless fixed.
    Also those of all that an extension adds."""
    equations, n_years = layout.equations(points), layout.inputs.n_years
    with np.errstate(all="ignore"):
        known = equations.parameters() | equations.trajectories(slice(n_years - 1, n_years))
    names = ["r", "K", "msy", "process_sd", "fishing_sd", "catch_sd", "b_over_bmsy", "f_over_fmsy"]
    # Effects and drifts matter for themselves, so each of them is covered too.
    vectors = {name: equations.by_series(name) for name in _VECTORS if equations.has(name)}
    for name, value in vectors.items():
        free = np.flatnonzero(np.ptp(value.reshape(-1, value.shape[-1]), axis=0))
        known |= (own := {f"{name}[{i + 1}]": value[..., i : i + 1] for i in free})
        names += own
    names.append("r_drift_sd")
    if not layout.inputs.data["catch"].reshape(-1, layout.inputs.form.steps)[n_years - 1].any():
        names.remove("f_over_fmsy")
    if not equations.has("K") and not layout.inputs.form.of("msy")[0].free:
        names.remove("msy")  # fixed, though rounding makes it vary
    # What depends on no free variable has no axes for draws.
    draws = {
        name: known[name][..., 0] for name in names if np.ndim(known.get(name, 0)) == points.ndim
    }
    if extension := layout.inputs.extension:
        from bmsy.sampling.extended.values import added_draws, natural_at, varying

        natural = natural_at(layout, extension, points)
        draws |= varying(added_draws(extension, natural, points.shape[:2]))
    return draws or {name: value[..., 0] for name, value in layout.values(points).items()}
