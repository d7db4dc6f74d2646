"""The Study screen: the study as a form, which loads and saves the command line's study files."""

from functools import partial
from itertools import chain

from htmltools import Tag, TagChild, TagList, tags

from shearcal.calibration.proposal import scope_of
from shearcal.calibration.solving.premises import statistics_label
from shearcal.models import list_models
from shearcal.models.inputs import described
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.errors import InputError

from ..forms import fields
from ..forms.draft import CONSTANTS, FORMULA, MODELS, OTHER_KEYS, STRUCTURES
from ..forms.exploring import todays_factor
from ..forms.fields import FIELDS, FURTHER_AXES, HOLD, LOAD_AXES, MEMBERS
from ..forms.questions import name_following
from ..storage.names import TABLE_ENDINGS
from ..workspace import Notice, Workspace
from . import widgets as w
from .editors import formula, structures
from .editors.study_fields import controls, folded, note

_TASKS = {"calibrate": "Calibrate: find the factors, and propose a rule", "check": "Check: judge given factors"}
_PLACES = {MODELS: "Models", FORMULA: "Your formula", CONSTANTS: "Free constants", OTHER_KEYS: "Other keys"}
_PLACES |= {STRUCTURES: "Structures"}
_PLACES |= {key: field.label for key, field in FIELDS.items()}
_PLACES |= {field.key: f"Weights of “{field.label}”" for field in fields.WEIGHTS}
_PLACES |= {field.key: f"Scope of “{field.label}”" for field in fields.SCOPE}
_PLACES |= {
    field.key: f"Records, {fields.VARIABLE_NAMES[variable]}: {field.label}"
    for variable, group in fields.STATISTICS_OF.items()
    for field in group
}
_SCOPE = "Give the two ends of a range, or list the load types."
_GRID = "Every combination of these values, and of the loads, is one situation."
_WEIGHTS = "Give one weight for each value above, in the same order. Only their ratios matter."


def layout(work: Workspace) -> TagChild:
    """Return the form, with the study's summary and buttons beside it."""
    draft = work.study.draft
    members, loads = ([one for one in axes if one.key not in FURTHER_AXES] for axes in (MEMBERS, LOAD_AXES))
    further = [one for one in (*MEMBERS, *LOAD_AXES) if one.key in FURTHER_AXES]
    weights = folded(work, "weights", "Weights: count some members or loads more than others", fields.WEIGHTS, _WEIGHTS)
    if draft.task == "check":
        task = [w.card("Factors to check", controls(work, fields.CHECK))]
    else:
        scope = folded(work, "scope-fields", "Change the scope", fields.SCOPE, _SCOPE)
        task = [
            w.card("Factors by depth class", controls(work, fields.CRITERION), w.slot("held_classes", _held_classes)),
            w.card("Proposal", controls(work, fields.PROPOSAL), w.slot("scope", _scope), scope),
        ]
    tasks = w.radios("task", partial(_set_task, work), _TASKS, draft.task, "Task", redraws=True)
    form = [
        w.card(None, controls(work, [fields.NAME]), tasks),
        w.card("Models", w.slot("models", _models), formula.layout(work), controls(work, fields.MODEL_ERROR)),
        w.card(
            "Members",
            structures.layout(work),
            w.hint("Each member is combined with all of these values." if draft.structures else _GRID),
            controls(work, [*members, fields.BENDING]),
            folded(work, "further-axes", "Further inputs", further),
        ),
        w.card(
            "Loads",
            controls(work, [*loads, *fields.LOAD_FACTORS]),
            w.buttons(w.go_to("Your own statistics of loads and concrete", "records", main=False)),
        ),
        w.card(None, weights),
        w.card("Target and depth classes", controls(work, fields.TARGET)),
        *task,
        w.card("Analysis", controls(work, fields.ANALYSIS), _other_keys(work)),
    ]
    load = w.drop_zone(
        "upload-study",
        partial(_load, work),
        "Load a study file",
        "Choose or drop it together with the tables that it names.",
        (".toml", *TABLE_ENDINGS),
        multiple=True,
    )
    actions = w.buttons(
        w.button("Check" if draft.task == "check" else "Calibrate", partial(_run, work), id="run-study", main=True),
        w.go_to("Explore", "explore", main=False),
        w.button("Save", partial(_save, work), id="save-study"),
    )
    summary = w.card("This study", w.slot("study_summary", _summary, role="status"))
    return TagList(
        w.heading("Study", "Which rule, for which members and loads, and to what target. Grey values are defaults."),
        tags.div(tags.div(*form), tags.aside(actions.add_class("run-bar"), summary, load), class_="with-aside"),
    )


