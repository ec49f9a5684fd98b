"""The app's requests. Each that changes anything is one call of `Study` or of `Hierarchy`."""

from __future__ import annotations

import tempfile
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from monc_gpu.errors import EXPECTED_ERRORS, MoncError, explain_error
from monc_gpu.inputs.openalex.service import KEY
from monc_gpu.inputs.synthetic import write_synthetic_export
from monc_gpu.inputs.thesaurus import load_thesaurus
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.methods import describe_edit
from monc_gpu.study.record import VIEWS, safe_name
from monc_gpu.support.memory import format_bytes

from . import pages
from .desk import Desk, OpenStudy

MOST_BYTES = 20_000_000_000  # of one file; a million works of OpenAlex have 4 GB when packed
_OUT_OF_DATE = (
    "The topics have been changed in another tab or by a command, so this change was not made. The page "
    "now shows them as they are. Repeat it if you still want it."
)
Body = dict[str, Any]


class OutOfDateError(MoncError):
    pass


@dataclass
class Routes:
    desk: Desk
    base_url: str | None  # of another OpenAlex server
    quit: Callable[[], object]
    _secrets: dict[str, str] = field(default_factory=dict, repr=False)

    def table(self) -> list[Route]:
        study, view = "/studies/{study}", "/studies/{study}/{view}"
        reading = {
            "/": self.start_page,
            "/studies": self.list_studies,
            f"{study}/": self.start_page,
            f"{study}/state": self.state,
            f"{view}/": self.view_page,
            f"{view}/parts/{{name}}": self.part,
            f"{view}/suggestions": self.suggestions,
            f"{view}/downloads": self.list_downloads,
            f"{view}/downloads/{{name}}": self.download,
        }
        changing = {
            "/quit": self.end,
            "/studies": self.create,
            f"{study}/remove": self.remove_export,
            f"{study}/choose": self.choose,
            f"{study}/take-back": self.take_back,
            f"{study}/discard": self.discard,
            f"{study}/jobs/{{name}}": self.start_job,
            f"{study}/cancel": self.cancel,
            f"{view}/leave-out": self.leave_out,
            f"{view}/edits/{{name}}": self.edit,
        }
        return [
            *(
                Route(path, _answering(_in_a_thread(own)), methods=["GET"])
                for path, own in reading.items()
            ),
            *(
                Route(path, _answering(_in_a_thread(own)), methods=["POST"])
                for path, own in changing.items()
            ),
            Route(f"{study}/exports", _answering(self.upload_export), methods=["PUT"]),
            Route(f"{study}/thesaurus", _answering(self.read_thesaurus), methods=["PUT"]),
        ]

    def start_page(self, given: Body) -> Response:
        return HTMLResponse(pages.start_page())

    def list_studies(self, given: Body) -> Any:
        return {
            "folder": str(self.desk.folder),
            "studies": self.desk.list_studies(),
            "limit": format_bytes(MOST_BYTES),
        }

    def end(self, given: Body) -> Response:
        return JSONResponse(None, background=BackgroundTask(self.quit))

    def create(self, given: Body) -> Any:
        opened = self.desk.open(name := self.desk.create())
        opened.study.choose(title=given.get("title", ""))
        if given.get("demo"):
            with tempfile.TemporaryDirectory(dir=opened.study.folder) as scratch:
                opened.study.add_exports(
                    write_synthetic_export(Path(scratch, "invented_papers.txt"), with_authors=True)
                )
        return name

    def state(self, given: Body) -> Any:
        return self.desk.open(given["study"]).describe()

    async def upload_export(self, request: Request) -> Any:
        opened = self.desk.open(request.path_params["study"])
        with opened.study.new_export(name := request.query_params["name"]) as file:
            await _receive(request, name, file)
        return opened.describe()

    async def read_thesaurus(self, request: Request) -> Any:
        """Its entries, for the user to tick."""
        folder, name = (
            self.desk.open(request.path_params["study"]).study.folder,
            request.query_params["name"],
        )
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            with open(path := Path(scratch, safe_name(name)), "wb") as file:
                await _receive(request, name, file)
            return list((await run_in_threadpool(load_thesaurus, path) or {}).items())

    def remove_export(self, given: Body) -> Any:
        (opened := self.desk.open(given["study"])).check_is_idle()
        opened.study.remove_export(given["name"])
        return opened.describe()

    def choose(self, given: Body) -> Any:
        choices: Body = {
            name: given[name] for name in ("title", "links", "communities") if name in given
        }
        opened = self.desk.open(given["study"])
        if "entries" in given:  # only what this tab has changed, as another may have changed others
            thesaurus = opened.study.record.settings.thesaurus | dict(given["entries"])
            choices["thesaurus"] = {
                label: new for label, new in thesaurus.items() if new is not None
            }
        opened.study.choose(**choices)
        return opened.describe()

    def leave_out(self, given: Body) -> Any:
        opened, view = self._open_view(given)
        _check_is_current(opened, given)
        opened.study.leave_out(
            opened.study.view(view).topic(given["topic"]) if "topic" in given else given["papers"]
        )
        return opened.describe()

    def take_back(self, given: Body) -> Any:
        (opened := self.desk.open(given["study"])).study.take_back(given.get("papers"))
        return opened.describe()

    def discard(self, given: Body) -> Any:
        (opened := self.desk.open(given["study"])).study.discard_choices()
        return opened.describe()

    def start_job(self, given: Body) -> Any:
        opened = self.desk.open(given["study"])
        if key := str(given.get("key") or "").strip():
            self._secrets[KEY] = key
        keywords: dict[str, Body] = {
            "preview": {},
            "run": {},
            "view": {"name": given.get("view")},
            "fetch": {name: given.get(name) or None for name in ("years", "limit")}
            | {"query": str(given.get("query", "")), "base_url": self.base_url},
        }
        opened.start(given["name"], keywords[given["name"]], self._secrets)
        return opened.describe()

    def cancel(self, given: Body) -> Any:
        if (opened := self.desk.open(given["study"])).job:
            opened.job.cancel()
        return opened.describe()

    def _open_view(self, given: Body) -> tuple[OpenStudy, str]:
        """One that has been worked out, as that is for a job to do."""
        opened = self.desk.open(given["study"])
        if not opened.study.has_view(view := given["view"]):
            raise OutOfDateError(f"The view {VIEWS[view]} is still to be worked out.")
        return opened, view

    def view_page(self, given: Body) -> Response:
        opened = self.desk.open(given["study"])
        if not opened.study.has_view(given["view"]):
            return RedirectResponse(f"../?view={quote(given['view'])}", 303)
        return HTMLResponse(pages.view_page(opened, given["view"]))

    def part(self, given: Body) -> Any:
        return pages.page_part(*self._open_view(given), given["name"])

    def suggestions(self, given: Body) -> Any:
        return self._open_view(given)[0].study.suggest_thesaurus()

    def edit(self, given: Body) -> Any:
        opened, view = self._open_view(given)
        if given["name"] == "prepare":
            return opened.study.view(view).prepare_edits()
        if opened.job and opened.job.action == "run":
            opened.check_is_idle()
        with opened.study.editing(view) as h:
            _check_is_current(opened, given)
            answer = _EDITS[given["name"]](h, given)
        opened.write_tables_later()
        return answer | {"revision": pages.revision_of(opened, view)}

    def list_downloads(self, given: Body) -> Any:
        opened, view = self._open_view(given)
        return opened.study.list_downloads(view)

    def download(self, given: Body) -> Response:
        opened, view = self._open_view(given)
        scratch = tempfile.TemporaryDirectory(prefix=".download-", dir=opened.study.folder)
        level = int(given["level"]) if given.get("level") else None
        path = opened.study.download(
            given["name"], Path(scratch.name, "file"), view=view, level=level
        )
        return FileResponse(
            path, media_type="application/octet-stream", background=BackgroundTask(scratch.cleanup)
        )


