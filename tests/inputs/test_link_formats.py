import csv
import gzip
import random
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from formats import GRAPHS, MATRIX, NODES, RECORDS, SAVED_AS, as_bytes, workbook, zipped
from samples import links, shared

import monc_gpu as mg
from monc_gpu.inputs.links.formats import tables


def assert_the_graph(graph, name):
    np.testing.assert_array_equal(graph.to_scipy().toarray(), MATRIX, err_msg=name)
    assert name.startswith(("mtx", "npz")) or (graph.names or graph.labels) == NODES, name


@pytest.fixture(params=["row by row", "arrow"])
def both_parsers(request, monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM", 0 if request.param == "arrow" else 10**9)


@pytest.mark.parametrize("name", GRAPHS)
def test_each_form(name, file, both_parsers):
    assert_the_graph(mg.read_graph(file(GRAPHS[name])), name)


@pytest.mark.parametrize("saved", SAVED_AS)
def test_each_form_however_it_was_saved(saved, file, both_parsers):
    for name, text in GRAPHS.items():
        if isinstance(text, str):
            assert_the_graph(mg.read_graph(file(SAVED_AS[saved](text), name)), name)


@pytest.mark.parametrize(
    ("text", "labels", "n_edges"),
    [
        ("007 7\n7 10\n", ["007", "7", "10"], 2),
        ("NA,null\nNA,nan\n", ["NA", "nan", "null"], 2),
        ("10 2\n2 -3\n", [-3, 2, 10], 2),
        ("1 2\n", [1, 2], 1),
        ("7,8\n8,07\n", ["07", "7", "8"], 2),
        ("0x1,1\n+1,1\n", ["+1", "0x1", "1"], 2),
        ("5000000000 1\n", [1, 5000000000], 1),
        ("1,2.0\n2,3.0\n", [1, 2, 3], 2),
        ("1.0e+00 1.2e+01\n", [1, 12], 1),
        (",x,y\n0,a,b\n1,b,c\n", ["a", "b", "c"], 2),
        ("score,x,y\n0.5,a,b\n1.5,b,c\n", ["a", "b", "c"], 2),
        (",A,B\na,0,1\nb,1,0\n", ["a", "b"], 1),
        ("e\u0301 a\n\xe9\xa0b\n", ["a", "b", "é"], 2),
        ("#ai,#ml\n#ml,#x\n", ["#ai", "#ml", "#x"], 2),
        ('"Doe, J","New York"\n"Doe, J",x\n', ["Doe, J", "New York", "x"], 2),
        ("New York\tSan José\nA B\tNew York\n", ["A B", "New York", "San José"], 2),
        ("node1,node2\nnode2,node3\n", ["node1", "node2", "node3"], 2),
        ("author_a,author_b\nx,y\n", ["x", "y"], 1),
        ("Friends in 2020\n1 2\n2 3\n3 4\n4 1\n", [1, 2, 3, 4], 4),
        ("a;b\nb;c;d\ne\nf; a ;g;h\n", list("abcdefgh"), 6),
        ('*Vertices 3\n1 "x"\n2 "x"\n3 "y"\n*Edgeslist\n1 2 3\n*Arcslist\n2 3\n', [1, 2, 3], 3),
        ("*Vertices 3 1\n*Matrix\n1 1\n", [1, 2, 3], 2),
        (
            "graph [ node [ id 5 ] node [ id 7 ] node [ id 9 ] edge [ source 5 target 7 ] ]",
            [5, 7, 9],
            1,
        ),
    ],
)
def test_labels(text, labels, n_edges, file, both_parsers):
    graph = mg.read_graph(file(text))
    assert (graph.labels, graph.n_edges) == (labels, n_edges)


def test_what_is_merged_or_dropped_is_reported(file, both_parsers):
    path = file("a b 1\nb a 1\nb c 1\nc b 3\nc d 1\nc d 2\nd d 5\nd e 0\n")
    with pytest.warns(mg.MoncWarning, match="1 repeated links.*1 loops.*1 links of weight zero"):
        graph = mg.read_graph(path)
    assert links(graph) == {("a", "b"): 1, ("b", "c"): 3, ("c", "d"): 2} and graph.n_nodes == 5
    counted = "both_directions", "unequal_directions", "repeated_links", "loops", "zero_weights"
    assert [graph.notes[name] for name in counted] == [1] * 5
    assert links(mg.read_graph(path, repeats="sum")) == {
        ("a", "b"): 1,
        ("b", "c"): 4,
        ("c", "d"): 3,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# x\na b 1\n\nb c -2\n", "line 4: the weight -2 is negative"),
        ("a,b,1\nb,c,inf\n", "line 2: .* infinite"),
        ("a,b,1\nb,c,nan\n", "line 2: .* missing"),
        ("a,b,1\nb,c,\nc,d,1\n", "line 2: the weight is missing"),
        ("a b\nb c 1\nc d 1\n", "line 1: the weight is missing"),
        ("a,b,1\nb,c,high\n", "line 2: the weight 'high'"),
        ("1 2\n2 3\n3", "line 3: .* not a link"),
        ("1 2\n2 3\n3 4 5\n", "line 3: the row has 3 fields"),
        ("a\tb\t1,234\n", "line 1: .*--decimal"),
        ('a,b\nb,"c\n', "line 2: .*quote"),
        (",a,b,c\na,0,1,1\nb,1,0,1\n", "square"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a vertex"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "cut off"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 4 1\n1 2\n", "square"),
        ("graph [ node [ id 1 ]", "cut off"),
        ("<graphml><graph>", "cut off"),
        ("id\tlabel\n1\ta\n", "network or edge file"),
        ("", "empty"),
    ],
)
def test_faults_name_the_file_and_the_place(text, message, file, both_parsers):
    with pytest.raises(mg.MoncError, match=f"input.dat.*{message}"):
        mg.read_graph(file(text))


