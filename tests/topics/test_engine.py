"""The passes of the topic search on every backend, against their plain statement."""

from contextlib import ExitStack

import networkx as nx
import numpy as np
import plain_passes as plain
import pytest
from emulator import ORDERS, emulated
from samples import KINDS, planted, random_graph, shared

import monc_gpu as mg
from monc_gpu.networks.ranked_links import build_ranked_network
from monc_gpu.pipeline import parity
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Sets
from monc_gpu.support.gpu import resident
from monc_gpu.support.gpu.device import Device, devices
from monc_gpu.support.work import ON_CPU
from monc_gpu.topics import search
from monc_gpu.topics.engine import cpu, schedule
from monc_gpu.topics.engine import cuda as on_gpu
from monc_gpu.topics.engine.interface import ALL_LINKS, Links, Moves, classes_of
from monc_gpu.topics.engine.labels import labels_of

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
    order = how if how in ORDERS else "shuffled"
    return None if how == "card" else stack.enter_context(emulated(order=order, **options))


@pytest.fixture(params=ENGINES)
def engines(request, monkeypatch):
    """A function that yields an engine and a random generator for each kind of graph."""
    how = request.param
    monkeypatch.setattr(cpu, "THREADS_FROM", 0 if how == "threads" else 10**9)
    if how == "short-launches":
        monkeypatch.setattr(on_gpu, "LAUNCH_ENTRIES", 60)

    def each(graphs=None):
        graphs = graphs or [random_graph(kind, seed, 40) for seed, kind in enumerate(KINDS)]
        for seed, graph in enumerate(graphs):
            net = build_ranked_network(mg.Graph(graph), ON_CPU).net
            rng = np.random.default_rng(seed)
            tags = rng.integers(0, 256, len(net.degree), np.uint8)
            if how in ("cpu", "threads"):
                yield cpu.CpuEngine(Links.of(net), tags), rng
            else:
                with on_gpu.open_engine(net, tags, devices()[0]) as engine:
                    yield engine, rng

    with ExitStack() as stack:
        stack.enter_context(parallel.limit_threads(3))
        if how not in ("cpu", "threads"):
            use_device(stack, how)
        yield each


def random_sets(engine, rng, count=9):
    """They overlap, leave some nodes out, and one is empty."""
    n = len(engine.tags)
    return Sets.of([[], *(np.flatnonzero(rng.random(n) < 0.2) for _ in range(count - 1))])


def random_labels(engine, rng, draws, width):
    n = len(engine.tags)
    return np.concatenate([labels_of(random_sets(engine, rng), n, width) for _ in range(draws)])


def test_each_node_gets_the_highest_value_of_its_sets(engines):
    for engine, rng in engines():
        sets, values = random_sets(engine, rng), rng.integers(1, 5, (3, 9)) / np.float32(3)
        expected = plain.highest(sets, values, len(engine.tags))
        np.testing.assert_array_equal(engine.highest(sets, values.astype(np.float32)), expected)


@pytest.mark.parametrize(
    ("folds", "width", "most", "keeps_first"),
    [([0, 5, 15], 1, 1, False), ([ALL_LINKS], 4, 4, True), ([3, ALL_LINKS], 4, 3, False)],
)
def test_local_moving(engines, folds, width, most, keeps_first):
    moved = overlapping = 0
    for engine, rng in engines():
        labels = random_labels(engine, rng, len(folds), width)
        classes = classes_of(engine.tags, np.flatnonzero(engine.net.degree > 0)[2:])
        moves = Moves(np.array(folds), classes, 3, 0.8, 0.05, most, 1 << 19, keeps_first, most)
        expected = plain.move(engine.net, engine.tags, labels, moves)
        np.testing.assert_array_equal(engine.move(labels, moves), expected)
        moved += (expected != labels).sum()
        overlapping += (expected[:, classes.members, 1:] >= 0).sum()
    assert moved > 50 and (width == 1 or overlapping > 5)


def assert_aggregates(engine, labels):
    graphs = engine.aggregate(labels)
    for graph, draw in zip(graphs, labels, strict=True):
        links, volumes = plain.aggregate(engine.net, draw)
        assert len(graph.indices) == np.count_nonzero(links)
        np.testing.assert_array_equal(plain.dense(graph), links)
        np.testing.assert_array_equal(graph.degree, volumes)
    return graphs


@pytest.mark.parametrize("width", [1, 3])
def test_aggregation(engines, width):
    for engine, rng in engines():
        assert_aggregates(engine, random_labels(engine, rng, 3, width))


