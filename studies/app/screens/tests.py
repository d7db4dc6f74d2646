"""Screen 1: the shipped tests, or a table of the user's, how it is read and how the models fit it."""

from __future__ import annotations

import re
from dataclasses import replace

from htmltools import Tag, TagChild, TagList, tags

from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.inputs.tables.preview import InputPreview
from shearcal.studies.report.table import Column, Table, printable, some

from ..work.checking import USER_ERRORS
from ..work.draft import STATISTICS, FieldErrors, value_at
from ..work.fields import ASSUMPTION, ASSUMPTION_FIELD, Choice
from ..work.table_draft import Fitted, TableDraft
from ..work.uploads import TABLE_ENDINGS
from ..work.workspace import Workspace
from . import widgets as w
from .charts import ratio_chart
from .widgets import Action, Event, Screen

_MEMBERS = {"beam": "beams", "punching": "slabs in punching"}
_SYMBOLS = {"rho": "ρ", "a_over_d": "a/d"}
_USUAL_INPUTS = ("rho", "a_over_d", "rs")  # shown at once, though not every model needs them
_FIT: list[Column[Fitted]] = [
    Column(lambda one: one.fit.model.title, "model"),
    Column(lambda one: one.figures["n"], "tests", "d"),
    Column(lambda one: one.figures["mean"], "mean", ".3f"),
    Column(lambda one: one.figures["cov"], "CoV", ".3f"),
    Column(lambda one: one.figures["unsafe_share"], "unsafe", ".1%"),
    Column(lambda one: one.figures["slope"], "slope", "+.3f"),
    Column(lambda one: one.selection.out_of_scope_kept or None, "out of scope, but kept", "d"),
]


def layout(work: Workspace) -> TagChild:
    upload = w.drop_zone(
        "upload-table",
        "add_table",
        "Choose or drop another table" if work.table else "Choose or drop a table of tests",
        "CSV or a workbook, with a row for each test. It stays on this computer.",
        TABLE_ENDINGS,
    )
    return TagList(
        w.heading("Tests", "Factors rest on tests. Go on with the shipped ones, or bring your own."),
        tags.div(
            w.card("The shipped tests", *map(_shipped, MEMBER_FAMILIES)), w.card("Your tests", upload), class_="pair"
        ),
        TagList(_rows(work.table), _columns(work.table), w.slot("table_fit")) if work.table else None,
        w.slot("table_use"),
        tags.div(w.go_to("Next: the study", "study"), class_="buttons"),
    )


def _shipped(family: str) -> Tag:
    surface = shipped_surface(family)
    low, high = surface.region.ranges["d"]
    return tags.p(
        tags.strong(f"{surface.n} {_MEMBERS[family]}"),
        f", d = {low:g} to {high:g} mm, of which {surface.deep.n} are deeper than {surface.deep.over:g} mm.",
    )


def _rows(table: TableDraft) -> Tag:
    preview = table.preview
    head = [
        tags.th(tags.span(one.letter, class_="letter"), printable(one.text[:200]), scope="col")
        for one in preview.headers
    ]
    rows = [tags.tr(*(tags.td(printable(cell[:200])) for cell in row)) for row in preview.first_rows[:5]]
    kinds = [Choice(name, text) for name, text in _MEMBERS.items()]
    choosers = [w.labelled("The tests are of", w.select("family", "choose_family", "", kinds, preview.family))]
    if table.sheets:
        chosen = preview.proposal.sheet or ""
        sheets = [Choice(name, name) for name in dict.fromkeys([chosen, *table.sheets])]
        choosers.append(w.labelled("Sheet", w.select("sheet", "choose_sheet", "", sheets, chosen)))
    return w.card(
        table.path.name,
        w.hint(printable(f"{preview.form}. The first rows:")),
        w.scrolling(tags.table(tags.thead(tags.tr(*head)), tags.tbody(*rows), id="first-rows"), "The first rows"),
        tags.div(*choosers, class_="fields"),
        tags.div(w.button("Remove this table", "remove_table", id="remove-table"), class_="buttons"),
    )


