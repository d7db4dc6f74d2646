"""What a run prints: a short summary, or every table. Both end with the verdict and the recommendation."""

from __future__ import annotations

from shearcal.calibration.notes import Kind

from . import overview
from .findings import basis, firmness, recommendation
from .findings.answer import answer, is_in_the_answer
from .messages import gathered, messages
from .record import FinishedCase, StudyRecord
from .table import NO_BREAK, WIDTH, printable, some, wrap
from .tables import (
    checks,
    choices,
    classes,
    comparisons,
    depths,
    factors,
    options,
    parameters,
    premises,
    ranking,
    spread,
)
from .tables.wording import listed
from .typeset import plain

_MOST_CHECKS = 20
_MOST_ROWS = 16
# Routine notes of these kinds are given in full for the first case, which the answer is about.
_TOLD_FOR_THE_FIRST = (Kind.EXTRAPOLATION, Kind.SURFACE_LIMIT, Kind.ASSUMED_INPUT, Kind.CAUTION, Kind.BELOW_ONE)
_SUBJECTS = {
    Kind.EXTRAPOLATION: "extrapolation",
    Kind.FEW_DEEP_TESTS: "deep tests",
    Kind.SPREAD: "the spread of β",
    Kind.V_MIN: "v_min",
    Kind.CAUTION: "the formulas",
    Kind.BELOW_ONE: "factors below 1",
    Kind.ASSUMED_INPUT: "assumed inputs",
    Kind.SURFACE_LIMIT: "the surface's limits",
    Kind.BENDING: "bending",
    Kind.PROPOSAL: "the recommended rule",
    Kind.LEFT_OUT: "analyses left out",
}


def brief_warnings(record: StudyRecord) -> list[str]:
    """Return the failures, the doubts and the important warnings in full, and a count of most routine ones."""
    lines, warnings, counted = [], [], []
    for message in messages(record):
        on_first = bool(record.finished) and message.holds_for(record.finished[0])
        if message.level != "warning":
            lines.append(f"{message.level}: {message.text}")
        elif on_first and is_in_the_answer(message.note, record.finished[0]):
            counted.append(message)
        elif not message.routine or (on_first and message.kind in _TOLD_FOR_THE_FIRST):
            warnings.append(message)
        else:
            counted.append(message)
    lines += [f"warning: {text}" for text in gathered(warnings)]
    if counted:
        subjects = listed(list(dict.fromkeys(_SUBJECTS.get(message.kind, "other matters") for message in counted)))
        lines.append(f"warning: --verbose and the report give {len(counted)} more, on {subjects}.")
    return lines


def brief(record: StudyRecord) -> str:
    """Return the short summary: a row for each case, what the rows rest on, and the answer."""
    cases = record.printed
    blocks = [printable(record.name)]
    if cases:
        shown = cases[:_MOST_ROWS]
        table = overview.brief_table(shown, with_names=True).text()
        if max(map(len, table.splitlines())) > WIDTH:
            table = overview.brief_table(shown, with_names=False).text()
        lines = [f"{printable(record.name)}: {table}"]
        if hidden := cases[_MOST_ROWS:]:
            lines.append(f"{len(hidden)} more cases are in factors.csv and the report.")
        blocks = ["\n".join([*lines, *(wrap(line, "  ") for line in [*_basis(cases), *_what_governs(cases)])])]
        if cases[0].rule:
            rule = [*map(plain, cases[0].rule.lines), f"Loads: {plain(cases[0].rule.loads)}"]
            blocks.append("\n".join([parameters.table(cases[:1]).text(), *(wrap(line, "  ") for line in rule)]))
    return "\n\n".join([*blocks, *_ending(record)])


def _basis(cases: list[FinishedCase]) -> list[str]:
    """Return a line for each assumption with its statistics."""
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


def _what_governs(cases: list[FinishedCase]) -> list[str]:
    """Return a line on how many situations of the first case bending governs, and on its v_min."""
    first = cases[0]
    bending = f"Bending governs {first.governed_by_bending} of {first.situations} situations."
    text = " ".join(filter(None, [bending if first.premises.bending else "", classes.v_min_remark(first)]))
    if not text:
        return []
    return [f"{first.title}: {text}" if len(cases) > 1 else text]


def _ending(record: StudyRecord) -> list[str]:
    """Return the failed cases, and last the answer."""
    failures = [wrap(f"FAILED {case.title}: {case.error}", "  ") for case in record.failed]
    paragraphs = answer(record)
    for case in record.finished[:1]:
        option = case.proposal.recommended if case.proposal else None
        for formula in filter(None, [case.checked_formula, recommendation.rule_text(option) if option else ""]):
            on_one_line = plain(formula).replace(" ", NO_BREAK)
            paragraphs = [paragraph.replace(formula, on_one_line) for paragraph in paragraphs]
    return ["\n".join(lines) for lines in (failures, [wrap(paragraph) for paragraph in paragraphs]) if lines]


def summary(record: StudyRecord) -> str:
    """Return the long summary, with every table."""
    cases = record.printed
    blocks = [printable(record.name)]
    if cases:
        first = cases[0]
        checked = [case for case in cases if case.mode == "check"]
        for case in checked[:_MOST_CHECKS] or [first]:
            blocks.append(f"{depths.table(case).text()}\n{wrap(depths.shortfall_text(case))}")
        for table in (
            spread.axes_table(first),
            spread.weakest_table(first),
            ranking.table([case for case in record.finished if case.variant == first.variant]),
            choices.table(first),
            comparisons.alternatives_table(first),
            comparisons.methods_table(first),
        ):
            if table.rows:
                blocks.append(table.text())
        blocks.append("\n".join([premises.table(cases).text(), *(wrap(line, "  ") for line in premises.lines(cases))]))
        confirmed = [case for case in cases if case is first or case.openturns]
        blocks.append("\n".join(wrap(f"{case.title}: {checks.text(case)}", "  ") for case in confirmed))
        blocks.append(factors.table(record).text())
        proposed = [case for case in cases if case.proposal][:_MOST_CHECKS]
        blocks += [options.table(case, f"Options: {case.full_name}").text() for case in proposed]
        blocks.append(wrap(f"{firmness.reach_of_the_tests(first)} {basis.bending(first)}"))
    if constants := [case for case in cases if case.rule]:
        blocks.append(parameters.table(constants).text())
        for case in constants[:_MOST_CHECKS]:
            blocks.append("\n".join(wrap(line, "  ") for line in [f"{case.title}:", *parameters.rule_lines(case)]))
    return "\n\n".join([*blocks, *_ending(record)])
