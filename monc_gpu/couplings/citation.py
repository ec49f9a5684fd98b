"""What a cited reference says about the work that it names."""

from __future__ import annotations

import re
from typing import NamedTuple

from monc_gpu.records.spelling import AUTHOR, DOI, dois_in, letters

_DOI_PART = re.compile(r"\bDOI\b:?|https?://(?:dx\.)?doi\.org/\S*", re.IGNORECASE)
_DOI_FIELD = re.compile(r", (?:DOI|doi) ")
_WOS = re.compile(r"(?:(.*?), ?)??(\d{4}), ?(.*?)(?:, ?(V\w*\d[^,]*))?(?:, ?(P\w*\d[^,]*))?", re.I)
_SCOPUS_YEAR = re.compile(r"\((\d{4})\)")
_SCOPUS_PAGE = re.compile(r"\bpp?\. ?(\w+)")
_ONLY_AUTHORS = re.compile(rf"(?>{AUTHOR}(?:[,;] |$))+(?:[Ee]t al\.?)?(?:,? ?\(?\d{{4}}\)?)?")
_ID = re.compile(r"(?:https?://openalex\.org/)?(W\d+)|(\d{3}(?:-\d{3}){3}-\d\d[\dX])|(pub\.\d+)")
_NO_WORK = re.compile(
    r"(?:anonymous|anon|notitlecaptured|notitleavailable|noauthor|notitle|untitled|unknown|thesis"
    r"|phd|dissertation|notes?|inpress|press|unpublished|unpub|personal|private|communication"
    r"|ibidem|ibid|idem|opcit|etal|nd|na|nan|null|none|online|available|accessed|retrieved|submitted"
    r"|forthcoming|inpreparation|citedindirectly|nontraditionalref|pp?|v|\d)*+"
)


class Citation(NamedTuple):
    key: str  # equal for spellings that differ in case and punctuation; empty if it names no work
    dois: tuple[str, ...] = ()
    author: str = ""  # the start of the first author's name
    locator: str = ""  # volume and first page


def parse_id(text: str) -> Citation:
    """An entry of a citing/cited table: only a DOI has other spellings."""
    dois = dois_in(text)
    if dois and " " not in text.lower().removeprefix("doi").strip(": "):
        return Citation("", dois)
    if " " in text:
        return parse(text)
    return Citation("" if text.lower() == "note" or _SCOPUS_YEAR.fullmatch(text) else "=" + text)


def parse(text: str) -> Citation:
    if " " not in text and (id := _ID.fullmatch(text)):
        return Citation("=" + id[id.lastindex or 0])
    if text.count("|") >= 8:
        return _parse_dimensions(text)
    dois, rest = dois_in(text), text
    if dois or "DOI" in text or ", doi " in text:
        rest = _without_doi(text)
    if _NO_WORK.fullmatch(letters(rest)):
        return Citation("", dois)
    if year := _SCOPUS_YEAR.search(rest):  # wherever the style puts it, the key ends with it
        page = _SCOPUS_PAGE.search(rest)
        key = letters(rest[: year.start()] + rest[year.end() :]) + "|" + year[1]
        author, locator = rest[: year.start()].partition(",")[0], "|p" + page[1] if page else ""
    elif len(rest) < 500 and (wos := _WOS.fullmatch(rest)):
        author, volume, page_number = wos[1] or "", letters(wos[4] or ""), letters(wos[5] or "")
        locator = f"{volume}|{page_number}" if volume or page_number else ""
        name = letters(author).removeprefix("anonymous")
        return Citation(f"{name}|{wos[2]}|{letters(wos[3])}|{locator}", dois, name[:4], locator)
    else:
        key, author, locator = letters(rest), rest.partition(",")[0], ""
    if len(rest) < 200 and "." in rest and _ONLY_AUTHORS.fullmatch(rest):
        key = ""
    return Citation(key, dois, letters(author).removeprefix("anonymous")[:4], locator)


def _without_doi(text: str) -> str:
    mark = _DOI_FIELD.search(text)
    if mark and not _SCOPUS_YEAR.search(text[-6:]):
        return text[: mark.start()]
    return _DOI_PART.sub("", DOI.sub("", text)).rstrip(",. ")


def _parse_dimensions(text: str) -> Citation:
    *_, doi, id, _ = fields = text.split("|")
    if id.startswith("pub."):
        return Citation("=" + id, dois_in(doi))
    key = letters("".join([fields[0], *fields[2:-3]]))
    return Citation("" if _NO_WORK.fullmatch(key) else key, dois_in(doi))
