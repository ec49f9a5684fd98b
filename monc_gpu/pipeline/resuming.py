"""The checkpoint of a run: the result of each stage that took long, and the finished paths of its growth."""

from __future__ import annotations

import hashlib
import io
import pickle
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from monc_gpu.describing.earlier_run import EarlierRun
from monc_gpu.errors import BackendError, MoncError, warn
from monc_gpu.growth import checkpoint
from monc_gpu.inputs.reading import list_input_files
from monc_gpu.networks.graph import Graph
from monc_gpu.result.archive import Member, Members, json_member, open_archive, write_archive
from monc_gpu.result.stored_graph import graph_members, read_graph
from monc_gpu.support.progress import notify
from monc_gpu.support.version import build
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.run_folder import NETWORK

from . import kept_stages
from .kept_stages import KeptStages
from .options import RunOptions


class RunCheckpoint:
    """It keeps nothing for a run without a folder of `results`."""

    def __init__(self, results: Path | None, inputs: Any, options: RunOptions) -> None:
        self._folder, self._options = results and results / "checkpoint", options.long_run
        self._input_hash = _hash_input(inputs, options) if results else ""
        self._holds_network = False

    def restore_network(self) -> Graph | None:
        """None unless the run resumes, and its input is the same."""
        if not (self._options.resume and self._folder and self._input_hash):
            return None
        if not (path := self._folder / NETWORK).exists():
            return None
        try:
            with open_archive(path) as archive:
                is_current = "origin" in archive and archive.json("origin") == self._input_hash
                graph = read_graph(archive, archive.json("graph")) if is_current else None
        except MoncError:
            warn(f"{path}: it is damaged, so the input is read again.")
            return None
        notify(
            f"Resuming with the network in {path}."
            if graph
            else "The files, the options or monc_gpu have changed, so the input is read again."
        )
        self._holds_network = graph is not None
        return graph

    def pack_network(self, graph: Graph, seconds_to_read: float) -> Iterable[Member] | None:
        """Packs the graph for the result's file. If reading it took long, that waits in the checkpoint."""
        if not self._folder:
            return None
        if not self._holds_network:
            if not self._input_hash or seconds_to_read < self._options.checkpoint_every:
                return list(graph_members(graph))
            with replacing(self._folder / NETWORK) as draft:
                write_archive(
                    draft, chain(json_member("origin", self._input_hash), graph_members(graph))
                )
        return _read_members(self._folder / NETWORK, graph, self._input_hash)

    def for_stages(
        self, graph: Graph, options: RunOptions, earlier: EarlierRun | None
    ) -> KeptStages:
        @cache
        def origin() -> str:
            before = earlier and (earlier.run, earlier.table.columns)
            links = None if self._input_hash else list(graph_members(graph))
            chosen = options.growth, options.topics.communities, graph.notes.get("top_k")
            return hashlib.sha256(
                _as_bytes((build(), self._input_hash, links, chosen, before))
            ).hexdigest()[:16]

        return KeptStages(
            self._folder, origin, self._options.checkpoint_every, self._options.resume
        )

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
            for path in self._folder.glob(kept_stages.PATTERN):
                path.unlink()
            checkpoint.remove(self._folder)


def _read_members(path: Path, graph: Graph, origin: str) -> Members:
    """Another run into the same folder may have replaced or removed the file."""
    with ExitStack() as stack:
        try:
            archive = stack.enter_context(open_archive(path))
        except MoncError:
            archive = None
        is_own = archive and "origin" in archive and archive.json("origin") == origin
        yield from archive.members(but={"origin"}) if archive and is_own else graph_members(graph)


def _as_bytes(value: Any) -> bytes:
    """For a digest. Equal values give equal bytes, which pickle's memo would not."""
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.fast = True
    pickler.dump(value)
    return file.getvalue()


def _hash_input(inputs: Any, options: RunOptions) -> str:
    """Of all that the network depends on. It is empty unless that comes from ordinary files."""
    files = list_input_files(inputs)
    if not files or not all(map(Path.is_file, files)):
        return ""
    states = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    chosen = options.files, options.network
    return hashlib.sha256(ascii((build(), states, chosen)).encode()).hexdigest()
