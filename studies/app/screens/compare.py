"""The Compare screen: two finished runs side by side, as `shearcal compare` shows them.

Its place is "compare/FIRST/SECOND/MODEL". What is left out there is chosen for the user.
"""

from functools import partial

from htmltools import TagChild, TagList

from shearcal.studies.comparing.page import sections, write_page
from shearcal.studies.comparing.side_by_side import side_by_side
from shearcal.studies.errors import InputError

from ..storage.run_files import StudyRun
from ..workspace import Workspace
from . import widgets as w


def _finished(work: Workspace) -> dict[str, StudyRun]:
    return {run.id: run for run in work.runs.all() if isinstance(run, StudyRun) and run.has_results}


def _chosen(work: Workspace) -> list[str]:
    """Return the ids of the two runs, and the model. Unless others are chosen, the later run is the second."""
    first, second, model = [*work.place.split("/", 3)[1:], "", "", ""][:3]
    finished = list(_finished(work))
    if second not in finished:
        second = next(id for id in finished if id != first)
    if first not in finished:
        first = next(id for id in finished if id != second)
    return [first, second, model]


def layout(work: Workspace) -> TagChild:
    """Return the choice of runs, and their comparison. Its files are written for downloading too."""
    heading = w.heading("Compare", "Two runs side by side: what differs in their studies, and in their answers.")
    runs = _finished(work)
    if len(runs) < 2:
        advice = "This needs two finished studies. To make a second one, copy a run, change the copy and run it."
        return TagList(heading, w.card(None, advice, w.buttons(w.go_to("All runs", "runs"))))
    first, second, model = _chosen(work)
    titles = [run.title for run in runs.values()]
    names = {id: run.title if titles.count(run.title) == 1 else f"{run.title} ({id})" for id, run in runs.items()}
    choosers = [
        w.labelled("Run A", w.select("first-run", partial(_choose, work, 0), names, first, redraws=True)),
        w.labelled("Run B", w.select("second-run", partial(_choose, work, 1), names, second, redraws=True)),
    ]
    if first == second:
        return TagList(heading, w.card(None, w.fields(*choosers), w.hint("Choose two different runs.")))
    try:
        pair = side_by_side(runs[first].results, runs[second].results, (names[first], names[second]), model or None)
    except InputError as error:
        return TagList(heading, w.card(None, w.fields(*choosers), w.message(work.folder.without_folders(str(error)))))
    if len(pair.models) > 1:
        models = w.select("compared", partial(_choose, work, 2), pair.models, pair.a.case.model, redraws=True)
        choosers.append(w.labelled("Model", models))

    write_page(pair, work.drawn.emptied("comparison"))
    address_of = work.drawn.addresses("comparison")
    page = w.download("Download this comparison", "download/comparison/comparison.html", id="get-comparison")
    return TagList(
        heading,
        w.card(None, w.fields(*choosers), w.buttons(page)),
        *(w.section_card(section, address_of) for section in sections(pair)),
    )


def _choose(work: Workspace, position: int, choice: str) -> None:
    chosen = [*_chosen(work)[:2], ""]  # another run may not have the model
    chosen[position] = choice
    work.place = "/".join(["compare", *chosen]).rstrip("/")
