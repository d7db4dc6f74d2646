"""The Shiny app: it takes each action from the page, carries it out, and sends the parts that have changed."""

import asyncio
import traceback
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags
from shiny import App, Inputs, Outputs, Session, reactive, render

from ..forms.checking import USER_ERRORS
from ..screens import compare, explore, members, records, result, runs, start, study, tests
from ..screens import widgets as w
from ..screens.widgets import Action, Part, Slot
from ..workspace import Notice, Workspace

# The layout of each screen, which is drawn on arrival. Each has a tab, but a run's result belongs to that of the runs.
SCREENS: dict[str, Part] = {
    "start": start.layout,
    "study": study.layout,
    "tests": tests.layout,
    "records": records.layout,
    "explore": explore.layout,
    "members": members.layout,
    "runs": runs.layout,
    "result": result.layout,
    "compare": compare.layout,
}
_SHOW_RUNS = ("start", "runs", "result")  # their parts are also drawn every moment while a run is under way
_STATIC_FILES = ("app.css", "app.js", "figures.js")
_POLL_SECONDS = 0.4


def _screen(work: Workspace) -> str:
    name = work.place.partition("/")[0]
    return name if name in SCREENS else "start"


def _go(work: Workspace, place: str) -> None:
    work.place = place if place.partition("/")[0] in SCREENS else "start"


def _upload_failed(work: Workspace, reason: str) -> None:
    work.notice = Notice(reason)


def _dismiss() -> None:
    """Do nothing, since any action clears the notice."""


def _tabs(work: Workspace) -> Tag:
    tabs = {
        name: w.go_to(name.capitalize(), name, main=False, id=f"tab-{name}") for name in SCREENS if name != "result"
    }
    tabs.get(_screen(work), tabs["runs"]).attrs["aria-current"] = "page"
    return tags.nav(*tabs.values(), aria_label="Screens")


def _notice(work: Workspace) -> TagChild:
    notice = work.notice
    if notice is None:
        return None
    buttons = [w.button("Close", _dismiss, id="dismiss")]
    if notice.offer:
        buttons.insert(0, w.button(notice.offer.label, notice.offer.do, id="offer", main=True, redraws=True))
    return tags.div(w.message(notice.text, notice.level), *buttons, class_=f"notice {notice.level}")


def _explained(error: Exception, work: Workspace) -> str:
    """Return what to tell the user of an error. Even a fault of the app's own must not close the page."""
    if isinstance(error, USER_ERRORS):
        return work.folder.without_folders(str(error))
    if isinstance(error, OSError):
        file = work.folder.without_folders(f" ({error.filename})") if error.filename else ""
        return f"Cannot go on: {error.strerror or error}{file}. If a file is open in another program, close it."
    traceback.print_exception(error)
    return f"shearcal failed here ({type(error).__name__}). Your work is kept; the terminal shows the details."


class View:
    """What one page shows. A part is sent only when it has changed, so the rest keeps its focus and scroll."""

    def __init__(self, work: Workspace, output: Outputs) -> None:
        self.work, self._output = work, output
        self._shows_a_running_run = False
        self._html: dict[str, reactive.Value[str]] = {}  # of the screen, and of each part that has been drawn
        self._parts: dict[str, Part] = {}  # that the present layout has a place for
        # By key. Those of earlier drawings stay, because the page may have sent one before it was redrawn.
        self._actions = {
            "go": Action(partial(_go, work), redraws=True),
            "upload_failed": Action(partial(_upload_failed, work)),
        }

    def draw(self, whole_screen: bool = False) -> None:
        """Draw the parts of the present screen, and its layout too if `whole_screen`."""
        screen = _screen(self.work)
        # Asked before drawing, so that a run which ends meanwhile is drawn once more.
        self._shows_a_running_run = screen in _SHOW_RUNS and self.work.runs.any_running()
        with reactive.isolate():
            if whole_screen:
                self._parts = {"tabs": _tabs, "notice": _notice}
                self._shown("screen").set(self._drawn(SCREENS[screen]))
            for id in self._html | self._parts:
                text = self._drawn(self._parts[id]) if id in self._parts else ""
                if id != "screen" and text != self._shown(id).get():
                    self._shown(id).set(text)

    def _shown(self, id: str) -> reactive.Value[str]:
        """Return the HTML of an element of the page. Setting it sends it."""
        if id not in self._html:
            html = self._html[id] = reactive.value("", name=id)

            @self._output(id=id, suspend_when_hidden=False)
            @render.ui
            def element() -> HTML:
                return HTML(html.get())  # made by htmltools, which has escaped all text

        return self._html[id]

    def _drawn(self, part: Part) -> str:
        try:
            nodes = TagList(part(self.work))
            self._take_note_of(nodes)
            return str(nodes)
        except Exception as error:
            return str(w.message(_explained(error, self.work)))

    def _take_note_of(self, nodes: TagList) -> None:
        for node in nodes:
            if isinstance(node, Tag):
                self._take_note_of(node.children)
            elif isinstance(node, Action):
                self._actions[node.key] = node
            elif isinstance(node, Slot):
                self._parts[node.id] = node.part

    async def follow_the_runs(self) -> None:
        """Keep the progress on the screen up to date."""
        # Not Shiny's invalidate_later, which prints a traceback if the page closes at the wrong moment.
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            if self._shows_a_running_run:
                async with reactive.lock():
                    self.draw()
                    await reactive.flush()

    def act(self, sent: dict[str, Any]) -> None:
        """Carry out an action from the page, store the work, and draw what has changed."""
        work, place, whole_screen = self.work, self.work.place, False
        work.notice = None
        try:
            action, value = self._actions[sent["action"]], sent.get("value")
            whole_screen = action.redraws
            work.look_for_changed_tables()
            if action.takes_value:
                action.do(_storable(value) if isinstance(value, str) else value)
            else:
                action.do()
        except Exception as error:
            work.notice = Notice(_explained(error, work))
        if sent.get("upload"):
            work.uploads.drop_waiting()
        try:
            work.save()
        except OSError as error:
            work.notice = Notice(f"What is on the screens cannot be stored in the workspace: {error.strerror}.")
        self.draw(whole_screen or work.place != place)


def _storable(text: str) -> str:
    """Replace what cannot be written as UTF-8, such as half an emoji."""
    return text.encode(errors="replace").decode()


def shiny_app(work: Workspace) -> App:
    """Return the Shiny app for a workspace."""
    pages: list[Session] = []

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        view = View(work, output)
        work.look_for_changed_tables()
        view.draw(whole_screen=True)
        watching = asyncio.create_task(view.follow_the_runs())

        def stop_watching() -> None:
            watching.cancel()

        session.on_ended(stop_watching)

        async def answer() -> None:
            """Tell the page that its action is drawn, so that it can send the next one."""
            await session.send_custom_message("answered", {"place": work.place})

        @reactive.effect
        async def take_over() -> None:
            # A second page would show its own fields beside this one's results.
            while pages:
                await pages.pop().close()
            pages.append(session)
            session.on_flushed(answer, once=True)

        @reactive.effect
        @reactive.event(input.action)
        def act() -> None:
            view.act(input.action())
            session.on_flushed(answer, once=True)

    here = Path(__file__).resolve().parent
    return App(here / "page.html", server, static_assets={f"/{name}": here / name for name in _STATIC_FILES})
