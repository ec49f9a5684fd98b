"""The stages of a run, in their order."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from monc_gpu.describing.labelling import index_terms
from monc_gpu.describing.stages import describe_topics, lay_out_map, warn_of_another_count
from monc_gpu.describing.topic import TopicList
from monc_gpu.errors import MoncError, warn
from monc_gpu.growth.hierarchy.exact import Growth
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.ranked_links import build_ranked_network
from monc_gpu.result.alignment import align_previous_run
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.result.loading import load_previous_run
from monc_gpu.result.topic_hierarchy import TopicHierarchy
from monc_gpu.support.executors.tasks import Task, task_group
from monc_gpu.support.gpu.resident import keep_on_device
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.lazy import Lazy
from monc_gpu.topics.search import find_all_topics, find_finest_level, grow_candidates

from .clock import StageClock
from .earlier_run import keep_earlier_run
from .growth_plan import must_grow_first, prepare_growth
from .network import read_network
from .options import RunOptions
from .results import list_suggestions, write_folder
from .resuming import RunCheckpoint


def run_stages(
    inputs: Any, folder: Path | None, options: RunOptions, hardware: Hardware
) -> Hierarchy:
    """From the inputs to the results in `folder`. What `tasks.submit` starts runs beside the rest."""
    clock, checkpoint = StageClock(), RunCheckpoint(folder, inputs, options)
    stored_run = load_previous_run(options.previous)
    with task_group() as tasks:
        with clock.stage("reading"):
            graph = checkpoint.restore_network() or read_network(inputs, options, hardware)
        packed_graph = tasks.submit(checkpoint.pack_network, graph, clock["reading"])
        terms = tasks.submit(clock.time, "naming", index_terms, graph, hardware)
        suggestions = tasks.submit(list_suggestions, graph, folder, options.further_files())
        previous = align_previous_run(*stored_run, graph) if stored_run else None
        del stored_run

        growth = prepare_growth(graph, options, hardware, checkpoint)
        own_seeds = growth().own_seeds if must_grow_first(options, hardware) else None

        with clock.stage("topics"), checkpoint.mention_in_errors():
            network = build_ranked_network(graph, hardware)
            with keep_on_device(network.net):
                candidates = grow_candidates(network, own_seeds, hardware)
                finest_level = find_finest_level(graph, network, candidates, previous, hardware)
            tasks.submit(growth)  # it fills the cores that the later stages leave free
            ranked = find_all_topics(finest_level, options.communities, hardware)
        del network, candidates, finest_level

        positions = tasks.submit(clock.time, "map", lay_out_map, graph, ranked, previous, hardware)
        topics = clock.time("naming", describe_topics, graph, ranked, terms.pop_result(), previous)

        level = _choose_level(graph, topics, options)
        timed_growth = Lazy(partial(_add_level_and_times, growth, positions, level, clock))
        h = Hierarchy(graph, timed_growth, Lazy.of(topics), Lazy(positions.result))
        h.warn_of_small_weights()
        if folder:
            keep_earlier_run(folder, topics, isinstance(options.previous, Hierarchy))
            write_folder(
                h, h.level(level), folder, None, packed_graph.result(), suggestions.result()
            )
            checkpoint.remove()
        return h.compute_all()


def _add_level_and_times(
    growth: Lazy[Growth], last_timed_task: Task[Any], level: int | None, clock: StageClock
) -> Growth:
    last_timed_task.wait()
    grown = growth()
    return replace(grown, options=grown.options | {"level": level}, seconds=clock | grown.seconds)


def _choose_level(graph: Graph, topics: TopicList, options: RunOptions) -> int | None:
    """The level for communities.csv, or None if there are no topics."""
    warn_of_another_count(topics, options.communities)
    levels = TopicHierarchy(graph, Lazy.of(topics))
    if options.communities is not None:
        return levels.nearest_level(options.communities).level
    try:
        return levels.level(options.level).level
    except MoncError as error:  # the run's work is worth more than the choice of a level
        warn(f"{error} communities.csv holds the broadest.")
        return levels.level(-1).level
