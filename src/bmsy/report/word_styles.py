"""The page and the named styles of a Word file. They match those of page.css in print."""

from typing import Any, NamedTuple

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

# In millimetres.
_A4, _MARGIN = (210, 297), 15
TEXT_WIDTH = _A4[0] - 2 * _MARGIN
_INK, _GREY, _BLUE = "1C2228", "4D5861", "005A8F"


class _Look(NamedTuple):
    """In points."""

    size: float
    before: float = 0
    after: float = 4
    bold: bool = False
    colour: str = _INK


_LOOKS = {
    "Normal": _Look(9.5),
    "Title": _Look(18, after=2, bold=True),
    "Subtitle": _Look(9.5, colour=_GREY),
    "Heading 1": _Look(13, before=14, bold=True),
    "Heading 2": _Look(10.5, before=6, after=2, bold=True, colour=_BLUE),
    "Lead": _Look(11.5, bold=True),
    "Small": _Look(8.5, colour=_GREY),
    "List Bullet": _Look(9.5, after=2),
    "Small Bullet": _Look(8.5, after=1, colour=_GREY),
    "Alarm": _Look(9.5, before=3, bold=True),
    "Serious": _Look(9.5, before=3),
    "Caution": _Look(9.5, before=3),
    "Caption": _Look(8.5, before=4, after=3, colour=_GREY),
    "Figure": _Look(9.5, before=2, after=0),
    "Table Text": _Look(8.5, before=1, after=1),
    "Table Heading": _Look(8.5, before=1, after=1, bold=True),
    "Gap": _Look(3, after=0),
    "Listing": _Look(6.5, after=0),
    "Footer": _Look(8, after=0, colour=_GREY),
}
# The colours of the bar and of the background.
_BOXES = {
    "Alarm": ("B2182B", "FDE7E4"),
    "Serious": ("B2182B", "FDE7E4"),
    "Caution": ("C98A00", "FFF7DD"),
}


def style_id(name: str) -> str:
    return name.replace(" ", "")


def element(parent: Any, tag: str, **attributes: object) -> Any:
    """A new last child, for what python-docx has no property for."""
    child = OxmlElement(tag, {qn(f"w:{key}"): str(value) for key, value in attributes.items()})
    parent.append(child)
    return child


def add_styles(file: Any) -> None:
    page, styles = file.sections[0], file.styles
    page.page_width, page.page_height = map(Mm, _A4)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    page.footer_distance = page.header_distance = Mm(7)
    for name, look in _LOOKS.items():
        if name not in styles:
            added = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            added.base_style = styles["List Bullet" if "Bullet" in name else "Normal"]
        _set_look(styles[name], look)
    styles["Listing"].font.name = "Courier New"
    styles["Footer"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for name in ("Figure", "Table Heading"):
        styles[name].paragraph_format.keep_with_next = True
    _add_table_style(styles)


def _set_look(style: Any, look: _Look) -> None:
    # The template's fonts and rules would otherwise show through.
    for old in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
        old.getparent().remove(old)
    if style.name in _BOXES:
        (bar, fill), properties = _BOXES[style.name], style.element.get_or_add_pPr()
        element(element(properties, "w:pBdr"), "w:left", val="single", sz=24, space=4, color=bar)
        element(properties, "w:shd", val="clear", fill=fill)
        style.paragraph_format.left_indent = Mm(2.5)
        style.paragraph_format.keep_together = True
    font, spacing = style.font, style.paragraph_format
    font.name, font.size, font.bold = "Arial", Pt(look.size), look.bold
    font.color.rgb = RGBColor.from_string(look.colour)
    # Word keeps a separate size and weight for scripts such as Arabic.
    font.cs_bold = look.bold
    element(style.element.rPr, "w:szCs", val=round(2 * look.size))
    spacing.space_before, spacing.space_after = Pt(look.before), Pt(look.after)
    spacing.line_spacing = 1


def _add_table_style(styles: Any) -> None:
    style = styles.add_style("Report Table", WD_STYLE_TYPE.TABLE)
    style.base_style = styles["Normal Table"]
    properties = element(style.element, "w:tblPr")
    borders, margins = (element(properties, tag) for tag in ("w:tblBorders", "w:tblCellMar"))
    for side, colour in (("top", "9AA5AE"), ("bottom", "9AA5AE"), ("insideH", "E3E8EC")):
        element(borders, f"w:{side}", val="single", sz=4, color=colour)
    for side in ("left", "right"):
        element(margins, f"w:{side}", w=70, type="dxa")
