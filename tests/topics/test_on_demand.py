"""Nothing is worked out before it is asked for, and the order of the questions changes no answer."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from samples import planted, shared

import monc_gpu as mg
from monc_gpu.cli import examples
from monc_gpu.growth import plan
from monc_gpu.topics import search


@pytest.fixture
def calls(monkeypatch):
    counted = Counter()

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: counted.update([name]) or real(*given))

    count(plan, "grow_seeds")
    count(search, "find_finest_cover")
    count(search, "find_levels")
    return counted


@pytest.fixture(scope="module")
def papers(tmp_path_factory):
    path = examples.write_synthetic_export(tmp_path_factory.mktemp("demand") / "x.txt")
    return mg.coupling(mg.read_records(path))


def test_each_part_is_made_once_and_when_it_is_first_read(papers, calls):
    h = mg.monc(papers)
    assert not calls
    cover = h.cover()
    assert cover.to_sets() and cover[0].membership and calls == {"find_finest_cover": 1}
    assert cover[0].label and cover[1].confidence and len(h.levels()) > 1
    assert calls == {"find_finest_cover": 1, "find_levels": 1}
    assert h.community(papers.labels[0], 1.0) and h.modules() and calls["grow_seeds"] == 1


@pytest.mark.parametrize("progress", [False, True])
def test_looking_at_a_result_starts_no_work(papers, calls, progress):
    h = mg.monc(papers, progress=progress)
    assert "nodes" in repr(h) and "max_size" in h._repr_html_() and h.backend and not calls
    options, cover = dict(h.options), h.cover()
    assert repr(cover) and repr(cover[0]) and cover._repr_html_()
    assert calls == {"find_finest_cover": 1}
    assert h.compute_all().options == options


def test_an_edit_leaves_the_topics_that_a_reader_holds_as_they_were(papers):
    h = mg.monc(papers)
    a, b = before = h.cover()[:2]
    seen = [(t.nodes, t.levels, t.parents, t.number) for t in before]
    assert h.merge(a.id, b.id).nodes == a.nodes | b.nodes and 0 not in h.topic(a.id).levels
    assert [(t.nodes, t.levels, t.parents, t.number) for t in before] == seen
    with pytest.raises(AttributeError, match="cannot be set"):
        a.confidence = 1
    with pytest.raises(ValueError, match="read-only"):
        a.members[0] = 0


def test_level_0_alone_is_that_of_a_whole_run(papers):
    alone, whole = mg.monc(papers).cover(), mg.run(papers).cover()
    assert alone.to_sets() == whole.to_sets()
    for field in ("membership", "id", "confidence", "label", "levels", "parents", "stability"):
        assert [getattr(t, field) for t in alone] == [getattr(t, field) for t in whole]


def test_a_stored_run_is_whole(papers, tmp_path, calls):
    mg.monc(papers).save(tmp_path / "h.npz")
    calls.clear()
    h = mg.load(tmp_path / "h.npz")
    assert h.modules() and len(h.levels()) > 1 and h.best_level is not None and not calls


@pytest.mark.parametrize(
    "options", [{"ties": "some"}, {"max_size": 0}, {"communities": 0}, {"backend": "abacus"}]
)
def test_errors_in_the_options_come_at_once(options):
    with pytest.raises(mg.MoncError):
        mg.monc(nx.path_graph(5), **options)


def test_threads_that_ask_at_once_share_one_search(papers, calls):
    h = mg.monc(papers)
    finest = h.cover()
    with ThreadPoolExecutor(4) as pool:
        labels = list(pool.map(lambda topic: topic.label, finest))
    assert all(labels) and calls == {"find_finest_cover": 1, "find_levels": 1}


def test_the_best_level_is_the_finest_where_that_is_the_truth():
    h = mg.monc(planted(24, 15, 0.6, 0.01)[0])
    assert len(h.levels()) > 1 and h.cover(level="best") == h.cover() and h.best_level == 0


def test_levels_above_unrelated_groups_are_only_for_reading(monc, tmp_path):
    nx.write_edgelist(planted(40, 12, 0.7, 0.005)[0], tmp_path / "g.txt", data=False)
    said = monc("run", tmp_path / "g.txt", "-o", tmp_path / "r", "--max-size", 10)
    h, summary = mg.load(tmp_path / "r"), json.loads((tmp_path / "r/summary.json").read_bytes())
    assert list(map(len, h.levels())) == [40, 14, 6]
    assert h.supported_levels == (0,) and summary["supported_levels"] == [0]
    assert "no reason for levels 1 and 2, made only for reading" in said


@pytest.mark.parametrize("asked", [None, 2, 450])
def test_no_level_is_followed_by_one_with_less_than_a_tenth_of_its_topics(asked):
    graph = nx.ring_of_cliques(2400, 4)
    graph.add_edges_from(np.random.default_rng(1).integers(0, 9600, (1200, 2)).tolist())
    h = mg.monc(mg.Graph(graph), communities=asked)
    counts = list(map(len, h.levels()))
    assert counts[0] > 2300 and asked in (None, *counts)
    assert all(broader < finer <= 10 * broader for finer, broader in pairwise(counts))
    assert all(nx.is_connected(graph.subgraph(topic.nodes)) for topic in h.overview())
    for finer, broader in pairwise(h.levels()):
        above = {node: topic for topic in broader for node in topic.nodes}
        assert np.mean([part.nodes <= above[part.core[0]].nodes for part in finer]) > 0.99


def test_the_best_level_is_broad_where_the_groups_are(monc, tmp_path):
    """Four sparse classes, each made of small cliques."""
    graph = nx.planted_partition_graph(4, 400, 0.012, 0.0003, seed=1)
    graph.add_edges_from(nx.disjoint_union_all([nx.complete_graph(5)] * 320).edges)
    nx.write_edgelist(graph, tmp_path / "g.txt", data=False)
    said = monc("run", tmp_path / "g.txt", "-o", tmp_path / "r", "--max-size", 10)
    h = mg.load(tmp_path / "r")
    classes = [range(400 * i, 400 * i + 400) for i in range(4)]
    assert len(h.cover()) > 100 and mg.compare(h.cover(level="best"), classes).nmi > 0.9
    assert f"level {h.best_level} best" in said and h.best_level in h.supported_levels


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("labelled/lastfm_asia", (6, 60)),
        ("broad/eurosis", (10, 20)),
        ("labelled/yeast_krogan", (300, 600)),
    ],
)
def test_the_best_level_of_a_real_graph(name, counts):
    """The users and sites of two fall into countries, and the proteins into small complexes."""
    h = mg.monc(mg.read_graph(shared(f"graphs/{name}.edges.gz")))
    assert counts[0] <= len(h.cover(level="best")) <= counts[1]
