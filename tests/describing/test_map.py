import networkx as nx
import numpy as np
import pytest
from samples import karate, planted
from scipy.spatial import KDTree

import monc_gpu as mg
from monc_gpu.describing.layout import colours, forces, regions, tsne


def test_the_grid_gives_the_repulsion_of_all_pairs():
    xy = np.random.default_rng(0).normal(0, 6, (400, 2)).astype(np.float32)
    apart = xy[:, None] - xy
    q = 1 / (1 + (apart**2).sum(axis=2))
    exact = ((q**2)[..., None] * apart).sum(axis=1) / (q.sum() - len(xy))
    assert np.linalg.norm(forces.Repulsion()(xy) - exact) < 0.2 * np.linalg.norm(exact)


def test_topics_are_compact_and_their_colours_differ():
    h = mg.monc(planted()[0])
    level = colours.colour_levels(h.levels(), h.positions)[0]
    nearest = KDTree(h.positions).query(h.positions, 6)[1]
    assert (level.main_topic[nearest] == level.main_topic[:, None]).mean() > 0.95
    assert len(set(level.colours.values())) == 6
    for topic in level.topics:
        assert (
            KDTree(h.positions).query(regions.label_spots(topic, h.positions)[0])[1]
            in topic.members
        )
    tints = np.asarray(regions.draw_regions(level, h.positions).convert("RGBA"))
    cells = (h.positions + regions.MARGIN) * regions.CELLS / (1 + 2 * regions.MARGIN)
    under = ["#" + bytes(tints[y, x, :3]).hex() for x, y in cells.round().astype(int)]
    own = [colours.PALETTE[level.colours[id]] for id in level.main_topic]
    assert np.mean(np.equal(under, own)) > 0.95 and tints[0, 0, 3] == 0 < tints[..., 3].max()


@pytest.mark.parametrize(
    "graph",
    [
        karate(),
        nx.star_graph(60),
        nx.complete_graph(9),
        nx.path_graph(2),
        nx.empty_graph(5),
        nx.from_edgelist([(0, 1), (2, 3)]),
    ],
)
def test_every_node_has_its_own_place_in_the_unit_square(graph):
    xy = tsne.lay_out_nodes(tsne.MapPlan.of(mg.Graph(graph)))
    assert xy.min() >= 0 and xy.max() <= 1
    assert KDTree(xy).query(xy, 2)[0][:, 1].min() > 0.01


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(forces, "THREADS_FROM", 0)
    maps = [mg.monc(planted()[0], threads=threads).positions for threads in (1, 3)]
    np.testing.assert_array_equal(*maps)


def test_the_figure_labels_each_topic_once(awkward):
    from matplotlib.figure import Figure

    ax = mg.plots.map(awkward, level=0, ax=Figure(figsize=(9, 9)).subplots())
    texts = [text.get_text().replace("\n", " ") for text in ax.texts]
    assert len(set(texts)) == len(texts) == len(awkward.cover())
    np.testing.assert_array_equal(ax.collections[-1].get_offsets(), awkward.positions)
