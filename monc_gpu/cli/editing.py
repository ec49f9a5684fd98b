"""monc rename, merge, split, move, undo and evolution: commands that add to a finished run."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monc_gpu.describing.topic import Topic
from monc_gpu.errors import MoncError
from monc_gpu.pipeline.editing import editing
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.methods import describe_edit
from monc_gpu.result.names import read_names
from monc_gpu.support.paths import quote_for_shell
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.run_folder import RESULTS

from . import show


@contextmanager
def _editing(args: Namespace) -> Iterator[Hierarchy]:
    written: list[Path] = []
    with editing(args.results, written) as h:
        yield h
    show.written(*written)


def rename(args: Namespace) -> None:
    folder, names = Path(args.results), Path(args.names)
    if names.resolve() in ((folder / name).resolve() for name in RESULTS):
        raise MoncError(
            f"{names}: this is an input, which would be overwritten. Name a copy of it instead."
        )
    with _editing(args) as h:
        if not h.has_fixed_topics:
            raise MoncError(
                f"{folder}: it was saved in format 1, which holds no topics, so their numbers may differ "
                "from those in its tables. Run monc run again, and name the topics of that run."
            )
        h.rename(read_names(names, h.topic, args.encoding))
    print(f"Topics with your own name: {sum(bool(t.automatic_label) for t in h.topics()):,}.")


def merge(args: Namespace) -> None:
    with _editing(args) as h:
        made = [h.merge(*args.topics, level=args.level)]
    _report_edit(h, made, args.results)


def split(args: Namespace) -> None:
    with _editing(args) as h:
        made = h.split(args.topic, args.parts)
    _report_edit(h, made, args.results)


def move(args: Namespace) -> None:
    *words, to = args.what if args.to is None and args.what else [*args.what, args.to]
    is_a_topic = len(words) == 1 and not args.node
    with _editing(args) as h:
        target = (
            h.move(words[0], to)
            if is_a_topic
            else h.move(node=[*words, *(args.node or ())] or None, to=to)
        )
    _report_edit(h, [target], args.results)


def undo(args: Namespace) -> None:
    with _editing(args) as h:
        edits = h.edits
        h.undo()
    print(f"Undone: {describe_edit(edits[-1])}.")


def evolution(args: Namespace) -> None:
    with _editing(args) as h:
        history = h.evolution(args.periods, communities=args.communities)
        for place, period in enumerate(history.periods):
            print(f"{period}, {period.n_papers:,} papers:")
            own = (topic for topic in history.topics if topic.period == place)
            rows = ([t.cited_as, t.size, t.origin, t.fate, t.label] for t in own)
            show.table(["no.", "size", "origin", "fate", "label"], rows)
            print()


def _report_edit(h: Hierarchy, made: list[Topic], path: str) -> None:
    print(f"\n{describe_edit(h.edits[-1])}, which gave:")
    show.table(["no.", "topic", "size", "label"], ([t.number, t.id, t.size, t.label] for t in made))
    print(
        one_line(
            f"The numbers follow the sizes, and may have changed. monc undo {quote_for_shell(path)} takes this back."
        )
    )
