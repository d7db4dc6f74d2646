"""The sections of report.html, in order: the first pages, the formulas, the sweep, the details and the appendix."""

from __future__ import annotations

import re

import tomli_w

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import Skipped
from shearcal.calibration.solving.annex import CODE_GAMMA_KEPT, TWO_STAGE

from .. import overview
from ..blocks import Block, Bullets, Equations, Heading, Paragraph, Picture, Section, Together, Verbatim, by_case
from ..findings import by_class, firmness, recommendation
from ..messages import gathered, messages
from ..proposal.clause import clause_blocks
from ..record import FinishedCase, StudyRecord
from ..steps import steps_blocks
from ..tables import (
    annex,
    checks,
    choices,
    comparisons,
    depths,
    factors,
    parameters,
    premises,
    remedies,
    sensitivity,
    spread,
)
from .first_pages import ON_A_FORMULA, STEPS_TITLE, checks_side_by_side, option_blocks, proposal_pages, rule_blocks


def sections(record: StudyRecord) -> list[Section]:
    found, cases = proposal_pages(record), record.first_variant
    if len(cases) > 1:
        found.append(_formulas(record))
    if any(case.variant for case in record.finished):
        found.append(_sweep(record.printed))
    if cases:
        found.append(_in_depth(record, cases[0]))
    return [*found, _appendix(record)]


def _formulas(record: StudyRecord) -> Section:
    """Return one table of all the formulas, and below it only what a row cannot hold."""
    cases = record.first_variant
    blocks: list[Block] = []
    if not checks_side_by_side(record):  # page one has these
        blocks += [overview.formulas_table(record), Picture("formulas", "β under each formula")]
    said = [one for one in messages(record) if one.kind in ON_A_FORMULA and any(map(one.holds_for, cases))]
    blocks.append(Bullets(gathered(said)))
    for case in cases[1:]:
        own = [*_written_out(case), *rule_blocks(case)]
        if case.proposal:
            own.append(Paragraph(" ".join([recommendation.advice(case), *recommendation.consequences(case)])))
            own += option_blocks(case)
        if own:
            blocks.append(Together([Heading(case.name), *own]))
        if clause := clause_blocks(case):
            blocks += [Heading(f"Draft clause: {case.name}"), *clause]
        if steps := steps_blocks(case):
            blocks += [Heading(f"{STEPS_TITLE}: {case.name}"), *steps]
        blocks.append(Picture(record.figure_name("beta_vs_d", case), f"β against depth under {case.model}"))
    return Section("The formulas compared", "Formulas", blocks, "chapter", "formulas")


def _sweep(cases: list[FinishedCase]) -> Section:
    blocks: list[Block] = [
        Paragraph("The other sections show one variant. The CSV files and results.json hold all of them."),
        overview.sweep_table(cases),
        Picture("sweep", "The calibrated factors of each variant"),
        by_case(parameters.table(cases), cases),
    ]
    return Section("The sweep", "Sweep", blocks, key="sweep")


def _written_out(case: FinishedCase) -> list[Block]:
    """Return a user's formula as equations. One with free constants is shown in its calibrated form instead."""
    formula = case.study.get("formulas", {}).get(case.model)
    if not formula or case.rule:
        return []
    lines = [f"{name} = {text}" for name, text in formula.get("terms", {}).items()]
    lines += [f"{name} = {formula[key]}" for key, name in (("stress", "v"), ("force", "V")) if key in formula]
    return [Equations(lines)]


