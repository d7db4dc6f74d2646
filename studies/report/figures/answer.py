"""The two figures of the first pages: β against depth under each rule, and what moves the answer."""

from dataclasses import dataclass
from math import isfinite, log
from typing import Any

from matplotlib.ticker import MaxNLocator

from shearcal.calibration.results import Choice, DepthProfile

from ..record import FinishedCase
from ..tables import factors
from ..tables.choices import group_title
from ..tables.wording import factor_text, factors_text, gamma_rd_by_class, starred_class, todays_factor
from . import parts
from .drawing import log_axis, style
from .parts import CALIBRATED, RECOMMENDED, TODAY, Margins, folded, panels

_MOST_CLASSES = 3  # that get a panel each


@dataclass(frozen=True)
class _Panel:
    case: FinishedCase
    title: str
    profile: DepthProfile
    steps: list[float]  # the depths at which its factor jumps
    look: int


def _rules(case: FinishedCase) -> list[_Panel]:
    """Return the rules to show side by side: today's, the calibrated or checked one, and the recommended one."""
    today = f"Today's rule, {todays_factor(case)}" if case.has_the_codes_factor else todays_factor(case)
    # With free constants `today` is at the start values, which say nothing of the rule.
    rules = [] if case.mode == "constants" else [_Panel(case, today, case.today, [], TODAY)]
    if not case.checked_as_it_stands and (not rules or any(map(isfinite, case.final.beta_min))):
        rules.append(_Panel(case, _title_of_final(case), case.final, parts.steps(case), CALIBRATED))
    if option := case.new_rule:
        steps = case.class_limits if option.option == "classes" else []
        rules.append(_Panel(case, "Recommended rule", option.profile, steps, RECOMMENDED))
    return rules


def _title_of_final(case: FinishedCase) -> str:
    if case.mode == "constants":
        return "Calibrated constants"
    title = "As checked" if case.mode == "check" else "By class" if len(case.factors) > 1 else "Calibrated"
    gammas = [row.gamma_m for row in case.factors]
    if case.factor_is_a_formula or len(gammas) > _MOST_CLASSES or not all(map(isfinite, gammas)):
        return title
    if case.given_is_gamma_rd or (case.mode == "calibration" and not case.factor.multiplies):
        return f"{title}, γ_Rd = {' / '.join(map(factor_text, gamma_rd_by_class(case)))}"
    return f"{title}, {factors_text(case)}"


def _subscripts(text: str) -> str:
    """Return a title with γ_c and the like as γc. Typesetting them as mathematics would slow the drawing."""
    return text.replace("γ_", "γ").replace("φ_", "φ")


def beta_against_depth(figure: Any, case: FinishedCase) -> None:
    """Draw β against depth for one case, in a panel for each of its rules."""
    _draw_panels(figure, _rules(case), f"{folded(case.full_name, 50, 1)}. {folded(parts.basis([case]), 75, 1)}")


def side_by_side(figure: Any, cases: list[FinishedCase]) -> None:
    """Draw β against depth for a few checked rules, in a panel each."""
    rules = [_Panel(case, parts.marked(case, case.model), case.final, parts.steps(case), CALIBRATED) for case in cases]
    _draw_panels(figure, rules, folded(f"As checked. {parts.basis(cases)}", 120, 1))


