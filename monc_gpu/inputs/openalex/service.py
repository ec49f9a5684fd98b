"""Requests to OpenAlex. Each answer is kept on the disk, so a repeated download goes on where it stopped."""

from __future__ import annotations

import hashlib
import json
import os
import time
from pathlib import Path
from typing import Any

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
        self.session = requests.Session()
        self.session.headers["User-Agent"] = f"monc_gpu/{__version__}"

    @property
    def has_a_key(self) -> bool:
        return bool(self._key)

    def page(self, query: dict[str, Any]) -> dict[str, Any]:
        """`count`, `next_cursor` and `works`."""
        name = hashlib.sha256(json.dumps([self._base, query], sort_keys=True).encode()).hexdigest()
        path = self._kept / f"{name[:24]}.page"
        try:
            return dict(json.loads(path.read_bytes()))
        except (FileNotFoundError, ValueError):
            page = self._with_retries(query)
        with replacing(path) as draft:
            draft.write_text(json.dumps(page), encoding="ascii")
        return page

    def _with_retries(self, query: dict[str, Any]) -> dict[str, Any]:
        for pause in (*PAUSES, None):
            try:
                return self._asked(query)
            except _Passing as failure:
                what = failure.what
                if pause is not None:
                    time.sleep(max(pause, failure.wait))
        raise MoncError(f"{self._base}: {what}, {len(PAUSES) + 1} times. Try again later. {AGAIN}")

    def _asked(self, query: dict[str, Any]) -> dict[str, Any]:
        key = {"api_key": self._key} if self._key else {}
        try:
            answer = self.session.get(f"{self._base}/works", params=query | key, timeout=TIMEOUT)
        except requests.RequestException as error:
            raise _Passing(f"the connection failed ({type(error).__name__})") from None
        if answer.status_code != 200:
            raise self._refusal(answer)
        try:
            body = answer.json()
            works = [work for work in body["results"] if work["id"]]
            return {
                "count": int(body["meta"]["count"]),
                "next_cursor": body["meta"].get("next_cursor"),
                "works": works,
            }
        except (ValueError, KeyError, TypeError):
            raise _Passing("the answer was cut off, or is no list of works") from None

    def _refusal(self, answer: requests.Response) -> Exception:
        status, after = answer.status_code, answer.headers.get("Retry-After", "")
        wait = int(after) if after.isdecimal() and len(after) < 9 else None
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
        try:
            said = str(answer.json()["message"])
        except (ValueError, KeyError, TypeError):
            said = answer.reason
        said = said.replace(self._key, "...") if self._key else said
        remedy = "Correct the query or --filter." if status == 400 else "Check --base-url."
        return MoncError(f"{self._base}: status {status}, {shorten(said, 300)}. {remedy}")
