"""report.html: one file that loads nothing from outside."""

from __future__ import annotations

import base64
from functools import cache, partial
from pathlib import Path

import jinja2

from ..record import StudyRecord
from ..table import printable
from ..typeset import equation, prose, symbols
from .sections import sections


def _formulas(record: StudyRecord) -> set[str]:
    """Those that stand inside sentences and cells. One without an operator needs no typesetting."""
    found: set[str] = set()
    for case in record.finished:
        for remedy in case.remedies:
            if remedy.formula:
                found |= {remedy.formula, remedy.gamma_rd_formula or "", remedy.rule.removeprefix("γ_M = ")}
        combination = case.study.get("code", {}).get("combination")
        if isinstance(combination, list):
            found |= set(combination)
        if isinstance(given := case.study.get("check", {}).get("gamma_m"), str):
            found.add(given)
    return {formula for formula in found if "*" in formula or "sqrt" in formula}


def write_page(record: StudyRecord, folder: Path) -> None:
    @cache
    def image(name: str) -> str | None:
        path = folder / "figures" / f"{name}.svg"
        return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode() if path.exists() else None

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("shearcal.studies.report.page", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "prose": partial(prose, formulas=_formulas(record)),
        "symbols": symbols,
        "equation": equation,
        "printable": printable,
        "kind": lambda block: type(block).__name__,
    }
    page = environment.get_template("report.html").render(
        name=printable(record.name),
        byline=f"shearcal {record.versions['shearcal']}, {record.created[:10]}",
        sections=sections(record),
        image=image,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
