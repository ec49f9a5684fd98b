"""Refuses text that splits into rows and cells like a table, but is about papers, or is prose."""

from __future__ import annotations

import re

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.plausibility import NoLinksError
from monc_gpu.support.words import FUNCTION_WORDS

_TAG = r"(?:%\S|[A-Z][A-Z\d]{1,3} *[-:]?|[A-Z][A-Za-z() ]{1,25}:)\s"
_TITLE = re.compile(r"(?:%T|T[I1] *[-:]?|(?i:(?:\w+ )?title):)\s+\S+ \S+ \S")
_YEAR = re.compile(r"[ (](?:19|20)\d\d[a-z]?[).,; ]")
_SENTENCE_END = re.compile(r"[a-z)?]{2}[.?][\"”]? [A-Z(]|[a-z],[\"”] ")
_EXPORT = (
    "Export the papers as RIS, CSV or EndNote XML, or from PubMed in the format PubMed. Without "
    "references, they can be linked with --links words."
)


def refuse_other_text(source: Source, lines: list[str]) -> None:
    """`lines` are the first ones, with comments blanked."""
    if _has_tagged_fields(source.head.split("\n")[: len(lines)]):
        fault = f"this lists the fields of papers in a form that is not read. {_EXPORT}"
    elif _is_a_bibliography(lines):
        fault = f"this is a list of papers for people to read. {_EXPORT}"
    elif _is_prose(lines):
        fault = "this reads like sentences, and is no graph or export of papers that can be read."
    else:
        return
    raise NoLinksError(
        f"{source.name}: {fault} If it is a graph after all, name its form with --format."
    )


def _has_tagged_fields(lines: list[str]) -> bool:
    tagged = sum(bool(re.match(_TAG, line)) for line in lines)
    has_titles = any(_TITLE.match(line) and not re.search(r"\t\d+$", line) for line in lines)
    return has_titles and tagged > 2 and 3 * tagged > sum(map(bool, lines))


def _is_a_bibliography(lines: list[str]) -> bool:
    """Its entries are lines or paragraphs of sentences with a year. A table would quote or part them."""
    paragraphs = re.split(r"\n\s*\n", "\n".join(lines).strip())
    entries = paragraphs if len(paragraphs) > 2 else list(filter(str.strip, lines))
    cited = (
        len(text.split()) > 7 and _YEAR.search(text) and _SENTENCE_END.search(text)
        for text in (entry.replace("\n", " ") + " " for entry in entries)
        if not re.search(
            r'\S\t.*\w|\||",\S|,"|";|[^\s\d][,;][^\s\d]', text.partition(".\t")[2] or text
        )
    )
    return 3 * sum(map(bool, cited)) > len(entries)


def _is_prose(lines: list[str]) -> bool:
    words = re.findall(r"[^\W\d]{2,}", " ".join(lines).lower())
    sentences = sum(
        len(line.split()) > 5 and not re.search(r"[\t|;]|,\S|\"", line) for line in lines
    )
    return (
        3 * sentences > sum(map(bool, lines))
        and 6 * sum(word in FUNCTION_WORDS for word in words) > len(words) > 10
    )
