"""Web of Science's plain text, split into its fields without a Python string for any line."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import clean_fields
from monc_gpu.inputs.papers.table import OTHER_FIELDS, PaperTable, consecutive_lists
from monc_gpu.support.arrays import Array, expand_ranges, offsets_of, run_starts
from monc_gpu.support.arrow_texts import coalesce_texts, repeat_text

FIELDS = {
    "UT": "id",
    "TI": "title",
    "DI": "doi",
    "AU": "authors",
    "SO": "source",
    "DE": "keywords",
    "DT": "doc_type",
    "AB": "abstract",
    "VL": "volume",
    "IS": "issue",
    "BP": "page",
    "EP": "last_page",
    "NR": "n_references",
    "TC": "times_cited",
    "AF": "full_names",
    "OI": "named_orcids",
    "RI": "named_researcher_ids",
    "ID": "index_keywords",
    "SN": "issn",
    "EI": "eissn",
    "C1": "addresses",
    "RP": "reprint_address",
    "C3": "institutions",
}
_ONE_A_LINE = "AU", "AF", "C1"
YEARS = "PY", "EY", "EA"  # the first that is filled counts
_TEXTS = *FIELDS, *YEARS
_KEPT = *_TEXTS, "CR"
_FRAME = "FN", "VR", "EF"  # of a file


def _codes(*tags: str) -> list[int]:
    return [int.from_bytes(tag.encode(), "big") for tag in tags]


_COLUMN = np.full(1 << 16, len(_KEPT), np.uint8)
_COLUMN[_codes(*_KEPT)] = range(len(_KEPT))


def read_wos(source: Source) -> PaperTable:
    source.check_line_length()
    text = np.frombuffer(source.utf8 + b"\n  ", np.uint8)
    offsets = np.append(0, np.flatnonzero(text == 10) + 1).astype(np.int64, copy=False)
    first, second, third = (text[offsets[:-1] + i] for i in range(3))
    # Any other line goes on with the field before it, whatever an editor has made of its indent.
    tagged = (first - 65 < 26) & ((second - 65 < 26) | (second - 48 < 10)) & (third <= 32)
    first_line = np.flatnonzero(tagged)
    tag = first[first_line].astype(np.int32) << 8 | second[first_line]
    record, n = _record_of_fields(source, tag, first_line + 1)

    column = _COLUMN[tag]
    if not source.options.abstracts:
        column[column == _KEPT.index("AB")] = len(_KEPT)
    kept = np.argsort(column, kind="stable")[: np.count_nonzero(column < len(_KEPT))]
    n_lines = np.diff(first_line, append=len(tagged))[kept]
    lines = _strip_tags(text, offsets, tagged, expand_ranges(first_line[kept], n_lines))
    cell = np.repeat(column[kept].astype(np.int64) * n + record[kept], n_lines)
    if not (filled := pc.binary_length(lines).to_numpy() > 0).all():
        lines, cell = lines.filter(pa.array(filled)), cell[filled]
    cells = offsets_of(np.bincount(cell, minlength=len(_KEPT) * n))
    *columns, references = (
        pa.LargeListArray.from_arrays(cells[i * n : (i + 1) * n + 1], lines)
        for i in range(len(_KEPT))
    )
    joined = {
        tag: pc.binary_join(lists, pa.scalar("; " if tag in _ONE_A_LINE else " ", lines.type))
        for tag, lists in zip(_TEXTS, columns, strict=True)
    }
    texts = {field: joined[tag] for tag, field in FIELDS.items()}
    texts["year"] = reduce(coalesce_texts, (joined[tag] for tag in YEARS))
    texts["database"] = repeat_text("Web of Science", n)
    if source.options.abstracts:
        other = np.flatnonzero((column == len(_KEPT)) & ~np.isin(tag, _codes("ER", *_FRAME)))
        other = np.union1d(other, np.flatnonzero(np.isin(tag, _codes("RP"))))
        n_lines = np.diff(first_line, append=len(tagged))[other]
        lines = _take_lines(text, offsets, expand_ranges(first_line[other], n_lines))
        of_record = offsets_of(np.bincount(np.repeat(record[other], n_lines), minlength=n))
        texts[OTHER_FIELDS] = pc.binary_join(
            pa.LargeListArray.from_arrays(of_record, lines), pa.scalar("\n", lines.type)
        )
    return clean_fields(
        texts, consecutive_lists(np.diff(references.offsets.to_numpy())), references.flatten()
    )


def _record_of_fields(source: Source, tag: Array, line: Array) -> tuple[Array, int]:
    """Each field's record, and the number of records. Stops at one that has no end."""
    is_end, is_frame = np.isin(tag, _codes("ER")), np.isin(tag, _codes(*_FRAME))
    ended, content = np.cumsum(is_end, dtype=np.int64), np.flatnonzero(~is_end & ~is_frame)
    begins = np.zeros(len(tag), bool)
    begins[content[run_starts(ended[content])]] = True
    record = np.cumsum(begins, dtype=np.int64) - 1
    for early in np.flatnonzero(np.isin(tag, _codes("PT")) & ~begins)[:1]:
        raise source.error(
            line[early],
            f"a record begins before the one on line {source.in_file(line[begins][record[early]])} has ended with "
            "ER. The export was cut off there: export that part again.",
        )
    if len(content) and ended[content[-1]] == ended[-1]:
        where = f"inside the record that begins on line {source.in_file(line[begins][-1])}"
        raise source.cut_off(source.utf8.count(b"\n", 0, -1) + 1, where)
    if tag[is_frame][-1:].tolist() not in ([], _codes("EF")):
        source.notes["files_without_end_mark"] = 1
        source.warn("the closing EF is missing, so records may be cut off. Check their number.")
    return record, int(begins.sum())


def _strip_tags(text: Array, offsets: Array, tagged: Array, which: Array) -> Any:
    """These lines, without their tags."""
    cuts = np.repeat(offsets, 2)[:-1]
    cuts[1::2] += 2 * tagged
    buffers = pa.py_buffer(cuts), pa.py_buffer(text)
    tags_and_lines = pa.LargeStringArray.from_buffers(len(cuts) - 1, *buffers)
    return pc.utf8_trim_whitespace(tags_and_lines.take(2 * which + 1))


def _take_lines(text: Array, offsets: Array, which: Array) -> Any:
    buffers = pa.py_buffer(offsets), pa.py_buffer(text)
    lines = pa.LargeStringArray.from_buffers(len(offsets) - 1, *buffers)
    return pc.ascii_rtrim_whitespace(lines.take(which))
