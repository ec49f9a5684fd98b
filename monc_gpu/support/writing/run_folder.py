"""The files of a run's folder, and how to tell them from a user's own files of the same names."""

from __future__ import annotations

import codecs
import errno
import json
import os
from collections.abc import Iterable
from pathlib import Path

from monc_gpu.errors import MoncError

# How each begins.
RESULTS = {
    "hierarchy.npz": b"PK",
    "communities.csv": b"community,node,membership,label",
    "topics.csv": b"topic,label,size,stability",
    "report.html": b"<!doctype html>",
    "summary.json": b"{",
}
CHANGES = {"changes.csv": b"change,topic,label"}  # only of a run that continues another
NETWORK = "network.npz"  # in the checkpoint


def is_result(path: Path) -> bool:
    """Whether a run wrote this file, or this is one of its checkpoints."""
    if path.parent.name == "checkpoint" and (path.match("paths-*.npz") or path.name == NETWORK):
        return True
    if not (beginning := (RESULTS | CHANGES).get(path.name)):
        return False
    try:
        with open(path, "rb") as file:
            start = file.read(100).removeprefix(codecs.BOM_UTF8)
        summary = json.loads(path.with_name("summary.json").read_bytes())
        return start.startswith(beginning) and {"version", "n_states"} <= set(summary)
    except (OSError, ValueError, TypeError):
        return False


def check_not_an_input(target: str | Path | None, inputs: Iterable[str | Path]) -> None:
    if (
        target
        and Path(target).exists()
        and any(Path(p).exists() and Path(target).samefile(p) for p in inputs)
    ):
        raise MoncError(
            f"{target}: this is an input, which would be overwritten. Give -o another place."
        )


def check_folder_is_free(folder: Path, inputs: list[Path], continued: bool = False) -> None:
    """A run replaces only what an earlier run wrote, and never what it reads."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise MoncError(f"{existing}: this is a file. Give -o a folder for the results.")
    if not os.access(existing, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(existing))
    for path in (folder / name for name in (RESULTS | CHANGES if continued else RESULTS)):
        check_not_an_input(path, inputs)
        if path.exists() and not is_result(path):
            raise MoncError(
                f"{path}: no run wrote this file, and it would be overwritten. Move it, or give -o "
                "another folder."
            )
