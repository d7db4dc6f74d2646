"""The pieces that screens are made of. Text goes in as children or attributes of tags, which escape it.

A control is given the function that it calls: a button calls it with nothing, and any other control with its value.
That function may be a `partial` of the workspace and of plain names. It must not hold a draft or a table, which can
be replaced while the control stays on the page.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from htmltools import HTML, MetadataNode, Tag, TagChild, TagList, tags

from shearcal.studies.inputs.tables.files.cells import MAX_BYTES
from shearcal.studies.report.blocks import Picture, Section
from shearcal.studies.report.page.html import fragment
from shearcal.studies.report.table import Table, printable
from shearcal.studies.report.typeset import equation, symbols

from ..forms.fields import UNSTATED, Field, as_they_are
from ..storage.drawn import AddressOf
from ..workspace import Workspace

Choices = Mapping[str, str] | Iterable[str]  # the label of each value, or values that are their own labels
Part = Callable[[Workspace], TagChild]
OnChange = Callable[[Any], object]


@dataclass(frozen=True)
class Action(MetadataNode):
    """What happens when a control is used. It is an unseen child of the control, where page.py finds it."""

    do: Callable[..., object]
    redraws: bool = False  # the whole screen. An action that answers typing must not, or its field would be replaced
    takes_value: bool = True

    @property
    def key(self) -> str:
        """What app.js sends for it. Equal actions have equal keys, so an unchanged part keeps its HTML."""
        return f"{hash(repr(self)):x}"


@dataclass(frozen=True)
class Slot(MetadataNode):
    """A part that is drawn after every action. It is an unseen child of its place in the layout."""

    id: str
    part: Part


def slot(id: str, part: Part, **attributes: Any) -> Tag:
    """Return the place in a layout into which a part is drawn."""
    return tags.div(Slot(id, part), id=id, class_="shiny-html-output", **attributes)


def control(element: Callable[..., Tag], action: Action, *children: Any, **attributes: Any) -> Tag:
    """Return an element, such as `tags.input`, that carries out an action."""
    return element({"data-action": action.key, "data-shiny-no-bind-input": ""}, action, *children, **attributes)


def typeset(text: str) -> HTML:
    """Return text, escaped, with the subscripts of γ_M and the like as the report sets them."""
    return HTML(str(symbols(text)))


def equations(lines: Sequence[str]) -> Tag | None:
    """Return lines such as "v = 0.18*k", typeset as in the report."""
    return tags.div(*(tags.p(HTML(str(equation(line)))) for line in lines), class_="equations") if lines else None


def share(fraction: float) -> str:
    """Return a share of the situations in per cent. A few are never rounded to none, nor nearly all to all."""
    if 0 < fraction < 0.005:
        return "<1 %"
    return ">99 %" if 0.995 <= fraction < 1 else f"{100 * fraction:.0f} %"


def heading(text: str, lead: TagChild = None) -> TagList:
    """Return a screen's heading, with a sentence under it."""
    title = tags.h1(printable(text), id="heading", tabindex="-1")
    return TagList(title, tags.p(lead, class_="lead") if lead else None)


def card(title: TagChild, *children: TagChild, **attributes: Any) -> Tag:
    """Return a white box, with a title if there is one."""
    return tags.section({"class": "card"}, tags.h2(title) if title else None, *children, **attributes)


def badge(outcome: str, text: str) -> Tag:
    """Return a few words in the colour of an outcome: "passes", "fails" or "not-confirmed"."""
    return tags.span(text, class_=f"badge {outcome}")


def section_card(section: Section, address_of: AddressOf, outcome: tuple[str, str] | None = None) -> Tag:
    """Return a section of a report as a card, with links that download its figures.

    The section of the verdict takes the badge and the colour of the `outcome`.
    """
    html = fragment([section], lambda name: address_of(f"figures/{name}.svg"))
    downloads = [figure_links(one.name, address_of) for one in section.blocks if isinstance(one, Picture)]
    content = [tags.div(HTML(html), class_="report"), *downloads]
    id = f"part-{section.key}" if section.key else None
    if outcome and section.key == "verdict":
        return card(None, badge(*outcome), *content, id=id, class_=f"verdict {outcome[0]}")
    return card(None, *content, id=id)


