"""report.html: one file that loads nothing from outside."""

from __future__ import annotations

import base64
import re
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from .record import StudyRecord
from .sections import sections
from .table import printable


def _symbols(text: str) -> Markup:
    """Escape, then set γ_Rd and the like with subscripts."""
    pattern = r"(?<![A-Za-z])(γ|v|C|K|V)_(Rd,c|Rd|min|FI|test|model|[McGQ])\b"
    safe = str(escape(printable(text))).replace("k^1.5", "k<sup>1.5</sup>")
    return Markup(re.sub(pattern, r"\1<sub>\2</sub>", safe))


def write_page(record: StudyRecord, folder: Path) -> None:
    def image(name: str) -> str | None:
        path = folder / "figures" / f"{name}.svg"
        return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode() if path.exists() else None

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("shearcal.studies.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"symbols": _symbols, "printable": printable, "kind": lambda block: type(block).__name__}
    page = environment.get_template("report.html").render(
        name=printable(record.name),
        byline=f"shearcal {record.versions['shearcal']}, {record.created[:10]}",
        sections=sections(record),
        image=image,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
