"""Reads a user's own names for topics."""

from __future__ import annotations

from monc_gpu.errors import shorten
from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.files.unpacking import open_paths
from monc_gpu.support.safe_text import unescape_cell
from monc_gpu.support.writing.atomic import PathLike


def read_names(path: PathLike, n_topics: int, encoding: str | None = None) -> dict[int, str]:
    """The columns are topic and name, or topic and label as in a copy of topics.csv."""
    source = next(open_paths(path, FileOptions(encoding=encoding)))
    header = delimited.find_header(
        source, lambda names: "topic" in names and {"name", "label"} & set(names)
    )
    if not header or header[0] == " ":
        raise source.error(
            1, "there is no header row topic,name. Add it above rows such as 3,Seabirds."
        )
    delimiter, (start, columns) = header
    id_at, name_at = columns.index("topic"), columns.index("name" if "name" in columns else "label")
    names: dict[int, str] = {}
    for line, cells in delimited.after(start, delimited.rows(source, delimiter)):
        if len(cells) > len(columns):
            raise source.error(
                line, "the row has more fields than the header. Put the name in quotes."
            )
        id, name = ("".join(cells[at : at + 1]) for at in (id_at, name_at))
        id = id.removesuffix(".0")
        if not (id.isdecimal() and len(id) < 12 and int(id) < n_topics):
            raise source.error(
                line, f"there is no topic {shorten(id)}. Use a number below {n_topics}."
            )
        if int(id) in names:
            raise source.error(line, f"topic {id} is named twice. Remove one of its rows.")
        names[int(id)] = unescape_cell(name)
    return names
