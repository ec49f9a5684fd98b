"""The checkpoint of a run: its network if reading took long, and the finished paths of its growth."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from monc_gpu.errors import BackendError, MoncError, warn
from monc_gpu.growth import checkpoint
from monc_gpu.inputs.reading import list_input_files
from monc_gpu.networks.graph import Graph
from monc_gpu.result import storage
from monc_gpu.support.progress import notify
from monc_gpu.support.version import build
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.run_folder import NETWORK

from .options import RunOptions


class RunCheckpoint:
    """It keeps nothing for a run without a folder of `results`."""

    def __init__(self, results: Path | None, inputs: Any, options: RunOptions) -> None:
        self._folder, self._options = results and results / "checkpoint", options.long_run
        self._input_hash = _hash_input(inputs, options) if results else ""

    def restore_network(self) -> Graph | None:
        """None unless the run resumes, and its input is the same."""
        if not (self._options.resume and self._folder and self._input_hash):
            return None
        if not (path := self._folder / NETWORK).exists():
            return None
        try:
            graph = storage.read_graph(path, self._input_hash)
        except MoncError:
            warn(f"{path}: it is damaged, so the input is read again.")
            return None
        notify(
            f"Resuming with the network in {path}."
            if graph
            else "The files, the options or monc_gpu have changed, so the input is read again."
        )
        return graph

    def pack_network(self, graph: Graph, seconds_to_read: float) -> storage.Packed | None:
        """Packs the graph for the result's file, and keeps a copy if reading it took long."""
        if not self._folder:
            return None
        packed = storage.pack_graph(graph)
        if self._input_hash and seconds_to_read >= self._options.checkpoint_every:
            with replacing(self._folder / NETWORK) as draft:
                storage.write_graph(packed, self._input_hash, draft)
        return packed

    def for_growth(self) -> checkpoint.Checkpoint | None:
        every, resume = self._options.checkpoint_every, self._options.resume
        return checkpoint.Checkpoint(self._folder, every, resume) if self._folder else None

    @contextmanager
    def mention_in_errors(self) -> Iterator[None]:
        """For a stage whose GPU or cluster may fail after the growth has finished."""
        try:
            yield
        except BackendError as error:
            if not (self._folder and any(self._folder.glob(checkpoint.PATTERN))):
                raise
            raise BackendError(
                f"{error} The hierarchy is grown, and is in {self._folder}: add --resume to go on "
                "from there, with any backend."
            ) from error

    def remove(self) -> None:
        if self._folder:
            (self._folder / NETWORK).unlink(missing_ok=True)
            checkpoint.remove(self._folder)


def _hash_input(inputs: Any, options: RunOptions) -> str:
    """Of all that the network depends on. It is empty unless that comes from ordinary files."""
    files = list_input_files(inputs)
    if not files or not all(map(Path.is_file, files)):
        return ""
    states = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    chosen = options.files, options.network
    return hashlib.sha256(ascii((build(), states, chosen)).encode()).hexdigest()
