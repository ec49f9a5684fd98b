"""Links as they are given, and the one rule that makes a simple graph of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.inputs.notes import ReadingNotes
from monc_gpu.support.arrays import Array
from monc_gpu.support.labels import node_order, to_builtin
from monc_gpu.support.symmetric_csr import build_symmetric_csr

Attributes = dict[str, list[Any]]  # for each name one value a node, or None

REPEATS = ("max", "sum")

_CHANGES = {
    "one_way_links": "{:,} directed links made undirected",
    "unequal_directions": "{:,} links with another weight in each direction merged ({rule})",
    "repeated_links": "{:,} repeated links merged ({rule})",
    "loops": "{:,} loops dropped",
    "zero_weights": "{:,} links of weight zero dropped",
    "default_weights": "{:,} links without a weight given weight 1",
    "unused_columns": "columns {} not used (name the weights with --weight or weight=)",
}


@dataclass
class Links:
    """Links between positions in `ids`, as a file or another library has them."""

    ids: list[Any]  # text, or integers where the reader knows them to be
    sources: Array
    targets: Array
    weights: Array | None = None
    place: Callable[[int], str] | None = None  # names link i in a message
    directed: bool = False
    names: list[str] | None = None
    origin: str = "The graph"  # names all of them in a message
    notes: ReadingNotes = field(default_factory=lambda: ReadingNotes())
    attributes: Attributes = field(default_factory=dict)


class CleanLinks(NamedTuple):
    labels: list[Any]  # in node order
    csr: tuple[Array, Array, Array]
    notes: ReadingNotes
    names: list[str] | None
    attributes: Attributes


def attribute_columns(nodes: Sequence[Mapping[Any, Any]]) -> Attributes:
    """Numbers, truth values and text stay as they are; anything else becomes text."""

    def simple(value: Any) -> Any:
        value = to_builtin(value)
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return value if value is None or isinstance(value, str | int | float) else str(value)

    names = dict.fromkeys(name for node in nodes for name in node)
    return {str(name): [simple(node.get(name)) for node in nodes] for name in names}


def as_value(text: str) -> Any:
    """The number, if the text is one in its usual spelling."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(text)) == text:
                return kind(text)
    return text


def check_weights(weights: Array, place: Callable[[int], str]) -> None:
    bad = np.flatnonzero(~((weights >= 0) & (weights < np.inf)))
    if len(bad):
        value = weights[bad[0]]
        fault = "missing (NaN)" if np.isnan(value) else "negative" if value < 0 else "infinite"
        shown = "" if np.isnan(value) else f" {value:g}"
        raise MoncError(
            f"{place(int(bad[0]))}: the weight{shown} is {fault}. MONC needs finite, positive "
            "weights: correct or remove such links, or ignore all weights with --unweighted "
            "(weight=None)."
        )


def clean_links(links: Links, repeats: str = "max") -> CleanLinks:
    """Applies the one rule for every graph, and warns of what it changed.

    Loops and zero weights are dropped. All links between two nodes, in either direction, become one
    with the largest of their weights (or the sum), but a link given in both directions with one
    weight is one link of that weight.
    """
    labels, sources, targets, weights = links.ids, links.sources, links.targets, links.weights
    origin, names, attributes = links.origin, links.names, links.attributes
    if repeats not in REPEATS:
        raise MoncError(f"repeats must be 'max' or 'sum', not {shorten(repeats)}.")
    if not set(map(type, labels)) <= {int, str}:
        labels = [to_builtin(label) for label in labels]
    notes = links.notes.copy()
    keep = sources != targets
    notes["loops"] = len(keep) - int(np.count_nonzero(keep))
    if weights is not None:

        def link(i: int) -> str:
            return f"{origin}, link {shorten(labels[sources[i]])} - {shorten(labels[targets[i]])}"

        check_weights(weights, links.place or link)
        notes["zero_weights"] = int(np.count_nonzero(keep & (weights == 0)))
        keep &= weights != 0
    if weights is not None and not weights.all():
        sources, targets, weights = sources[keep], targets[keep], weights[keep]

    order = node_order(labels)
    if not isinstance(order, range):
        rank = np.empty(len(labels), np.int32)
        rank[order] = np.arange(len(labels), dtype=np.int32)
        sources, targets = rank[sources], rank[targets]
        labels, names = [labels[i] for i in order], names and [names[i] for i in order]
        attributes = {name: [values[i] for i in order] for name, values in attributes.items()}
    csr, counts = build_symmetric_csr(len(labels), sources, targets, weights, add=repeats == "sum")
    if not links.directed:
        del counts["one_way_links"]
    notes = cast(
        ReadingNotes, {name: value for name, value in {**notes, **counts}.items() if value}
    )
    rule = "weights added" if repeats == "sum" else "largest weight kept"
    said = [
        text.format(notes.get(name), rule=rule) for name, text in _CHANGES.items() if name in notes
    ]
    if said:
        warn(f"{origin}: {'; '.join(said)}.")
    return CleanLinks(list(labels), csr, notes, names or None, attributes)
