"""What a run prints: a short summary, or every table. Both begin with the verdict and the recommendation."""

from dataclasses import replace

from shearcal.calibration.notes import Kind

from . import overview
from .findings import basis, firmness
from .findings.answer import answer, is_in_the_answer
from .messages import gathered, messages
from .record import FinishedCase, StudyRecord
from .table import WIDTH, paragraphs, printable, some, wrap
from .tables import checks, choices, comparisons, depths, factors, options, parameters, spread
from .typeset import plain

_MOST_CHECKS = 20
_MOST_ROWS = 16
_FEW_WARNINGS = 2
# Routine notes of these kinds are given in full for the first case, which the answer is about.
_TOLD_FOR_THE_FIRST = (Kind.STRUCTURES, Kind.EXTRAPOLATION, Kind.CAUTION, Kind.BELOW_ONE)


def brief_warnings(record: StudyRecord) -> list[str]:
    """Return the failures, the doubts, the important warnings, and the routine ones that qualify the answer."""
    lines, warnings, on_the_tests = [], [], []
    first = record.finished[:1]
    for message in messages(record):
        on_first = any(map(message.holds_for, first))
        if message.level != "warning":
            lines.append(f"{message.level}: {message.text}")
        elif on_first and is_in_the_answer(message.note, first[0]):
            continue
        elif not message.routine or (on_first and message.kind in _TOLD_FOR_THE_FIRST):
            warnings.append(message)
        elif on_first and message.kind is Kind.V_MIN and not (first[0].proposal or first[0].mode == "check"):
            warnings.append(message)  # it qualifies the calibrated factors, which are then the answer
        elif on_first and message.kind is Kind.SURFACE_LIMIT:
            on_the_tests.append(message.text)
    texts = gathered(warnings)
    # These come with the built-in tests, whatever the study, so they give way to its own warnings.
    texts += on_the_tests[: max(_FEW_WARNINGS - len(texts), 1)]
    return lines + [f"warning: {text}" for text in texts]


def brief(record: StudyRecord) -> str:
    """Return the short summary: the answer, a row for each case, and what the rows rest on."""
    cases, blocks = record.printed, _answer(record)
    if cases:
        shown = cases[:_MOST_ROWS]
        table = overview.brief_table(shown, with_names=True)
        if max(map(len, table.text().splitlines())) > WIDTH:
            table = overview.brief_table(shown, with_names=False)
        notes = [table.note, *_basis(cases)]
        if hidden := cases[_MOST_ROWS:]:
            notes.append(f"{len(hidden)} more cases are in factors.csv and the report.")
        blocks.append(replace(table, note=" ".join(filter(None, notes))).text(ruled=False))
        if cases[0].rule:
            blocks.append(f"{parameters.table(cases[:1]).text()}\n{_rule(cases[0])}")
    return "\n\n".join(blocks)


def _rule(case: FinishedCase) -> str:
    """Return a rule with its rounded constants in it."""
    assert case.rule is not None
    return paragraphs(map(plain, [*case.rule.lines, f"Loads: {case.rule.loads}"]))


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


def _answer(record: StudyRecord) -> list[str]:
    """Return the answer, and then the failed cases."""
    failures = paragraphs(f"FAILED {case.title}: {case.error}" for case in record.failed)
    return [text for text in ("\n".join(map(wrap, answer(record))), failures) if text]


def summary(record: StudyRecord) -> str:
    """Return the long summary, with every table."""
    cases = record.printed
    blocks = [*_answer(record), printable(record.name)]
    if cases:
        first = cases[0]
        checked = [case for case in cases if case.mode == "check"]
        for case in checked[:_MOST_CHECKS] or [first]:
            blocks.append(f"{depths.table(case).text()}\n{wrap(depths.shortfall_text(case))}")
        tables = [spread.weakest_table(first), choices.table(first), comparisons.table(first)]
        if len(record.first_variant) > 1:
            tables.append(overview.formulas_table(record))
        blocks += [table.text() for table in tables if table.rows]
        blocks.append(paragraphs(basis.of_every_case(cases)))
        confirmed = [case for case in cases if case is first or case.openturns]
        blocks.append(paragraphs(f"{case.title}: {checks.text(case)}" for case in confirmed))
        blocks.append(factors.table(record).text())
        proposed = [case for case in cases if case.proposal][:_MOST_CHECKS]
        blocks += [options.table(case, f"Options: {case.full_name}").text() for case in proposed]
        blocks.append(wrap(f"{firmness.reach_of_the_tests(first)} {basis.bending(first)}"))
    if constants := [case for case in cases if case.rule]:
        blocks.append(parameters.table(constants).text())
        blocks += [f"{case.title}:\n{_rule(case)}" for case in constants[:_MOST_CHECKS]]
    return "\n\n".join(blocks)
