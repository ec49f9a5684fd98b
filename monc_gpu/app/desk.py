"""The studies of the app's folder, each with its running job and the parts of its pages."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from monc_gpu.errors import EXPECTED_ERRORS, MoncError, explain_error, shorten, warn
from monc_gpu.study.material import holds_a_study
from monc_gpu.study.record import FILE_NAME, Settings, read_record
from monc_gpu.study.study import Study
from monc_gpu.support.paths import unused_path

from .jobs import Job

QUIET = 60  # seconds after the last edit, when the tables are written


class OpenStudy:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.job: Job | None = None
        self._parts: dict[Hashable, tuple[Hashable, Any]] = {}
        self._timer: threading.Timer | None = None
        self._lock = threading.Lock()

    def start(self, action: str, keywords: dict[str, Any], secrets: dict[str, str]) -> None:
        """A preview gives way to any other job."""
        with self._lock:
            if self.job and self.job.action == "preview":
                self.job.cancel()
            self.check_is_idle()
            self.job = Job(self.study.folder, action, keywords, secrets)

    def check_is_idle(self) -> None:
        if self.job and self.job.is_running and self.job.action != "preview":
            raise MoncError("The study is at work. Wait until it has finished, or cancel it.")

    def part(self, name: Hashable, origin: Hashable, make: Callable[[], Any]) -> Any:
        """It is made again only when its `origin` has changed."""
        if (kept := self._parts.get(name)) is None or kept[0] != origin:
            kept = self._parts[name] = origin, make()
        return kept[1]

    def write_tables_later(self) -> None:
        """That takes seconds, in which a further edit would have to wait."""
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(QUIET, self.write_tables)
        self._timer.daemon = True
        self._timer.start()

    def write_tables(self) -> None:
        if timer := self._timer:
            timer.cancel()
            self._timer = None
            try:
                self.study.write_tables()
            except EXPECTED_ERRORS as error:
                warn(explain_error(error))

    def describe(self) -> dict[str, Any]:
        """Its settings, what in them awaits a run, and its job."""
        record = self.study.record
        now, last = record.settings, record.runs[-1].settings if record.runs else Settings()
        return asdict(now) | {
            "title": record.title,
            "folder": str(self.study.folder),
            "isAdopted": record.is_adopted,
            "views": list(record.runs[-1].views) if record.runs else [],
            "pending": _list_differences(now, last) if record.runs else [],
            "job": self.job and self.job.describe(),
        }


def _list_differences(now: Settings, last: Settings) -> list[str]:
    def counted(count: int, one: str, several: str) -> str:
        return f"{count:,} {one if count == 1 else several}" * bool(count)

    entries = {label for label, _ in now.thesaurus.items() ^ last.thesaurus.items()}
    differences = (
        counted(
            len({*now.excluded} - {*last.excluded}), "paper to leave out", "papers to leave out"
        ),
        counted(
            len({*last.excluded} - {*now.excluded}), "paper to take back", "papers to take back"
        ),
        counted(len(entries), "change to the thesaurus", "changes to the thesaurus"),
        counted(
            len({*now.exports} ^ {*last.exports}), "file added or removed", "files added or removed"
        ),
        f"{now.communities or 'no set number of'} topics" * (now.communities != last.communities),
        f"links by {now.links}".replace("both", "references and words") * (now.links != last.links),
    )
    return list(filter(None, differences))


class Desk:
    """A study is known by the name of its folder. No other text of a request ever names a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._open: dict[str, OpenStudy] = {}
        self._lock = threading.Lock()

    def _find_folders(self) -> dict[str, Path]:
        inner = (path for path in self.folder.iterdir() if path.is_dir() and not path.is_symlink())
        folders = [self.folder] if holds_a_study(self.folder) else filter(holds_a_study, inner)
        return {path.name: path for path in folders}

    def list_studies(self) -> list[dict[str, Any]]:
        """The latest first."""
        studies = []
        for name, path in self._find_folders().items():
            title, has_run = "", True
            with suppress(MoncError, OSError):  # opening it will say what is wrong
                record = read_record(path)
                title, has_run = record.title, bool(record.runs)
            changed = max(own.stat().st_mtime for own in (path, path / FILE_NAME) if own.exists())
            day = time.strftime("%Y-%m-%d %H:%M", time.localtime(changed))
            studies.append(
                {"name": name, "title": title or name, "changed": day, "hasRun": has_run}
            )
        return sorted(studies, key=lambda own: own["changed"], reverse=True)

    def open(self, name: str) -> OpenStudy:
        with self._lock:
            if not (folder := self._find_folders().get(name)):
                raise MoncError(
                    f"{self.folder} holds no study {shorten(name)}. Choose one from the list."
                )
            if name not in self._open:
                self._open[name] = OpenStudy(Study(folder))
            return self._open[name]

    def create(self) -> str:
        with self._lock:
            if holds_a_study(self.folder):
                raise MoncError(
                    f"{self.folder} is one study. For a new one, start monc app with another folder."
                )
            return Study(
                unused_path(self.folder / f"study-{time.strftime('%Y-%m-%d')}")
            ).folder.name

    def close(self) -> None:
        for own in self._open.values():
            if own.job:
                own.job.cancel()
            own.write_tables()
