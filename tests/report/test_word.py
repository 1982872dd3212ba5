"""The Word file and the HTML page say the same."""

import io
import re
from dataclasses import replace
from html import unescape

import docx
import pandas as pd
import pytest

from bmsy.report.document import Document, Section, Table, Text
from bmsy.report.page import all_pictures, report_document
from bmsy.report.pictures import Picture
from bmsy.report.subject import Subject
from bmsy.report.web import html_of
from bmsy.report.word import docx_of


def opened(document):
    return docx.Document(io.BytesIO(docx_of(document)))


def plain(markup):
    return unescape(re.sub(r"<[^>]*>", "", markup))


def test_both_have_the_same_headings_captions_and_cells(albacore, advice, describe):
    whole = describe(albacore, advice)
    sections = [
        replace(each, blocks=[b for b in each.blocks if not isinstance(b, Picture)])
        for each in whole.sections
    ]
    document = replace(whole, sections=sections)
    file, page = opened(document), html_of(document)
    page = re.sub(r'<div class="explorer.*?</script>\n</div>', "", page, flags=re.S)
    for tag, style in (("h2", "Heading 1"), ("h3", "Heading 2"), ("caption", "Caption")):
        # The text of a field, such as a caption's number, is not among a paragraph's runs.
        written = file.element.xpath(f"//w:p[w:pPr/w:pStyle/@w:val='{style.replace(' ', '')}']")
        found = ["".join(each.xpath(".//w:t/text()")) for each in written]
        assert found == [plain(each) for each in re.findall(f"<{tag}>(.*?)</{tag}>", page)] != []
    cells = [cell.text for table in file.tables for row in table.rows for cell in row.cells]
    assert cells == [plain(each) for each in re.findall(r"<t[hd](?: [^>]*)?>(.*?)</t[hd]>", page)]
    assert len(cells) > 1000
    assert "PAGE" in file.sections[0].footer.paragraphs[0].paragraph_format.element.xml


def test_names_pictures_and_subscripts_survive():
    name = "<Cod> & 鱈\x01 سمك القد"
    picture = Picture("line", "A line.", lambda ax: ax.plot([1, 2]))
    blocks = [Text("B_MSY, `code` and -0.2"), Table("T.", pd.DataFrame({name: ["1"]})), picture]
    file = opened(Document(name, "", "", [Section("One", [*blocks, picture, picture])]))
    assert file.paragraphs[0].text == file.tables[0].cell(0, 1).text == name.replace("\x01", "")
    assert [run.text for run in file.paragraphs[0].runs if run.font.rtl] == ["سمك القد"]
    sentence = file.paragraphs[3]
    assert sentence.text == "BMSY, code and \u22120.2"
    assert [run.text for run in sentence.runs if run.font.subscript] == ["MSY"]
    assert [round(shape.width.inches, 1) for shape in file.inline_shapes] == [3.4] * 3


def test_figures_are_drawn_when_called_and_a_failure_is_not_hidden(albacore, monkeypatch):
    def broken(*_, **__):
        raise ZeroDivisionError

    monkeypatch.setattr("bmsy.report.sheet.status_panels", broken)
    subject = Subject(albacore, [], albacore.findings, 0.95, True)
    figures = {picture.name: picture._laid_out for picture in all_pictures(subject)}
    assert {"kobe", "depletion", "index_fits", "chain_ranks"} <= set(figures)
    assert all(re.fullmatch(r"[a-z0-9_-]+", name) for name in figures)
    assert figures["depletion"]().axes[0].get_ylabel() == "B/K"
    with pytest.raises(ZeroDivisionError):
        figures["summary"]()
    with pytest.raises(ZeroDivisionError):
        docx_of(report_document(subject))
