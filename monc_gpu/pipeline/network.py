"""From what the inputs of a run hold to its graph."""

from __future__ import annotations

from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import read_inputs
from monc_gpu.networks.coupling.paper_network import couple_papers
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.writing.atomic import PathLike

from .options import InputOptions

FOR_PAPERS = "links", "years", "types", "top_k", "min_weight", "max_citations"


def read_network(
    inputs: Any, options: InputOptions, hardware: Hardware, spellings: PathLike | None = None
) -> Graph:
    """The coupling network of papers, or else the graph of the links that were given."""
    given = read_inputs(inputs, options.for_files(), hardware.client)
    if isinstance(given.content, PaperTable):
        if not given.content:
            raise MoncError(f"{given.name}: it holds no records. Export them again.")
        thinning = options.top_k, options.min_weight, options.max_citations
        links = options.links or "references"
        graph = couple_papers(given.content, links, *thinning, hardware, spellings)
        return graph.unweighted() if options.weight is None else graph
    graph = as_graph(given.content, weight=options.weight, repeats=options.repeats)
    for option in FOR_PAPERS:
        if getattr(options, option):
            raise MoncError(
                f"{given.name} is a graph, but --{option.replace('_', '-')} applies to "
                "bibliographic records. Leave it out, or add --citations."
            )
    if not graph.n_nodes:
        raise MoncError(f"{given.name}: it holds no nodes. Check that it is the right file.")
    return graph
