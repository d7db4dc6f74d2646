"""What a run prints: one screen, or every table. Both end with the answer."""

from __future__ import annotations

from collections.abc import Callable

from . import findings
from .messages import Message, messages
from .note_kinds import Kind
from .record import FinishedCase, StudyRecord
from .table import WIDTH, printable, some, wrap
from .tables import checks, comparisons, depths, factors, overview, parameters, premises, ranking, spread
from .tables.wording import listed
from .typeset import plain

_MOST_CHECKS = 20
_MOST_ROWS = 16


def brief_warnings(record: StudyRecord) -> list[str]:
    """Failures, doubts and all that concerns the user's input, in full. Most routine notes are counted."""
    lines, folded, far = [], [], []
    for message in messages(record):
        on_first = bool(record.finished) and message.holds_for(record.finished[0])
        if message.kind is Kind.FAR_FROM_TESTS:
            far.append(message)
        elif message.kind in (Kind.SPREAD, Kind.V_MIN, Kind.FEW_DEEP_TESTS):
            folded.append(message)  # the summary gives their substance
        elif on_first or not message.kind.routine:
            lines.append(f"{message.level}: {message.text}")
        else:
            folded.append(message)
    if far:
        lines.append(f"warning: {_far_from_tests(far)}")
    if folded:
        subjects = listed(list(dict.fromkeys(message.kind.value for message in folded)))
        lines.append(f"warning: --verbose and the report give {len(folded)} more, on {subjects}.")
    return lines


def _far_from_tests(far: list[Message]) -> str:
    """These differ only in a figure, so one is given in full, and the others' figures after it."""
    others = dict.fromkeys(
        f"{case.title} {findings.against_the_tests(case.premises.median_over_surface)}"
        for message in far[1:]
        for case in message.cases
        if isinstance(case, FinishedCase)
    )
    return f"{far[0].text} Likewise: {some(list(others))}." if others else far[0].text


def brief(record: StudyRecord) -> str:
    cases = record.finished
    blocks = [printable(record.name)]
    if cases:
        shown = cases[:_MOST_ROWS]
        table = overview.brief_table(shown, with_names=True).text()
        if max(map(len, table.splitlines())) > WIDTH:
            table = overview.brief_table(shown, with_names=False).text()
        lines = [f"{printable(record.name)}: {table}"]
        if hidden := cases[_MOST_ROWS:]:
            lines.append(f"{len(hidden)} more cases are in factors.csv and the report.")
        blocks = ["\n".join([*lines, *(wrap(line, "  ") for line in [*_basis(cases), *_v_min(cases)])])]
        if cases[0].rule:
            rule = [*map(plain, cases[0].rule.lines), f"Loads: {plain(cases[0].rule.loads)}"]
            blocks.append("\n".join([parameters.table(cases[:1]).text(), *(wrap(line, "  ") for line in rule)]))
    return "\n\n".join([*blocks, *_ending(record, findings.without_reach)])


def _basis(cases: list[FinishedCase]) -> list[str]:
    by_assumption: dict[str, list[FinishedCase]] = {}
    for case in cases:
        by_assumption.setdefault(case.premises.assumption, []).append(case)
    lines = []
    for assumption, alike in by_assumption.items():
        statistics = list(dict.fromkeys(case.premises.statistics for case in alike))
        if len(statistics) > 1:
            statistics = list(dict.fromkeys(f"{case.model} {case.premises.statistics}" for case in alike))
        lines.append(f"Assumption: {assumption}. Statistics: {some(statistics)}.")
    return lines


def _v_min(cases: list[FinishedCase]) -> list[str]:
    sentences = []
    for rule, words in (("scaled", "divided by γ_M too"), ("kept", "kept at the code's value")):
        if models := list(dict.fromkeys(case.model for case in cases if case.v_min and case.v_min.rule == rule)):
            sentences.append(f"v_min is {words} in {some(models)}.")
    first = cases[0]
    if first.v_min and sum(first.v_min.governs):
        sentences.append(f"It governs {sum(first.v_min.governs)} of {first.situations} situations of {first.title}.")
    if first.v_min and first.v_min.beta_min_if_kept is not None:
        sentences.append(f"With the code's own, β of {first.title} falls to {first.v_min.beta_min_if_kept:.2f}.")
    return [" ".join(sentences)] if sentences else []


def _ending(record: StudyRecord, sentences: Callable[[FinishedCase], list[str]]) -> list[str]:
    blocks = []
    if record.failed:
        blocks.append("\n".join(wrap(f"FAILED {case.title}: {case.error}", "  ") for case in record.failed))
    if record.finished:
        case = record.finished[0]
        answer = " ".join([*sentences(case), findings.wide_spread(case)]).strip()
        if isinstance(given := case.study.get("check", {}).get("gamma_m"), str):
            answer = answer.replace(given, plain(given))
        blocks.append("\n".join(wrap(paragraph) for paragraph in (findings.which_case(record), answer) if paragraph))
    return blocks


def summary(record: StudyRecord) -> str:
    """With every table."""
    cases = record.finished
    blocks = [printable(record.name)]
    if cases:
        first = cases[0]
        checked = [case for case in cases if case.mode == "check"]
        for case in checked[:_MOST_CHECKS] or [first]:
            blocks.append(f"{depths.table(case).text()}\n{wrap(depths.shortfall_text(case))}")
        for table in (
            spread.axes_table(first),
            spread.weakest_table(first),
            ranking.table(record.first_variant),
            comparisons.alternatives_table(first),
            comparisons.methods_table(first),
        ):
            if table.rows:
                blocks.append(table.text())
        blocks.append("\n".join([premises.table(cases).text(), *(wrap(line, "  ") for line in premises.lines(cases))]))
        confirmed = [case for case in cases if case is first or case.openturns]
        blocks.append("\n".join(wrap(f"{case.title}: {checks.text(case)}", "  ") for case in confirmed))
        blocks.append(factors.table(record).text())
    if constants := [case for case in cases if case.rule]:
        blocks.append(parameters.table(constants).text())
        for case in constants[:_MOST_CHECKS]:
            blocks.append("\n".join(wrap(line, "  ") for line in [f"{case.title}:", *parameters.rule_lines(case)]))
    return "\n\n".join([*blocks, *_ending(record, findings.sentences)])
