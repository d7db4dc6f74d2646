"""Serving the page, its uploads and its downloads, behind the guard."""

from __future__ import annotations

import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from shearcal.studies.errors import InputError
from shearcal.studies.inputs.text_files import MAX_TOML_BYTES

from ..work.checking import STUDY_FILE
from ..work.uploads import TooLarge
from ..work.workspace import Workspace
from .guard import Guard
from .page import shiny_app


def application(work: Workspace, port: int, token: str) -> Guard:
    async def upload(request: Request) -> Response:
        try:
            return PlainTextResponse(await work.uploads.receive(request.query_params.get("name", ""), request.stream()))
        except InputError as error:
            return PlainTextResponse(str(error), 413 if isinstance(error, TooLarge) else 400)
        except OSError as error:
            return PlainTextResponse(f"the upload cannot be stored: {error.strerror}", 507)
        except ClientDisconnect:
            return Response(status_code=400)

    async def study(request: Request) -> Response:
        if work.checked.toml is None:
            return PlainTextResponse("The study has errors.", 409)
        attachment = {"Content-Disposition": f'attachment; filename="{STUDY_FILE}"'}
        return Response(work.checked.toml, media_type="application/toml", headers=attachment)

    async def result(request: Request) -> Response:
        run = work.finished_run
        path = run.file(request.path_params["name"]) if run else None
        return FileResponse(path, filename=path.name) if path else Response(status_code=404)

    routes = [
        Route("/upload", upload, methods=["POST"]),
        Route(f"/download/{STUDY_FILE}", study),
        Route("/download/results/{name}", result),
        Mount("/session", Response(status_code=404)),  # Shiny's own uploads, which know no limit
        Mount("/", shiny_app(work)),
    ]
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)]), port, token)


def serve(listener: socket.socket, open_browser: bool) -> None:
    """Until Ctrl-C. The uploads and results are removed then."""
    host, port = listener.getsockname()
    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory(prefix="shearcal-app-", ignore_cleanup_errors=True) as folder:
        work = Workspace(Path(folder))
        config = uvicorn.Config(
            application(work, port, token),
            lifespan="off",
            log_level="warning",
            proxy_headers=False,
            ws_max_size=2 * MAX_TOML_BYTES,
            ws_ping_interval=None,  # reading a long table, or a sleeping laptop, must not end the page
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        _stop_when_the_terminal_closes(server)
        address = f"http://{host}:{port}/{token}/"
        print(f"shearcal is at {address}", flush=True)
        print("Ctrl-C stops it. Download first what you want to keep.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.run(sockets=[listener])
        finally:
            work.close()


def _stop_when_the_terminal_closes(server: uvicorn.Server) -> None:
    def stop(number: int, frame: object) -> None:
        server.should_exit = True

    hang_up = getattr(signal, "SIGHUP", None)  # Windows has none
    if hang_up and signal.getsignal(hang_up) == signal.SIG_DFL:
        signal.signal(hang_up, stop)
