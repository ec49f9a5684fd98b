"""Keeps the network of a long reading beside the checkpoint, so that resuming need not repeat it."""

from __future__ import annotations

import hashlib
import logging
import time
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError, warn
from monc_gpu.networks.graph import Graph
from monc_gpu.result import storage
from monc_gpu.support.gpu.hardware import Hardware
from monc_gpu.support.version import build
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.run_folder import NETWORK

from .inputs import files_of, read_input
from .options import InputOptions, RunOptions


class KeptNetwork:
    def __init__(self, inputs: Any, options: RunOptions, checkpoint: Path | None) -> None:
        self._inputs, self._options = inputs, options
        self._origin = _origin(inputs, options) if checkpoint else ""
        self._path = checkpoint / NETWORK if checkpoint and self._origin else None
        self._took_long = False

    def read(self) -> Graph:
        """From the checkpoint if the run resumes and its input is the same, and else from the input."""
        path, started = self._path, time.monotonic()
        if (
            self._options.resume
            and path
            and path.exists()
            and (graph := _kept_in(path, self._origin))
        ):
            return graph
        graph = read_input(self._inputs, self._options)
        self._took_long = time.monotonic() - started >= self._options.checkpoint_every
        return graph

    def pack(self, graph: Graph) -> storage.Packed:
        """Packs the graph for the result's file, and keeps a copy if reading it took long."""
        packed = storage.pack_graph(graph)
        if self._path and self._took_long:
            with replacing(self._path) as draft:
                storage.write_graph(packed, self._origin, draft)
        return packed


def _origin(inputs: Any, options: RunOptions) -> str:
    """A hash of all that the network depends on; empty unless it comes from ordinary files."""
    files = files_of(inputs)
    if not files or not all(map(Path.is_file, files)):
        return ""
    states = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    chosen = [
        getattr(options, name) for name in InputOptions.names() if name not in Hardware._fields
    ]
    return hashlib.sha256(ascii((build(), states, chosen)).encode()).hexdigest()


def _kept_in(path: Path, origin: str) -> Graph | None:
    try:
        graph = storage.read_graph(path, origin)
    except MoncError:
        warn(f"{path}: it is damaged, so the input is read again.")
        return None
    logging.getLogger(__name__).warning(
        f"Resuming with the network in {path}."
        if graph
        else "The files, the options or monc_gpu have changed, so the input is read again."
    )
    return graph


def remove(checkpoint: Path) -> None:
    (checkpoint / NETWORK).unlink(missing_ok=True)
