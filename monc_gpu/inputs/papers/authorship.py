"""The full names and ids of a paper's authors. Each is a list with one place for each author."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support.arrow_texts import as_arrow, coalesce_texts, is_empty, matches, substitute

from .person_names import parse_name
from .record import Record

# Web of Science's lists of "name/id", which hold only some authors, and in another order.
NAMED_IDS = "named_orcids", "named_researcher_ids"
BETWEEN_SPELLINGS = " | "

_ID_AFTER_NAME = r" \((\d{5,})\)"
# Also OpenAlex's id for nobody, and one that a spreadsheet has rounded.
_AROUND_IDS = r"^[\d.,]+[Ee]\+\d+$|https?://(?:www\.)?(?:orcid|openalex)\.org/|\[No author id available\]|A9999999999"
_NAMED_ID = re.compile(r"([^;/]+)/ ?([\dA-Z]+(?:-[\dX]+)+)")
_parse_known_name = lru_cache(1 << 16)(parse_name)


def clean_authorship(texts: Mapping[str, Any]) -> dict[str, Any]:
    """The fields `full_names` and `author_ids`, from the Arrow arrays that a reader has found."""
    full_names, ids = texts["full_names"], texts["author_ids"]
    if (has_ids := matches(full_names, _ID_AFTER_NAME)).any():  # as Scopus writes them
        after_names = substitute(full_names, r"[^;]*\((\d{5,})\)|[^;]+", r"\1")
        ids = pc.if_else(pa.array(has_ids), after_names, ids)
        full_names = substitute(full_names, _ID_AFTER_NAME, "")
    for address in (
        "https://openalex.org/",
        "https://orcid.org/",
    ):  # a pattern takes ten times as long
        ids = pc.replace_substring(ids, address, "")
    ids = substitute(ids, _AROUND_IDS, "")
    if matches(ids, r"\||;[^ ]|;$").any():
        ids = substitute(ids, r"^((?:\d+; ?)*\d+);$", r"\1")
        ids = substitute(ids, r"[;|] ?", "; ")
    ids = substitute(ids, "^[; ]+$", "")
    named = [texts[name] for name in NAMED_IDS]
    if not (lacks_any := np.all(list(map(is_empty, named)), axis=0)).all():
        chosen = pa.array(~lacks_any)
        columns = coalesce_texts(full_names, texts["authors"]), *named
        placed = map(_place_ids, *(column.filter(chosen).to_pylist() for column in columns))
        ids = pc.replace_with_mask(ids, chosen, as_arrow(list(placed)))
    return {"full_names": full_names, "author_ids": ids}


def _place_ids(authors: str, *named_ids: str) -> str:
    names = split_list(authors)
    ids: list[list[str]] = [[] for _ in names]
    for name, id in _NAMED_ID.findall("; ".join(named_ids)):
        if (place := _find_author(name.strip(), names)) is not None:
            ids[place].append(id)
    return "; ".join(" ".join(dict.fromkeys(own)) for own in ids) if any(ids) else ""


def _find_author(text: str, authors: list[str]) -> int | None:
    """The place of the only one who can have this name."""
    if not (name := _parse_known_name(text)):
        return None
    names = {place: own for place, own in enumerate(map(_parse_known_name, authors)) if own}
    whole = name.given + name.surname, name.surname + name.given
    places = [place for place, own in names.items() if own.given + own.surname in whole] or [
        place for place, own in names.items() if own.namesakes == name.namesakes and own.fits(name)
    ]
    return places[0] if len(places) == 1 else None


def split_list(text: str, count: int | None = None) -> list[str]:
    """A list that has not `count` places cannot be trusted, and gives so many empty ones."""
    places = [place.strip() for place in text.split(";")]
    return places if count in (None, len(places)) else [""] * (count or 0)


def combine_authorship(kept: Record, other: Record) -> dict[str, str]:
    """The authors of `kept`, with all that another copy of the paper knows about them."""
    fields = "authors", "full_names", "author_ids", "other_spellings"
    if not kept.authors:
        return {field: getattr(other, field) for field in fields}
    ours, theirs = (
        [split_list(getattr(record, field), record.authors.count(";") + 1) for field in fields]
        for record in (kept, other)
    )
    authors, full_names, ids, spellings = ours
    for at, place in _pair_authors(_fullest_names(*ours[:2]), _fullest_names(*theirs[:2])):
        short, full, own_ids, further = (column[place] for column in theirs)
        full_names[at] = full_names[at] or full
        ids[at] = " ".join(dict.fromkeys(f"{ids[at]} {own_ids}".split()))
        known = (
            *spellings[at].split(BETWEEN_SPELLINGS),
            short,
            full,
            *further.split(BETWEEN_SPELLINGS),
        )
        new = (own for own in known if own not in ("", authors[at], full_names[at]))
        spellings[at] = BETWEEN_SPELLINGS.join(dict.fromkeys(new))
    return {
        field: "; ".join(own) if any(own) else "" for field, own in zip(fields, ours, strict=True)
    }


def _fullest_names(authors: list[str], full_names: list[str]) -> list[str]:
    return [full or short for short, full in zip(authors, full_names, strict=True)]


def _pair_authors(ours: list[str], theirs: list[str]) -> list[tuple[int, int]]:
    """By their places if the two lists are plainly in one order, and otherwise by their names."""
    found = [
        at if ours[at : at + 1] == [name] else _find_author(name, ours)
        for at, name in enumerate(theirs)
    ]
    pairs = [(at, place) for place, at in enumerate(found) if at is not None]
    if (
        len(ours) == len(theirs)
        and all(at == place for at, place in pairs)
        and 2 * len(pairs) + 1 >= len(ours)
    ):
        return [(at, at) for at in range(len(ours))]
    return pairs
