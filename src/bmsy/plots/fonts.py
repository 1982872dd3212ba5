"""Installed fonts for names in scripts that Matplotlib's own font lacks, such as Chinese."""

import re
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text

_ARABIC = re.compile("[\u0600-\u06ff]")
_SUBSCRIPT = re.compile(r"\$_\\mathrm\{(\w+)\}\$")
_PLAIN_LOOKING = re.compile("sans|hei|msyh|pingfang|gothic|arial|segoe", re.IGNORECASE)
_STYLED = re.compile("bold|bd|italic|oblique|light|thin|black|mono", re.IGNORECASE)
_said: set[str] = set()


def supply(artist: Artist) -> None:
    """Give every text within `artist` the further fonts that its characters need."""
    for text in artist.findobj(Text):
        if (words := text.get_text()).isascii():
            continue
        families = list(text.get_fontfamily())
        lacking = frozenset(c for c in words if c.isprintable() and not _has(tuple(families), c))
        if lacking or _ARABIC.search(words):
            text.set_text(_SUBSCRIPT.sub(r"_\1", words))  # mathematics has its own few fonts
        found, absent = _fonts_for(lacking)
        text.set_fontfamily([*families, *found])
        # An SVG with its text kept as text is given its fonts by whatever shows it.
        if matplotlib.rcParams["svg.fonttype"] != "none":
            _report(words, absent)


def _report(words: str, absent: frozenset[str]) -> None:
    if absent:
        # In place of Matplotlib's warning for each character, each time that it is drawn.
        codes = "|".join(str(ord(c)) for c in sorted(absent))
        warnings.filterwarnings("ignore", f"Glyph ({codes}) ")
        _once(
            "font",
            f"No installed font has all the characters of {words!r}, so figures show boxes in "
            "their place. Install a font for that script, such as one of the Noto Sans fonts.",
        )
    if _ARABIC.search(words) and matplotlib.__version_info__ < (3, 11):
        _once(
            "joining",
            f"This version of Matplotlib draws the letters of {words!r} apart and from left to "
            "right. Install Matplotlib 3.11 or later.",
        )


def _once(key: str, message: str) -> None:
    if key not in _said:
        _said.add(key)
        warnings.warn(message, stacklevel=2)


@cache
def _has(families: tuple[str, ...], character: str) -> bool:
    paths = (font_manager.findfont(font_manager.FontProperties(family=[f])) for f in families)
    return any(font_manager.get_font(path).get_char_index(ord(character)) for path in paths)


@cache
def _fonts_for(characters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Families that have some of `characters`, and the characters that none has."""
    found = []
    for path in _installed() if characters else ():
        with suppress(OSError, RuntimeError):  # a damaged font, or one of bitmaps
            font = font_manager.get_font(path)
            if has := {c for c in characters if font.get_char_index(ord(c))}:
                # Matplotlib's saved list lacks any font that was installed after it was made.
                font_manager.fontManager.addfont(path)
                found.append(font.family_name)
                characters -= has
        if not characters:
            break
    return tuple(found), characters


@cache
def _installed() -> list[str]:
    """Regular fonts without serifs come first. A last resort has only boxes."""

    def rank(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem
        return bool(_STYLED.search(name)), not _PLAIN_LOOKING.search(name), name

    paths = font_manager.findSystemFonts()
    return sorted((path for path in paths if "lastresort" not in path.lower()), key=rank)
