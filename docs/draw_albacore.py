"""Draw the README's figure."""

from pathlib import Path

from matplotlib import pyplot

import bmsy

fit = bmsy.fit(*bmsy.read_assessment("albacore"))
figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.9), layout="constrained")
bmsy.plots.b_over_bmsy(fit, ax=left)
bmsy.plots.kobe(fit, ax=right)
figure.savefig(Path(__file__).with_name("albacore.png"), dpi=100)
