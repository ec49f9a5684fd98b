"""Paths as users give them, and as Windows needs them."""

from __future__ import annotations

import glob
import os
import shlex
from itertools import count
from pathlib import Path, PureWindowsPath

ON_WINDOWS = os.name == "nt"


def expand_given(given: str | os.PathLike[str]) -> str:
    """With ~ expanded, which Python and the shells of Windows leave to the program.

    Those shells also pass "my data\\" as `my data"`, and no name there can end in a quote.
    """
    text = os.path.expanduser(given)
    return text.removesuffix('"') if ON_WINDOWS else text


def as_path(given: str | os.PathLike[str]) -> Path:
    return Path(expand_given(given))


def match_pattern(pattern: str) -> list[str]:
    """Brackets that match nothing as a pattern are part of a name, as in `review [2024]/*.txt`."""
    matches = glob.glob(pattern, recursive=True)
    return sorted(matches or glob.glob(pattern.replace("[", "[[]"), recursive=True))


def lift_length_limit(path: str) -> str:
    """Windows refuses a path of more than 260 characters, unless it is absolute and has this prefix."""
    drive = PureWindowsPath(path).drive
    if not ON_WINDOWS or not drive or drive.startswith("\\\\?\\"):
        return path
    return "\\\\?\\UNC" + path[1:] if drive.startswith("\\\\") else "\\\\?\\" + path


def quote_for_shell(path: str | os.PathLike[str]) -> str:
    """For a command that the user is to type. cmd.exe knows only double quotes."""
    text = os.fspath(path)
    if ON_WINDOWS:
        return (
            text if shlex.quote(text.replace("\\", "/")) == text.replace("\\", "/") else f'"{text}"'
        )
    return shlex.quote(text)


def unused_path(wanted: Path) -> Path:
    """That path, or one with a number before its suffixes."""
    stem, dot, suffixes = wanted.name.partition(".")
    numbered = (wanted.with_name(f"{stem}{f'_{n}' * (n > 1)}{dot}{suffixes}") for n in count(1))
    return next(path for path in numbered if not os.path.lexists(path))
