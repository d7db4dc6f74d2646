"""The Records screen: a country's own statistics of a load or of its concrete, from a file or typed."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.tables.records.table import RecordRefusal
from shearcal.studies.report.table import printable

from ..forms.fields import CONCRETE, STATISTICS_OF, VARIABLE_NAMES
from ..forms.open_records import UNIT, RecordDraft
from ..workspace import Workspace
from . import table_form
from . import widgets as w
from .editors.study_fields import controls
from .study import errors_of_study

_QK = "A value in the record's unit, or a header. If empty, the fit gives it."
_FCK = "One value in MPa, or a header. If empty, the column is found."


def layout(work: Workspace) -> TagChild:
    """Return the list of the variables, and the record or the typed statistics of the chosen one."""
    variable, draft = work.records.variable, work.records.table
    name = VARIABLE_NAMES[variable]
    rows = "test, with its grade and its strength" if variable == CONCRETE else "year, with its largest value"
    chooser = table_form.chooser(work, "upload-record", f"record of {name}", f"with a row for each {rows}")
    uses = w.card("What the study uses", w.slot("variables", _variables))
    typed = w.card(f"Or type the statistics of {name}", controls(work, STATISTICS_OF[variable]))
    return TagList(
        w.heading("Records", "Snow, wind and concrete differ between countries. Give the study your own figures."),
        tags.div(uses, w.card(name.capitalize(), chooser), class_="pair"),
        w.slot("idle_variable", _idle, role="status"),
        tags.div(w.slot("record_fit", _fit), _reading(work, draft), class_="with-aside") if draft else None,
        None if work.records.is_used else typed,
        w.buttons(w.go_to("On to the study", "study")),
    )


def _variables(work: Workspace) -> Tag:
    rows, own = [], work.study.draft.own_statistics()
    for variable, name in VARIABLE_NAMES.items():
        id = f"variable-{variable.partition('.')[2]}"
        link = w.button(name.capitalize(), partial(_choose_variable, work, variable), id=id, redraws=True)
        idle = None if work.records.acts(variable) else tags.span("; no member carries it", class_="hint")
        cells = tags.td(link.add_class("link")), tags.td(printable(own.get(variable, "built-in figures")), idle)
        rows.append(tags.tr(*cells, aria_current="true" if variable == work.records.variable else None))
    return tags.table(tags.tbody(*rows), aria_label="Variables")


def _idle(work: Workspace) -> TagChild:
    """Return what keeps the user's own statistics from acting, with the way to mend that."""
    variable, structure = work.records.variable, work.records.structure_to_add()
    if work.records.is_used and work.study.checked.errors:
        return w.card("The study cannot run yet", errors_of_study(work))
    if work.records.acts(variable) or not (work.records.table or variable in work.study.draft.own_statistics()):
        return None
    where = "as the load type of a structure" if work.study.draft.structures else "among the load types"
    text = f"No member of the study carries {VARIABLE_NAMES[variable]}, so your figures would change nothing. "
    offer = None
    if structure:
        carry = partial(work.study.tick_structure, structure, True)
        offer = w.button(f"Add the {structure}, which carries it", carry, id="carry")
    return w.card(None, w.message(f"{text}On the Study screen, name it {where}.", "warning"), w.buttons(offer))


def _reading(work: Workspace, draft: RecordDraft) -> Tag:
    """Return the form that says how the file is read."""
    work.records.fit()  # the reading lists the headers
    texts, is_concrete = draft.texts, work.records.variable == CONCRETE

    def select(key: str, label: str, unset: str = "find the column") -> Tag:
        values = filter(None, draft.units if key == UNIT else draft.headers)
        choose = partial(work.records.set, key)
        return w.labelled(label, w.select(f"record-{key}", choose, values, texts.get(key, ""), unset, redraws=True))

    def box(key: str, label: str, hint: str) -> Tag:
        return w.labelled(label, w.text_box(f"record-{key}", partial(work.records.set, key), texts.get(key, "")), hint)

    made = [select("column", "Measured strengths" if is_concrete else "Yearly maxima")]
    if texts.get("column") in draft.headers and draft.units:
        made.append(select(UNIT, "Their unit", "as in the file"))
    if is_concrete:
        made += [box("characteristic", "Grade f_ck", _FCK), box("cube_factor", *table_form.CUBE_FACTOR)]
    else:
        made += [select("year", "Years"), select("by", "Stations to pool", "there is one station")]
        made.append(box("characteristic", "Qk on the national map", _QK))
    options = [
        table_form.filters("record-where", partial(work.records.set, "where"), texts.get("where", "")),
        box("sheet", "Sheet", "Of a workbook with several."),
        box("encoding", *table_form.ENCODING),
    ]
    has_options = any(texts.get(key) for key in ("where", "sheet", "encoding"))
    return w.card(
        "How it is read",
        *made,
        w.fold("record-options", "Filters and options", *options, is_open=has_options),
        w.buttons(w.button("Close this record", work.records.remove_table, id="remove-table", redraws=True)),
    )


def _fit(work: Workspace) -> TagChild:
    if (draft := work.records.table) is None:
        return None
    title, found, plain = printable(draft.file), work.records.fit(), work.folder.without_folders
    if isinstance(found, RecordRefusal):
        best = "; ".join(f"{key} = {value}" for key, value in (found.best_reading or {}).items() if key != "file")
        label = printable(f"Take our best reading: {best}")
        offer = w.button(label, work.records.take_best_reading, id="take-reading", main=True, redraws=True)
        return w.card(title, w.message(plain(found.summary), "warning"), w.buttons(offer) if best else None)
    if isinstance(found, InputError):
        return w.card(title, w.message(plain(str(found))))
    is_used = work.records.is_used
    label = "Stop using it" if is_used else "Use it in the study"
    use = w.button(label, partial(work.records.use, not is_used), id="use-record", main=not is_used, redraws=True)
    address_of = work.drawn.addresses("record")
    return w.card(
        title,
        *(tags.p(w.typeset(plain(text))) for text in found.summary),
        *(w.message(plain(text), "warning") for text in found.warnings),
        w.buttons(w.message("The study uses this record.", "done") if is_used else None, use),
        tags.img(src=address_of("figures/record.svg"), alt="Probability plot of the record", id="record-plot"),
        w.figure_links("record", address_of),
        tags.h3(found.table.title),
        w.table_of(found.table, id="record-table"),
        w.bullets(map(plain, found.account), class_="notes"),
    )


def _choose_variable(work: Workspace, variable: str) -> None:
    work.records.variable = variable
