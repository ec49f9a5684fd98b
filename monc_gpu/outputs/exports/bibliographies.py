"""Papers as RIS and BibTeX, for a reference manager. The report's scripts/bibliography.js writes the same,
but without the abstracts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from monc_gpu.describing.field_numbers import need_corpus
from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError, warn
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.support.safe_text import one_line

_RIS_TAGS = {
    "title": "TI",
    "year": "PY",
    "journal": "T2",
    "volume": "VL",
    "number": "IS",
    "pages": "SP",
    "last_page": "EP",
    "doi": "DO",
    "abstract": "AB",
    "note": "N1",
}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}


def describe_place(topic: Topic) -> str:
    """Its number, id and levels, for a paper's note."""
    levels = f"level {' and '.join(map(str, topic.levels))}" if topic.levels else "no level"
    return f"Topic {topic.number} (id {topic.id}) of {levels}".replace("  ", " ")


def list_papers(cover: Cover[Any]) -> dict[int, list[Topic]]:
    """The row of each paper, with its topics; the typical ones first."""
    if not cover.graph.corpus:
        raise MoncError("That format is for papers, and this run is of a graph. Export CSV.")
    topics_of: dict[int, list[Topic]] = {}
    for community in cover:
        is_topic = isinstance(community, Topic)
        if cover.graph.items and not is_topic:
            raise MoncError(
                f"Only topics of {cover.graph.nouns} have papers. Export CSV, or a level."
            )
        for row in (community.paper_rows if cover.graph.items else community.members).tolist():
            topics_of.setdefault(row, []).extend([community] * is_topic)
    return topics_of


def _entries(cover: Cover[Any]) -> Iterator[tuple[list[str], dict[str, str], list[str]]]:
    """Each paper once, with its authors, other fields and topics."""
    topics_of, papers = list_papers(cover), need_corpus(cover.graph)
    if papers.abstracts is None:
        warn("This run holds no abstracts. A new one with --full-records keeps them.")
    places = papers.volumes, papers.issues, papers.pages, papers.last_pages
    columns = (
        papers.titles,
        papers.years,
        papers.shown_sources,
        *places,
        papers.dois,
        papers.abstracts,
    )
    for row, topics in topics_of.items():
        values = [*(own and own[row] for own in columns), "; ".join(map(describe_place, topics))]
        fields = {
            name: one_line(text) for name, text in zip(_RIS_TAGS, values, strict=True) if text
        }
        authors = list(filter(None, one_line(papers.shown_authors[row]).split("; ")))
        yield authors, fields, [one_line(topic.label) for topic in topics]


def write_ris(cover: Cover[Any], path: Path) -> None:
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        for authors, fields, topics in _entries(cover):
            lines = [("TY", "JOUR"), *(("AU", name) for name in authors)]
            lines += [(_RIS_TAGS[name], text) for name, text in fields.items()]
            lines += [*(("KW", label) for label in topics), ("ER", "")]
            file.write("".join(f"{tag}  - {text}\r\n" for tag, text in lines) + "\r\n")


def write_bibtex(cover: Cover[Any], path: Path) -> None:
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        for number, (authors, fields, topics) in enumerate(_entries(cover), 1):
            surname = re.sub(r"[^A-Za-z]", "", "".join(authors[:1]).partition(",")[0]) or "paper"
            if (last := fields.pop("last_page", "")) and "pages" in fields:
                fields["pages"] += f"--{last}"
            fields = {"author": " and ".join(authors)} | fields | {"keywords": "; ".join(topics)}
            lines = (
                f"  {name} = {{{_for_bibtex(name, text)}}},\n"
                for name, text in fields.items()
                if text
            )
            file.write(
                f"@article{{{surname}{fields.get('year', '')}-{number},\n{''.join(lines)}}}\n\n"
            )


def _for_bibtex(name: str, text: str) -> str:
    """A DOI is read as it stands."""
    special = r"[\\{}]" if name == "doi" else r"[\\{}~^&%$#_]"
    return re.sub(special, lambda mark: _LATEX.get(mark[0], "\\" + mark[0]), text)
