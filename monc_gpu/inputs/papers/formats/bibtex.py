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
_STYLE = re.compile(r"\\[a-zA-Z]+\s*(?=\{[^}])|\\(?:it|em|bf|sc|rm|tt|sl|itshape)\b ?")
_SIGNS = {
    "endash": "–", "emdash": "—", "quoteright": "’", "quoteleft": "‘", "quotesingle": "'", "quotedblleft": "“",
    "quotedblright": "”", "less": "<", "greater": ">", "degree": "°", "registered": "®", "trademark": "™",
    "braceleft": "{", "braceright": "}", "asciitilde": "~", "asciicircum": "^", "backslash": "\\",
}  # fmt: skip
_SIGN = re.compile(rf"\\text({'|'.join(_SIGNS)})(?![a-zA-Z])(?:\{{\}})?")
_GREEK = re.compile(
    r"(?i)\$?\\(alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi"
    r"|psi|omega)(?![a-z])\$?"
)
_FOR_REPRINTS = re.compile(r"(?i).*\((?:reprint|corresponding) author\), *")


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
        value = unicodedata.normalize("NFC", _STYLE.sub("", value))
        value = _SIGN.sub(_as_sign, _GREEK.sub(_as_greek, value))
    return _MARKUP.sub(r"\1", value).strip()


def _as_sign(command: re.Match[str]) -> str:
    sign = _SIGNS[command[1]]
    return "\\" + sign if sign in "{}" else sign


def _as_greek(command: re.Match[str]) -> str:
    size = "capital" if command[1][0].isupper() else "small"
    return unicodedata.lookup(f"greek {size} letter {command[1].replace('ambda', 'amda')}")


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

    def lines(name: str) -> str:
        return "; ".join(filter(None, map(str.strip, fields.get(name, "").split("\n"))))

    wos = key.startswith(("WOS:", "ISI:")) or "cited-references" in fields
    if wos:
        cited = fields.get("cited-references", "").split("\n")
        references = [line.strip().removesuffix(".") for line in cited if line.strip()]
    else:
        references = split_references(text("references"))
    scopus = references or "scopus" in (text("url") + text("source")).lower()
    has_two_kinds = "author-keywords" in fields or text("source") == "Scopus"  # of keywords
    return entry(
        "Web of Science" if wos else "Scopus" if scopus else "BibTeX",
        references,
        id=text("unique-id") or key if wos else find_scopus_id(text("url")),
        title=text("title"),
        year=text("year") or text("early-access-date", "earlyaccessdate", "date"),
        doi=text("doi"),
        authors=text("author").replace(" and ", "; "),
        source=text("journal", "booktitle"),
        named_orcids=lines("orcid-numbers"),
        named_researcher_ids=lines("researcherid-numbers"),
        addresses=_list_addresses(fields) if wos else text("affiliation", "affiliations"),
        institutions=text("affiliations") if wos else "",
        issn=text("issn"),
        eissn=text("eissn"),
        keywords=text("author-keywords") if has_two_kinds else text("author-keywords", "keywords"),
        index_keywords=text("keywords") if has_two_kinds else text("keywords-plus"),
        doc_type=text("document-type", "type") or kind,
        abstract=text("abstract"),
        volume=text("volume"),
        issue=text("number"),
        page=text("pages"),
        n_references=text("number-of-cited-references"),
        times_cited=text("times-cited") or find_cited_by(text("note")),
    )


def _list_addresses(fields: dict[str, str]) -> str:
    """Web of Science begins each with the names of its authors, and repeats one for reprints."""
    lines = [line.strip() for line in fields.get("affiliation", "").split("\n")]
    others = [line for line in lines if not _FOR_REPRINTS.match(line)]
    of_authors = set(re.findall(r"\w+", fields.get("author", "")))

    def without_names(line: str) -> str:
        *name, address = line.rpartition("; ")[2].split(", ", 2)
        is_a_name = name and of_authors.issuperset(re.findall(r"\w+", name[0]))
        return address if is_a_name else line

    return "; ".join(
        map(without_names, others) if others else (_FOR_REPRINTS.sub("", line) for line in lines)
    )
