"""The screen of one run: its progress while it computes, and then the first pages of its report."""

from __future__ import annotations

from functools import partial
from urllib.parse import quote

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.errors import InputError
from shearcal.studies.report.messages import messages
from shearcal.studies.report.page.first_pages import proposal_pages
from shearcal.studies.report.record import StudyRecord
from shearcal.studies.report.tables import factors
from shearcal.studies.running.folder import Folder

from ..storage.runs import Run
from ..workspace import GO_BACK, Notice, Workspace
from . import widgets as w
from .report_pages import section_card
from .runs import badge, copy_and_delete, worst_outcome
from .widgets import Action, Event, Screen

_DOWNLOADS = {"proposal.docx": "Proposal (Word)", "report.html": "Full report", "tables.xlsx": "Workbook"}


def shown_run(work: Workspace) -> Run:
    return work.runs.get(work.place.partition("/")[2])


def address_of(work: Workspace, run: Run, name: str) -> str | None:
    """Return the address that downloads one of a run's files, or None if it has no such file."""
    return f"download/runs/{quote(run.id)}/{quote(name)}" if work.runs.download(run, name) else None


def layout(work: Workspace) -> TagChild:
    try:
        run = shown_run(work)
    except InputError as error:
        return TagList(w.heading("Run"), w.message(str(error)), w.buttons(w.go_to("All runs", "runs")))
    return TagList(
        w.heading(run.title),
        w.slot("run_buttons"),
        w.slot("run_progress", role="status"),
        w.slot("run_results"),
    )


def _buttons(work: Workspace) -> TagChild:
    run = shown_run(work)
    state, first = work.runs.state(run), []
    if state == "running":
        first = [w.button("Stop", "stop_run", run.id, id="stop")]
    elif state == "saved":
        first = [w.button("Start", "start_if_short", run.id, id="start", main=True)]
    elif state in ("stopped", "failed"):
        first = [w.button("Resume" if state == "stopped" else "Try again", "start_run", run.id, id="start", main=True)]
    elif state == "finished":
        first = [*_downloads(work, run, _DOWNLOADS), w.go_to("Compare", f"compare/{run.id}", main=False)]
    study_file = _downloads(work, run, {run.study_file.name: "Study file"} if run.study_file else {})
    if state == "finished" and first[0].name == "a":
        first[0].add_class("main")
    return w.buttons(*first, *study_file, copy_and_delete(run))


def _downloads(work: Workspace, run: Run, labels: dict[str, str]) -> list[Tag]:
    return [
        w.download(label, address, id=f"get-{name.rpartition('.')[2]}")
        for name, label in labels.items()
        if (address := address_of(work, run, name))
    ]


def _progress(work: Workspace) -> TagChild:
    run = shown_run(work)
    state = work.runs.state(run)
    if state in ("running", "elsewhere"):
        status = Folder(run.results).status()
        if status.get("state") == "finished":
            status = {"fraction": 1, "progress": "finishing"}
        where = "It is running in another app or on the command line." if state == "elsewhere" else ""
        return w.card(
            None,
            tags.progress(value=f"{status.get('fraction', 0)}", max=1, aria_label="Progress"),
            w.hint(str(status.get("progress", "starting"))),
            w.hint(where or "You can go on with the other screens. If the app is closed, the run resumes with it."),
        )
    if state == "failed":
        return w.message(f"The run could not go on: {work.folder.without_folders(work.runs.failure(run) or '')}")
    if state == "stopped":
        return w.message("This run was stopped. It resumes from what it had computed.", "warning")
    return w.hint("This study is saved, and has not been run.") if state == "saved" else None


def _results(work: Workspace) -> TagChild:
    run = shown_run(work)
    if work.runs.state(run) != "finished":
        return None
    record = run.record
    cards: list[TagChild] = []
    if changed := work.runs.changed_inputs(run):
        text = f"{' and '.join(changed)} changed after this run. The results are those of the earlier version."
        cards.append(w.message(text, "warning"))
    for section in proposal_pages(record):
        after = _explore_buttons(run) if section.key == "options" else None
        card = section_card(section, partial(address_of, work, run), after, record=record)
        if section.key == "verdict":
            card.insert(0, badge(run.verdicts))
            card.add_class(f"verdict {worst_outcome(run.verdicts)}")
        cards.append(card)
    return TagList(*cards, _all_cases(record), _warnings(record))


def _explore_buttons(run: Run) -> Tag | None:
    proposal = run.record.finished[0].proposal
    options = [option.option for option in proposal.options if option.constants] if proposal else []
    buttons = [w.button(name, "explore_option", name, id=f"explore-{name}") for name in options]
    return tags.div("Move an option's constants on sliders:", *buttons, class_="figure-links") if buttons else None


def _all_cases(record: StudyRecord) -> Tag | None:
    if len(record.finished) < 2:
        return None
    return w.card("All models and variants", w.table_of(factors.table(record), id="all-cases"))


def _warnings(record: StudyRecord) -> Tag | None:
    texts = [f"{message.level}: {message.text}" for message in messages(record)]
    return (
        w.card(None, w.fold("warnings", "Every warning in full", w.bullets(texts, class_="notes"))) if texts else None
    )


def _explore_option(work: Workspace, event: Event) -> None:
    run, before = shown_run(work), work.study.draft
    proposal = run.record.finished[0].proposal
    assert proposal is not None
    work.study.open_keys(run.keys())
    work.exploring.case_number = 0
    work.exploring.reset()
    work.exploring.sliders.set_option(proposal.option(event.name))
    work.place = "explore"
    if work.study.draft != before:
        work.notice = Notice(f"The study of “{run.title}” is now the open one.", "done", GO_BACK)


SCREEN = Screen(
    "Runs",
    layout,
    parts={"run_buttons": _buttons, "run_progress": _progress, "run_results": _results},
    actions={
        "start_if_short": Action(lambda work, event: work.start_if_short(work.runs.get(event.name))),
        "start_run": Action(lambda work, event: work.runs.start(work.runs.get(event.name))),
        "stop_run": Action(lambda work, event: work.runs.stop(event.name)),
        "explore_option": Action(_explore_option),
    },
    shows_runs=True,
)
