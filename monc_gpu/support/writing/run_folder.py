"""The files of a run's folder, and how to tell them from a user's own files of the same names."""

from __future__ import annotations

import codecs
import errno
import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Container, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from monc_gpu.errors import MoncError
from monc_gpu.support.paths import as_path

from .atomic import has_abandoned_drafts

HIERARCHY, SUMMARY = "hierarchy.npz", "summary.json"
# How each begins.
RESULTS = {
    "hierarchy.npz": b"PK",
    "communities.csv": b"community,node,membership,label",
    "topics.csv": b"topic,label,size,stability",
    "topic_table.csv": b"number,name,size",
    "all_levels.csv": b"node",
    "report.html": b"<!doctype html>",
    "summary.json": b"{",
}
CHANGES = {"changes.csv": b"change,topic,label"}  # only of a run that continues another
EVOLUTION = {"evolution.csv": b"period,number,label", "evolution.svg": b"<?xml"}
DUPLICATES = {"duplicates.csv": b"group,decision"}
SUGGESTIONS = "thesaurus_suggestions.txt"  # it is the user's own file once it has been edited
NETWORK = "network.npz"  # in the checkpoint


def is_result(path: Path) -> bool:
    """Whether a run wrote this file, or this is one of its checkpoints."""
    if path.parent.name == "checkpoint" and (
        any(map(path.match, ("paths-*.npz", "stage-*.npz", NETWORK)))
    ):
        return True
    if path.name == SUGGESTIONS:
        return path.is_file() and read_summary(path.parent).get("suggestions_sha256") == hash_file(
            path
        )
    if not (beginning := (RESULTS | CHANGES | EVOLUTION | DUPLICATES).get(path.name)):
        return False
    if path.name in (summary := read_summary(path.parent)).get("files", ()):
        return path.is_file()
    try:
        with open(path, "rb") as file:
            start = file.read(100).removeprefix(codecs.BOM_UTF8)
    except OSError:
        return False
    return start.startswith(beginning) and bool(summary or stamp_of(path.parent / HIERARCHY))


def folder_of_run(path: Path) -> Path | None:
    """The folder that a path names, or whose hierarchy it names. None for a file by itself."""
    if path.is_dir():
        return path
    others = (path.with_name(name) for name in RESULTS if name != HIERARCHY)
    return path.parent if path.name == HIERARCHY and any(map(is_result, others)) else None


def stamp_of(file: Path | BinaryIO, only: Container[str] = ()) -> str:
    """It changes with the content of a saved hierarchy, or of `only` these members. It is empty for any other file."""
    with suppress(OSError, ValueError, zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
        members = [
            (own.filename, own.CRC, own.file_size)
            for own in archive.infolist()
            if not only or own.filename in only
        ]
        if "format_version.npy" in archive.namelist():
            return hashlib.sha256(repr(members).encode()).hexdigest()[:16]
    return ""


def checksum_of(path: Path) -> str:
    crc = 0
    with open(path, "rb") as file:
        while piece := file.read(1 << 22):
            crc = zlib.crc32(piece, crc)
        return f"{crc:08x}-{file.tell()}"


def is_half_written(folder: Path) -> bool:
    """The hierarchy is replaced first and the summary last, so they disagree after a kill in between."""
    if noted := read_summary(folder).get("files", {}).get(HIERARCHY):
        return noted != stamp_of(folder / HIERARCHY)
    return has_abandoned_drafts(folder)


def read_summary(folder: Path) -> dict[str, Any]:
    """Empty unless a run has written it."""
    with suppress(OSError, ValueError, TypeError):
        summary = dict(json.loads((folder / SUMMARY).read_bytes()))
        return summary if {"version", "n_states"} <= set(summary) else {}
    return {}


def hash_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def check_not_an_input(target: str | Path | None, inputs: Iterable[str | Path]) -> None:
    existing = filter(Path.exists, map(as_path, inputs))
    if target and as_path(target).exists() and any(map(as_path(target).samefile, existing)):
        raise MoncError(
            f"{target}: this is an input, which would be overwritten. Give -o another place."
        )


def check_folder_is_free(folder: Path, inputs: list[Path], more: Iterable[str] = ()) -> None:
    """A run replaces only what an earlier run wrote, and never what it reads. `more` are further names."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise MoncError(f"{existing}: this is a file. Name a folder for the results.")
    if not os.access(existing, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(existing))
    for path in (folder / name for name in (*RESULTS, *more)):
        check_not_an_input(path, inputs)
        if path.exists() and not is_result(path):
            raise MoncError(
                f"{path}: no run wrote this file, and it would be overwritten. Move or rename it."
            )
