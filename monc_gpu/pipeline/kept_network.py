"""Keeps the network of a long reading beside the checkpoint, so that resuming need not repeat it."""

from __future__ import annotations

import hashlib
import logging
import time
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError, warn
from monc_gpu.files.atomic import replacing
from monc_gpu.files.run_folder import NETWORK
from monc_gpu.gpu.request import Request
from monc_gpu.graph.graph import Graph
from monc_gpu.result import storage
from monc_gpu.support.version import build

from .inputs import files_of, read_input
from .options import InputOptions, RunOptions


def read_or_resumed(inputs: Any, options: RunOptions, checkpoint: Path | None) -> Graph:
    if not (checkpoint and (origin := _origin(inputs, options))):
        return read_input(inputs, options)
    path, started = checkpoint / NETWORK, time.monotonic()
    if options.resume and path.exists() and (graph := _kept_in(path, origin)):
        return graph
    graph = read_input(inputs, options)
    if time.monotonic() - started >= options.checkpoint_every:
        with replacing(path) as draft:
            storage.write_graph(graph, origin, draft)
    return graph


def _origin(inputs: Any, options: RunOptions) -> str:
    """A hash of all that the network depends on; empty unless it comes from ordinary files."""
    files = files_of(inputs)
    if not files or not all(map(Path.is_file, files)):
        return ""
    states = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    chosen = [
        getattr(options, name) for name in InputOptions.names() if name not in Request._fields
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
