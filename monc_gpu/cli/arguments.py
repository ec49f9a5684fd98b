"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from typing import Any

from monc_gpu.support.version import __version__

PLOTS = (
    "map",
    "trends",
    "evolution",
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
    "json",
    "ris",
    "bibtex",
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


def _input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="files, folders, patterns, .gz, .zst or .zip"
    )
    add = parser.add_argument_group("reading (all detected unless given)").add_argument
    add("--format", help="such as wos, scopus-csv, edge-list, adjacency-list, matrix or pajek")
    add("--citations", action="store_true", help="the links go from citing to cited papers")
    add("--encoding", help="the code page, such as cp1251")
    add("--delimiter", help="one character, tab or space")
    add("--decimal", help="the decimal mark: . or ,")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns",
    )
    add("--source", metavar="COLUMN", help="by name, or by number from 1")
    add("--target", metavar="COLUMN")
    add("--weight", metavar="COLUMN", default="weight")
    add("--unweighted", action="store_true", help="ignore all weights")
    add("--repeats", choices=("max", "sum"), default="max", help="merging of repeated links (max)")
    add("--sheet", help="of a workbook, or the matrix of a .mat file")
    add = parser.add_argument_group("the network of bibliographic records").add_argument
    add(
        "--links",
        choices=("references", "words", "both"),
        help="link papers by shared references (default), by title, abstract and keywords, or both",
    )
    add("--years", help="keep only these, such as 2005-2010")
    add("--types", help="keep only these, such as article,review")
    add("--only", metavar="FILE", help="keep only the papers with these ids or DOIs")
    add("--exclude", metavar="FILE", help="leave out the papers with these ids or DOIs")
    add("--thesaurus", metavar="FILE", help="joins or drops terms and names; in VOSviewer's format")
    add(
        "--unit",
        choices=("papers", "references", "keywords", "authors"),
        default="papers",
        help="the nodes: for coupling (default), co-citation, co-occurrence or co-authorship",
    )
    add("--min-count", type=_count, metavar="N", help="keep the items of at least N papers")
    add("--top-k", type=_count, metavar="K", help="keep each paper's K strongest links")
    add("--min-weight", type=float, default=0.0, metavar="W", help="drop weaker links")
    add("--max-citations", type=_count, metavar="N", help="works cited more often couple nothing")


def _backend_options(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("machines").add_argument
    add("--backend", choices=("auto", "cuda", "cpu", "numpy"), default="auto")
    add("--device", type=int, metavar="N", help="the GPU's number")
    add("--device-memory", metavar="SIZE", help="a limit such as 4GB")
    return add


def _run_options(parser: argparse.ArgumentParser) -> None:
    _input_options(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="the folder for the results"
    )
    parser.add_argument(
        "--previous", metavar="DIR", help="an earlier run, whose topics, names and map go on"
    )
    add = parser.add_argument_group("growth").add_argument
    add(
        "--seeds",
        default="auto",
        help="auto, nodes, maximal-cliques, greedy-cliques, or a file with one set a line",
    )
    add("--nodes", nargs="+", metavar="NODE", help="grow only these: ids, DOIs or title words")
    add("--ties", choices=("first", "all"), default="first")
    add("--min-alpha", type=float, default=0.0, metavar="A", help="stop below this resolution")
    add(
        "--max-size",
        type=_size,
        default="auto",
        metavar="N",
        help="stop at this size: N, auto or none",
    )
    add = _backend_options(parser)
    add("--scheduler", metavar="ADDRESS", help="share the work with this Dask cluster")
    add("--resume", action="store_true", help="continue from the checkpoint in DIR")
    add("--checkpoint-every", type=float, default=5.0, metavar="SECONDS", help="default: 5")


def _level(text: str) -> int | str:
    if not re.fullmatch(r"-?\d{1,9}|fine|broad|best", text):
        raise argparse.ArgumentTypeError(f"write {text!r} as a number from 0, fine, broad or best")
    return text if text.isalpha() else int(text)


def _level_options(parser: argparse.ArgumentParser) -> Any:
    """Returns the group of options that exclude each other."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--level", type=_level, metavar="L", help="0 or fine, 1, ..., broad; or best"
    )
    group.add_argument(
        "--communities",
        type=_count,
        metavar="K",
        help="K topics, islands aside: a run makes that level, and a question takes the nearest",
    )
    return group


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="monc",
        description="Overlapping communities and their hierarchy, at every resolution in one run.",
        epilog="Start with: monc demo, or monc run savedrecs.txt -o results",
    )
    parser.add_argument("--version", action="version", version=f"monc_gpu {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(handler: str, summary: str, results: bool = False, rows: int = 0) -> Any:
        sub = commands.add_parser(handler.split(".")[1], help=summary, description=summary)
        sub.set_defaults(handler=handler)
        sub.add_argument("-q", "--quiet", action="store_true", help="no progress or notices")
        sub.add_argument("--threads", type=_count, metavar="N", help="default: all cores")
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
    _run_options(sub)
    _level_options(sub)
    sub = command("queries.topics", "list a run's topics, or show one", True, 20)
    _level_options(sub).add_argument("topic", nargs="?", help=TOPIC)
    sub = command("queries.table", "give the table of one level's topics, for a paper", True, 50)
    _level_options(sub)
    sub.add_argument("-o", "--output", metavar="FILE", help="also write it in full, as .csv")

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
    command("editing.undo", "take back the last merger or split", True)

    add = command(
        "editing.evolution", "find each period's topics, and link them", True
    ).add_argument
    add(
        "--periods",
        type=_numbers,
        metavar="YEARS",
        help="the first years of the later periods, as in 2005,2015; or a number of equal ones",
    )
    add("--communities", type=_count, metavar="K", help="topics in each period; default: about 14")

    sub = command("files.plot", "draw the topics' map or history, or a figure of the paper", True)
    _level_options(sub)
    add = sub.add_argument
    add("figure", choices=PLOTS)
    add("-o", "--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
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
    add("--topic", metavar="N", help=f"one topic: {TOPIC}")

    sub = command("running.couple", "write the coupling network of exports")
    _input_options(sub)
    _backend_options(sub)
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
    add = command(
        "doctor.benchmark", "check a GPU on a whole job, and time it beside the CPU"
    ).add_argument
    add("--works", type=_count, default=100_000, metavar="N", help="made-up papers (100,000)")
    add("--device", type=int, metavar="N", help="the GPU's number")
    add("--device-memory", metavar="SIZE", help="a limit such as 4GB")
    return parser