def test_communities_move_as_nodes_do_however_heavy(engines, monkeypatch):
    monkeypatch.setattr(on_gpu, "FILLS_A_CARD", 0)
    for engine, rng in engines([nx.connected_watts_strogatz_graph(90, 6, 0.3, seed=1)]):
        (graph,) = engine.aggregate((np.arange(90, dtype=np.int32) // 3)[None, :, None])
        heavy = graph._replace(weights=graph.weights * 9_999_991, degree=graph.degree * 9_999_991)
        assert heavy.weights.max() > 2**32
        on_groups = engine.on(heavy, rng.integers(0, 256, 30, np.uint8))
        assert type(on_groups) is type(engine)
        labels = np.arange(30, dtype=np.int32)[None, :, None]
        moves = Moves(np.array([ALL_LINKS]), classes_of(on_groups.tags, np.arange(30)), 2, 2.0)
        for _ in range(2):  # the second time, labels and volumes are still on a card
            expected = plain.move(heavy, on_groups.tags, labels, moves)
            np.testing.assert_array_equal(labels := on_groups.move(labels, moves), expected)
            moves = moves._replace(resolution=0.5)
        assert 1 < len(np.unique(labels)) < 15
        assert_aggregates(on_groups, labels)


def test_every_size_of_team_and_more_labels_than_shared_memory_holds(engines):
    n, degrees = 900, (20, 40, 100, 200, 899)
    graph = nx.cycle_graph(n)
    graph.add_edges_from(
        (hub, n - 1 - i) for hub, links in enumerate(degrees) for i in range(links)
    )
    graph.remove_edges_from(nx.selfloop_edges(graph))
    for engine, rng in engines([graph]):
        links, hubs = np.diff(engine.net.indptr), np.arange(8)
        planned = schedule.plan_schedule(links, links, links)
        assert set(planned.block_lanes) == set(schedule.TEAMS) and planned.table_starts[-1]
        labels = np.array([rng.permutation(n), rng.integers(0, 9, n)], np.int32)[:, :, None]
        wide = np.concatenate([labels[:1], n + labels[1:]], axis=2)
        for own, most in ((labels, 1), (wide, 2)):
            moves = Moves(np.arange(len(own)), classes_of(engine.tags, hubs), 1, most=most)
            expected = plain.move(engine.net, engine.tags, own, moves)
            np.testing.assert_array_equal(engine.move(own, moves), expected)
        sets, weight = Sets.of(range(size) for size in degrees), rng.integers(1, 9, n)
        found = engine.match(sets, labels, weight)
        np.testing.assert_array_equal(found, plain.match(sets, labels, weight))
        assert_sharpens(engine, sets.plus(Sets.of([[n - 1], [n - 1, n - 2, n - 3]])))
        (star,) = engine.aggregate(np.arange(n, dtype=np.int32)[None, :, None])
        np.testing.assert_array_equal(plain.dense(star), plain.dense(engine.net))


def test_a_launch_reads_a_bounded_number_of_links_or_is_one_block():
    links = np.array([3] * 1000 + [500_000] * 3 + [50] * 400)
    classes = Sets.of_labels(np.arange(len(links)) % 2)
    planned = schedule.plan_schedule(links, links, links, classes)
    for i, launches in enumerate(planned.launches(4000, 10**9)):
        items = [planned.items[slice(*planned.block_starts[[b.start, b.stop]])] for b in launches]
        assert sorted(np.concatenate(items)) == classes.get(i).tolist()
        assert all(links[own].sum() <= 4000 or len(own) == 1 for own in items)
        assert len(items) < 8


@pytest.mark.parametrize("width", [1, 3])
def test_matching(engines, width):
    for engine, rng in engines():
        sets, labels = random_sets(engine, rng), random_labels(engine, rng, 3, width)
        weight = rng.integers(0, 3, len(engine.tags))
        found = engine.match(sets, labels, weight)
        np.testing.assert_array_equal(found, plain.match(sets, labels, weight))


def test_the_vote(engines):
    for engine, rng in engines():
        choices, weights = (rng.integers(least, 3, (4, 300), np.int32) for least in (-1, 1))
        np.testing.assert_array_equal(engine.vote(choices, weights), plain.vote(choices, weights))


def test_inner_links(engines):
    for engine, rng in engines():
        sets = random_sets(engine, rng, 20)
        np.testing.assert_array_equal(engine.inner_links(sets), plain.inner_links(engine.net, sets))


def assert_sharpens(engine, sets):
    expected = plain.sharpen(engine.net, sets)
    assert [sorted(own) for own in map(engine.sharpen(sets).get, range(sets.n_sets))] == expected
    return sum(own != sorted(sets.get(i)) for i, own in enumerate(expected))


def test_sharpening(engines):
    changed = 0
    for engine, rng in engines():
        nearly_all = Sets.of([np.arange(1, len(engine.tags))])  # has members below chance
        changed += assert_sharpens(engine, random_sets(engine, rng).plus(nearly_all))
    assert changed > 20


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
def test_the_card_gets_each_graph_once_and_runs_every_pass(monkeypatch):
    uploads, kernels, upload, launch = [], set(), resident._upload, on_gpu.CudaEngine._launch
    graph, groups = planted()
    with ExitStack() as stack:
        gpu = use_device(stack, "shuffled")
        h = mg.monc(graph, backend="cuda", max_size=3)
        monkeypatch.setattr(
            "monc_gpu.growth.seeds.seeding.AUTO_BUDGET", 0
        )  # greedy cliques have a kernel
        monkeypatch.setattr(resident, "_upload", lambda *a: uploads.append(1) or upload(*a))
        monkeypatch.setattr(
            on_gpu.CudaEngine, "_launch", lambda *a: kernels.add(a[1]) or launch(*a)
        )
        assert sorted(h.cover().to_sets(), key=min) == groups
    assert kernels == {"highest", "choose", "apply", "aggregate", "match", "vote", "inner_links"}
    # Its growth is the exact hierarchy's, whose weights have another unit than those of the search.
    assert len(uploads) == 2 and gpu.used == 0


@pytest.mark.emulated
@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("values[team.draw * n_sets + team.item]", "values[team.item]", "first choices"),
        ("volume)) + is_own", "volume)) + 99999999 * is_own", "local moving"),
        ("e += sharing", "e += 2 * sharing", "aggregation"),
        ("+ sizes[team.draw * n_labels + label]", "+ sizes[label]", "matching"),
        ("choice < winner", "choice > winner", "vote"),
        ("is_claimed = true", "is_claimed = false", "inner links"),
        ("(float)degree * chance", "(float)degree * chance / 2", "sharpening"),
    ],
)
def test_a_wrong_kernel_is_refused(old, new, name, monkeypatch):
    monkeypatch.setattr(parity.growth_trial, "agrees_with_cpu", lambda device: True)  # it is slow
    with ExitStack() as stack:
        use_device(stack, "forward", first_use=True, edit=lambda source: source.replace(old, new))
        with pytest.raises(mg.BackendError, match=rf"parity check of the topic search \({name}"):
            parity.checked_card(0)


