"""One cover in the forms of many tools scores 1 against itself."""

import igraph
import networkit
import numpy as np
import pandas as pd
import pytest
from cdlib import NodeClustering
from samples import HERE

import monc_gpu as mg
from monc_gpu.cli import main

GROUPS = [{0, 1, 2}, {3, 4}, {5, 6, 7}]
MEMBERSHIP = [0, 0, 0, 1, 1, 2, 2, 2]
OBJECTS = {
    "membership list": MEMBERSHIP,
    "array": np.array(MEMBERSHIP),
    "series": pd.Series(MEMBERSHIP),
    "node to community": dict(enumerate(MEMBERSHIP)),
    "node to communities": {node: ["abc"[c]] for node, c in enumerate(MEMBERSHIP)},
    "community to nodes": dict(zip("abc", GROUPS, strict=True)),
    "frame": pd.DataFrame({"vertex": range(8), "partition": MEMBERSHIP}),
    "igraph": igraph.VertexClustering(igraph.Graph(8), MEMBERSHIP),
    "igraph's cover": igraph.VertexCover(igraph.Graph(8), GROUPS),
    "NetworKit": networkit.Partition(8, MEMBERSHIP),
    "CDlib": NodeClustering(list(map(list, GROUPS)), None),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_objects(name):
    same = mg.compare(GROUPS, GROUPS)
    assert mg.compare(OBJECTS[name], GROUPS) == mg.compare(GROUPS, OBJECTS[name]) == same
    assert mg.compare(OBJECTS[name], [{0, 1, 3}, {2, 4}, {5, 6, 7}]) != same


@pytest.mark.parametrize("wrong", [3, "communities.csv", [[1, 2], 3]])
def test_something_else_gets_a_message(wrong):
    with pytest.raises(mg.MoncError, match="no cover"):
        mg.compare(wrong, GROUPS)


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("infomap.clu", "same_as_infomap_and_pajek.txt"),
        ("pajek.clu", "same_as_infomap_and_pajek.txt"),
        ("lfr_community.dat", "same_as_lfr_and_oslom.txt"),
        ("oslom_tp.txt", "same_as_lfr_and_oslom.txt"),
    ],
)
def test_files(name, plain, capsys, monkeypatch):
    monkeypatch.chdir(HERE / "data" / "cases" / "covers")
    printed = []
    for pair in ((plain, plain), (name, plain), (plain, name)):
        assert main(["compare", *pair]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] == printed[2]