def _in_depth(record: StudyRecord, case: FinishedCase) -> Section:
    def picture(subject: str, description: str) -> Picture:
        return Picture(record.figure_name(subject, case), description)

    when = "With the given factors" if case.mode == "check" else "After calibration"
    blocks = [*_written_out(case), by_case(annex.table([case], CODE_GAMMA_KEPT), [case])]
    if v_min := by_class.v_min(case):
        blocks.append(Paragraph(v_min))
    blocks.append(Heading("β against depth"))
    if checks_side_by_side(record):
        blocks.append(picture("beta_vs_d", "β against depth"))
    blocks += [Paragraph(f"{when}: {depths.shortfall_text(case)}", style="opening"), depths.table(case)]
    if case.spread:
        blocks += [
            Heading("The spread of β, and the weakest members"),
            picture("spread", "β against each input but depth"),
            spread.axes_table(case),
            spread.weakest_table(case),
        ]
    if case.remedies:
        blocks += [
            Heading("Remedies: other shapes of a factor in depth"),
            remedies.table(case),
            Bullets(remedies.lines(case)),
            picture("remedies", "Mean β against depth under each remedy"),
        ]
    if case.choices or case.comparisons:
        blocks += [Heading("Other choices, assumptions and methods"), choices.table(case)]
        if published := firmness.under_published_statistics(case):
            blocks.append(Paragraph(published))
        blocks += [
            comparisons.alternatives_table(case),
            comparisons.methods_table(case),
            picture("alternatives", "Mean β against depth under each alternative"),
        ]
    if case.importance or case.sobol:
        blocks.append(Heading("What drives β"))
    if case.importance:
        blocks.append(sensitivity.design_points_table(case.importance, case.full_name))
        blocks.append(picture("alpha_squared", "α² of each variable against depth"))
    if isinstance(case.sobol, Skipped):
        blocks.append(Paragraph(case.sobol.skipped))
    elif case.sobol:
        blocks.append(sensitivity.sobol_table(case.sobol, case.full_name))
        blocks.append(picture("sobol", "Total Sobol indices against depth"))
    blocks += [Heading("Convergence and checks"), Paragraph(checks.text(case)), checks.table(case)]
    return Section(f"In depth: {case.full_name}", "In depth", blocks, key="in-depth")


def _appendix(record: StudyRecord) -> Section:
    cases = record.printed
    blocks: list[Block] = []
    if said := messages(record):
        # The basis has each case's count of situations that bending governs, so one such note is enough.
        on_bending = [one for one in said if one.kind is Kind.BENDING and one.routine]
        rest = [one for one in said if not (one.kind is Kind.BENDING and one.routine)]
        lines = [one.text if one.level == "warning" else f"{one.level.capitalize()}. {one.text}" for one in rest]
        lines += gathered(on_bending)
        blocks += [Heading("Every failure, doubt and warning"), Bullets(lines)]
    if cases:
        splits = [CODE_GAMMA_KEPT] if len(cases) > 1 else []  # the details have the first case's
        if any(case.rounded_separately for case in cases):
            splits.append(TWO_STAGE)
        blocks += [
            Heading("Basis"),
            Bullets(premises.lines(cases)),
            premises.merged_table(cases),
            Heading("The factors in full"),
            by_case(factors.table(record), cases),
            *(by_case(annex.table(cases, split), cases) for split in splits),
            Picture("size_effect", "Stress against depth in each formula, beside slopes of −1/2 and −1/3"),
        ]
    return Section("Appendix", "Appendix", [*blocks, *_inputs(record)], "chapter" if cases else "", "appendix")


def _inputs(record: StudyRecord) -> list[Block]:
    """Return what it takes to run the study again: the command, the versions, the files and the keys."""
    blocks: list[Block] = [Heading("To reproduce")]
    if record.command:
        blocks.append(Verbatim(record.command))
    else:
        blocks.append(
            Paragraph(
                "Save the study below to a file and run “shearcal run FILE”; a model given as a Python function "
                "must be passed to run_study again."
            )
        )
    versions = ", ".join(f"{package} {version}" for package, version in record.versions.items())
    blocks.append(Paragraph(f"{versions}, seed {', '.join(map(str, record.seeds))}", style="small"))
    if record.input_hashes:
        blocks.append(Heading("Files"))
    for name, digest in record.input_hashes.items():
        blocks += [Paragraph(f"SHA-256 {digest}", name, "small"), Bullets(record.tables_read.get(name, []))]
    return [*blocks, Heading("The study, with its defaults"), *_study(record)]


def _study(record: StudyRecord) -> list[Block]:
    """Return the study as TOML. Its formulas in their typed form are folded away, and are not printed."""
    listing = re.sub(r"\n +", " ", tomli_w.dumps(record.study)).replace(",\n]", " ]")
    if "*" not in listing:
        return [Verbatim(listing, "study")]
    for_print = re.sub(r"(?m)^(\S+) = .*\*.*$", r"# \1: see the study as typed", listing)
    return [Verbatim(for_print, "study"), Verbatim(listing, "study", "The study as typed, to copy")]
