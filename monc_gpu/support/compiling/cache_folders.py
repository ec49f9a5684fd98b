"""Where compiled kernels are kept, so that none outlives a source that it was built from.

Numba checks only a kernel's own file, but helpers, constants and types from other files end up in
its machine code too. So each module's kernels lie in a folder that is named after the text of that
module and of all that it imports, directly or not.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from monc_gpu.support.paths import lift_length_limit

PACKAGE = __name__.partition(".")[0]
_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rf"^ *from ((?:\.|{PACKAGE})[\w.]*) import (\([^)]*|.*)", re.MULTILINE)

on_first_compile: list[Callable[[], None]] = []


@cache
def folder_for(module: str) -> Path | None:
    """None if the module's source is absent, or no place can be written to."""
    paths = sources_of(module)
    if not paths:
        return None
    digest = hashlib.sha256(b"\0".join(_read(path)[0] for path in paths)).hexdigest()[:16]
    for place in _places():
        folder = (
            Path(lift_length_limit(os.path.abspath(place)))
            / module.removeprefix(f"{PACKAGE}.")
            / digest
        )
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        for outdated in set(folder.parent.iterdir()) - {folder}:
            shutil.rmtree(outdated, ignore_errors=True)
        return folder
    return None


def sources_of(module: str) -> list[Path]:
    """The module's file, and those of all the modules of this package that it depends on."""
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        path = _file_of(waiting.pop())
        if path and path not in found:
            found.add(path)
            waiting += _read(path)[1]
    return sorted(found)


@cache
def _file_of(module: str) -> Path | None:
    stem = _ROOT.parent.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)


@cache
def _read(path: Path) -> tuple[bytes, list[str]]:
    """A file's text, and the modules that it imports from."""
    text, package = path.read_bytes(), ".".join(path.relative_to(_ROOT.parent).parts[:-1])
    imported = []
    for origin, names in _IMPORT.findall(text.decode()):
        origin = resolve_name(origin, package)
        for name in re.findall(r"(\w+)(?: as \w+)?", names.partition("#")[0]):
            imported.append(f"{origin}.{name}" if _file_of(f"{origin}.{name}") else origin)
    return text, imported


def _places() -> list[Path]:
    """Numba's own order: where the user says, beside the source, then the user's cache."""
    installation = f"{PACKAGE}-{hashlib.sha256(bytes(_ROOT)).hexdigest()[:8]}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    personal = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    usual = [_ROOT / "__pycache__" / "kernels", Path(os.path.expanduser(personal), installation)]
    return [Path(chosen, installation), *usual] if chosen else usual
