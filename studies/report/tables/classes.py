"""The table of page one: today's rule beside the rules that could replace it, or the factors of a check."""

from dataclasses import dataclass
from math import isfinite, nan
from typing import Self

from shearcal.calibration.results import Option

from ..record import FinishedCase
from ..table import HALF_A_DIGIT, Column, Table, show, span
from . import wording
from .factors import Row, Span, rows_of

_RECOMMENDED = "Recommended rule"
_MOST_CLASSES = 3  # that a cell can list
_ON_TARGET = 0.1  # least squares, and rounding, leave the mean β of a class this near the target


@dataclass(frozen=True)
class Rule:
    """A row of page one's table."""

    title: str
    gamma_rd: str
    beta_mean: str
    beta_min: float
    mean_loss: float
    option: Option | None = None

    @classmethod
    def of(cls, title: str, gamma_rd: str, option: Option) -> Self:
        return cls(title, gamma_rd, show(option.beta_mean, ".2f"), option.beta_min, option.mean_loss, option)


def _by_class(case: FinishedCase, gamma_rd: list[float]) -> str:
    """Return a γ_Rd for each class, as "0.89 for d ≤ 1000 mm, 1.13 for d > 1000 mm"."""
    if len(gamma_rd) > _MOST_CLASSES:
        return f"{span(*Span.of(gamma_rd))} over {len(gamma_rd)} classes"
    texts = [wording.factor_text(value) if isfinite(value) else "none" for value in gamma_rd]
    if len(texts) == 1:
        return texts[0]
    return ", ".join(f"{text} for {row.depth_class}" for text, row in zip(texts, case.factors, strict=True))


def _class_means(means: list[float]) -> str:
    """Return the mean β of each class, for results that hold no mean over all of them."""
    return " / ".join(show(mean, ".2f") for mean in means) if len(means) <= _MOST_CLASSES else "–"


def _calibrated(case: FinishedCase, title: str) -> Rule:
    """Return the factors that meet the study's criterion, as a divisor on top of today's rule."""
    means = [row.beta_mean for row in case.factors]
    if case.factor.multiplies and len(means) <= _MOST_CLASSES:
        title = wording.factors_text(case) + (" by class" if len(means) > 1 else "")
    title += ", mean on target" if all(abs(mean - case.target) < _ON_TARGET for mean in means) else ", as calibrated"
    gamma_rd = _by_class(case, wording.gamma_rd_by_class(case))
    if case.spread is None:
        return Rule(title, gamma_rd, _class_means(means), case.beta_range[0], nan)
    return Rule(title, gamma_rd, show(case.spread.beta_mean, ".2f"), case.beta_range[0], case.spread.loss_mean)


def _rules(case: FinishedCase) -> list[Rule]:
    today = f"Today's rule, {wording.todays_factor(case)}"
    by_class = f"{wording.todays_factor(case)}, γ_Rd{' by class' if len(case.factors) > 1 else ''}"
    if case.proposal is None:
        means = _class_means([row.beta_code_mean for row in case.factors])
        return [Rule(today, "1", means, case.lowest_today, 0), _calibrated(case, by_class)]
    rules = [Rule.of(today, "1", case.proposal.options[0]), _calibrated(case, by_class)]
    for option in case.proposal.options[1:]:
        if option.option == "classes":
            rules.append(Rule.of(f"{by_class}, floor kept", option.rule_text, option))
        elif option.recommended:
            rules.append(Rule.of(_RECOMMENDED, option.rule_text, option))
    return rules


def rules_table(case: FinishedCase) -> Table:
    """Return the rules of a calibration, all in terms of γ_Rd. `case` is at its printed factors."""

    def remark(rule: Rule) -> str:
        misses = wording.missed_floor(case, rule.option) if case.misses_floor(rule.beta_min) else ""
        is_marked = rule.option is not None and rule.option.recommended and rule.title != _RECOMMENDED
        return "; ".join(filter(None, ["recommended" * is_marked, misses]))

    columns: list[Column[Rule]] = [
        Column(lambda rule: rule.title, "rule"),
        Column(lambda rule: rule.gamma_rd, "γ_Rd"),
        Column(lambda rule: rule.beta_mean, "mean β", "s"),
        Column(lambda rule: wording.beta_text(rule.beta_min, case.floor), "lowest β", "s"),
        Column(lambda rule: rule.mean_loss, "mean loss", ".0%"),
        Column(remark, ""),
    ]
    rules = _rules(case)
    notes = [f"γ_Rd divides today's design resistance{', v_min included' if case.v_min else ''}."]
    if any(rule.mean_loss <= -HALF_A_DIGIT for rule in rules):
        notes.append("A negative loss of resistance is a gain.")
    if case.proposal and any(option.weakest_in_scope for option in case.proposal.options[1:]):
        notes.append("β is that of the situations studied; “floor kept” is for every member that a clause would cover.")
    if not case.factor.multiplies and len(case.factors) <= _MOST_CLASSES and isfinite(case.beta_range[0]):
        notes.append(f"Written as one factor, the second row is {wording.factors_text(case)}.")
    for row in case.factors:
        if remarks := wording.class_remarks(case, row):
            notes.append(f"The second row for {row.depth_class}: {wording.listed(remarks)}.")
    if case.v_min and case.v_min.rule == "kept":
        notes.append("In the second row alone, the least resistance v_min keeps today's value.")
    if case.rounded_separately:
        notes.append("These results are of an earlier release, which rounded its annex table separately.")
    if case.extrapolated:
        notes.append("Every row includes extrapolated situations.")
    return Table.declared("", columns, rules, notes)


def _checked(row: Row) -> str:
    if row.case.factor_is_a_formula:
        return "the formula above"
    if row.case.given_is_gamma_rd:
        return wording.factor_text(row.factors.gamma_rd_code_gamma_c)
    return wording.shown_factor(row.case, row.factors.gamma_m)


def check_table(case: FinishedCase) -> Table:
    """Return the factors of a check, with their β and their cost."""
    is_new = not case.checked_as_it_stands
    columns: list[Column[Row]] = [
        Column(lambda row: wording.starred_class(row.factors), "depth class"),
        Column(lambda row: wording.class_depths(row.factors), "d studied, mm"),
        Column(lambda row: row.factors.beta_code_mean if is_new else None, "mean β of today's rule", ".2f"),
        Column(lambda _: wording.shown_factor(case, case.code_gamma) if case.given_is_gamma_rd else "", "γ_c", "s"),
        Column(_checked, "γ_Rd" if case.given_is_gamma_rd else "γ_M", "s"),
        Column(lambda row: row.factors.beta_mean, "mean β", ".2f"),
        Column(lambda row: row.factors.beta_min, "lowest β", ".2f"),
        Column(lambda row: row.factors.loss_mean if is_new else None, "mean loss", ".0%"),
        Column(lambda row: "; ".join(wording.class_remarks(case, row.factors)), "remark"),
    ]
    notes = [wording.star_note([case])]
    if case.given_is_gamma_rd:
        notes.append("γ_Rd divides today's design resistance, after that has been computed in full.")
    if is_new and any(row.loss_mean <= -HALF_A_DIGIT for row in case.factors):
        notes.append("A negative loss is a gain.")
    return wording.in_own_symbol(Table.declared("", columns, rows_of(case), notes), [case])
