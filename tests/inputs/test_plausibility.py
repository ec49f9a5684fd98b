"""Tables that are no lists of links, or not in the way that they first seem."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from formats import table
from samples import links

import monc_gpu as mg

RNG = np.random.default_rng(1)
NO_LINKS = {
    "counts": RNG.poisson(1.5, (30, 8)).tolist(),
    "measurements": RNG.random((30, 8)).round(3).tolist(),
    "labelled counts": [[f"site{i}", *RNG.integers(1, 50, 6)] for i in range(30)],
    "years": [[f"p{i}", 1990 + i % 20] for i in range(30)],
    "values": [[f"p{i}", (i % 7) / 8 + 0.1] for i in range(30)],
    "kinds": [["paper", "type"], *([i, "ab"[i % 2]] for i in range(30))],
    "pages": [["first_page", "last_page"], *([7 * i, 7 * i + 7] for i in range(30))],
}


@pytest.mark.parametrize("name", NO_LINKS)
def test_a_table_of_something_else_is_refused_with_its_first_rows(name, file):
    path = file(table(NO_LINKS[name]))
    with pytest.raises(mg.MoncError, match=r"it begins '.* - .*--source and --target"):
        mg.read_graph(path)
    assert mg.read_graph(path, source="1", target="2", weight=None).n_edges


def test_a_frame_is_judged_alike():
    with pytest.raises(mg.MoncError, match="Name the frame's columns"):
        mg.Graph(pd.DataFrame(NO_LINKS["counts"]))


def test_a_kind_between_the_ends_is_passed_over(file):
    graph = nx.karate_club_graph()
    rows = [(a + 500, "ab"[(a + b) % 2], b + 500) for a, b in graph.edges]
    with pytest.warns(mg.MoncWarning, match="--source 1 --target"):
        assert mg.read_graph(file(table(rows))).n_edges == 78


def test_two_mode_links_with_further_columns_stand(file, recwarn):
    rows = [(u, 100 + RNG.integers(40), RNG.integers(1, 6)) for u in range(1, 30) for _ in "abc"]
    rows = list({row[:2]: row for row in rows}.values())
    assert links(mg.read_graph(file(table(rows)))) == {row[:2]: row[2] for row in rows}
    assert not recwarn


def test_cx2_with_short_names_and_defaults(file):
    text = """[{"CXVersion": "2.0"},
    {"attributeDeclarations": [{"nodes": {"name": {"a": "n"}}, "edges": {"weight": {"a": "w", "v": 2}}}]},
    {"nodes": [{"id": 0, "v": {"n": "a"}}, {"id": 1, "v": {"n": "b"}}, {"id": 2, "v": {"n": "c"}}]},
    {"edges": [{"id": 0, "s": 0, "t": 1, "v": {"w": 5}}, {"id": 1, "s": 1, "t": 2}]}]"""
    assert links(mg.read_graph(file(text))) == {("a", "b"): 5, ("b", "c"): 2}


def test_a_line_has_a_limit(file):
    with pytest.raises(mg.MoncError, match="line 2: the line is longer"):
        mg.read_graph(file("a b\n" + "x" * (17 << 20) + " c\n"))


def test_weights_of_python_objects_under_other_names():
    assert mg.Graph(nx.Graph([(0, 1, {"Weight": 5}), (1, 2, {"Weight": 7})])).weights.sum() == 24
    with pytest.warns(mg.MoncWarning, match="To use 'flow'"):
        mg.Graph(nx.Graph([(0, 1, {"flow": 5})]))


def test_igraph_keeps_the_labels_of_networkx():
    graph = nx.les_miserables_graph()
    assert set(mg.Graph(ig.Graph.from_networkx(graph)).labels) == set(graph)


def test_a_membership_list_is_not_silently_paired_with_another_order():
    graph = ig.Graph.Famous("Zachary")
    graph.vs["name"] = [f"v{i * 7 % 34}" for i in range(34)]
    membership = graph.community_fastgreedy().as_clustering().membership
    with pytest.warns(mg.MoncWarning, match="another order"):
        mg.compare(mg.monc(graph).cover(), membership)