def hint(*children: TagChild) -> Tag:
    """Return a line of small grey text."""
    return tags.p(*children, class_="hint")


def message(text: str, level: str = "error") -> Tag:
    """Return a coloured box with a message. It gets a capital, unless it begins with a key or a file's name."""
    starts_with_a_word = re.match(r"(the|a|no|this|give|choose|write|another|what|which|how|is|are|does|tick) ", text)
    return tags.p(printable(text[:1].upper() + text[1:] if starts_with_a_word else text), class_=f"message {level}")


def bullets(texts: Iterable[str], **attributes: Any) -> Tag | None:
    """Return a list, or None if it would be empty."""
    items = [tags.li(printable(text)) for text in texts]
    return tags.ul(*items, **attributes) if items else None


def fold(id: str, title: str, *children: TagChild, is_open: bool = False) -> Tag:
    """Return a part that opens when its title is clicked."""
    return tags.details(tags.summary(title, id=f"{id}-summary"), *children, id=id, open=is_open)


def button(label: TagChild, do: Callable[[], object], *, id: str, main: bool = False, redraws: bool = False) -> Tag:
    """Return a button."""
    action = Action(do, redraws, takes_value=False)
    return control(tags.button, action, label, type="button", id=id, class_="main" if main else None)


def buttons(*children: TagChild) -> Tag:
    """Return a row of buttons."""
    return tags.div(*children, class_="buttons")


def go_to(label: str, place: str, main: bool = True, id: str = "") -> Tag:
    """Return a button that goes to another screen, as the browser's Back and Forward do."""
    id = id or f"to-{place.partition('/')[0]}"
    return tags.button(label, data_action="go", value=place, type="button", id=id, class_="main" if main else None)


def download(label: str, address: str, *, id: str) -> Tag:
    """Return a link, shaped like a button, that downloads a file."""
    return tags.a(label, href=address, download="", id=id, class_="button")


def figure_links(name: str, address_of: AddressOf) -> Tag | None:
    """Return the links that download a figure, if it was drawn."""
    addresses = {ending: address_of(f"figures/{name}.{ending}") for ending in ("png", "svg")}
    links = [download(ending.upper(), at, id=f"get-{name}-{ending}") for ending, at in addresses.items() if at]
    return tags.div("Download the figure:", *links, class_="figure-links") if links else None


def select(
    id: str, do: OnChange, choices: Choices, chosen: str, unset: str = "", redraws: bool = False, **attributes: Any
) -> Tag:
    """Return a drop-down. With `unset`, its first entry has that label and no value."""
    labels = ({"": unset} if unset else {}) | (dict(choices) if isinstance(choices, Mapping) else as_they_are(choices))
    if chosen:  # or the page would show another value than the one in force
        labels.setdefault(chosen, chosen)
    options = [tags.option(printable(text[:120]), value=one, selected=one == chosen) for one, text in labels.items()]
    return control(tags.select, Action(do, redraws), *options, id=id, **attributes)


def text_box(id: str, do: OnChange, text: str, **attributes: Any) -> Tag:
    """Return a box for one line of text."""
    return control(tags.input, Action(do), type="text", id=id, value=text, autocomplete="off", **attributes)


def text_area(id: str, do: OnChange, text: str, **attributes: Any) -> Tag:
    """Return a box for several lines of text."""
    return control(tags.textarea, Action(do), text, id=id, spellcheck="false", autocomplete="off", **attributes)


def tick(id: str, do: OnChange, label: TagChild, checked: bool, redraws: bool = False) -> Tag:
    """Return a tick box with its label."""
    box = control(tags.input, Action(do, redraws), type="checkbox", id=id, checked=checked)
    return tags.label(box, tags.span(label), class_="tick")


