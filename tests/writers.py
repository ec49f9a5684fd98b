"""The real writers of pandas, NetworkX, igraph, NetworKit and SciPy, by default and with common options.

Each takes a NetworkX graph and a path. Its entry says how the file calls the nodes (by their
labels, or by their place counted from 0 or 1) and whether it holds the weights.
"""

import json
from typing import NamedTuple

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse


class Writer(NamedTuple):
    file: str
    write: object
    first: int | None = None  # the number of the first node, if labels are lost
    weights: bool = True
    spaces: bool = True  # whether the writer can keep labels with spaces
    refused_as: str = ""


def edges(graph, names=("source", "target", "weight")):
    rows = [(a, b, *data.values()) for a, b, data in graph.edges(data=True)]
    return pd.DataFrame(rows, columns=names and names[: len(rows[0])])


def filtered(frame):
    """As after a selection of rows, which leaves gaps in the index."""
    return frame.set_axis([3 * i + i % 2 + 2 for i in range(len(frame))])


def as_igraph(graph):
    converted = igraph.Graph.from_networkx(graph)
    converted.vs["name"] = [str(node) for node in graph]
    del converted.vs["_nx_name"]
    return converted


def numbered(graph):
    return nx.convert_node_labels_to_integers(graph)


def networkit_writer(format):
    def write(graph, path):
        weight = "weight" if nx.is_weighted(graph) else None
        converted = networkit.nxadapter.nx2nk(numbered(graph), weight)
        networkit.writeGraph(converted, path, getattr(networkit.Format, format))

    return write


def dumped(convert):
    def write(graph, path):
        with open(path, "w", encoding="utf-8") as file:
            json.dump(convert(graph), file)

    return write


def pandas_writers():
    frames = {
        "usual": edges,
        "unusual": lambda g: edges(g, ("gene", "partner", "weight")),
        "paired": lambda g: edges(g, ("author_a", "author_b", "count")),
        "weight first": lambda g: edges(g).iloc[:, ::-1],
        "unnamed": lambda g: edges(g, None),
        "filtered": lambda g: filtered(edges(g, ("left", "right", "weight"))),
        "adjacency": nx.to_pandas_adjacency,
    }
    options = {
        "": {},
        "no index": {"index": False},
        "tabs": {"sep": "\t"},
        "European": {"sep": ";", "decimal": ","},
        "quoted": {"quoting": 1},
        "no header": {"header": False},
        "bare": {"header": False, "index": False},
        "bare with spaces": {"header": False, "index": False, "sep": " "},
    }
    for kind, frame in frames.items():
        for name, given in options.items():
            if "header" in given and kind not in ("usual", "adjacency"):
                continue
            first = 0 if kind == "adjacency" and name.startswith("bare") else None
            yield (
                f"{kind} {name}",
                Writer("g.csv", lambda g, p, f=frame, o=given: f(g).to_csv(p, **o), first),
            )
        yield f"{kind} xlsx", Writer("g.xlsx", lambda g, p, f=frame: f(g).to_excel(p))
        yield (
            f"{kind} parquet",
            Writer("g.parquet", lambda g, p, f=frame: f(g).rename(columns=str).to_parquet(p)),
        )
    for packed in ("gz", "bz2", "xz", "zip", "tar.gz"):
        yield packed, Writer(f"g.csv.{packed}", lambda g, p: edges(g).to_csv(p))
    for orient in ("records", "columns", "split"):
        yield (
            f"json {orient}",
            Writer("g.json", lambda g, p, o=orient: edges(g).to_json(p, orient=o)),
        )
    yield (
        "json lines",
        Writer("g.jsonl", lambda g, p: edges(g).to_json(p, orient="records", lines=True)),
    )


