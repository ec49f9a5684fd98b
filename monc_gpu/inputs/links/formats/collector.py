"""Gathers the links of a file that names them one by one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from monc_gpu.errors import shorten
from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import Roles, Wanted
from monc_gpu.inputs.links.link_list import Links, attribute_columns
from monc_gpu.inputs.links.plausibility import Table, choose_reading

_NO_WEIGHTS = (
    "id",
    "key",
    "source",
    "target",
    "from",
    "to",
    "label",
    "name",
    "suid",
    "networkx_key",
)


class LinkCollector:
    """Gathers nodes and links from a file that names them one by one."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.position: dict[str, int] = {}
        self.names: dict[str, str] = {}
        self.attributes: dict[str, dict[str, Any]] = {}  # by node
        self.directed = False
        self._ends: list[int] = []
        self._weights: list[str | None] = []
        self._lines: list[int] = []

    def node(self, id: str) -> int:
        return self.position.setdefault(id, len(self.position))

    def declare(
        self,
        line: int | None,
        id: str | None,
        name: str | None,
        attributes: dict[str, Any] | None = None,
    ) -> None:
        if not id or id in self.names:
            fault = f"the node id {shorten(id)} stands twice" if id else "a node has no id"
            raise self.source.error(line, f"{fault}. Give each node an id of its own.")
        self.node(id)
        self.names[id] = name or ""
        if attributes:
            self.attributes[id] = attributes

    def link(self, line: int, a: str | None, b: str | None, weight: str | None = None) -> None:
        """A weight of None is the format's default of 1; an empty one is an error."""
        if not a or not b:
            raise self.source.error(
                line, "a link lacks one of its two nodes. Complete or remove it."
            )
        self._ends += self.node(a), self.node(b)
        self._weights.append(weight)
        self._lines.append(line)

    def finish(self, delimiter: str = "", unit: str = "line", named: bool = False) -> Links:
        """With `named`, distinct names replace the ids."""
        source, lines = self.source, self._lines

        def place(i: int) -> str:
            return f"{source.name}, {unit} {lines[i]}"

        weights = None
        if source.options.weight and any(text is not None for text in self._weights):
            texts = ["1" if text is None else text for text in self._weights]
            weights = delimited.numbers(source, texts, place, delimiter, self.position)
        ids = list(self.position)
        if self.names and (undeclared := len(ids) - len(self.names)):
            source.notes["undeclared_nodes"] = undeclared
            source.warn(
                f"{undeclared:,} nodes appear in links without being declared; they are kept."
            )
        attributes = (
            attribute_columns([self.attributes.get(id, {}) for id in ids])
            if self.attributes
            else {}
        )
        names: list[str] | None = [self.names.get(id, "") for id in ids]
        if named and names and all(names) and len(set(names)) == len(ids):
            ids, names = names, None
        ends = np.array(self._ends, np.int64).reshape(-1, 2)
        names = names if names and any(names) and names != ids else None
        return Links(
            ids, ends[:, 0], ends[:, 1], weights, place, self.directed, names, attributes=attributes
        )


def read_links_of_table(
    source: Source,
    form: str,
    names: list[str] | None,
    sample: Sequence[Sequence[str]],
    width: int,
    read: Callable[[Roles], Links],
) -> Links:
    """The links of a file's table, in the reading that explains it best."""
    wanted = Wanted(source.options.source, source.options.target, source.options.weight)
    roles, links = choose_reading(
        Table(source.name, names, sample, width), wanted, read, source.warn
    )
    source.read_as = f"{form}: {roles.described}"
    if roles.weight is not None and names:
        source.notes["weights_from"] = names[roles.weight]
    if roles.unused:
        source.notes["unused_columns"] = roles.unused
    return links


def weight_attribute(source: Source, examples: Mapping[str, object]) -> str | None:
    """Which of the links' attributes holds the weights. `examples` has a value of each."""
    wanted, names = source.options.weight, set(examples)
    by_case = {name.lower(): name for name in sorted(names)}
    if wanted is None:
        return None
    if wanted != "weight" and wanted.lower() not in by_case:
        raise source.error(
            None,
            f"the links have no attribute {wanted!r}, only {shorten(sorted(names), 200)}. "
            "Name one of them with --weight.",
        )
    usual = (wanted.lower(), "edge weight", "value", "strength")
    found = next((by_case[name] for name in usual if name in by_case), None)
    if found:
        source.notes["weights_from"] = found
    elif numeric := sorted(
        name
        for name, value in examples.items()
        if delimited.is_number(str(value)) and name.lower() not in _NO_WEIGHTS
    ):
        source.warn(
            f"the links were read without weights. To use {shorten(numeric)[1:-1]}, name it with --weight."
        )
    return found
