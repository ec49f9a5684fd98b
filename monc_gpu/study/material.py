"""What a study is made from: its exports, and the settings for its next run."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any, BinaryIO

from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError, check_count, shorten
from monc_gpu.inputs.openalex.download import fetch
from monc_gpu.inputs.thesaurus import load_thesaurus
from monc_gpu.networks.coupling.paper_network import LINKS
from monc_gpu.result.storage import read_own_work
from monc_gpu.support.paths import as_path, unused_path
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import PathLike
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import HIERARCHY

from .preview import Preview, preview_files
from .record import (
    EXPORTS,
    FILE_NAME,
    MAIN,
    Record,
    Run,
    Settings,
    read_record,
    safe_name,
    write_record,
)


def holds_a_study(folder: Path) -> bool:
    """The folder of a `monc run` can be opened as one, too."""
    return (folder / FILE_NAME).is_file() or (folder / HIERARCHY).is_file()


class Material:
    def __init__(self, folder: PathLike) -> None:
        self.folder = as_path(folder).absolute()
        if not (self.folder / FILE_NAME).exists():
            with locked(self.folder):
                if not (self.folder / FILE_NAME).exists():
                    write_record(
                        _adopt(self.folder) if holds_a_study(self.folder) else Record(), self.folder
                    )

    @property
    def record(self) -> Record:
        """Its title, the settings for its next run, and its runs so far."""
        return read_record(self.folder)

    @contextmanager
    def _changing(self) -> Iterator[Record]:
        with locked(self.folder / FILE_NAME):
            yield (record := self.record)
            write_record(record, self.folder)

    @contextmanager
    def new_export(self, name: str) -> Iterator[BinaryIO]:
        """Yields a file to write an export into. It joins the study unless an error is raised."""
        with self._scratch() as scratch:
            with open(scratch / "upload", "wb") as file:
                yield file
            self._take_in(scratch / "upload", name)

    def _take_in(self, file: Path, name: str, search: dict[str, Any] | None = None) -> None:
        with self._changing() as record:
            (self.folder / EXPORTS).mkdir(exist_ok=True)
            file.rename(path := unused_path(self.folder / EXPORTS / safe_name(name)))
            record.settings.exports.append(path.name)
            record.searches |= {path.name: search} if search else {}

    def add_exports(self, *paths: PathLike) -> None:
        """Copies files or zip files into the study."""
        for path in map(as_path, paths):
            with open(path, "rb") as source, self.new_export(path.name) as file:
                shutil.copyfileobj(source, file)

    def remove_export(self, name: str) -> None:
        """Its file stays if a run has read it."""
        with self._changing() as record:
            if name not in record.settings.exports:
                raise MoncError(f"The study has no export {shorten(name)}.")
            record.settings.exports.remove(name)
            if not any(name in own.settings.exports for own in record.runs):
                (self.folder / EXPORTS / name).unlink(missing_ok=True)
                record.searches.pop(name, None)

    def fetch(
        self,
        query: str,
        *,
        years: str | None = None,
        limit: int | None = None,
        base_url: str | None = None,
    ) -> None:
        """Adds the works that OpenAlex has for some words, or for the address of a search."""
        if os.path.isfile(as_path(query.strip())):  # which `fetch` would read
            raise MoncError(
                f"{shorten(query)} is no search. Give words, or an address from openalex.org."
            )
        search: dict[str, Any] = {"query": query, "years": years, "limit": limit}
        file = fetch(**search, output=self.folder / ".fetched.jsonl.gz", base_url=base_url)
        self._take_in(file, "openalex.jsonl.gz", search)

    def preview(self) -> Preview:
        """What the exports hold, and what they lack."""
        return preview_files(self._paths_of(self.record.settings))

    def _paths_of(self, settings: Settings) -> list[Path]:
        if not settings.exports:
            raise MoncError("The study has no exports yet. Add at least one file.")
        return [self.folder / EXPORTS / name for name in settings.exports]

    def choose(self, **choices: Any) -> None:
        """Sets the `title`, and for the next run its `links`, its number of `communities` or its `thesaurus`."""
        with self._changing() as record:
            for name, value in choices.items():
                if name == "title":
                    record.title = one_line(value).strip()
                elif name == "thesaurus":
                    record.settings.thesaurus = dict(load_thesaurus(value) or {})
                elif name == "links" and value in LINKS:
                    record.settings.links = value
                elif name == "communities":
                    check_count("The number of topics", 1 if value is None else value)
                    record.settings.communities = value
                else:
                    raise MoncError(
                        f"{name}={shorten(value)} cannot be chosen. help(mg.Study.choose) says what can."
                    )

    def leave_out(self, papers: Topic | Iterable[Any]) -> None:
        """The next run is to be without these papers, which are given by their ids or as a topic."""
        if isinstance(papers, Topic):
            papers = [papers.graph.paper_ids[row] for row in papers.paper_rows.tolist()]
        with self._changing() as record:
            record.settings.excluded = list(
                dict.fromkeys([*record.settings.excluded, *map(str, papers)])
            )

    def take_back(self, papers: Iterable[Any] | None = None) -> None:
        """The next run is to have these papers again, or all that were left out."""
        with self._changing() as record:
            wanted = set(record.settings.excluded if papers is None else map(str, papers))
            record.settings.excluded = [id for id in record.settings.excluded if id not in wanted]

    def discard_choices(self) -> None:
        """Goes back to the settings of the last run, except for its exports."""
        with self._changing() as record:
            last, exports = (
                record.runs[-1].settings if record.runs else Settings(),
                record.settings.exports,
            )
            record.settings = deepcopy(last)
            record.settings.exports = exports

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix=".scratch-", dir=self.folder) as folder:
            yield Path(folder)


def _adopt(folder: Path) -> Record:
    graph, options, *_ = read_own_work(folder)
    thesaurus = graph.corpus.thesaurus if graph.corpus else {}
    settings = Settings(
        links=graph.linked_by, communities=options.get("communities"), thesaurus=thesaurus
    )
    return Record(
        options.get("title") or "", settings, [Run(settings, {MAIN: None})], is_adopted=True
    )