def _draw_panels(figure: Any, rules: list[_Panel], caption: str) -> None:
    """Draw the mean and the range of β against depth under each rule."""
    margins = Margins(left=0.55, right=0.55, top=0.42, bottom=0.58)
    row = panels(figure, 2.45, margins, 1, len(rules), sharey=True, gridspec_kw={"wspace": 0.14})
    for axes, rule in zip(row, rules, strict=True):
        case = rule.case
        parts.draw_band(axes, rule.profile, rule.steps, rule.look)
        title = folded(_subscripts(rule.title), 114 // len(rules), 1)
        parts.rule_axes(axes, case, title, limits=bool(rule.steps), pad=3)
        axes.xaxis.label.set_fontsize(8)
        if len(rules) > 1 and case.depth_range[1] > 5 * case.depth_range[0]:
            has_room = len(rules) < 4 and case.depth_range[1] < 30 * case.depth_range[0]
            log_axis(axes, "x", (1, 2, 4) if has_room else (1, 3))
    row[0].set_ylabel("reliability index β")
    _name_the_levels(row[-1], rules[-1].case)
    parts.caption(figure, caption + (". The structures are assumed." if rules[0].case.structures else ""), size=7.5)
    figure.text(0.01, 0.05 / figure.get_figheight(), _key(rules[0].case), fontsize=7.5)


def _name_the_levels(axes: Any, case: FinishedCase) -> None:
    """Write "target" and "floor" beside their lines, in the right margin."""
    place = {"transform": axes.get_yaxis_transform(), "fontsize": 8}
    if case.mode == "check":
        axes.text(1.02, case.target, "target", va="center", **place)
        return
    (low, lower), (high, higher) = sorted([(case.floor, "floor"), (case.target, "target")], key=lambda level: level[0])
    axes.text(1.02, high, higher, va="bottom", **place)
    axes.text(1.02, low, lower, va="top", **place)


def _key(case: FinishedCase) -> str:
    text = "Line: the mean over the situations. Band: the lowest to the highest."
    if untested := case.untested:
        text += f" {untested} of {case.situations} are extrapolated."
    low, high = case.premises.tested["d"]
    if case.depth_range[0] < low or case.depth_range[1] > high:
        text += " Grey: depths that no test reaches."
    return text


def _largest_effects_first(case: FinishedCase) -> dict[str, list[Choice]]:
    """Return the choices by group, ranked by the furthest that one of them moves any class's factor."""
    rows = factors.rows_of(case)

    def effect(choice: Choice) -> float:
        moves = [abs(log(choice.gamma_m[row.index] / row.unrounded)) for row in rows if _counts(choice, row.index)]
        return max(filter(isfinite, moves), default=0.0)

    groups: dict[str, list[Choice]] = {}
    for choice in sorted(case.choices, key=effect, reverse=True):
        groups.setdefault(group_title(choice.group), []).append(choice)
    return groups


def _counts(choice: Choice, index: int) -> bool:
    return choice.statuses[index] == "ok" and isfinite(choice.gamma_m[index])


def _draw_choices(axes: Any, groups: list[list[Choice]], row: factors.Row) -> None:
    """Draw a dot for each choice, and for each group a bar that takes in its dots and the study's own factor."""
    colour = style(CALIBRATED)["color"]
    own = parts.as_drawn(row.case, row.unrounded)
    gammas = [
        [parts.as_drawn(row.case, choice.gamma_m[row.index]) for choice in group if _counts(choice, row.index)]
        for group in groups
    ]
    axes.axvline(own, color="black", linewidth=0.8)
    lows, highs = zip(*(factors.Span.of([*of_group, own]) for of_group in gammas), strict=True)
    axes.hlines(range(len(groups)), lows, highs, color=colour, alpha=0.5, linewidth=6, capstyle="butt")
    places = [place for place, of_group in enumerate(gammas) for _ in of_group]
    axes.plot([gamma for of_group in gammas for gamma in of_group], places, "o", color=colour, markersize=3.5)


def what_moves_the_answer(figure: Any, case: FinishedCase) -> None:
    """Draw a bar for each group of choices, over the factors that they give, beside the 90 % interval."""
    groups, rows = _largest_effects_first(case), factors.rows_of(case)
    if len(rows) > _MOST_CLASSES:
        rows = [rows[0], rows[-1]]
    margins = Margins(left=1.55, right=2.5, top=0.58, bottom=0.25)
    height = margins.top + margins.bottom + 0.16 * max(len(groups), 3)
    row_of_panels = panels(figure, height, margins, 1, len(rows), gridspec_kw={"wspace": 0.06})
    for axes, row in zip(row_of_panels, rows, strict=True):
        if all(map(isfinite, row.interval)):
            axes.axvspan(*(parts.as_drawn(case, end) for end in row.interval), color="0.85", zorder=0)
        _draw_choices(axes, list(groups.values()), row)
        axes.set(ylim=(len(groups) - 0.4, -0.6), yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(6 if len(rows) == 1 else 4 if len(rows) == 2 else 2, prune="upper"))
        axes.tick_params(labelsize=8)
        title = _subscripts(f"{case.total.symbol} for {starred_class(row.factors)}")
        axes.set_title(title, loc="left", fontsize=9, fontweight="bold", pad=3)
    figure.axes[0].set_yticks(range(len(groups)), [folded(title, 28, 1) for title in groups], fontsize=8)
    beside = {"transform": figure.axes[-1].get_yaxis_transform(), "fontsize": 7.5, "va": "center"}
    figure.axes[-1].text(1.04, -1.15, "The choice that moves it furthest", fontweight="bold", **beside)
    for place, group in enumerate(groups.values()):
        figure.axes[-1].text(1.04, place, folded(group[0].label, 46, 1), **beside)
    key = "A dot is the factor with one choice changed. The line is this study"
    key += ", and grey its 90 % interval." if any(isfinite(row.interval.high) for row in rows) else "."
    star = " * Partly extrapolated." if any(row.factors.extrapolated for row in rows) else ""
    title = parts.marked(case, f"What moves the answer: {case.full_name}")
    parts.caption(figure, f"{folded(title, 120, 1)}\n{key}{star}")
