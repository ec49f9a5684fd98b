"""`mg.make_shortcut()`: a launcher for the app, so that the terminal is needed only to install it."""

from __future__ import annotations

import os
import re
import shlex
import sys
from pathlib import Path

from monc_gpu.support.writing.atomic import PathLike, replacing

from .server import studies_folder

NAME = "monc_gpu"


def make_shortcut(folder: PathLike | None = None) -> Path:
    """Puts it into the menu of applications on Linux, and on the desktop elsewhere. Returns its file."""
    words = [sys.executable, "-m", "monc_gpu", "app", str(studies_folder(folder))]
    if sys.platform == "win32":
        quoted = " ".join(f'"{word.replace("%", "%%")}"' for word in words)
        path, text = (
            _windows_desktop() / f"{NAME}.cmd",
            f"@echo off\r\nchcp 65001 >nul\r\n{quoted} || pause\r\n",
        )
    elif sys.platform == "darwin":
        path, text = (
            Path.home() / "Desktop" / f"{NAME}.command",
            f"#!/bin/sh\nexec {shlex.join(words)}\n",
        )
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
        path = data / "applications" / f"{NAME}.desktop"
        text = (
            f"[Desktop Entry]\nType=Application\nName={NAME}\nComment=Find the topics in a set of papers\n"
            f"Exec={' '.join(map(_for_a_desktop_entry, words))}\nTerminal=false\nCategories=Science;\n"
        )
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", newline="")
    path.chmod(0o755)
    return path


def _for_a_desktop_entry(word: str) -> str:
    """It is escaped twice: as an argument, and then as the value of a key."""
    escaped = re.sub(r'["`$\\]', r"\\\g<0>", word).replace("\\", "\\\\").replace("%", "%%")
    return f'"{escaped}"'


def _windows_desktop() -> Path:
    """OneDrive often moves it."""
    import ctypes

    found, desktop = ctypes.create_unicode_buffer(260), 0x10
    ctypes.windll.shell32.SHGetFolderPathW(None, desktop, None, 0, found)  # type: ignore[attr-defined]
    return Path(found.value or Path.home() / "Desktop")
