"""The form in which a table's columns and units are settled. The Tests and Members screens share it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.columns.column import as_text
from shearcal.studies.inputs.tables.columns.sources import units_for
from shearcal.studies.inputs.tables.questions.open_points import OpenPoint
from shearcal.studies.report.table import printable

from ..forms.checking import USER_ERRORS
from ..forms.members_form import MembersForm
from ..forms.open_records import OpenRecords
from ..forms.open_study import OpenStudy
from ..forms.table_draft import TableDraft
from ..storage.names import TABLE_ENDINGS, is_study
from ..workspace import Notice, Workspace
from . import widgets as w

# The label and the hint of two options that every kind of table has.
CUBE_FACTOR = ("Cube factor", "Cylinder over cube strength. Without it, tests of cubes cannot be used.")
ENCODING = ("Encoding", "Such as cp1250 or gbk, if the words look wrong.")
# By family: the inputs that are shown at once, though not every model needs them.
_USUAL_INPUTS = {"beam": ("rho", "a_over_d"), "punching": ("rho", "rs")}


def _holder(work: Workspace) -> MembersForm | OpenStudy:
    """Return what holds the table of the screen that is shown."""
    return work.members if work.place == "members" else work.study


def _opener(work: Workspace) -> MembersForm | OpenStudy | OpenRecords:
    """Return what opens and closes the files of the screen that is shown."""
    return work.records if work.place == "records" else _holder(work)


def chooser(work: Workspace, id: str, what: str, rows: str) -> TagList:
    """Return the place to drop a table, and a list of those that are in the workspace already."""
    tables, label = work.folder.tables(), f"Choose or drop {'another' if _opener(work).table else 'a'} {what}"
    note = f"A CSV file or workbook, {rows}. It stays on this computer."
    stored = w.select("stored-table", partial(_choose_table, work), list(tables), "", "choose…", redraws=True)
    return TagList(
        w.drop_zone(id, partial(_add_table, work), label, note, TABLE_ENDINGS),
        w.labelled("Or take one from the workspace", stored) if tables else None,
    )


def filters(id: str, do: w.OnChange, text: str) -> Tag:
    """Return the box for the filters of a table."""
    box = w.text_area(id, do, text, rows=2)
    return w.labelled("Keep only the rows where", box, "One condition on each line: header, sign and value.")


def cards(work: Workspace, table: TableDraft) -> TagList:
    """Return the table's first rows, and the form for its columns."""
    return TagList(_first_rows(work, table), _columns(work, table), _unread(work, table))


def _first_rows(work: Workspace, table: TableDraft) -> Tag:
    preview, grid = table.preview, table.preview.reading.grid
    head = [
        tags.th(tags.span(one.letter, class_="letter"), printable(one.header[:200]), scope="col")
        for one in grid.columns
    ]
    rows = [[tags.td(printable(as_text(row.cell(one.index))[:200])) for one in grid.columns] for row in grid.body[:5]]
    choosers = []
    if table.rows == "tests":  # a sheet of members may mix beams and slabs
        kinds = {name: family.kind.plural for name, family in MEMBER_FAMILIES.items()}
        choose = _on_table(work, TableDraft.start_again, table.options.sheet)
        choosers.append(w.labelled("The tests are of", w.select("family", choose, kinds, preview.family, redraws=True)))
    if table.sheets:
        chosen = preview.proposal.sheet or ""
        choose = _on_table(work, TableDraft.start_again)
        choosers.append(w.labelled("Sheet", w.select("sheet", choose, [chosen, *table.sheets], chosen, redraws=True)))
    return w.card(
        table.path.name,
        w.hint(printable(f"{grid.account()}. The first rows:")),
        w.grid(head, rows, "The first rows", "first-rows"),
        w.fields(*choosers),
        w.buttons(w.button("Close this table", _holder(work).remove_table, id="remove-table", redraws=True)),
    )


