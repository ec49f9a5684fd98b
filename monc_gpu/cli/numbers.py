"""monc describe, and monc table with --by or --strategic."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from monc_gpu.describing import shares
from monc_gpu.describing.field_numbers import TITLES, Table
from monc_gpu.describing.topic import without_islands
from monc_gpu.outputs.exports.workbook import is_a_share
from monc_gpu.outputs.numbers import write_description
from monc_gpu.pipeline.loading import load
from monc_gpu.result.topic_rows import sort_by_number
from monc_gpu.support.paths import quote_for_shell
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.writing.atomic import replacing
from monc_gpu.support.writing.csv_output import write_csv

from . import show

SHOWN, WRITTEN = 10, 100  # rows of a ranking
_HEADINGS = {
    "fractional_papers": "fractional",
    "international_papers": "international",
    "citations_per_paper": "per paper",
    "h_index": "h-index",
    "citations_in_the_collection": "from here",
    "citing_papers": "citing papers",
}
_NOT_SHOWN = "authors", "source", "doi", "id", "topic"  # unless they come first


def describe(args: Namespace) -> None:
    h = load(args.results)
    numbers = h.describe(args.topic, top=args.top or SHOWN)
    print(one_line(f"This describes {numbers.subject}."))
    for name, table in numbers.tables.items():
        print(
            f"\n{TITLES[name]}"
            + f" ({len(table.rows):,} of {table.n_all:,})" * (len(table.rows) < table.n_all)
        )
        if name == "years":
            print(", ".join(f"{year}: {papers:,}" for year, papers, *_ in table.rows if papers))
        else:
            _print_table(table, lambda heading: _HEADINGS.get(heading, heading))
    print("", *numbers.notes, *dict.fromkeys(numbers.missing.values()), sep="\n")
    if args.output:
        show.written(*write_description(h, args.output, topic=args.topic, top=args.top or WRITTEN))
    else:
        print(
            one_line(
                f"monc describe {quote_for_shell(args.results)} -o numbers writes a workbook and figures."
            )
        )


def table_of_shares(args: Namespace) -> None:
    h = load(args.results)
    topics = sort_by_number(h.chosen_or_overview(args.level, args.communities))
    if args.by:
        table = shares.cross_with_topics(
            h.graph, topics, args.by, None if args.output else args.top
        )
        numbers = dict(
            zip(table.columns[2:], (f"T{topic.number}" for topic in topics), strict=False)
        )
        _print_table(
            table._replace(rows=table.rows[: args.top]), lambda own: numbers.get(own, own), digits=1
        )
        print("", *map(one_line, numbers), shares.DIVIDED, sep="\n")
    else:
        table = shares.place_strategically(h.graph, without_islands(topics))
        rows = ([number, *values, name] for number, name, *values, _ in table.rows[: args.top])
        show.table(
            ["no.", "size", "centrality", "density", "quadrant", "name"],
            rows,
            len(table.rows) - args.top,
        )
        print(shares.STRATEGIC)
    if args.output:
        with replacing(args.output) as draft:
            write_csv(draft, table.columns, table.rows)
        show.written(args.output)


def _print_table(table: Table, heading_of: Callable[[str], str], digits: int = 2) -> None:
    """The first column is text, and so goes last."""

    def cell(place: int, row: tuple[Any, ...]) -> str:
        heading, value = table.columns[place], row[place]
        if (
            value is None
            or isinstance(value, str)
            or "year" in (heading, str(row[0])[-4:] * (heading == "value"))
        ):
            return str(value or "")
        if is_a_share(heading, row):
            return f"{value:.1%}"
        return f"{value:,.{digits * isinstance(value, float)}f}"

    places = [
        at for at, heading in enumerate(table.columns) if at and heading not in _NOT_SHOWN
    ] + [0]
    show.table(
        [heading_of(table.columns[at]) for at in places],
        ([cell(at, row) for at in places] for row in table.rows),
    )
