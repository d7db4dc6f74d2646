"""The Explore screen: sliders for a rule's factors or constants, beside β against depth for that rule."""

import math
from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.inputs.cases import Case

from ..forms.checking import USER_ERRORS
from ..forms.sliders import BY_CLASS, FREE_CONSTANTS, ConstantSlider
from ..workspace import Notice, Workspace
from . import widgets as w
from .exploration import exploration_card, trial_card
from .study import errors_of_study

# The options of a proposal. Their titles in the report are too long for the drop-down.
_OPTIONS = {
    "classes": "γ_Rd by depth class",
    "depth": "γ_Rd by d",
    "strength": "γ_Rd by d and fck",
    "slenderness": "γ_Rd by d, fck, slenderness",
}


def layout(work: Workspace) -> TagChild:
    """Return the sliders, and the place for what they give."""
    if work.study.checked.errors:
        return TagList(w.heading("Explore"), errors_of_study(work), w.buttons(w.go_to("Mend the study", "study")))
    sliders = work.exploring.sliders
    by_class = sliders.rule == BY_CLASS
    adopt = w.button("Put this limit and target in the study", partial(_adopt, work), id="adopt", redraws=True)
    actions = w.buttons(
        w.button(f"Fit the {'factors' if by_class else 'constants'}", work.exploring.fit, id="fit", redraws=True),
        w.button("Start again", work.exploring.reset, id="reset", redraws=True),
        adopt if by_class else None,
    )
    controls = w.card(
        None,
        w.heading("Explore"),
        _case_chooser(work),
        _rule_chooser(work),
        *(_class_sliders(work) if by_class else (_constant_slider(work, one) for one in sliders.constants)),
        _slider(work, "target", "Target β", sliders.target, low=2.5, high=5.5, step=0.05),
        actions.add_class("stacked"),
        _reports(work),
        class_="controls",
    )
    found = w.slot("exploration", _exploration)
    return TagList(w.unused_files(work), tags.div(controls, found, class_="with-controls"))


def _reports(work: Workspace) -> Tag:
    buttons = w.buttons(
        w.button("the floor", partial(_check, work, at_floor=True), id="check-floor", main=True),
        w.button("the target", partial(_check, work, at_floor=False), id="check-target", main=True),
    )
    label = tags.strong("Make a report of this rule, checking every β against")
    return tags.div(label, buttons.add_class("stacked"), class_="field", role="group")


def _title(case: Case) -> str:
    title = case.problem.model.title
    return f"{title} ({case.variant.label})" if case.variant.label else title


def _case_chooser(work: Workspace) -> Tag | None:
    cases = work.study.checked.cases
    if len(cases) == 1:
        return None
    choices = {str(index): _title(case) for index, case in enumerate(cases)}
    chosen = str(cases.index(work.exploring.case))
    return w.labelled("Model", w.select("case", partial(_choose_case, work), choices, chosen, redraws=True))


def _rule_chooser(work: Workspace) -> Tag | None:
    """Return the choice between factors by class and the options. A rule with free constants has neither."""
    rule = work.exploring.sliders.rule
    if rule == FREE_CONSTANTS:
        return None
    choices = {BY_CLASS: f"{work.exploring.factor.symbol} by depth class", **_OPTIONS}
    return w.labelled("Rule", w.select("rule", work.exploring.choose_rule, choices, rule, redraws=True))


def _class_sliders(work: Workspace) -> list[Tag]:
    sliders, depths = work.exploring.sliders, work.exploring.explorer.assessor.situations["d"]
    low, high = (0.2, 1.2) if sliders.multiplies else (1, 4)
    made = []
    for index, text in enumerate(sliders.factors):
        label = f"{work.exploring.factor.symbol} {_class_words(index, len(sliders.factors))}"
        made.append(_slider(work, f"factor-{index}", label, text, low=low, high=high, step=0.01))
    # The deepest members must stay over the limit.
    step = 50 if depths.max() - depths.min() > 1000 else 10
    low, high = step * math.ceil(depths.min() / step), step * (math.ceil(depths.max() / step) - 1)
    for index, text in enumerate(sliders.limits):
        label = "Class limit, mm" if len(sliders.limits) == 1 else f"Class limit {index + 1}, mm"
        made.append(_slider(work, f"limit-{index}", label, text, low=low, high=high, step=step))
    return made


def _class_words(index: int, count: int) -> str:
    if count == 1:
        return "at all depths"
    if count == 2:
        return ("up to the limit", "over the limit")[index]
    return f"up to limit {index + 1}" if index < count - 1 else f"over limit {index}"


def _constant_slider(work: Workspace, constant: ConstantSlider) -> Tag:
    """Return a constant's slider, with a round step that gives it some hundreds of positions."""
    step = 10.0 ** math.floor(math.log10((constant.high - constant.low or 1) / 100))
    label = f"{constant.symbol}, {constant.meaning}" if constant.meaning else constant.symbol
    low = step * math.ceil(round(constant.low / step, 6))
    id = f"constant-{constant.name}"
    return _slider(work, id, label, constant.text, low=low, high=constant.high, step=step)


def _slider(work: Workspace, id: str, label: str, text: str, *, low: float, high: float, step: float) -> Tag:
    """Return a slider with a box for an exact value, which may lie beyond the slider's ends."""
    move = w.Action(partial(work.exploring.move, id))
    box = w.control(tags.input, move, data_twin=f"{id}-slider", type="text", inputmode="decimal", id=id, value=text)
    scale = {"min": f"{low:.10g}", "max": f"{high:.10g}", "step": f"{step:.10g}", "value": text.replace(",", ".")}
    twin = {"data-twin": id, "aria-labelledby": f"{id}-label"}
    slider = w.control(tags.input, move, scale, twin, type="range", id=f"{id}-slider")
    return tags.div(tags.label(w.typeset(label), for_=id, id=f"{id}-label"), box, slider, class_="slider")


def _exploration(work: Workspace) -> TagChild:
    if work.study.checked.errors:
        return None
    try:
        found = work.exploring.explore()
    except USER_ERRORS as error:
        return w.card(None, w.message(str(error)))
    return TagList(exploration_card(work, _title(work.exploring.case), found), trial_card(work, found))


def _choose_case(work: Workspace, number: str) -> None:
    work.exploring.case_number = int(number)


def _adopt(work: Workspace) -> None:
    work.exploring.adopt()
    if not work.study.checked.errors:
        work.notice = Notice("The study has this limit and target. Calibrating it finds its own factors.", "done")


def _check(work: Workspace, at_floor: bool) -> None:
    work.start_if_short(work.runs.save(work.exploring.study_of_check(at_floor)))
