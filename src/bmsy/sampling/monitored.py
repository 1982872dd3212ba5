"""The quantities that the convergence rule covers."""

from collections.abc import Iterable

import numpy as np

from bmsy.model.layout import Layout
from bmsy.model.results import effect_labels
from bmsy.spec.priors import EFFECTS


def monitored(layout: Layout, points: np.ndarray) -> dict[str, np.ndarray]:
    """Draws of every estimated parameter, of MSY and the final status unless they are fixed, and of
    all that an extension adds. They have the names of the summary's rows."""
    equations, inputs = layout.equations(points), layout.inputs
    form, n_years = inputs.form, inputs.n_years
    with np.errstate(all="ignore"):
        known = equations.parameters() | equations.trajectories(slice(n_years - 1, n_years))
    estimated = [block.parameter for block in form.blocks if block.free and not block.vector]
    names = list(dict.fromkeys(["r", "K", "msy", *estimated, "b_over_bmsy", "f_over_fmsy"]))
    if not inputs.data["catch"].reshape(-1, form.steps)[n_years - 1].any():
        names.remove("f_over_fmsy")
    if not equations.has("K") and not form.of("msy")[0].free:
        names.remove("msy")  # fixed, though rounding makes it vary
    # What depends on no free variable has no axes for draws.
    draws = {name: known[name][..., 0] for name in names if np.ndim(known[name]) == points.ndim}

    vectors: list[tuple[str, np.ndarray, Iterable[object]]] = [
        (name, v, inputs.series) for name, v in equations.series_parameters().items()
    ]
    for name in filter(equations.has, EFFECTS):
        (effects,) = effect_labels(inputs, name).values()
        vectors.append((name, equations.by_series(name), effects))
    if equations.has("season"):
        vectors.append(("season", equations.joined("season"), range(1, form.periods + 1)))
    for name, value, labels in vectors:
        if any(block.free for block in form.of(name)):
            own = {f"{name}[{label}]": value[..., i] for i, label in enumerate(labels)}
            draws |= {row: each for row, each in own.items() if np.ptp(each) != 0}

    if extension := inputs.extension:
        from bmsy.sampling.extended.values import added_draws, natural_at, varying

        natural = natural_at(layout, extension, points)
        draws |= varying(added_draws(extension, natural, points.shape[:2]))
    # A drift can be all that is estimated, and a rule over nothing would always pass.
    return draws or {name: value[..., 0] for name, value in layout.values(points).items()}
