"""A document as one HTML file that needs nothing else. All text is escaped."""

import base64
from functools import cache

import jinja2
from markupsafe import Markup

from bmsy.report.document import Document, numbered, spans
from bmsy.report.pictures import Picture


def html_of(document: Document) -> str:
    page = _environment().get_template("page.html")
    return page.render(document=document, sections=numbered(document))


def _typeset(text: object) -> Markup:
    marked = (
        Markup("<{0}>{1}</{0}>").format(tag, piece) if tag else piece
        for tag, piece in spans(str(text))
    )
    return Markup().join(marked)


def _image(picture: Picture) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.svg()).decode()}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bmsy.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "typeset": _typeset,
        "image": _image,
        "kind": lambda block: type(block).__name__,
    }
    return environment
