"""Recognises a file's format by its first bytes or lines."""

from __future__ import annotations

import re

from .delimited import is_number
from .source import Source

_SIGNS = {
    "mtx": r"(?i)\A\s*%+MatrixMarket",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf\b",
    "pubmed-xml": r"\A\s*<(?s:.{0,500}?)PubmedArticle",
    "endnote-xml": r"\A\s*<(?s:.{0,500}?)records>\s*<record[\s>]",
    "graphml": r"\A\s*<(?:\?xml|!|(?:\w+:)?graphml|html)",
    "vosviewer-json": r'\A\s*\{(?s:.*?)"network"\s*:\s*\{',
    "cx": r'\A\s*\[\s*\{\s*"(?:numberVerification|CXVersion|metaData)"',
    # Its nodes may be works, so this goes first. In an abstract's index, these words lead to numbers.
    "json, by its keys": r'\A\s*[\[{](?s:.*?)(?:"(?:nodes|edges|elements)"\s*:\s*(?:\[\s*[\[{"]|\{)'
    r'|"(?:target|dst)"\s*:\s*")',
    "semantic-scholar": r'\A\s*[\[{](?s:.{0,2000}?)"paperId"\s*:',
    "crossref": r'\A\s*[\[{](?s:.*?)"(?:message-type|reference-count|date-parts)"\s*:',
    "json": r'\A(?!(?s:.*?)(?:"referenced_works"|openalex\.org\\?/W|"columns"\s*:[^\]]*"(?i:references)"))'
    r'\s*(?:\[\s*\[|[\[{](?s:.*?)"(?i:nodes|edges|links|elements|target|dst|to|columns)"\s*:'
    r'|\[\s*\{(?s:.{0,200}?)"data"\s*:\s*\{\s*"id")',
    "openalex": r'\A\s*(?:(?://|#|```).*\s+)?(?:\[\s*)?(?:\{\s*(?:["}]|//)|\]\s*\Z)',
    "wos": r"(?m)\AFN .*\s+VR |^PT [A-Z] *\n+(?:[A-Z][A-Z\d] |\Z)|\A\s*FN (?:Clarivate|Thomson|ISI)",
    "medline": r"(?m)^PMID ?[-–—] *\d+ *\n+[A-Z]{2,4} *[-–—] ",
    "bibtex, from Scopus": r"\A\s*Scopus\s+(?:.*\n){0,3}?\s*@[a-zA-Z]+ *\{",
    "ris, from Scopus": r"\A\s*Scopus\s+(?:.*\n){0,3}?\s*TY {1,2}- ",
    "scopus-text": r"(?m)\A\s*Scopus\s+EXPORT DATE:|^SOURCE: Scopus *$",
    "ris": r"(?m)^TY {1,2}[-–—] ",
    "cssci": r"(?m)^【来源篇名】",
    "cnki": r"(?m)^SrcDatabase-\S+:",
    "noteexpress": r"(?m)^\{Reference Type\}:",
    "refworks": r"(?m)^RT [A-Z].*\n(?:.*\n){0,8}?T1 ",
    "endnote": r"(?m)^%0 [A-Z].*\n(?:.*\n){0,500}?%T ",
    "ovid": r"(?m)^<\d+>\s*\n[A-Z]{2} {1,2}- ",
    "ris, without types": r"(?m)^(?:ER {1,3}[-–—] *$|T[I1] {1,3}[-–—] )",
    "bibtex": r"(?m)^[ \t]*@[a-zA-Z]+ *\{",
    "pajek": r"(?im)^[ \t]*\*(?:vertices|edges|arcs|links|bipartite|states|multilayer|intra)\b",
    "konect": r"\A\s*% *(?:bip|a?sym) \w+",
    "networkx-adjlist": r"\A#.*\n# GMT .*\n#",
    "gml": r"(?im)(?:^|\")[ \t]*graph\s*\[",
}
_FIRST_BYTES = {b"PAR1": "parquet", b"PK\x03\x04": "npz", b"\x93NUMPY": "npy", b"MATLAB 5.0": "mat"}

_SAVE_AS = "Save the graph as an edge list or GraphML."
_UNPACK = "Unpack it first."
_NOT_READ_BYTES = {
    b"%PDF": ("a PDF", "Give a database export or a graph file."),
    b"\xe2\x9b\xbe gt": ("graph-tool's .gt", _SAVE_AS),
    b"nkbg": ("NetworKit's binary format", _SAVE_AS),
    b"MATLAB 7.3": ("MATLAB 7.3", "Save it with the option -v7."),
    b"\x89HDF": ("HDF5", _SAVE_AS),
    b"ARROW1": ("Arrow's Feather", "Save it as Parquet."),
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), ("a Python pickle", _SAVE_AS)
    ),
    **dict.fromkeys((b"RDX", b"X\n\0"), ("R's binary format", _SAVE_AS)),
    b"7z\xbc\xaf": ("7-Zip", _UNPACK),
    b"Rar!": ("RAR", _UNPACK),
}
_NOT_READ_TEXT = {
    "Graphviz's DOT": r"(?im)^\s*(?:strict\s+)?(?:di)?graph\b[^\n\[{]{0,80}\s*\{",
    "DIMACS": r"(?m)^p (?:edges?|col|sp|max|min|asn|tw|td) +\d+ +\d+",
    "LEDA": r"(?m)^LEDA\.GRAPH",
    "UCINET's DL": r"(?i)\A\s*dl[\s,]+(?:n|nr|nm)\s*=",
    "graph6 or sparse6": r"\A>>(?:graph|sparse|digraph)6<<",
    "Tulip's TLP": r"\A\s*\(tlp ",
    "GUESS's GDF": r"(?i)\A\s*nodedef>",
}


def format_by_signature(source: Source) -> str | None:
    """The name of the format, or None for delimited text, which only its columns tell apart."""
    for mark, format in _FIRST_BYTES.items():
        if source.data.startswith(mark):
            return format
    for mark, (name, remedy) in _NOT_READ_BYTES.items():
        if source.data.startswith(mark):
            raise source.error(None, f"this is {name}, which is not read. {remedy}")
    head = source.head[: 1 << 16]
    if not head.strip():
        raise source.error(None, "the file is empty. Download or export it again.")
    for format, sign in _SIGNS.items():
        if re.search(sign, head):
            return format.partition(",")[0]
    unread = [name for name, sign in _NOT_READ_TEXT.items() if re.search(sign, head)]
    for name in unread + ["LGL"] * _is_lgl(source, head):
        raise source.error(None, f"this is {name}, which is not read. {_SAVE_AS}")
    return None


def _is_lgl(source: Source, head: str) -> bool:
    """`# node`, and below it that node's neighbours, each perhaps with a weight."""
    rows = [cells for cells in map(str.split, head.split("\n")[:500]) if cells]
    heads = {cells[1] for cells in rows if cells[0] == "#" and len(cells) == 2}
    others = [cells for cells in rows if cells[0] != "#"]
    if rows[0][0] != "#" or not heads or not others or any(len(cells) > 2 for cells in rows):
        return False
    alone = all(len(cells) == 1 and not re.search("[,;|]", cells[0]) for cells in others)
    nodes = len(heads) > 1 and (
        all(map(str.isdecimal, heads))
        or all(not cells[0][0].isdecimal() and is_number(cells[-1]) for cells in others)
        or not heads.isdisjoint(cells[0] for cells in others)
    )
    return alone or nodes or source.file_name.endswith(".lgl")
