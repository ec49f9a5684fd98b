"""From what the inputs of a run hold to its graph."""

from __future__ import annotations

from typing import Any

from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.inputs.reading import read_inputs
from monc_gpu.networks.coupling.cooccurrence import CooccurrenceOptions, link_items
from monc_gpu.networks.coupling.paper_network import couple_papers
from monc_gpu.networks.graph import Graph, as_graph
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.writing.atomic import PathLike

from .options import InputOptions

FOR_PAPERS = (
    "links",
    "years",
    "types",
    "only",
    "exclude",
    "thesaurus",
    "min_count",
    "top_k",
    "min_weight",
    "max_citations",
)


def read_network(
    inputs: Any, options: InputOptions, hardware: Hardware, spellings: PathLike | None = None
) -> Graph:
    """The network of the papers' unit, or else the graph of the links that were given."""
    _check_unit(options, spellings)
    given = read_inputs(inputs, options.for_files(), hardware.client)
    if isinstance(given.content, PaperTable):
        if not given.content:
            raise MoncError(f"{given.name}: it holds no records. Export them again.")
        graph = _link_records(given.content, options, hardware, spellings)
        return graph.unweighted() if options.weight is None else graph
    graph = as_graph(given.content, weight=options.weight, repeats=options.repeats)
    for option in (*FOR_PAPERS, *["unit"] * (options.unit != "papers")):
        if getattr(options, option):
            raise MoncError(
                f"{given.name} is a graph, but --{option.replace('_', '-')} applies to "
                "bibliographic records. Leave it out, or add --citations."
            )
    if not graph.n_nodes:
        raise MoncError(f"{given.name}: it holds no nodes. Check that it is the right file.")
    return graph


def _check_unit(options: InputOptions, spellings: PathLike | None) -> None:
    if options.unit == "papers" and options.min_count is not None:
        raise MoncError("--min-count applies to --unit references, keywords or authors. Add one.")
    given = {"links": options.links, "max-citations": options.max_citations, "spellings": spellings}
    for flag, value in given.items():
        if value and options.unit != "papers":
            raise MoncError(
                f"--{flag} applies to papers, not to --unit {options.unit}. Leave it out."
            )


def _link_records(
    papers: PaperTable, options: InputOptions, hardware: Hardware, spellings: PathLike | None
) -> Graph:
    if options.unit != "papers":
        own = CooccurrenceOptions(*(getattr(options, name) for name in CooccurrenceOptions._fields))
        return link_items(papers, own, hardware)
    thinning = options.top_k, options.min_weight, options.max_citations
    links = options.links or "references"
    return couple_papers(papers, links, *thinning, hardware, spellings, options.thesaurus)
