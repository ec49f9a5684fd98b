"""What some files hold, for the user to see before a run."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import file_options, read_inputs
from monc_gpu.networks.graph import as_graph
from monc_gpu.result.summary import describe_network
from monc_gpu.support.arrow_texts import is_empty

FEW, MOST = (
    0.2,
    0.8,
)  # the shares of papers without references from which words are added, or used alone


class Preview(NamedTuple):
    summary: str
    files: list[dict[str, Any]]  # name, format, and for an export its database and records
    papers: int | None = None  # None for a graph
    duplicates: int = 0
    years: dict[int, int] | None = None
    lacking: dict[str, int] | None = None  # for each field that some papers lack, their number
    advised_links: str = "references"


def preview_files(paths: list[Path]) -> Preview:
    content = read_inputs(paths, file_options({}, abstracts=None)).content
    if not isinstance(content, PaperTable):
        graph = as_graph(content)
        return Preview(f"This is a graph of {describe_network(graph)}", _list_files(graph.notes))
    notes, years, count = content.notes, content.numbers("year"), len(content)
    lacks = {
        "references": content.references.sizes == 0,
        "a title": is_empty(content["title"]),
        "a year": years == 0,
        "authors": is_empty(content["authors"]),
        "keywords": is_empty(content["keywords"]) & is_empty(content["index_keywords"]),
        "an abstract": is_empty(content["abstract"]) & (not notes.get("abstracts_skipped")),
        "an address": is_empty(content["addresses"]) & is_empty(content["institutions"]),
    }
    lacking = {name: n for name, own in lacks.items() if (n := int(np.count_nonzero(own)))}
    by_year, without = (
        dict(sorted(Counter(years[years > 0].tolist()).items())),
        lacking.get("references", 0),
    )
    span = " to ".join(map(str, sorted({min(by_year), max(by_year)}))) if by_year else ""
    duplicates = notes["records_read"] - count
    summary = f"{count:,} papers" + f" from {span}" * bool(span)
    summary += (
        f". Of {count + duplicates:,} records, {duplicates:,} were duplicates."
        if duplicates
        else ", without duplicates."
    )
    advice = (
        "words" if without > MOST * count else "both" if without > FEW * count else "references"
    )
    return Preview(
        summary,
        _list_files(notes),
        count,
        duplicates,
        by_year,
        lacking,
        advice,
    )


def _list_files(notes: Any) -> list[dict[str, Any]]:
    def short(name: str) -> str:
        archive, mark, member = name.partition("!")
        return Path(archive).name + mark + member

    return [file | {"name": short(file["name"])} for file in notes.get("files", ())]
