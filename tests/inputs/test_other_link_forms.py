"""Small invented files in the formats of other tools, and data sets."""

import bz2
import io
import json
import lzma
import tarfile

import networkit
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from formats import zipped
from samples import links

import monc_gpu as mg
from monc_gpu.cli import main

KITE = {(1, 2): 3, (1, 3): 2, (2, 3): 5, (3, 4): 4}
PLAIN = dict.fromkeys(KITE, 1)
ROWS = "".join(f"{a} {b} {w}\n" for (a, b), w in KITE.items())
TABLE = "source,target,weight\n" + ROWS.replace(" ", ",")
AS_DICTS = [{"source": a, "target": b, "weight": w} for (a, b), w in KITE.items()]
FORMS = {
    "METIS": ("% a kite\n4 4\n2 3\n1 3\n1 2 4\n3\n", PLAIN),
    "METIS with link weights": ("4 4 1\n2 3 3 2\n1 3 3 5\n1 2 2 5 4 4\n3 4\n", KITE),
    "METIS with two node weights": ("4 4 011 2\n7 7 2 3 3 2\n8 8 1 3 3 5\n9 9 1 2 2 5 4 4\n6 6 3 4\n", KITE),
    "SIF": ("1 pp 2 3\n2 pd 3\n3 pp 4\n", PLAIN),
    "SIF with tabs": ("1\tinteracts with\t2\t3\n2\tinteracts with\t3\n4\tinteracts with\t3\n", PLAIN),
    "KONECT with times": ("% sym posweighted\n% 4 4 4\n" + ROWS.replace("\n", " 1262304000\n"), KITE),
    "Infomap's link list": ("# A network in link list format\n# source target weight\n" + ROWS, KITE),
    "Infomap's Pajek": ('*Vertices 4\n1 "1" 0.3\n2 "2" 0.3\n3 "3" 0.3\n4 "4" 0.1\n*Links 4\n' + ROWS, KITE),
    "STRING's links": ("protein1 protein2 combined_score\n" + ROWS, KITE),
    "STRING's export": (
        "#node1\tnode2\tnode1_string_id\tnode2_string_id\tcoexpression\tcombined_score\n"
        + "".join(f"{a}\t{b}\t9606.P{a}\t9606.P{b}\t0.1\t{w}\n" for (a, b), w in KITE.items()),
        KITE,
    ),
    "R's write.table": (
        '"from" "to" "weight"\n' + "".join(f'"{i}" {r}' for i, r in enumerate(ROWS.splitlines(True), 1)),
        KITE,
    ),
    "a count line": ("4 4\n" + ROWS, KITE),
    "node-link": (json.dumps({"nodes": [{"id": i} for i in range(1, 5)], "links": AS_DICTS}), KITE),
    "Cytoscape": (json.dumps({"elements": {"edges": [{"data": link} for link in AS_DICTS]}}), KITE),
    "bz2": (bz2.compress(ROWS.encode()), KITE),
    "xz": (lzma.compress(ROWS.encode()), KITE),
}  # fmt: skip
quiet = pytest.mark.filterwarnings("error::monc_gpu.errors.MoncWarning")


