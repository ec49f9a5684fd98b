"""The countries and institutions of the papers, from their addresses."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from monc_gpu.inputs.papers.spelling import letters_only
from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import (
    Texts,
    as_arrow,
    coalesce_texts,
    is_empty,
    join_lists,
    split_lists,
    where_texts,
)

from .countries import country_of, without_contact
from .names import Names, count_spellings, index_names

# The words by which the organisation is told from its departments, the surest first.
_KINDS = [
    re.compile(rf"(?i)\b(?:{words})")
    for words in (
        r"univ|hochschule|poly ?te|politec|institute? of (?:science and )?technol|ETH\b|MIT\b",
        r"academ|national lab|council|CNRS|INSERM|CSIC|max.planck|ministry|agency|survey\b",
        r"(?:inc|ltd|corp|gmbh|llc|co)\b|corporation|company|museum|foundation",
        r"hospital|clinic\b|medical cent",
        r"college(?! of)|[ée]cole|london school",
        r"in?stit|inst\b",
        r"cent(?:er|re|ro)|college|school|laborator",
    )
]
_DEPARTMENT = re.compile(r"(?i)(?:d[eéi]p(?:t|art)|facult|division|section|unit\b|\d)")
_SYSTEM = re.compile(r"(?i)(?:the )?university of (?:california|texas|wisconsin|illinois|colorado)")
_SPELLED_OUT = {
    "univ": "university", "inst": "institute", "technol": "technology", "natl": "national",
    "acad": "academy", "sci": "science", "sciences": "science", "coll": "college", "ctr": "center",
    "centre": "center", "res": "research", "hosp": "hospital", "med": "medical", "calif": "california",
    "lab": "laboratory", "polytech": "polytechnic", "tech": "technical", "agr": "agricultural",
    "of": "", "the": "", "and": "", "at": "", "for": "",
}  # fmt: skip


def identify_countries(addresses: Sequence[str], thesaurus: Mapping[str, str]) -> Names:
    return index_names(Texts(_for_each_address(as_arrow(addresses), country_of)), thesaurus)


def identify_institutions(
    addresses: Sequence[str],
    unified: Sequence[str],
    begin_with_it: Array,
    thesaurus: Mapping[str, str],
) -> Names:
    """The database's unified names where a paper has them, and otherwise those in its addresses.

    `begin_with_it` says for each paper whether its addresses begin with the organisation.
    """
    texts, is_needed = as_arrow(addresses), is_empty(as_arrow(unified))
    first = _for_each_address(where_texts(is_needed & begin_with_it, texts), first_part_of)
    others = _for_each_address(where_texts(is_needed & ~begin_with_it, texts), institution_of)
    names = coalesce_texts(as_arrow(unified), coalesce_texts(first, others))
    return index_names(Texts(names), thesaurus, institution_key)


def institution_key(name: str) -> str:
    """The same for "Univ Oxford" and "The University of Oxford"."""
    words = filter(None, map(letters_only, re.split(r"[\s/-]", name)))
    return "".join(_SPELLED_OUT.get(word, word) for word in words)


def first_part_of(address: str) -> str:
    first, comma, _ = address.partition(",")
    return first.strip() if comma else ""


def institution_of(address: str) -> str:
    """Of an address in its authors' own words, which may name departments before or after it."""
    parts = [part.strip() for part in without_contact(address).split(",")]
    if len(parts) > 1 and country_of(address):
        parts.pop()
    named = [part for part in parts if not _DEPARTMENT.match(part)]
    for kind in _KINDS:
        if found := next(filter(kind.search, named), ""):
            campus = parts[parts.index(found) + 1 :][:1] if _SYSTEM.fullmatch(found) else []
            return " ".join([found, *(re.sub(r"( [A-Z]{2})?[\s\d-]*$", "", own) for own in campus)])
    is_only_a_place = len(parts[0]) <= 2 or (len(parts) == 1 and country_of(parts[0]))
    return "" if is_only_a_place or _DEPARTMENT.match(parts[0]) else parts[0]


def _for_each_address(texts: Any, read: Callable[[str], str]) -> Any:
    """The papers' lists, with what `read` finds in place of each address."""
    lists, items = split_lists(texts)
    distinct, which = count_spellings(items)
    found = as_arrow([own and read(own) for own in distinct])
    return join_lists(lists._replace(members=which), found)
