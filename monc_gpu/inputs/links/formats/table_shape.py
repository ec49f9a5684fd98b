"""Works out which rows of a text table hold links, and in which form, from its first lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.delimited import Row, is_number
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.columns import (
    SAMPLE,
    WEIGHT_NAMES,
    find_endpoints,
    looks_like_adjacency,
    named_ends,
)

from .comments import PLAIN_COMMENT, comment_pattern
from .other_text import refuse_other_text

_HEADING = re.compile(
    r"(from|to|source|target|src|dst|citing|cited|start|end|head|tail|ego|alter|sender|receiver|first|second)"
    r"[ _.-]?(node|vertex|paper|id|label|name|doi|work)*([ _.-]?id)?"
    r"|(node|vertex|id|author|paper|item|name|user|person|protein|gene|var)[ _.-]?(id)?[ _.-]?[12ab]"
)
_NO_WEIGHTS = re.compile(
    r".*(?:[ _.-]|edge|link|pubmed|pm)ids?|(?:.*[ _.-])?"
    r"(?:ids?|index|key|time(?:stamp)?|ts?|date|year|type|kind|layer|label)"
)
_PROSE = "of", "the", "and", "with", "by", "in", "for"
_NO_NUMBERS = ("nan", "inf", "na", "null", "-inf", "")


@dataclass
class TableShape:
    form: str  # "edge-list", "adjacency-list" or "matrix"
    delimiter: str
    start: int  # the rows begin after this line
    names: list[str] | None  # the header
    width: int
    comment: re.Pattern[str]
    has_optional_weights: bool = False  # as in Infomap's lists, where a missing one is 1

    def rows(self, source: Source, sample: bool = False) -> Iterator[Row]:
        def blanked() -> Iterator[str]:
            comments = 0
            lines = (
                source.head.splitlines(keepends=True)[: self.start + SAMPLE]
                if sample
                else source.lines()
            )
            for number, line in enumerate(lines, 1):
                is_comment = self.comment.match(line) is not None
                comments += is_comment
                if number <= self.start or is_comment:
                    yield "\n"
                else:
                    yield line.partition(" # ")[0] if self.delimiter == " " else line
            if comments and not sample:
                source.notes["comment_lines"] = comments

        return delimited.rows(source, self.delimiter, blanked(), whole=not sample)


def detect_table_shape(source: Source) -> TableShape:
    options, head = source.options, source.head.split("\n")[:SAMPLE]
    comment = comment_pattern(source, head)
    lines = ["" if comment.match(line) else line.partition(" # ")[0] for line in head]
    if not (options.format or options.source):
        refuse_other_text(source, lines)
    start, delimiter = 0, options.delimiter
    if re.fullmatch(r'"?sep=."?', lines[0]):  # Excel's hint
        delimiter, lines[0], start = delimiter or lines[0].strip('"')[-1], "", 1
    if options.header is not False and (
        shape := _shape_by_commented_header(source, head, lines, comment)
    ):
        return shape
    if options.header is not False and (found := _named_header(source, lines)):
        delimiter, (start, names) = found
        names = _with_row_names(names, list(delimited.rows(source, delimiter, lines[start:])))
        return TableShape("edge-list", delimiter, start, names, len(names), PLAIN_COMMENT)

    delimiter = delimiter or delimited.guess_delimiter(source, [x for x in lines if x.strip()])
    sample = list(delimited.rows(source, delimiter, lines))
    if not sample or options.format == "adjacency-list":
        start = sample[0][0] if sample and options.header else start
        return TableShape(options.format or "edge-list", delimiter, start, None, 2, comment)
    complete = len(head) < SAMPLE and len(source.head) >= len(source.utf8) // 4
    complete = complete and source.head.count("\n") >= source.utf8.count(b"\n") - 1
    if options.format == "matrix" or (not options.format and _is_matrix(sample, complete)):
        return TableShape("matrix", delimiter, start, None, len(sample[0][1]), comment)
    if options.header is None and _is_count_line(source, sample, comment):
        start = sample.pop(0)[0]
        source.count("count_lines_skipped")
    widths = Counter(len(cells) for _, cells in sample)
    width = max(widths, key=lambda w: (widths[w], w))
    ragged = len(widths) > 2 and widths[width] < 0.6 * len(sample)
    while (
        len(sample) > 1
        and not _heads_row_names(sample)
        and _is_title(sample[0][1], sample[1:], width, ragged)
    ):
        start = sample.pop(0)[0]
        source.count("title_rows_skipped")
    titled = "title_rows_skipped" in source.notes
    if titled and not options.format and _is_matrix(sample, complete):
        return TableShape("matrix", delimiter, start, None, width, comment)
    if ragged and not options.format and not titled:
        return TableShape("adjacency-list", delimiter, start, None, width, comment)
    if options.header or (options.header is None and _is_header(source, sample, delimiter)):
        names = _with_row_names(delimited.column_names(sample[0][1]), sample[1:])
        return TableShape("edge-list", delimiter, sample[0][0], names, len(names), comment)
    thirds = [cells[2] for _, cells in sample if len(cells) > 2]
    if delimiter == " " and width == 2 and _are_weights(thirds, sample):
        return TableShape(
            "edge-list", delimiter, start, None, 3, comment, has_optional_weights=True
        )
    return TableShape("edge-list", delimiter, start, None, width, comment)


def _are_weights(thirds: list[str], sample: list[Row]) -> bool:
    """Whether the third fields of some rows are fractions, and so no further neighbours."""
    numbers = all(map(is_number, thirds)) and all(len(cells) <= 3 for _, cells in sample)
    return numbers and not all(map(str.isdecimal, thirds))


def _named_header(source: Source, lines: list[str]) -> tuple[str, Row] | None:
    options = source.options
    by_number = re.fullmatch(r"[1-9]\d? [1-9]\d?", f"{options.source} {options.target}")

    def known(names: list[str]) -> object:
        if options.source and options.target and not by_number:
            return {options.source.lower(), options.target.lower()} <= set(names)
        return find_endpoints(names)

    found = delimited.find_header(source, known) or _header_in_a_comment(source, lines)
    if not found:
        return None
    delimiter, (line, names) = found
    if not lines[line - 1] and delimiter == " " and len(names) > 3:
        return None  # prose in a comment
    above = list(delimited.rows(source, delimiter, lines[: line - 1]))
    below = list(delimited.rows(source, delimiter, lines[line:]))
    if delimiter == " " and below and len(below[0][1]) != len(_with_row_names(names, below)):
        return None  # prose in a title
    ends = find_endpoints(names)
    weak = ends and names[ends[0]] in ("u", "node1", "from")
    if weak and not options.header:  # these words are also used as labels
        used = {cell.lower() for _, cells in above + below for cell in cells[:2]}
        if ends and {names[i] for i in ends} & used:
            return None
        if len(names) == 3 and delimited.is_number(names[2]):
            return None
    if above:
        source.notes["title_rows_skipped"] = len(above)
    return found


def _shape_by_commented_header(
    source: Source, head: list[str], lines: list[str], comment: re.Pattern[str]
) -> TableShape | None:
    """A comment above the rows is their header if it has a name for each column.

    It may as well be a remark of so many words, so it counts only if it says that the columns are
    not the usual ones: two ends, and then the weights.
    """
    first = next((i for i, line in enumerate(lines) if line.strip()), 0)
    if not first or source.options.format not in (None, "table", "edge-list"):
        return None
    delimiter = delimited.guess_delimiter(source, [line for line in lines if line.strip()])
    rows = [cells for _, cells in delimited.rows(source, delimiter, lines)]
    if not rows or named_ends(delimited.column_names(rows[0])):
        return None
    for line in reversed(head[:first]):
        text = re.sub(r"(?i)^[\s#%/]*(?:(?:columns?|fields|format|header) ?: *)?", "", line)
        for mark in dict.fromkeys([delimiter, ",", " "]):
            names = delimited.column_names(next(delimited.rows(source, mark, [text]), (0, []))[1])
            if len(names) == max(map(len, rows)) > 2 and _says_something_unusual(names):
                return TableShape("edge-list", delimiter, first, names, len(names), comment)
    return None


def _says_something_unusual(names: list[str]) -> bool:
    if any(is_number(name) or name.endswith(":") or name in _PROSE for name in names):
        return False
    return (
        named_ends(names) not in (None, (0, 1))
        or bool(_NO_WEIGHTS.fullmatch(names[2]))
        or any(name in WEIGHT_NAMES for name in names[3:])
    )


def _header_in_a_comment(source: Source, lines: list[str]) -> tuple[str, Row] | None:
    """As BioGRID writes it. It matters only where the ends are not the first two columns."""
    found = delimited.find_header(source, lambda names: named_ends(names) not in (None, (0, 1)))
    return found if found and found[0] != " " and not any(lines[: found[1][0]]) else None


def _is_title(cells: list[str], rest: list[Row], width: int, ragged: bool) -> bool:
    """A first row that is prose: it has another width, and none of its words is a node."""
    if len(cells) == width or all(map(delimited.is_number, cells)):
        return False
    if ragged and len({len(row) for _, row in rest[1:]}) > 1:
        return False
    numeric = all(delimited.is_number(row[0]) for _, row in rest[2:]) and len(rest) > 2
    used = {cell for _, row in rest for cell in row[:2]}
    if len(cells) == width - 1 > 1 and cells[0] in used:
        return False  # a link without its weight, or a matrix header without its corner
    return (
        len(cells) == 1 or (numeric and not delimited.is_number(cells[0])) or not used & set(cells)
    )


def _with_row_names(names: list[str], body: list[Row]) -> list[str]:
    """R writes the names of the rows without a heading."""
    longer = bool(body) and all(len(cells) == len(names) + 1 for _, cells in body)
    return ["", *names] if longer and len({cells[0] for _, cells in body}) == len(body) else names


def _heads_row_names(sample: list[Row]) -> bool:
    first, body = sample[0][1], sample[1:]
    if len(first) < 2 or any(map(is_number, first)) or _with_row_names(first, body) == first:
        return False
    used = {cell for _, cells in body for cell in cells}
    return used.isdisjoint(first) and all(cells[0].isdecimal() for _, cells in body)


def _is_count_line(source: Source, sample: list[Row], comment: re.Pattern[str]) -> bool:
    """`nodes links` or `rows columns links`, where the number of links is that of the other rows."""
    first = sample[0][1]
    if (
        len(sample) < 3
        or len(first) > 3
        or not all(cell.isdecimal() and len(cell) < 12 for cell in first)
    ):
        return False
    ends = {cell for _, cells in sample[1:] for cell in cells[:2]}
    highest = max((int(end) for end in ends if end.isdecimal() and len(end) < 19), default=0)
    if len(first) == 1:
        return int(first[0]) >= max(len(ends), highest) and len(sample[1][1]) > 1
    nodes, links = int(first[0]), int(first[-1])
    lines = source.utf8.count(b"\n") + 1
    if (
        nodes < len(ends)
        or (len(first) == 3 and first[0] != first[1])
        or not lines / 3 <= 2 * links <= 2 * lines
    ):
        return False
    rows = sum(bool(line.strip()) and not comment.match(line) for line in source.lines()) - 1
    if rows not in (links, 2 * links) or nodes > 2 * rows + highest:
        return False
    could_be_a_link = len(first) == len(sample[1][1]) and first[0] != first[1]
    if could_be_a_link and first[1] in ends and first[0] in ends:
        source.warn(
            f"the first row, {' '.join(first)}, was read as a link, but could be the counts of "
            "nodes and links. If it is, use --header."
        )
        return False
    if could_be_a_link:
        source.warn(
            f"the first row, {' '.join(first)}, was read as the counts of nodes and links. If it "
            "is a link, use --no-header."
        )
    return True


def as_heading(label: str) -> str:
    """The same for a row's label and for what R makes of it above a column: X101, or a.b for a b."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", label.lower()))


