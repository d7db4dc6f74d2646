"""The structures on the Study screen: a row to tick and weight each, and the fields of the one that is edited."""

import re
from contextlib import suppress
from functools import partial

import numpy as np
from htmltools import HTML, Tag, TagChild, TagList, tags

from shearcal.calibration.structures import BUILT_IN, LONGEST_SPAN, OWN_AXES, Structure
from shearcal.models.inputs import described
from shearcal.models.members import BEAM, PUNCHING
from shearcal.studies.errors import InputError
from shearcal.studies.report.figures import sketch
from shearcal.studies.report.table import Table, printable

from ...forms.draft import STRUCTURES
from ...forms.fields import Field
from ...forms.structures_draft import D_RANGE, NAME, OF_A_SPAN, OF_ANY, STRUCTURE_FIELDS, StructuresDraft
from ...workspace import Workspace
from .. import widgets as w
from .study_fields import note

_SOURCES = {
    "structures": "Structures that people build, each at the depths in its range",
    "grid": "A grid: every combination of the values below, whether anyone builds it or not",
}
_CAVEAT = (
    "The proportions and loads of the built-in structures are our assumptions, and come from no survey. "
    "Few tests are under uniform load."
)


def layout(work: Workspace) -> TagChild:
    """Return the choice between structures and a grid, and the structures if they are chosen."""
    draft = work.study.draft.structures
    chosen = "structures" if draft else "grid"
    source = w.radios("source", partial(_set_source, work), _SOURCES, chosen, "The members are", redraws=True)
    if draft is None:
        return source
    titles = tags.div(*map(tags.span, ("", "", "weight", "")), class_="structure titles", aria_hidden="true")
    rows = [
        _editor(work, id) if id == work.study.edited_structure else _row(work, id)
        for id in draft.listed(work.study.families())
    ]
    add = w.button("Add a structure", partial(_add, work), id="add-structure", redraws=True)
    return TagList(source, titles, *rows, w.slot("structures_note", _note), w.hint(_CAVEAT), w.buttons(add))


def _row(work: Workspace, id: str) -> Tag:
    draft = work.study.structures()
    name, slug = printable(draft.name_of(id)), re.sub(r"\W", "-", id)
    drawing, description = None, "Its fields are not complete."
    with suppress(InputError):
        structure = draft.structure(id)
        drawing = _sketch(structure)
        description = f"{described('d').equals(*structure.d_range)}; {structure.describe()}"
    label = TagList(tags.strong(name), tags.br(), tags.span(description, class_="hint"))
    weight, set_weight = draft.texts.get(id, {}).get("weight", ""), partial(_set, work, id, "weight")
    return tags.div(
        w.tick(f"tick-{slug}", partial(work.study.tick_structure, id), label, draft.is_ticked(id)),
        drawing or tags.span(),
        w.text_box(f"weight-{slug}", set_weight, weight, placeholder="1", aria_label=f"Weight of {name}"),
        w.button("Edit", partial(_edit, work, id), id=f"edit-{slug}", redraws=True),
        class_="structure",
    )


def _sketch(structure: Structure) -> Tag:
    return tags.div(HTML(sketch.svg(structure)))


def _editor(work: Workspace, id: str) -> Tag:
    draft, built_in = work.study.structures(), BUILT_IN.get(id)
    texts = draft.texts.get(id, {})
    family = built_in.family if built_in else next(iter(work.study.families()), BEAM.name)
    by_statics = family == BEAM.name and not texts.get("a_over_d")
    usual = [D_RANGE, *(OF_A_SPAN if by_statics else [STRUCTURE_FIELDS[axis] for axis in OWN_AXES[family]]), *OF_ANY]

    def control(key: str, field: Field) -> Tag:
        default = (field.write(getattr(built_in, key)) if built_in else None) or field.default
        box = w.control_of(field, partial(_set, work, id, key), texts.get(key, ""), field.choices.get(default, default))
        return w.labelled(field.label, box, field.hint)

    name = w.labelled("Name", w.text_box("structure_name", partial(_set, work, id, NAME), draft.name_of(id)))
    controls = [control(key, field) for key, field in STRUCTURE_FIELDS.items() if field in usual or texts.get(key)]
    done = w.button("Done", partial(_edit, work, ""), id="close-structure", main=True, redraws=True)
    remove = w.button("Remove this structure", partial(_remove, work, id), id="remove-structure", redraws=True)
    return tags.div(
        tags.h3(id if built_in else "Your structure"),
        w.slot("structure_preview", _preview, role="status"),
        w.fields(None if built_in else name, *controls),
        w.buttons(done, None if built_in else remove),
        class_="editor",
    )


def _preview(work: Workspace) -> TagChild:
    """Return the sketch of the edited structure, and the members that it gives at the study's depths."""
    draft, id = work.study.draft.structures, work.study.edited_structure
    if draft is None or id not in draft.listed(work.study.families()):
        return None
    try:
        structure = draft.structure(id)
    except InputError as error:
        return tags.div(w.message(str(error), "warning"), class_="preview")
    members = structure.members(work.study.depths())
    if not len(members["d"]):
        text = f"No depth of the study gives it a member in its range with a span up to {LONGEST_SPAN / 1000:g} m."
        return tags.div(_sketch(structure), w.message(text, "warning"), class_="preview")
    return tags.div(_sketch(structure), w.table_of(_members(members), id="structure-members"), class_="preview")


def _members(members: dict[str, np.ndarray]) -> Table:
    """Return the range of each of the members' axes, with a row for each span over d if there are spans."""
    headings = {"span_over_d": "span/d", "d": "d, mm"}

    def extent(name: str, rows: np.ndarray) -> str:
        ends = (f"{end:g}" if name in headings else f"{end:.2f}" for end in np.sort(members[name][rows])[[0, -1]])
        return " to ".join(dict.fromkeys(ends))

    spans = members.get("span_over_d", np.zeros(len(members["d"])))
    names = sorted(members, key=lambda name: name != "span_over_d")
    rows = [[extent(name, spans == span) for name in names] for span in np.unique(spans)]
    return Table("Its members", [(headings.get(name, described(name).symbol), "s") for name in names], rows)


def _note(work: Workspace) -> TagChild:
    """Return the structures' error, unless the editor shows one of its own."""
    draft, id = work.study.draft.structures, work.study.edited_structure
    try:
        if draft and id in draft.texts:
            draft.structure(id)
    except InputError:
        return None
    return note(STRUCTURES, work)


def _set_source(work: Workspace, source: str) -> None:
    if work.study.draft.structures and work.study.draft.structures != StructuresDraft():
        work.study.keep_for_going_back()
        work.offer_going_back("The study is now on a grid, without the structures that you had chosen.")
    work.study.use_structures(source == "structures")


def _set(work: Workspace, id: str, key: str, text: str) -> None:
    work.study.structures().texts.setdefault(id, {})[key] = text


def _add(work: Workspace) -> None:
    has_span = PUNCHING.name not in work.study.families()[:1]
    work.study.edited_structure = work.study.structures().add(work.study.depths(), has_span)


def _edit(work: Workspace, id: str) -> None:
    """Open a structure's fields, which ticks it. Without an id, close them."""
    work.study.edited_structure = id
    if id and not work.study.structures().is_ticked(id):
        work.study.tick_structure(id, True)


def _remove(work: Workspace, id: str) -> None:
    work.study.keep_for_going_back()
    work.study.structures().remove(id)
    work.offer_going_back("The structure is removed.")
