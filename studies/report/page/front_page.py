"""Page one, which stands alone and fits one printed page: the answer for the study's first model."""

from __future__ import annotations

import textwrap
from math import ceil

from shearcal.calibration.solving.annex import CODE_GAMMA_KEPT

from .. import findings
from ..figures.panels import fit_side_by_side
from ..messages import Message, messages
from ..note_kinds import Kind
from ..record import FinishedCase, StudyRecord
from ..table import Table
from ..tables import annex, factors, overview, parameters
from .blocks import Block, Bullets, Equations, GroupedTable, Paragraph, Picture, Section, by_case

# Room on the page, in lines of small print. These follow report.css, with some to spare for other fonts.
_PAGE = 61.0
_FIGURE = 19.0
_LETTERS = 118  # on a line
_LONGEST_CAVEAT = 480  # letters
_MOST_ALERTS = 3


def front_page(record: StudyRecord) -> Section:
    said = messages(record)
    grave = [message for message in said if message.level != "warning"]
    opening: list[Block] = [
        Paragraph(_shortened(message.text, _LONGEST_CAVEAT // 2), f"{message.level.capitalize()}.", "alert")
        for message in grave[:_MOST_ALERTS]
    ]
    if unsaid := grave[_MOST_ALERTS:]:
        cases = {case.title for message in unsaid for case in message.cases}
        count = f"{len(unsaid)} more failures or doubts, in {len(cases)} case(s), are in the appendix."
        opening.append(Paragraph(count, style="alert"))
    if not record.finished:
        return Section("", "The answer", [*opening, Paragraph("No case finished, so there is no answer.")], "front")

    case, rivals = record.finished[0], record.first_variant
    if which := findings.which_case(record):
        opening.append(Paragraph(_shortened(which, _LONGEST_CAVEAT)))
    opening += [Paragraph(sentence, style="answer") for sentence in findings.sentences(case)]
    if spread := findings.wide_spread(case):
        opening.append(Paragraph(f"{spread} {findings.weakest_member(case)}", "β stays uneven.", "alert"))
    together = fit_side_by_side(rivals) and len(rivals) <= 4
    figure = Picture("formulas" if together else f"beta_vs_d_{case.model}", "β against depth")
    tables: list[Block] = [overview.formulas_table(rivals)] if together else _rule(case)
    paper = [Paragraph(text, "Under the paper's assumptions.") for text in [findings.under_the_paper(case)] if text]
    caveats = _caveats(record, said, rivals if together else [case])

    # The caveats have the first claim on the room that the answer leaves.
    room = _PAGE - 2 * (len(record.name) // 55) - _height(opening) - _FIGURE
    claimed = min(_height([Bullets(caveats)]), 8)
    if _height(tables) + claimed > room:
        tables = [Paragraph("The values to print do not fit this page, and follow later in the report.")]
    if _height([*tables, *paper]) + claimed > room:
        paper = []
    caveats = _as_many_as_fit(caveats, room - _height([*tables, *paper]))
    blocks = [*opening, figure, *tables, *paper]
    if caveats:
        blocks += [Paragraph("", "Before you decide"), Bullets(caveats)]
    return Section("", "The answer", blocks, "front")


def _rule(case: FinishedCase) -> list[Block]:
    if case.mode == "check":
        return [by_case(factors.table_of([case]), [case])]
    return rule_blocks(case)


def rule_blocks(case: FinishedCase) -> list[Block]:
    """What a code would print: the annex table, or the rule with its constants."""
    if case.rule is None:
        return [by_case(annex.table([case], CODE_GAMMA_KEPT), [case])]
    units = "In mm, MPa and N; the design resistance is the formula over γ_M unless it holds γ itself."
    return [
        Equations(case.rule.lines),
        Paragraph(f"{units} Loads: {case.rule.loads}.", style="small"),
        by_case(parameters.table([case]), [case]),
    ]


def _caveats(record: StudyRecord, said: list[Message], shown: list[FinishedCase]) -> list[str]:
    """Those that the sentences have not given, the weightiest first."""
    first = shown[0]
    own, others, on_tables = [], [], []
    for message in said:
        kind = message.kind
        if message.level != "warning" or kind in (Kind.SPREAD, Kind.FEW_DEEP_TESTS):
            continue
        if kind is Kind.EXTRAPOLATION and first.extrapolated and "source's limits" not in message.note:
            continue
        if message.note.startswith(tuple(f"{name}: " for name in record.tables_read)):
            on_tables.append(message.text)
        elif kind is Kind.V_MIN and message.holds_for(first):
            continue
        elif message.holds_for(first):
            own.append(message.note if len(shown) == 1 else message.text)
        elif kind is Kind.OTHER or any(map(message.holds_for, shown)):
            others.append(message.text)
    lead = []
    if kept := first.premises.out_of_scope_kept:
        lead.append(f"{kept} tests that the model is not for were kept, and bear on every figure here.")
    if v_min := findings.v_min(first):
        lead.append(v_min if len(shown) == 1 else f"{first.model}: {v_min}")
    return [_shortened(text, _LONGEST_CAVEAT) for text in (*lead, *own, *others, *on_tables)]


def _as_many_as_fit(caveats: list[str], room: float) -> list[str]:
    for count in range(len(caveats), -1, -1):
        lines = caveats[:count]
        if count < len(caveats):
            lines.append(f"{len(caveats) - count} more warnings do not fit this page: read them in the appendix.")
        if _height([Bullets(lines)]) <= room:
            break
    return lines


def _shortened(text: str, letters: int) -> str:
    return textwrap.shorten(text, letters, placeholder=" … (in full in the appendix)")


def _lines(text: str, size: float = 1.0) -> float:
    return ceil(len(text) * size / _LETTERS) * size


def _height(blocks: list[Block]) -> float:
    """An estimate, in lines."""
    height = 0.0
    for block in blocks:
        if isinstance(block, GroupedTable):
            block = block.table
        if isinstance(block, Paragraph):
            height += _lines(f"{block.lead} {block.text}", 1.15 if block.style == "answer" else 1.0)
            height += 1.3 if block.style == "alert" else 0.5
        elif isinstance(block, Bullets) and block.lines:
            height += 1.5 + sum(map(_lines, block.lines))
        elif isinstance(block, Equations):
            height += 1 + sum(_lines(line, 1.5) for line in block.lines)
        elif isinstance(block, Table) and block.rows:
            rows = sum(0.3 + _lines("   ".join(cells)) for cells in block.cells())
            height += 4 + rows + _lines(block.note, 0.9)
    return height
