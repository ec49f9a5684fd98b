"""From the text of a reader's fields to a table of papers, a column at a time."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.files.source import compose_text
from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import (
    as_arrow,
    coalesce_texts,
    is_empty,
    join_rowwise,
    matches,
    repeat_text,
    replace_matching,
    substitute,
)

from .authorship import NAMED_IDS, clean_authorship
from .name_lists import SEPARATE
from .retractions import RETRACTED_TYPE
from .spelling import find_dois, letters_only, strip_markup
from .table import FIELDS, OTHER_FIELDS, UPDATED, PaperTable, consecutive_lists

# What a reader may find beside the fields of a record. It goes into those.
BESIDE_FIELDS = *NAMED_IDS, "eissn", "is_retracted", "reprint_address"
CONTENT_ID = "paper-"  # begins the id of a record that has neither an id nor a DOI
_PLAIN_DOI = r"^(?:https://doi\.org/)?10\.\d{4,9}/[A-Za-z\d./_-]*[A-Za-z\d]$"
_ISSN = re.compile(r"(?<![\d.-])(\d{2,4})-?(\d{3}[\dX])(?![\dX-])")
_BEFORE_REPRINT_ADDRESS = r"(?i)(^|\.; ).*?\((?:reprint|corresponding) author\), *"
_NOT_COMPOSED = r"[\p{M}\x{a0}\x{feff}]"
_UNCLEAN_TITLE = r"[<&\\]|^ | $|  |[\x00-\x1f\x{85}\x{1680}\x{2000}-\x{205f}\x{3000}]"


class Entry(NamedTuple):
    """One paper as a reader found it."""

    references: list[str]
    texts: dict[str, str]


def entry(database: str, references: list[str], **texts: str) -> Entry:
    return Entry(references, texts | {"database": database})


def table_of_entries(entries: Iterable[Entry], *, loose_lists: bool = False) -> PaperTable:
    """With `loose_lists`, authors and keywords may be joined in any way."""
    entries = list(entries)
    names = {name for own in entries for name in own.texts}
    texts = {name: as_arrow([own.texts.get(name, "") for own in entries]) for name in names}
    for field, separate in SEPARATE.items():
        if loose_lists and field in texts:
            texts[field] = separate(texts[field])
    cited = as_arrow([reference for own in entries for reference in own.references])
    return clean_fields(texts, consecutive_lists([len(own.references) for own in entries]), cited)


def clean_fields(texts: Mapping[str, Any], references: Sets, spellings: Any) -> PaperTable:
    """`texts` are Arrow arrays by field. Without an id, a paper goes by its DOI or its content."""
    nothing = repeat_text("", references.n_sets)
    given = {name: texts.get(name, nothing) for name in (*FIELDS, UPDATED, OTHER_FIELDS)}
    further = {name: texts.get(name, nothing) for name in BESIDE_FIELDS}
    for name in ("title", "authors", "full_names", "source", "keywords", "index_keywords"):
        given[name] = replace_matching(given[name], _NOT_COMPOSED, compose_text)
    for name in (
        "volume",
        "issue",
        "page",
        "last_page",
        "author_ids",
    ):  # as pandas writes whole numbers
        given[name] = substitute(given[name], r"^(\d+)\.0$", r"\1")
    new = {
        "title": replace_matching(
            given["title"], _UNCLEAN_TITLE, lambda t: " ".join(strip_markup(t).split())
        ),
        "abstract": replace_matching(given["abstract"], "[<&]", strip_markup),
        "doi": _clean_dois(given["doi"]),
        "page": pc.utf8_trim_whitespace(
            _extract(given["page"], "^(?P<it>[^-–—,;]*)").fill_null("")
        ),
        "last_page": coalesce_texts(given["last_page"], _find_last_pages(given["page"])),
        "year": _to_integers(_extract(given["year"], r"\b(?P<it>\d{4})(?:\b|[01]\d[0-3]\d\b)")),
        "n_references": _parse_counts(given["n_references"]),
        "times_cited": _parse_counts(given["times_cited"]),
        UPDATED: _parse_times(given[UPDATED]),
        "issn": _clean_issns(join_rowwise(" ", given["issn"], further["eissn"])),
        "doc_type": _add_retractions(given["doc_type"], further["is_retracted"]),
        "addresses": _clean_addresses(given["addresses"], further["reprint_address"]),
        **clean_authorship(given | further),
    }
    ids = coalesce_texts(substitute(given["id"], "^ISI:", "WOS:"), new["doi"])
    if (nameless := is_empty(ids)).any():
        rows = np.flatnonzero(nameless)
        known = (
            column.take(rows).to_pylist()
            for column in (new["title"], given["year"], given["authors"])
        )
        made = [
            content_id(letters_only(title), year, letters_only(authors),
                       *([] if title else spellings.take(references.get(row)).to_pylist()))
            for row, title, year, authors in zip(rows.tolist(), *known, strict=True)
        ]  # fmt: skip
        ids = pc.replace_with_mask(ids, pa.array(nameless), as_arrow(made))
    return PaperTable(given | new | {"id": ids}, references, spellings)


def content_id(*content: str) -> str:
    return CONTENT_ID + hashlib.sha256("\n".join(content).encode()).hexdigest()[:12]


def _clean_dois(texts: Any) -> Any:
    found = replace_matching(
        texts, f"{_PLAIN_DOI}|^$", lambda t: next(iter(find_dois(t)), ""), unless=True
    )
    return pc.ascii_lower(substitute(found, r"^https://doi\.org/", ""))


def _clean_issns(texts: Any) -> Any:
    """As 1234-567X, without the ISBNs that stand among them. A spreadsheet drops leading zeros."""
    distinct = texts.dictionary_encode()
    found = (_ISSN.findall(text.upper()) for text in distinct.dictionary.to_pylist())
    issns = ([f"{first:0>4}-{second}" for first, second in own] for own in found)
    return as_arrow(["; ".join(dict.fromkeys(own)) for own in issns]).take(distinct.indices)


def _add_retractions(doc_types: Any, is_retracted: Any) -> Any:
    if not (chosen := matches(is_retracted, "(?i)^(?:true|yes|1)")).any():
        return doc_types
    marked = pc.utf8_ltrim(join_rowwise("; ", doc_types, RETRACTED_TYPE), "; ")
    return pc.if_else(pa.array(chosen), marked, doc_types)


def _clean_addresses(addresses: Any, for_reprints: Any) -> Any:
    """Without the names that Web of Science puts before them. Its old records have only that for reprints."""
    for_reprints = substitute(for_reprints, _BEFORE_REPRINT_ADDRESS, r"\1")
    addresses = substitute(coalesce_texts(addresses, for_reprints), r"\[[^\]]*\] *", "")
    return substitute(addresses, r"\.(;|$)", r"\1")


def _find_last_pages(ranges: Any) -> Any:
    """MEDLINE shortens them: 211-9 ends on page 219."""
    for digits in (1, 2, 3):
        shortened = rf"^(\d+)(\d{{{digits}}})-(\d{{{digits}}})$"
        ranges = substitute(ranges, shortened, r"\1\2-\1\3")
    return _extract(ranges, r"^[^-–—,;]+[-–—]+ *(?P<it>\w+)").fill_null("")


def _extract(texts: Any, pattern: str) -> Any:
    """Null where the pattern does not match."""
    return pc.struct_field(pc.extract_regex(texts, pattern), [0])


def _to_integers(digits: Any) -> Any:
    return digits.cast(pa.int64())


def _parse_counts(texts: Any) -> Any:
    return _to_integers(
        _extract(pc.replace_substring(texts, ",", ""), r"^(?P<it>\d{1,9})(?:\.0)?$")
    )


def _parse_times(texts: Any) -> Any:
    """To the second."""
    digits = pc.utf8_slice_codeunits(texts, 0, 19)
    for mark in "-T:":  # the usual ones, which a pattern would take out far more slowly
        digits = pc.replace_substring(digits, mark, "")
    digits = substitute(digits, r"\D", "")
    return _to_integers(pc.utf8_rpad(pc.utf8_slice_codeunits(digits, 0, 14), 14, "0"))
