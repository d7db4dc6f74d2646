"""The Start screen: the questions that a user comes with."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from shearcal.studies.report.table import printable

from ..forms.fields import Task
from ..forms.questions import RULES, new_study
from ..workspace import Workspace
from . import widgets as w
from .runs import list_of_runs

_LATEST = 5  # runs are listed


def layout(work: Workspace) -> TagChild:
    """Return the questions, and the latest runs under them."""
    members = w.card(
        "Your own members",
        tags.p("Which of your beams or slabs fall short of the target, under the loads that they really carry?"),
        w.buttons(w.go_to("Assess my members", "members")),
    )
    lead = (
        "To check a rule is to ask whether it is safe enough at given factors. To calibrate it is to find the "
        "factors that it needs, and a rule to propose."
    )
    return TagList(
        w.heading("What do you want to know?", lead),
        tags.div(*(_question(work, rule) for rule in RULES), members, class_="questions"),
        w.slot("latest_runs", _latest_runs),
        _earlier_drafts(work),
        w.hint("Your work is kept in ", tags.code(str(work.folder.path)), "."),
    )


def _question(work: Workspace, rule: str) -> Tag:
    calibrate = w.button("Calibrate it", partial(_begin, work, rule, "calibrate"), id=f"calibrate-{rule}", main=True)
    check = w.button("Check it", partial(_begin, work, rule, "check"), id=f"check-{rule}")
    return w.card(RULES[rule].title, tags.p(w.typeset(RULES[rule].description)), w.buttons(calibrate, check))


def _latest_runs(work: Workspace) -> TagChild:
    runs = work.runs.all()
    if not runs:
        return None
    more = w.buttons(w.go_to(f"All {len(runs)} runs", "runs", main=False)) if len(runs) > _LATEST else None
    return w.card("Your latest runs", list_of_runs(work, runs[:_LATEST]), more)


def _earlier_drafts(work: Workspace) -> Tag | None:
    """Return the studies that were replaced in the form, since they may never have been saved or run."""
    items = []
    for index, draft in enumerate(work.study.earlier):
        if draft != new_study():
            name = printable(draft.texts.get("name", "").strip() or "A study without a name")
            link = w.button(name, partial(work.reopen_draft, index), id=f"draft-{index}")
            items.append(tags.li(link.add_class("link")))
    return w.card(None, w.fold("drafts", "Studies that were in the form before", tags.ul(*items))) if items else None


def _begin(work: Workspace, rule: str, task: Task) -> None:
    is_untouched = work.study.draft == new_study()
    work.study.open(new_study(rule, task))
    work.place = "study"
    if not is_untouched:
        work.offer_going_back("This is a new study.")
