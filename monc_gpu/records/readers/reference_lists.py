"""Splits a record's reference field into references."""

from __future__ import annotations

import re

from monc_gpu.records.spelling import AUTHOR

YEAR = re.compile(r"\((?:1[5-9]|20)\d\d\)")
_ONE_AUTHOR = re.compile(AUTHOR)
_FULL_NAME = re.compile(r"(?:[^\W\d][\w'’-]+ ){0,2}[^\W\d][\w'’-]+,(?: [A-ZÀ-Þ][\w.-]*){1,3}")
_DIMENSIONS = re.compile(r"(?<=\d);\s*(?=\[|\|)|(?<=\|);\s*(?=\[|\|)")


def split_plain(field: str) -> list[str]:
    """At "; " alone: a DOI may hold a bare semicolon."""
    return [part for part in map(str.strip, field.split("; ")) if part]


def split_ids(field: str) -> list[str]:
    return [part for part in map(str.strip, field.split(";")) if part]


def split_dimensions(field: str) -> list[str]:
    return [part for part in map(str.strip, _DIMENSIONS.split(field)) if part]


def split_scopus(field: str) -> list[str]:
    """Scopus also puts "; " between authors, between editors, and inside titles."""
    parts = split_plain(" ".join(field.split()).removesuffix(";"))
    dated = [part for part in parts if YEAR.search(part)]
    year_last = 2 * sum(bool(YEAR.fullmatch(part[-6:])) for part in dated) >= len(dated)
    references: list[str] = []
    unfinished = False
    for part in parts:
        undated = not YEAR.search(part)
        if year_last:
            continues = unfinished or (bool(references) and _ends_a_title(references[-1], part))
            unfinished = undated and (_is_name(part) or (unfinished and "," not in part))
        else:  # an editor, or a publisher and place, after the reference proper
            continues = undated and len(part.split()) <= 5 and "http" not in part
        if continues and references:
            references[-1] += "; " + part
        else:
            references.append(part)
    return references


def _is_name(part: str) -> bool:
    return len(part) <= 60 and bool(_ONE_AUTHOR.fullmatch(part) or _FULL_NAME.fullmatch(part))


def _ends_a_title(before: str, part: str) -> bool:
    return not YEAR.search(before) and part[0].islower() and not _ONE_AUTHOR.match(part)
