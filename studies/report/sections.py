"""What the report says, and in which order."""

from __future__ import annotations

import re

import tomli_w

from shearcal.calibration.annex import CODE_GAMMA_KEPT, TWO_STAGE
from shearcal.calibration.results import Skipped

from .blocks import Block, Bullets, Heading, Paragraph, Picture, Section, Verbatim
from .messages import messages
from .record import FinishedCase, StudyRecord
from .tables import (
    annex,
    checks,
    comparisons,
    depths,
    factors,
    parameters,
    premises,
    ranking,
    remedies,
    sensitivity,
    spread,
)


def sections(record: StudyRecord) -> list[Section]:
    return [_answer(record), *map(_chapter, record.first_variant), _inputs(record)]


def _answer(record: StudyRecord) -> Section:
    cases, said = record.finished, messages(record)
    blocks: list[Block] = [
        Paragraph(message.text, f"{message.level.capitalize()}.", "alert")
        for message in said
        if message.level != "warning"
    ]
    blocks += [Paragraph(depths.shortfall_text(case), f"{case.title}.") for case in cases if case.mode == "check"]
    blocks.append(parameters.table(cases))
    blocks += [Bullets(parameters.rule_lines(case)) for case in record.first_variant]
    if cases:
        warnings = [message.text for message in said if message.level == "warning"]
        blocks += [
            annex.table(cases, CODE_GAMMA_KEPT),
            Heading("Basis"),
            Bullets(premises.lines(cases)),
            premises.table(cases),
            Heading("What is extrapolated, and other warnings"),
            Bullets(warnings) if warnings else Paragraph("Every situation lies within the tested range."),
            Heading("The factors in full"),
            factors.table(record),
            ranking.table(record.first_variant),
            annex.table(cases, TWO_STAGE),
            Picture("sweep", "The calibrated factors of each variant"),
            Picture("size_effect", "Stress against depth in each formula, beside slopes of −1/2 and −1/3"),
        ]
    return Section("The answer", "The answer", blocks)


def _chapter(case: FinishedCase) -> Section:
    source = case.premises.model_source
    if case.variant:
        source += ". The sweep's first variant is shown in full; results.json holds the others."
    when = "With the given factors" if case.mode == "check" else "After calibration"
    blocks: list[Block] = [
        Paragraph(source, style="small"),
        Heading("β against depth"),
        Picture(f"beta_vs_d_{case.model}", "β against depth, before and after"),
        Paragraph(f"{when}: {depths.shortfall_text(case)}"),
        depths.table(case),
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
        blocks += [
            Heading("Assumptions, statistics, loads and methods"),
            comparisons.alternatives_table(case),
            comparisons.methods_table(case),
            Picture(f"alternatives_{case.model}", "Mean β against depth under each alternative"),
        ]
    blocks.append(Heading("What drives β"))
    if case.importance:
        blocks.append(sensitivity.design_points_table(case.importance, case.title))
        blocks.append(Picture(f"alpha_squared_{case.model}", "α² of each variable against depth"))
    if isinstance(case.sobol, Skipped):
        blocks.append(Paragraph(case.sobol.skipped))
    elif case.sobol:
        blocks.append(sensitivity.sobol_table(case.sobol, case.title))
        blocks.append(Picture(f"sobol_{case.model}", "Total Sobol indices against depth"))
    blocks += [Heading("Convergence and checks"), Paragraph(checks.text(case)), checks.table(case)]
    return Section(case.title, case.model, blocks)


def _inputs(record: StudyRecord) -> Section:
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
    one_line_lists = re.sub(r"\n +", " ", tomli_w.dumps(record.study)).replace(",\n]", " ]")
    blocks += [Heading("The study, with its defaults"), Verbatim(one_line_lists, "study")]
    return Section("Inputs", "Inputs", blocks)
