"""Classifies each file and reads it: files side by side, and so the pieces of a large one."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial

import numpy as np

from monc_gpu.errors import MoncError, warn
from monc_gpu.inputs.notes import FileNote, ReadingNotes, add_notes
from monc_gpu.support import parallel

from .detection import detect_format
from .files import delimited, streams
from .files.source import FileOptions, Source
from .files.unpacking import File, open_file
from .links.columns import citing_and_cited
from .links.data_sets import LinkFile, Unreadable, is_about_the_data
from .links.formats import GRAPH_READERS
from .links.link_list import Links
from .papers import checks
from .papers.formats import RECORD_READERS
from .papers.formats.pieces import cut_into_pieces
from .papers.formats.tables import Piece, join_reference_rows
from .papers.record import CITATIONS, Record
from .papers.selection import LeftOut, filter_records, is_cited_only
from .papers.table import PaperTable, TableBuilder

Advance = Callable[[int], object]


class Kind(Enum):
    RECORDS = "an export, or a table of citations"
    GRAPH = "links, or a table of their nodes"
    UNKNOWN_PAPERS = "a table of papers in a folder, which may be a result rather than an input"
    OTHER = "a description of the data"


@dataclass
class FileContents:
    """What some files held. The text of exports is not kept."""

    papers: PaperTable | None = None
    left_out: list[LeftOut] = field(default_factory=list)
    record_files: list[str] = field(default_factory=list)
    graphs: list[LinkFile] = field(default_factory=list)
    unreadable: list[Unreadable] = field(default_factory=list)  # unreadable files in folders
    unknown_tables: list[Callable[[], FileContents]] = field(default_factory=list)
    unknown_names: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: MoncError | None = None  # which ended the reading
    notes: ReadingNotes = field(default_factory=lambda: ReadingNotes())
    has_abstracts: bool = True  # the readers were asked for them

    def note_file(self, source: Source, format: str) -> None:
        note = FileNote(name=source.name, format=format, read_as=source.read_as or format)
        add_notes(self.notes, {"files": [note]})
        add_notes(self.notes, source.notes)

    def report_problems(self) -> FileContents:
        """Gives the warnings in the order of the files, and then any error."""
        while self.warnings:
            warn(self.warnings.pop(0))
        if self.error:
            raise self.error
        return self


def merge_contents(parts: Iterable[FileContents]) -> FileContents:
    """Stops at the first part with an error."""
    whole, builder, tables = FileContents(), TableBuilder(), 0
    try:
        for part in parts:
            for name, value in vars(part).items():
                if isinstance(value, list):
                    getattr(whole, name).extend(value)
            add_notes(whole.notes, part.notes)
            if part.error:
                raise part.error
            if part.papers is not None:
                if tables and whole.papers is not None:  # a single table needs no copy
                    builder.add(whole.papers)
                whole.papers, tables = part.papers, tables + 1
    except MoncError as error:
        return replace(whole, error=error)
    if tables > 1 and whole.papers is not None:
        builder.add(whole.papers)
        whole.papers = builder.build()
    return whole


# Takes the files and then the other arguments of `read_file`, and gives their contents in order.
ReadFiles = Callable[[list[File], FileOptions, bool, Advance], Generator[FileContents, None, None]]


def read_files_here(
    files: list[File], options: FileOptions, citation_tables: bool, advance: Advance
) -> Generator[FileContents, None, None]:
    return parallel.map_lazily(
        lambda file: read_file(file, options, citation_tables, advance), files
    )


def read_file(
    file: File, options: FileOptions, citation_tables: bool, advance: Advance
) -> FileContents:
    """With `citation_tables`, a table headed citing and cited gives papers rather than a graph."""
    if file.size >= streams.LARGE and (found := _stream_file(file, options, advance)):
        return found
    read = partial(_read_source, citation_tables=citation_tables)
    with closing(parallel.map_lazily(read, open_file(file, options, advance))) as parts:
        return merge_contents(parts)


def _stream_file(file: File, options: FileOptions, advance: Advance) -> FileContents | None:
    with suppress(MoncError, OSError):  # reading it whole will say what is wrong
        stream = streams.Stream(file.name, file.path, advance)
        head = Source(file.name, stream.head(), options, file.path, file.was_named)
        head.held_warnings, head.is_head = [], not stream.is_packed
        kind, format = _classify(head, citation_tables=False)
        if kind is not Kind.GRAPH and (pieces := cut_into_pieces(head, format, stream)):
            head.held_warnings, head.notes = [], {}  # the first piece will say the same
            return _read_as(kind, head, format, pieces)
    return None


def _read_source(source: Source, citation_tables: bool) -> FileContents:
    source.held_warnings = []
    try:
        kind, format = _classify(source, citation_tables)
    except MoncError as error:
        return _record_failure(source, "", error)
    return _read_as(
        kind, source, format, iter([Piece(source, partial(_read_whole, source, format))])
    )


def _read_as(kind: Kind, source: Source, format: str, pieces: Iterator[Piece]) -> FileContents:
    try:
        if kind is Kind.RECORDS:
            return read_export(source, format, pieces)
        if kind is Kind.GRAPH:
            return FileContents(graphs=[LinkFile(source, format, GRAPH_READERS[format](source))])
        if kind is Kind.UNKNOWN_PAPERS:
            read = partial(read_export, source, format, pieces)
            return FileContents(unknown_tables=[read], unknown_names=[source.name])
        raise source.error(None, "it does not seem to list links or papers.")
    except MoncError as error:
        return _record_failure(source, format, error)


def _record_failure(source: Source, format: str, error: MoncError) -> FileContents:
    if source.was_named or source.options.citations or _is_export(source, format):
        return FileContents(error=error)
    return FileContents(unreadable=[(source, error)])


def _classify(source: Source, citation_tables: bool) -> tuple[Kind, str]:
    if not source.was_named and re.match(
        r"read_?me|citation\.|manifest(?:\.json)?$", source.file_name
    ):
        return Kind.OTHER, ""  # though it may cite the data in BibTeX
    format = detect_format(source)
    if format == "paper-table" and not source.was_named:
        return Kind.UNKNOWN_PAPERS, format
    cites = source.options.citations or (citation_tables and _is_citation_table(source, format))
    if format in RECORD_READERS or cites:
        return Kind.RECORDS, format
    return Kind.OTHER if format == "table" and is_about_the_data(source) else Kind.GRAPH, format


def _is_export(source: Source, format: str) -> bool:
    """Whether damage to a file in a folder must stop the run, as papers would be lost."""
    if source.data.startswith(b"PAR1"):
        return "works" in re.split(r"[/\\]", source.name)
    if format == "openalex":
        works = re.search(rb'"id": ?"https://openalex.org/W', source.data[: 1 << 16])
        return bool(works) or b'"referenced_works"' in source.data
    return format in RECORD_READERS and format != "paper-table"


def _is_citation_table(source: Source, format: str) -> bool:
    return format == "table" and delimited.find_header(source, citing_and_cited) is not None


def _read_whole(source: Source, format: str) -> PaperTable:
    if format in RECORD_READERS:
        return RECORD_READERS[format](source)
    source.options = replace(source.options, weight=None)
    return PaperTable.of(citing_papers(source, GRAPH_READERS[format](source), format))


def read_export(source: Source, format: str, pieces: Iterable[Piece]) -> FileContents:
    """Each piece is filtered as soon as it is read."""
    databases: set[str] = set()

    def read(piece: Piece) -> tuple[Source, PaperTable, LeftOut]:
        table = piece.read()
        checks.check_they_are_papers(piece.source, table)
        databases.update(table["database"].unique().to_pylist())
        return piece.source, *filter_records(table, source.options.years, source.options.types)

    found, builder = FileContents(record_files=[source.name]), TableBuilder()
    with closing(parallel.map_lazily(read, pieces)) as results:
        for part, table, left_out in results:
            builder.add(table)
            found.left_out.append(left_out)
            if part is not source:
                add_notes(source.notes, part.notes)
                for message in part.held_warnings or ():
                    source.warn(message)
    found.papers = table = join_reference_rows(builder.build())
    columns = source.notes.get("columns")
    source.read_as = source.read_as or (f"{format} ({columns})" if columns else format)
    checks.check_lists(source, table)
    checks.check_text(source, table)
    if missing := checks.missing_references(source, table):
        found.notes["files_without_references"] = [missing]
    found.note_file(source, format)
    count = np.count_nonzero(~is_cited_only(table)) + sum(len(own.key) for own in found.left_out)
    found.notes["files"][0] |= {"records": int(count), "database": " and ".join(sorted(databases))}
    found.warnings = [f"{source.name}: {message}" for message in source.held_warnings or ()]
    return found


def citing_papers(source: Source, links: Links, format: str) -> list[Record]:
    tabular = format in (
        "table",
        "edge-list",
        "adjacency-list",
        "parquet",
        "konect",
        "networkx-adjlist",
    )
    if not tabular and not links.directed:
        source.warn("its links have no direction; each was read as 'first cites second'.")
    ids = [str(id) for id in links.ids]
    cited: list[list[str]] = [[] for _ in ids]
    for a, b in zip(links.sources.tolist(), links.targets.tolist(), strict=True):
        cited[a].append(ids[b])
    titles = links.names or [""] * len(ids)
    return [
        Record(id, title, None, tuple(references), database=CITATIONS)
        for id, title, references in zip(ids, titles, cited, strict=True)
        if references or not tabular
    ]
