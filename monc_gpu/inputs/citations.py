"""A graph file as papers and the papers that they cite."""

from __future__ import annotations

from .files.source import Source
from .links.link_list import Links
from .papers.record import CITATIONS, Record


def citing_papers(source: Source, links: Links, format: str) -> list[Record]:
    tabular = format in (
        "table",
        "edge-list",
        "adjacency-list",
        "parquet",
        "konect",
        "networkx-adjlist",
    )
    if not tabular and not links.directed:
        source.warn("its links have no direction; each was read as 'first cites second'.")
    ids = [str(id) for id in links.ids]
    cited: list[list[str]] = [[] for _ in ids]
    for a, b in zip(links.sources.tolist(), links.targets.tolist(), strict=True):
        cited[a].append(ids[b])
    titles = links.names or [""] * len(ids)
    return [
        Record(id, title, None, tuple(references), database=CITATIONS)
        for id, title, references in zip(ids, titles, cited, strict=True)
        if references or not tabular
    ]
