"""From the text of a reader's fields to a table of papers, a column at a time."""

from __future__ import annotations

import hashlib
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import as_arrow, changed, first_filled, is_empty, repeated

from .spelling import dois_in, letters, without_markup
from .table import FIELDS, UPDATED, PaperTable, in_turn

CONTENT_ID = "paper-"  # begins the id of a record that has neither an id nor a DOI
_PLAIN_DOI = r"^(?:https://doi\.org/)?10\.\d{4,9}/[A-Za-z\d./_-]*[A-Za-z\d]$"
_NOT_COMPOSED = r"[\p{M}\x{a0}\x{feff}]"
_UNTIDY_TITLE = r"[<&]|^ | $|  |[\x00-\x1f\x{85}\x{1680}\x{2000}-\x{205f}\x{3000}]"


class Entry(NamedTuple):
    """One paper as a reader found it."""

    references: list[str]
    texts: dict[str, str]


def entry(database: str, references: list[str], **texts: str) -> Entry:
    return Entry(references, texts | {"database": database})


def table_of(entries: Iterable[Entry]) -> PaperTable:
    entries = list(entries)
    names = {name for own in entries for name in own.texts}
    texts = {name: as_arrow([own.texts.get(name, "") for own in entries]) for name in names}
    cited = as_arrow([reference for own in entries for reference in own.references])
    return tidied(texts, in_turn([len(own.references) for own in entries]), cited)


def tidied(texts: Mapping[str, Any], references: Sets, spellings: Any) -> PaperTable:
    """`texts` are Arrow arrays by field. Without an id, a paper goes by its DOI or its content."""
    nothing = repeated("", references.n_sets)
    given = {name: texts.get(name, nothing) for name in (*FIELDS, UPDATED)}
    for name in ("title", "authors", "source", "keywords"):
        given[name] = changed(given[name], _NOT_COMPOSED, _composed)
    new = {
        "title": changed(
            given["title"], _UNTIDY_TITLE, lambda t: " ".join(without_markup(t).split())
        ),
        "abstract": changed(given["abstract"], "[<&]", without_markup),
        "doi": _dois(given["doi"]),
        "page": pc.utf8_trim_whitespace(_part(given["page"], "^(?P<it>[^-–—,;]*)").fill_null("")),
        "year": _number(_part(given["year"], r"\b(?P<it>\d{4})(?:\b|[01]\d[0-3]\d\b)")),
        "n_references": _count(given["n_references"]),
        "times_cited": _count(given["times_cited"]),
        UPDATED: _time(given[UPDATED]),
    }
    ids = first_filled(pc.replace_substring_regex(given["id"], "^ISI:", "WOS:"), new["doi"])
    if (nameless := is_empty(ids)).any():
        rows = np.flatnonzero(nameless)
        known = (
            column.take(rows).to_pylist()
            for column in (new["title"], given["year"], given["authors"])
        )
        made = [
            content_id(letters(title), year, letters(authors),
                       *([] if title else spellings.take(references.get(row)).to_pylist()))
            for row, title, year, authors in zip(rows.tolist(), *known, strict=True)
        ]  # fmt: skip
        ids = pc.replace_with_mask(ids, pa.array(nameless), as_arrow(made))
    return PaperTable(given | new | {"id": ids}, references, spellings)


def content_id(*content: str) -> str:
    return CONTENT_ID + hashlib.sha256("\n".join(content).encode()).hexdigest()[:12]


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))


def _dois(texts: Any) -> Any:
    found = changed(texts, f"{_PLAIN_DOI}|^$", lambda t: next(iter(dois_in(t)), ""), unless=True)
    return pc.ascii_lower(pc.replace_substring_regex(found, r"^https://doi\.org/", ""))


def _part(texts: Any, pattern: str) -> Any:
    """Null where the pattern does not match."""
    return pc.struct_field(pc.extract_regex(texts, pattern), [0])


def _number(digits: Any) -> Any:
    return digits.cast(pa.int64())


def _count(texts: Any) -> Any:
    return _number(_part(pc.replace_substring(texts, ",", ""), r"^(?P<it>\d{1,9})(?:\.0)?$"))


def _time(texts: Any) -> Any:
    """To the second."""
    digits = pc.replace_substring_regex(pc.utf8_slice_codeunits(texts, 0, 19), r"\D", "")
    return _number(pc.utf8_rpad(pc.utf8_slice_codeunits(digits, 0, 14), 14, "0"))
