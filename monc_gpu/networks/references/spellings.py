"""The distinct spellings of all references, parsed."""

from __future__ import annotations

import html
import re
import unicodedata
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.papers.record import CITATIONS
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, offsets_of
from monc_gpu.support.arrow_texts import bytes_of, is_empty, join_rowwise, matches
from monc_gpu.support.compiling.jit import kernel

from . import parsing
from .identifiers import ID
from .likeness import ParsedReferences

_ONE_NAME = re.compile(r"((?:[A-Z]\.[- ]?)+) ?([A-Za-z][\w' -]*?)(?:,? and |, ?|: )")
_INITIALS_FIRST = re.compile(f"(?:{_ONE_NAME.pattern})+")
_YEAR_AMID_NUMBERS = re.compile(r",? (\d+)(?: ?\(\d+\))? \((\d{4})\),? (\w?\d[\d-]*)")
_PLAIN_LETTERS = str.maketrans(
    dict.fromkeys(range(0x300, 0x370))
    | dict(zip(map(ord, "øØłŁđĐıðÐ’‘´`“”‐‑‒–—−"), "oOlLdDidD''''\"\"------", strict=True))
    | {ord("ß"): "ss", ord("æ"): "ae", ord("Æ"): "AE", ord("œ"): "oe", ord("Œ"): "OE"}
)


class Spellings(NamedTuple):
    """After those of the references come two for each paper: one as it would be cited, and its id."""

    parsed: ParsedReferences
    identifiers: Array  # hashes of DOIs and of an id, or 0


def parse_spellings(papers: PaperTable) -> Spellings:
    texts, own = papers.spellings, pa.concat_arrays([_as_cited(papers), papers["id"]])
    in_a_table = matches(papers["database"], f"^(?:{CITATIONS})?$")
    plain = np.arange(len(texts) + len(own), dtype=np.int64) >= len(texts) + len(papers)
    plain[papers.references.where(in_a_table).members] = True
    offsets, text = _fold_all([texts, own], plain)
    fields = np.zeros(len(plain), parsing.FIELDS).view(np.recarray)
    identifiers = np.zeros((len(plain), ID + 1), np.int64)

    def parse(lo: int, hi: int) -> None:
        parsing.parse_references(
            text, offsets[lo : hi + 1], plain[lo:hi], fields[lo:hi], identifiers[lo:hi]
        )

    parallel.map_ranges(parse, len(plain), "parsing")
    return Spellings(ParsedReferences(text, offsets[:-1], fields), identifiers)


def _as_cited(papers: PaperTable) -> Any:
    def marked(mark: str, texts: Any) -> Any:
        return pc.if_else(pa.array(is_empty(texts)), texts, join_rowwise("", mark, texts))

    year = papers["year"].cast(pa.large_string()).fill_null("")
    author = papers.first_authors()
    doi = marked(", DOI ", papers["doi"])
    title = pc.replace_substring(papers["title"], "(", " ")
    numbers = marked(", ", papers["volume"]), marked(", p. ", papers["page"])
    whole = join_rowwise("", author, ", ", title, " (", year, ") ", papers["source"], *numbers, doi)
    return pc.if_else(pa.array(is_empty(year) | is_empty(papers["authors"])), doi, whole)


@kernel
def _mark_unusual(text: Array, offsets: Array, plain: Array, unusual: Array) -> None:
    """Bytes beyond ASCII, escapes, Dimensions' bars and initials first. An id is taken as it stands."""
    for i in range(len(unusual)):
        odd, spaced = offsets[i + 1] - offsets[i] > 2 and text[offsets[i] + 1] == 46, False
        before = 0
        for c in text[offsets[i] : offsets[i + 1]]:
            odd |= (c >= 128) | (c == 37) | (c == 124) | ((before == 38) & (c != 32))
            before = int(c)
            spaced |= (c == 32) | (c == 47) | (c == 124)
        unusual[i] = odd and (spaced or not plain[i])


def _fold_all(parts: list[Any], plain: Array) -> tuple[Array, Array]:
    """Where each text starts and ends in one copy of them all, which may be written to."""
    lengths = []
    pieces: list[Any] = []
    for texts, own in zip(parts, np.split(plain, [len(parts[0])]), strict=True):
        offsets, text = bytes_of(texts)
        unusual = np.empty(len(texts), bool)
        _mark_unusual(text, offsets, own, unusual)
        at = np.flatnonzero(unusual)
        folded = [_fold(odd).encode(errors="replace") for odd in texts.take(at).to_pylist()]
        lengths.append(np.diff(offsets))
        lengths[-1][at] = list(map(len, folded))
        starts, ends = (
            np.append(0, offsets[at + 1]).tolist(),
            np.append(offsets[at], len(text)).tolist(),
        )
        whole = text.data
        for start, end, after in zip(starts, ends, [*folded, b""], strict=True):
            pieces += whole[start:end], after
    return offsets_of(np.concatenate(lengths)), np.frombuffer(
        bytearray().join([*pieces, b"\0"]), np.uint8
    )


def _fold(text: str) -> str:
    if text.count("|") >= 8:
        text = _from_dimensions(text)
    text = unquote(html.unescape(text))
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).translate(_PLAIN_LETTERS)
    if names := _INITIALS_FIRST.match(text):
        rest = _YEAR_AMID_NUMBERS.sub(r", \1, pp. \3, (\2)", text[names.end() :])
        text = _ONE_NAME.sub(r"\2 \1, ", names[0]) + rest
    return text if text.isascii() else "".join(map(_other_script, text))


def _other_script(character: str) -> str:
    """Its letters stay, in one case, and its punctuation becomes a space."""
    return character if character.isascii() else character.lower() if character.isalnum() else " "


def _from_dimensions(text: str) -> str:
    authors, *_, source, year, volume, _, pages, doi, id, _ = text.split("|")
    fields = (
        f"{authors.strip('[]').partition(';')[0]} ({year}) {source}",
        volume,
        pages and f"pp. {pages}",
        doi,
        id,
    )
    return ", ".join(filter(None, fields))
