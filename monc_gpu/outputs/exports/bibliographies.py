"""Papers as RIS and BibTeX, for a reference manager. The report's scripts/bibliography.js writes the same."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.support.safe_text import one_line

_RIS_TAGS = {
    "title": "TI",
    "year": "PY",
    "journal": "T2",
    "volume": "VL",
    "pages": "SP",
    "doi": "DO",
}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}


def _entries(cover: Cover[Any]) -> Iterator[tuple[list[str], dict[str, str], list[str]]]:
    """Each paper once, with its authors, other fields and topics; the typical ones first."""
    if not (papers := cover.graph.papers):
        raise MoncError("RIS and BibTeX are for papers, and this run is of a graph. Export CSV.")
    topics_of: dict[int, list[str]] = {}
    for topic in cover:
        for node in topic.members.tolist():
            topics_of.setdefault(node, []).append(one_line(getattr(topic, "label", "")))
    columns = papers.titles, papers.years, papers.sources, papers.volumes, papers.pages, papers.dois
    for node, labels in topics_of.items():
        fields = {
            name: one_line(own[node])
            for name, own in zip(_RIS_TAGS, columns, strict=True)
            if own and own[node]
        }
        authors = list(filter(None, one_line(papers.authors[node]).split("; ")))
        yield authors, fields, list(filter(None, labels))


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
