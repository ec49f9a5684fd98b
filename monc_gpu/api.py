"""The steps of a run as separate calls: `read_graph()`, `coupling()`, `cooccurrence()` and `monc()`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from monc_gpu.errors import MoncError, check_count
from monc_gpu.growth.backends.choice import check_backend
from monc_gpu.growth.checkpoint import Checkpoint
from monc_gpu.growth.plan import GrowthOptions, grow_hierarchy, plan_growth
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.files.unpacking import Paths
from monc_gpu.inputs.papers.formats.frames import is_a_frame
from monc_gpu.inputs.papers.record import Record
from monc_gpu.inputs.papers.selection import papers_of_records
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import read_links, read_papers
from monc_gpu.inputs.thesaurus import load_thesaurus
from monc_gpu.networks.coupling.cooccurrence import CooccurrenceOptions, link_items
from monc_gpu.networks.coupling.paper_network import couple_papers
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.result.alignment import align_previous_run
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.loading import load_previous_run
from monc_gpu.result.on_demand import OnDemand
from monc_gpu.support.executors import parallel
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.lazy import Lazy
from monc_gpu.support.progress import show_bars
from monc_gpu.support.writing.atomic import PathLike


def read_graph(
    path: Paths,
    *,
    format: str | None = None,
    weight: str | None = "weight",
    repeats: str = "max",
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    threads: int | None = None,
) -> Graph:
    """Reads a graph file, or several whose links are pooled. See docs/inputs.md."""
    options = FileOptions(
        format, encoding, delimiter, decimal, header, source, target, weight, sheet
    )
    with parallel.limit_threads(threads):
        return Graph.from_links(read_links(path, options), repeats)


def monc(
    graph: Any,
    *,
    seeds: str | Iterable[Iterable[Any]] = "auto",
    ties: str = "first",
    min_alpha: float = 0.0,
    max_size: int | str | None = "auto",
    weight: str | None = "weight",
    communities: int | None = None,
    previous: Hierarchy | PathLike | None = None,
    backend: str = "auto",
    threads: int | None = None,
    nodes: Iterable[Any] | None = None,
    device: int | None = None,
    device_memory: int | str | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = 5.0,
    resume: bool = False,
    progress: bool = False,
) -> Hierarchy:
    """Grows every node's natural community through all resolutions.

    The options are checked at once. The exact hierarchy, level 0 and the other topics are each worked
    out when they are first asked for. With `seeds` of your own, `nodes`, `client`, `checkpoint`,
    `progress` or `backend="cuda"`, this call grows the exact hierarchy itself.

    Args:
        graph: A `Graph`, or anything that `Graph()` takes.
        seeds: "auto", "nodes", "maximal-cliques", "greedy-cliques", or the node sets to grow.
        ties: "first" takes the first of several tied neighbours, "all" takes them in one step.
        min_alpha: Stop a community whose next alpha_incl is lower.
        max_size: Stop a community of this size. "auto" depends on the graph; None is no bound.
        weight: The link attribute or column with the weights; None ignores weights.
        communities: One of the levels is to have exactly this many topics, islands aside.
        previous: An earlier run, or its folder or file. The topics and the map go on from it.
        backend: "auto", "cuda", "cpu" or "numpy". All give the same sets.
        threads: For every stage, the topics included. None uses every core.
        nodes: Grow only these nodes.
        device: The number of the GPU.
        device_memory: A limit on GPU memory, in bytes or as text such as "4GB".
        client: A `dask.distributed.Client` whose workers do the seeding, growth and searches.
        checkpoint: A folder in which finished paths are kept while the run lasts.
        checkpoint_every: Seconds between checkpoints. A shorter run writes none, except on "cuda".
        resume: Continue from `checkpoint`.
        progress: Show progress bars.
    """
    options = GrowthOptions(seeds, nodes, ties, min_alpha, max_size)
    if communities is not None:
        check_count("communities", communities)
        communities = int(communities)
    if resume and checkpoint is None:
        raise MoncError("resume=True needs the checkpoint= folder of the interrupted run.")
    paths = None if checkpoint is None else Checkpoint(checkpoint, checkpoint_every, resume)
    check_backend(hardware := Hardware.of(backend, device, device_memory, client))
    with parallel.limit_threads(threads), show_bars(progress):
        graph, stored_run = as_graph(graph, weight=weight), load_previous_run(previous)
        previous_run = align_previous_run(*stored_run, graph) if stored_run else None
        plan = plan_growth(graph, options, hardware, paths, weight=weight, communities=communities)
        growth = Lazy(partial(grow_hierarchy, plan))
        # With any of these, the caller expects this very call to do the growth.
        is_due = backend == "cuda" or client is not None or paths or progress
        own_seeds = growth().own_seeds if is_due or not options.grows_every_node else None
        later = OnDemand(graph, hardware, own_seeds, communities, previous_run)
        parts = growth, later.topics, later.positions, later.finest_topics
        return Hierarchy(graph, *parts, threads=parallel.thread_count())


def coupling(
    records: Iterable[Record] | PaperTable,
    *,
    top_k: int | None = None,
    min_weight: float = 0.0,
    max_citations: int | None = None,
    links: str = "references",
    spellings: PathLike | None = None,
    thesaurus: PathLike | Mapping[str, str] | None = None,
    threads: int | None = None,
    backend: str = "auto",
    device: int | None = None,
    device_memory: int | str | None = None,
) -> Graph:
    """Links papers that cite the same works, by `shared / sqrt(r_i * r_j)`. Labels are record ids.

    Nothing is thinned unless asked for; `notes` of the result counts what was.

    Args:
        top_k: Keep a link if it is among the k strongest of either paper (ties: node order).
        min_weight: Drop weaker links.
        max_citations: Works cited by more papers couple none, but still count in r.
        links: "words" links each paper to the 20 (or `top_k`) nearest by title, abstract and
            keywords instead, and "both" adds the two kinds.
        spellings: A CSV file to write, with the spellings that were taken for one work.
        thesaurus: A file in VOSviewer's format or a dict, for the labels, authors and sources of topics.
        backend: With `device` and `device_memory`, as for `monc()`. All give the same links.
            Words are always linked on the CPU.
    """
    hardware = Hardware.of(backend, device, device_memory)
    if backend == "cuda":
        check_backend(hardware)
    with parallel.limit_threads(threads):
        thinning = top_k, min_weight, max_citations
        table, names = _as_table(records), load_thesaurus(thesaurus)
        return couple_papers(table, links, *thinning, hardware, spellings, names)


def cooccurrence(
    records: Iterable[Record] | PaperTable,
    unit: str,
    *,
    min_count: int | None = None,
    thesaurus: PathLike | Mapping[str, str] | None = None,
    top_k: int | None = None,
    min_weight: float = 0.0,
    threads: int | None = None,
) -> Graph:
    """Links the items that papers have together, by Salton's cosine: `both / sqrt(n_i * n_j)`.

    Args:
        unit: "references" gives co-citation, "keywords" co-occurrence, and "authors" co-authorship.
        min_count: Keep the items of at least this many papers. By default, that is the lowest count
            from 2 which leaves at most 3,000.
        thesaurus: A file in VOSviewer's format or a dict, which joins or drops items.
        top_k: With `min_weight`, as for `coupling()`.
    """
    options = CooccurrenceOptions(unit, min_count, top_k, min_weight, load_thesaurus(thesaurus))
    with parallel.limit_threads(threads):
        return link_items(_as_table(records), options, Hardware())


def _as_table(records: Any) -> PaperTable:
    if isinstance(records, PaperTable):
        return records
    return (read_papers if is_a_frame(records) else papers_of_records)(records, FileOptions())
