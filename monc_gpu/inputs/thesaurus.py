"""A thesaurus in VOSviewer's format: the columns "label" and "replace by"."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError, shorten
from monc_gpu.support.safe_text import unescape_cell

from .files import delimited
from .files.source import FileOptions, Source
from .files.unpacking import open_one_file

COLUMNS = "label", "replace by"


class Thesaurus(dict[str, str]):
    """From a label, as `fold_name` gives it, to its final replacement. An empty one drops the label."""

    path: Path | None = None


def fold_name(name: str) -> str:
    """Letter case and spacing make no difference."""
    return " ".join(name.lower().split())


def load_thesaurus(given: Any) -> Thesaurus | None:
    """From a file or a dict."""
    if given is None or isinstance(given, Thesaurus):
        return given
    thesaurus, places = Thesaurus(), {}
    if isinstance(given, Mapping):
        rows = [("The thesaurus", str(label), str(new or "")) for label, new in given.items()]
    elif isinstance(given, str | os.PathLike):
        source = open_one_file(given, FileOptions())
        rows, thesaurus.path = list(_read_rows(source)), source.path
    else:
        raise MoncError(f"{shorten(given)} is no thesaurus. Give a file, or a dict.")
    for place, label, replacement in rows:
        label, replacement = fold_name(label), " ".join(replacement.split())
        if fold_name(thesaurus.setdefault(label, replacement)) != fold_name(replacement):
            raise MoncError(f"{place}: {shorten(label)} has two replacements. Remove one row.")
        places[label] = place
    _follow_chains(thesaurus, places)
    return thesaurus


def _follow_chains(thesaurus: Thesaurus, places: dict[str, str]) -> None:
    """Gives each label the last replacement of its chain. No link of a chain is followed twice."""
    final = {label for label, new in thesaurus.items() if fold_name(new) == label}
    for first in thesaurus:
        passed, label = dict[str, None](), first
        while label in thesaurus and label not in final:
            if label in passed:
                raise MoncError(
                    f"{places[first]}: the replacements of {shorten(first)} run in a circle. "
                    "Remove one of their rows."
                )
            passed[label] = None
            end, label = thesaurus[label], fold_name(thesaurus[label])
        thesaurus.update(dict.fromkeys(passed, thesaurus[label] if label in final else end))
        final.update(passed)


def _read_rows(source: Source) -> Iterator[tuple[str, str, str]]:
    header = delimited.find_header(source, lambda names: set(COLUMNS) <= set(names))
    if not header:
        raise source.error(
            1,
            "there is no header row with the columns 'label' and 'replace by'. Add it, with a tab between them.",
        )
    delimiter, (start, names) = header
    for line, cells in delimited.after(start, delimited.rows(source, delimiter)):
        label, new = (unescape_cell("".join(cells[names.index(name) :][:1])) for name in COLUMNS)
        if len(cells) > len(names) or not label:
            fault = "more fields than the header" if label else "no label"
            raise source.error(
                line, f"the row has {fault}. Correct it, or put its names in quotes."
            )
        if label.strip("`"):  # a table that was copied from Markdown ends in a fence
            yield source.place(line), label, new