def _is_matrix(sample: list[Row], complete: bool) -> bool:
    """Square, with labels above, at the left, on both sides or nowhere."""
    (_, top), body = sample[0], [cells for _, cells in sample[1:]]
    firsts, size = [cells[0] for cells in body], max(map(len, body), default=1) - 1
    if not body or not all(not cell or is_number(cell) for cell in body[0][1:]):
        return False
    numbered = top[1:] == list(map(str, range(len(top) - 1)))
    if not top[0] and len(top) > 2:
        if numbered and len(top) <= 5:  # pandas numbers the rows and columns of any table so
            return len(body) == len(top) - 1 and _is_adjacency([cells[1:] for cells in body])
        return as_heading(firsts[0]) in map(as_heading, top)
    labels = top[-size:] if size else []
    if len(body) > 1 and (len(body) == len(labels) or not complete) and len(body) <= len(top):
        corner_free = len(top) == size or not is_number(top[0])
        if (
            set(map(as_heading, firsts)) <= set(map(as_heading, labels))
            and len(set(firsts)) == len(firsts)
            and corner_free
            and (size > 2 or len(top) == size)
        ):
            return True
    rows = [top, *body]
    if not complete:
        return len(top) > len(rows) and is_number(body[0][-1])
    if len(rows) == len(top) and all(map(is_number, top)):
        return len(top) > 4 or (len(top) > 2 and _is_adjacency(rows, or_sparse=len(top) > 3))
    if len(body) == len(top) > 2:
        return _is_adjacency(body, or_sparse=len(top) > 4)
    return len(rows) == len(top) - 1 > 2 and _is_adjacency(
        [cells[1:] for cells in rows], or_sparse=len(top) > 5
    )


