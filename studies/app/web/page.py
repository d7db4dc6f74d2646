"""The Shiny app: the loop from an action to what is drawn anew."""

from __future__ import annotations

import asyncio
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags
from shiny import App, Inputs, Outputs, Session, reactive, render

from ..screens import calibrate, explore, study, tests
from ..screens import widgets as w
from ..screens.widgets import Action, Event
from ..work.checking import USER_ERRORS
from ..work.workspace import Notice, Workspace

SCREENS = {
    "tests": tests.SCREEN,
    "study": study.SCREEN,
    "explore": explore.SCREEN,
    "calibrate": calibrate.SCREEN,
}
_POLL_SECONDS = 0.4


def _go(work: Workspace, event: Event) -> None:
    if event.name in SCREENS:
        work.screen = event.name


def _upload_failed(work: Workspace, event: Event) -> None:
    work.notice = Notice(str(event.value))


_ACTIONS = {"go": Action(_go, redraws=True), "upload_failed": Action(_upload_failed)}
_ACTIONS |= {name: action for screen in SCREENS.values() for name, action in screen.actions.items()}


def _steps(work: Workspace) -> Tag:
    steps = []
    for number, (name, screen) in enumerate(SCREENS.items(), 1):
        label = TagList(tags.span(str(number), class_="step"), screen.title)
        steps.append(w.button(label, "go", name, id=f"step-{name}"))
        if name == work.screen:
            steps[-1].attrs["aria-current"] = "step"
    return tags.nav(*steps, aria_label="Steps")


def _notice(work: Workspace) -> TagChild:
    return w.message(work.notice.text, work.notice.level) if work.notice else None


def _explained(error: Exception, work: Workspace) -> str:
    """A fault of ours must not close the page, either."""
    if isinstance(error, USER_ERRORS):
        return work.uploads.without_folders(str(error))
    if isinstance(error, OSError):
        return f"Cannot go on: {error.strerror or error}."
    traceback.print_exception(error)
    return f"shearcal failed here ({type(error).__name__}). Your work is kept; the terminal shows the details."


class View:
    """What one page shows. A part is sent only when it has changed, so the rest keeps its focus and scroll."""

    def __init__(self, work: Workspace, output: Outputs) -> None:
        self.work = work
        self._shows_a_run = False
        names = ["steps", "notice", "screen", *(name for screen in SCREENS.values() for name in screen.parts)]
        self._html = {name: reactive.value("", name=name) for name in names}
        for name, html in self._html.items():
            output(id=name, suspend_when_hidden=False)(_rendered(html))

    def draw(self, whole_screen: bool = False) -> None:
        screen = SCREENS[self.work.screen]
        self._shows_a_run = screen is calibrate.SCREEN and self.work.is_running
        parts = {"steps": _steps, "notice": _notice, **screen.parts}
        with reactive.isolate():
            for name, html in self._html.items():
                if name != "screen":
                    text = self._drawn(parts[name]) if name in parts else ""
                    if text != html.get():
                        html.set(text)
                elif whole_screen:
                    html.set(self._drawn(screen.layout))

    def _drawn(self, part: Callable[[Workspace], TagChild]) -> str:
        try:
            return str(TagList(part(self.work)))
        except Exception as error:
            return str(w.message(_explained(error, self.work)))

    async def follow_the_run(self) -> None:
        # Not Shiny's invalidate_later, which prints a traceback if the page closes at the wrong moment.
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            if self._shows_a_run:
                async with reactive.lock():
                    self.draw()
                    await reactive.flush()

    def act(self, sent: dict[str, Any]) -> None:
        work, whole_screen = self.work, False
        work.notice = work.download = None
        try:
            action, value = _ACTIONS[sent["action"]], sent.get("value")
            whole_screen = action.redraws
            if isinstance(value, str):
                value = value.encode(errors="replace").decode()  # half an emoji cannot be saved
            action.do(work, Event(str(sent["name"]), value))
        except Exception as error:
            work.notice = Notice(_explained(error, work))
        if sent.get("upload"):
            work.uploads.drop_waiting()
        self.draw(whole_screen)


def _rendered(html: reactive.Value[str]) -> render.ui:
    @render.ui
    def part() -> HTML:
        return HTML(html.get())  # made by htmltools, which has escaped all text

    return part


def shiny_app(work: Workspace) -> App:
    pages: list[Session] = []

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        view = View(work, output)
        work.notice = work.download = None
        view.draw(whole_screen=True)
        watching = asyncio.create_task(view.follow_the_run())

        def stop_watching() -> None:
            watching.cancel()

        session.on_ended(stop_watching)

        def answer() -> None:
            """The page sends its next action once this one is drawn."""
            download = work.download

            async def send() -> None:
                await session.send_custom_message("answered", {"download": download})

            session.on_flushed(send, once=True)

        @reactive.effect
        async def take_over() -> None:
            # A second page would show its own fields beside this one's results.
            while pages:
                await pages.pop().close()
            pages.append(session)
            answer()

        @reactive.effect
        @reactive.event(input.action)
        def act() -> None:
            view.act(input.action())
            answer()

    here = Path(__file__).resolve().parent
    return App(here / "page.html", server, static_assets={f"/{name}": here / name for name in ("app.css", "app.js")})
