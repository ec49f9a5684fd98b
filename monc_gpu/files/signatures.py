"""Recognises a file's format by its first bytes or lines."""

from __future__ import annotations

import re

from .source import Source

_SIGNS = {
    "mtx": r"(?i)\A\s*%+MatrixMarket",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf\b",
    "graphml": r"\A\s*<(?:\?xml|!|(?:\w+:)?graphml|html)",
    "vosviewer-json": r'\A\s*\{(?s:.*?)"network"\s*:\s*\{',
    "semantic-scholar": r'\A\s*[\[{](?s:.{0,2000}?)"paperId"\s*:',
    "crossref": r'\A\s*[\[{](?s:.*?)"(?:message-type|reference-count|date-parts)"\s*:',
    "openalex": r'\A\s*(?:(?://|#|```).*\s+)?(?:\[\s*)?(?:\{\s*(?:["}]|//)|\]\s*\Z)',
    "wos": r"(?m)\AFN .*\s+VR |^PT [A-Z] *\n+(?:[A-Z][A-Z\d] |\Z)|\A\s*FN (?:Clarivate|Thomson|ISI)",
    "medline": r"(?m)^PMID ?[-–—] *\d+ *\n+[A-Z]{2,4} *[-–—] ",
    "scopus-text": r"(?m)\A\s*Scopus\s+EXPORT DATE:|^SOURCE: Scopus *$",
    "ris": r"(?m)^TY {1,2}[-–—] ",
    "bibtex": r"(?m)^[ \t]*@[a-zA-Z]+ *\{",
    "pajek": r"(?im)^[ \t]*\*vertices\b",
    "gml": r"(?im)(?:^|\")[ \t]*graph\s*\[",
}
_UNREADABLE = {
    b"%PDF": "this is a PDF. Give a database export or a graph file.",
    b"BZh9": "bzip2 is not read. Unpack it first.",
    b"\xfd7zXZ": "xz is not read. Unpack it first.",
}


def signed_format(source: Source) -> str | None:
    """The name of the format, or None for delimited text, which only its columns tell apart."""
    if source.data.startswith(b"PAR1"):
        return "parquet"
    if source.data.startswith(b"PK\x03\x04"):
        return "npz"
    for mark, message in _UNREADABLE.items():
        if source.data.startswith(mark):
            raise source.error(None, message)
    if not source.head.strip():
        raise source.error(None, "the file is empty. Download or export it again.")
    for format, sign in _SIGNS.items():
        if re.search(sign, source.head[: 1 << 16]):
            return format
    return None