def _columns(work: Workspace, table: TableDraft) -> Tag:
    preview, names = table.preview, table.picks
    asked = {point.input for point in preview.reading.points}
    at_once = {*preview.required, *asked, *_USUAL_INPUTS.get(preview.family, ())}
    shown = [name for name in names if name in at_once or preview.gives(name)]
    further = [name for name in names if name not in shown]
    confirm = _on_table(work, _confirm)
    has_options = bool(preview.verdict or table.settings.where)
    return w.card(
        "Columns and units",
        *(_question(work, table, point) for point in preview.open_points if point.input not in names),
        w.message(preview.verdict) if preview.verdict else None,
        _picks(work, table, shown),
        w.fold("further-inputs", "Further inputs", _picks(work, table, further)) if further else None,
        w.fold("reading-options", "Filters and options", _options(work, table), is_open=has_options),
        w.slot("table_state", _state, role="status"),
        w.buttons(w.button("Confirm this reading", confirm, id="confirm", main=not table.is_settled, redraws=True)),
    )


def _question(work: Workspace, table: TableDraft, point: OpenPoint) -> TagList:
    """Return an open question, with a button for each of its answers if it has only a few."""
    answers = []
    for index, answer in enumerate(point.answers):
        id = f"answer-{table.preview.open_points.index(point)}-{index}"
        give = _on_table(work, TableDraft.answer, point, answer)
        answers.append(w.button(printable(answer.label), give, id=id, redraws=True))
    return TagList(w.message(point.text, "warning"), w.buttons(*answers).add_class("answers") if answers else None)


def _unread(work: Workspace, table: TableDraft) -> Tag | None:
    """Return the columns that keep members from being confirmed, each with the tick that dismisses it."""
    preview = table.preview
    if not (preview.unread or preview.dismissed):
        return None

    def tick(letter: str, header: str, is_dismissed: bool) -> Tag:
        label = printable(f"Dismiss {letter}: “{header[:200]}” has no bearing on shear")
        dismiss = _on_table(work, TableDraft.dismiss, letter)
        return w.tick(f"dismiss-{letter}", dismiss, label, is_dismissed, redraws=True)

    rows: list[TagChild] = []
    for one in preview.unread:
        members = "its member is" if len(one.rows) == 1 else f"its {len(one.rows)} members are"
        text = f"“{one.header[:200]}” {one.why}. That is not allowed for, so {members} at best “not confirmed”."
        rows += [w.message(text, "warning"), tick(one.letter, one.header, False)]
    offer = None
    if preview.offer:
        new = [one for one in preview.offer.columns if one.spec != table.options.columns.get(one.input)]
        take = _on_table(work, TableDraft.map_also, preview.offer.mapping())
        offer = w.button(printable(f"Read {'; '.join(one.value for one in new)}"), take, id="take-offer", redraws=True)
    return w.card(
        "Columns that could lower β",
        w.hint("Choose each as the column of an input above, or dismiss it."),
        *rows,
        *(tick(one.letter, one.header, True) for one in preview.dismissed),
        w.buttons(offer) if offer else None,
        id="unread",
    )


def _options(work: Workspace, table: TableDraft) -> TagList:
    settings, setter = table.settings, partial(_on_table, work, _set_reading)

    def box(key: str, label: str, hint: str) -> Tag:
        return w.labelled(label, w.text_box(key.replace("_", "-"), setter(key), getattr(settings, key)), hint)

    mappings = w.text_area("mappings", setter("mappings"), settings.mappings, rows=2, placeholder="fibres=")
    keep_all = f"Keep the {table.rows} that the models are not for"
    return TagList(
        w.fields(
            filters("where", setter("where"), settings.where),
            w.labelled("Other mappings", mappings, "NAME=HEADER on each line; NAME= ignores a column."),
            box("cube_factor", *CUBE_FACTOR) if table.rows == "tests" else None,
            box("encoding", *ENCODING),
        ),
        w.tick("keep-all", setter("keep_all"), keep_all, settings.keep_all),
    )


