"""OpenAlex's `authorships` as the fields of a record: from one work, or from a column of Arrow's."""

from __future__ import annotations

from typing import Any

import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.files.json_values import list_at, text_at
from monc_gpu.inputs.papers.table import consecutive_lists
from monc_gpu.support.arrays import Sets
from monc_gpu.support.arrow_texts import (
    coalesce_texts,
    is_empty,
    join_lists,
    join_rowwise,
    repeat_text,
)

_NAMED = pa.struct({"display_name": pa.string()})
_AUTHOR = pa.struct(dict.fromkeys(("display_name", "id", "orcid"), pa.string()))
TYPE = pa.list_(
    pa.struct(
        {
            "author": _AUTHOR,
            "raw_author_name": pa.string(),
            "institutions": pa.list_(_NAMED),
            "countries": pa.list_(pa.string()),
        }
    )
)
LEAVES = (
    *("author.display_name", "author.id", "author.orcid"),
    *("raw_author_name", "institutions.display_name", "countries"),
)


def read_authorships(authorships: list[Any]) -> dict[str, str]:
    names = [
        text_at(own, "author", "display_name") or text_at(own, "raw_author_name")
        for own in authorships
    ]
    named = [own for own, name in zip(authorships, names, strict=True) if name]
    ids = [
        f"{text_at(own, 'author', 'id')} {text_at(own, 'author', 'orcid')}".strip() for own in named
    ]
    institutions = (
        text_at(one, "display_name") for own in authorships for one in list_at(own, "institutions")
    )
    countries = (text_at(one) for own in authorships for one in list_at(own, "countries"))
    return {
        "authors": "; ".join(filter(None, names)),
        "author_ids": "; ".join(ids),
        "institutions": "; ".join(filter(None, institutions)),
        "addresses": "; ".join(filter(None, countries)),
    }


def holds_authorships(column: Any) -> bool:
    item = getattr(column.type, "value_type", pa.null())
    if not pa.types.is_struct(item) or item.get_field_index("author") < 0:
        return False
    return bool(pa.types.is_struct(item.field("author").type))


def read_authorship_column(column: Any) -> dict[str, Any]:
    items, of_paper = column.flatten(), _lists_of(column)
    author = pc.struct_field(items, "author")
    names = coalesce_texts(
        _text_field(author, "display_name"), _text_field(items, "raw_author_name")
    )
    ids = pc.ascii_trim_whitespace(
        join_rowwise(" ", _text_field(author, "id"), _text_field(author, "orcid"))
    )
    named = of_paper.only(~is_empty(names))
    texts = {
        "authors": join_lists(named, names),
        "author_ids": join_lists(named, ids),
    }
    for field, key in ("institutions", "institutions"), ("addresses", "countries"):
        if items.type.get_field_index(key) >= 0 and hasattr(
            items.type.field(key).type, "value_type"
        ):
            lists = pc.struct_field(items, key)
            values, inner = lists.flatten(), _lists_of(lists)
            values = (
                _text_field(values, "display_name")
                if pa.types.is_struct(values.type)
                else _as_text(values)
            )
            by_paper = Sets(inner.offsets[of_paper.offsets], inner.members)
            texts[field] = join_lists(by_paper.only(~is_empty(values)), values)
    return texts


def _lists_of(column: Any) -> Sets:
    return consecutive_lists(pc.list_value_length(column).fill_null(0).to_numpy())


def _text_field(objects: Any, key: str) -> Any:
    if objects.type.get_field_index(key) < 0:
        return repeat_text("", len(objects))
    return _as_text(pc.struct_field(objects, key))


def _as_text(values: Any) -> Any:
    return pc.utf8_trim_whitespace(values.cast(pa.large_string()).fill_null(""))
