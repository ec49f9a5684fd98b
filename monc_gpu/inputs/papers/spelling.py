"""Names, titles and DOIs in a form that does not depend on how they were typed."""

from __future__ import annotations

import html
import re
import unicodedata
from typing import Any
from urllib.parse import unquote

# "Surname A.B.", "Surname, A.-B." or "van Surname AB"
AUTHOR = r"(?:[^\W\d][\w'’-]*\.?,? ){1,4}(?:[A-ZÀ-ÞĀ-Ž]\.?[- ]?){1,5}(?:,? ?(?:Jr|II|III)\.?)?"

DOI = re.compile(r"10\.\d{4,9}/[^\s,]+")
ORCID = re.compile(r"(?:\d{4}-){3}\d{3}[\dX]")
_NOT_LETTERS = re.compile(r"[\W_]+")
_ENTITY = re.compile(r"&(?:#\d{1,6}|#x[0-9a-fA-F]{1,5}|[a-zA-Z][a-zA-Z\d]{1,30});")
_ATTRIBUTES = r"""(?:\s+[\w:-]+=(?:"[^"<>]*"|'[^'<>]*'))*\s*/?>"""
_BLOCK_TAG = re.compile(rf"(?i)</?(?:jats:)?(?:p|br|div|h\d|sec|title){_ATTRIBUTES}")
_INLINE_TAG = re.compile(
    r"(?i)</?(?:(?:jats|mml|ce|ns\d):[\w-]+|i|b|u|em|strong|italic|bold|sub|sup|inf|scp?|span|tt"
    rf"|inline-formula|tex-math){_ATTRIBUTES}"
)
_LATEX_STYLE = re.compile(
    r"\\(?:text(?:it|bf|sc|rm|tt|sf|sl|up|normal|su(?:per|b)script)?|math(?:it|bf|rm|sf|tt|cal|bb)|emph"
    r"|underline|mbox|ensuremath|mkbib(?:emph|italic))\s*\{([^{}]*)\}"
    r"|\{\\(?:it|em|bf|sc|rm|tt|sl|itshape|bfseries|scshape)\b ?([^{}]*)\}"
)
_PUNCTUATION = bytes(c for c in range(128) if not chr(c).isalnum())


def letters_only(text: str) -> str:
    """Lower-case letters and digits, without accents."""
    if text.isascii():
        return text.encode().translate(None, _PUNCTUATION).decode().lower()
    return _NOT_LETTERS.sub("", unicodedata.normalize("NFKD", text)).casefold()


def find_dois(text: str) -> tuple[str, ...]:
    if "10." not in text:
        return ()
    found = []
    for doi in DOI.findall(unquote(text) if "%" in text else text):
        doi = doi.lower().rstrip(".;")
        while doi[-1] in ")]" and doi.count(doi[-1]) > doi.count("(" if doi[-1] == ")" else "["):
            doi = doi[:-1].rstrip(".;")
        if not doi.endswith("/"):
            found.append(doi)
    return tuple(dict.fromkeys(found))


def find_scopus_id(url: str) -> str:
    """Scopus's id of a paper, from its link."""
    if match := re.search(r"2-s2\.0-\d+", url):
        return match[0]
    match = re.search(r"scopus\.com/pages/publications/(\d+)", url)
    return f"2-s2.0-{match[1]}" if match else ""


def find_cited_by(note: str) -> str:
    """The count in Scopus's "Cited By: 12" or "Cited 12 times"."""
    match = re.search(r"(?i)cited (?:by ?:? ?(\d+)|(\d+) times?)", note)
    return match[1] or match[2] if match else ""


def strip_markup(text: str) -> str:
    """Without publishers' tags and entities, or LaTeX's styles. Other angle brackets stay, as in "<0.5 mm"."""
    while "\\" in text and (plain := _LATEX_STYLE.sub(r"\1\2", text)) != text:
        text = plain
    for _ in range(2):  # some are escaped twice
        text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text) if "&" in text else text
    return _INLINE_TAG.sub("", _BLOCK_TAG.sub(" ", text)).strip() if "<" in text else text


def from_inverted_index(index: Any) -> str:
    """OpenAlex's abstract: each word with its places. Parquet holds that as pairs."""
    pairs = index.items() if isinstance(index, dict) else index if isinstance(index, list) else ()
    places = (
        (int(at), str(pair[0]))
        for pair in pairs
        if isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[1], list)
        for at in pair[1]
        if str(at).isdecimal()
    )
    return " ".join(word for _, word in sorted(places))