def _picks(work: Workspace, table: TableDraft, names: list[str]) -> Tag:
    titles = tags.div(*map(tags.span, ("input", "column", "unit", "times")), class_="pick titles", aria_hidden="true")
    return tags.div(titles, *(_pick(work, table, name) for name in names))


def _pick(work: Workspace, table: TableDraft, name: str) -> Tag:
    """Return the row of an input, with its column, unit and multiplier, and what is still open about it."""
    reading, pick, proposed, id = table.preview.reading, table.picks[name], table.proposed[name], f"column-{name}"
    quantity, label = reading.fields.quantities.get(name), described(name).symbol
    meaning = quantity.meaning if quantity else name.replace("_", " ")
    if "_" in label:  # a key, and no symbol that a reader knows
        label = meaning
    mappings = [*([proposed.spec()] if proposed.is_whole_mapping else []), *reading.fields.choices.get(name, ())]
    choices = {one.letter: f"{one.letter}: {one.header[:60]}" for one in reading.grid.columns}
    choices |= {f"={spec}": spec for spec in [*mappings, reading.stated.get(name)] if spec}
    choose = _on_table(work, TableDraft.pick_column, name)
    cells = [
        tags.label(tags.strong(label), None if meaning == label else tags.span(f" {meaning}", class_="hint"), for_=id),
        w.select(id, choose, choices, pick.letter, "none", redraws=True, aria_describedby=f"{id}-questions"),
    ]
    if (possible := units_for(name, quantity)) and not pick.is_whole_mapping:
        units = {} if pick.unit else {"": "as in the file"}
        units |= {unit.text: "plain number" if unit.text == "-" else unit.text for unit in possible}
        unit, scale = (_on_table(work, _pick_part, name, part) for part in ("unit", "scale"))
        cells += [
            w.select(f"unit-{name}", unit, units, pick.unit, aria_label=f"Unit of {label}"),
            w.text_box(f"scale-{name}", scale, pick.scale, aria_label=f"Multiplier of {label}"),
        ]
    questions = [_question(work, table, point) for point in reading.points if point.input == name]
    return tags.div(*cells, tags.div(*questions, id=f"{id}-questions", class_="open-points"), class_="pick")


def _state(work: Workspace) -> TagChild:
    table = _holder(work).table
    if table is None:
        return None
    if table.error:
        return w.message(work.folder.without_folders(table.error))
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


def _on_table(work: Workspace, change: Callable[..., None], *arguments: Any) -> Callable[..., None]:
    """Return the function of a control that changes the open table."""
    return partial(_change_table, work, change, *arguments)


def _change_table(work: Workspace, change: Callable[..., None], *arguments: Any) -> None:
    """Call `change` with the open table and the arguments. A study that uses the table follows how it is read."""
    table = _holder(work).table
    if table is None:
        raise InputError("no table is open any more")
    table.error = ""
    change(table, *arguments)
    work.study.follow_table()


def _pick_part(table: TableDraft, name: str, part: str, text: str) -> None:
    table.picks[name] = replace(table.picks[name], **{part: text})


def _set_reading(table: TableDraft, key: str, value: Any) -> None:
    table.settings = replace(table.settings, **{key: value})


def _confirm(table: TableDraft) -> None:
    try:
        table.confirm()
    except USER_ERRORS as error:
        table.error = str(error)


def _add_table(work: Workspace, tickets: list[str]) -> None:
    arrived = work.uploads.claim(tickets)[0]
    if is_study(arrived.name):
        raise InputError(f"{arrived.name} is a study; load it on the Study screen")
    if (name := _opener(work).add_table(arrived)) != arrived.name:
        text = f"The workspace has another table named {arrived.name}, so this one is kept as {name}."
        work.notice = Notice(text, "done")


def _choose_table(work: Workspace, name: str) -> None:
    if name:
        _opener(work).choose_table(name)
