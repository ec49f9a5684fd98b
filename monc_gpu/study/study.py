"""`mg.Study`: all that `monc app` does, one call for each action."""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any, BinaryIO

from monc_gpu.describing.likely_pairs import suggest_thesaurus
from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError, check_count, shorten
from monc_gpu.inputs.openalex.download import fetch
from monc_gpu.inputs.thesaurus import load_thesaurus
from monc_gpu.networks.coupling.paper_network import LINKS
from monc_gpu.outputs.exports import export
from monc_gpu.pipeline.loading import load, load_as_it_is, load_topics
from monc_gpu.pipeline.results import store_edits, write_results, write_thesaurus
from monc_gpu.pipeline.run import run
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.own_work import fingerprint_of, has_own_work
from monc_gpu.support.paths import as_path, unused_path
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.support.writing.csv_output import write_csv
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import HIERARCHY, is_half_written

from . import downloads
from .commands import list_commands
from .preview import Preview, preview_files
from .record import (
    EXPORTS,
    FILE_NAME,
    MAIN,
    RUNS,
    VIEWS,
    Record,
    Run,
    Settings,
    read_record,
    safe_name,
    write_record,
)

COMMANDS, EVERYTHING = "commands.txt", "study.zip"
Progress = bool | Callable[[str], object]


def holds_a_study(folder: Path) -> bool:
    """The folder of a `monc run` can be opened as one, too."""
    return (folder / FILE_NAME).is_file() or (folder / HIERARCHY).is_file()


