"""A report as plain values. `web` and `word` both set this one description, so they agree."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from bmsy.findings import NOTE, Finding, without_verdict
from bmsy.report.pictures import Picture

Role = Literal["", "lead", "small", "alarm", "serious", "caution"]
_SHORT_TABLE = 34
_MARKS = re.compile(r"`([^`\n]+)`|(?<=\b[BFE])_(MSY|MEY|lim|trigger)\b")


@dataclass(frozen=True)
class Text:
    """A paragraph, which starts with its `label` in bold."""

    text: str
    role: Role = ""
    label: str = ""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Items:
    items: Sequence[str]
    role: Role = ""


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` is text, with the rows' headings as its index.

    The first `words` columns are set flush left, and the rest, as numbers, flush right. `shades`
    has a colour, or nothing, for each cell. A `folded` table is closed on a screen.
    """

    caption: str
    frame: pd.DataFrame
    words: int = 0
    shades: Sequence[Sequence[str]] | None = None
    folded: bool = False
    number: int = 0

    @property
    def is_short(self) -> bool:
        """Whether to keep it on one page. A table of sentences is tall, however few its rows."""
        return len(self.frame) <= _SHORT_TABLE and self.words < 2

    @property
    def header(self) -> list[str]:
        return [str(self.frame.index.name or ""), *map(str, self.frame.columns)]

    @property
    def rows(self) -> list[list[tuple[str, str]]]:
        """The text and the shade of each cell, starting with the row's heading."""
        shades = self.shades or [[""] * self.frame.shape[1]] * len(self.frame)
        return [
            list(zip(map(str, row), ["", *colours], strict=True))
            for row, colours in zip(self.frame.itertuples(name=None), shades, strict=True)
        ]


@dataclass(frozen=True)
class Listing:
    """The content of a file that the reader can save."""

    name: str
    text: str


@dataclass(frozen=True)
class WebOnly:
    """A template and its values, for what only a browser can do."""

    template: str
    values: dict[str, Any]


Block = Text | Heading | Items | Table | Picture | Listing | WebOnly


@dataclass(frozen=True)
class Section:
    """A `front` section follows the title without a heading, and ends the printed page."""

    title: str
    blocks: Sequence[Block]
    front: bool = False

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())


@dataclass(frozen=True)
class Document:
    """`alarm` stands above the title."""

    title: str
    subtitle: str
    alarm: str
    sections: Sequence[Section]

    @property
    def pictures(self) -> list[Picture]:
        return [b for each in self.sections for b in each.blocks if isinstance(b, Picture)]


def numbered(document: Document) -> list[Section]:
    """Its sections, with figures and tables each counted from 1."""
    counts: Counter[type] = Counter()

    def counted(block: Block) -> Block:
        if not isinstance(block, Table | Picture):
            return block
        counts[type(block)] += 1
        return replace(block, number=counts[type(block)])

    return [replace(each, blocks=list(map(counted, each.blocks))) for each in document.sections]


def spans(text: str) -> Iterator[tuple[str, str]]:
    """The pieces of a text, each "code" if it was in backticks, "sub" as in B_MSY, or ""."""
    for i, piece in enumerate(_MARKS.split(text)):
        if piece:
            yield ("", "code", "sub")[i % 3], piece


def texts(paragraphs: Iterable[str], role: Role = "") -> list[Block]:
    """A paragraph for each that is not empty."""
    return [Text(each, role) for each in paragraphs if each]


def warnings_of(findings: Iterable[Finding]) -> list[Block]:
    """The cautions and the serious findings. A failure to converge has an alarm of its own."""
    return [
        Text(str(each), each.grade, f"{each.grade.capitalize()}:")
        for each in without_verdict(findings)
        if each.grade != NOTE
    ]