def _other_keys(work: Workspace) -> Tag:
    text = work.study.draft.other_keys
    box = w.text_area(
        OTHER_KEYS,
        partial(_set_other_keys, work),
        text,
        rows=min(24, max(4, text.count("\n") + 1)),
        aria_label="Other keys",
        aria_describedby="other_keys_note",
        placeholder="[variables.fc]\ncov = 0.1",
    )
    return w.fold(
        "other-keys",
        "Other keys",
        w.hint("Whatever has no field, such as a range, a variable's scatter or a sweep, as in a study file."),
        tags.div(box, w.slot("other_keys_note", partial(note, OTHER_KEYS)), class_="field"),
        is_open=bool(text.strip()),
    )


def _held(work: Workspace) -> list[float]:
    text = work.study.draft.texts.get(HOLD)
    return fields.HELD_CLASSES.read(text) if text else []


def _held_classes(work: Workspace) -> TagChild:
    """Return a tick for each depth class. While the study has errors, the classes are known by number only."""
    held, cases = _held(work), work.study.checked.cases
    if cases:
        names = dict(enumerate(cases[0].problem.class_names, start=1))
    else:
        names = {int(number): f"depth class {number}" for number in held}
    ticks = [
        w.tick(f"hold-{number}", partial(_hold, work, number), f"Keep today's rule for {name}", number in held)
        for number, name in names.items()
    ]
    return TagList(*ticks, note(HOLD, work))


def _scope(work: Workspace) -> TagChild:
    """Return the members for which a proposed rule must keep the floor."""
    if not work.study.checked.cases:
        return None
    scope = scope_of(work.study.checked.cases[0].problem)
    limits = [described(axis).equals(*scope.ranges[axis]) for axis in scope.varying]
    limits += [f"{described(axis).label} {' or '.join(values)}" for axis, values in scope.labels.items()]
    if scope.max_shear_span:
        limits.append(f"a shear span up to {scope.max_shear_span:g} mm")
    members = f"every member of its scope: {'; '.join(limits)}" if scope.binds else "the rows of the table alone"
    return tags.p(f"A proposed rule must keep the floor for {members}.")


def _models(work: Workspace) -> TagChild:
    draft = work.study.draft
    chosen, typed = draft.models, draft.other_key("formulas")
    own = [*([draft.formula.name] if draft.formula else []), *(typed if isinstance(typed, dict) else [])]
    titles = {model.name: model.title for model in list_models() if model.family.member and model.name not in own}
    groups = {
        family.kind.plural.capitalize(): [model.name for model in list_models(name) if model.name in titles]
        for name, family in MEMBER_FAMILIES.items()
    }
    groups["Your own"] = [name for name in dict.fromkeys([*own, *chosen]) if name not in titles]
    main = chosen[0] if chosen else ""

    unset = "" if chosen else "default: your formulas" if own else "default: EN 1992-1-1:2004"
    choose = partial(_set_main_model, work)
    chooser = w.select("main-model", choose, [], "", unset, redraws=True, aria_describedby="models-note")
    for title, group in groups.items():
        options = [tags.option(titles.get(name, name), value=name, selected=name == main) for name in group]
        chooser.append(tags.optgroup(*options, label=title) if options else None)

    alike = {other.name for family in work.study.families() for other in list_models(family)} or titles
    ticks = []
    for name in chain(*groups.values()):
        if name != main and name in {*alike, *own, *chosen}:
            label = TagList(titles.get(name), " ", tags.code(name))
            ticks.append(w.tick(f"model-{name}", partial(_tick_model, work, name), label, name in chosen))
    title = f"Compare with other models ({len(chosen) - 1} chosen)" if len(chosen) > 1 else "Compare with other models"
    return TagList(
        w.labelled("Main model", chooser, tags.div(note(MODELS, work), id="models-note")),
        w.fold("other-models", title, tags.div(*ticks, class_="ticks")) if chosen else None,
    )


