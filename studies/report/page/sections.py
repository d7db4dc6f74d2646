"""The sections of report.html, in order: the first pages, the formulas, the sweep, the details and the appendix."""

import re
from copy import deepcopy

import tomli_w

from shearcal.calibration.notes import Kind
from shearcal.calibration.results import Skipped
from shearcal.calibration.results.factors import CODE_GAMMA_KEPT, TWO_STAGE

from .. import overview
from ..blocks import Block, Bullets, Equations, Heading, Paragraph, Picture, Section, Together, Verbatim
from ..findings import basis, by_class, recommendation
from ..findings.verdict import close_verdict, verdict
from ..messages import gathered, messages
from ..proposal.clause import clause_blocks, clause_notes
from ..record import FinishedCase, StudyRecord
from ..steps import steps_blocks
from ..tables import annex, checks, choices, comparisons, depths, factors, parameters, sensitivity, spread
from .first_pages import CLAUSE_NOTES_TITLE, ON_A_FORMULA, STEPS_TITLE, option_blocks, proposal_pages, rule_blocks

_IN_THE_TABLES = (Kind.SPREAD, Kind.BENDING)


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
    if not record.checks_side_by_side:  # page one has these
        blocks.append(overview.formulas_table(record))
    said = [one for one in messages(record) if one.kind in ON_A_FORMULA and any(map(one.holds_for, cases))]
    blocks.append(Bullets(gathered(said)))
    for case in cases[1:]:
        own = [*_written_out(case), *rule_blocks(case)]
        if case.proposal:
            advice = [recommendation.advice(case), *recommendation.consequences(case), *recommendation.cost(case)]
            own.append(Paragraph(" ".join([verdict(case).headline, close_verdict(case), *advice])))
            own += option_blocks(case)
        if own:
            blocks.append(Together([Heading(case.name), *own]))
        if clause := clause_blocks(case):
            blocks += [Heading(f"Draft clause: {case.name}"), *clause, Heading(CLAUSE_NOTES_TITLE), *clause_notes(case)]
        if steps := steps_blocks(case):
            blocks += [Heading(f"{STEPS_TITLE}: {case.name}"), *steps]
        blocks.append(Picture(record.figure_name("beta_vs_d", case), f"β against depth under {case.model}"))
    return Section("The formulas compared", "Formulas", blocks, key="formulas")


def _sweep(cases: list[FinishedCase]) -> Section:
    blocks: list[Block] = [
        Paragraph("The other sections show one variant. The CSV files and results.json hold all of them."),
        overview.sweep_table(cases),
        Picture("sweep", "The calibrated factors of each variant"),
        parameters.table(cases),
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
    blocks = _written_out(case)
    if case.mode == "calibration":
        blocks += [
            factors.table(record, most=1).of_one_case(),
            annex.table(case, CODE_GAMMA_KEPT),
        ]
    if case.rounded_separately:
        blocks.append(annex.table(case, TWO_STAGE))
    blocks += [
        Paragraph(by_class.v_min(case), style="small"),
        depths.table(case),
        Paragraph(f"{when}: {depths.shortfall_text(case)}", style="small"),
        spread.weakest_table(case),
        picture("remedies", "Mean β against depth under other shapes of the factor"),
        choices.table(case),
        comparisons.table(case),
        picture("alternatives", "Mean β against depth under each alternative"),
    ]
    if case.importance:
        blocks.append(sensitivity.design_points_table(case.importance))
        blocks.append(picture("alpha_squared", "α² of each variable against depth"))
    if isinstance(case.sobol, Skipped):
        blocks.append(Paragraph(case.sobol.skipped))
    elif case.sobol:
        blocks.append(sensitivity.sobol_table(case.sobol))
        blocks.append(picture("sobol", "Total Sobol indices against depth"))
    blocks += [Paragraph(checks.text(case), "Convergence and checks.", "small"), checks.table(case)]
    return Section(f"In depth: {case.full_name}", "In depth", blocks, key="in-depth")


def _appendix(record: StudyRecord) -> Section:
    cases = record.printed
    blocks: list[Block] = []
    if said := messages(record):
        first = cases[0] if cases else None
        # Of the other formulas, the tables above give the spread of β and how many situations bending governs.
        shown = [
            one for one in said if not (one.kind in _IN_THE_TABLES and one.routine) or (first and one.holds_for(first))
        ]
        lines = [f"{one.level.capitalize()}. {one.text}" for one in shown if one.level != "warning"]
        lines += gathered(one for one in shown if one.level == "warning")
        blocks += [Heading("Failures, doubts and warnings"), Bullets(lines)]
    if cases:
        blocks += [
            Heading("What the figures rest on"),
            Bullets(basis.of_every_case(cases)),
            Paragraph("The workbook tables.xlsx and the CSV files hold every table and every note, for every formula."),
            Picture("size_effect", "Stress against depth in each formula, beside slopes of −1/2 and −1/3"),
        ]
    return Section("Appendix", "Appendix", [*blocks, *_inputs(record)], key="appendix")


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
    study = deepcopy(record.study)
    all_own = record.finished and all(case.premises.own_combination for case in record.finished)
    if all_own and study.get("code", {}).get("consequence_class") == "CC2":  # a default that has no bearing there
        del study["code"]["consequence_class"]
    listing = re.sub(r"\n +", " ", tomli_w.dumps(study)).replace(",\n]", " ]")
    return [*blocks, Verbatim(listing, "study", "The study, with its defaults")]
