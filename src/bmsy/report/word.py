"""A document as an editable Word file, with real headings, tables, captions and page numbers."""

import io
import re
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.section import WD_SECTION
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt

from bmsy.report import document as parts
from bmsy.report.pictures import Picture
from bmsy.report.word_styles import TEXT_WIDTH, add_styles, element, style_id

# XML cannot hold these, though a name in a user's file can.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Word may end a line with a hyphen, and so part a number from its sign.
_MINUS = re.compile(r"(?<=[ (])-(?=\d)")
_RIGHT_TO_LEFT = re.compile("([\u0590-\u08ff]+(?: +[\u0590-\u08ff]+)*)")
# In millimetres: a letter in a table, and the margins of a cell.
_LETTER, _CELL_MARGINS = 1.65, 3.2
_LONG_LISTING = 30


def docx_of(document: parts.Document) -> bytes:
    file = docx.Document()
    add_styles(file)
    about = file.core_properties
    about.title, about.author, about.comments = _CONTROL.sub("", document.title)[:255], "", ""
    about.created = about.modified = datetime.now(UTC)
    footer = file.sections[0].footer.paragraphs[0]
    for words, code in (("Page ", "PAGE"), (" of ", "NUMPAGES")):
        footer.add_run(words)
        _field(footer, code, "1")
    if document.alarm:
        _paragraph(file, document.alarm, "Alarm")
    _paragraph(file, document.title, "Title")
    _paragraph(file, document.subtitle, "Subtitle")
    new_page = False
    for section in parts.numbered(document):
        if not section.front:
            heading = _paragraph(file, section.title, "Heading 1")
            heading.paragraph_format.page_break_before = new_page or None
        new_page = section.front
        _blocks(file, list(section.blocks))
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _blocks(file: Any, blocks: list[parts.Block]) -> None:
    while blocks:
        match block := blocks.pop(0):
            case parts.Text():
                _paragraph(file, block.text, block.role.capitalize() or "Normal", block.label)
            case parts.Heading():
                _paragraph(file, block.text, "Heading 2")
            case parts.Items():
                for item in block.items:
                    _paragraph(file, item, "Small Bullet" if block.role else "List Bullet")
            case parts.Table():
                _table(file, block)
            case Picture():
                if block.is_half and blocks and getattr(blocks[0], "is_half", False):
                    # A table without lines keeps each of a pair above its own caption.
                    cells = file.add_table(1, 2).rows[0].cells
                    for cell, picture in zip(cells, (block, blocks.pop(0)), strict=True):
                        _picture(cell, cell.paragraphs[0], picture)
                    _keep_whole(cells[0])
                    _styled(file.add_paragraph(), "Gap")
                else:
                    _picture(file, file.add_paragraph(), block)
            case parts.Listing():
                _listing(file, block)


def _paragraph(place: Any, text: str, style: str, label: str = "") -> Any:
    paragraph = _styled(place.add_paragraph(), style)
    if label:
        paragraph.add_run(f"{label} ").bold = True
    _write(paragraph, text)
    return paragraph


def _styled(paragraph: Any, style: str) -> Any:
    # By its id: a search by name, for each of thousands of cells, takes seconds.
    paragraph.paragraph_format.element.style = style_id(style)
    return paragraph


def _write(paragraph: Any, text: str) -> None:
    for kind, span in parts.spans(_MINUS.sub("\u2212", _CONTROL.sub("", text))):
        for i, piece in enumerate(_RIGHT_TO_LEFT.split(span)):
            font = paragraph.add_run(piece).font
            if i % 2:
                font.rtl = True
            if kind == "sub":
                font.subscript = True
            elif kind == "code":
                font.name = "Courier New"


def _field(paragraph: Any, code: str, shown: str) -> None:
    """A value that Word works out again when the document changes."""
    field = element(paragraph.paragraph_format.element, "w:fldSimple", instr=code)
    field.append(paragraph.add_run(shown).font.element)


def _caption(place: Any, kind: str, number: int, text: str) -> Any:
    paragraph = _paragraph(place, f"{kind} ", "Caption")
    _field(paragraph, rf"SEQ {kind} \* ARABIC", str(number))
    _write(paragraph, f". {text}")
    return paragraph


def _picture(place: Any, paragraph: Any, picture: Any) -> None:
    run = _styled(paragraph, "Figure").add_run()
    run.add_picture(io.BytesIO(picture.png()), width=Inches(picture.size[0]))
    (properties,) = run.font.element.xpath(".//wp:docPr")
    properties.set("descr", _CONTROL.sub("", picture.caption))
    _caption(place, "Figure", picture.number, picture.caption)


def _table(file: Any, table: parts.Table) -> None:
    _caption(file, "Table", table.number, table.caption).paragraph_format.keep_with_next = True
    rows = [[(text, "") for text in table.header], *table.rows]
    grid = file.add_table(len(rows), len(table.header), style="Report Table")
    grid.autofit = False
    widths = _widths([[text for text, _ in row] for row in rows])
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    for i, (row, line) in enumerate(zip(rows, grid.rows, strict=True)):
        cells = line.cells
        for j, ((text, shade), cell) in enumerate(zip(row, cells, strict=True)):
            cell.width = widths[j]
            paragraph = _styled(cell.paragraphs[0], "Table Text" if i else "Table Heading")
            _write(paragraph, text)
            if j > table.words:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if table.is_short and i < len(rows) - 1:
                paragraph.paragraph_format.keep_with_next = True
            if shade:
                element(_xml(cell).get_or_add_tcPr(), "w:shd", val="clear", fill=shade[1:])
        properties = _keep_whole(cells[0])
        if not i:
            element(properties, "w:tblHeader")
    _styled(file.add_paragraph(), "Gap")


def _widths(rows: list[list[str]]) -> list[Mm]:
    """Each column gets room for its longest word, and the rest by the length of its lines."""
    least, wanted = [], []
    for heading, *cells in zip(*rows, strict=True):
        words = [word for text in (heading, *cells) for word in re.split("[ \n]", text)]
        lines = [line for text in cells for line in text.splitlines()]
        least.append(_CELL_MARGINS + _LETTER * min(36, max(map(len, words), default=1)))
        line = _CELL_MARGINS + _LETTER * min(110, max(map(len, lines), default=1))
        wanted.append(max(least[-1], line))
    spare, lacking = TEXT_WIDTH - sum(least), sum(wanted) - sum(least)
    share = min(1, max(0, spare) / lacking) if lacking else 0
    widths = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [Mm(width * TEXT_WIDTH / sum(widths)) for width in widths]


def _xml(cell: Any) -> Any:
    return cell.paragraphs[0].paragraph_format.element.getparent()


def _keep_whole(cell: Any) -> Any:
    """Keep the cell's row on one page, and give the row's properties."""
    properties = _xml(cell).getparent().get_or_add_trPr()
    element(properties, "w:cantSplit")
    return properties


def _listing(file: Any, listing: parts.Listing) -> None:
    lines = _CONTROL.sub("", listing.text).splitlines()
    _paragraph(file, "", "Normal", listing.name).paragraph_format.space_before = Pt(6)
    in_columns = len(lines) > _LONG_LISTING
    if in_columns:
        _columns(file, 3)
    for line in lines:
        _styled(file.add_paragraph(line), "Listing")
    if in_columns:
        _columns(file, 1)


def _columns(file: Any, count: int) -> None:
    file.add_section(WD_SECTION.CONTINUOUS)
    (columns,) = file.element.body.sectPr.xpath("w:cols")
    columns.set(qn("w:num"), str(count))
    columns.set(qn("w:space"), "200")