def test_options_settle_what_is_ambiguous(file):
    path = file("a\tb\t1,234\n")
    assert [mg.read_graph(path, decimal=mark).weights[0] for mark in ",."] == [1.234, 1234]
    assert mg.read_graph(file("мир дом\n".encode("cp1251")), encoding="cp1251").labels == [
        "дом",
        "мир",
    ]
    path = file("year,x,y,cost\n2001,a,b,3\n")
    assert links(mg.read_graph(path, source="x", target="y", weight="cost")) == {("a", "b"): 3}
    assert mg.read_graph(file("x,y\na,b\n"), header=True).labels == ["a", "b"]
    assert mg.read_graph(file("1 2 3\n2 3 4\n"), format="adjacency-list").n_edges == 4
    assert mg.read_graph(file("a b -1\n"), weight=None).weights.tolist() == [1, 1]
    assert mg.read_graph(file(workbook([[1.0, 2.0], ["x", 2]]))).labels == ["1", "2", "x"]


def test_real_graphs():
    with open(shared("SOURCES.tsv"), encoding="utf-8") as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    negative, read = ("weighted.gml", "LFAT5.mtx", "links.net", "pajek_signed.net"), 0
    for row in rows:
        counts = re.match(r"(\d+) nodes; \d+ edge entries; (\d+) distinct", row["contents"])
        if counts:
            path, signed = shared(row["file"]), row["file"].endswith(negative)
            if signed:
                with pytest.raises(mg.MoncError, match=r"line \d+: .* negative"):
                    mg.read_graph(path)
            graph = mg.read_graph(path, weight=None if signed or "zero" in path.name else "weight")
            nodes = int(counts[1]) - (path.name == "adj_list.csv")  # the listing counts " a " apart
            assert (graph.n_nodes, graph.n_edges) == (nodes, int(counts[2])), path
            read += 1
    assert read > 50


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice(
            [
                b"",
                b"\n",
                b'"',
                b"[",
                b"]",
                b"{",
                b"}",
                b"-",
                b"99999999999",
                b"\xff",
                b"\0",
                b"\t",
                b",",
                b";",
                b" ",
                b"<",
                b"*",
                data[at : at + 9],
            ]
        )
        data[at : at + rng.choice([0, 1, 1, 8, 10**6])] = piece
    return bytes(data)


@pytest.mark.parametrize("name", [*GRAPHS, *RECORDS])
def test_mutated_files_give_a_result_or_our_own_error(name, file, monkeypatch):
    rng, refused = random.Random(name), 0
    for i in range(70):
        monkeypatch.setattr(tables, "FAST_FROM", 10**9 * (i % 2))
        path = file(mutated(as_bytes((GRAPHS | RECORDS)[name]), rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                graph = (
                    mg.read_graph(path)
                    if name in GRAPHS
                    else mg.coupling(mg.read_records(path), threads=1)
                )
            assert (graph.weights > 0).all()
        except mg.MoncError as error:
            assert path.name in str(error)
            refused += 1
    assert refused


@pytest.mark.linux
def test_limits_refuse_under_a_memory_cap(file):
    laughs = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    block = gzip.compress(b"1 2\n" * 2**22)
    cases = {
        "unpacks to more": block * 200,
        "nested more": zipped(a=zipped(b=zipped(c=zipped(d="1 2\n")))),
        "entities": f'<!DOCTYPE g [<!ENTITY e0 "x">{laughs}]><graphml><graph><node id="&e9;"/></graph></graphml>',
        "declares 2,000,000,000": "*Vertices 2000000000\n",
        "declares 900,000,000": "%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 0\n",
        "longer than the limit": "a," + "b" * 2**25,
        "nesting is deeper": "graph [" + "a [ " * 10**5,
        "deeper than the limit": "<graphml>" + "<a>" * 10**5,
        "the nesting": '{"results": ' + "[" * 10**5,
    }
    script = """
import resource, sys, monc_gpu as mg, psutil
read = mg.read_graph
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**9, -1))
for path in sys.argv[1:]:
    try: print(read(path))
    except mg.MoncError as error: print(error)
"""
    paths = [file(content, f"case{i}") for i, content in enumerate(cases.values())]
    lines = subprocess.check_output(
        [sys.executable, "-c", script, *paths], text=True, timeout=120
    ).splitlines()
    for expected, line in zip(cases, lines, strict=True):
        assert expected in line
