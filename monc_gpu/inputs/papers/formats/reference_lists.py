"""Splits a record's field of references, however a database or a later tool has saved it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from monc_gpu.inputs.files.cells import extract_ids, parse_value
from monc_gpu.inputs.papers.spelling import AUTHOR

YEAR = re.compile(r"\((?:1[5-9]|20)\d\d\)")
_ONE_AUTHOR = re.compile(AUTHOR)
_TWO_AUTHORS = re.compile(
    r"(?:^|; )[^,;]{2,30} [A-Z][A-Z. -]{0,8}, [^,;]{2,30} [A-Z][A-Z. -]{0,8},"
)
_LONE_AUTHOR = re.compile(rf"(?:^|; )(?>{AUTHOR})(?=; )")
_FULL_NAME = re.compile(r"(?:[^\W\d][\w'’-]+ ){0,2}[^\W\d][\w'’-]+,(?: [A-ZÀ-Þ][\w.-]*){1,3}")
_DIMENSIONS = re.compile(r"(?<=\d);\s*(?=\[|\|)|(?<=\|);\s*(?=\[|\|)")
_EARLY_YEAR = re.compile(r", ?\d{4}, ?[A-Z]")
_ID = r"[^\s,;|]*\d[^\s,;|]*(?:;\d-[\w#])?"
_IDS = re.compile(rf"(?>{_ID}(?:[\s,;|]+|$))+")
# Not within a DOI's ending such as ";2-K", nor after an escape such as "&lt;".
_SEMICOLON = re.compile(r"(?i)(?<!&lt)(?<!&gt)(?<!&amp);(?!\d-[\w#](?:$|[\s,;\]]))|(?<=&lt|&gt); ")


def split_references(field: str, commas_between_authors: bool | None = None) -> list[str]:
    """`commas_between_authors` is what the whole file says of Scopus's style, if that is known."""
    field = parse_value(field.strip())
    if not isinstance(field, str):
        return extract_ids(field)
    if field.count("|") >= 8 and ("]|" in field or "||" in field):
        return _parts(_DIMENSIONS.split(field))
    if _IDS.fullmatch(field):
        return re.findall(_ID, field)
    if field.count("\n") > field.count("; ") + field.count(";\n"):
        return _parts(field.split("\n"))
    field = " ".join(field.split()).removesuffix(";")
    bare = field.count(";") > 2 * field.count("; ")
    parts = _at_bare_semicolons(field) if bare else _parts(field.split("; "))
    if len(_EARLY_YEAR.findall(field, 0, 2000)) > len(YEAR.findall(field, 0, 2000)):
        return parts
    if commas_between_authors is None:
        commas_between_authors = has_commas_between_authors([field])
    return _rejoin_parts(parts, commas_between_authors)


def has_commas_between_authors(fields: Sequence[str]) -> bool:
    """Scopus has written both `One A., Two B., Title` and `One A.; Two B., Title`."""
    sample = "; ".join(field[:3000] for field in fields[:: 1 + len(fields) // 50])
    return 2 * len(_TWO_AUTHORS.findall(sample)) > len(_LONE_AUTHOR.findall(sample))


def _parts(pieces: list[str]) -> list[str]:
    return list(filter(None, map(str.strip, pieces)))


def _at_bare_semicolons(field: str) -> list[str]:
    parts: list[str] = []
    for piece in _parts(_SEMICOLON.split(field)):
        in_a_doi = parts and " " not in piece and "10." in parts[-1].rpartition(" ")[2]
        if in_a_doi and not piece.startswith(("10.", "http")) and not piece.isalpha():
            parts[-1] += ";" + piece
        else:
            parts.append(piece)
    return parts


def _rejoin_parts(parts: list[str], commas_between_authors: bool) -> list[str]:
    """Scopus also puts "; " between authors, between editors, and inside titles."""
    dated = [part for part in parts if YEAR.search(part)]
    year_last = 2 * sum(bool(YEAR.fullmatch(part[-6:])) for part in dated) >= len(dated)
    references: list[str] = []
    unfinished = False
    for part in parts:
        undated = not YEAR.search(part)
        if year_last:
            continues = unfinished or (bool(references) and _ends_a_title(references[-1], part))
            goes_on = undated and not commas_between_authors
            unfinished = goes_on and (_is_name(part) or (unfinished and "," not in part))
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
    lower_case = part[0].islower() and " " in part and not part.startswith("http")
    return lower_case and "," in before and not YEAR.search(before) and not _ONE_AUTHOR.match(part)
