"""What the Explore screen shows for the rule on the sliders: four figures, the chart and the tables."""

import math
from functools import partial

from htmltools import Tag, TagList, tags

from shearcal.calibration.analyses.explore import Exploration
from shearcal.calibration.design.grid import STRUCTURE
from shearcal.calibration.notes import Note, Weight
from shearcal.calibration.proposal import scope_of
from shearcal.calibration.results import ClassFactors, WeakMember
from shearcal.calibration.solving.premises import statistics_label
from shearcal.calibration.trials import trial_designs
from shearcal.models.factor import Factor
from shearcal.models.inputs import described
from shearcal.studies.report.table import Column, Table
from shearcal.studies.report.tables import trials, wording

from ..forms.exploring import todays_factor
from ..forms.sliders import BY_CLASS, FREE_CONSTANTS
from ..workspace import Workspace
from . import widgets as w
from .charts import beta_chart

_MOST_TRIALS = 5


def _star(extrapolated: bool) -> str:
    return " *" if extrapolated else ""


def _columns(factor: Factor, shows_factor: bool, before: str) -> list[Column[ClassFactors]]:
    symbol = factor.symbol if shows_factor else None
    return [
        Column(wording.starred_class, "class"),
        Column(lambda one: wording.factor_text(factor.value(one.gamma_m, 3)), symbol, "s"),
        Column(lambda one: one.beta_min, "lowest β", ".2f"),
        Column(lambda one: one.beta_mean, "mean β", ".2f"),
        Column(lambda one: one.beta_code_mean, f"mean β {before}", ".2f"),
        Column(lambda one: one.loss_mean, "resistance lost", ".0%"),
        Column(lambda one: f"{one.untested} of {one.situations}", "untested", "s"),
        Column(lambda one: "" if one.status == "ok" else wording.STATUS_WORDS[one.status], "remark"),
    ]


def exploration_card(work: Workspace, title: str, found: Exploration) -> Tag:
    """Return the card with all that was found."""
    problem = work.exploring.case.problem
    statistics = statistics_label(problem.uncertainty, problem.out_of_scope_kept)
    premises = f"{problem.uncertainty.assumption}: {statistics}."
    before = "at start" if problem.free else "today"  # a rule with free constants is in no code
    if not problem.free:
        premises += f" Today's factor is {todays_factor(problem)}."
    notes = [
        f"* Extrapolated beyond the tests, in {wording.untested_inputs(found.classes)}." if found.extrapolated else "",
        "β is by FORM; a report checks it by sampling.",
        "The means and the share below the target are weighted.",
        f"The floor of {found.floor:.3g} is the lowest β that a proposed rule may leave.",
    ]
    if found.weakest_in_scope:
        notes.append(
            "The scope is the range of members that the clause allows; a full search may find a lower β in it."
        )
    if found.v_min and (governs := sum(found.v_min.governs)):
        notes.append(f"v_min is {found.v_min.text}. It governs {governs} of the {found.situations} situations.")
    # An option leaves the code's factor as it is, and its γ_Rd stands above the chart.
    columns = _columns(work.exploring.factor, work.exploring.sliders.rule in (BY_CLASS, FREE_CONSTANTS), before)
    routine = _notes(work, [note for note in found.notes if note.weight is Weight.ROUTINE])
    return w.card(
        TagList(title, " ", tags.span(w.typeset(f"by FORM; {premises}"), class_="hint")),
        w.equations(work.exploring.rule_lines()),
        *(w.message(text, "warning") for text in found.cautions),
        tags.div(_lowest(found), _below(found), _loss(found), _untested(found), class_="tiles"),
        beta_chart(found, f"mean β {before}", by_class=work.exploring.sliders.rule in (BY_CLASS, "classes")),
        w.table_of(Table.declared("Depth classes", columns, found.classes, notes), id="classes"),
        _notes(work, [note for note in found.notes if note.weight is not Weight.ROUTINE]),
        w.fold("limits", "The limits of these figures", routine) if routine else None,
        w.fold("by-depth", "β at each depth", w.table_of(_by_depth(found))),
    )


