"""The comparison in the report's blocks, which the page, the terminal and the app all show."""

from importlib.metadata import version
from math import isnan
from pathlib import Path

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import ClassFactors

from ..report.blocks import Block, Bullets, Paragraph, Picture, Section
from ..report.figures.drawing import save
from ..report.findings.verdict import verdict
from ..report.page.html import write_html
from ..report.record import FinishedCase
from ..report.steps import largest_steps, steps_table
from ..report.table import Column, Table
from ..report.tables import options, wording
from .figure import draw_comparison
from .keys import value_text
from .order import ORDER_TEXT
from .side_by_side import Side, SideBySide
from .steps import Steps

_FIGURE = "comparison"


def write_page(pair: SideBySide, folder: Path, steps: Steps | None = None) -> Path:
    """Write the figure and comparison.html into a folder, and return the page's path."""
    save(draw_comparison, pair, folder / "figures" / _FIGURE)
    title, path = f"{pair.a.name} beside {pair.b.name}", folder / "comparison.html"
    write_html(path, title, f"shearcal {version('shearcal')}", sections(pair, steps))
    return path


def sections(pair: SideBySide, steps: Steps | None = None) -> list[Section]:
    """Return the comparison, with the steps if they are given."""
    found = [
        Section("What differs", "Keys", _what_differs(pair)),
        Section("Verdicts", "Verdicts", [_verdict(side) for side in pair.sides]),
        Section(
            "Factors", "Factors", [_factors(pair), Picture(_FIGURE, "β and the factors against depth, for A and B")]
        ),
        Section("From A to B, step by step", "Steps", _steps(pair, steps) if steps else []),
        Section("Options", "Options", _options(pair)),
        Section("The other models of both studies", "Other models", _other_models(pair)),
    ]
    return [section for section in found if section.blocks]


def _what_differs(pair: SideBySide) -> list[Block]:
    blocks: list[Block] = [
        Paragraph(
            f"{_named(side)}, for {side.case.name}, run on {side.record.created[:10]}. "
            f"Assumption: {side.case.premises.assumption}; statistics: {side.case.premises.statistics}."
            + "".join(f" {note}" for note in side.case.notes_of(Kind.STRUCTURES)),
            lead=f"{side.letter}.",
        )
        for side in pair.sides
    ]
    if pair.differences:
        rows = [[one.key, value_text(one.a), value_text(one.b)] for one in pair.differences]
        blocks.append(Table("", [("key", ""), ("A", ""), ("B", "")], rows))
    else:
        blocks.append(Paragraph("No key differs."))
    return [*blocks, *(Paragraph(note, style="alert") for note in pair.notes)]


def _named(side: Side) -> str:
    return f"“{side.name}”" if side.name == side.record.name else f"{side.name}: “{side.record.name}”"


def _verdict(side: Side) -> Paragraph:
    found = verdict(side.case)
    return Paragraph(" ".join([found.headline, *found.details]), lead=f"{side.letter}.")


def _printed(pair: SideBySide, case: FinishedCase, gamma_m: float) -> str:
    return wording.shown_factor(case, gamma_m) if pair.factor.multiplies else wording.factor_text(gamma_m)


def _factors(pair: SideBySide) -> Table:
    """Return a row for each class of each study, in the order of depth, so that A's and B's stand together."""
    rows = [(side, factors) for side in pair.sides for factors in side.case.as_printed().factors]
    rows.sort(key=lambda row: sum(limit < row[1].d_min for limit in row[0].case.class_limits))
    columns: list[Column[tuple[Side, ClassFactors]]] = [
        Column(lambda row: wording.starred_class(row[1]), "class"),
        Column(lambda row: row[0].letter, "study"),
        Column(lambda row: wording.class_depths(row[1]), "d studied, mm"),
        Column(lambda row: row[0].case.target, "target β", "g"),
        Column(lambda row: row[1].beta_code_min, "lowest β before", ".2f"),
        Column(lambda row: _printed(pair, row[0].case, row[1].gamma_m), pair.factor.symbol, "s"),
        Column(lambda row: row[1].beta_min, "lowest β", ".2f"),
        Column(lambda row: row[1].beta_mean, "mean β", ".2f"),
        Column(lambda row: _remark(pair, row[0].case, row[1]), "remark"),
    ]
    notes = [
        "Each factor is as its own report prints it, and the β to its right are at that factor. “Before” is at today's "
        "factor, or at the start values of free constants.",
        wording.star_note([side.case for side in pair.sides]),
    ]
    return Table.declared("", columns, rows, notes)