def _is_adjacency(rows: list[list[str]], or_sparse: bool = False) -> bool:
    if not all(len(cells) == len(rows) and all(map(is_number, cells)) for cells in rows):
        return False
    _, cells = np.unique(
        [["0", *(cell if cell.strip("0.,e+") else "0" for cell in row)] for row in rows],
        return_inverse=True,
    )
    cells = cells.reshape(len(rows), -1)
    cells = cells[:, 1:] - cells[0, 0]  # equal cells get equal numbers, and zeros 0
    return looks_like_adjacency(cells) or (or_sparse and not cells.diagonal().any())


def _is_header(source: Source, sample: list[Row], delimiter: str) -> bool:
    first, rest = sample[0][1], [cells for _, cells in sample[1:]]
    if not first[0] or _heads_row_names(sample):  # above the index that pandas and R write
        return True
    if not rest or len(first) < 2:
        return False
    if first == list(map(str, range(len(first)))) and sample[0][0] == 1 and delimiter != " ":
        return _is_numbered_header(source, first, rest)
    if any(map(is_number, first[:3])) or {cell for cells in rest for cell in cells[:2]} & set(
        first[:2]
    ):
        return False
    for column, name in enumerate(first):
        numeric = all(len(cells) > column and is_number(cells[column]) for cells in rest)
        if numeric and not is_number(name) and name.lower() not in _NO_NUMBERS:
            return True
    names = delimited.column_names(first[:3])
    if (
        all(map(_HEADING.fullmatch, names[:2]))
        or all(map(_HEADING.fullmatch, names[::2]))
        or names[:2] in (["v1", "v2"], ["_c0", "_c1"])
    ):
        return not any(
            re.fullmatch(rf"{re.escape(names[0][:-1])}\d+", cells[0].lower()) for cells in rest
        )
    ends = Counter(cell for cells in rest for cell in cells[:2])
    lone_links = sum(all(ends[cell] == 1 for cell in cells[:2]) for cells in rest)
    unusual = len(rest) >= 3 and (2 * lone_links < len(rest) or len(sample) >= SAMPLE - 1)
    if unusual and not any(_comes_again(source, cell) for cell in first[:2]):
        source.warn(
            f"the first row, {' '.join(first)[:60]}, was read as a link, but its nodes are in no "
            "other. If it is a header, use --header."
        )
    return False


def _comes_again(source: Source, cell: str) -> bool:
    fields = re.compile(re.escape(cell.encode()) + rb'(?![^\s,;|"])').finditer(source.utf8)
    whole = (at for at in fields if source.utf8[at.start() - 1 : at.start()] in b' \t\n,;|"')
    return next(islice(whole, 1, None), None) is not None


def _is_numbered_header(source: Source, first: list[str], rest: list[list[str]]) -> bool:
    """pandas heads unnamed columns with 0, 1, 2, which may as well be a link."""
    ends = {cell for cells in rest for cell in cells[:2]}
    fractions = len(first) > 2 and all("." in cells[-1] for cells in rest)
    if fractions or not any(map(is_number, ends)):
        return True
    header = "0" not in ends and "1" not in ends and len(rest) > 2
    if first not in rest:
        taken, other = (
            ("a header", "a link, use --no-header")
            if header
            else ("a link", "pandas' numbered header, use --header")
        )
        source.warn(f"the first row, {','.join(first)}, was read as {taken}. If it is {other}.")
    return header
