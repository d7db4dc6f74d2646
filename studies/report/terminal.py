"""The summary that a run prints."""

from __future__ import annotations

from .record import StudyRecord
from .table import printable, wrap
from .tables import checks, comparisons, depths, factors, parameters, premises, ranking, spread

_MOST_CHECKS = 20


def summary(record: StudyRecord) -> str:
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
        blocks.append(factors.table(record).text())  # last, where the eye lands
    if constants := [case for case in cases if case.rule]:
        blocks.append(parameters.table(constants).text())
        for case in constants[:_MOST_CHECKS]:
            blocks.append("\n".join(wrap(line, "  ") for line in [f"{case.title}:", *parameters.rule_lines(case)]))
    if record.failed:
        blocks.append("\n".join(wrap(f"FAILED {case.title}: {case.error}", "  ") for case in record.failed))
    return "\n\n".join(blocks)
