"""The fields of papers from Arrow's columns, whether those hold text, lists or nested objects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.files.cells import NAME_KEYS, NOTHING, as_cell, names_in, text_in, value_in
from monc_gpu.files.source import Source
from monc_gpu.records.spelling import author_list, from_inverted_index
from monc_gpu.records.table import PaperTable, in_turn
from monc_gpu.records.tidying import tidied
from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import (
    as_arrow,
    changed,
    first_filled,
    is_empty,
    matches,
    repeated,
)

from .reference_lists import has_commas_between_authors, split_references

CUT_AT = range(32_000, 32_768)  # characters of a cell
_NESTED = r"(?s)^(?:[\[{]|[\w.]*\().*[\]})]$"
_NOTHING = as_arrow(sorted(NOTHING - {""}))
_BETWEEN_IDS = "[]'\" ,;|\n"
_ONLY_IDS = r"""^[\['" ]*(?:[\w/:.-]*\d[\w/:.-]*(?:[\]'" ,|\n]+|; |$))*\]?$"""


def papers_of(source: Source, database: str, columns: Mapping[str, Any]) -> PaperTable:
    """`columns` are by field."""
    count = len(next(iter(columns.values())))
    texts = {"database": repeated(database, count)}
    for field, column in columns.items():
        if field in ("authors", "keywords", "source", "doc_type"):
            texts[field] = _names(column)
        elif field != "references":
            texts[field] = texts_of(column)
    if "authors" in texts and not pa.types.is_nested(columns["authors"].type):
        texts["authors"] = changed(texts["authors"], r";[^ ]|\||^[^;]*\., [^;]*$", author_list)
    if "keywords" in texts:
        texts["keywords"] = pc.replace_substring(texts["keywords"], "|", "; ")
    if "abstract" in texts:
        texts["abstract"] = changed(texts["abstract"], r"^(?:\{|\[\[)", _abstract)
    nothing = repeated("", count)
    texts["year"] = first_filled(texts.get("year", nothing), texts.get("early_year", nothing))
    return tidied(texts, *_references(source, columns.get("references", nothing)))


def texts_of(column: Any) -> Any:
    """Without nulls, spaces around them, or a word for nothing."""
    if pa.types.is_nested(column.type):
        return as_arrow(list(map(as_cell, column.to_pylist())))
    texts = pc.utf8_trim_whitespace(column.cast(pa.large_string()).fill_null(""))
    if (is_nothing := pc.is_in(texts, _NOTHING)).true_count:
        texts = pc.if_else(is_nothing, repeated("", len(texts)), texts)
    return changed(texts, '^="', text_in) if pc.starts_with(texts, '="').true_count else texts


def _is_a_list(column: Any) -> bool:
    return pa.types.is_list(column.type) or pa.types.is_large_list(column.type)


def _filled(lists: Any, items: Any) -> tuple[Sets, Any]:
    """`items` stand for those of the lists. The empty ones are left out."""
    keep, sizes = ~is_empty(items), pc.list_value_length(lists).fill_null(0).to_numpy()
    return in_turn(in_turn(sizes).only(keep).sizes), items if keep.all() else items.filter(
        pa.array(keep)
    )


def _first_field(objects: Any, keys: tuple[str, ...], read: Any) -> Any:
    found = repeated("", len(objects))
    for key in keys:
        if objects.type.get_field_index(key) >= 0:
            found = first_filled(found, read(pc.struct_field(objects, key)))
    return found


def _names(column: Any) -> Any:
    """Joined by "; ". An object stands for its name, or for that of its author or source."""
    if _is_a_list(column):
        lists, names = _filled(column, _names(column.flatten()))
        between = pa.scalar("; ", pa.large_string())
        return pc.binary_join(pa.LargeListArray.from_arrays(lists.offsets, names), between)
    if pa.types.is_struct(column.type):
        return _first_field(column, NAME_KEYS, _names)
    return changed(texts_of(column), _NESTED, lambda cell: "; ".join(names_in(value_in(cell))))


def _abstract(cell: str) -> str:
    return from_inverted_index(value_in(cell)) or cell


def _references(source: Source, column: Any) -> tuple[Sets, Any]:
    if _is_a_list(column):
        items = column.flatten()
        if pa.types.is_struct(items.type):
            return _filled(column, _first_field(items, ("id", "doi", "DOI"), texts_of))
        return _filled(column, texts_of(items))
    cells = texts_of(column)
    lengths = pc.utf8_length(cells).to_numpy()
    if lengths.max(initial=0) in CUT_AT:
        source.notes["lists_cut_by_a_spreadsheet"] = int(np.count_nonzero(lengths >= CUT_AT[0]))
    if matches(cells, _ONLY_IDS).all():
        for mark in ",;|":
            cells = pc.replace_substring(cells, mark, " ")
        lists = pc.ascii_split_whitespace(cells)
        return _filled(lists, pc.ascii_trim(lists.flatten(), _BETWEEN_IDS))
    fields = cells.to_pylist()
    commas = has_commas_between_authors(fields)
    split = [split_references(field, commas) for field in fields]
    return in_turn(list(map(len, split))), as_arrow([text for own in split for text in own])
