"""The Runs screen: every run in the workspace, to open, copy or delete."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.errors import InputError
from shearcal.studies.members import wording
from shearcal.studies.report.table import printable

from ..storage.run_files import Assessment, Run, StudyRun
from ..workspace import Notice, Offer, Workspace
from . import widgets as w

_STATES = {
    "saved": "not started",
    "running": "running",
    "elsewhere": "running in another app or on the command line",
    "stopped": "stopped; it can be resumed",
    "failed": "could not be computed",
}
_OUTCOMES = {"passes": "Rule passes", "fails": "Rule fails", "not-confirmed": "Not confirmed"}


def layout(work: Workspace) -> TagChild:
    """Return the place for the list of runs."""
    lead = TagList("They are files in ", tags.code(str(work.folder.path)), ", which the command line can use too.")
    return TagList(w.heading("Runs", lead), w.slot("all_runs", _all_runs))


def _all_runs(work: Workspace) -> TagChild:
    runs = work.runs.all()
    if not runs:
        return w.card(None, tags.p("There are no runs yet."), w.buttons(w.go_to("Start from a question", "start")))
    return w.card(None, list_of_runs(work, runs))


def list_of_runs(work: Workspace, runs: list[StudyRun | Assessment]) -> Tag:
    """Return the table of these runs, each with its verdict or its state and its buttons."""
    rows = []
    for run in runs:
        title = w.go_to(printable(run.title), f"result/{run.id}", main=False, id=f"open-{run.id}").add_class("link")
        cells = [
            tags.td(title, *(tags.div(text, class_="hint") for text in (f"{run.changed:%Y-%m-%d %H:%M}", run.id))),
            _result(work, run),
            tags.td(copy_and_delete(work, run), class_="row-buttons"),
        ]
        rows.append(cells)
    head = [tags.th(title, scope="col") for title in ("run", "model", "factors", "today's rule is on target", "")]
    return w.grid(head, rows, "Runs", "runs")


def copy_and_delete(work: Workspace, run: Run) -> TagList:
    """Return the two buttons that every run has."""
    return TagList(
        w.button("Copy", partial(_copy, work, run.id), id=f"copy-{run.id}"),
        w.button("Delete", partial(_ask_to_delete, work, run.id), id=f"delete-{run.id}"),
    )


def outcome_of(outcomes: list[str]) -> tuple[str, str] | None:
    """Return the worst outcome of a study's cases, and its words. Green means that all pass; a calibration has none."""
    worst = next((outcome for outcome in ("fails", "not-confirmed", "calibrated") if outcome in outcomes), "passes")
    if worst == "calibrated":
        return None
    text = _OUTCOMES[worst] + (f" in {outcomes.count(worst)} of {len(outcomes)} cases" if len(outcomes) > 1 else "")
    if worst == "fails" and "not-confirmed" in outcomes:
        text += f"; {outcomes.count('not-confirmed')} not confirmed"
    return worst, text


def _result(work: Workspace, run: StudyRun | Assessment) -> TagChild:
    """Return the three cells that tell a run from the others, or one across them."""
    state = work.runs.state(run)
    if state != "finished":
        return tags.td(_STATES[state], class_="hint", colspan=3)
    try:
        if isinstance(run, Assessment):
            return tags.td(
                w.badge(*wording.badge(run.record)), " ", printable(wording.summary(run.record)[0]), colspan=3
            )
        summary = run.summary
    except InputError:
        return tags.td("its results cannot be read", class_="hint", colspan=3)
    badge, cases = outcome_of(summary.outcomes), len(summary.outcomes)
    return TagList(
        tags.td(printable(summary.model), w.hint(f"the first of {cases} cases") if cases > 1 else None),
        tags.td(w.typeset(summary.factors), tags.div(w.badge(*badge)) if badge else None),
        tags.td(summary.on_target),
    )


def _copy(work: Workspace, id: str) -> None:
    run = work.runs.get(id)
    name, text = f"{run.title} (copy)", f"This is a copy of “{run.title}”. Change what you want, and run it."
    if isinstance(run, Assessment):
        work.members.reopen(run.request, name)
        work.place, work.notice = "members", Notice(text, "done")
    else:
        work.study.open_keys(run.keys() | {"name": name})
        work.place = "study"
        work.offer_going_back(text)


def _ask_to_delete(work: Workspace, id: str) -> None:
    run = work.runs.get(id)
    files = [f"the folder {run.id} with all that is in it"] if run.results.exists() else []
    if run.study_file:
        files.insert(0, run.study_file.name)
    text = f"Delete “{run.title}” for good? That removes {' and '.join(files)}."
    work.notice = Notice(text, "warning", Offer("Delete it", partial(_delete, work, id)))


def _delete(work: Workspace, id: str) -> None:
    run = work.runs.get(id)
    title = run.title
    work.runs.delete(run)
    work.place, work.notice = "runs", Notice(f"“{title}” is deleted.", "done")
