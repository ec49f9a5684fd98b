"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from monc_gpu.support.options import (
    ABOUT,
    BackendOptions,
    CommonOptions,
    Group,
    GrowthOptions,
    LongRunOptions,
    NetworkOptions,
    ReadingOptions,
    ReportOptions,
    SelectionOptions,
    TopicOptions,
)
from monc_gpu.support.version import __version__

UNITS = "sources", "authors", "countries", "institutions"
PLOTS = (
    "map",
    "trends",
    "evolution",
    "strategic",
    "who-works-on-what",
    "years",
    *UNITS,
    "papers",
    "works",
    "growth",
    "network",
    "clique",
    "active",
    "dendrogram",
    "profile",
)
TOPIC = "a topic's id, or its number as in T3 or T3.1"
EXPORTS = (
    "vosviewer",
    "vosviewer-json",
    "gexf",
    "graphml",
    "lines",
    "csv",
    "parquet",
    "json",
    "ris",
    "bibtex",
    "wos",
)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def _numbers(text: str) -> list[int]:
    return [_count(word.strip()) for word in text.split(",")]


def _size(text: str) -> int | str | None:
    return (
        {"auto": "auto", "none": None}[text.lower()]
        if text.lower() in ("auto", "none")
        else _count(text)
    )


def _level(text: str) -> int | str:
    if not re.fullmatch(r"-?\d{1,9}|fine|broad|best", text):
        raise argparse.ArgumentTypeError(f"write {text!r} as a number from 0, fine, broad or best")
    return text if text.isalpha() else int(text)


# By the kind of an option's value: how its flag is parsed. Any other kind is text.
_KINDS: dict[str, dict[str, Any]] = {
    "switch": {"action": "store_true"},
    "yes or no": {"action": argparse.BooleanOptionalAction},
    "NODE ...": {"metavar": "NODE", "nargs": "+"},
    "BOUND": {"metavar": "N", "type": _size},
    "K or none": {
        "metavar": "K",
        "type": lambda text: "none" if text.lower() == "none" else _count(text),
    },
    "NUMBER": {"metavar": "N", "type": int},
    "L": {"metavar": "L", "type": _level},
    **{kind: {"metavar": kind, "type": _count} for kind in ("N", "K")},
    **{kind: {"metavar": kind, "type": float} for kind in ("A", "W", "SECONDS")},
}


def _add_flags(
    parser: argparse.ArgumentParser, *groups: type[Group], only: Sequence[str] = ()
) -> None:
    """One for each option of these groups, or for `only` these."""
    for group in groups:
        add = parser.add_argument_group(group.__doc__).add_argument
        for option in fields(group):
            text, kind, _ = ABOUT[option.name]
            if kind is None or (only and option.name not in only):
                continue
            parsing = (
                {"choices": kind}
                if isinstance(kind, tuple)
                else _KINDS.get(kind, {"metavar": kind})
            )
            flags = ["-q"] * (option.name == "quiet") + ["--" + option.name.replace("_", "-")]
            text += f" Default: {option.default}." if option.default else ""
            add(*flags, default=option.default, help=text, **parsing)


def _input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="files, folders, patterns, .gz, .zst or .zip"
    )
    _add_flags(parser, ReadingOptions, SelectionOptions, NetworkOptions)


