"""Pajek .net and .paj, also as Infomap writes it: arcs, edges, their list forms, and one- or two-mode matrices."""

from __future__ import annotations

import html
from collections.abc import Iterator

from monc_gpu.errors import shorten
from monc_gpu.inputs.files import limits
from monc_gpu.inputs.files.delimited import Row, is_number, tokens
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector

_INFOMAP_ONLY = ("*states", "*multilayer", "*multiplex", "*intra", "*inter", "*paths", "*3grams")
_LINKS = ("*arcs", "*edges", "*links", "*bipartite", "*arcslist", "*edgeslist")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(source: Source) -> Links:
    found = LinkCollector(source)
    count, first_mode, numbered = -1, 0, False  # Infomap's ids need not run from 1

    def vertex(line: int, token: str) -> str:
        if token in found.position:
            return token
        if token.isdecimal() and not numbered:
            return token
        if token.isdecimal() and len(token) < 20 and 1 <= int(token) <= count:
            return str(int(token))
        raise source.error(
            line, f"{shorten(token)} is not a vertex from 1 to {count}. Correct it or *Vertices."
        )

    for (start, (keyword, *arguments)), body in _sections(source):
        keyword = keyword.lower().partition(":")[0]
        if keyword == "*vertices":
            sizes = [int(a) for a in arguments[:2] if a.isdecimal() and len(a) < 30]
            sizes = sizes or [len(body)] * bool(body)
            if count >= 0 or not sizes:
                fault = "a second network begins" if sizes else "*Vertices has no count"
                raise source.error(start, f"{fault}. Save one network as a .net file.")
            count, first_mode = sizes[0], sizes[1] if len(sizes) > 1 else 0
            limits.check_nodes(source.place(start), count, len(source.data))
            ids, listed = list(map(str, range(1, count + 1))), [cells[0] for _, cells in body]
            numbered = (
                len(listed) != count
                or not all(map(str.isdecimal, listed))
                or {id.lstrip("0") for id in listed} <= set(ids)
            )
            for id in ids if numbered else listed:
                found.declare(start, id, None)
            for line, cells in body:
                found.names[vertex(line, cells[0])] = html.unescape("".join(cells[1:2])).strip()
        elif keyword in _INFOMAP_ONLY:
            raise source.error(
                start, f"Infomap's {keyword} networks are not read. Save a plain link list."
            )
        elif keyword not in (*_LINKS, "*matrix"):
            if keyword != "*network":
                raise source.error(start, f"the section {shorten(keyword)} is unknown. Remove it.")
        elif count < 0 and keyword == "*matrix":
            raise source.error(start, "links come before *Vertices. Add that line above them.")
        elif keyword == "*matrix":
            found.directed |= not first_mode
            _matrix(found, start, body, count, first_mode)
        else:
            found.directed |= keyword.startswith("*arcs") and bool(body)
            for line, cells in body:
                if cells[0].endswith(":") and len(cells) > 1:  # the number of its relation
                    cells = cells[1:]
                a = vertex(line, cells[0])
                if keyword.endswith("list"):
                    for token in cells[1:]:
                        found.link(line, a, vertex(line, token.lstrip("-")))
                else:
                    b = vertex(line, cells[1]) if len(cells) > 1 else None
                    found.link(line, a, b, _weight(cells))
    if count < 0 and not found.position:
        raise source.error(1, "there is no *Vertices line, so this is not Pajek. Check --format.")
    return found.finish(named=True)


def _weight(cells: list[str]) -> str | None:
    """The third field, unless drawing options or a time interval begin there."""
    if len(cells) < 3 or cells[2].startswith("["):
        return None
    option = cells[2][:1].isalpha() and len(cells) > 3 and cells[2].lower() not in ("nan", "inf")
    return None if option else cells[2]


def _sections(source: Source) -> Iterator[tuple[Row, list[Row]]]:
    """The network's sections. A project's partitions and vectors are passed over."""
    head: Row | None = None
    body: list[Row] = []
    other = False
    for number, line in enumerate(source.lines(), 1):
        cells = tokens(line)
        if not cells or line.lstrip().startswith(("%", "#")):
            if cells:
                source.count("comment_lines")
            continue
        if not line.lstrip().startswith("*"):
            body.append((number, cells))
            continue
        if head:
            yield head, body
        keyword = cells[0].lower()
        other = keyword in _OTHER_OBJECTS or (other and keyword != "*network")
        head, body = None if other else (number, cells), []
    if head:
        yield head, body


def _matrix(found: LinkCollector, start: int, body: list[Row], count: int, first_mode: int) -> None:
    height, width = first_mode or count, count - first_mode
    cells = [(line, cell) for line, row in body for cell in row]
    if len(cells) != height * width:
        raise found.source.error(
            start,
            f"the matrix has {len(cells):,} cells instead of {height} x {width}. It may be cut "
            "off: save it again.",
        )
    for i, (line, cell) in enumerate(cells):
        if not is_number(cell) or cell.strip("0.,"):
            found.link(line, str(i // width + 1), str(first_mode + i % width + 1), cell)