def _remark(pair: SideBySide, case: FinishedCase, factors: ClassFactors) -> str:
    remarks = {"check": ["given, not calibrated"], "constants": ["free constants"]}.get(case.mode, [])
    if case.factor.multiplies and not pair.factor.multiplies:
        remarks.append(f"{case.factor.symbol} = {wording.shown_factor(case, factors.gamma_m)}")
    if case.given_is_gamma_rd:
        remarks.append("γ_Rd times today's factor")
    if case.factor_is_a_formula:
        remarks.append("a formula, at the depths studied")
    remarks += wording.class_remarks(case, factors)
    if factors.status == "ok" and case.status != "ok":
        remarks.append(wording.STATUS_WORDS[case.status])
    return "; ".join(remarks)


def _steps(pair: SideBySide, found: Steps) -> list[Block]:
    if len(found.steps) == 1:
        return [Paragraph("There are no steps: nothing that bears on the factors or on β differs.")]
    judged = [side.judged_at for side in pair.sides]
    at = judged[0] if judged[0] == judged[1] else f"{judged[0]} in A, and at {judged[1]} in B"
    notes = [
        f"The factors are {pair.factor.symbol}, rounded only where a study sets round_to. The lowest β is at {at}.",
        "The last row has B's figures, so the changes add up to the whole difference.",
    ]
    if any(isnan(gamma) for step in found.steps for gamma in step.gamma_m):
        notes[1] = "The last row has B's figures. Where a step has no single factor, no change can be given."
    if not found.a_comes_back:
        notes.append(
            "This version of shearcal does not give A's stored figures again. It computed each key's change, which "
            "is added here to A's stored figures."
        )
    if pair.a.case.class_limits != pair.b.case.class_limits:
        notes.append(
            "The classes of A and B differ, so each column has the factor of the class that holds those depths, "
            "whether or not they were studied."
        )
    if any(side.case.extrapolated for side in pair.sides):
        notes.append("The steps include situations that are extrapolated beyond the tests.")
    opening = (
        f"Each step changes one key from A's value to B's, and keeps the changes before it. Keys that depend on one "
        f"another change together. The order is that of the table: {ORDER_TEXT}, as far as each step can then be run. "
        "In another order the steps would differ somewhat in size."
    )
    steps = found.steps
    if pair.factor.multiplies:
        steps = [step.model_copy(update={"gamma_m": [1 / gamma for gamma in step.gamma_m]}) for step in steps]
    table = steps_table(steps, found.classes, notes, with_beta=True)
    return [Paragraph(opening), table, Paragraph(largest_steps(steps, found.classes, pair.factor.symbol))]


def _options(pair: SideBySide) -> list[Block]:
    rows = [(side, row) for side in pair.sides for row in options.rows_of(side.case)]
    if not rows:
        return []
    names = list(dict.fromkeys(row.option.option for _, row in rows))
    rows.sort(key=lambda pair_row: names.index(pair_row[1].option.option))
    columns: list[Column[tuple[Side, options.Row]]] = [
        Column(lambda row: row[1].title, "option"),
        Column(lambda row: row[0].letter, "study"),
        Column(lambda row: row[1].option.rule_text, "γ_Rd"),
        Column(lambda row: row[1].proposal.floor, "floor", "g"),
        Column(lambda row: row[1].option.beta_min, "lowest β", ".2f"),
        Column(lambda row: row[1].option.mean_loss, "mean loss", ".0%"),
    ]
    notes = [
        "Each option divides today's design resistance by γ_Rd, with d in mm and fck in MPa. The floor is the lowest β "
        "that a situation may have. A loss is of design resistance, against today's rule."
    ]
    notes += [f"{side.letter} has no options for this model." for side in pair.sides if side.case.proposal is None]
    notes += [
        f"The options of {side.letter} include extrapolated situations."
        for side in pair.sides
        if side.case.proposal and side.case.extrapolated
    ]
    caveats = [
        f"Study {side.letter}, “{row.option.title}”: {' '.join(row.option.caveats)}"
        for side, row in rows
        if row.option.caveats and not row.option.changes_nothing  # its row says if today's rule misses the floor
    ]
    return [Table.declared("", columns, rows, notes), Bullets(caveats)]


def _other_models(pair: SideBySide) -> list[Block]:
    def factors(side: Side, model: str) -> str:
        same_variant = (case for case in side.record.finished if case.variant == side.case.variant)
        case = next((case for case in same_variant if case.model == model), None)
        if case is None:
            return "failed"
        printed = case.as_printed().factors
        text = ", ".join(wording.shown_factor(case, one.gamma_m) + ("*" if one.extrapolated else "") for one in printed)
        text = f"{case.factor.symbol} = {text}" if case.factor.multiplies else text
        return text if case.status == "ok" else f"{text} (in doubt)"

    rows = [
        [model, factors(pair.a, model), factors(pair.b, model)] for model in pair.models if model != pair.a.case.model
    ]
    note = "The factor of each class, from the shallowest. A star marks one that is extrapolated beyond the tests."
    return [Table("", [("model", ""), ("A", ""), ("B", "")], rows, note)] if rows else []
