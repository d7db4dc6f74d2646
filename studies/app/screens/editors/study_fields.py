"""The fields of the open study as controls, each with its default in grey and its hint or its error beneath."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from htmltools import Tag, TagChild

from shearcal.models.inputs import INPUTS
from shearcal.models.members import MEMBER_FAMILIES

from ...forms.fields import FIELDS, OWN_COMBINATIONS, Field
from ...workspace import Workspace
from .. import widgets as w

_WIDE_FIELDS = ("situations.d", "weights.d", "name", "caveat")
_BY_AXIS = ("situations", "weights", "proposal.scope")  # tables whose keys are axes
_OF_EN_1990 = ("code.combination", "code.gamma_G", "code.gamma_Q", "code.consequence_class")


def axes(work: Workspace) -> dict[str, Sequence[Any]]:
    """Return the default values of each axis that the study's members have, by its key."""
    families = [MEMBER_FAMILIES[name] for name in work.study.families()] or MEMBER_FAMILIES.values()
    return {f"situations.{name}": values for family in families for name, values in family.kind.axes.items()}


def controls(work: Workspace, group: Iterable[Field]) -> Tag:
    """Return the controls of some fields, in two columns."""
    return w.fields(*(_control(work, field) for field in group if is_shown(work, field)))


def is_shown(work: Workspace, field: Field) -> bool:
    """Return whether a field has a place in the form. One that is in force always has, or it could not be emptied."""
    draft = work.study.draft
    if not draft.takes(field):
        return False
    if draft.text(field.key):
        return True
    table, _, name = field.key.rpartition(".")
    if table in _BY_AXIS and name in INPUTS:
        return f"situations.{name}" in axes(work)
    if field.key in _OF_EN_1990:
        return not draft.text(OWN_COMBINATIONS.key)
    if field.key == "calibration.round_to":  # a step for γ_M gives no round φ
        return not draft.has_phi
    takes_phi_instead = draft.has_phi and any(other.is_phi and other.path == field.key for other in FIELDS.values())
    return not takes_phi_instead


def folded(work: Workspace, id: str, title: str, group: Sequence[Field], hint: str = "") -> Tag:
    """Return controls that are folded away while they are all empty."""
    is_open = any(work.study.draft.texts.get(field.key) for field in group)
    return w.fold(id, title, w.hint(hint) if hint else None, controls(work, group), is_open=is_open)


def _control(work: Workspace, field: Field) -> Tag:
    draft, slot = work.study.draft, f"{field.id}_note"
    default = field.default or ", ".join(map(str, axes(work).get(field.key, [])))
    if draft.other_key(field.path) is not None:
        default = "as under “Other keys”"
    text = draft.texts.get(field.key, "")
    control = w.control_of(field, partial(set_field, work, field.key), text, default, aria_describedby=slot)
    whole = w.labelled(field.label, control, w.slot(slot, partial(note, field.key)))
    return whole.add_class("wide") if field.key in _WIDE_FIELDS else whole


def note(key: str, work: Workspace) -> TagChild:
    """Return what stands under a field: its error, or else its hint."""
    if error := work.study.checked.errors.get(key):
        return w.message(error)
    if key not in FIELDS:
        return None
    if work.study.draft.other_key(FIELDS[key].path) is not None:
        return w.hint("Set under “Other keys”.")
    return w.hint(w.typeset(FIELDS[key].hint)) if FIELDS[key].hint else None


def set_field(work: Workspace, key: str, text: str) -> None:
    """Put a text into a field of the open study."""
    work.study.draft.texts[key] = text
