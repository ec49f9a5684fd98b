"""`coupling()` and `monc()`: they check the options, and run the stages in order."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from monc_gpu.errors import MoncError, shorten
from monc_gpu.growth import budget
from monc_gpu.growth.backends import choice
from monc_gpu.growth.checkpoint import Checkpoint
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.growth.job import STEP_WORK, Rules
from monc_gpu.growth.run import grow_forest, make_job
from monc_gpu.growth.seeds import seeding
from monc_gpu.growth.seeds.seeding import Seeding
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.papers.formats.frames import is_a_frame
from monc_gpu.inputs.papers.record import Record
from monc_gpu.inputs.papers.selection import papers_of_records
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import read_papers
from monc_gpu.networks.coupling.paper_network import couple_papers
from monc_gpu.networks.fixed_point import TIE, FixedPointGraph
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.result.derived import TopicSearch, own_seeds
from monc_gpu.result.hierarchy import Hierarchy, earlier_run
from monc_gpu.result.topic_set import check_count
from monc_gpu.support import progress as bars
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import executor, parallel
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.hardware import Hardware, requested
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.support.writing.csv_output import write_csv

UNBOUNDED_NODES = 5_000
AUTO_SIZES = 200, 2_000
AUTO_WORK = 1.6e10  # link entries; with it, a default run takes seconds to a minute a core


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
    if communities is not None:
        check_count("communities", communities)
    if resume and checkpoint is None:
        raise MoncError("resume=True needs the checkpoint= folder of the interrupted run.")
    request = Hardware.of(backend, device, device_memory)
    choice.check_backend(request, remote=client is not None)
    wanted = GrowthOptions(seeds, nodes, ties, min_alpha, max_size, weight, communities)
    kept = None if checkpoint is None else Checkpoint(checkpoint, checkpoint_every, resume)
    with parallel.limit_threads(threads):
        graph, threads = as_graph(graph, weight=weight), parallel.thread_count()
        earlier = None if previous is None else earlier_run(previous)(graph)
        growth = plan_growth(graph, wanted, request, client, kept, progress)
    search = TopicSearch(graph, request, client, threads, None, communities, earlier)
    hierarchy = Hierarchy(graph, growth, search)
    hierarchy.threads = threads
    if not wanted.grows_every_node:
        search.seeds = own_seeds(hierarchy.grow())
    elif backend == "cuda" or client is not None or kept or progress:
        hierarchy.grow()  # the caller expects this call to use the card, the cluster or the folder
    return hierarchy


@dataclass(frozen=True)
class GrowthOptions:
    """As `monc()` describes them."""

    seeds: Any
    nodes: Iterable[Any] | None
    ties: str
    min_alpha: float
    max_size: int | str | None
    weight: str | None
    communities: int | None

    def __post_init__(self) -> None:
        _check_options(self.seeds, self.ties, self.min_alpha, self.max_size, self.nodes)

    @property
    def grows_every_node(self) -> bool:
        return self.nodes is None and isinstance(self.seeds, str)


def plan_growth(
    graph: Graph,
    o: GrowthOptions,
    request: Hardware,
    client: Any,
    checkpoint: Checkpoint | None,
    progress: bool = False,
) -> PlannedGrowth:
    """Refuses at once what cannot be grown."""
    bound, rules = rules_of(graph, o.ties, o.min_alpha, o.max_size)
    if isinstance(o.seeds, str):
        everyone = np.arange(graph.n_nodes, dtype=np.int32)
        chosen = everyone if o.nodes is None else _positions(graph, o.nodes, "nodes")
        seed, count = partial(seeding.find_seeds, graph, kind=o.seeds, nodes=chosen), len(chosen)
    else:
        given = Sets.of(_positions(graph, s, "Each seed") for s in o.seeds)
        seed, count = partial(seeding.use_given_seeds, sets=given), given.n_sets
    budget.check_growth(graph, count, rules)
    options = {
        "seeds": o.seeds,
        "ties": o.ties,
        "min_alpha": float(o.min_alpha),
        "max_size": bound,
        "weight": o.weight,
        "communities": o.communities and int(o.communities),
        "backend": request.backend,
        "backend_reason": "",
        "threads": parallel.thread_count(),
    }
    net = graph.in_fixed_point()
    return PlannedGrowth(graph, net, seed, rules, options, request, client, checkpoint, progress)


@dataclass(frozen=True)
class PlannedGrowth:
    """The exact growth, with its options checked. Calling it does the work."""

    graph: Graph
    net: FixedPointGraph
    seed: Callable[[FixedPointGraph], Seeding]
    rules: Rules
    options: dict[str, Any]
    request: Hardware
    client: Any
    checkpoint: Checkpoint | None
    progress: bool

    def __call__(self) -> Growth:
        with (
            bars.show_bars(self.progress),
            parallel.limit_threads(self.options["threads"]),
            executor.on(self.client),
            requested(self.request),
            resident.keep_on_device(self.net),
        ):
            started = time.perf_counter()
            start = self.seed(self.net)
            seeded = time.perf_counter()
            job = make_job(self.graph, self.net, start.sets, self.rules)
            forest, used, reason = grow_forest(job, self.request, self.checkpoint)
        resolved = {"seeds": start.kind, "backend": used, "backend_reason": reason}
        seconds = {"seeding": seeded - started, "growth": time.perf_counter() - seeded}
        return Growth(forest, start.of_node, self.options | resolved, seconds)


def coupling(
    records: Iterable[Record] | PaperTable,
    *,
    top_k: int | None = None,
    min_weight: float = 0.0,
    max_citations: int | None = None,
    links: str = "references",
    spellings: PathLike | None = None,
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
        backend: With `device` and `device_memory`, as for `monc()`. All give the same links.
            Words are always linked on the CPU.
    """
    request = Hardware.of(backend, device, device_memory)
    if backend == "cuda" and not executor.has_workers():
        choice.check_backend(request)
    with parallel.limit_threads(threads), requested(request):
        ids, csr, notes, papers, matched = couple_papers(
            _as_table(records), links, top_k, min_weight, max_citations, spellings is not None
        )
    if spellings is not None:
        with replacing(spellings) as draft:
            write_csv(draft, ["work", "spelling", "citations"], matched.joined_spellings())
    return Graph.from_csr(ids, csr, notes=notes, papers=papers)


