"""BibTeX as Web of Science and Scopus write it, with field names that BibTeX itself forbids."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from monc_gpu.inputs.files import limits
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.spelling import find_cited_by, find_scopus_id

from .reference_lists import split_references

_ENTRY = re.compile(r"^[ \t]*@(\w+)\s*\{([^,\n]*),", re.MULTILINE)
_FIELD = re.compile(r'[\s,]*(?:(\})|([^=\n{}@]{1,100})=\s*([{"]|[^,}\n]*))')
_BRACE = re.compile(r"\\(?:\n +)?.|[{}]|\n@\w+\s*\{")
_QUOTED = re.compile(r'(?:[^"\\]|\\.)*+"', re.DOTALL)
_MARKUP = re.compile(r"\\([_&%$#{}])|[{}]")
_MARKS = dict(
    zip(
        "`'^~=.\"uvHckrd",
        "\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u0306\u030c\u030b\u0327\u0328\u030a\u0323",
        strict=True,
    )
)
_LETTERS = dict(zip("ss ae AE oe OE aa AA o O l L i j".split(), "ßæÆœŒåÅøØłŁij", strict=True))  # noqa: SIM905
_LETTER = re.compile(rf"\\({'|'.join(_LETTERS)})(?![a-zA-Z]) ?")
_ACCENT = re.compile(r"""\\([`'^~=."]|[uvHckrd](?=[ {])) ?(?:\{([a-zA-Z])\}|([a-zA-Z]))""")


def read_bibtex(source: Source) -> Iterator[Entry]:
    text, at = source.text, 0
    while entry := _ENTRY.search(text, at):
        at = entry.end()
        if entry[1].lower() in ("comment", "string", "preamble"):
            continue
        fields: dict[str, str] = {}
        while (field := _FIELD.match(text, at)) and not field[1]:
            end = at = field.end()
            value = field[3]
            if value in ("{", '"'):
                quoted = _QUOTED.match(text, at) if value == '"' else None
                end = quoted.end() if quoted else _closing(source, at, entry.start())
                value = text[at : end - 1]
            fields[re.sub(r"[\s_-]+", "-", field[2].strip().lower())] = _plain(value)
            at = end
        if not field:
            raise _broken(source, at, entry.start())
        at = field.end()
        yield _record(entry[1].lower(), entry[2].strip(), fields)
    if re.search(r"^[ \t]*@\w*\s*(\{[^,\n]*)?\s*\Z", text[at:][-300:], re.MULTILINE):
        raise _broken(source, len(text), len(text))


def _plain(value: str) -> str:
    if "\\" in value:
        value = _LETTER.sub(lambda letter: _LETTERS[letter[1]], value)
        value = _ACCENT.sub(lambda found: (found[2] or found[3]) + _MARKS[found[1]], value)
        value = unicodedata.normalize("NFC", value)
    return _MARKUP.sub(r"\1", value).strip()


def _closing(source: Source, at: int, entry: int) -> int:
    depth = 1
    for match in _BRACE.finditer(source.text, at):
        if match[0][0] == "\n":
            break
        depth += (match[0] == "{") - (match[0] == "}")
        if depth == 0:
            return match.end()
        if depth > limits.NESTING:
            raise limits.too_deep(source.place(source.line_at(at)))
    raise _broken(source, at, entry)


def _broken(source: Source, at: int, entry: int) -> Exception:
    return source.error(
        source.line_at(at),
        f"the entry that begins on line {source.line_at(entry)} is cut off, or its braces do not "
        "match. Mend it, or export the file again.",
    )


def _record(kind: str, key: str, fields: dict[str, str]) -> Entry:
    def text(*names: str) -> str:
        return next((" ".join(fields[name].split()) for name in names if name in fields), "")

    wos = key.startswith(("WOS:", "ISI:")) or "cited-references" in fields
    if wos:
        lines = fields.get("cited-references", "").split("\n")
        references = [line.strip().removesuffix(".") for line in lines if line.strip()]
    else:
        references = split_references(text("references"))
    scopus = references or "scopus" in (text("url") + text("source")).lower()
    return entry(
        "Web of Science" if wos else "Scopus" if scopus else "BibTeX",
        references,
        id=text("unique-id") or key if wos else find_scopus_id(text("url")),
        title=text("title"),
        year=text("year") or text("early-access-date", "earlyaccessdate", "date"),
        doi=text("doi"),
        authors=text("author").replace(" and ", "; "),
        source=text("journal", "booktitle"),
        keywords=text("author-keywords", "keywords"),
        doc_type=text("document-type", "type") or kind,
        abstract=text("abstract"),
        volume=text("volume"),
        issue=text("number"),
        page=text("pages"),
        n_references=text("number-of-cited-references"),
        times_cited=text("times-cited") or find_cited_by(text("note")),
    )