def _notes(work: Workspace, notes: list[Note]) -> Tag | None:
    return w.bullets(map(work.folder.without_folders, notes), class_="notes")


def trial_card(work: Workspace, found: Exploration) -> Tag | None:
    """Return what the rule asks of some members of one structure. The user's own stand last, and are shown first."""
    names, chosen = work.exploring.structures_on_trial(), work.exploring.trial_structure
    if not names:
        return None
    chosen = chosen if chosen in names else names[-1]
    chooser = w.select("trial-structure", partial(_choose_trial, work), names, chosen)
    ranges = scope_of(found.problem).ranges if found.weakest_in_scope else None
    designs = trial_designs(found.problem, only=[chosen], ranges=ranges)
    table = w.table_of(trials.table(designs.examples(_MOST_TRIALS)), id="trials") if designs else None
    return w.card(
        "Trial designs: what this rule costs",
        w.fields(w.labelled("Structure", chooser)),
        table or w.hint("Under today's rule its members cannot carry their own weight."),
    )


def _choose_trial(work: Workspace, structure: str) -> None:
    work.exploring.trial_structure = structure


def _tile(id: str, title: str, value: str, detail: str) -> Tag:
    return tags.div(
        tags.span(title), tags.strong(w.typeset(value), id=id), tags.span(detail, class_="hint"), class_="tile"
    )


def _lowest(found: Exploration) -> TagList:
    """Return the lowest β of the situations, and beside it that of the scope if it was searched."""

    def tile(id: str, title: str, weakest: WeakMember | None, is_extrapolated: bool) -> Tag:
        if weakest is None:
            return _tile(id, title, "–", "no situation has a β")
        parts = [described(name).equals(weakest.situation[name]).replace(" ", "\u00a0") for name in ("d", "fck", "rho")]
        if structure := weakest.situation.get(STRUCTURE):
            parts.insert(0, str(structure))
        detail = ", ".join(parts) + ("; untested" if weakest.untested else "")
        return _tile(id, title, wording.beta_text(weakest.beta, found.floor) + _star(is_extrapolated), detail)

    title, in_scope = "Lowest β in the sample" if found.is_sample else "Lowest β", found.weakest_in_scope
    return TagList(
        tile("lowest-beta", title, found.weakest, found.extrapolated),
        tile("scope-beta", "In the scope", in_scope, bool(in_scope.untested)) if in_scope else None,
    )


def _below(found: Exploration) -> Tag:
    share = w.share(found.share_below) if math.isfinite(found.share_below) else "–"
    detail = f"of the situations have β\u00a0<\u00a0{found.target:.3g}"
    return _tile("share-below", "Below the target", share + _star(found.extrapolated), detail)


def _loss(found: Exploration) -> Tag | None:
    if math.isnan(found.loss_mean):  # a formula with free constants has no resistance today
        return None
    title = "Resistance gained" if found.loss_mean < 0 else "Resistance lost"
    detail = "mean, against today"
    if found.loss_max >= 0.005:
        detail += f"; at most {wording.percent(found.loss_max)} lost"
    return _tile("loss", title, wording.percent(abs(found.loss_mean)), detail)


def _untested(found: Exploration) -> Tag:
    detail = f"{found.untested} of {found.situations} situations"
    if found.extrapolated:
        detail += "; *\u00a0marks extrapolation"
    return _tile("untested", "Untested", w.share(found.untested / found.situations), detail)


def _by_depth(found: Exploration) -> Table:
    rows = [
        [d, wording.starred_class(one), *betas]
        for one, profile in zip(found.classes, found.class_profiles, strict=True)
        for d, *betas in zip(profile.d, profile.beta_min, profile.beta_mean, profile.beta_max, strict=True)
    ]
    betas = [(f"{word} β", ".2f") for word in ("lowest", "mean", "highest")]
    note = "Neighbouring depths are grouped, and d is each group's geometric mean." if found.today.binned else ""
    return Table("β at each depth", [("d, mm", ".0f"), ("class", ""), *betas], rows, note)
