"""A real card gives what the CPU gives, on inputs that are large enough to fill it.

`make gpu` runs these where only the required dependencies are installed, so they use no fixture and
no helper of the other tests.
"""

import os

import numpy as np
import pytest

import monc_gpu as mg
from monc_gpu.networks.ranked_links import build_ranked_network
from monc_gpu.support.arrays import Sets
from monc_gpu.support.gpu.device import devices
from monc_gpu.support.work import ON_CPU
from monc_gpu.topics.engine import cuda as on_gpu
from monc_gpu.topics.engine import trial
from monc_gpu.topics.engine.cpu import CpuEngine
from monc_gpu.topics.engine.interface import ALL_LINKS, Links, Moves

pytestmark = pytest.mark.gpu

SIZE = int(os.environ.get("MONC_GPU_WORKS", 100_000))  # the emulator's test of `make gpu` lowers it


def groups_of_eight(n):
    rng = np.random.default_rng(1)
    a, b = rng.integers(0, n, (2, 5 * n))
    reach = rng.choice([8, 40, n], len(a), p=[0.75, 0.2, 0.05])
    return mg.Graph.from_pairs(n, a, (a - a % reach + b % reach) % n, np.ones(len(a)))


def on_both(net, tags, passes, limit=None):
    with on_gpu.open_engine(net, tags, devices()[0], limit) as engine:
        return passes(engine), passes(CpuEngine(Links.of(net), tags))


@pytest.mark.parametrize("links_a_node", [6, 60])
def test_each_pass_of_the_topic_search(links_a_node):
    graph = trial.trial_graph(trial.GROUP * max(SIZE // 200, 5), links_a_node)
    np.testing.assert_equal(*on_both(*graph, lambda engine: dict(trial.run_passes(engine))))


def test_a_hub_whose_neighbours_all_have_other_labels():
    n = 5 * SIZE + 1
    star = mg.Graph.from_pairs(n, np.zeros(n - 1, int), np.arange(1, n), np.ones(n - 1))
    network, labels = build_ranked_network(star, ON_CPU), np.arange(n, dtype=np.int32)
    hub = Sets.of([[network.net.degree.argmax()]])

    def passes(engine):
        moved = engine.move(labels[None, :, None], Moves(np.array([ALL_LINKS]), hub, 1))
        matched = engine.match(Sets.of([labels]), moved, np.ones(n, np.int64))
        return moved, tuple(matched), np.diff(engine.aggregate(moved)[0].indptr)

    found, expected = on_both(network.net, network.tags, passes)
    np.testing.assert_equal(found, expected)
    assert np.count_nonzero(found[0].ravel() != labels) == 1


def test_growth_and_all_topics_of_a_graph_whose_cascade_runs_on_the_card(monkeypatch):
    graph = groups_of_eight(8 * max(SIZE // 25, 15))
    monkeypatch.setattr(on_gpu, "FILLS_A_CARD", graph.n_nodes // 10)
    runs = [mg.monc(graph, backend=name, max_size=20) for name in ("cuda", "cpu")]
    found, expected = (
        ([(t.members, t.levels, t.confidence) for t in h.topics()], h.forest.node, h.forest.join)
        for h in runs
    )
    np.testing.assert_equal(found, expected)
    assert runs[0].backend == "cuda" and len(runs[0].levels()) > 1
