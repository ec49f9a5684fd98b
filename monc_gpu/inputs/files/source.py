"""One input file, and the only place where bytes become text."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.inputs.notes import Counted, ReadingNotes
from monc_gpu.support.options import ReadingOptions, SelectionOptions

from . import limits

HEAD = 1 << 18
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]+)""")
_WINDOWS = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _as_windows(error: Any) -> tuple[str, int]:
    return _WINDOWS[error.object[error.start]], error.start + 1


codecs.register_error("monc-windows", _as_windows)


def compose_text(line: str) -> str:
    return unicodedata.normalize("NFC", line.replace("\ufeff", "").replace("\xa0", " "))


def _compose_lines(data: bytes) -> bytes:
    """Only lines with a byte beyond ASCII are decoded, and few lines of an export have one."""
    if data.isascii():
        return data
    array = np.frombuffer(data, np.uint8)
    starts = np.append(0, np.flatnonzero(array[:-1] == 10) + 1)
    unusual = np.flatnonzero(np.maximum.reduceat(array, starts) > 127)
    ends = np.append(starts[1:], len(data))
    pieces: list[Any] = []
    whole, copied = memoryview(data), 0
    for start, end in zip(starts[unusual].tolist(), ends[unusual].tolist(), strict=True):
        pieces += whole[copied:start], compose_text(data[start:end].decode()).encode()
        copied = end
    return b"".join([*pieces, whole[copied:]])


@dataclass(frozen=True, kw_only=True)
class FileOptions(ReadingOptions, SelectionOptions):
    """What the readers take. The years, types and lists of papers have been parsed."""

    abstracts: bool | None = (
        True  # without, a reader may pass over them; None: unless the input is huge
    )


class Source:
    def __init__(
        self,
        name: str,
        data: bytes,
        options: FileOptions,
        path: Path | None = None,
        named: bool = True,
    ) -> None:
        self.name, self.data, self.options, self.path = name, data, options, path
        self.was_named = named  # by the user, and not merely found in a folder or archive
        self.notes: ReadingNotes = {}
        self.is_head = False  # `data` is only the start of the file at `path`
        self.lines_before = 0  # in the file, if this is a piece of one
        self.read_as = ""  # the form, columns and weights, in words
        self.held_warnings: list[str] | None = (
            None  # warnings, while it is open whether the file is used
        )

    def piece(self, data: bytes, lines_before: int = 0) -> Source:
        part = Source(self.name, data, self.options, None, self.was_named)
        part.lines_before, part.held_warnings = lines_before, []
        return part

    def as_csv(self, rows: Iterable[Iterable[object]]) -> Source:
        """A table that this file holds in another form, so that the readers of text serve it too."""
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        options = replace(self.options, format=None, delimiter=",", decimal=".", encoding=None)
        table = Source(self.name, text.getvalue().encode(errors="replace"), options)
        table.notes, table.held_warnings = self.notes, self.held_warnings
        return table

    def in_file(self, line: int) -> int:
        return self.lines_before + line

    def error(self, line: int | None, message: str) -> MoncError:
        return MoncError(f"{self.place(line)}: {message}")

    def place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {self.in_file(line)}"

    def cut_off(self, line: int | None, where: str) -> MoncError:
        return self.error(line, f"the file is cut off {where}. Download or export it again.")

    def warn(self, message: str) -> None:
        if self.held_warnings is None:
            warn(f"{self.name}: {message}")
        else:
            self.held_warnings.append(message)

    def release_warnings(self) -> None:
        held, self.held_warnings = self.held_warnings or [], None
        for message in held:
            self.warn(message)

    @property
    def file_name(self) -> str:
        """In lower case, without folders, archives or the suffix of compression."""
        return re.sub(r"\.(?:gz|bz2|xz|zst)$", "", re.split(r"[/\\!]", self.name.lower())[-1])

    def count(self, note: Counted) -> None:
        self.notes[note] = self.notes.get(note, 0) + 1

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    @cached_property
    def utf8(self) -> bytes:
        """The text in composed UTF-8, with plain spaces and line ends and no byte-order mark."""
        encoding, data = self._encoding(), None
        if encoding == "utf-8":
            with suppress(UnicodeDecodeError):
                data = _compose_lines(self.data.removeprefix(codecs.BOM_UTF8))
        if data is None:
            data = _compose_lines(self._decoded(encoding).encode("utf-8", "replace"))
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.rstrip(b"\x1a\0")
        if b"\0" in data:
            raise self.error(
                data.count(b"\n", 0, data.index(b"\0")) + 1,
                "this is binary data, not a format that can be read. If it is text, name its "
                "encoding with --encoding; otherwise export it again as text or CSV.",
            )
        return data

    @cached_property
    def text(self) -> str:
        return self.utf8.decode()

    @cached_property
    def split_lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def head(self) -> str:
        """The first lines, which decide the format."""
        end = self.utf8.find(b"\n", HEAD, 8 * HEAD)
        return self.utf8[: end if end > 0 else 8 * HEAD].decode(errors="ignore")

    def check_line_length(self) -> None:
        data, start = self.utf8, 0
        while len(data) - start > limits.FIELD:
            if (end := data.rfind(b"\n", start, start + limits.FIELD + 1)) < 0:
                raise self.error(
                    data.count(b"\n", 0, start) + 1,
                    f"the line is longer than the limit of {limits.FIELD // 2**20} MiB. Check "
                    "that this is the right file, and export it again.",
                )
            start = end + 1

    def lines(self) -> Iterator[str]:
        """The lines with their ends, without a copy of the whole text."""
        self.check_line_length()
        return io.TextIOWrapper(io.BytesIO(self.utf8), "utf-8", newline="\n")

    def _encoding(self) -> str:
        for mark, name in _BOMS:
            if self.data.startswith(mark):
                return name
        if self.data.startswith(codecs.BOM_UTF8):
            return "utf-8"
        if self.options.encoding:
            return self.options.encoding
        start = self.data[:4096]
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 8 and min(even, odd) <= max(even, odd) / 8:
            return "utf-16-le" if odd > even else "utf-16-be"
        declared = _DECLARED.match(start)
        name = declared[1].decode().lower() if declared else "utf-8"
        return "utf-8" if name.startswith("utf") else name

    def _decoded(self, encoding: str) -> str:
        try:
            return self.data.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            if error.end == len(self.data) and encoding.startswith(("utf-16", "utf-32")):
                raise self.cut_off(line, "inside a character") from None
            if encoding != "utf-8" or self.options.encoding:
                remedy = "Name the right one with --encoding."
                raise self.error(line, f"the text is not in {encoding}. {remedy}") from None
        except (LookupError, ValueError):
            remedy = "Give --encoding a name such as utf-8 or cp1252."
            raise self.error(None, f"{shorten(encoding)} is not an encoding. {remedy}") from None
        if b"\0" not in self.data:
            self.notes["files_read_as_windows_1252"] = 1
            self.warn(
                f"line {self.in_file(line)} is not UTF-8, so such bytes were read as Windows-1252. If names look "
                "wrong, name the code page with --encoding."
            )
        return self.data.decode("utf-8", "monc-windows")
