"""Screen 3: β against depth, redrawn as the factors, the class limits and the target are moved."""

from __future__ import annotations

import math

from htmltools import Tag, TagChild, TagList, tags

from shearcal.calibration.analyses.explore import Exploration, ExploredClass
from shearcal.calibration.analyses.spread import AXIS_LABELS
from shearcal.calibration.solving.premises import statistics_label
from shearcal.calibration.solving.v_min import v_min_note
from shearcal.studies.inputs.cases import Case
from shearcal.studies.report.table import Column, Table, show

from ..work.checking import USER_ERRORS
from ..work.fields import NONE, Choice
from ..work.sliders import Sliders
from ..work.workspace import Notice, Workspace
from . import widgets as w
from .charts import beta_chart
from .widgets import Action, Event, Screen, percent

_CLASSES: list[Column[ExploredClass]] = [
    Column(lambda one: one.factors.depth_class + _star(one.factors.extrapolated), "class"),
    Column(lambda one: one.factors.gamma_m, "γ_M", "g"),
    Column(lambda one: one.factors.beta_min, "lowest β", ".2f"),
    Column(lambda one: one.factors.beta_mean, "mean β", ".2f"),
    Column(lambda one: one.factors.beta_code_mean, "mean β today", ".2f"),
    Column(lambda one: f"{round(100 * one.loss_mean)} %", "resistance lost", "s"),
    Column(lambda one: f"{one.factors.untested} of {one.factors.situations}", "untested", "s"),
    Column(lambda one: one.factors.status, "status"),
]


def _star(extrapolated: bool) -> str:
    return " *" if extrapolated else ""


def layout(work: Workspace) -> TagChild:
    if work.checked.errors:
        return TagList(w.heading("Explore"), w.study_errors(work))
    buttons = tags.div(
        w.button("Fit the factors to the target", "fit", id="fit-factors", main=True),
        w.button("Back to the study's values", "reset", id="reset"),
        w.button("Keep this limit and target", "adopt", id="adopt"),
        class_="buttons stacked",
    )
    controls = w.card(None, w.heading("Explore"), _case_chooser(work), *_sliders(work), buttons, class_="controls")
    return TagList(
        w.unused_table(work),
        tags.div(controls, w.slot("exploration"), class_="with-controls"),
        tags.div(w.go_to("Next: calibrate", "calibrate"), class_="buttons"),
    )


def _title(case: Case) -> str:
    title = case.problem.model.title
    return f"{title} ({case.variant.label})" if case.variant.label else title


def _case_chooser(work: Workspace) -> Tag | None:
    cases = work.checked.cases
    if len(cases) == 1:
        return None
    choices = [Choice(str(index), _title(case)) for index, case in enumerate(cases)]
    return w.labelled("Model", w.select("case", "choose_case", "", choices, str(cases.index(work.case))))


def _sliders(work: Workspace) -> list[Tag]:
    sliders, depths = work.sliders, work.explorer.assessor.situations["d"]
    made = []
    for index, text in enumerate(sliders.factors):
        label = f"γ_M {_class_words(index, len(sliders.factors))}"
        made.append(_slider(f"factor-{index}", label, "move_factor", index, text, low=1, high=4, step=0.01))
    # The deepest members must stay over the limit.
    step = 50 if depths.max() - depths.min() > 1000 else 10
    low, high = step * math.ceil(depths.min() / step), step * (math.ceil(depths.max() / step) - 1)
    for index, text in enumerate(sliders.limits):
        label = "Class limit, mm" if len(sliders.limits) == 1 else f"Class limit {index + 1}, mm"
        made.append(_slider(f"limit-{index}", label, "move_limit", index, text, low=low, high=high, step=step))
    return [*made, _slider("target", "Target β", "move_target", 0, sliders.target, low=2.5, high=5.5, step=0.05)]


def _class_words(index: int, count: int) -> str:
    if count == 1:
        return "at all depths"
    if count == 2:
        return ("up to the limit", "over the limit")[index]
    return f"up to limit {index + 1}" if index < count - 1 else f"over limit {index}"


def _slider(id: str, label: str, action: str, index: int, text: str, *, low: float, high: float, step: float) -> Tag:
    """With a box for an exact value, which may lie beyond the slider's ends."""
    sends = w.sends(action, str(index))
    box = tags.input(sends, {"data-twin": f"{id}-slider"}, type="text", inputmode="decimal", id=id, value=text)
    slider = tags.input(
        sends,
        {"data-twin": id, "aria-labelledby": f"{id}-label"},
        type="range",
        id=f"{id}-slider",
        min=low,
        max=high,
        step=step,
        value=text,
    )
    return tags.div(tags.label(w.typeset(label), for_=id, id=f"{id}-label"), box, slider, class_="slider")


def _exploration(work: Workspace) -> TagChild:
    if work.checked.errors:
        return None
    try:
        found = work.sliders.explore(work.explorer)
    except USER_ERRORS as error:
        return w.card(None, w.message(str(error).removeprefix("class_limits: ").partition(". Add such")[0]))
    problem = work.case.problem
    statistics = statistics_label(problem.uncertainty, problem.out_of_scope_kept)
    premises = f"{problem.uncertainty.assumption}: {statistics}. Today's factor is {problem.code_gamma:.4g}."
    notes = [
        _extrapolation(found),
        "β is by FORM; Calibrate checks it by sampling. Means and the share below are weighted.",
    ]
    if found.v_min:
        notes.append(v_min_note(found.v_min, found.situations) or f"v_min is {found.v_min.text}. It governs nowhere.")
    return w.card(
        TagList(_title(work.case), " ", tags.span(f"by FORM; {premises}", class_="hint")),
        *(w.message(text, "warning") for text in _cautions(found)),
        tags.div(_lowest(found), _below(found), _loss(found), _untested(found), class_="tiles"),
        beta_chart(found),
        w.table_of(Table.declared("Depth classes", _CLASSES, found.classes, notes), id="classes"),
        w.bullets(map(work.uploads.without_folders, found.notes), class_="notes"),
        w.fold("by-depth", "β at each depth", w.table_of(_by_depth(found))),
    )


