"""Does one long action of a study in a process of its own, and reports in lines of JSON.

It reads the study's folder, the name of the method and its keywords from standard input.
"""

from __future__ import annotations

import json
import logging
import sys
import threading
import warnings
from contextlib import suppress
from typing import Any

from monc_gpu.errors import EXPECTED_ERRORS, MoncWarning, explain_error
from monc_gpu.study.study import Study
from monc_gpu.support import progress
from monc_gpu.support.memory import STACK_BYTES


def _tell(**news: Any) -> None:
    with suppress(OSError):  # the app has ended, and the run goes on without it
        sys.stdout.write(json.dumps(news) + "\n")
        sys.stdout.flush()


def _show_progress(line: str) -> None:
    _tell(progress=line)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(note=record.getMessage())


def _work(folder: str, action: str, keywords: dict[str, Any]) -> None:
    try:
        method = getattr(Study(folder), action)
        if action in ("run", "view"):
            method(**keywords, progress=_show_progress)
            return _tell(result=None)
        with (
            progress.following_stages(
                [stage := {"preview": "reading"}.get(action, "fetching")], _show_progress
            ),
            progress.stage(stage),
        ):
            result = method(**keywords)
        _tell(result=result and result._asdict())
    except EXPECTED_ERRORS as error:
        _tell(error=explain_error(error))


if __name__ == "__main__":
    logging.getLogger("monc_gpu").addHandler(_Notices())
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", MoncWarning)
    warnings.showwarning = lambda message, *_, **__: _tell(note=str(message))
    threading.stack_size(STACK_BYTES)
    (thread := threading.Thread(target=_work, args=json.load(sys.stdin))).start()
    thread.join()  # no further thread could start once this one has ended
