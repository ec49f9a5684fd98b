"""Works out how a table of links is laid out, from its first lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from monc_gpu.errors import shorten
from monc_gpu.files import delimited
from monc_gpu.files.delimited import Row
from monc_gpu.files.source import Source
from monc_gpu.graph.columns import find_endpoints, find_weight

SAMPLE = 500
_COMMENT = re.compile(r"\s*(?:[#%]|//\s)")
_PLAIN_COMMENT = re.compile(r"\s*(?:[#%](?:[\s#%]|$)|//\s)")
_TAG = re.compile(r'"?[#%]?[^\s#%][^\t;,|]*?(?:[\t;,|] ?|(?<!\s) (?=\S+( \S+)?$))"?[#%][^\s#%]')
_HEADING = re.compile(
    r"(from|to|source|target|src|dst|citing|cited|start|end|head|tail|ego|alter|sender|receiver|first|second)"
    r"[ _.-]?(node|vertex|paper|id|label|name|doi|work)*([ _.-]?id)?"
    r"|(node|vertex|id|author|paper|item|name|user|person|protein|gene|var)[ _.-]?(id)?[ _.-]?[12ab]"
)
_MEASURES = ("value", "w", "count", "score", "similarity", "cosine", "freq", "frequency", "n")


@dataclass
class Layout:
    kind: str  # "edge-list", "adjacency-list" or "matrix"
    delimiter: str
    start: int  # the rows begin after this line
    names: list[str] | None  # the header
    width: int
    comment: re.Pattern[str]

    def rows(self, source: Source) -> Iterator[Row]:
        def blanked() -> Iterator[str]:
            for number, line in enumerate(source.lines(), 1):
                if number <= self.start or self.comment.match(line):
                    yield "\n"
                else:
                    yield line.partition(" # ")[0] if self.delimiter == " " else line

        return delimited.rows(source, self.delimiter, blanked(), whole=True)


def layout_of(source: Source) -> Layout:
    options, head = source.options, source.head.split("\n")[:SAMPLE]
    tags = any(_TAG.match(line) for line in head)  # labels such as #topic are not comments
    comment = _PLAIN_COMMENT if tags else _COMMENT
    lines = ["" if comment.match(line) else line.partition(" # ")[0] for line in head]
    start = 0
    delimiter = options.delimiter
    if re.fullmatch(r'"?sep=."?', lines[0]):  # Excel's hint
        delimiter, lines[0], start = delimiter or lines[0].strip('"')[-1], "", 1
    found = None if options.header is False else _named_header(source, lines)
    if found:
        delimiter, (start, names) = found
        return Layout("edge-list", delimiter, start, names, len(names), _PLAIN_COMMENT)

    delimiter = delimiter or delimited.guess_delimiter(source, [x for x in lines if x.strip()])
    sample = list(delimited.rows(source, delimiter, lines))
    widths = Counter(len(cells) for _, cells in sample)
    if not sample or options.format == "adjacency-list":
        start = sample[0][0] if sample and options.header else start
        return Layout(options.format or "edge-list", delimiter, start, None, 2, comment)
    width = max(widths, key=lambda w: (widths[w], w))
    ragged = len(widths) > 2 and widths[width] < 0.6 * len(sample)
    while len(sample) > 1 and _is_title(sample[0][1], sample[1:], width, ragged):
        start = sample.pop(0)[0]
        source.count("title_rows_skipped")
    if options.format == "matrix" or (not options.format and _is_matrix(sample, len(head))):
        return Layout("matrix", delimiter, start, None, width, comment)
    if ragged and not options.format and "title_rows_skipped" not in source.notes:
        return Layout("adjacency-list", delimiter, start, None, width, comment)
    if options.header or (options.header is None and _is_header(sample)):
        names = delimited.column_names(sample[0][1])
        return Layout("edge-list", delimiter, sample[0][0], names, len(names), comment)
    return Layout("edge-list", delimiter, start, None, width, comment)


def _named_header(source: Source, lines: list[str]) -> tuple[str, Row] | None:
    options = source.options

    def known(names: list[str]) -> object:
        if options.source and options.target:
            return {options.source.lower(), options.target.lower()} <= set(names)
        return find_endpoints(names)

    found = delimited.find_header(source, known)
    if not found:
        return None
    delimiter, (line, names) = found
    if not lines[line - 1] and delimiter == " " and len(names) > 3:
        return None  # prose in a comment
    above = list(delimited.rows(source, delimiter, lines[: line - 1]))
    below = list(delimited.rows(source, delimiter, lines[line:]))
    if delimiter == " " and below and len(below[0][1]) != len(names):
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


def _is_matrix(sample: list[Row], lines_seen: int) -> bool:
    (_, top), body = sample[0], [cells for _, cells in sample[1:]]
    if not top[0] and len(top) > 2 and body:
        return body[0][0].lower() in map(str.lower, top)
    firsts = [cells[0] for cells in body]
    size = max(map(len, body), default=1) - 1
    labels = top[-size:] if size else []
    whole = lines_seen < SAMPLE and sum(map(len, body)) < 20_000
    if len(body) > 1 and (len(body) == len(labels) or not whole) and len(body) <= len(top):
        corner_free = len(top) == size or not delimited.is_number(top[0])
        if set(firsts) <= set(labels) and len(set(firsts)) == len(firsts) and corner_free:
            return all(not cell or delimited.is_number(cell) for cell in body[0][1:]) and (
                size > 2 or not top[0] or len(top) == size
            )
    square = len(sample) == len(top) or (not whole and len(top) > len(sample))
    return len(top) > 3 and square and all(map(delimited.is_number, top))


def _is_header(sample: list[Row]) -> bool:
    first, rest = sample[0][1], [cells for _, cells in sample[1:]]
    if not first[0]:  # above the index column that pandas and R write
        return True
    if not rest or len(first) < 2 or any(map(delimited.is_number, first[:3])):
        return False
    if {cell for cells in rest for cell in cells[:2]} & set(first[:2]):
        return False
    for column in range(min(3, len(first))):
        numeric = all(len(cells) > column and delimited.is_number(cells[column]) for cells in rest)
        if numeric and first[column].lower() not in ("nan", "inf", "na", "null", "-inf", ""):
            return True
    return all(_HEADING.fullmatch(name) for name in delimited.column_names(first[:2]))


def columns(source: Source, names: list[str] | None, width: int) -> tuple[int, int, int | None]:
    """The source, target and weight columns."""
    options = source.options

    def chosen(name: str, flag: str) -> int:
        if names and name.lower() in names:
            return names.index(name.lower())
        if name.isdecimal() and 1 <= int(name) <= width:
            return int(name) - 1
        have = shorten(names, 200) if names else f"numbered 1 to {width}"
        raise source.error(None, f"there is no column {name!r}; they are {have}. Check {flag}.")

    weight = find_weight(names, "weight") if names else 2 if width > 2 else None
    if weight is None and names and len(names) > 2:
        weight = next((names.index(name) for name in _MEASURES if name in names), None)
    others = [
        i for i in range(width + 3) if i != weight and (not names or names[i : i + 1] != [""])
    ]
    a, b = find_endpoints(names or []) or others[:2]
    a = chosen(options.source, "--source") if options.source else a
    b = chosen(options.target, "--target") if options.target else b
    if options.weight is None:
        return a, b, None
    if options.weight != "weight":
        return a, b, chosen(options.weight, "--weight")
    weight = None if weight in (a, b) else weight
    if weight is not None and names:
        source.notes["weights_from"] = names[weight]
    unused = [names[i] if names else i + 1 for i in range(width) if i not in (a, b, weight)]
    unused = [name for name in unused if name not in ("id", "label", "type", "")]
    if unused and (weight is None or not names):
        source.notes["unused_columns"] = unused
    return a, b, weight
