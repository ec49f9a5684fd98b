"""A file from a real writer gives the same graph, or a message whose advice does: never another graph."""

import os
import random
import re
import warnings

import networkx as nx
import pytest
from samples import links
from writers import WRITERS, numbered

import monc_gpu as mg

GRAPHS_PER_WRITER = int(os.environ.get("MONC_TEST_GRAPHS", 12))
WORDS = (
    "ash",
    "birch",
    "cedar",
    "elm",
    "fir",
    "hazel",
    "larch",
    "maple",
    "oak",
    "pine",
    "rowan",
    "teak",
    "willow",
    "yew",
)
LABELS = {
    "from 0": lambda i: i,
    "from 1": lambda i: i + 1,
    "scattered": lambda i: 1000 + i * 7919 % 10007,
    "codes": lambda i: f"n{i}",
    "words": lambda i: WORDS[i % 14] + "s" * (i // 14),
    "names": lambda i: f"{WORDS[i % 14].title()}, É. {'I' * (1 + i // 14)}",
}


def random_graph(seed, spaces):
    rng = random.Random(seed)
    n = rng.choice([4, 5, 7, 12, 30, 90])
    graph = rng.choice(
        [
            lambda: nx.gnp_random_graph(n, max(0.2, 3 / n), seed=seed),
            lambda: nx.barabasi_albert_graph(n, 2, seed=seed),
            lambda: nx.random_labeled_tree(n, seed=seed),
            lambda: nx.connected_watts_strogatz_graph(n, min(4, n - 2), 0.2, seed=seed),
        ]
    )()
    graph.remove_nodes_from(list(nx.isolates(graph)))
    label = LABELS[rng.choice([kind for kind in LABELS if spaces or kind != "names"])]
    graph = nx.relabel_nodes(nx.Graph(numbered(graph).edges), label)
    weight = rng.choice([None, lambda: rng.randint(1, 9), lambda: rng.randint(1, 999) / 16])
    for a, b in graph.edges if weight else ():
        graph[a][b]["weight"] = weight()
    return graph


def expected_links(graph, writer):
    if writer.first is not None:
        graph = nx.convert_node_labels_to_integers(graph, writer.first)
    return {
        frozenset(map(str, (a, b))): weight if writer.weights else 1
        for a, b, weight in graph.edges(data="weight", default=1)
    }


def read(path, **options):
    """The links, or None, and what was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = mg.read_graph(path, **options)
        except mg.MoncError as error:
            return None, str(error)
    name = dict(zip(graph.labels, graph.names or graph.labels, strict=True))
    found = {frozenset(str(name[end]) for end in ends): w for ends, w in links(graph).items()}
    return found, " ".join(str(warning.message) for warning in caught)


def advice_in(message):
    for ends in re.findall(r"--source (\d) --target (\d)", message):
        yield dict(zip(("source", "target"), ends, strict=True))
    for flag, value in re.findall(r"--(format|weight) ([\w-]+)", message):
        yield {flag: value}
    flags = {
        "--header": {"header": True},
        "--no-header": {"header": False},
        "--unweighted": {"weight": None},
    }
    yield from (options for flag, options in flags.items() if flag in message)


def is_reached(path, expected, **options):
    """Whether the file gives the graph, at once or by following the advice."""
    found, message = read(path, **options)
    new = (advice for advice in advice_in(message) if advice.keys() - options.keys())
    return found == expected or any(
        is_reached(path, expected, **options | advice) for advice in new
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITERS)
def test_the_same_graph_or_a_message_that_leads_to_it(name, tmp_path):
    writer = WRITERS[name]
    path = tmp_path / writer.file
    for seed in range(GRAPHS_PER_WRITER):
        graph = random_graph(seed, writer.spaces)
        writer.write(graph, str(path))
        if writer.refused_as:
            with pytest.raises(mg.MoncError, match=f"{writer.refused_as}.* not read"):
                mg.read_graph(path)
        else:
            assert is_reached(path, expected_links(graph, writer)), (seed, path.read_bytes()[:300])
