"""Draw the figures of the README and of the walk-through, whose specification is run for them."""

import re
import shutil
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import bmsy
from bmsy import plots

DOCS = Path(__file__).parent


def draw(name, *panels, height=3.4, width=9):
    """Each panel is a function of `bmsy.plots`, and the result to give it."""
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for (plot, result), ax in zip(panels, axes, strict=True):
        plot(result, ax=ax)
    figure.savefig(path := DOCS / name, dpi=100)
    # A palette makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path)


albacore = bmsy.fit(*bmsy.read_assessment("albacore"))
draw("albacore.png", (plots.b_over_bmsy, albacore), (plots.kobe, albacore), height=3.9, width=10)

with tempfile.TemporaryDirectory() as folder:
    page = (DOCS / "walk-through.md").read_text(encoding="utf-8")
    specification = Path(folder, "walk.toml")
    specification.write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1], encoding="utf-8")
    shutil.copy(DOCS.parent / "data/hake.csv", folder)
    hake = bmsy.assess(specification, out=Path(folder, "results"), report=False)
print(hake)

draw("images/data.png", (plots.data, hake.fit), height=4.6, width=7)
draw("images/checks.png", (plots.index_fits, hake.fit), (plots.retrospective, hake.diagnostics))
draw("images/status.png", (plots.b_over_bmsy, hake.fit), (plots.kobe, hake.fit), height=3.9)
draw("images/scenarios.png", (plots.overlay, hake.comparison), width=7)
draw("images/advice.png", (plots.kobe_matrix, hake.projection), width=7, height=5.5)
