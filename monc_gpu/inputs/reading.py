"""Reads many files of any format, and gives one table of papers or one list of links."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from monc_gpu.errors import MoncError, warn
from monc_gpu.support import parallel, progress
from monc_gpu.support.options import either, with_options_described
from monc_gpu.support.process_settings import pause_garbage_collection

from .detection import detect_format, holds_papers
from .file_contents import FileContents, ReadFiles, merge_contents, read_export, read_files_here
from .files.source import FileOptions, Source
from .files.unpacking import Paths, expand_paths, list_files, open_one_file
from .links.data_sets import LinkFile, is_about_the_data, sort_data_set
from .links.formats import GRAPH_READERS
from .links.link_list import Links
from .links.pooling import label_nodes, pool_links
from .paper_lists import load_paper_list
from .papers.formats.frames import frame_as_text, is_a_frame
from .papers.formats.tables import SAMPLE, Piece, find_paper_columns, read_record_table
from .papers.record import Record, Records
from .papers.selection import Years, papers_of_records, parse_types, parse_years, select_papers
from .papers.table import PaperTable

MOST_SKIPS_TOLD = 10
ABSTRACTS_UP_TO = 300_000_000  # bytes of input; beyond that, they would take most of the memory


class Input(NamedTuple):
    name: str  # for messages
    content: Any  # a PaperTable, Links, or an object of the user's that stands for a graph


def file_options(given: Mapping[str, Any], abstracts: bool | None = True) -> FileOptions:
    """From keywords or parsed flags."""
    own = FileOptions.of(given)
    return replace(
        own,
        years=parse_years(own.years),
        types=parse_types(own.types),
        only=load_paper_list(own.only),
        exclude=load_paper_list(own.exclude),
        abstracts=abstracts,
    )


def read_inputs(
    inputs: Any, options: FileOptions, read_files: ReadFiles = read_files_here
) -> Input:
    """Papers or links, whichever the inputs hold."""
    if isinstance(inputs, list | tuple) and not inputs and not isinstance(inputs, Records):
        raise MoncError(
            "No input was given. Name at least one file or folder, or check the pattern."
        )
    if paths := _paths_among(inputs):
        found = _read_files(paths, options, True, read_files)
        content = _select_papers(found, options) if found.record_files else _pool_links(found)
        return Input(str(paths[0]), content)
    if isinstance(inputs, list | tuple) and all(isinstance(item, Record) for item in inputs):
        inputs = papers_of_records(inputs, options)
    elif is_a_frame(inputs):
        inputs = _papers_in_frame(inputs, options) or inputs
    return Input("The input", inputs)


def list_if_iterator(inputs: Any) -> Any:
    """Paths or records from a generator, a set or the like as a list, which can be read twice."""
    if isinstance(inputs, Iterator):
        return list(inputs)
    is_a_graph = hasattr(inputs, "adj") or len(getattr(inputs, "shape", "1")) != 1
    if isinstance(inputs, Iterable) and not (
        is_a_graph or isinstance(inputs, str | bytes | Mapping)
    ):
        items = list(takewhile(lambda item: isinstance(item, str | os.PathLike), inputs))
        if items and len(items) == sum(1 for _ in inputs):
            return sorted(items, key=str) if isinstance(inputs, Set) else items
    return inputs


def list_input_files(inputs: Any) -> list[Path]:
    """The files on disk that `read_inputs` would read."""
    return expand_paths(map(str, _paths_among(inputs)))


def _paths_among(inputs: Any) -> list[str | os.PathLike[str]]:
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    return [item for item in items if isinstance(item, str | os.PathLike)]


def read_links(paths: Paths, options: FileOptions) -> Links:
    found = _read_files(paths, options, citation_tables=False)
    if found.record_files:
        raise MoncError(
            f"{found.record_files[0]}: this is a bibliographic export, not a graph. Use "
            "coupling(read_records(...))."
        )
    return _pool_links(found)


@with_options_described
def read_records(
    paths: Paths,
    *,
    format: str | None = None,
    citations: bool = False,
    years: Years = None,
    types: str | Iterable[str] | None = None,
    only: Any = None,
    exclude: Any = None,
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    threads: int | None = None,
    doc_types: str | Iterable[str] | None = None,
    drop_retracted: bool = False,
) -> Records:
    """Reads exports from files, folders, patterns and archives, or a data frame of papers.

    Duplicate papers are merged.

    Args:
        paths: Files, folders, patterns or archives; or a data frame.
        doc_types: Another name for `types`.
    """
    types = either("types", types, doc_types)
    options = file_options(locals() | {"weight": None})
    with parallel.limit_threads(threads):
        table = read_papers(paths, options)
    with pause_garbage_collection():
        records = Records(table.records(), table.notes)
    records.work_names, records.duplicates = table.work_names, table.duplicates
    return records


def read_papers(paths: Any, options: FileOptions) -> PaperTable:
    if is_a_frame(paths):
        if (papers := _papers_in_frame(paths, options)) is None:
            raise MoncError("The DataFrame has no titles of papers. Name that column title.")
        return papers
    found = _read_files(paths, options, citation_tables=True)
    if not found.record_files:
        if found.unreadable:
            raise found.unreadable[0][1]
        raise MoncError(
            f"{found.graphs[0][0].name}: this is not a bibliographic export. If it lists citing "
            "and cited papers, use --citations (citations=True); if it is a graph, read_graph()."
        )
    return _select_papers(found, options)


def _papers_in_frame(frame: Any, options: FileOptions) -> PaperTable | None:
    """None if the data frame holds something else, such as links."""
    sample = frame_as_text(frame, options, SAMPLE)
    if not holds_papers(sample, table := find_paper_columns(sample)) or not table:
        return None
    source = frame_as_text(frame, replace(options, abstracts=True))
    whole = Piece(source, partial(read_record_table, source))
    return _select_papers(read_export(source, table.dialect.format, [whole]), options)


def _read_files(
    paths: Paths,
    options: FileOptions,
    citation_tables: bool,
    read_files: ReadFiles = read_files_here,
) -> FileContents:
    files = list_files(paths)
    if options.abstracts is None:
        options = replace(options, abstracts=sum(file.size for file in files) <= ABSTRACTS_UP_TO)
    with (
        pause_garbage_collection(),
        progress.bar("reading", sum(f.size for f in files), in_bytes=True) as advance,
    ):
        for_a_file = replace(options, only=None, exclude=None)
        with closing(read_files(files, for_a_file, citation_tables, advance)) as parts:
            found = merge_contents(parts).report_problems()
        if found.unknown_tables and not (found.record_files or found.graphs):
            tables, found.unknown_names = (
                merge_contents(read() for read in found.unknown_tables),
                [],
            )
            found = merge_contents([found, tables]).report_problems()
    found.has_abstracts = bool(options.abstracts)
    return found


def _select_papers(found: FileContents, options: FileOptions) -> PaperTable:
    for source, _, _ in found.graphs:
        if source.was_named:
            raise source.error(
                None,
                f"this is a graph or table, but {found.record_files[0]} is a bibliographic "
                "export. Run them apart, or use --citations if it lists citing and cited papers.",
            )
    skipped = [str(error) for _, error in found.unreadable]
    skipped += [f"{source.name}: it is not a bibliographic export." for source, *_ in found.graphs]
    _warn_of_skipped_files(found, skipped)
    table, found.papers = found.papers, None
    found.notes |= {"abstracts_skipped": True} if not found.has_abstracts else {}
    assert table is not None
    return select_papers(table, found.notes, options, found.left_out)


def _pool_links(found: FileContents) -> Links:
    about = [str(error) for source, error in found.unreadable if is_about_the_data(source)]
    unreadable = [
        file for file in found.unreadable if not (found.graphs and is_about_the_data(file[0]))
    ]
    found.graphs, skipped = sort_data_set(found.graphs, unreadable)
    _warn_of_skipped_files(found, about + skipped)
    if len(found.graphs) == 1:
        found.graphs += _vosviewer_partner(found.graphs[0].source)
    for source, format, links in found.graphs:
        source.release_warnings()
        weights = (
            f"weights from {source.notes['weights_from']!r}"
            if "weights_from" in source.notes
            else "with weights"
        )
        source.read_as = (
            source.read_as or f"{format}, {'no weights' if links.weights is None else weights}"
        )
        found.note_file(source, format)
    origin = next((s.name for s, format, _ in found.graphs if format != "node-table"), None)
    if origin is None:
        raise found.graphs[0][0].error(
            None, "this table lists nodes but no links. Give the network or edge file with it."
        )
    links = label_nodes(pool_links([links for *_, links in found.graphs]), origin)
    return replace(links, notes=found.notes)


def _vosviewer_partner(source: Source) -> list[LinkFile]:
    """The map beside a VOSviewer network file, or the network beside a map."""
    match = source.path and re.fullmatch(r"(.*)(map|network)\.txt", source.path.name)
    if not source.path or not match:
        return []
    path = source.path.with_name(match[1] + ("map.txt" if match[2] == "network" else "network.txt"))
    if not path.is_file():
        return []
    partner = open_one_file(path, replace(source.options, format=None))
    format = detect_format(partner)
    if format != ("node-table" if match[2] == "network" else "table"):
        return []
    source.warn(f"read together with {path.name}, which lies beside it.")
    return [LinkFile(partner, format, GRAPH_READERS[format](partner))]


def _warn_of_skipped_files(found: FileContents, reasons: list[str]) -> None:
    why = "it lists papers, but is no export with references and has no links."
    reasons += [f"{name}: {why}" for name in found.unknown_names]
    for reason in reasons[:MOST_SKIPS_TOLD]:
        warn(f"Skipped {reason}")
    if len(reasons) > MOST_SKIPS_TOLD:
        warn(f"Skipped {len(reasons) - MOST_SKIPS_TOLD:,} more files, which summary.json lists.")
    if reasons:
        found.notes["skipped_files"] = reasons