def _as_table(records: Any) -> PaperTable:
    if isinstance(records, PaperTable):
        return records
    return (
        read_papers(records, FileOptions()) if is_a_frame(records) else papers_of_records(records)
    )


def rules_of(
    graph: Graph, ties: str, min_alpha: float, max_size: int | str | None
) -> tuple[int | None, Rules]:
    """The bound as it is reported, and the rules of growth."""
    bound = auto_max_size(graph) if isinstance(max_size, str) else max_size and int(max_size)
    return bound, Rules(
        ties == "all", min_alpha * (1 - TIE), min(bound or 2**31, graph.n_nodes + 1)
    )


def auto_max_size(graph: Graph) -> int | None:
    """No bound on a small graph; else the size, in hundreds, that a fixed amount of work allows."""
    if graph.n_nodes <= UNBOUNDED_NODES:
        return None
    affordable = AUTO_WORK / (2 * graph.n_edges + STEP_WORK * graph.n_nodes)
    return min(max(100 * round(affordable / 100), AUTO_SIZES[0]), AUTO_SIZES[1])


def _check_options(seeds: Any, ties: Any, min_alpha: Any, max_size: Any, nodes: Any) -> None:
    if seeds not in seeding.KINDS if isinstance(seeds, str) else not isinstance(seeds, Iterable):
        kinds = ", ".join(map(repr, seeding.KINDS))
        raise MoncError(f"seeds must be {kinds} or a list of node sets, not {shorten(seeds)}.")
    if nodes is not None and not isinstance(seeds, str):
        raise MoncError("Give either nodes= or your own seed sets, not both.")
    if ties not in ("first", "all"):
        raise MoncError(f"ties must be 'first' or 'all', not {shorten(ties)}.")
    if not isinstance(min_alpha, int | float | np.number) or not 0 <= min_alpha < math.inf:
        raise MoncError(f"min_alpha must be a number of at least 0, not {shorten(min_alpha)}.")
    whole = isinstance(max_size, int | np.integer) and not isinstance(max_size, bool)
    if not (max_size >= 1 if whole else max_size in (None, "auto")):
        raise MoncError(
            f"max_size must be a whole number of at least 1, 'auto' or None, not {shorten(max_size)}."
        )


def _positions(graph: Graph, nodes: Any, name: str) -> Array:
    if isinstance(nodes, Iterable) and not isinstance(nodes, str):
        positions = np.array(sorted({graph.index(node) for node in nodes}), np.int32)
        if len(positions):
            return positions
    raise MoncError(f"{name} must be a set or list of at least one node, not {shorten(nodes)}.")
