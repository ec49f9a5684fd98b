"""The passes of the topic search on every backend, against their plain statement."""

from contextlib import ExitStack

import networkx as nx
import numpy as np
import plain_passes as plain
import pytest
from emulator import ORDERS, emulated
from samples import KINDS, planted, random_graph, shared

import monc_gpu as mg
from monc_gpu.growth.backends import cuda
from monc_gpu.networks.ranked_links import build_ranked_network
from monc_gpu.support.arrays import Sets
from monc_gpu.support.executors import parallel
from monc_gpu.support.gpu import resident
from monc_gpu.support.hardware import Hardware
from monc_gpu.topics import search
from monc_gpu.topics.engine import cpu
from monc_gpu.topics.engine import cuda as on_gpu
from monc_gpu.topics.engine.interface import ALL_LINKS, Moves, classes_of, labels_of

CARDS = [
    pytest.param("shuffled", marks=pytest.mark.emulated),
    pytest.param("card", marks=pytest.mark.gpu),
]
ENGINES = [
    "cpu",
    "threads",
    *(pytest.param(how, marks=pytest.mark.emulated) for how in (*ORDERS, "short-launches")),
    pytest.param("card", marks=pytest.mark.gpu),
]


def use_device(stack, how, **options):
    """Without the parity check of the growth, which has its own tests."""
    order = how if how in ORDERS else "shuffled"
    gpu = None if how == "card" else stack.enter_context(emulated(order=order, **options))
    cuda._checked[0] = cuda.Driver(cuda.devices()[0])
    return gpu


@pytest.fixture(params=ENGINES)
def engines(request, monkeypatch):
    """Yields an engine and a random generator for each kind of graph."""
    how = request.param
    monkeypatch.setattr(cpu, "THREADS_FROM", 0 if how == "threads" else 10**9)
    if how == "short-launches":
        monkeypatch.setattr(on_gpu, "LAUNCH_SLOTS", 60)

    def each():
        for seed, kind in enumerate(KINDS):
            net = build_ranked_network(mg.Graph(random_graph(kind, seed, 40)), Hardware()).net
            rng = np.random.default_rng(seed)
            tags = rng.integers(0, 256, len(net.degree), np.uint8)
            if how in ("cpu", "threads"):
                yield cpu.CpuEngine(net, tags), rng
            else:
                device = cuda.devices()[0]
                with resident.on_device(net, device, None) as (graph, room):
                    yield on_gpu.CudaEngine(net, tags, device, graph, room), rng

    with ExitStack() as stack:
        stack.enter_context(parallel.limit_threads(3))
        if how not in ("cpu", "threads"):
            use_device(stack, how)
        yield each()


def random_sets(engine, rng, count=9):
    """They overlap, leave some nodes out, and one is empty."""
    n = len(engine.tags)
    return Sets.of([[], *(np.flatnonzero(rng.random(n) < 0.2) for _ in range(count - 1))])


def random_labels(engine, rng, draws, width):
    n = len(engine.tags)
    return np.concatenate([labels_of(random_sets(engine, rng), n, width) for _ in range(draws)])


def test_each_node_gets_the_highest_value_of_its_sets(engines):
    for engine, rng in engines:
        sets, values = random_sets(engine, rng), rng.integers(0, 2**62, (3, 9))
        expected = plain.highest(sets, values, len(engine.tags))
        np.testing.assert_array_equal(engine.highest(sets, values), expected)


@pytest.mark.parametrize(
    ("folds", "width", "most", "keeps_first"),
    [([0, 5, 15], 1, 1, False), ([ALL_LINKS], 4, 4, True), ([3, ALL_LINKS], 4, 3, False)],
)
def test_local_moving(engines, folds, width, most, keeps_first):
    moved = overlapping = 0
    for engine, rng in engines:
        labels = random_labels(engine, rng, len(folds), width)
        classes = classes_of(engine.tags, np.flatnonzero(engine.net.degree > 0)[2:])
        moves = Moves(np.array(folds), classes, 3, 9, most, 1 << 19, keeps_first, most)
        expected = plain.move(engine.net, engine.tags, labels, moves)
        np.testing.assert_array_equal(engine.move(labels, moves), expected)
        moved += (expected != labels).sum()
        overlapping += (expected[:, classes.members, 1:] >= 0).sum()
    assert moved > 50 and (width == 1 or overlapping > 5)


