"""Sections as HTML. A page is one file that loads nothing from outside, and all text in it is escaped."""

import base64
from collections.abc import Callable
from functools import cache
from pathlib import Path

import jinja2

from ..blocks import Section
from ..record import StudyRecord
from ..table import printable
from ..typeset import equation, symbols
from .sections import sections as report_sections


def write_page(record: StudyRecord, folder: Path) -> None:
    """Write report.html, with the figures that are in the folder."""
    byline = f"shearcal {record.versions['shearcal']}, {record.created[:10]}"
    write_html(folder / "report.html", record.name, byline, report_sections(record))


def write_html(path: Path, name: str, byline: str, sections: list[Section]) -> None:
    """Write a whole page. The SVG files in the folder figures/ beside it go into the page itself."""

    @cache
    def image(picture: str) -> str | None:
        file = path.parent / "figures" / f"{picture}.svg"
        return "data:image/svg+xml;base64," + base64.b64encode(file.read_bytes()).decode() if file.exists() else None

    text = _template("report.html").render(name=printable(name), byline=byline, sections=sections, image=image)
    path.write_text(text, encoding="utf-8")


def fragment(sections: list[Section], image: Callable[[str], str | None]) -> str:
    """Return sections without a head or a style sheet, to stand inside another page.

    `image` gives the `src` for a Picture's name, or None if it was not drawn.
    """
    return _template("sections.html").render(sections=sections, image=image)


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("shearcal.studies.report.page", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "symbols": symbols,
        "equation": equation,
        "printable": printable,
        "kind": lambda block: type(block).__name__,
    }
    return environment.get_template(name)
