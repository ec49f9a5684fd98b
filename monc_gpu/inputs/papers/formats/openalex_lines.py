"""OpenAlex's JSON Lines through Arrow's parser, which passes over the many fields that no run needs."""

from __future__ import annotations

import re
from json import JSONDecoder

import pyarrow as pa
from pyarrow import compute as pc
from pyarrow import json

from monc_gpu.inputs.files.source import Source, compose_text
from monc_gpu.inputs.papers.spelling import from_inverted_index
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.support.arrow_texts import as_arrow, coalesce_texts

from . import authorships
from .column_values import papers_from_columns, read_texts

_TEXT = pa.string()
_NAMED = pa.struct({"display_name": _TEXT})
_SOURCE = pa.struct({"display_name": _TEXT, "issn_l": _TEXT})
_FIELDS = {
    "id": ("id", _TEXT),
    "doi": ("doi", _TEXT),
    "title": ("title", _TEXT),
    "year": ("publication_year", pa.int64()),
    "references": ("referenced_works", pa.list_(_TEXT)),
    "authors": ("authorships", authorships.TYPE),
    "source": ("primary_location", pa.struct({"source": _SOURCE})),
    "keywords": ("keywords", pa.list_(_NAMED)),
    "doc_type": ("type", _TEXT),
    "abstract": ("abstract", _TEXT),
    "n_references": ("referenced_works_count", pa.int64()),
    "times_cited": ("cited_by_count", pa.int64()),
    "is_retracted": ("is_retracted", pa.bool_()),
    "updated": ("updated_date", _TEXT),
}
_IN_BIBLIO = {"volume": "volume", "issue": "issue", "page": "first_page", "last_page": "last_page"}
_BIBLIO = pa.struct(dict.fromkeys(_IN_BIBLIO.values(), _TEXT))
_INDEX = re.compile(rb'"abstract_inverted_index"\s*:\s*')
_SCHEMA = pa.schema([*_FIELDS.values(), ("display_name", _TEXT), ("biblio", _BIBLIO)])


def read_regular_lines(source: Source) -> PaperTable | None:
    """None unless every line is a work in the usual form."""
    parsing = json.ParseOptions(explicit_schema=_SCHEMA, unexpected_field_behavior="ignore")
    reading = json.ReadOptions(use_threads=False, block_size=min(len(source.data) + 1, 1 << 30))
    try:
        works = json.read_json(pa.BufferReader(source.data), reading, parsing)
        works.validate(full=True)
    except pa.ArrowException:
        return None
    if not len(works) or works["id"].null_count:
        return None
    columns = {field: works[name].combine_chunks() for field, (name, _) in _FIELDS.items()}
    biblio, other_title = (works[name].combine_chunks() for name in ("biblio", "display_name"))
    columns["title"] = coalesce_texts(read_texts(columns["title"]), read_texts(other_title))
    columns |= {field: pc.struct_field(biblio, name) for field, name in _IN_BIBLIO.items()}
    if source.options.abstracts:
        abstracts = [_read_abstract(line) for line in source.data.split(b"\n") if line.strip()]
        if len(abstracts) != len(works):
            return None
        columns["abstract"] = coalesce_texts(as_arrow(abstracts), read_texts(columns["abstract"]))
    else:
        del columns["abstract"]
    return papers_from_columns(source, "OpenAlex", columns)


def _read_abstract(line: bytes) -> str:
    """Its words are the keys of an object, which no schema of Arrow's can describe."""
    if not (key := _INDEX.search(line)):
        return ""
    index = JSONDecoder(strict=False).raw_decode(line[key.end() :].decode(errors="replace"))[0]
    return compose_text(from_inverted_index(index))
