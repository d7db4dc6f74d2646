"""The results of an assessment of real members: its report, with a table that can be sorted."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from htmltools import Tag, TagList, tags

from shearcal.studies.members import wording
from shearcal.studies.members.page import sections
from shearcal.studies.members.record import AssessmentRecord
from shearcal.studies.report.table import Table

from ..storage.drawn import AddressOf
from ..workspace import Sorting, Workspace
from . import widgets as w

_MOST_ROWS = 200  # the workbook has them all


def cards(work: Workspace, record: AssessmentRecord, address_of: AddressOf) -> TagList:
    """Return the sections of the report. The table of the members is the app's own, so that it can be sorted."""
    made = []
    for section in sections(record):
        if section.key == "members":
            whole = wording.table(record)
            made.append(w.card(section.title, _sortable(work, whole), id="part-members"))
            others = [one for one in section.blocks if isinstance(one, Table) and one.rows and one.title != whole.title]
            section = replace(section, title="", key="remarks", blocks=[*others])
        if section.blocks:
            made.append(w.section_card(section, address_of, wording.badge(record)))
    return TagList(*made)


def _sortable(work: Workspace, table: Table) -> TagList:
    """Return the table with a button in each heading. Without a sorting, the weakest member comes first."""
    headings, rows, sorting = [heading for heading, _ in table.columns], table.rows, work.sorting
    if sorting.heading in headings:
        column = headings.index(sorting.heading)
        values = pd.Series([_order(row[column]) for row in rows], dtype=object)
        order = values.sort_values(ascending=not sorting.descending, kind="stable", na_position="last")
        rows = [rows[index] for index in order.index]

    def button(index: int, heading: str) -> Tag:
        arrow = " ▼" if sorting.descending else " ▲"
        label = TagList(w.typeset(heading), arrow if heading == sorting.heading else "")
        return w.button(label, partial(_sort, work, heading), id=f"sort-{index}").add_class("link")

    shown = f" The first {_MOST_ROWS} of {len(rows)} are shown; the workbook has all." if len(rows) > _MOST_ROWS else ""
    heads = [button(index, heading) for index, heading in enumerate(headings)]
    return TagList(
        w.hint(f"Click a heading to sort by it.{shown}"),
        tags.div(w.table_of(replace(table, rows=rows[:_MOST_ROWS]), id="members", headings=heads)),
    )


def _order(value: Any) -> Any:
    return value.casefold() if isinstance(value, str) else value


def _sort(work: Workspace, heading: str) -> None:
    """Sort by a column, rising. A second click on it reverses the order."""
    work.sorting = Sorting(heading, descending=work.sorting == Sorting(heading, descending=False))
