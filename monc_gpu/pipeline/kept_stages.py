"""The results of finished stages, in the checkpoint of a run. Only the same build reads them again."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from monc_gpu.describing.topic_table import TopicTable
from monc_gpu.errors import MoncError, warn
from monc_gpu.growth.seeds.seeding import Seeding
from monc_gpu.networks.graph import Graph
from monc_gpu.result.archive import (
    Archive,
    Members,
    array_member,
    json_member,
    open_archive,
    write_archive,
)
from monc_gpu.result.stored_topics import read_topic_table, topic_members
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.progress import notify
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.topics.cover import CoverModel
from monc_gpu.topics.results import MeasuredSets, RankedTopics, Ranking
from monc_gpu.topics.search import FinestCover

Result = TypeVar("Result")

PATTERN = "stage-*.npz"
_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Sets,
        Seeding,
        CoverModel,
        FinestCover,
        MeasuredSets,
        Ranking,
        RankedTopics,
        tuple,
        list,
    )
}


class KeptStages:
    """`origin` gives a digest of all that the results depend on. Without a folder, nothing is kept."""

    def __init__(
        self,
        folder: Path | None = None,
        origin: Callable[[], str] = str,
        every: float = 0,
        resume: bool = False,
    ) -> None:
        self._folder, self._origin, self._every, self._resume = folder, origin, every, resume

    def holds(self, name: str) -> bool:
        return bool(self._resume and self._folder and self._path_of(name).exists())

    def _path_of(self, name: str) -> Path:
        assert self._folder
        return self._folder / PATTERN.replace("*", f"{name.replace(' ', '-')}-{self._origin()}")

    def get(self, name: str, graph: Graph, compute: Callable[[], Result]) -> Result:
        """The result that was kept, or else a new one, which is kept if it took long."""
        if self.holds(name):
            try:
                with open_archive(self._path_of(name)) as archive:
                    result = _read_result(archive, graph)
                notify(f"Resuming with the {name} in {self._path_of(name)}.")
                return result
            except MoncError:
                warn(f"{self._path_of(name)}: it is damaged, so that stage is repeated.")
        started, result = perf_counter(), compute()
        if self._folder and perf_counter() - started >= self._every:
            with replacing(self._path_of(name)) as draft:
                write_archive(draft, _result_members(result))
        return result


def _result_members(result: Any) -> Members:
    if isinstance(result, TopicTable):
        return topic_members(result, {})
    arrays: list[Array] = []

    def as_json(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {"array": len(arrays) - 1, "dtype": value.dtype.name, "shape": value.shape}
        is_nested = isinstance(value, tuple | list)
        return (
            {"kind": type(value).__name__, "items": list(map(as_json, value))}
            if is_nested
            else value
        )

    tree = json_member("result", as_json(result))
    return chain(
        tree, *(array_member(str(i), own.ravel(), own.dtype) for i, own in enumerate(arrays))
    )


def _read_result(archive: Archive, graph: Graph) -> Any:
    def from_json(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "array" in value:
            return archive.array(str(value["array"]), value["dtype"]).reshape(value["shape"])
        kind, items = _KINDS[value["kind"]], map(from_json, value["items"])
        return kind(items) if kind in (tuple, list) else kind(*items)

    if "result" in archive:
        return from_json(archive.json("result"))
    return read_topic_table(archive, graph, {}, whole=True)[0]
