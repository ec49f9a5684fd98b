"""Sorts the files of a folder or archive: lists of links, tables of their nodes, and the rest."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from monc_gpu.errors import MoncError
from monc_gpu.inputs.files.source import Source

from .formats.node_tables import read_if_about_nodes
from .link_list import Links
from .plausibility import NoLinksError

_ABOUT = re.compile(
    r"read_?me|licen[cs]e|copying|citation\.|changelog|gprops|^meta|\.(?:md|rst|pdf|html?|bib|py|r|m|ipynb|png|jpg)$"
)
_NO_LINKS = re.compile(
    r"node|vert|label|class|target|attr|feat|communit|cmty|circle|group|truth|member|^ent\."
)
_LINKS = re.compile(r"edge|link|arcs|interaction|^out\.")


class LinkFile(NamedTuple):
    source: Source
    format: str
    links: Links


Unreadable = tuple[Source, MoncError]  # a file that could not be read


def is_about_the_data(source: Source) -> bool:
    return not source.was_named and bool(_ABOUT.search(source.file_name))


def sort_data_set(
    parts: list[LinkFile], unreadable: list[Unreadable]
) -> tuple[list[LinkFile], list[str]]:
    """The parts to pool, and why each other file was skipped. A damaged list of links is an error."""
    linked = [part for part in parts if len(part.links.sources)]
    if not linked:
        if unreadable:
            raise unreadable[0][1]
        return parts, []
    if not unreadable and all(part.source.was_named for part in parts):
        return parts, []
    main = max(
        linked,
        key=lambda part: (part.source.was_named, _name_hint(part.source), len(part.links.sources)),
    )
    nodes = set(map(str, main.links.ids))
    no_links = [source for source, error in unreadable if isinstance(error, NoLinksError)]
    kept, skipped = [], []
    for source, format, links in [*parts, *((source, "", None) for source, _ in unreadable)]:
        if links is not None and (
            source.was_named
            or source is main.source
            or format == "node-table"
            or _is_sibling(source, main.source)
        ):
            kept.append(LinkFile(source, format, links))
        elif table := _node_table(source, format, links, nodes, main.source):
            kept.append(table)
        elif (
            _name_hint(source) < min(_name_hint(main.source), 0)
            or (_name_hint(source) < 0 and links is None)
            or not source.data.strip()
            or (_name_hint(source) == 0 and source in no_links)
        ):
            skipped.append(
                f"{source.name}: it does not seem to list links. If it does, name it as an input."
            )
        elif links is None:
            raise next(error for other, error in unreadable if other is source)
        elif (
            source.read_as != main.source.read_as
            and format == "table"
            and nodes.isdisjoint(map(str, links.ids))
        ):
            skipped.append(
                f"{source.name}: it has neither the form nor the nodes of {main.source.name}. "
                "If it lists links, name it as an input."
            )
        else:
            source.warn(
                f"its links were pooled with those of {main.source.name}. "
                "If it lists something else, name only that file."
            )
            kept.append(LinkFile(source, format, links))
    return kept, skipped


def _name_hint(source: Source) -> int:
    """What the name says of links: 1 for, -1 against."""
    return 1 if _LINKS.search(source.file_name) else -1 if _NO_LINKS.search(source.file_name) else 0


def _is_sibling(source: Source, main: Source) -> bool:
    """Numbered parts of one table, as Spark writes them."""
    return (
        len({re.sub(r"[0-9a-f]*\d[0-9a-f]*", "", file.file_name) for file in (source, main)}) == 1
    )


def _node_table(
    source: Source, format: str, links: Links | None, nodes: set[str], main: Source
) -> LinkFile | None:
    if (
        format not in ("table", "paper-table", "")
        or _name_hint(source) > 0
        or _is_sibling(source, main)
    ):
        return None
    # A tree, too, names each node once. But its other column has far more values than classes have.
    if (
        links is not None
        and _name_hint(source) == 0
        and 3 * len(np.unique(links.targets)) > len(links.targets) + 3
        and nodes.issuperset(map(str, links.ids))
    ):
        return None
    with suppress(MoncError):
        if table := read_if_about_nodes(source, nodes):
            source.held_warnings, source.notes = None, {}
            if _name_hint(source) == 0:
                source.warn(
                    "it has one row a node, and was read as a table of nodes. If it lists links, name it as an input."
                )
            return LinkFile(source, "node-table", table)
    return None
