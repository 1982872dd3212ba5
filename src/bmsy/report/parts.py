"""The pieces from which pages are built. Text is escaped unless it is `Markup`."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from markupsafe import Markup, escape
from matplotlib.figure import Figure

_drawing = threading.Lock()  # Matplotlib's settings are the whole process's
HALF = (4.7, 3.3)
# Panels in one figure, so that it fits on a printed page.
PANELS = 15
# Text stays text, so the browser supplies any script that Matplotlib's font lacks.
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "bmsy", "font.size": 9.5}


@dataclass(frozen=True)
class Section:
    title: str
    body: Markup

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())


def render(template: str, **values: Any) -> Markup:
    return Markup(_environment().get_template(template).render(**values))


def figure(draw: Callable[..., Any], caption: str, size: tuple[float, float] = HALF) -> Markup:
    """What `draw(ax=...)` draws, as an image inside the page. `size` is in inches."""
    with _drawing, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        canvas, image = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(ax=canvas.add_subplot())
        canvas.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return Markup(
        '<figure class="{}"><img alt="{}" src="data:image/svg+xml;base64,{}">'
        "<figcaption>{}</figcaption></figure>"
    ).format(
        "half" if size[0] < 6 else "full",
        caption,
        base64.b64encode(image.getvalue()).decode(),
        typeset(caption),
    )


def table(frame: pd.DataFrame, *, numbers: bool = True) -> Markup:
    """A table of text, with the index as row headings. Numbers are set flush right."""
    return render("table.html", frame=frame, numbers=numbers)


def typeset(text: object) -> Markup:
    """Escaped text, with the subscripts of B_MSY and its kin set as such."""
    return Markup(
        re.sub(r"\b([BFE])_(MSY|MEY|lim|trigger)\b", r"\1<sub>\2</sub>", str(escape(text)))
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bmsy.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"typeset": typeset, "table": table}
    return environment
