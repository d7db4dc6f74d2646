"""What the report says, and in which order."""

from __future__ import annotations

import re

import tomli_w

from shearcal.calibration.results import Skipped
from shearcal.calibration.solving.annex import CODE_GAMMA_KEPT, TWO_STAGE

from .. import findings
from ..messages import messages
from ..note_kinds import Kind, kind_of
from ..record import FinishedCase, StudyRecord
from ..tables import (
    annex,
    checks,
    comparisons,
    depths,
    factors,
    overview,
    parameters,
    premises,
    remedies,
    sensitivity,
    spread,
)
from .blocks import Block, Bullets, Equations, Heading, Paragraph, Picture, Section, Together, Verbatim, by_case
from .front_page import front_page, rule_blocks


def sections(record: StudyRecord) -> list[Section]:
    front = front_page(record)
    found, cases = [front], record.first_variant
    on_front = [block for block in front.blocks if isinstance(block, Picture)]
    if len(cases) > 1 and not any(picture.name == "formulas" for picture in on_front):
        found.append(_compared(record))
    if any(case.variant for case in record.finished):
        found.append(_sweep(record.finished))
    if cases:
        found.append(_in_depth(cases[0], front))
    if len(cases) > 1:
        found.append(_others(cases))
    return [*found, _appendix(record)]


def _compared(record: StudyRecord) -> Section:
    blocks: list[Block] = [
        overview.formulas_table(record.first_variant),
        Picture("formulas", "β under each formula"),
        Bullets([message.text for message in messages(record) if message.kind in (Kind.CAUTION, Kind.BELOW_ONE)]),
    ]
    return Section("The formulas compared", "Formulas", blocks)


def _sweep(cases: list[FinishedCase]) -> Section:
    blocks: list[Block] = [
        Paragraph("The chapters that follow are of one variant. The CSV files and results.json hold all of them."),
        overview.sweep_table(cases),
        Picture("sweep", "The calibrated factors of each variant"),
        by_case(annex.table(cases, CODE_GAMMA_KEPT), cases),
        by_case(parameters.table(cases), cases),
    ]
    return Section("The sweep", "Sweep", blocks)


def _source(case: FinishedCase) -> list[Block]:
    """A user's formula is written out, unless its calibrated form is."""
    blocks: list[Block] = [Paragraph(f"Source: {case.premises.model_source}.", style="small opening")]
    formula = case.study.get("formulas", {}).get(case.model)
    if formula and case.rule is None:
        lines = [f"{name} = {text}" for name, text in formula.get("terms", {}).items()]
        lines += [f"{name} = {formula[key]}" for key, name in (("stress", "v"), ("force", "V")) if key in formula]
        blocks.append(Equations(lines))
    return blocks


def _in_depth(case: FinishedCase, front: Section) -> Section:
    when = "With the given factors" if case.mode == "check" else "After calibration"
    figure = Picture(f"beta_vs_d_{case.model}", "β against depth")
    blocks = _source(case)
    blocks += [block for block in rule_blocks(case) if block not in front.blocks]
    blocks.append(Heading("β against depth"))
    if figure not in front.blocks:
        blocks.append(figure)
    blocks += [Paragraph(f"{when}: {depths.shortfall_text(case)}", style="opening"), depths.table(case)]
    if case.spread:
        blocks += [
            Heading("The spread of β, and the weakest members"),
            Picture(f"spread_{case.model}", "β against each input but depth"),
            spread.axes_table(case),
            spread.weakest_table(case),
        ]
    if case.remedies:
        blocks += [
            Heading("Remedies"),
            remedies.table(case),
            Bullets(remedies.lines(case)),
            Picture(f"remedies_{case.model}", "Mean β against depth under each remedy"),
        ]
    if case.comparisons:
        blocks.append(Heading("Assumptions, statistics, loads and methods"))
        paper = findings.under_the_paper(case)
        if paper and not any(isinstance(block, Paragraph) and block.text == paper for block in front.blocks):
            blocks.append(Paragraph(paper))
        blocks += [
            comparisons.alternatives_table(case),
            comparisons.methods_table(case),
            Picture(f"alternatives_{case.model}", "Mean β against depth under each alternative"),
        ]
    if case.importance or case.sobol:
        blocks.append(Heading("What drives β"))
    if case.importance:
        blocks.append(sensitivity.design_points_table(case.importance, case.full_name))
        blocks.append(Picture(f"alpha_squared_{case.model}", "α² of each variable against depth"))
    if isinstance(case.sobol, Skipped):
        blocks.append(Paragraph(case.sobol.skipped))
    elif case.sobol:
        blocks.append(sensitivity.sobol_table(case.sobol, case.full_name))
        blocks.append(Picture(f"sobol_{case.model}", "Total Sobol indices against depth"))
    blocks += [Heading("Convergence and checks"), Paragraph(checks.text(case)), checks.table(case)]
    return Section(f"In depth: {case.full_name}", "In depth", blocks)


def _others(cases: list[FinishedCase]) -> Section:
    opening = "Their β by depth is in tables.xlsx; the CSV files and results.json hold the rest."
    reaches = {findings.reach(case) for case in cases}
    shared = reaches.pop() if len(reaches) == 1 else ""
    if shared:
        opening += f" For each of them: {shared[0].lower()}{shared[1:]}"
    blocks = [_in_brief(case, already_said=shared) for case in cases[1:]]
    return Section("The other formulas", "Other formulas", [Paragraph(opening, style="opening"), *blocks])


def _in_brief(case: FinishedCase, already_said: str) -> Together:
    blocks: list[Block] = [Heading(case.name), *_source(case)]
    if case.doubts:
        blocks.append(Paragraph(" ".join(case.doubts), "Doubtful.", "alert"))
    own = [note for note in case.notes if kind_of(note, case) in (Kind.CAUTION, Kind.BELOW_ONE, Kind.FAR_FROM_TESTS)]
    blocks += [
        Paragraph(" ".join(sentence for sentence in findings.sentences(case) if sentence != already_said)),
        Picture(f"beta_vs_d_{case.model}", "β against depth"),
        *rule_blocks(case),
        Bullets([line for line in (findings.wide_spread(case), findings.v_min(case), *own) if line]),
        Paragraph(checks.text(case), style="small"),
    ]
    return Together(blocks)


def _appendix(record: StudyRecord) -> Section:
    cases = record.finished
    blocks: list[Block] = []
    if said := messages(record):
        lines = [one.text if one.level == "warning" else f"{one.level.capitalize()}. {one.text}" for one in said]
        blocks += [Heading("Every failure, doubt and warning"), Bullets(lines)]
    if cases:
        blocks += [
            Heading("Basis"),
            Bullets(premises.lines(cases)),
            premises.merged_table(cases),
            Heading("The factors in full"),
            by_case(factors.table(record), cases),
            by_case(annex.table(cases, TWO_STAGE), cases),
            Picture("size_effect", "Stress against depth in each formula, beside slopes of −1/2 and −1/3"),
        ]
    return Section("Appendix", "Appendix", [*blocks, *_inputs(record)], "chapter" if cases else "")


def _inputs(record: StudyRecord) -> list[Block]:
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
    """Formulas are shown as they are typed only to a reader who unfolds them."""
    listing = re.sub(r"\n +", " ", tomli_w.dumps(record.study)).replace(",\n]", " ]")
    if "*" not in listing:
        return [Verbatim(listing, "study")]
    for_print = re.sub(r"(?m)^(\S+) = .*\*.*$", r"# \1: see the study as typed", listing)
    return [Verbatim(for_print, "study"), Verbatim(listing, "study", "The study as typed, to copy")]
