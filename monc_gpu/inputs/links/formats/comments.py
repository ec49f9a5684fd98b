"""Tells comments from links whose first label begins with # or %."""

from __future__ import annotations

import re

from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.source import Source

COMMENT = re.compile(r"\s*(?:[#%]|//\s)")
PLAIN_COMMENT = re.compile(r"\s*(?:[#%](?:[\s#%]|$)|//\s)")
_TAG_AS_TARGET = re.compile(
    r'"?[#%]?[^\s#%][^\t;,|]*?(?:[\t;,|] ?|(?<!\s) (?=\S+( \S+)?$))"?[#%][^\s#%]'
)
_TAGGED_LINE = re.compile(rb"(?m)^[#%][^\s#%].*")
LOOKED_AT = 50  # such lines


def comment_pattern(source: Source, head: list[str]) -> re.Pattern[str]:
    if any(map(_TAG_AS_TARGET.match, head)):
        return PLAIN_COMMENT
    if b"#" not in source.utf8 and b"%" not in source.utf8:
        return COMMENT
    found = zip(range(LOOKED_AT), _TAGGED_LINE.finditer(source.utf8), strict=False)
    tagged = [match[0].decode() for _, match in found]
    others = [line for line in head if line.strip() and not COMMENT.match(line)]
    if not tagged:
        return COMMENT
    delimiter = delimited.guess_delimiter(source, others or tagged)
    plain, marked = (
        [cells for _, cells in delimited.rows(source, delimiter, part)] for part in (others, tagged)
    )
    kinds = {tuple(map(delimited.is_number, cells[1:])) for cells in plain}
    nodes = {cell for cells in plain for cell in cells[:2]}
    links = [
        c
        for c in marked
        if len(c) > 1 and (not plain or tuple(map(delimited.is_number, c[1:])) in kinds)
    ]
    if not links or (plain and all(delimited.is_number(cells[0]) for cells in plain[1:] or plain)):
        return COMMENT
    example = f"rows such as {' '.join(links[0])[:60]!r}"
    heading = len(links) == 1 and links[0][1] not in nodes and head[0].startswith(links[0][0])
    if (heading and plain) or all(cells[0][1:] in nodes for cells in links):
        source.warn(
            f"{example} were skipped as comments. If they are links, quote their first label."
        )
        return COMMENT
    if not any(cells[1] in nodes for cells in links) and plain:
        source.warn(
            f"{example} were read as links. If they are comments, put a space after the mark."
        )
    return PLAIN_COMMENT