def networkx_writers():
    yield "edgelist", Writer("g.txt", nx.write_edgelist, spaces=False)
    yield (
        "no data",
        Writer("g.txt", lambda g, p: nx.write_edgelist(g, p, data=False), None, False, False),
    )
    yield (
        "commas",
        Writer("g.csv", lambda g, p: nx.write_edgelist(g, p, delimiter=","), spaces=False),
    )
    yield "weighted", Writer("g.txt", nx.write_weighted_edgelist, spaces=False)
    yield "adjlist", Writer("g.txt", nx.write_adjlist, None, False, False)
    yield "multiline", Writer("g.txt", nx.write_multiline_adjlist, spaces=False)
    for format in ("gml", "graphml", "gexf", "pajek"):
        yield format, Writer(f"g.{format}", getattr(nx, f"write_{format}"))
    for form in ("node_link", "adjacency", "cytoscape"):
        yield form, Writer("g.json", dumped(getattr(nx, f"{form}_data")))
    yield (
        "graph6",
        Writer("g.g6", lambda g, p: nx.write_graph6(numbered(g), p), refused_as="graph6"),
    )


def igraph_writers():
    def writer(format):
        return lambda g, p: as_igraph(g).write(p, format)

    yield "edgelist", Writer("g.txt", writer("edgelist"), 0, False)
    yield "ncol", Writer("g.ncol", writer("ncol"), spaces=False)
    yield "pajek", Writer("g.net", writer("pajek"))
    yield "adjacency", Writer("g.txt", writer("adjacency"), 0, False)
    for format in ("gml", "graphml", "graphmlz"):
        yield format, Writer(f"g.{format}", writer(format))
    for format, name in {"lgl": "LGL", "dot": "DOT", "leda": "LEDA", "pickle": "pickle"}.items():
        yield format, Writer("g.txt", writer(format), spaces=False, refused_as=name)


def networkit_writers():
    for separator in ("Space", "Tab"):
        for name, first in (("Zero", 0), ("One", 1)):
            yield (
                separator + name,
                Writer("g.txt", networkit_writer(f"EdgeList{separator}{name}"), first),
            )
    yield "commas", Writer("g.txt", networkit_writer("EdgeListCommaOne"), 1)
    yield "METIS", Writer("g.txt", networkit_writer("METIS"), 1)
    yield "SNAP", Writer("g.txt", networkit_writer("SNAP"), 0, False)
    yield "GML", Writer("g.gml", networkit_writer("GML"), 0, False)
    yield "GraphML", Writer("g.graphml", networkit_writer("GraphML"), 0)
    for format, name in {
        "GraphViz": "DOT",
        "NetworkitBinary": "NetworKit",
        "GraphToolBinary": r"\.gt",
    }.items():
        yield format, Writer("g.txt", networkit_writer(format), refused_as=name)


def scipy_writers():
    sparse, dense = nx.to_scipy_sparse_array, nx.to_numpy_array

    def pairs(graph):
        return edges(numbered(graph)).to_numpy()

    yield "mtx", Writer("g.mtx", lambda g, p: scipy.io.mmwrite(p, sparse(g)), 1)
    yield "dense mtx", Writer("g.mtx", lambda g, p: scipy.io.mmwrite(p, dense(g)), 1)
    yield (
        "pattern",
        Writer("g.mtx", lambda g, p: scipy.io.mmwrite(p, sparse(g), field="pattern"), 1, False),
    )
    yield "npz", Writer("g.npz", lambda g, p: scipy.sparse.save_npz(p, sparse(g)), 0)
    yield (
        "upper",
        Writer("g.npz", lambda g, p: scipy.sparse.save_npz(p, scipy.sparse.triu(sparse(g))), 0),
    )
    yield (
        "mat",
        Writer("g.mat", lambda g, p: scipy.io.savemat(p, {"A": sparse(g)}, do_compression=True), 0),
    )
    for name, array in (("matrix", dense), ("pairs", pairs)):
        yield f"{name} npy", Writer("g.npy", lambda g, p, a=array: np.save(p, a(g)), 0)
        yield f"{name} text", Writer("g.txt", lambda g, p, a=array: np.savetxt(p, a(g)), 0)
        yield (
            f"{name} commas",
            Writer("g.csv", lambda g, p, a=array: np.savetxt(p, a(g), "%g", ","), 0),
        )


WRITERS = {
    f"{library.__name__.removesuffix('_writers')} {name}".strip(): writer
    for library in (
        pandas_writers,
        networkx_writers,
        igraph_writers,
        networkit_writers,
        scipy_writers,
    )
    for name, writer in library()
}
