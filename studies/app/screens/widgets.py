"""The pieces that screens are made of. Text goes in as children or attributes of tags, which escape it.

A control names its `action`; app.js sends that with the control's `name` and value, and page.py looks it up.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import ui

from shearcal.studies.inputs.tables.files.cells import MAX_BYTES
from shearcal.studies.report.table import Table, printable

from ..work.fields import Choice
from ..work.workspace import Workspace

_SUBSCRIPT = re.compile(r"(?<=\b[γfvVGQC])(?<!\.v)_(Rd,c|Rd|M|c|G|Q|k|ck|min|test|model)\b")


@dataclass(frozen=True)
class Event:
    name: str  # which of the action's controls
    value: Any


@dataclass(frozen=True)
class Action:
    do: Callable[[Workspace, Event], None]
    redraws: bool = False  # the whole screen. One that answers typing must not, or the field would be replaced


@dataclass(frozen=True)
class Screen:
    title: str
    layout: Callable[[Workspace], TagChild]  # drawn on arrival
    parts: Mapping[str, Callable[[Workspace], TagChild]]  # drawn after every action, each into its `slot`
    actions: Mapping[str, Action]


def slot(part: str, **attributes: Any) -> Tag:
    return ui.output_ui(part, **attributes)


def typeset(text: str) -> TagList:
    """γ_M with its subscript."""
    pieces = _SUBSCRIPT.split(printable(text))
    return TagList(*(tags.sub(piece) if index % 2 else piece for index, piece in enumerate(pieces)))


def percent(share: float) -> str:
    """Some are never shown as none, nor most as all."""
    if 0 < share < 0.005:
        return "<1 %"
    return ">99 %" if 0.995 <= share < 1 else f"{100 * share:.0f} %"


def sends(action: str, name: str = "") -> dict[str, Any]:
    return {"data-action": action, "data-name": name, "data-shiny-no-bind-input": ""}


def heading(text: str, lead: TagChild = None) -> TagList:
    return TagList(tags.h1(text, id="heading", tabindex="-1"), tags.p(lead, class_="lead") if lead else None)


def card(title: TagChild, *children: TagChild, **attributes: Any) -> Tag:
    return tags.section({"class": "card"}, tags.h2(title) if title else None, *children, **attributes)


def hint(*children: TagChild) -> Tag:
    return tags.p(*children, class_="hint")


def message(text: str, level: str = "error") -> Tag:
    text = printable(text[:1].upper() + text[1:] if re.match(r"(the|a|no|this|give|choose) ", text) else text)
    return tags.p(text, class_=f"message {level}")


def bullets(texts: Iterable[str], **attributes: Any) -> Tag | None:
    items = [tags.li(printable(text)) for text in texts]
    return tags.ul(*items, **attributes) if items else None


def fold(id: str, title: str, *children: TagChild, is_open: bool = False) -> Tag:
    return tags.details(tags.summary(title, id=f"{id}-summary"), *children, id=id, open=is_open)


def button(label: TagChild, action: str, name: str = "", *, id: str, main: bool = False, off: bool = False) -> Tag:
    """One that is `off` can still hold the focus, so that the keyboard keeps its place."""
    state: dict[str, Any] = {"aria-disabled": "true" if off else None, "class": "main" if main else None}
    return tags.button(sends(action, name), state, label, type="button", id=id)


def go_to(label: str, screen: str, main: bool = True) -> Tag:
    return button(label, "go", screen, id=f"to-{screen}", main=main)


def select(id: str, action: str, name: str, choices: Sequence[Choice], chosen: str, **attributes: Any) -> Tag:
    options = [tags.option(printable(one.label), value=one.value, selected=one.value == chosen) for one in choices]
    return tags.select(sends(action, name), *options, id=id, **attributes)


def text_box(id: str, action: str, name: str, text: str, **attributes: Any) -> Tag:
    return tags.input(sends(action, name), type="text", id=id, value=text, autocomplete="off", **attributes)


def text_area(id: str, action: str, name: str, text: str, **attributes: Any) -> Tag:
    return tags.textarea(sends(action, name), text, id=id, spellcheck="false", autocomplete="off", **attributes)


def tick(id: str, action: str, name: str, label: TagChild, checked: bool) -> Tag:
    box = tags.input(sends(action, name), type="checkbox", id=id, checked=checked)
    return tags.label(box, tags.span(label), class_="tick")


def labelled(label: str, control: Tag, *after: TagChild) -> Tag:
    return tags.div(tags.label(typeset(label), for_=control.attrs["id"]), control, *after, class_="field")


def drop_zone(id: str, action: str, label: str, note: str, accept: Sequence[str], multiple: bool = False) -> Tag:
    chooser = tags.input(
        sends(action),
        {"data-limit": MAX_BYTES},
        type="file",
        id=id,
        accept=",".join(accept),
        multiple=multiple,
        class_="unseen",
    )
    return tags.label(chooser, tags.strong(label), tags.span(note, class_="hint"), class_="drop")


def scrolling(table: Tag, label: str) -> Tag:
    return tags.div(table, class_="scroll", role="region", aria_label=label)


def table_of(table: Table, id: str | None = None) -> TagList:
    kinds = ["number" if spec else None for _, spec in table.columns]
    head = [
        tags.th(typeset(text), class_=kind, scope="col") for (text, _), kind in zip(table.columns, kinds, strict=True)
    ]
    rows = [
        tags.tr(*(tags.td(cell, class_=kind) for cell, kind in zip(row, kinds, strict=True))) for row in table.cells()
    ]
    whole = tags.table(tags.thead(tags.tr(*head)), tags.tbody(*rows), id=id)
    return TagList(scrolling(whole, table.title), hint(typeset(table.note)) if table.note else None)


def unused_table(work: Workspace) -> Tag | None:
    """An uploaded table must not seem to count when it does not."""
    if work.table is None:
        return None
    name = work.table.path.name
    if work.draft.tests is None and name not in work.checked.tables:
        return message(f"Your table {name} is not used. Choose how to use it on the Tests screen.", "warning")
    if work.table.is_changed:
        return message(
            f"Your changes to how {name} is read do not count until you confirm them under Tests.", "warning"
        )
    return None


def study_errors(work: Workspace) -> TagList:
    """For the screens that cannot work without a sound study."""
    texts = [f"{key}: {text}" if key else text for key, text in work.checked.errors.items()]
    return TagList(*map(message, texts), tags.div(go_to("Mend the study", "study"), class_="buttons"))
