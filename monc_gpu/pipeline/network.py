"""From what the inputs of a run hold to its graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import Input, read_inputs
from monc_gpu.networks.coupling.cooccurrence import link_items
from monc_gpu.networks.coupling.paper_network import link_papers, match_papers
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.support import memory, progress
from monc_gpu.support.options import NetworkOptions, SelectionOptions
from monc_gpu.support.writing.atomic import PathLike

from .machine import Machine
from .options import RunOptions


def read_network(
    inputs: Any, options: RunOptions, machine: Machine, spellings: PathLike | None = None
) -> Graph:
    """The network of the papers' unit, or else the graph of the links that were given."""
    files = options.files
    _check_unit(options.network, spellings)
    with progress.stage("reading"):
        name, content = read_inputs(inputs, files, machine.read_files)
    with progress.stage("linking"):
        if not isinstance(content, PaperTable):
            return _as_given_graph(Input(name, content), options)
        if not content:
            raise MoncError(f"{name}: it holds no records. Export them again.")
        link = prepare_linking(content, options.network, machine, spellings)
        del content  # the spellings of the references are most of it
        memory.release_free_memory(at_once=True)
        graph = link()
    return graph.unweighted() if files.weight is None else graph


def _as_given_graph(given: Input, options: RunOptions) -> Graph:
    files = options.files
    graph = as_graph(given.content, weight=files.weight, repeats=files.repeats)
    values = vars(files) | vars(options.network)
    for option in (*fields(SelectionOptions), *fields(NetworkOptions)):
        if values[option.name] and values[option.name] != option.default:
            raise MoncError(
                f"{given.name} is a graph, but --{option.name.replace('_', '-')} applies to "
                "bibliographic records. Leave it out, or add --citations."
            )
    if not graph.n_nodes:
        raise MoncError(f"{given.name}: it holds no nodes. Check that it is the right file.")
    return graph


def _check_unit(options: NetworkOptions, spellings: PathLike | None) -> None:
    if options.unit == "papers" and options.min_count is not None:
        raise MoncError(
            "--min-count applies to --unit keywords, authors and the like, not to papers. Add one."
        )
    given = {"links": options.links, "max-citations": options.max_citations, "spellings": spellings}
    for flag, value in given.items():
        if value and options.unit != "papers":
            raise MoncError(
                f"--{flag} applies to papers, not to --unit {options.unit}. Leave it out."
            )


def prepare_linking(
    papers: PaperTable, options: NetworkOptions, machine: Machine, spellings: PathLike | None = None
) -> Callable[[], Graph]:
    """The call that makes the network. It holds no more of the table than it needs."""
    machine.decide(len(papers))
    if options.unit != "papers":
        return partial(link_items, papers, options, machine)
    return partial(link_papers, match_papers(papers, options, spellings), options, machine)
