"""Screen 2: the study as a form, which loads and saves the command line's TOML."""

from __future__ import annotations

from functools import partial
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from shearcal.calibration.solving.premises import statistics_label
from shearcal.models import list_models
from shearcal.models.members import MEMBER_FAMILIES

from ..work import fields
from ..work.draft import OTHER_KEYS, FieldErrors, value_at
from ..work.fields import FIELDS, Choice, Field
from ..work.uploads import TABLE_ENDINGS
from ..work.workspace import Notice, Workspace
from . import widgets as w
from .widgets import Action, Event, Screen

_FAMILY_TITLES = {"beam": "Beams", "punching": "Punching"}
_PLACES = {"models": "Models", OTHER_KEYS: "Other keys"} | {key: field.label for key, field in FIELDS.items()}


def layout(work: Workspace) -> TagChild:
    other_keys = w.text_area(
        OTHER_KEYS,
        "set_other_keys",
        "",
        work.draft.other_keys,
        rows=min(24, max(4, work.draft.other_keys.count("\n") + 1)),
        aria_label="Other keys",
        aria_describedby="other_keys_note",
        placeholder="[weights]\nfck = [1, 2, 1]",
    )
    form = [
        w.card("Models", w.slot("models"), _fields(work, fields.MODEL_ERROR)),
        w.card(
            "Situations",
            w.hint("Every combination of these is studied. An empty field takes the value in grey."),
            _fields(work, [field for field in fields.SITUATIONS if _applies(work, field)]),
        ),
        w.card("Loads", _fields(work, fields.LOADS)),
        w.card("Target and classes", _fields(work, fields.TARGET)),
        w.card("Calibration", _fields(work, [*fields.CRITERION, fields.NAME])),
        w.card(
            "Other keys",
            w.hint("All of the study that has no field above, as TOML: formulas, ranges, weights, a sweep."),
            tags.div(other_keys, w.slot("other_keys_note"), class_="field"),
        ),
    ]
    load = w.drop_zone(
        "upload-study",
        "load",
        "Load a study",
        "Choose or drop its .toml file together with the tables that it names.",
        (".toml", *TABLE_ENDINGS),
        multiple=True,
    )
    summary = w.card(
        "This study",
        w.slot("study_summary", role="status"),
        tags.div(w.go_to("Next: explore", "explore"), w.button("Save", "save", id="save-study"), class_="buttons"),
    )
    return TagList(
        w.heading("Study", "What is calibrated, for which members and loads, and to what target."),
        tags.div(tags.div(load, *form), tags.aside(summary), class_="with-aside"),
    )


def _axes(work: Workspace) -> dict[str, list[Any]]:
    """Those of the study's families, with their default values."""
    families = [model.family for model in work.models()] or [MEMBER_FAMILIES["beam"]]
    return {f"situations.{name}": values for family in families for name, values in family.kind.axes.items()}


def _applies(work: Workspace, field: Field) -> bool:
    return field.key in _axes(work) or bool(work.draft.texts.get(field.key))


def _fields(work: Workspace, group: list[Field]) -> Tag:
    return tags.div(*(_field(work, field) for field in group), class_="fields")


def _field(work: Workspace, field: Field) -> Tag:
    text, note = work.draft.texts.get(field.key, ""), f"{field.id}_note"
    default = field.default or ", ".join(map(str, _axes(work).get(field.key, [])))
    if value_at(_other_keys(work), field.key) is not None:
        default = "as under “Other keys”"
    if field.kind == "choice":
        choices = [Choice("", f"default: {default}"), *field.choices]
        control = w.select(field.id, "set_field", field.key, choices, text, aria_describedby=note)
    else:
        control = w.text_box(field.id, "set_field", field.key, text, placeholder=default, aria_describedby=note)
    whole = w.labelled(field.label, control, w.slot(note))
    return whole.add_class("wide") if field.key in ("situations.d", "name") else whole


def _other_keys(work: Workspace) -> dict[str, Any]:
    try:
        return work.draft.read_other_keys()
    except FieldErrors:
        return {}


def _note(key: str, work: Workspace) -> TagChild:
    if error := work.checked.errors.get(key):
        return w.message(error)
    if key not in FIELDS:
        return None
    if value_at(_other_keys(work), key) is not None:
        return w.hint("Set under “Other keys”.")
    return w.hint(FIELDS[key].hint) if FIELDS[key].hint else None


