"""The usual names of the columns in a table of links."""

from __future__ import annotations

ENDPOINT_NAMES = (
    ("source", "target"),
    ("src", "dst"),
    ("from", "to"),
    ("citing", "cited"),
    ("node1", "node2"),
    ("u", "v"),
)
WEIGHT_NAMES = ("weight", "weights", "wgt", "strength")


def find_endpoints(names: list[str]) -> tuple[int, int] | None:
    """The source and target columns, by their usual lower-case names."""
    for source, target in ENDPOINT_NAMES:
        if source in names and target in names:
            return names.index(source), names.index(target)
    return None


def find_weight(names: list[str], weight: str) -> int | None:
    wanted = WEIGHT_NAMES if weight == "weight" else (weight.strip().lower(),)
    return next((names.index(name) for name in wanted if name in names), None)
