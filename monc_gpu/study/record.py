"""study.json: what has been chosen for a study, and which runs it has."""

from __future__ import annotations

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.support.writing.atomic import replacing

FILE_NAME, VERSION = "study.json", 1
EXPORTS, RUNS = "exports", "runs"  # folders
MAIN = "papers"  # the view from which a study starts
VIEWS = {
    MAIN: "Papers",
    "keywords": "Keywords",
    "authors": "Authors",
    "references": "Cited works",
    "countries": "Countries",
    "institutions": "Institutions",
    "sources": "Sources",
}
LONGEST_NAME = 100  # bytes
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*\[\]!$`%\ud800-\udfff]')
_DEVICE = re.compile(r"(?i)(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)")  # on Windows


@dataclass
class Settings:
    exports: list[str] = field(default_factory=list)  # names of files in EXPORTS
    links: str = "references"
    communities: int | None = None
    excluded: list[str] = field(default_factory=list)  # ids of papers
    thesaurus: dict[str, str] = field(default_factory=dict)


@dataclass
class Run:
    settings: Settings
    # For each view that has been worked out, the number of the run whose view it continues, or None.
    views: dict[str, int | None] = field(default_factory=dict)


@dataclass
class Record:
    title: str = ""
    settings: Settings = field(default_factory=Settings)  # for the next run
    runs: list[Run] = field(default_factory=list)
    searches: dict[str, dict[str, Any]] = field(default_factory=dict)  # of the fetched exports
    is_adopted: bool = False  # the study's own folder holds its first run, which `monc run` made

    def folder_of(self, run: int, view: str) -> Path:
        """Within the study's folder. The runs count from 1."""
        return (
            Path() if self.is_adopted and (run, view) == (1, MAIN) else Path(RUNS, str(run), view)
        )

    def options_of(self, run: int, view: str) -> dict[str, Any]:
        """The keywords of `mg.run` for one view, with paths within the study's folder."""
        settings, lists = self.runs[run - 1].settings, Path(RUNS, str(run))
        previous = self.runs[run - 1].views[view]
        options = {
            "unit": view != MAIN and view,
            "links": view == MAIN and settings.links != "references" and settings.links,
            "communities": view == MAIN and settings.communities,
            "exclude": settings.excluded and lists / "excluded.txt",
            "thesaurus": settings.thesaurus and lists / "thesaurus.txt",
            "previous": previous and self.folder_of(previous, view),
            "title": self.title,
        }
        return {name: value for name, value in options.items() if value}


def read_record(folder: Path) -> Record:
    path = folder / FILE_NAME
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored.pop("version")) > VERSION:
            raise MoncError(
                f"{path}: it has version {version}, from a newer monc_gpu. Upgrade monc_gpu."
            )
        runs = [Run(Settings(**run["settings"]), run["views"]) for run in stored["runs"]]
        record = Record(**stored | {"settings": Settings(**stored["settings"]), "runs": runs})
        names = (
            name
            for own in (record.settings, *(run.settings for run in runs))
            for name in own.exports
        )
        if any(name != safe_name(name) for name in names) or any(
            run.views.keys() - VIEWS for run in runs
        ):
            raise ValueError("it names files outside the study")
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise MoncError(
            f"{path}: it is damaged ({error}). Restore it from a backup, or open one of the folders in {RUNS}."
        ) from error
    return record


def write_record(record: Record, folder: Path) -> None:
    with replacing(folder / FILE_NAME) as draft:
        draft.write_text(
            json.dumps({"version": VERSION, **asdict(record)}, indent=1) + "\n", "ascii"
        )


def safe_name(name: str) -> str:
    """A name for a file that stays in its folder on every system, and is neither a pattern nor a flag."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1])
    name = name.encode()[-LONGEST_NAME:].decode(errors="ignore").lstrip(" .-~").rstrip(" .")
    return f"_{name[:20]}" if _DEVICE.match(name) else name or "export"
