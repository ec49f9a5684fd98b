"""monc rename, merge, split, undo and evolution: commands that add to a finished run."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError
from monc_gpu.pipeline.loading import load
from monc_gpu.pipeline.results import write_results
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.methods import describe_edit
from monc_gpu.result.names import read_names
from monc_gpu.support.paths import quote_for_shell
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.run_folder import RESULTS

from . import show


def rename(args: Namespace) -> None:
    h, folder, names = load(args.results), Path(args.results), Path(args.names)
    if not h.has_fixed_topics:
        raise MoncError(
            f"{folder}: it was saved in format 1, which holds no topics, so their numbers may differ "
            "from those in its tables. Run monc run again, and name the topics of that run."
        )
    if names.resolve() in ((folder / name).resolve() for name in RESULTS):
        raise MoncError(
            f"{names}: this is an input, which would be overwritten. Name a copy of it instead."
        )
    h.rename(read_names(names, h.topic, args.encoding))
    print(f"Topics with your own name: {sum(bool(t.automatic_label) for t in h.topics()):,}.")
    _store(h, folder)


def merge(args: Namespace) -> None:
    h = load(args.results)
    _report_edit(h, [h.merge(*args.topics, level=args.level)], Path(args.results))


def split(args: Namespace) -> None:
    h = load(args.results)
    _report_edit(h, h.split(args.topic, args.parts), Path(args.results))


def undo(args: Namespace) -> None:
    h = load(args.results)
    edits = h.edits
    h.undo()
    _store(h, Path(args.results))
    print(f"Undone: {describe_edit(edits[-1])}.")


def evolution(args: Namespace) -> None:
    h = load(args.results)
    history = h.evolution(args.periods, communities=args.communities)
    for place, period in enumerate(history.periods):
        print(f"{period}, {period.n_papers:,} papers:")
        own = (topic for topic in history.topics if topic.period == place)
        rows = ([t.number, t.size, t.origin, t.fate, t.label] for t in own)
        show.table(["no.", "size", "origin", "fate", "label"], rows)
        print()
    _store(h, Path(args.results))


def _report_edit(h: Hierarchy, made: list[Topic], path: Path) -> None:
    _store(h, path)
    print(f"\n{describe_edit(h.edits[-1])}, which gave:")
    show.table(["no.", "topic", "size", "label"], ([t.number, t.id, t.size, t.label] for t in made))
    print(
        one_line(
            f"The numbers follow the sizes, and may have changed. monc undo {quote_for_shell(path)} takes this back."
        )
    )


def _store(h: Hierarchy, path: Path) -> None:
    if path.is_dir():
        show.written(*write_results(h, path))
    else:
        h.save(path)
        show.written(path)
