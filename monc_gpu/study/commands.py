"""The commands that repeat a study. They are read off its runs, so they also hold edits from a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from monc_gpu.describing.topic_table import Edit
from monc_gpu.result import storage
from monc_gpu.result.own_work import has_own_work
from monc_gpu.support.paths import quote_for_shell
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.csv_output import write_csv

from .record import EXPORTS, MAIN, RUNS, Record

REPEATED = Path("repeated")
_OPENING = f"""# These commands repeat the study. Run them in its folder.
# They write into the folder {REPEATED}, and change nothing else."""


def list_commands(record: Record, folder: Path) -> str:
    """It also writes the tables of names that they read."""
    lines = [_OPENING]
    for name, search in record.searches.items():
        line = _line(
            "fetch", search["query"], "-o", Path(EXPORTS, name), *_flags(search, but="query")
        )
        lines.append(f"# OpenAlex changes daily, so the study keeps what it got from: {line}")
    for number, run in enumerate(record.runs, 1):
        for view in run.views:
            if record.is_adopted and (number, view) == (1, MAIN):
                lines.append(
                    "# The study began with the run in this folder, which holds its own corrections."
                )
            else:
                lines += ["", *_repeat_view(record, folder, number, view)]
    return "\n".join(lines) + "\n"


def _repeat_view(record: Record, folder: Path, number: int, view: str) -> Iterator[str]:
    own, options = record.folder_of(number, view), record.options_of(number, view)
    continues_own_work = "previous" in options and has_own_work(folder / options["previous"])
    if options.get("previous", Path()) != Path():
        options["previous"] = REPEATED / options["previous"]
    exports = (Path(EXPORTS, name) for name in record.runs[number - 1].settings.exports)
    yield _line("run", *exports, "-o", target := REPEATED / own, *_flags(options))
    run = storage.read_own_work(folder / own)
    assert run.topics
    for edit in run.topics.edits:
        if edit.earlier_values is not None:  # the others come with --previous
            yield _repeat_edit(edit, target)
    columns = run.topics.columns
    rows = zip(columns.label, columns.automatic_label, columns.comes_from, strict=True)
    # An empty name takes back one that the previous run has passed on.
    names = [
        (id, label if automatic else "")
        for id, (label, automatic, source) in enumerate(rows)
        if automatic or (source and continues_own_work)
    ]
    if names:
        with replacing(
            folder / (table := Path(RUNS, str(number), f"names_of_{view}.csv"))
        ) as draft:
            write_csv(draft, ["topic", "name"], names)
        yield _line("rename", target, table)
    if evolution := run.evolution:
        periods = ",".join(str(period.first) for period in evolution.periods[1:])
        yield _line(
            "evolution", target, *_flags({"periods": periods, "communities": evolution.communities})
        )


def _repeat_edit(edit: Edit, target: Path) -> str:
    if edit.arguments is None:
        return f"# An earlier release stored a {edit.kind} here without its topics: {one_line(edit.labels)}"
    return _line(
        edit.kind, target, *edit.arguments.get("topics", ()), *_flags(edit.arguments, but="topics")
    )


def _flags(options: Mapping[str, Any], but: str = "") -> Iterator[Any]:
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if name != but and value is not None:
                yield from (
                    [f"--{name}={value}"] if str(value).startswith("-") else [f"--{name}", value]
                )


def _line(*words: Any) -> str:
    texts = (word.as_posix() if isinstance(word, Path) else one_line(word) for word in words)
    return " ".join(["monc", *map(quote_for_shell, texts)])
