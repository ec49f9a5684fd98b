"""`read_graph` and `read_records`: many files of any format in, one result out."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

from monc_gpu.errors import MoncError, warn
from monc_gpu.files import delimited
from monc_gpu.files.source import Options, Source
from monc_gpu.files.unpacking import Paths, sources
from monc_gpu.graph.columns import citing_and_cited
from monc_gpu.graph.graph import Graph
from monc_gpu.graph.readers import GRAPH_READERS
from monc_gpu.graph.readers.citations import citing_papers
from monc_gpu.graph.readers.data_sets import Part, Stray, is_about_the_data, sorted_out
from monc_gpu.graph.readers.detection import format_of, holds_papers
from monc_gpu.graph.readers.pooling import labelled, pooled
from monc_gpu.records import checks
from monc_gpu.records.readers import RECORD_READERS
from monc_gpu.records.readers.frames import frame_as_text, is_a_frame
from monc_gpu.records.readers.tables import SAMPLE, table_of_papers
from monc_gpu.records.record import Record, Records
from monc_gpu.records.reference_pool import ReferencePool
from monc_gpu.records.selection import Years, collect
from monc_gpu.support import parallel
from monc_gpu.support.memory import paused_gc


class Kind(Enum):
    RECORDS = "an export, or a table of citations"
    GRAPH = "links, or a table of their nodes"
    UNKNOWN_PAPERS = "a table of papers in a folder, which may be a result rather than an input"
    OTHER = "a description of the data"


@dataclass
class _Input:
    """What all the files held. Their text is not kept."""

    records: list[Record] = field(default_factory=list)
    record_files: list[str] = field(default_factory=list)
    graphs: list[Part] = field(default_factory=list)
    strays: list[Stray] = field(default_factory=list)  # unreadable files in folders
    notes: dict[str, Any] = field(default_factory=dict)
    pool: ReferencePool | None = None  # where the records go straight on to be coupled
    spellings: dict[str, str] = field(default_factory=dict)

    def keep(self, records: list[Record]) -> None:
        """Each spelling is held once, however often it is cited."""
        if self.pool:
            self.records += self.pool.add(records)
            return
        shared = self.spellings.setdefault
        for record in records:
            references = tuple(map(shared, record.references, record.references))
            self.records.append(record._replace(references=references))

    def note(self, source: Source, format: str) -> None:
        self.notes.setdefault("files", []).append(
            {"name": source.name, "format": format, "read_as": source.read_as or format}
        )
        for name, value in source.notes.items():
            self.notes[name] = self.notes.get(name, 0) + value if isinstance(value, int) else value


def read_graph(
    path: Paths,
    *,
    format: str | None = None,
    weight: str | None = "weight",
    repeats: str = "max",
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    threads: int | None = None,
) -> Graph:
    """Reads a graph file, or several whose links are pooled. See docs/inputs.md."""
    options = Options(format, encoding, delimiter, decimal, header, source, target, weight, sheet)
    with parallel.limited(threads):
        found = _read(path, options, want="graph")
        if found.record_files:
            raise MoncError(
                f"{found.record_files[0]}: this is a bibliographic export, not a graph. Use "
                "coupling(read_records(...))."
            )
        return _graph(found, repeats)


def read_records(
    paths: Paths,
    *,
    format: str | None = None,
    citations: bool = False,
    years: Years = None,
    doc_types: str | Iterable[str] | None = None,
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    threads: int | None = None,
) -> Records:
    """Reads exports from files, folders, patterns and archives, or a data frame of papers.

    Duplicate papers are merged.

    With `citations`, a graph file is read as links from citing to cited papers. `years` is one year,
    an inclusive (first, last), or text such as "2005-2010".
    """
    options = Options(
        format, encoding, delimiter, None, header, source, target, None, sheet, citations
    )
    with parallel.limited(threads):
        if is_a_frame(paths):
            if (papers := papers_in_frame(paths, options, years, doc_types)) is None:
                raise MoncError("The DataFrame has no titles of papers. Name that column title.")
            return papers
        found = _read(paths, options, want="records")
        if not found.record_files:
            if found.strays:
                raise found.strays[0][1]
            raise MoncError(
                f"{found.graphs[0][0].name}: this is not a bibliographic export. If it lists citing "
                "and cited papers, use --citations (citations=True); if it is a graph, read_graph()."
            )
        return _records(found, years, doc_types)


def read_any(
    paths: Paths, options: Options, repeats: str, years: Any, doc_types: Any
) -> Graph | Records:
    """Records or a graph, whichever the files hold."""
    found = _read(paths, options, want="any")
    return _records(found, years, doc_types) if found.record_files else _graph(found, repeats)


def papers_in_frame(frame: Any, options: Options, years: Any, doc_types: Any) -> Records | None:
    """None if the data frame holds something else, such as links."""
    sample = frame_as_text(frame, options, SAMPLE)
    if not holds_papers(sample, table := table_of_papers(sample)) or not table:
        return None
    found = _Input()
    _add_records(found, frame_as_text(frame, options), table.dialect.format)
    return _records(found, years, doc_types)


def _read(paths: Paths, options: Options, want: str) -> _Input:
    """Each file is classified and then read, so that the text of only one is held at a time."""
    found = _Input(pool=ReferencePool() if want == "any" else None)
    unknown_tables: list[Source] = []
    with paused_gc():
        for source in sources(paths, options):
            format = ""
            try:
                kind, format = _classified(source, citation_tables=want != "graph")
                if kind is Kind.RECORDS:
                    _add_records(found, source, format)
                elif kind is Kind.GRAPH:
                    _add_graph(found, source, format)
                elif kind is Kind.UNKNOWN_PAPERS:
                    unknown_tables.append(source)
                else:
                    raise source.error(None, "it does not seem to list links or papers.")
            except MoncError as error:
                if source.named or options.citations or _is_export(source, format):
                    raise
                found.strays.append((source, error))
        _add_if_alone(found, unknown_tables)
    return found


def _classified(source: Source, citation_tables: bool) -> tuple[Kind, str]:
    if not source.named and re.match(r"read_?me|citation\.", source.file_name):
        return Kind.OTHER, ""  # though it may cite the data in BibTeX
    format = format_of(source)
    if format == "paper-table" and not source.named:
        return Kind.UNKNOWN_PAPERS, format
    cites = source.options.citations or (citation_tables and _is_citation_table(source, format))
    if format in RECORD_READERS or cites:
        return Kind.RECORDS, format
    return Kind.OTHER if format == "table" and is_about_the_data(source) else Kind.GRAPH, format


def _is_export(source: Source, format: str) -> bool:
    """Whether damage to a file in a folder must stop the run, as papers would be lost."""
    if format == "openalex":
        works = re.search(rb'"id": ?"https://openalex.org/W', source.data[: 1 << 16])
        return bool(works) or b'"referenced_works"' in source.data
    return format in RECORD_READERS and format not in ("paper-table", "paper-parquet")


def _is_citation_table(source: Source, format: str) -> bool:
    return format == "table" and delimited.find_header(source, citing_and_cited) is not None


def _add_records(found: _Input, source: Source, format: str) -> None:
    if format in RECORD_READERS:
        source.pool = found.pool
        records = list(RECORD_READERS[format](source))
    else:
        source.options = replace(source.options, weight=None)
        records = list(citing_papers(source, GRAPH_READERS[format](source), format))
    source.read_as = source.read_as or (
        f"{format} ({source.notes['columns']})" if "columns" in source.notes else format
    )
    checks.check_they_are_papers(source, records)
    checks.check_lists(source, records)
    checks.check_text(source, records)
    if missing := checks.missing_references(source, records):
        found.notes.setdefault("files_without_references", []).append(missing)
    found.keep(records)
    found.record_files.append(source.name)
    found.note(source, format)


def _add_graph(found: _Input, source: Source, format: str) -> None:
    source.held = None if source.named else []
    found.graphs.append(Part(source, format, GRAPH_READERS[format](source)))


def _add_if_alone(found: _Input, tables: list[Source]) -> None:
    alone = not (found.record_files or found.graphs)
    for source in tables:
        if alone:
            _add_records(found, source, "paper-table")
        else:
            why = "it lists papers, but is no export with references and has no links."
            found.strays.append((source, source.error(None, why)))


def _records(found: _Input, years: Any, doc_types: Any) -> Records:
    for source, _, _ in found.graphs:
        if source.named:
            raise source.error(
                None,
                f"this is a graph or table, but {found.record_files[0]} is a bibliographic "
                "export. Run them apart, or use --citations if it lists citing and cited papers.",
            )
    skipped = [str(error) for _, error in found.strays]
    skipped += [f"{source.name}: it is not a bibliographic export." for source, *_ in found.graphs]
    _skip(found, skipped)
    return collect(found.records, found.notes, years, doc_types)


def _graph(found: _Input, repeats: str) -> Graph:
    about = [str(error) for source, error in found.strays if is_about_the_data(source)]
    strays = [stray for stray in found.strays if not (found.graphs and is_about_the_data(stray[0]))]
    found.graphs, skipped = sorted_out(found.graphs, strays)
    _skip(found, about + skipped)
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
        found.note(source, format)
    origin = next((s.name for s, format, _ in found.graphs if format != "node-table"), None)
    if origin is None:
        raise found.graphs[0][0].error(
            None, "this table lists nodes but no links. Give the network or edge file with it."
        )
    links = labelled(pooled([links for *_, links in found.graphs]), origin)
    return Graph.from_links(replace(links, notes=found.notes), repeats)


def _vosviewer_partner(source: Source) -> list[Part]:
    """The map beside a VOSviewer network file, or the network beside a map."""
    match = source.path and re.fullmatch(r"(.*)(map|network)\.txt", source.path.name)
    if not source.path or not match:
        return []
    path = source.path.with_name(match[1] + ("map.txt" if match[2] == "network" else "network.txt"))
    if not path.is_file():
        return []
    partner = next(sources(path, replace(source.options, format=None)))
    format = format_of(partner)
    if format != ("node-table" if match[2] == "network" else "table"):
        return []
    source.warn(f"read together with {path.name}, which lies beside it.")
    return [Part(partner, format, GRAPH_READERS[format](partner))]


def _skip(found: _Input, reasons: list[str]) -> None:
    for reason in reasons:
        warn(f"Skipped {reason}")
    if reasons:
        found.notes["skipped_files"] = reasons
