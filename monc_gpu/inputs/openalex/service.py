"""Requests to OpenAlex. Each answer is kept on the disk, so a repeated download goes on where it stopped."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import requests

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.version import __version__
from monc_gpu.support.writing.atomic import replacing

BASE_URL = "https://api.openalex.org"
KEY = "OPENALEX_API_KEY"
PAUSES = 1, 2, 4, 8, 16  # seconds before a request is repeated
LONGEST_WAIT = 60  # that the server may ask for; a longer one means that the budget is spent
TIMEOUT = 10, 60  # for the connection, and for the answer
AGAIN = "What has arrived is kept, and the same command goes on from there."
_GET_A_KEY = f"Put a free key from openalex.org/settings/api into the environment variable {KEY}."


_LOGS_OF_ADDRESSES = "connection", "connectionpool", "poolmanager", "util.retry"  # urllib3's


_KEPT_KEYS = "count", "next_cursor", "works"  # of a page on the disk, in every release


class Page(NamedTuple):
    total: int  # the number of works in the whole list
    next_cursor: str | None
    works: list[dict[str, Any]]


class _Passing(Exception):
    """A failure that is worth a retry."""

    def __init__(self, what: str, wait: float = 0) -> None:
        self.what, self.wait = what, wait


class Service:
    """No message holds an address with its query, or the library's own words: the key is in those."""

    def __init__(self, base_url: str, kept: Path) -> None:
        if not base_url.startswith(("http://", "https://")) or "?" in base_url:
            raise MoncError("--base-url must be an address such as https://api.openalex.org.")
        self._base, self._kept, self._key = (
            base_url.rstrip("/"),
            kept,
            os.environ.get(KEY, "").strip(),
        )
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"monc_gpu/{__version__}"

    @contextmanager
    def connect(self) -> Iterator[None]:
        """Meanwhile, the key is taken out of the addresses that urllib3 logs."""

        def hide_key(record: logging.LogRecord) -> bool:
            record.msg, record.args = (
                re.sub(r"(api_key=)[^&\s]+", r"\1...", record.getMessage()),
                (),
            )
            return True

        with self._session, ExitStack() as undo:
            for log in (logging.getLogger(f"urllib3.{name}") for name in _LOGS_OF_ADDRESSES):
                log.addFilter(hide_key)
                undo.callback(log.removeFilter, hide_key)
            yield

    @property
    def has_a_key(self) -> bool:
        return bool(self._key)

    def page(self, query: dict[str, Any], find_fault: Callable[[Page], str] = lambda _: "") -> Page:
        """A page in which `find_fault` finds one is asked for again, and is never kept."""
        path = self._path_of(query)
        with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
            if not find_fault(
                page := Page(*itemgetter(*_KEPT_KEYS)(json.loads(path.read_bytes())))
            ):
                return page
        page = self._ask_with_retries(query, find_fault)
        with replacing(path) as draft:
            draft.write_text(json.dumps(dict(zip(_KEPT_KEYS, page, strict=True))), encoding="ascii")
        return page

    def has_kept(self, query: dict[str, Any]) -> bool:
        return self._path_of(query).exists()

    def forget(self, query: dict[str, Any]) -> None:
        self._path_of(query).unlink(missing_ok=True)

    def forget_all(self) -> None:
        shutil.rmtree(self._kept, ignore_errors=True)

    def _path_of(self, query: dict[str, Any]) -> Path:
        name = hashlib.sha256(json.dumps([self._base, query], sort_keys=True).encode()).hexdigest()
        return self._kept / f"{name[:24]}.page"

    def _ask_with_retries(self, query: dict[str, Any], find_fault: Callable[[Page], str]) -> Page:
        for pause in (*PAUSES, None):
            try:
                if fault := find_fault(page := self._ask(query)):
                    raise _Passing(fault)
                return page
            except _Passing as failure:
                what = failure.what
                if pause is not None:
                    time.sleep(max(pause, failure.wait))
        raise MoncError(
            f"{self._base}: {what}, {len(PAUSES) + 1} times. Try again later. {AGAIN} To begin "
            f"anew, delete {self._kept}."
        )

    def _ask(self, query: dict[str, Any]) -> Page:
        address = f"{self._base}/{'' if 'oql' in query else 'works'}"  # such a query names the works itself
        key = {"api_key": self._key} if self._key else {}
        try:
            answer = self._session.get(address, params=query | key, timeout=TIMEOUT)
        except requests.RequestException as error:
            raise _Passing(f"the connection failed ({type(error).__name__})") from None
        if answer.status_code != 200:
            raise self._refusal(answer)
        try:
            body = answer.json()
            works = [work for work in body["results"] if work["id"]]
            return Page(int(body["meta"]["count"]), body["meta"].get("next_cursor"), works)
        except (ValueError, KeyError, TypeError):
            raise _Passing("the answer was cut off, or is no list of works") from None

    def _refusal(self, answer: requests.Response) -> Exception:
        status, after = answer.status_code, answer.headers.get("Retry-After", "")
        wait = int(after) if after.isdecimal() and len(after) < 9 else None
        if status == 429 and not after:  # a spent budget always says when it is renewed
            return MoncError(
                f"{self._base}: your plan does not allow this request ({shorten(self._reason(answer), 300)}). "
                "Leave out the filter that it names."
            )
        if status == 429 and (wait is None or wait > LONGEST_WAIT):
            renewed = f"in {wait / 3600:.1f} hours" if wait else "tomorrow"
            more = "" if self._key else f" {_GET_A_KEY} It gives ten times as much."
            return MoncError(
                f"{self._base}: today's budget is spent, and is renewed {renewed}.{more} {AGAIN}"
            )
        if status in (403, 408, 429) or status >= 500:
            return _Passing(
                f"the server answered with status {status}", min(wait or 0, LONGEST_WAIT)
            )
        if status == 401:
            fault = (
                f"the key was refused. Check {KEY}."
                if self._key
                else f"this needs a key. {_GET_A_KEY}"
            )
            return MoncError(f"{self._base}: {fault} {AGAIN}")
        said = self._reason(answer)
        remedy = "Correct the query or --filter." if status == 400 else "Check --base-url."
        if "cursor" in said.lower():
            remedy = f"To begin anew, delete {self._kept}."
        return MoncError(f"{self._base}: status {status}, {shorten(said, 300)}. {remedy}")

    def _reason(self, answer: requests.Response) -> str:
        try:
            body = answer.json()
            said = str(
                (body["validation"]["errors"][0] if "validation" in body else body)["message"]
            )
        except (ValueError, LookupError, TypeError):
            said = answer.reason
        return said.replace(self._key, "...") if self._key else said