class Study:
    """The study in this folder, or a new one. Its views are maps of one corpus, with one thesaurus."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = as_path(folder).absolute()
        self._loaded: dict[Path, Hierarchy] = {}
        self._lock = threading.RLock()  # for those hierarchies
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

    def suggest_thesaurus(self) -> list[tuple[str, str]]:
        """Pairs of a variant and its usual spelling: those in use, and then the likely ones."""
        corpus = self.view().graph.corpus
        return suggest_thesaurus(corpus) if corpus else []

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

    def run(self, *, progress: Progress = False) -> Hierarchy:
        """Maps the papers with the present settings. The topics and names of the last run go on."""
        with locked(self.folder / RUNS):
            self._export_adopted_corpus()
            record = self.record
            record.runs.append(Run(deepcopy(record.settings)))
            return self._work_out(record, MAIN, progress)

    def view(self, name: str = MAIN, *, progress: Progress = False) -> Hierarchy:
        """The map of the papers, keywords, authors, references, countries, institutions or sources.

        It is worked out when it is first asked for.
        """
        if not self.has_view(name):
            if name == MAIN:
                raise MoncError("The study has not been run yet. Run it first.")
            self.view()
            with locked(self.folder / RUNS):
                self._export_adopted_corpus()
                if not self.has_view(name):
                    return self._work_out(self.record, name, progress)
        with self._lock:
            folder = self.folder_of(name)
            if folder not in self._loaded or not self._loaded[folder].is_stored_in(
                folder / HIERARCHY
            ):
                self._loaded = {
                    path: h for path, h in self._loaded.items() if path.parent == folder.parent
                }
                self._loaded[folder] = load_as_it_is(folder)
            if (title := self.record.title) and title != self._loaded[folder].title:
                self._loaded[folder].title = title
            return self._loaded[folder]

    def has_view(self, name: str) -> bool:
        if name not in VIEWS:
            raise MoncError(f"{shorten(name)} is no view. Choose one of {', '.join(VIEWS)}.")
        return any(name in last.views for last in self.record.runs[-1:])

    def folder_of(self, view: str = MAIN) -> Path:
        """That of the view in the last run. Every command that takes a run takes it."""
        record = self.record
        return self.folder / record.folder_of(len(record.runs), view)

    def _work_out(self, record: Record, view: str, progress: Progress) -> Hierarchy:
        """The view of the last run of `record`. It joins the study only when it is whole."""
        number, last = len(record.runs), record.runs[-1]
        earlier = [at for at, own in enumerate(record.runs[:-1], 1) if view in own.views][-1:]
        before = [self.folder / record.folder_of(at, view) for at in earlier]
        fingerprints = list(map(fingerprint_of, before))
        goes_on = earlier and (view == MAIN or has_own_work(before[0]))
        last.views[view] = earlier[0] if goes_on else None
        options: dict[str, Any] = {
            name: self.folder / value if isinstance(value, Path) else value
            for name, value in record.options_of(number, view).items()
        }
        if "exclude" in options:
            with replacing(options["exclude"]) as draft:
                write_csv(draft, ["id"], ([id] for id in last.settings.excluded))
        if "thesaurus" in options:
            with replacing(options["thesaurus"]) as draft:
                write_thesaurus(list(last.settings.thesaurus.items()), draft)
        folder = self.folder / record.folder_of(number, view)
        shutil.rmtree(folder, ignore_errors=True)  # what a cancelled run has left
        h = run(self._paths_of(last.settings), folder, progress=progress, **options)
        with locked(before[0] if before else folder), self._changing() as now:
            if fingerprints != list(map(fingerprint_of, before)):
                raise MoncError(
                    "The topics were corrected while the study ran. Run it again, to keep that too."
                )
            now.runs[number - 1 :] = [last]
        self._write_commands()
        return h

    def _export_adopted_corpus(self) -> None:
        """A run that `monc run` made has its papers in place of exports."""
        if (record := self.record).is_adopted and not record.runs[0].settings.exports:
            with self._scratch() as scratch:
                export(load(self.folder), scratch / "corpus", format="wos")
                self._take_in(scratch / "corpus", "corpus.txt")
            with self._changing() as record:
                record.runs[0].settings.exports = record.settings.exports[-1:]

    @contextmanager
    def editing(self, view: str = MAIN) -> Iterator[Hierarchy]:
        """Yields a view to rename, merge, split, move or undo in, while other writers wait.

        The edit is stored at once. `write_tables` brings the view's other files up to date.
        """
        self.view(view)
        with self._lock, locked(folder := self.folder_of(view)):
            if folder != self.folder_of(view):
                raise MoncError(
                    "The study has just been run again. Repeat your change on the new topics."
                )
            try:
                yield (h := self.view(view))
                store_edits(h, folder)
            except BaseException:
                self._loaded.pop(folder, None)  # it may hold half of a change
                raise

    def write_tables(self) -> None:
        """Writes the tables and reports of the views that have been edited, and the commands."""
        record = self.record
        for number, own in enumerate(record.runs, 1):
            for folder in (self.folder / record.folder_of(number, view) for view in own.views):
                with self._lock, locked(folder):
                    if is_half_written(folder):
                        h = self._loaded.get(folder)
                        is_current = h and h.is_stored_in(folder / HIERARCHY)
                        write_results(h if h and is_current else load_as_it_is(folder), folder)
        self._write_commands()

    def commands(self) -> str:
        """Those that repeat the study, with all its corrections."""
        return list_commands(self.record, self.folder)

    def _write_commands(self) -> None:
        with replacing(self.folder / COMMANDS) as draft:
            draft.write_text(self.commands(), "utf-8")

    def list_downloads(self, view: str = MAIN) -> dict[str, tuple[str, str]]:
        """For each file that `download` can write, its kind and what it holds."""
        with self._lock:
            own = {
                name: one[:2]
                for name, one in downloads.list_downloads(self.view(view), None).items()
            }
        return own | {
            COMMANDS: ("text", "The commands that repeat the study"),
            EVERYTHING: ("all", "Everything"),
        }

    def download(
        self, name: str, path: PathLike, *, view: str = MAIN, level: int | None = None
    ) -> Path:
        """Writes a table, figure or text of a view. study.zip has those of all views, and what repeats them."""
        with self._lock, self._scratch() as scratch:
            if name == COMMANDS:
                (scratch / name).write_text(self.commands(), "utf-8")
            elif name == EVERYTHING:
                shutil.make_archive(
                    str((scratch / name).with_suffix("")), "zip", self._gather(scratch / "all")
                )
            elif download := downloads.list_downloads(self.view(view), level).get(name):
                download.write(scratch / name)
            else:
                raise MoncError(
                    f"This view has no {shorten(name)}. list_downloads() says what it has."
                )
            with replacing(path) as draft:
                shutil.copyfile(scratch / name, draft)
        return as_path(path)

    def _gather(self, folder: Path) -> Path:
        for view in self.record.runs[-1].views:
            downloads.write_all(self.view(view), folder / view, view == MAIN)
        (folder / COMMANDS).write_text(self.commands(), "utf-8")
        for path in (*self.folder.glob(f"{EXPORTS}/*"), *self.folder.glob(f"{RUNS}/*/[!.]*.*")):
            (copy := folder / path.relative_to(self.folder)).parent.mkdir(
                parents=True, exist_ok=True
            )
            shutil.copyfile(path, copy)
        return folder

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix=".scratch-", dir=self.folder) as folder:
            yield Path(folder)

    def __repr__(self) -> str:
        return f"<Study in {self.folder}>"


def _adopt(folder: Path) -> Record:
    h = load_topics(folder)
    thesaurus = h.graph.corpus.thesaurus if h.graph.corpus else {}
    settings = Settings(
        links=h.graph.linked_by, communities=h.options.get("communities"), thesaurus=thesaurus
    )
    return Record(h.title or "", settings, [Run(settings, {MAIN: None})], is_adopted=True)
