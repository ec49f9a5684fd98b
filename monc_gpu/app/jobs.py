"""The app's side of a long action: its process, its progress, and cancelling it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_CRASHED = (
    "The work ended unexpectedly, perhaps for lack of memory. Earlier results are unchanged. Close other "
    "programs, and try again."
)
NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class Job:
    """Calls a method of a `Study` in another process. `secrets` are added to its environment."""

    def __init__(
        self, folder: Path, action: str, keywords: dict[str, Any], secrets: dict[str, str]
    ) -> None:
        self.action, self.view = action, keywords.get("name")
        self._news: dict[str, Any] = {"progress": "", "notes": [], "error": None}
        self._outcome, self._is_cancelled = "running", False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "monc_gpu.app.worker"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | secrets, creationflags=NO_WINDOW,
        )  # fmt: skip
        self._follower = threading.Thread(
            target=self._follow, args=[str(folder), keywords], daemon=True
        )
        self._follower.start()

    def _follow(self, folder: str, keywords: dict[str, Any]) -> None:
        assert self.process.stdin and self.process.stdout
        with suppress(OSError), self.process.stdin as file:
            file.write(json.dumps([folder, self.action, keywords]).encode())
        with self.process.stdout as lines:
            for line in lines:
                with suppress(ValueError):  # a line that a kill has cut off
                    news = json.loads(line)
                    self._news["notes"] += [news.pop("note")] if "note" in news else []
                    self._news |= news
        self.process.wait()
        if "result" in self._news or self._is_cancelled:
            self._outcome = "done" if "result" in self._news else "cancelled"
        else:
            self._news["error"] = self._news["error"] or _CRASHED
            self._outcome = "failed"

    @property
    def is_running(self) -> bool:
        return self._outcome == "running"

    def describe(self) -> dict[str, Any]:
        return {"action": self.action, "view": self.view, "outcome": self._outcome, **self._news}

    def cancel(self) -> None:
        self._is_cancelled = True
        end_with_helpers(self.process)
        self._follower.join()


def end_with_helpers(process: subprocess.Popen[bytes]) -> None:
    """Also the processes that it has started to compile for it."""
    if process.poll() is None:
        with suppress(psutil.Error):
            for helper in psutil.Process(process.pid).children(recursive=True):
                helper.kill()
        process.kill()
