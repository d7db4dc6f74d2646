"""Screen 4: run the study, and take its report, workbook and study file."""

from __future__ import annotations

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.report.messages import messages
from shearcal.studies.report.record import StudyRecord
from shearcal.studies.report.table import Column, Table, span
from shearcal.studies.report.tables import factors, parameters
from shearcal.studies.report.tables.wording import star_note, starred_class

from ..work.runs import Run
from ..work.workspace import Workspace
from . import widgets as w
from .widgets import Action, Event, Screen

_FACTORS: list[Column[factors.Row]] = [
    Column(lambda row: row.case.premises.model_title or row.case.model, "model"),
    Column(lambda row: row.case.variant, "variant"),
    Column(lambda row: starred_class(row.factors), "class"),
    Column(lambda row: row.factors.beta_code_mean, "mean β today", ".2f"),
    Column(lambda row: row.factors.gamma_m, "γ_M", ".3f"),
    Column(lambda row: span(row.interval.low, row.interval.high), "90 % interval", "s"),
    Column(lambda row: span(row.factors.beta_min, row.factors.beta_max), "β at γ_M", "s"),
    Column(lambda row: row.case.target, "target", "g"),
    Column(lambda row: row.status, "status"),
]


def layout(work: Workspace) -> TagChild:
    return TagList(
        w.heading("Calibrate", "The full run: it finds the factors, checks them by sampling and writes the report."),
        w.study_errors(work) if work.checked.errors else w.unused_table(work),
        w.card(None, w.slot("run_buttons"), w.slot("run_progress", role="status")),
        w.slot("run_results"),
    )


def _buttons(work: Workspace) -> TagChild:
    checks_only = work.checked.cases and all(case.problem.mode == "check" for case in work.checked.cases)
    label = "Check the factors" if checks_only else "Calibrate"
    return tags.div(
        w.button(label, "start", id="start", main=True, off=work.is_running or bool(work.checked.errors)),
        w.button("Cancel", "cancel", id="cancel", off=not work.is_running),
        class_="buttons first",
    )


def _progress(work: Workspace) -> TagChild:
    run = work.run
    if run is None:
        return w.hint("You can go on with the other screens while it runs.")
    state = run.state
    if state == "running":
        progress = run.progress()
        return TagList(tags.progress(value=progress.percent, max=100, aria_label="Progress"), w.hint(progress.text))
    if state == "cancelled":
        return w.message("Cancelled.", "warning")
    if state == "failed":
        return w.message(f"The run stopped: {run.failure()}")
    if any(case.status != "ok" for case in run.record.cases):
        return w.message("Finished, but not all of it can be trusted: see below.")
    return w.message("Finished.", "done")


def _results(work: Workspace) -> TagChild:
    run = work.finished_run
    if run is None:
        return None
    record, said = run.record, messages(run.record)
    outdated = "These results are of an earlier study: it, or one of its tables, has been changed since."
    constants = [case for case in record.finished if case.rule]
    return TagList(
        w.card(
            record.name,
            None if work.is_of_this_study(run) else w.message(outdated, "warning"),
            *(w.message(f"{one.level}: {one.text}") for one in said if one.level != "warning"),
            w.table_of(_factors(record), id="factors") if record.finished else None,
            w.table_of(parameters.table(constants)) if constants else None,
            _downloads(run),
        ),
        w.card("To bear in mind", w.bullets(warnings, class_="notes"))
        if (warnings := [one.text for one in said if one.level == "warning"])
        else None,
    )


def _factors(record: StudyRecord) -> Table:
    cases = record.finished
    premises = dict.fromkeys(f"{case.premises.assumption}: {case.premises.statistics}" for case in cases)
    notes = [star_note(cases), f"They rest on {'; '.join(premises)}."]
    if any(case.mode == "check" for case in cases):
        notes.append("The study has a [check] table, so its factors are as given, not calibrated.")
    if any(case.mode == "constants" for case in cases):
        notes.append("Where a rule has free constants, its β hold only with the constants below.")
    if any(case.annex for case in cases):
        notes.append("The report has the rounded factors for an annex.")
    return Table.declared("Factors", _FACTORS, [row for case in cases for row in factors.rows_of(case)], notes)


def _downloads(run: Run) -> Tag:
    files = {"report.html": "Download the report", "tables.xlsx": "The workbook", "study.toml": "The study"}
    links = [
        tags.a(
            label, href=f"download/results/{name}", download=name, id=f"get-{name.partition('.')[0]}", class_="button"
        )
        for name, label in files.items()
        if run.file(name)
    ]
    beside = f", in one folder with {', '.join(run.tables)}" if run.tables else ""
    repeat = w.hint(tags.code("shearcal run study.toml"), f" repeats this run{beside}.")
    return tags.div(tags.div(links[0].add_class("main"), *links[1:], class_="buttons"), repeat)


def _cancel(work: Workspace, event: Event) -> None:
    if work.run:
        work.run.cancel()


SCREEN = Screen(
    "Calibrate",
    layout,
    parts={"run_buttons": _buttons, "run_progress": _progress, "run_results": _results},
    actions={"start": Action(lambda work, event: work.start_run()), "cancel": Action(_cancel)},
)