def _cautions(found: Exploration) -> list[str]:
    cautions = []
    if found.is_sample:
        cautions.append(
            f"These figures are of a sample: {found.situations} of the study's {found.of_situations} situations. "
            "The lowest β of them all may be lower."
        )
    if found.without_beta:
        cautions.append(f"Incomplete: {found.without_beta} situations have no β, and the figures leave them out.")
    if found.without_beta_today:
        cautions.append(f"At today's factor {found.without_beta_today} situations have no β, and are left out.")
    if found.by_sampling:
        cautions.append(f"FORM did not converge in {found.by_sampling} situations; their β is by sampling.")
    return cautions


def _extrapolation(found: Exploration) -> str:
    inputs = dict.fromkeys(AXIS_LABELS.get(name, name) for one in found.classes for name in one.factors.extrapolated_in)
    return f"* Extrapolated beyond the tests (in {', '.join(inputs)})." if inputs else ""


def _tile(id: str, title: str, value: str, detail: str) -> Tag:
    return tags.div(tags.span(title), tags.strong(value, id=id), tags.span(detail, class_="hint"), class_="tile")


def _lowest(found: Exploration) -> Tag:
    title, weakest = "Lowest β in the sample" if found.is_sample else "Lowest β", found.weakest
    if weakest is None:
        return _tile("lowest-beta", title, "–", "no situation has a β")
    member = weakest.situation
    detail = f"d {member['d']:g}, fck {member['fck']:g}, ρ\u00a0{100 * float(member['rho']):.3g}\u00a0%"
    if weakest.untested:
        detail += "; untested"
    return _tile("lowest-beta", title, show(weakest.beta, ".2f") + _star(found.extrapolated), detail)


def _below(found: Exploration) -> Tag:
    share = percent(found.share_below) if math.isfinite(found.share_below) else "–"
    detail = f"of the situations have β\u00a0<\u00a0{found.target:g}"
    return _tile("share-below", "Below the target", share + _star(found.extrapolated), detail)


def _loss(found: Exploration) -> Tag:
    title = "Resistance gained" if found.loss_mean < 0 else "Resistance lost"
    detail = "mean, against today"
    if found.loss_max >= 0.005:
        detail += f"; at most {percent(found.loss_max)} lost"
    return _tile("loss", title, percent(round(abs(found.loss_mean), 9)), detail)


def _untested(found: Exploration) -> Tag:
    detail = f"{found.untested} of {found.situations} situations"
    if found.extrapolated:
        detail += "; *\u00a0marks extrapolation"
    return _tile("untested", "Untested", percent(found.untested / found.situations), detail)


def _by_depth(found: Exploration) -> Table:
    rows = [
        [d, one.factors.depth_class + _star(one.factors.extrapolated), lowest, mean, highest, one.factors.status]
        for one in found.classes
        for d, lowest, mean, highest in zip(
            one.profile.d, one.profile.beta_min, one.profile.beta_mean, one.profile.beta_max, strict=True
        )
    ]
    betas = [(f"{word} β", ".2f") for word in ("lowest", "mean", "highest")]
    return Table("β at each depth", [("d, mm", ".0f"), ("class", ""), *betas, ("status", "")], rows)


def _move_factor(work: Workspace, event: Event) -> None:
    work.sliders.factors[int(event.name)] = event.value


def _move_limit(work: Workspace, event: Event) -> None:
    work.sliders.limits[int(event.name)] = event.value


def _move_target(work: Workspace, event: Event) -> None:
    work.sliders.target = event.value


def _choose_case(work: Workspace, event: Event) -> None:
    work.explored_case = int(event.value)


def _reset(work: Workspace, event: Event) -> None:
    work.sliders = Sliders.at_start(work.case.problem)


def _adopt(work: Workspace, event: Event) -> None:
    sliders, start = work.sliders, Sliders.at_start(work.case.problem)
    sliders.explore(work.explorer)  # refuses what the study would
    # An unmoved target stays out of the study, where it follows the consequence class.
    if sliders.target != start.target:
        work.draft.texts["target_beta"] = sliders.target
    if sliders.limits != start.limits:
        work.draft.texts["class_limits"] = ", ".join(sliders.limits) or NONE
    if not work.checked.errors:
        work.sliders = sliders
        work.notice = Notice("The study has this limit and target. Calibrate finds its own factors.", "done")


SCREEN = Screen(
    "Explore",
    layout,
    parts={"exploration": _exploration},
    actions={
        "move_factor": Action(_move_factor),
        "move_limit": Action(_move_limit),
        "move_target": Action(_move_target),
        "choose_case": Action(_choose_case, redraws=True),
        "fit": Action(lambda work, event: work.sliders.fit(work.explorer), redraws=True),
        "reset": Action(_reset, redraws=True),
        "adopt": Action(_adopt, redraws=True),
    },
)