def _models(work: Workspace) -> TagChild:
    chosen, formulas = work.draft.models, _other_keys(work).get("formulas")
    own = list(formulas) if isinstance(formulas, dict) else []
    groups = {
        title: [Choice(model.name, model.title) for model in list_models(family) if model.name not in own]
        for family, title in _FAMILY_TITLES.items()
    }
    built_in = {choice.value for group in groups.values() for choice in group}
    groups["Your own"] = [Choice(name, name) for name in dict.fromkeys([*own, *chosen]) if name not in built_in]
    main = chosen[0] if chosen else ""

    chooser = w.select("main-model", "set_main_model", "", [], main, aria_describedby="models-note")
    if not chosen:
        chooser.append(tags.option("default: your formulas" if own else "default: EN 1992-1-1:2004", value=""))
    for title, group in groups.items():
        options = [tags.option(one.label, value=one.value, selected=one.value == main) for one in group]
        chooser.append(tags.optgroup(*options, label=title) if options else None)

    offered = {_FAMILY_TITLES[model.family.name] for model in work.models()} or set(_FAMILY_TITLES.values())
    ticks = [
        w.tick(f"model-{one.value}", "tick_model", one.value, _with_key(one), one.value in chosen)
        for title, group in groups.items()
        for one in group
        if one.value != main and (title in offered or title == "Your own" or one.value in chosen)
    ]
    title = f"Compare with other models ({len(chosen) - 1} chosen)" if len(chosen) > 1 else "Compare with other models"
    return TagList(
        w.labelled("Main model", chooser, tags.div(_note("models", work), id="models-note")),
        w.fold("other-models", title, tags.div(*ticks, class_="ticks")) if chosen else None,
    )


def _with_key(model: Choice) -> TagList:
    return TagList(model.label, " ", tags.code(model.value) if model.value != model.label else None)


def _summary(work: Workspace) -> TagChild:
    checked = work.checked
    if checked.errors:
        texts = [f"{_PLACES[key]}: {text}" if key else text for key, text in checked.errors.items()]
        return TagList(*map(w.message, texts))
    problem = checked.cases[0].problem
    facts = [
        f"{problem.grid.size} situations",
        f"target β = {problem.criterion.target:g}",
        f"today's factor {problem.code_gamma:.4g}",
        f"{problem.uncertainty.assumption}: {statistics_label(problem.uncertainty, problem.out_of_scope_kept)}",
    ]
    return TagList(
        w.message("The study is ready.", "done"),
        tags.p(f"The first of its {len(checked.cases)} cases has:") if len(checked.cases) > 1 else None,
        w.bullets(facts),
        w.unused_table(work),
        *(w.message(text, "warning") for text in checked.warnings),
    )


def _set_field(work: Workspace, event: Event) -> None:
    work.draft.texts[FIELDS[event.name].key] = event.value


def _set_other_keys(work: Workspace, event: Event) -> None:
    work.draft.other_keys = event.value


def _set_main_model(work: Workspace, event: Event) -> None:
    others = [name for name in work.draft.models[1:] if name != event.value]
    work.draft.models, work.explored_case = [event.value, *others], 0


def _tick_model(work: Workspace, event: Event) -> None:
    work.draft.models = [name for name in work.draft.models if name != event.name]
    if event.value:
        work.draft.models.append(event.name)


def _load(work: Workspace, event: Event) -> None:
    files = work.uploads.claim(event.value)
    work.load(files)
    work.notice = Notice(f"Loaded {', '.join(path.name for path in files)}.", "done")


def _save(work: Workspace, event: Event) -> None:
    if work.checked.toml is None:
        work.notice = Notice("The study cannot be saved until its errors are mended.")
        return
    work.download = "download/study.toml"
    if work.checked.errors:
        work.notice = Notice("The study is saved, but will not run until its error is mended.", "warning")
    elif work.checked.tables:
        work.notice = Notice(f"Keep study.toml in one folder with {', '.join(work.checked.tables)}.", "done")


SCREEN = Screen(
    "Study",
    layout,
    parts={
        "models": _models,
        "study_summary": _summary,
        "other_keys_note": partial(_note, OTHER_KEYS),
        **{f"{field.id}_note": partial(_note, key) for key, field in FIELDS.items()},
    },
    actions={
        "set_field": Action(_set_field),
        "set_other_keys": Action(_set_other_keys),
        "set_main_model": Action(_set_main_model, redraws=True),
        "tick_model": Action(_tick_model),
        "load": Action(_load, redraws=True),
        "save": Action(_save),
    },
)
