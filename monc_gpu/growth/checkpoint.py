"""Keeps the finished paths of a long run in a folder, so that it can be resumed."""

from __future__ import annotations

import hashlib
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from monc_gpu.errors import MoncError
from monc_gpu.support.arrays import Array
from monc_gpu.support.paths import as_path
from monc_gpu.support.progress import notify
from monc_gpu.support.writing.atomic import PathLike, replacing

from .job import Job, Paths, Rows

VERSION = 1
PATTERN = "paths-*.npz"
_FIELDS = (*Paths._fields[:-1], *Rows._fields)


def remove(folder: PathLike) -> None:
    for path in [*Path(folder).glob(PATTERN), *Path(folder).glob(".*.part.npz")]:
        path.unlink()
    with suppress(OSError):
        Path(folder).rmdir()


def _save_joined(file: IO[bytes], parts: Sequence[Array]) -> None:
    """`np.save` of their concatenation, which is never made."""
    shape = sum(map(len, parts)), *parts[0].shape[1:]
    header = {"descr": parts[0].dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    for part in parts:
        file.write(np.ascontiguousarray(part, parts[0].dtype).ravel().view(np.uint8).data)


class Checkpoint:
    """Each file is whole by itself. A path that links to one that was lost is still right."""

    def __init__(self, folder: PathLike, every: float, resume: bool) -> None:
        self.folder, self._every, self._resume = as_path(folder), every, resume
        self._unsaved: list[Paths] = []
        self._files, self._saved_at, self._job = 0, time.monotonic(), ""

    def open(self, job: Job) -> list[Paths]:
        """The paths that need not be grown again."""
        digest = hashlib.sha256(repr((job.net.one, tuple(map(float, job.rules)))).encode())
        for array in (job.net.indptr, job.net.indices, job.net.weights, *job.seeds):
            digest.update(np.ascontiguousarray(array).data)
        self._job, self._saved_at = digest.hexdigest(), time.monotonic()
        files = sorted(self.folder.glob(PATTERN))
        if not self._resume:
            if files:
                notify(f"Starting afresh. --resume would continue the run in {self.folder}.")
            return []
        blocks = [self._read(path) for path in files]
        self._files = max((int(path.stem.partition("-")[2]) + 1 for path in files), default=0)
        done = sum(len(block.seed) for block in blocks)
        notify(f"Resuming with {done:,} of {job.seeds.n_sets:,} seeds from {self.folder}.")
        return blocks

    def add(self, block: Paths) -> None:
        self._unsaved.append(block)
        if time.monotonic() - self._saved_at >= self._every:
            self.save()

    def close(self, even_if_short: bool) -> None:
        if self._files or even_if_short:
            self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        if not self._files:  # only an earlier run's paths: the network may be being written here
            for path in self.folder.glob(PATTERN):
                path.unlink()
        columns = zip(*((*block[:-1], *block.rows) for block in self._unsaved), strict=True)
        with (
            replacing(self.folder / f"paths-{self._files:06}.npz") as draft,
            zipfile.ZipFile(draft, "w") as archive,
        ):
            for name, value in (("format_version", VERSION), ("job", self._job)):
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, value)
            for name, parts in zip(_FIELDS, columns, strict=True):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    _save_joined(member, parts)
        self._unsaved, self._files, self._saved_at = [], self._files + 1, time.monotonic()

    def _read(self, path: Path) -> Paths:
        try:
            with open(path, "rb") as file:
                stored = np.load(file, allow_pickle=False)
                version, job = int(stored["format_version"]), str(stored["job"])
                seed, length, link, signature, *rows = (stored[name] for name in _FIELDS)
        except Exception:  # zipfile and NumPy each have their own
            remedy = "Delete this one file and resume: its paths are then grown again."
            raise MoncError(f"{path}: the checkpoint is damaged. {remedy}") from None
        if version > VERSION:
            raise MoncError(f"{path}: the checkpoint is from a newer monc_gpu. Upgrade monc_gpu.")
        if job != self._job:
            raise MoncError(
                f"{path}: the checkpoint is from another graph or other options. Resume with the "
                "same input, seeds, ties and bounds, or run without --resume to start afresh."
            )
        return Paths(seed, length, link, signature, Rows(*rows))
