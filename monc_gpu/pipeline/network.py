"""From what the inputs of a run hold to its graph."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import read_inputs
from monc_gpu.networks.coupling.cooccurrence import link_items
from monc_gpu.networks.coupling.paper_network import couple_papers
from monc_gpu.networks.graph import Graph, as_graph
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
    given = read_inputs(inputs, files, machine.read_files)
    if isinstance(given.content, PaperTable):
        if not given.content:
            raise MoncError(f"{given.name}: it holds no records. Export them again.")
        graph = link_records(given.content, options.network, machine, spellings)
        return graph.unweighted() if files.weight is None else graph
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
        raise MoncError("--min-count applies to --unit references, keywords or authors. Add one.")
    given = {"links": options.links, "max-citations": options.max_citations, "spellings": spellings}
    for flag, value in given.items():
        if value and options.unit != "papers":
            raise MoncError(
                f"--{flag} applies to papers, not to --unit {options.unit}. Leave it out."
            )


def link_records(
    papers: PaperTable, options: NetworkOptions, machine: Machine, spellings: PathLike | None = None
) -> Graph:
    machine.decide(len(papers))
    if options.unit != "papers":
        return link_items(papers, options, machine)
    return couple_papers(papers, options, machine, spellings)
