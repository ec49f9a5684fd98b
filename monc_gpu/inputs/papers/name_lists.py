"""Lists of authors and of keywords, joined by "; " however a file has joined them."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from pyarrow import compute as pc

from monc_gpu.support.arrow_texts import is_empty, matches, replace_matching

_MARKS = re.compile(r"\s*(?:[;|\n；]|(?<!:)//)+\s*")
_AND = re.compile(r",? (?:and|AND|&) ")
_INITIALS = re.compile(r"(?:[A-ZÀ-ÞĀ-Ž]\.?[- ]?){1,5}|(?:Jr|Sr|II|III)\.?")
_OF_AN_ORGANISATION = re.compile(
    r"(?i)\b(?:of|for|on|the|department|institute|university|society|organi[sz]ation|association)\b"
)
_ENDS_IN_INITIALS = re.compile(r"\S\S.* [A-ZÀ-ÞĀ-Ž][A-ZÀ-ÞĀ-Ž. -]{0,7}")
_INITIALS_BEFORE_A_NAME = (
    r"(^|; )(?:\p{Lu}\p{Ll}?\.[- ]{0,2})+, ([^,;]+, [^,;])"  # Scopus's "G., Holm, Greta"
)
_ODDLY_JOINED = r";[^ ]|[|\n；]|[^:]//"
_COMMA = re.compile(r"(?<!\d)[,，] *|[,，](?!\d) *")  # not that of "2,4-D"


def separate_authors(texts: Any) -> Any:
    """A single comma parts two authors only in a column where no name is `Surname, Given`."""
    texts = pc.replace_substring_regex(texts, _INITIALS_BEFORE_A_NAME, r"\1\2")
    surname_first = bool(matches(texts, r"^[^\s,]+,|;").any())
    maybe_several = rf"{_ODDLY_JOINED}| (?:and|AND|&) |^[^;]*\S [^;]*,[^;]*$|^[^;]*,[^;]*,[^;]*$"
    return replace_matching(texts, maybe_several, partial(author_list, surname_first=surname_first))


def author_list(text: str, surname_first: bool = True) -> str:
    is_marked, parts = _MARKS.search(text.strip()), filter(None, _MARKS.split(text))
    names = [name for part in parts for name in _split_at_and(part)]
    if not is_marked:
        names = [name for part in names for name in _split_at_commas(part, surname_first)]
    return "; ".join(names)


def _split_at_and(text: str) -> list[str]:
    names = _AND.split(text)
    are_people = all(" " in name or "," in name for name in names)
    return names if are_people and not _OF_AN_ORGANISATION.search(text) else [text]


def _split_at_commas(text: str, surname_first: bool) -> list[str]:
    parts, names = [part.strip() for part in text.split(",") if part.strip()], list[str]()
    for part in parts:
        if names and _INITIALS.fullmatch(part):
            names[-1] += f", {part}"
        else:
            names.append(part)
    # Among such names, one without initials is a single name or an organisation.
    with_initials = [bool(_ENDS_IN_INITIALS.fullmatch(name)) for name in names]
    if 2 * sum(with_initials) >= len(names) > 1 and (with_initials[0] or sum(with_initials) > 1):
        return names
    if _OF_AN_ORGANISATION.search(text):
        return [text]
    is_one_name = len(parts) == 2 and surname_first and not _ENDS_IN_INITIALS.fullmatch(parts[0])
    if all(" " in name for name in names) and not is_one_name:
        return names
    if len(parts) > 2 and len(parts) % 2 == 0:
        return [", ".join(pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
    return [text]


def _at_marks(text: str) -> str:
    return _MARKS.sub("; ", text).strip("; ")


def separate_keywords(texts: Any) -> Any:
    """Where most cells have no other mark, commas part the keywords. Otherwise it takes two."""
    texts = replace_matching(texts, _ODDLY_JOINED, _at_marks)
    has_semicolons = 4 * matches(texts, ";").sum() > (~is_empty(texts)).sum()
    by_commas = "^[^;]*[,，]" + "[^;]*[,，]" * bool(has_semicolons) + "[^;]*$"
    return replace_matching(texts, by_commas, lambda text: _COMMA.sub("; ", text).strip("; "))


SEPARATE = {  # by field
    "authors": separate_authors,
    "keywords": separate_keywords,
    "index_keywords": lambda texts: replace_matching(texts, _ODDLY_JOINED, _at_marks),
    "institutions": lambda texts: replace_matching(texts, _ODDLY_JOINED, _at_marks),
    "addresses": lambda texts: replace_matching(texts, r"[|\n]", _at_marks),
}
