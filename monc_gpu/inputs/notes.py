"""What reading did to the input: all that was merged, dropped or skipped.

These records are dictionaries with typed keys, because `graph.notes` and summary.json show them as
they are. A key is absent where there is nothing to say.
"""

from __future__ import annotations

from typing import Any, Literal, NotRequired, TypedDict, cast


class FileNote(TypedDict):
    name: str
    format: str
    read_as: NotRequired[str]  # the format in words; early releases did not store it
    records: NotRequired[int]  # of an export, before any filter
    database: NotRequired[str]


class FileNotes(TypedDict, total=False):
    files: list[FileNote]
    skipped_files: list[str]  # each with the reason
    files_read_as_windows_1252: int
    title_rows_skipped: int
    comment_lines: int


class LinkNotes(TypedDict, total=False):
    """Of a graph that was given as such."""

    weights_from: str  # the column or attribute
    unused_columns: list[str | int]  # by name or number
    rows_with_unused_fields: int
    count_lines_skipped: int
    repeated_headers_skipped: int
    undeclared_nodes: int
    default_weights: int
    loops: int
    zero_weights: int
    repeated_links: int
    unequal_directions: int
    one_way_links: int


class ExportNotes(TypedDict, total=False):
    """Of the files of papers."""

    columns: str  # that a table was read by
    files_without_references: list[str]
    files_without_end_mark: int
    files_with_incomplete_lists: int
    lists_cut_by_a_spreadsheet: int
    damaged_titles: int
    rows_without_a_paper: int
    rows_realigned: int
    abstracts_skipped: bool


class SelectionNotes(TypedDict, total=False):
    """From the records that were read to the distinct papers that were kept."""

    records_read: int
    duplicates_merged: int
    preprints_merged: int
    papers_sharing_an_id: int
    papers_with_differing_citations: int  # among their copies
    retracted_papers: int  # that were kept
    left_out_as_retracted: int
    left_out_by_year: int
    left_out_by_type: int
    left_out_by_only: int
    left_out_by_exclude: int
    unmatched_in_only: list[str]
    unmatched_in_exclude: list[str]


class ReadingNotes(FileNotes, LinkNotes, ExportNotes, SelectionNotes):
    """Whichever the input holds."""


# Those that a reader counts one at a time.
Counted = Literal[
    "title_rows_skipped",
    "comment_lines",
    "rows_with_unused_fields",
    "count_lines_skipped",
    "repeated_headers_skipped",
    "default_weights",
    "files_with_incomplete_lists",
    "rows_without_a_paper",
    "rows_realigned",
]
LeftOutBy = Literal[
    "duplicates_merged",
    "preprints_merged",
    "left_out_by_year",
    "left_out_by_type",
    "left_out_by_only",
    "left_out_by_exclude",
    "left_out_as_retracted",
]


def add_notes(notes: ReadingNotes, more: ReadingNotes) -> None:
    """Counts add up, and so do the lists of files. Any other note is replaced."""
    whole = cast(dict[str, Any], notes)
    for name, value in cast(dict[str, Any], more).items():
        if name in ("files", "files_without_references"):
            whole.setdefault(name, []).extend(value)
        else:
            whole[name] = whole.get(name, 0) + value if isinstance(value, int) else value
