"""Reads a user's own names for topics."""

from __future__ import annotations

from collections.abc import Callable

from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError
from monc_gpu.inputs.files import delimited
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.files.unpacking import open_one_file
from monc_gpu.support.safe_text import unescape_cell
from monc_gpu.support.writing.atomic import PathLike


def read_names(
    path: PathLike, find_topic: Callable[[str], Topic], encoding: str | None = None
) -> dict[int | str, str]:
    """The columns are topic and name, or topic and label as in a copy of topics.csv."""
    source = open_one_file(path, FileOptions(encoding=encoding))
    header = delimited.find_header(
        source, lambda names: "topic" in names and {"name", "label"} & set(names)
    )
    if not header or header[0] == " ":
        raise source.error(
            1, "there is no header row topic,name. Add it above rows such as 3,Seabirds."
        )
    delimiter, (start, columns) = header
    id_at, name_at = columns.index("topic"), columns.index("name" if "name" in columns else "label")
    names: dict[int | str, str] = {}
    for line, cells in delimited.after(start, delimited.rows(source, delimiter)):
        if len(cells) > len(columns):
            raise source.error(
                line, "the row has more fields than the header. Put the name in quotes."
            )
        id, name = ("".join(cells[at : at + 1]) for at in (id_at, name_at))
        try:
            topic = find_topic(id.removesuffix(".0")[:30])
        except MoncError as error:
            raise source.error(line, f"t{str(error)[1:]}") from None
        if topic.id in names:
            raise source.error(line, f"topic {id} is named twice. Remove one of its rows.")
        names[topic.id] = unescape_cell(name)
    return names