def tarred(**files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


@quiet
@pytest.mark.parametrize("name", FORMS)
def test_form(name, file):
    content, expected = FORMS[name]
    assert links(mg.read_graph(file(content))) == expected


def test_the_two_modes_of_konect_have_their_own_nodes(file):
    graph = mg.read_graph(file("% bip unweighted\n1 1\n1 2\n2 1\n"))
    assert set(links(graph)) == {
        ("left:1", "right:1"),
        ("left:1", "right:2"),
        ("left:2", "right:1"),
    }


def test_rows_that_begin_with_a_hashtag_are_links(file):
    graph = mg.read_graph(file("# tags\n#ai,#ml,3\n#ml,data,2\ndata,#ai,1\n"))
    assert links(graph) == {("#ai", "#ml"): 3, ("#ml", "data"): 2, ("#ai", "data"): 1}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("# a\nb 1.5\nc 2\n# b\nc 1\n", "LGL"),
        ("digraph G {\n a -> b;\n}\n", "DOT"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("⛾ gt\x01\0".encode(), r"\.gt"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(content, name, file):
    with pytest.raises(mg.MoncError, match=f"{name}, which is not read"):
        mg.read_graph(file(content))


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    "others",
    [
        {"README.txt": "Links of a kite\nSee 1 2\n", "LICENSE": "Use it\n"},
        {"kite.node_labels": "1,1\n2,1\n3,2\n4,2\n"},
        {"classes.csv": "id,class\n1,1\n2,1\n3,2\n4,2\n"},
        {
            "nodes.csv": "# index, name\n1,a\n2,b\n3,c\n4,d\n",
            "gprops.csv": "# prop_name, value\nname,kite\n",
        },
    ],
)
def test_only_the_links_of_a_data_set_are_links(pack, others, file):
    assert links(mg.read_graph(file(pack(**{"kite/kite.csv": TABLE} | others)))) == KITE


@quiet
def test_a_spark_folder(tmp_path):
    header, *rows = TABLE.splitlines(keepends=True)
    for i in range(2):
        (tmp_path / f"part-0000{i}-5f2a-c000.csv").write_text(header + "".join(rows[i::2]))
        (tmp_path / f".part-0000{i}-5f2a-c000.csv.crc").write_bytes(b"crc\0\1")
    (tmp_path / "_SUCCESS").touch()
    assert links(mg.read_graph(tmp_path)) == KITE


def test_a_mat_file_with_two_matrices_asks_which(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"A": 1 - np.eye(3), "B": 2 - 2 * np.eye(4)})
    with pytest.raises(mg.MoncError, match=r"'A', 'B'.* --sheet"):
        mg.read_graph(tmp_path / "g.mat")
    assert mg.read_graph(tmp_path / "g.mat", sheet="B").n_edges == 6


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_every_compression_keeps_the_size_limit(pack, file, monkeypatch):
    monkeypatch.setattr("monc_gpu.inputs.files.limits.most_unpacked_bytes", lambda size: 10_000)
    with pytest.raises(mg.MoncError, match="unpack"):
        mg.read_graph(file(pack(b"1 2\n" * 10_000)))


def test_python_inputs():
    rows = [(a, b, w) for (a, b), w in KITE.items()]
    graph = nx.Graph()
    graph.add_weighted_edges_from(rows)
    matrix = nx.to_pandas_adjacency(graph)
    indexed = pd.DataFrame(rows, columns=["a", "b", "weight"]).reset_index()
    for given in (
        rows,
        graph.edges(data=True),
        matrix[[3, 1, 4, 2]],
        matrix.rename(columns=str),
        indexed,
    ):
        assert links(mg.monc(given).graph) == KITE
    assert links(mg.monc(list(KITE)).graph) == PLAIN
    from_zero = {(a - 1, b - 1): w for (a, b), w in KITE.items()}
    assert links(mg.monc(networkit.nxadapter.nx2nk(graph, "weight")).graph) == from_zero


def test_a_run_says_how_it_read_and_counts_what_it_skipped(file, tmp_path, capsys):
    path = file("# one\n# two\n,from,to,score\n0,a,b,2\n1,b,c,3\n2,a,c,1\n")
    assert main(["run", str(path), "-o", str(tmp_path / "out")]) == 0
    assert "links between 'from' and 'to', weights from 'score'" in capsys.readouterr().out
    assert mg.load(tmp_path / "out").graph.notes["comment_lines"] == 2


@pytest.mark.parametrize("format", ["graphml", "gexf"])
def test_exported_networks_keep_the_attributes_of_nodes(format, tmp_path):
    graph = nx.Graph(list(KITE))
    for node, values in graph.nodes.items():
        values |= {"age": 20 + node, "height": node / 4, "club": f"<{node}>", "active": node > 2}
    del graph.nodes[4]["age"]
    given, written = tmp_path / f"in.{format}", tmp_path / f"out.{format}"
    getattr(nx, f"write_{format}")(graph, given)
    assert main(["run", str(given), "-o", str(tmp_path / "run")]) == 0
    assert main(["export", str(tmp_path / "run"), "-o", str(written)]) == 0
    exported = getattr(nx, f"read_{format}")(written)
    for node, values in graph.nodes.items():
        assert values.items() <= exported.nodes[str(node)].items()
    assert "age" not in exported.nodes["4"]


def test_numbers_as_r_writes_them_and_strays_among_them(file):
    assert mg.read_graph(file("1e+05,2\n2,100000\n2,3\n")).labels == [2, 3, 100000]
    with pytest.warns(mg.MoncWarning, match="whole numbers but .*NA"):
        mg.read_graph(file("1,2\n2,3\n3,4\n4,NA\n"))
