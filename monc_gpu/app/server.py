"""`mg.serve()`: starts the app on this machine's loopback address."""

from __future__ import annotations

import html
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
import webbrowser
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.routing import Mount

from monc_gpu.errors import MoncError
from monc_gpu.study.material import holds_a_study
from monc_gpu.study.record import MAIN
from monc_gpu.support.memory import STACK_BYTES
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike

from .desk import Desk
from .guard import Guard
from .jobs import NO_WINDOW, end_with_helpers
from .routes import Routes

LOOPBACK = "127.0.0.1"


def studies_folder(given: PathLike | None) -> Path:
    return (Path.home() / "monc studies" if given is None else as_path(given)).resolve()


def serve(
    folder: PathLike | None = None,
    *,
    port: int = 0,
    browser: bool = True,
    base_url: str | None = None,
) -> None:
    """Runs the app until it is ended by its button or by Ctrl-C. It prints its address.

    Args:
        folder: That of the studies, by default "monc studies" in your home; or one study, or one run.
        port: By default any that is free.
        browser: Open the address in the browser.
        base_url: Another server than api.openalex.org.
    """
    if (place := studies_folder(folder)).is_file():
        raise MoncError(
            f"{place}: this is a file. Name a folder for the studies, and drop the file into the app."
        )
    place.mkdir(0o700, parents=True, exist_ok=True)
    desk, secret = Desk(place), secrets.token_urlsafe(24)
    with ExitStack() as ending:
        listener = ending.enter_context(_listen(port))
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/{secret}/"
        address += f"studies/{quote(place.name)}/{MAIN}/" * holds_a_study(place)

        @asynccontextmanager
        async def lifespan(_: Starlette) -> AsyncIterator[None]:
            yield
            await run_in_threadpool(desk.close)
            ending.close()  # after Ctrl-C, the server does not return

        routes = Routes(desk, base_url, quit=lambda: setattr(server, "should_exit", True))
        app = Guard(
            Starlette(routes=[Mount(f"/{secret}", routes=routes.table())], lifespan=lifespan),
            secret,
        )
        server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_config=None,
                access_log=False,
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=10,
            )
        )
        ending.callback(threading.stack_size, threading.stack_size(STACK_BYTES))
        ending.enter_context(_compiling())
        print(address, flush=True)
        if browser:
            ending.enter_context(_opened_in_the_browser(address, place))
        server.run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise MoncError(
            f"Port {port} cannot be used ({reason}). Give --port another, or leave it out."
        ) from error


@contextmanager
def _compiling() -> Iterator[None]:
    """While the user chooses files."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", "monc_gpu.app.warm_up"]
    helper = subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=NO_WINDOW
    )
    try:
        yield
    finally:
        end_with_helpers(helper)
        helper.wait()


@contextmanager
def _opened_in_the_browser(address: str, folder: Path) -> Iterator[None]:
    """By way of a file that only the user can read, as others can see the browser's command line."""
    handle, name = tempfile.mkstemp(".html", "open-monc-", folder)
    with open(handle, "w", encoding="utf-8") as file:
        target = html.escape(address)
        file.write(
            f'<meta http-equiv="refresh" content="0;url={target}"><a href="{target}">Open monc_gpu</a>\n'
        )
    threading.Thread(target=webbrowser.open, args=[Path(name).as_uri()], daemon=True).start()
    try:
        yield
    finally:
        Path(name).unlink(missing_ok=True)