def _columns(table: TableDraft) -> Tag:
    preview, settings = table.preview, table.settings
    shown = [one for one in preview.inputs if one.required or one.column or one.doubts or one.name in _USUAL_INPUTS]
    further = [one for one in preview.inputs if one not in shown]
    doubts = {doubt for one in preview.inputs for doubt in one.doubts}
    filters = w.text_area("where", "set_reading", "where", settings.where, rows=2, placeholder="a/d >= 2.5")
    mappings = w.text_area("mappings", "set_reading", "mappings", settings.mappings, rows=2, placeholder="fibres=")
    cubes = w.text_box("cube-factor", "set_reading", "cube_factor", settings.cube_factor)
    encoding = w.text_box("encoding", "set_reading", "encoding", settings.encoding, placeholder="detected")
    options = TagList(
        tags.div(
            w.labelled("Keep only the rows where", filters, w.hint("One condition on each line.")),
            w.labelled("Other mappings", mappings, w.hint("NAME=HEADER on each line; NAME= ignores a column.")),
            w.labelled("Cube factor", cubes, w.hint("Cylinder over cube strength. Without it, cubes are left out.")),
            w.labelled("Encoding", encoding, w.hint("Such as cp1250 or gbk, if the words look wrong.")),
            class_="fields",
        ),
        w.tick("keep-all", "set_reading", "keep_all", "Keep the tests that the models are not for", settings.keep_all),
    )
    return w.card(
        "Columns and units",
        *(w.message(point.text, "warning") for point in preview.open_points if point.text not in doubts),
        w.message(preview.verdict) if preview.verdict else None,
        _picks(table, shown),
        w.fold("further-inputs", "Further inputs", _picks(table, further)) if further else None,
        w.fold("reading-options", "Filters and options", options, is_open=bool(preview.verdict or settings.where)),
        w.slot("table_state", role="status"),
        tags.div(
            w.button("Confirm this reading", "confirm", id="confirm", main=not table.is_settled), class_="buttons"
        ),
    )


def _picks(table: TableDraft, inputs: list[InputPreview]) -> Tag:
    columns = [
        Choice("", "none"),
        *(Choice(one.letter, f"{one.letter}: {one.text[:60]}") for one in table.preview.headers),
    ]
    rows = [tags.div(*map(tags.span, ("input", "column", "unit", "times")), class_="pick titles", aria_hidden="true")]
    for one in inputs:
        pick, name, id = table.picks[one.name], _SYMBOLS.get(one.name, one.name), f"column-{one.name}"
        meaning = None if one.meaning == name else tags.span(f" {one.meaning}", class_="hint")
        cells = [
            tags.label(tags.strong(name), meaning, for_=id),
            w.select(id, "pick_column", one.name, columns, pick.letter, aria_describedby=f"{id}-doubts"),
        ]
        if one.units:
            units = [Choice(unit, "plain number" if unit == "-" else unit) for unit in one.units]
            if pick.unit not in one.units:
                units.insert(0, Choice(pick.unit, pick.unit or "as in the file"))
            cells += [
                w.select(f"unit-{one.name}", "pick_unit", one.name, units, pick.unit, aria_label=f"Unit of {name}"),
                w.text_box(f"scale-{one.name}", "pick_scale", one.name, pick.scale, aria_label=f"Multiplier of {name}"),
            ]
        cells.append(
            tags.div(
                *(w.message(_for_the_form(doubt), "warning") for doubt in one.doubts),
                id=f"{id}-doubts",
                class_="doubts",
            )
        )
        rows.append(tags.div(*cells, class_="pick"))
    return tags.div(*rows)


def _for_the_form(doubt: str) -> str:
    return re.sub(r'; map one, as "[^"]*"', "; choose one", doubt)


def _state(work: Workspace) -> TagChild:
    table = work.table
    if table is None:
        return None
    if table.error:
        return w.message(work.uploads.without_folders(table.error))
    if table.is_settled and not table.is_changed:
        return w.message("The table is read as shown.", "done")
    if table.is_changed:
        text = "Your changes count once you confirm them."
    elif table.preview.proposal.changes_options:
        text = "This is our best reading, and partly a guess. Check it against the table's source, then confirm it."
    else:
        text = "The table cannot be used yet. Settle the points above, then confirm."
    if table.proposed_filters:
        text += f" Confirming leaves out the rows that cannot be read: {'; '.join(table.proposed_filters)}."
    return w.message(text, "warning")