@pytest.mark.emulated
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_team_that_does_not_wait_for_its_tally_is_noticed():
    without_wait = "fill(near);\n    team.sync();", "fill(near);"
    with ExitStack() as stack:
        use_device(
            stack, "forward", first_use=True, edit=lambda source: source.replace(*without_wait)
        )
        with pytest.raises(mg.BackendError, match=r"failed|LaunchFailure"):
            parity.checked_card(0)


@pytest.mark.parametrize("how", CARDS)
def test_the_cascade_gives_the_same_levels_on_the_card(how, monkeypatch):
    monkeypatch.setattr(search, "BOUND", 8)
    monkeypatch.setattr(on_gpu, "FILLS_A_CARD", 25)
    graph, on_card, move = nx.ring_of_cliques(36, 4), set(), on_gpu.CudaEngine.move
    monkeypatch.setattr(
        on_gpu.CudaEngine, "move", lambda e, *a: on_card.add(e.net.n_nodes) or move(e, *a)
    )
    with ExitStack() as stack:
        use_device(stack, how)
        h = mg.monc(graph, backend="cuda", communities=7)
        found = everything(h)
    assert {144, 36} <= on_card and {36, 7} <= set(map(len, h.levels()))
    assert found == everything(mg.monc(graph, backend="cpu", communities=7))


@pytest.mark.emulated
def test_labels_and_volumes_stay_on_the_card_between_passes(monkeypatch):
    net = build_ranked_network(mg.Graph(planted()[0]), ON_CPU).net
    n, uploaded, write = len(net.degree), [], Device.write
    labels = (np.arange(n, dtype=np.int32) % 7)[None, :, None]
    with emulated(), on_gpu.open_engine(net, np.zeros(n, np.uint8), devices()[0]) as engine:
        monkeypatch.setattr(Device, "write", lambda *a: uploaded.append(a[2].shape) or write(*a))
        moves = Moves(np.array([ALL_LINKS]), Sets.of_labels(np.arange(n) % 4), 1)
        labels = engine.move(labels, moves)
        assert {(1, n, 1), (1, 7)} <= set(uploaded)
        uploaded.clear()
        engine.aggregate(engine.move(labels, moves))
        assert uploaded and not {(1, n, 1), (1, 7)} & set(uploaded)


def test_large_graphs_give_the_same_topics_at_any_thread_count():
    graph = mg.Graph(nx.random_geometric_graph(6000, 0.035, seed=1))
    assert len(graph.indices) > cpu.THREADS_FROM
    one, several = (everything(mg.monc(graph, threads=threads)) for threads in (1, 3))
    assert one == several and len(one) > 50


@pytest.mark.emulated
def test_a_search_needs_few_launches_and_waits_for_the_card_seldom(monkeypatch):
    """Their numbers do not depend on the size of the graph, until its communities fill a card."""
    calls, launch, read = [], on_gpu.CudaEngine._launch, on_gpu.CudaEngine._read
    monkeypatch.setattr(search, "BOUND", 8)
    monkeypatch.setattr(on_gpu.CudaEngine, "_launch", lambda *a: calls.append("L") or launch(*a))
    monkeypatch.setattr(on_gpu.CudaEngine, "_read", lambda *a: calls.append("R") or read(*a))
    with ExitStack() as stack:
        use_device(stack, "forward")
        assert len(mg.monc(nx.ring_of_cliques(30, 5), backend="cuda").levels()) > 2
    assert 100 < calls.count("L") <= 300 and calls.count("R") <= 40