def radios(group: str, do: OnChange, labels: Mapping[str, str], chosen: str, title: str, redraws: bool = False) -> Tag:
    """Return a radio button for each value in `labels`. Its id is GROUP-VALUE."""
    choices, action = [], Action(do, redraws)
    for value, label in labels.items():
        dot = control(
            tags.input, action, type="radio", name=group, value=value, id=f"{group}-{value}", checked=value == chosen
        )
        choices.append(tags.label(dot, tags.span(label), class_="tick"))
    return tags.div(*choices, role="radiogroup", aria_label=title)


def labelled(label: str, control: Tag, *after: TagChild) -> Tag:
    """Return a control under its label, with anything that is to follow it. Plain text follows as a hint."""
    after = tuple(hint(one) if one and isinstance(one, str) else one for one in after)
    return tags.div(tags.label(typeset(label), for_=control.attrs["id"]), control, *after, class_="field")


def fields(*children: TagChild) -> Tag:
    """Return fields laid out in two columns."""
    return tags.div(*children, class_="fields")


def control_of(field: Field, do: OnChange, text: str, default: str, **attributes: Any) -> Tag:
    """Return the drop-down or the text box of a study's key. `default` says what holds while it is empty."""
    if field.kind == "choice":
        choices = {value: label for value, label in field.choices.items() if value != UNSTATED or text == UNSTATED}
        unset = f"default: {default}" if default else "choose…"
        return select(field.id, do, choices, text, unset, **attributes)
    return text_box(field.id, do, text, placeholder=default, **attributes)


def drop_zone(id: str, do: OnChange, label: str, note: str, accept: Sequence[str], multiple: bool = False) -> Tag:
    """Return the place for choosing files. A file that is dropped anywhere on the screen goes to it too."""
    files = {"accept": ",".join(accept), "multiple": multiple, "data-limit": MAX_BYTES}
    chooser = control(tags.input, Action(do, redraws=True), files, type="file", id=id, class_="unseen")
    return tags.label(chooser, tags.strong(label), tags.span(note, class_="hint"), class_="drop")


def grid(headings: Iterable[Tag], rows: Iterable[Iterable[TagChild]], label: str, id: str | None) -> Tag:
    """Return a table of these cells, which scrolls sideways if the window is too narrow for it."""
    whole = tags.table(tags.thead(tags.tr(*headings)), tags.tbody(*(tags.tr(*row) for row in rows)), id=id)
    return tags.div(whole, class_="scroll", role="region", aria_label=label)


def table_of(source: Table, id: str | None = None, headings: Sequence[TagChild] = ()) -> TagList:
    """Return one of the report's tables as HTML, with its note. `headings` take the place of its own."""
    headings = headings or [typeset(text) for text, _ in source.columns]
    kinds = ["number" if spec else None for _, spec in source.columns]
    head = [tags.th(heading, class_=kind, scope="col") for heading, kind in zip(headings, kinds, strict=True)]
    rows = [
        [tags.td(typeset(cell) if kind else cell, class_=kind) for cell, kind in zip(row, kinds, strict=True)]
        for row in source.cells()
    ]
    return TagList(grid(head, rows, source.title, id), hint(typeset(source.note)) if source.note else None)


def unused_files(work: Workspace) -> TagList:
    """Return a warning for each of the user's tables and records that is open, but does not count as it is shown."""
    study, table = work.study, work.study.table
    texts = [
        f"Your record {name} is not used. Use it or close it on the Records screen." for name in work.records.unused()
    ]
    if table and study.draft.tests is None and table.path.name not in study.checked.tables:
        texts.append(f"Your table {table.path.name} is not used. Choose how to use it on the Tests screen.")
    elif table and table.is_changed:
        texts.append(
            f"Your changes to how {table.path.name} is read do not count until you confirm them on the Tests screen."
        )
    return TagList(*(message(text, "warning") for text in texts))
