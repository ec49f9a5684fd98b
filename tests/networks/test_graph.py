import random
import sys
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from samples import assert_same_hierarchy, links, random_graph

import monc_gpu as mg
from monc_gpu.support import symmetric_csr


def foreign(module, **members):
    """An object of another library, with just the calls that its source offers."""
    return type(
        "Foreign", (), {"__module__": module} | {k: staticmethod(v) for k, v in members.items()}
    )()


def on_device(frame):
    return foreign("cudf.core.dataframe", to_pandas=lambda: frame)


def test_every_kind_of_input_gives_one_graph():
    graph = random_graph("weighted", 0)
    matrix, frame = nx.to_scipy_sparse_array(graph), nx.to_pandas_edgelist(graph)
    expected = {(min(a, b), max(a, b)): w for a, b, w in graph.edges(data="weight")}
    for data in (
        graph,
        matrix,
        scipy.sparse.coo_matrix(matrix),
        scipy.sparse.triu(matrix),
        matrix.toarray(),
        igraph.Graph.from_networkx(graph),
        frame,
        frame[["weight", "target", "source"]],
        nx.to_pandas_adjacency(graph),
        on_device(frame),
        foreign("cudf.pandas._wrappers.pandas", as_cpu_object=lambda: frame),
        type("DataFrame", (pd.DataFrame,), {"__module__": "cudf.pandas._wrappers.pandas"})(frame),
        foreign("cupyx.scipy.sparse._csr", get=lambda: matrix),
        foreign("cupy", get=matrix.toarray),
    ):
        assert links(mg.Graph(data)) == expected
        assert links(mg.Graph(data, weight=None)) == dict.fromkeys(expected, 1)


def test_cugraph_keeps_its_vertex_ids_there_and_back(monkeypatch):
    ends = [(10, 30), (30, 70), (10, 70)]
    edges = pd.DataFrame(ends + [(b, a) for a, b in ends], columns=["src", "dst"]).assign(
        weight=np.float32(2)
    )
    graph = foreign(
        "cugraph.structure.graph_classes",
        decompress_to_edgelist=lambda: on_device(edges),
        nodes=lambda: on_device(pd.Series([70, 10, 30, 99])),
        is_directed=lambda: False,
        weight_column="strength",
    )
    h = mg.monc(graph)
    assert links(mg.Graph(graph, weight="strength")) == links(h.graph)
    assert links(h.graph) == dict.fromkeys(ends, 2) and h.graph.labels == [10, 30, 70, 99]
    monkeypatch.setitem(sys.modules, "cudf", SimpleNamespace(from_pandas=on_device))
    frame = h.cover(0.1).to_cugraph().to_pandas()
    assert frame.to_dict("list") == {"vertex": [10, 30, 70, 99], "community": [0, 0, 0, 1]}


@pytest.mark.parametrize("kind", ["ties", "weighted"])
def test_the_order_of_rows_changes_nothing(kind):
    rows = [
        (f"n{a}", f"n{b}", w)
        for a, b, w in random_graph(kind, 3, 60).edges(data="weight", default=1)
    ]
    rows += [(a, b, w / 3) for a, b, w in rows[:20]] + [(a, b, w / 7) for a, b, w in rows[:20]]
    results = []
    for seed in range(3):
        random.Random(seed).shuffle(rows)
        frame = pd.DataFrame(rows, columns=["source", "target", "weight"])
        results.append(mg.monc(mg.Graph(frame, repeats="sum")))
        assert_same_hierarchy(results[0], results[-1])


@pytest.mark.parametrize("repeats", ["max", "sum"])
def test_many_links_in_many_buckets(repeats, monkeypatch):
    monkeypatch.setattr(symmetric_csr, "CHUNK", 7000)
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"source": rng.zipf(1.3, 60_000) % 3000, "target": rng.integers(0, 3000, 60_000)}
    )
    frame["weight"] = rng.integers(1, 4, len(frame))
    arcs = frame.groupby(["source", "target"]).weight.agg(repeats).to_dict()
    combine = max if repeats == "max" else sum
    expected = {
        (min(a, b), max(a, b)): combine({w, arcs.get((b, a), 0)})
        for (a, b), w in arcs.items()
        if a != b
    }
    graph = mg.Graph(frame, repeats=repeats)
    assert links(graph) == expected and graph.to_scipy().has_canonical_format
    assert (graph.to_scipy() != graph.to_scipy().T).nnz == 0


def test_node_order():
    for labels, expected in (
        ([10, 9], [9, 10]),
        (["10", "9"], ["9", "10"]),
        (["b", "a"], ["a", "b"]),
        (["b", 1], ["b", 1]),
    ):
        assert mg.Graph(nx.Graph([labels])).labels == expected


def test_direction_is_reported():
    with pytest.warns(mg.MoncWarning, match="1 directed links made undirected.*1 loops"):
        graph = mg.Graph(nx.DiGraph([(1, 2), (2, 1), (2, 3), (3, 3)]))
    assert links(graph) == {(1, 2): 1, (2, 3): 1}


def test_rounding_is_reported():
    with pytest.warns(mg.MoncWarning, match="1 link weights are so small"):
        mg.monc(nx.Graph([(1, 2, {"weight": 1e-30}), (2, 3, {"weight": 1})]))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.array([[0, -1], [-1, 0]]), "row 0, column 1: .*negative"),
        (scipy.sparse.csr_array([[0, np.inf], [1, 0]]), "infinite"),
        (nx.Graph([("a", "b", {"weight": np.nan})]), "'a' - 'b'.*NaN"),
        (nx.Graph([("a", "b", {"weight": "heavy"})]), "other than numbers"),
        (nx.Graph([("a", "b", {"weight": 1e200})]), "Rescale"),
        (np.ones((2, 3)), "square"),
        (np.ones((2, 2), complex), "real numbers"),
        (pd.DataFrame({"source": [1, None], "target": [2, 3]}), "row 1: a node is missing"),
        (
            pd.DataFrame({"source": [1], "target": [2], "weight": pd.array([None], "Int64")}),
            "missing",
        ),
        ("edges.csv", "read_graph"),
    ],
)
def test_bad_graphs(data, message):
    with pytest.raises(mg.MoncError, match=message):
        mg.monc(data)
