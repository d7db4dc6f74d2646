"""The screen of one run: its progress while it computes, and then the first pages of its report."""

from functools import partial
from urllib.parse import quote

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.errors import InputError
from shearcal.studies.members.files import PAGE, WORKBOOK
from shearcal.studies.report.messages import messages
from shearcal.studies.report.page.first_pages import proposal_pages
from shearcal.studies.report.record import StudyRecord
from shearcal.studies.report.tables import factors
from shearcal.studies.running.folder import Folder

from ..storage.run_files import Assessment, Run, StudyRun
from ..workspace import Workspace
from . import assessed
from . import widgets as w
from .runs import copy_and_delete, outcome_of

_DOWNLOADS = {"proposal.docx": "Proposal (Word)", "report.html": "Full report", "tables.xlsx": "Workbook"}
_DOWNLOADS |= {WORKBOOK: "Workbook, with your own columns", PAGE: "Report"}


def shown_run(work: Workspace) -> StudyRun | Assessment:
    """Return the run that the place names."""
    return work.runs.get(work.place.partition("/")[2])


def address_of(work: Workspace, run: Run, name: str) -> str | None:
    """Return the address that downloads one of a run's files, or None if it has no such file."""
    return f"download/runs/{quote(run.id)}/{quote(name)}" if work.runs.download(run, name) else None


def layout(work: Workspace) -> TagChild:
    """Return the run's title, and the places for its buttons, its progress and its results."""
    try:
        run = shown_run(work)
    except InputError as error:
        return TagList(w.heading("Run"), w.message(str(error)), w.buttons(w.go_to("All runs", "runs")))
    return TagList(
        w.heading(run.title),
        w.slot("run_buttons", _buttons),
        w.slot("run_progress", _progress, role="status"),
        w.slot("run_results", _results),
    )


def _buttons(work: Workspace) -> TagChild:
    run = shown_run(work)
    state, buttons = work.runs.state(run), []
    if state == "running":
        buttons = [w.button("Stop", partial(work.runs.stop, run.id), id="stop")]
    elif state == "saved":
        buttons = [w.button("Start", partial(_start_if_short, work, run.id), id="start", main=True)]
    elif state in ("stopped", "failed"):
        label = "Resume" if state == "stopped" else "Try again"
        buttons = [w.button(label, partial(work.start, run.id), id="start", main=True)]
    elif state == "finished":
        buttons = _downloads(work, run, _DOWNLOADS)
        for first in buttons[:1]:
            first.add_class("main")
    if run.study_file:
        buttons += _downloads(work, run, {run.study_file.name: "Study file"})
    if state == "finished" and isinstance(run, StudyRun):
        buttons.append(w.go_to("Compare", f"compare//{run.id}", main=False))
    return w.buttons(*buttons, copy_and_delete(work, run))


def _downloads(work: Workspace, run: Run, labels: dict[str, str]) -> list[Tag]:
    """Return a link for each of these files that the run has."""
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
            tags.progress(value=status.get("fraction"), max=1, aria_label="Progress"),
            w.hint(str(status.get("progress", "computing"))),
            w.hint(where or "You can go on with the other screens. If the app is closed, the run resumes with it."),
        )
    if state == "failed":
        return w.message(f"The run could not go on: {work.folder.without_folders(work.runs.failure(run) or '')}")
    if state == "stopped":
        how = (
            "It starts from the beginning." if isinstance(run, Assessment) else "It resumes from what it had computed."
        )
        return w.message(f"This run was stopped. {how}", "warning")
    return w.hint("This study is saved, and has not been run.") if state == "saved" else None


def _results(work: Workspace) -> TagChild:
    run = shown_run(work)
    if work.runs.state(run) != "finished":
        return None
    outdated = None
    if changed := work.runs.changed_inputs(run):
        text = f"{' and '.join(changed)} changed after this run. The results are those of the earlier version."
        outdated = w.message(text, "warning")
    if isinstance(run, Assessment):
        return TagList(outdated, assessed.cards(work, run.record, partial(address_of, work, run)))
    record, badge, cards = run.record, outcome_of(run.summary.outcomes), []
    for section in proposal_pages(record):
        cards.append(w.section_card(section, partial(address_of, work, run), badge))
        if section.key == "options":
            cards[-1].append(_explore_buttons(work, run))
    return TagList(outdated, *cards, _all_cases(record), _warnings(record))


def _explore_buttons(work: Workspace, run: StudyRun) -> Tag | None:
    proposal = run.record.finished[0].proposal
    titles = {one.option: one.title for one in proposal.options if one.constants} if proposal else {}
    buttons = [w.button(title, partial(_explore, work, name), id=f"explore-{name}") for name, title in titles.items()]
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


def _start_if_short(work: Workspace, id: str) -> None:
    run = work.runs.get(id)
    assert isinstance(run, StudyRun)  # an assessment is started as soon as it is saved
    work.start_if_short(run)


def _explore(work: Workspace, option: str) -> None:
    run, before = shown_run(work), work.study.checked.keys
    assert isinstance(run, StudyRun)
    proposal = run.record.finished[0].proposal
    assert proposal is not None
    work.study.open_keys(run.keys())
    work.exploring.case_number = 0
    work.exploring.reset()
    work.exploring.sliders.set_option(proposal.option(option))
    work.place = "explore"
    if work.study.checked.keys != before:
        work.offer_going_back(f"The study of “{run.title}” is now the open one.")
