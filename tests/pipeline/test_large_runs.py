"""What matters for a large collection, shown on a small one."""

import json
import time

import pytest
from samples import assert_same_hierarchy, openalex_works

import monc_gpu as mg
from monc_gpu.growth import plan
from monc_gpu.networks import locality
from monc_gpu.networks.coupling import rare_works, salton
from monc_gpu.pipeline import run as whole_run
from monc_gpu.support.work import ON_CPU


@pytest.fixture
def works(file):
    return file("".join(json.dumps(work) + "\n" for work in openalex_works(300)))


def topics_of(h):
    return [(t.label, t.members.tolist(), t.levels, t.confidence) for t in h.topics()]


@pytest.mark.parametrize("renumbered", [False, True])
def test_top_k_changes_no_topic(renumbered, works, monkeypatch):
    monkeypatch.setattr(locality, "RENUMBER_FROM", 0 if renumbered else 10**9)
    whole, thinned = mg.run(works), mg.run(works, top_k=2)
    assert thinned.graph.n_edges < whole.graph.n_edges / 5 and len(whole.cover()) >= 6
    assert topics_of(thinned) == topics_of(whole)


@pytest.mark.parametrize("limits", [{}, {"min_weight": 0.3}, {"max_citations": 9}])
def test_the_topics_links_are_the_strongest_of_those_allowed(limits, works):
    graph = mg.coupling(mg.read_records(works), **limits)
    papers, allowed = graph.papers, graph.to_scipy()
    rarity, cited = (
        rare_works.measure_rarity(papers),
        papers.cited.incidence(len(papers.works)).toarray(),
    )
    worth = rarity.of_work * (cited.sum(axis=0) <= limits.get("max_citations", 10**9))
    cosines = (cited * worth) @ cited.T / (rarity.length[:, None] * rarity.length) ** 0.5
    found = rare_works.strongest_links(papers, rarity, 5, graph.notes, ON_CPU)
    for paper in range(graph.n_nodes):
        best = sorted(allowed[[paper]].indices, key=lambda other: (-cosines[paper, other], other))[
            :5
        ]
        assert sorted(found[[paper]].indices) == sorted(best)


def test_a_very_large_network_is_announced(monkeypatch):
    monkeypatch.setattr(salton, "VERY_LARGE", 10**6)
    papers = [mg.Record(str(i), references=("a",)) for i in range(1500)]
    with pytest.warns(mg.MoncWarning, match="about 1,100,000 links and needs .*--top-k 30"):
        assert mg.coupling(papers).n_edges == 1500 * 1499 // 2


@pytest.mark.parametrize("meanwhile", ["nothing", "another file", "other options", "damage"])
def test_resuming_reads_again_only_if_it_must(meanwhile, works, tmp_path, monkeypatch):
    def interrupted(*arguments):
        while not (folder / "checkpoint/network.npz").exists():  # it is written meanwhile
            time.sleep(0.01)
        raise KeyboardInterrupt

    def counted(*arguments, real=whole_run.read_network):
        readings.append(1)
        return real(*arguments)

    folder, readings = tmp_path / "r", []
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(plan, "grow_seeds", interrupted)
        mg.run(works, folder, checkpoint_every=0, threads=2)
    options = {"years": "2003:"} if meanwhile == "other options" else {}
    if meanwhile == "another file":
        works.write_text(works.read_text("utf-8").partition("\n")[2])
    if meanwhile == "damage":
        (folder / "checkpoint/network.npz").write_bytes(b"PK")
    expected = mg.run(works, **options)
    monkeypatch.setattr(whole_run, "read_network", counted)
    resumed = mg.run(works, folder, resume=True, **options)
    assert_same_hierarchy(resumed, expected)
    assert topics_of(resumed) == topics_of(expected) and resumed.graph.notes == expected.graph.notes
    assert len(readings) == (meanwhile != "nothing") and not (folder / "checkpoint").exists()
