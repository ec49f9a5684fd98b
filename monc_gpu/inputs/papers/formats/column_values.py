"""The fields of papers from Arrow's columns, whether those hold text, lists or nested objects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.files.cells import (
    NAME_KEYS,
    NOTHING,
    as_cell,
    extract_names,
    parse_text,
    parse_value,
)
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import clean_fields
from monc_gpu.inputs.papers.name_lists import SEPARATE
from monc_gpu.inputs.papers.spelling import from_inverted_index
from monc_gpu.inputs.papers.table import PaperTable, consecutive_lists
from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import (
    as_arrow,
    coalesce_texts,
    is_empty,
    join_lists,
    matches,
    repeat_text,
    replace_matching,
)

from .authorships import holds_authorships, read_authorship_column, read_authorships
from .reference_lists import has_commas_between_authors, split_references

CUT_AT = range(32_000, 32_768)  # characters of a cell
_LISTS_OF_NAMES = (
    *("keywords", "index_keywords", "source", "doc_type"),
    *("full_names", "author_ids", "addresses", "institutions"),
)
_ISSN_KEYS = "source", "issn_l"
_NESTED = r"(?s)^(?:[\[{]|[\w.]*\().*[\]})]$"
_AUTHORSHIPS = r"""^\[.*\bauthor['"]? ?[:=] ?\{"""
_BETWEEN_IDS = "[]'\" ,;|\n"
_ONLY_IDS = r"""^[\['" ]*(?:[\w/:.-]*\d[\w/:.-]*(?:[\]'" ,|\n]+|; |$))*\]?$"""


def papers_from_columns(source: Source, database: str, columns: Mapping[str, Any]) -> PaperTable:
    """`columns` are by field."""
    count = len(next(iter(columns.values())))
    texts = {"database": repeat_text(database, count)}
    for field, column in columns.items():
        if field == "authors":
            texts = _read_authors(column) | texts
        elif field in _LISTS_OF_NAMES:
            texts[field] = _read_names(column)
        elif field != "references":
            texts[field] = read_texts(column)
    for field, separate in SEPARATE.items():
        if field in columns and not pa.types.is_nested(columns[field].type):
            texts[field] = separate(texts[field])
    if "source" in columns and pa.types.is_struct(columns["source"].type):
        texts.setdefault("issn", _first_field(columns["source"], _ISSN_KEYS, _read_issns))
    if "abstract" in texts:
        texts["abstract"] = replace_matching(texts["abstract"], r"^(?:\{|\[\[)", _abstract)
    nothing = repeat_text("", count)
    texts["year"] = coalesce_texts(texts.get("year", nothing), texts.get("early_year", nothing))
    return clean_fields(texts, *_read_references(source, columns.get("references", nothing)))


def read_texts(column: Any) -> Any:
    """Without nulls, spaces around them, or a word for nothing."""
    if pa.types.is_nested(column.type):
        return as_arrow(list(map(as_cell, column.to_pylist())))
    texts = pc.utf8_trim_whitespace(column.cast(pa.large_string()).fill_null(""))
    if pc.any(is_nothing := pc.is_in(texts, as_arrow(sorted(NOTHING - {""})))).as_py():
        texts = pc.if_else(is_nothing, repeat_text("", len(texts)), texts)
    return (
        replace_matching(texts, '^="', parse_text)
        if pc.any(pc.starts_with(texts, '="')).as_py()
        else texts
    )


def _is_a_list(column: Any) -> bool:
    return pa.types.is_list(column.type) or pa.types.is_large_list(column.type)


def _drop_empty_items(lists: Any, items: Any) -> tuple[Sets, Any]:
    """`items` stand for those of the lists. The empty ones are left out."""
    keep, sizes = ~is_empty(items), pc.list_value_length(lists).fill_null(0).to_numpy()
    return consecutive_lists(
        consecutive_lists(sizes).only(keep).sizes
    ), items if keep.all() else items.filter(pa.array(keep))


def _first_field(objects: Any, keys: tuple[str, ...], read: Any) -> Any:
    found = repeat_text("", len(objects))
    for key in keys:
        if objects.type.get_field_index(key) >= 0:
            found = coalesce_texts(found, read(pc.struct_field(objects, key)))
    return found


def _read_names(column: Any) -> Any:
    """Joined by "; ". An object stands for its name, or for that of its author or source."""
    if _is_a_list(column):
        return join_lists(*_drop_empty_items(column, _read_names(column.flatten())))
    if pa.types.is_struct(column.type):
        return _first_field(column, NAME_KEYS, _read_names)
    return replace_matching(
        read_texts(column), _NESTED, lambda cell: "; ".join(extract_names(parse_value(cell)))
    )


def _read_authors(column: Any) -> dict[str, Any]:
    """OpenAlex's authorships fill further fields, also where they were printed into cells."""
    if holds_authorships(column):
        return read_authorship_column(column)
    if (
        pa.types.is_nested(column.type)
        or not matches(cells := read_texts(column), _AUTHORSHIPS).any()
    ):
        return {"authors": _read_names(column)}
    values = map(parse_value, cells.to_pylist())
    rows = [read_authorships(own if isinstance(own, list) else []) for own in values]
    texts = {field: as_arrow([row[field] for row in rows]) for field in rows[0]}
    return texts | {"authors": coalesce_texts(texts["authors"], _read_names(column))}


def _read_issns(column: Any) -> Any:
    is_nested = pa.types.is_struct(column.type)
    return _first_field(column, _ISSN_KEYS[1:], read_texts) if is_nested else read_texts(column)


def _abstract(cell: str) -> str:
    return from_inverted_index(parse_value(cell)) or cell


def _read_references(source: Source, column: Any) -> tuple[Sets, Any]:
    if _is_a_list(column):
        items = column.flatten()
        if pa.types.is_struct(items.type):
            return _drop_empty_items(column, _first_field(items, ("id", "doi", "DOI"), read_texts))
        return _drop_empty_items(column, read_texts(items))
    cells = read_texts(column)
    lengths = pc.utf8_length(cells).to_numpy()
    if lengths.max(initial=0) in CUT_AT:
        source.notes["lists_cut_by_a_spreadsheet"] = int(np.count_nonzero(lengths >= CUT_AT[0]))
    if matches(cells, _ONLY_IDS).all():
        for mark in ",;|":
            cells = pc.replace_substring(cells, mark, " ")
        lists = pc.ascii_split_whitespace(cells)
        return _drop_empty_items(lists, pc.ascii_trim(lists.flatten(), _BETWEEN_IDS))
    fields = cells.to_pylist()
    commas = has_commas_between_authors(fields)
    split = [split_references(field, commas) for field in fields]
    return consecutive_lists(list(map(len, split))), as_arrow(
        [text for own in split for text in own]
    )
