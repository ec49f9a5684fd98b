"""`mg.write_description()`: the field in numbers, as a workbook and figures."""

from __future__ import annotations

from pathlib import Path

from monc_gpu.describing import shares
from monc_gpu.describing.field_numbers import UNITS
from monc_gpu.describing.topic import without_islands
from monc_gpu.errors import MoncError
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike, replacing

from .exports.workbook import write_workbook

WORKBOOK = "numbers.xlsx"


def write_description(
    h: Hierarchy, path: PathLike, *, topic: int | str | None = None, top: int | None = 100
) -> list[Path]:
    """Writes the tables of `h.describe()`, and for a whole collection who works on what. Returns the files.

    A path that ends in .xlsx gets the workbook. Any other is a folder, which also gets each figure as PDF and PNG.
    """
    path, numbers = as_path(path), h.describe(topic, top=top)
    is_folder = path.suffix.lower() != ".xlsx"
    if is_folder and (
        path.is_file() or path.suffix.lower() in (".csv", ".xls", ".png", ".pdf", ".svg")
    ):
        raise MoncError(f"{path}: name a workbook that ends in .xlsx, or a folder.")
    sheets = dict(numbers.tables)
    notes = [
        f"This describes {numbers.subject}.",
        *numbers.notes,
        *dict.fromkeys(numbers.missing.values()),
    ]
    has_topics = topic is None and bool(h.levels())
    crossed = [unit for unit in UNITS if unit in numbers and has_topics]
    if has_topics:
        topics = sort_by_number(h.overview())
        sheets |= {
            f"{unit} by topic": shares.cross_with_topics(h.graph, topics, unit, top)
            for unit in crossed
        }
        sheets["strategic diagram"] = shares.place_strategically(h.graph, without_islands(topics))
        notes += [shares.DIVIDED, shares.STRATEGIC]
    with replacing(workbook := path / WORKBOOK if is_folder else path) as draft:
        write_workbook(sheets, notes, draft)
    if not is_folder:
        return [workbook]
    from .figures.files import save

    figures: dict[str, tuple[str, dict[str, object]]] = {
        name: (name, {"topic": topic}) for name in numbers if name != "main"
    }
    figures |= {f"{unit}_by_topic": ("who-works-on-what", {"by": unit}) for unit in crossed}
    figures |= {"strategic": ("strategic", {})} if has_topics else {}
    return [workbook] + [
        save(h, figure, path / f"{name}.{suffix}", **options)
        for name, (figure, options) in figures.items()
        for suffix in ("pdf", "png")
    ]