def _level_options(parser: argparse.ArgumentParser) -> Any:
    """For a question to a finished run. Returns the group of options that exclude each other."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--level", help="0 or fine, 1, ..., broad; or best", **_KINDS["L"])
    group.add_argument(
        "--communities", help="the level with nearest to K topics, islands aside", **_KINDS["K"]
    )
    return group


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="monc",
        description="Overlapping communities and their hierarchy, at every resolution in one run.",
        epilog="Start with: monc app, monc demo, or monc run savedrecs.txt -o results",
    )
    parser.add_argument("--version", action="version", version=f"monc_gpu {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(handler: str, summary: str, results: bool = False, rows: int = 0) -> Any:
        sub = commands.add_parser(handler.split(".")[1], help=summary, description=summary)
        sub.set_defaults(handler=handler)
        _add_flags(sub, CommonOptions)
        if results:
            sub.add_argument("results", metavar="DIR", help="the folder of a run, or a saved .npz")
        if rows:
            sub.add_argument(
                "-n",
                "--top",
                "--limit",
                type=_count,
                default=rows,
                metavar="N",
                help=f"rows to show ({rows})",
            )
        return sub

    add = command("serving.app", "do a whole study in the browser").add_argument
    add(
        "folder",
        nargs="?",
        metavar="DIR",
        help="the folder of the studies, one study or one run; default: ~/monc studies",
    )
    add("--port", type=int, default=0, metavar="N", help="default: any that is free")
    add("--no-browser", action="store_true", help="only print the address")
    add(
        "--shortcut",
        action="store_true",
        help="put a launcher on the desktop or into the menu, and end",
    )
    add("--base-url", metavar="URL", help="another server than api.openalex.org")

    add = command("running.fetch", "download works from OpenAlex").add_argument
    add(
        "query",
        metavar="QUERY",
        help="words in titles and abstracts; an address from openalex.org; or a file of DOIs or PubMed ids",
    )
    add("-o", "--output", required=True, metavar="FILE", help="such as works.jsonl.gz")
    add("--years", help="such as 2005-2010")
    add("--types", help="such as article,review")
    add("--filter", help="further conditions, in OpenAlex's syntax")
    add("--limit", type=_count, metavar="N", help="at most this many works")
    add("--base-url", metavar="URL", help="another server than api.openalex.org")

    sub = command("running.run", "find the hierarchy and topics of exports or a graph")
    sub.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="the folder for the results"
    )
    _input_options(sub)
    _add_flags(sub, GrowthOptions, TopicOptions, ReportOptions, BackendOptions, LongRunOptions)
    sub = command("queries.topics", "list a run's topics, or show one", True, 20)
    _level_options(sub).add_argument("topic", nargs="?", help=TOPIC)
    sub = command("queries.table", "give the table of one level's topics, for a paper", True, 50)
    _level_options(sub)
    sub.add_argument("-o", "--output", metavar="FILE", help="also write it in full, as .csv")
    add = sub.add_mutually_exclusive_group().add_argument
    add("--by", choices=UNITS, help="who works on what: their papers in each topic")
    add("--strategic", action="store_true", help="the topics' centrality and density")

    add = command(
        "numbers.describe", "give the field in numbers, as tables and figures", True
    ).add_argument
    add("--topic", metavar="N", help=f"only the papers of one topic: {TOPIC}")
    add(
        "-o",
        "--output",
        metavar="PATH",
        help="a workbook (.xlsx), or a folder for it and the figures",
    )
    add(
        "-n", "--top", type=_count, metavar="N", help="rows of each ranking (10 shown, 100 written)"
    )

    sub = command("queries.cover", "list the communities of one level or resolution", True, 20)
    add = sub.add_argument
    _level_options(sub).add_argument(
        "--alpha", type=float, metavar="A", help="the exact communities at this resolution"
    )
    add("--partial", action="store_true", help="leave out communities beyond the run's bound")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="also write them: .csv, .json, .txt, .gexf or .graphml",
    )
    add = command(
        "queries.related", "list the papers that join one, in order", True, 25
    ).add_argument
    add("paper", nargs="+", metavar="PAPER", help="an id, a DOI or title words")
    command("queries.profile", "show the resolutions at which communities are stable", True)
    add = command("files.report", "write the interactive report again", True).add_argument
    add("-o", "--output", metavar="FILE", help="default: DIR/report.html")
    add("--title", metavar="TEXT", help="the name of the study; without -o, the run keeps it")

    add = command(
        "editing.rename", "give topics your own names, in all of a run's files", True
    ).add_argument
    add("names", metavar="FILE", help="a CSV file with the columns topic and name")
    add("--encoding", metavar="NAME", help="of FILE; default: detected")

    add = command("editing.merge", "join topics of one level", True).add_argument
    add("topics", nargs="+", metavar="TOPIC", help=TOPIC)
    add("--level", type=_level, metavar="L", help="leave the finer levels as they are")
    add = command(
        "editing.split", "divide a topic along its sub-topics or links", True
    ).add_argument
    add("topic", metavar="TOPIC", help=TOPIC)
    add("--parts", type=_count, default=2, metavar="K", help="default: 2")
    add = command("editing.move", "move a sub-topic or papers to another topic", True).add_argument
    add(
        "what",
        nargs="*",
        metavar="WHAT",
        help="a sub-topic, as in T3.1; or papers, by ids, DOIs or words of titles",
    )
    add("--to", metavar="TOPIC", help=f"{TOPIC}; default: the last word of the command")
    add(
        "--node",
        "--paper",
        action="append",
        metavar="NODE",
        help="a node whose label would pass for a topic",
    )
    command("editing.undo", "take back the last merger, split or move", True)

    add = command("editing.evolution", "follow the topics through periods", True).add_argument
    add(
        "--periods",
        type=_numbers,
        metavar="YEARS",
        help="the first years of the later periods, as in 2005,2015; or a number of equal ones",
    )
    add(
        "--communities",
        type=_count,
        metavar="K",
        help="the level with nearest to K topics; default: the overview",
    )

    sub = command(
        "files.plot", "draw the map, the field in numbers, or a figure of the MONC paper", True
    )
    _level_options(sub)
    add = sub.add_argument
    add("figure", choices=PLOTS)
    add("-o", "--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
    add(
        "--colour",
        "--color",
        choices=("topic", "year", "citations"),
        help="for map; default: topic",
    )
    add("--by", choices=UNITS, help="for who-works-on-what; default: countries")
    add("--topic", metavar="N", help=f"for years and the rankings: {TOPIC}")
    add(
        "-n",
        "--top",
        type=_count,
        metavar="N",
        help="for the rankings and who-works-on-what: how many",
    )
    add("--node", help="for growth and network; default: the core of the best topic")
    add("--nodes", nargs="+", metavar="NODE", help="for clique; default: a large one")
    add("--max-size", type=_count, metavar="N", help="for growth and network: nodes to show")

    sub = command("files.export", "write communities for other programs", True)
    sub.add_argument("-o", "--output", required=True, metavar="FILE")
    sub.add_argument("--format", choices=EXPORTS, help="default: by the suffix")
    sub.add_argument("--partial", action="store_true", help="as for monc cover")
    add = _level_options(sub).add_argument
    add("--alpha", type=float, metavar="A", help="this resolution instead of the best flat cover")
    add("--topics", action="store_true", help="all topics instead of the best flat cover")
    add("--all-levels", action="store_true", help="one row a node, with its topics in every level")
    add("--topic", metavar="N", help=f"one topic: {TOPIC}")

    sub = command("running.couple", "write the coupling network of exports")
    _input_options(sub)
    _add_flags(sub, BackendOptions)
    sub.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help=".csv, .tsv, .net, .graphml, .gexf or .parquet",
    )

    sub.add_argument("--spellings", metavar="FILE", help="a CSV of the spellings that were joined")

    sub = command("baselines.lfk", "run the LFK search at a fixed resolution", rows=20)
    _input_options(sub)
    add = sub.add_mutually_exclusive_group().add_argument
    add("--alpha", type=float, default=1.0, metavar="A", help="default: 1")
    add("--beta", type=float, metavar="B", help="use the fitness with self-links of this weight")
    add(
        "--sweep",
        nargs="*",
        type=float,
        metavar="A",
        help="several alphas; default: 2.0 down to 0.1",
    )
    add = sub.add_argument
    add("--seeds", choices=("random", "nodes", "maximal-cliques"), default="random")
    add("--no-exclusion", action="store_true", help="nodes never leave")
    add("--lee", action="store_true", help="short for --seeds maximal-cliques --no-exclusion")
    add("--random-state", type=int, default=0, metavar="N")
    add("-o", "--output", metavar="FILE", help="as for monc cover; a sweep is written as CSV")

    sub = command("baselines.compare", "score one cover against another")
    _level_options(sub)
    add = sub.add_argument
    add(
        "found",
        help="the folder of a run, or a file: CSV, JSON, one community a line, node-class pairs, "
        "or from LFR, OSLOM, Infomap or Pajek",
    )
    add("truth", help="the same")
    add("--partial", action="store_true", help="count only the nodes that TRUTH assigns")
    add(
        "--format",
        choices=("lines", "pairs", "csv", "json", "memberships"),
        help="of TRUTH; default: detected",
    )

    add = command(
        "demo.demo", "repeat the paper's karate experiment, and analyse a synthetic export"
    ).add_argument
    add("-o", "--output", default="monc-demo", metavar="DIR", help="default: monc-demo")
    command("doctor.doctor", "show versions and devices, and check them")
    sub = command("doctor.benchmark", "check a GPU on a whole job, and time it beside the CPU")
    sub.add_argument(
        "--works", type=_count, default=100_000, metavar="N", help="made-up papers (100,000)"
    )
    _add_flags(sub, BackendOptions, only=["device", "device_memory"])
    return parser