def errors_of_study(work: Workspace) -> TagList:
    """Return the study's errors, each with the name of its place in the form."""
    errors = work.study.checked.errors
    return TagList(*(w.message(f"{_PLACES[place]}: {text}" if place else text) for place, text in errors.items()))


def _summary(work: Workspace) -> TagChild:
    checked = work.study.checked
    if checked.errors:
        return errors_of_study(work)
    problem = checked.cases[0].problem
    target = "as safe as the first class is today" if problem.target_today else f"β = {problem.criterion.target:g}"
    count = len(problem.grid.structures)
    facts = [
        f"{problem.grid.size} situations" + (f" of {count} structure{'s' * (count > 1)}" if count else ""),
        f"target: {target}",
        f"today's factor: {todays_factor(problem)}",
        f"{problem.uncertainty.assumption}: {statistics_label(problem.uncertainty, problem.out_of_scope_kept)}",
    ]
    facts += [
        f"{fields.VARIABLE_NAMES[variable]}: {source}" for variable, source in work.study.draft.own_statistics().items()
    ]
    return TagList(
        w.message("The study is ready.", "done"),
        tags.p(f"The first of its {len(checked.cases)} cases has:") if len(checked.cases) > 1 else None,
        tags.ul(*(tags.li(w.typeset(fact)) for fact in facts)),
        w.unused_files(work),
        *(w.message(text, "warning") for text in checked.warnings),
    )


def _set_task(work: Workspace, task: str) -> None:
    with name_following(work.study.draft):
        work.study.draft.task = "check" if task == "check" else "calibrate"


def _set_other_keys(work: Workspace, text: str) -> None:
    work.study.draft.other_keys = text


def _set_main_model(work: Workspace, model: str) -> None:
    draft = work.study.draft
    with name_following(draft):
        draft.models = [model, *(name for name in draft.models[1:] if name != model)]
    work.exploring.case_number = 0


def _tick_model(work: Workspace, model: str, is_ticked: bool) -> None:
    draft = work.study.draft
    draft.models = [name for name in draft.models if name != model]
    if is_ticked:
        draft.models.append(model)


def _hold(work: Workspace, depth_class: int, is_held: bool) -> None:
    held = [number for number in _held(work) if number != depth_class]
    if is_held:
        held.append(depth_class)
    work.study.draft.texts[HOLD] = ", ".join(map(str, sorted(held)))


def _load(work: Workspace, tickets: list[str]) -> None:
    files = work.uploads.claim(tickets)
    taken = work.study.load(files)
    work.exploring.case_number = 0
    text = f"Loaded {', '.join(taken)}."
    if len(taken) < len(files):
        text += " The study does not name the other files, so they were left out."
    work.offer_going_back(text)


def _save(work: Workspace) -> None:
    checked = work.study.checked
    if checked.keys is None:
        raise InputError("the study cannot be saved as a file until its errors are mended. The form itself is kept")
    run = work.runs.save(checked.keys)
    assert run.study_file is not None
    text = f"Saved as {run.study_file.name} in the workspace, and listed under Runs."
    if checked.errors:
        work.notice = Notice(f"{text} It will not run until its error is mended.", "warning")
    else:
        work.notice = Notice(text, "done")


def _run(work: Workspace) -> None:
    work.start_if_short(work.runs.save(work.study.sound_keys()))
