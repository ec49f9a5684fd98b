"""`mg.Study`: all that `monc app` does, one call for each action."""

from __future__ import annotations

import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

from monc_gpu.describing.likely_pairs import suggest_thesaurus
from monc_gpu.errors import MoncError, shorten
from monc_gpu.outputs.exports import export
from monc_gpu.pipeline.loading import load, load_as_it_is
from monc_gpu.pipeline.results import store_edits, write_results, write_thesaurus
from monc_gpu.pipeline.run import run
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.own_work import fingerprint_of, has_own_work
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.support.writing.csv_output import write_csv
from monc_gpu.support.writing.locks import locked
from monc_gpu.support.writing.run_folder import HIERARCHY, is_half_written

from . import downloads
from .commands import list_commands
from .material import Material
from .record import EXPORTS, MAIN, RUNS, VIEWS, Record, Run

COMMANDS, EVERYTHING = "commands.txt", "study.zip"
Progress = bool | Callable[[str], object]


class Study(Material):
    """The study in this folder, or a new one. Its views are maps of one corpus, with one thesaurus."""

    def __init__(self, folder: PathLike) -> None:
        super().__init__(folder)
        self._loaded: dict[Path, Hierarchy] = {}
        self._lock = threading.RLock()  # for those hierarchies

    def suggest_thesaurus(self) -> list[tuple[str, str]]:
        """Pairs of a variant and its usual spelling: those in use, and then the likely ones."""
        corpus = self.view().graph.corpus
        return suggest_thesaurus(corpus) if corpus else []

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

    def __repr__(self) -> str:
        return f"<Study in {self.folder}>"
