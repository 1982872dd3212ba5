"""`Picture`: a figure of a report, drawn only when it is wanted, at the size that it prints."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from bmsy.plots import fonts
from bmsy.plots.style import grid_size

# In inches. WIDTH is that of the text on an A4 page with margins of 15 mm.
WIDTH = 7.0
HALF, WIDE = (3.4, 2.4), (WIDTH, 2.6)
_drawing = threading.Lock()  # Matplotlib's settings are the whole process's
# A fixed place for titles spares Matplotlib a slow search for one.
_STYLE = {"font.size": 8, "axes.titley": 1.0, "svg.hashsalt": "bmsy"}
# Journals ask for embedded TrueType fonts, as for 300 dots an inch.
_PRINT = {"pdf.fonttype": 42}
# For each format, how to leave out the date, so that the same results give the same file.
FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


@dataclass(frozen=True)
class Picture:
    """What `draw(ax=...)` draws. `name` is stable, and fit to be a file's."""

    name: str
    caption: str
    draw: Callable[..., Any]
    size: tuple[float, float] = HALF
    number: int = 0
    image: bytes = b""  # its PNG, if that has been drawn already

    @property
    def is_half(self) -> bool:
        return self.size[0] <= WIDTH / 2

    def png(self) -> bytes:
        with _styled():
            return self.image or _saved(self._laid_out(), format="png", dpi=220)

    def for_print(self, format: str) -> tuple[bytes, bytes]:
        """Its file in one of FORMATS, and as PNG, from one drawing."""
        with _styled(_PRINT):
            canvas = self._laid_out()
            file = _saved(canvas, format=format, dpi=300, metadata=FORMATS[format])
            return file, file if format == "png" else _saved(canvas, format="png", dpi=220)

    def svg(self) -> bytes:
        """Text stays text, so that a browser supplies any script that this machine lacks."""
        with _styled({"svg.fonttype": "none"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            metadata = {"Date": None, "Creator": None}
            return _saved(self._laid_out(), format="svg", dpi=250, metadata=metadata)

    def _laid_out(self) -> Figure:
        canvas = Figure(figsize=self.size, layout="constrained")
        self.draw(ax=canvas.add_subplot())
        fonts.supply(canvas)
        # Left to itself, savefig would draw everything twice to lay it out.
        ConstrainedLayoutEngine().execute(canvas)
        canvas.set_layout_engine(None)
        return canvas


def _saved(canvas: Figure, **options: Any) -> bytes:
    image = io.BytesIO()
    canvas.savefig(image, **options)
    return image.getvalue()


def in_panels(
    name: str,
    caption: str,
    draw: Callable[[list[str]], Callable[..., Any]],
    panels: Sequence[str],
    height: float = 1.85,
) -> list[Picture]:
    """As many pictures as it takes for each to fit on a page. `draw` is given a page's panels."""
    most, pictures = 3 * int(11.2 / height), []
    for page, start in enumerate(range(0, len(panels), most), 1):
        names = list(panels[start : start + most])
        width, tall = grid_size(len(names), height=height)
        own = name if page == 1 else f"{name}-{page}"
        pictures.append(Picture(own, caption, draw(names), (WIDTH, tall * WIDTH / width)))
    return pictures


@contextmanager
def _styled(more: dict[str, Any] | None = None) -> Iterator[None]:
    with _drawing, matplotlib.rc_context():
        matplotlib.rcdefaults()
        settings: Any = _STYLE | (more or {})
        matplotlib.rcParams.update(settings)
        yield