@pytest.mark.parametrize("width", [1, 3])
def test_matching(engines, width):
    for engine, rng in engines:
        sets, labels = random_sets(engine, rng), random_labels(engine, rng, 3, width)
        weight = rng.integers(0, 3, len(engine.tags))
        found = engine.match(sets, labels, weight)
        np.testing.assert_array_equal(found, plain.match(sets, labels, weight))


def test_the_vote(engines):
    for engine, rng in engines:
        choices, weights = (rng.integers(least, 3, (4, 300), np.int32) for least in (-1, 1))
        np.testing.assert_array_equal(engine.vote(choices, weights), plain.vote(choices, weights))


def test_inner_links(engines):
    for engine, rng in engines:
        sets = random_sets(engine, rng, 20)
        np.testing.assert_array_equal(engine.inner_links(sets), plain.inner_links(engine.net, sets))


def everything(h):
    return [(t.membership, t.levels, t.confidence, t.stability) for t in h.topics()]


@pytest.mark.parametrize("how", CARDS)
def test_a_real_export_gives_the_same_topics_on_the_card(how, monkeypatch):
    monkeypatch.setattr(search, "BOUND", 30)
    records = list(mg.read_records(shared("records/infosci_2008.txt")))[:200]
    with ExitStack() as stack:
        use_device(stack, how)
        found = everything(mg.run(records, backend="cuda", max_size=3))
    assert len(found) > 10 and found == everything(mg.run(records, backend="cpu", max_size=3))


@pytest.mark.emulated
def test_the_card_gets_the_graph_once_and_runs_every_pass(monkeypatch):
    uploads, kernels, upload, launch = [], set(), resident._upload, on_gpu.CudaEngine._launch
    graph, groups = planted()
    with ExitStack() as stack:
        gpu = use_device(stack, "shuffled")
        h = mg.monc(graph, backend="cuda", max_size=3)
        monkeypatch.setattr(on_gpu, "check_parity", lambda device: None)
        monkeypatch.setattr(
            "monc_gpu.growth.seeds.seeding.AUTO_BUDGET", 0
        )  # greedy cliques have a kernel
        monkeypatch.setattr(resident, "_upload", lambda *a: uploads.append(1) or upload(*a))
        monkeypatch.setattr(
            on_gpu.CudaEngine, "_launch", lambda *a: kernels.add(a[1]) or launch(*a)
        )
        assert sorted(h.cover().to_sets(), key=min) == groups
    assert kernels == {"highest", "choose", "apply", "match", "vote", "inner_links"}
    assert len(uploads) == 1 and gpu.used == 0


@pytest.mark.emulated
@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("values[set * n_draws + draw]", "values[set * n_draws]", "first choices"),
        ("bits + is_own", "bits - 99999 * is_own", "local moving"),
        ("label < winner", "label > winner", "matching"),
        ("choice < winner", "choice > winner", "vote"),
        ("is_claimed = true", "is_claimed = false", "inner links"),
    ],
)
def test_a_wrong_kernel_is_refused(old, new, name):
    with ExitStack() as stack:
        use_device(stack, "forward", edit=lambda source: source.replace(old, new))
        with pytest.raises(mg.BackendError, match=rf"parity check of the topic search \({name}"):
            on_gpu.check_parity(cuda.devices()[0])


def test_large_graphs_give_the_same_topics_at_any_thread_count():
    graph = mg.Graph(nx.random_geometric_graph(6000, 0.035, seed=1))
    assert len(graph.indices) > cpu.THREADS_FROM
    one, several = (everything(mg.monc(graph, threads=threads)) for threads in (1, 3))
    assert one == several and len(one) > 50