def _rename(h: Hierarchy, given: Body) -> Body:
    h.rename({given["topic"]: str(given["label"])})
    topic = h.topic(given["topic"])
    return {"label": topic.label, "named": bool(topic.automatic_label), "methods": h.methods()}


def _undo(h: Hierarchy, given: Body) -> Body:
    edits = h.edits
    h.undo()
    return {"message": f"Undone: {describe_edit(edits[-1])}."}


def _corrected(h: Hierarchy, topic: Any) -> Body:
    return {"message": f"{describe_edit(h.edits[-1])}.", "topic": topic.id}


_EDITS: dict[str, Callable[[Hierarchy, Body], Body]] = {
    "rename": _rename,
    "merge": lambda h, given: _corrected(h, h.merge(*given["topics"])),
    "split": lambda h, given: _corrected(h, h.split(given["topic"], given["parts"])[0]),
    "move": lambda h, given: _corrected(
        h, h.move(given.get("topic"), given["to"], node=given.get("node"))
    ),
    "undo": _undo,
    "evolution": lambda h, given: {"periods": len(h.evolution(given["periods"]).periods)},
}


def _check_is_current(opened: OpenStudy, given: Body) -> None:
    if given["revision"] != pages.revision_of(opened, given["view"]):
        raise OutOfDateError(_OUT_OF_DATE)


async def _receive(request: Request, name: str, file: Any) -> None:
    """A piece at a time."""
    declared, size = int(request.headers.get("content-length", 0)), 0
    async for piece in request.stream():
        if max(declared, size := size + len(piece)) > MOST_BYTES:
            raise MoncError(
                f"{name}: it has more than {format_bytes(MOST_BYTES)}. Pack it, or give it to monc run."
            )
        await run_in_threadpool(file.write, piece)


def _in_a_thread(handler: Callable[[Body], Any]) -> Callable[[Request], Awaitable[Any]]:
    """The handler is given the request's JSON or query, with the parts of its path."""

    async def call(request: Request) -> Any:
        given = await request.json() if request.method == "POST" else request.query_params
        return await run_in_threadpool(handler, {**given, **request.path_params})

    return call


def _answering(
    handler: Callable[[Request], Awaitable[Any]],
) -> Callable[[Request], Awaitable[Response]]:
    async def answer(request: Request) -> Response:
        try:
            result = await handler(request)
        except ClientDisconnect:
            return Response(status_code=400)
        except EXPECTED_ERRORS as error:
            if request.url.path.endswith("/"):  # the start page shows it
                return HTMLResponse(pages.start_page(explain_error(error)), 400)
            status = 409 if isinstance(error, OutOfDateError) else 400
            return JSONResponse({"error": explain_error(error)}, status)
        return result if isinstance(result, Response) else JSONResponse(result)

    return answer