def _fit(work: Workspace) -> TagChild:
    if work.table is None or not work.table.is_settled:
        return None
    fits = work.table.fits(work.models())
    refusals = [w.message(work.uploads.without_folders(text)) for text in fits.refused]
    if not fits.fitted:
        return w.card("The fit", *refusals)
    first = fits.fitted[0]
    left_out = [
        f"{len(rows)} × {reason}: {'row' if len(rows) == 1 else 'rows'} {some(rows)}"
        for reason, rows in first.selection.excluded.items()
    ]
    notes = [note.removeprefix("warning: ") for one in fits.fitted for note in one.selection.notes]
    notes += [caution for one in fits.fitted for caution in one.fit.model.cautions]
    explanation = "Of V_test/V_model. Unsafe: tests below the prediction. Slope: of ln ratio on ln d."
    return TagList(
        w.card(
            "Left out",
            w.bullets(left_out, id="left-out") or tags.p("No row is left out."),
            w.hint(f"For {first.fit.model.title}.") if len(fits.fitted) > 1 else None,
        ),
        w.card(
            "The fit",
            *refusals,
            w.table_of(Table.declared("The fit", _FIT, fits.fitted, [explanation]), id="fit"),
            ratio_chart(first.fit.column("d"), first.fit.ratio, first.fit.model.title),
            w.bullets(map(work.uploads.without_folders, dict.fromkeys(notes)), class_="notes"),
        ),
    )


def _use(work: Workspace) -> TagChild:
    table, draft = work.table, work.draft
    if table is None and draft.tests is None:
        return None
    uses = {"shipped": "The statistics under “Other keys”" if _has_own_statistics(work) else "The shipped tests only"}
    after: list[TagChild] = []
    if table is None:
        assert draft.tests is not None
        after.append(w.message(f"The study names {draft.tests['tests']}. Upload that table above.", "warning"))
    elif not table.is_settled and draft.tests is None:
        after.append(w.hint("Your table can be chosen here once its reading is confirmed."))
    else:
        uses["added"] = "Your tests, added to the shipped ones (they must not repeat them)"
        uses["alone"] = "Your tests alone (it takes many, over a wide range of members)"
        uses["statistics"] = "The mean and scatter of your tests, under another assumption"
    buttons = [
        tags.label(
            tags.input(
                w.sends("use_table"),
                type="radio",
                name="use",
                value=use,
                id=f"use-{use}",
                checked=use == work.table_use,
            ),
            tags.span(label),
            class_="tick",
        )
        for use, label in uses.items()
    ]
    if table and work.table_use == "statistics":
        others = [choice for choice in ASSUMPTION_FIELD.choices if choice.value != "evidence"]
        chooser = w.select("other-assumption", "set_field", ASSUMPTION, others, draft.assumption)
        after.append(tags.div(w.labelled(ASSUMPTION_FIELD.label, chooser), class_="fields"))
    if table and draft.tests:
        after += [w.message(f"The study cannot run yet: {text}") for text in work.checked.errors.values()]
    return w.card("What the study rests on", tags.div(*buttons, role="radiogroup", aria_label="Tests to use"), *after)


def _has_own_statistics(work: Workspace) -> bool:
    try:
        return value_at(work.draft.read_other_keys(), STATISTICS) is not None
    except FieldErrors:
        return False


def _table(work: Workspace) -> TableDraft:
    assert work.table is not None
    return work.table


def _add_table(work: Workspace, event: Event) -> None:
    work.add_table(work.uploads.claim(event.value)[0])


def _pick(part: str) -> Action:
    def change(work: Workspace, event: Event) -> None:
        table = _table(work)
        table.picks[event.name], table.error = replace(table.picks[event.name], **{part: event.value}), ""

    return Action(change)


def _pick_column(work: Workspace, event: Event) -> None:
    _table(work).pick_column(event.name, event.value)


def _set_reading(work: Workspace, event: Event) -> None:
    table = _table(work)
    table.settings, table.error = replace(table.settings, **{event.name: event.value}), ""


def _confirm(work: Workspace, event: Event) -> None:
    try:
        _table(work).confirm()
    except USER_ERRORS as error:
        _table(work).error = str(error)
    work.table_was_read()


def _choose_sheet(work: Workspace, event: Event) -> None:
    _table(work).start_again(event.value, family=None)
    work.table_was_read()


def _choose_family(work: Workspace, event: Event) -> None:
    _table(work).start_again(_table(work).options.sheet, family=event.value)
    work.table_was_read()


SCREEN = Screen(
    "Tests",
    layout,
    parts={"table_state": _state, "table_fit": _fit, "table_use": _use},
    actions={
        "add_table": Action(_add_table, redraws=True),
        "remove_table": Action(lambda work, event: work.remove_table(), redraws=True),
        "pick_column": Action(_pick_column, redraws=True),
        "pick_unit": _pick("unit"),
        "pick_scale": _pick("scale"),
        "set_reading": Action(_set_reading),
        "confirm": Action(_confirm, redraws=True),
        "choose_sheet": Action(_choose_sheet, redraws=True),
        "choose_family": Action(_choose_family, redraws=True),
        "use_table": Action(lambda work, event: work.use_table(event.value)),
    },
)
