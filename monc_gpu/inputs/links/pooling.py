"""Pools the links of several files, and turns their ids into node labels."""

from __future__ import annotations

import re
from itertools import islice
from typing import Any

import numpy as np

from monc_gpu.errors import shorten, warn
from monc_gpu.support.arrays import concatenate
from monc_gpu.support.labels import parse_labels

from .link_list import Links, check_weights

_AS_FLOAT = re.compile(r"(?:0|[1-9][0-9]{0,15})(?:\.0+)?|[0-9](?:\.[0-9]{1,30})?[eE]\+[0-9]{2}")
_FRACTION = re.compile(r"\d{1,2}[.,]\d+")


def pool_links(parts: list[Links]) -> Links:
    if len(parts) == 1:
        return parts[0]
    if len({part.weights is None for part in parts if len(part.sources)}) > 1:
        warn("Only some of the files have weights; the others' links were given weight 1.")
    position: dict[str, int] = {}
    names: dict[str, str] = {}
    attributes: dict[str, dict[str, Any]] = {}
    sources, targets, weights = [], [], []
    for part in parts:
        ids = [str(id) for id in part.ids]
        at = np.array([position.setdefault(id, len(position)) for id in ids], np.int64)
        names.update(pair for pair in zip(ids, part.names or (), strict=False) if pair[1])
        for name, values in part.attributes.items():
            attributes.setdefault(name, {}).update(zip(ids, values, strict=True))
        sources.append(at[part.sources])
        targets.append(at[part.targets])
        weights.append(np.ones(len(part.sources)) if part.weights is None else part.weights)
        if part.place:
            check_weights(weights[-1], part.place)
    return Links(
        list(position), concatenate(sources, np.int64), concatenate(targets, np.int64),
        concatenate(weights, np.float64), None, any(part.directed for part in parts),
        [names.get(id, "") for id in position] if names else None,
        attributes={name: list(map(values.get, position)) for name, values in attributes.items()},
    )  # fmt: skip


def label_nodes(links: Links, origin: str) -> Links:
    links.ids, links.origin = _parse_ids(links, origin), origin
    return links


def _parse_ids(links: Links, origin: str) -> list[Any]:
    """The ids as labels. Whole numbers that a program wrote as 7.0 or 7.00e+00 are the number."""
    if not links.ids or not isinstance(links.ids[0], str):
        return links.ids
    if all(map(_AS_FLOAT.fullmatch, links.ids)) and not all(map(str.isdecimal, links.ids)):
        numbers = np.array(links.ids, np.float64)
        if (numbers == numbers.round()).all() and numbers.max() < 2**53:
            labels, at = np.unique(numbers.astype(np.int64), return_inverse=True)
            links.sources, links.targets = at[links.sources], at[links.targets]
            named = dict(zip(at.tolist(), links.names or (), strict=False))
            links.names = [named[i] for i in range(len(labels))] if named else None
            row = dict(zip(at.tolist(), range(len(at)), strict=True))
            links.attributes = {
                name: [values[row[i]] for i in range(len(labels))]
                for name, values in links.attributes.items()
            }
            return labels.tolist()
    if 4 * sum(bool(_FRACTION.fullmatch(id)) for id in links.ids[:1000]) > len(links.ids[:1000]):
        message = "many node labels look like weights. If they are, use --source and --target."
        warn(f"{origin}: {message}")
    odd = list(
        islice((id for id in links.ids if not (id.isascii() and id.lstrip("-").isdecimal())), 4)
    )
    if odd and len(odd) <= min(3, len(links.ids) // 4):
        warn(
            f"{origin}: all nodes are whole numbers but {shorten(odd)}. If that is a missing value "
            "or a header, remove its rows."
        )
    return parse_labels(links.ids)
