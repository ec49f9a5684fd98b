"""What matters for a large collection, shown on a small one."""

import json
import shutil
import time

import numpy as np
import pandas as pd
import pytest
from samples import assert_same_hierarchy, openalex_works, planted

import monc_gpu as mg
from monc_gpu.describing import terms
from monc_gpu.growth import plan
from monc_gpu.inputs import reading
from monc_gpu.networks import locality
from monc_gpu.networks.coupling import rare_works, salton
from monc_gpu.pipeline import run as whole_run
from monc_gpu.pipeline import stages
from monc_gpu.result.summary import list_caveats
from monc_gpu.support import memory, status
from monc_gpu.support.packed_texts import PackedTexts
from monc_gpu.support.work import ON_CPU
from monc_gpu.support.writing import csv_output
from monc_gpu.topics import search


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


@pytest.mark.parametrize("limits", [{}, {"top_k": 4}, {"top_k": 4, "min_weight": 0.2}])
@pytest.mark.parametrize("is_pruned", [False, True])
def test_one_pass_selects_for_both_networks(limits, is_pruned, works, monkeypatch):
    records = mg.read_records(works)
    expected = mg.coupling(records, **limits)
    monkeypatch.setattr(salton, "PRUNE_FROM", 0 if is_pruned else 10**18)
    graph = mg.coupling(records, **limits)
    alone = rare_works.strongest_links(
        graph.papers, rare_works.measure_rarity(graph.papers), 30, graph.notes, ON_CPU
    )
    assert (
        alone.nnz
        and (graph.rare_links != alone).nnz == 0 == (graph.to_scipy() != expected.to_scipy()).nnz
    )
    monkeypatch.delattr(rare_works, "strongest_links")
    assert mg.monc(graph).cover() and graph.rare_links is None


def test_a_network_that_does_not_fit_is_thinned_and_says_so(monc, file, monkeypatch, tmp_path):
    rows = "".join(f"p{i},r{work}\n" for i in range(900) for work in ("0", 1 + i % 9, 10 + i % 90))
    path = file("citing,cited\n" + rows)
    monkeypatch.setattr(salton, "FOR_LINKS", 5e6 / memory.total_memory())
    assert "--top-k" in monc("run", path, "-o", tmp_path, "--top-k", "none", fails=True)
    with pytest.warns(mg.MoncWarning, match="400,000 links.*keeps its 30 strongest"):
        h = mg.run(path, tmp_path, max_size=20)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["top_k"] == 30 and "30 strongest links, as all would not fit" in h.methods()
    assert "--top-k 30 repeats this run" in " ".join(list_caveats(h))
    assert_same_hierarchy(h, mg.run(path, max_size=20, top_k=30))


@pytest.mark.parametrize("renumbered", [False, True])
@pytest.mark.parametrize("max_size", [None, 12, 30])
def test_a_graph_without_weights_is_grown_once(max_size, renumbered, monkeypatch):
    monkeypatch.setattr(search, "BOUND", 12)
    monkeypatch.setattr(locality, "RENUMBER_FROM", 0 if renumbered else 10**9)
    monkeypatch.setattr(locality, "WORTHWHILE", 0)
    graph = planted(groups=8, size=9, inside=0.8, between=0.03)[0]
    expected = topics_of(mg.run(graph, max_size=5))  # too low a bound to serve the topics
    monkeypatch.delattr(search, "grow_forest")
    assert topics_of(mg.run(graph, max_size=max_size)) == expected


@pytest.mark.parametrize("bound", [7, 11, 40])
def test_a_forest_cut_to_a_bound_is_that_of_a_bounded_run(bound):
    whole, bounded = (
        mg.monc(planted(groups=4, size=8)[0], max_size=size).forest for size in (None, bound)
    )
    cut = whole._replace(k_in=whole.node).bounded(bound)
    np.testing.assert_equal(cut[1:5], bounded[1:5])


AFTER_LEVEL_0 = [
    (search, "rank_links"),
    (search, "find_all_topics"),
    (plan, "seed_nodes"),
    (stages, "extract_terms"),
]
AFTER_LEVEL_0 += [(stages.describing, "describe_topics"), (stages.tsne, "lay_out_nodes")]


@pytest.mark.parametrize(
    ("fails", "finished"),
    [
        ((search, "find_all_topics"), [(search, "find_finest_cover")]),
        ((whole_run, "write_folder"), AFTER_LEVEL_0),
    ],
)
def test_resuming_repeats_no_finished_stage(fails, finished, works, tmp_path, monkeypatch):
    def remove(patch, function):
        patch.setattr(*function, lambda *given: 1 / 0)

    expected = mg.run(works, tmp_path / "whole")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        remove(patch, fails)
        mg.run(works, tmp_path / "r", checkpoint_every=0)
    shutil.copytree(tmp_path / "r", tmp_path / "other")
    assert len(mg.run(works, tmp_path / "other", resume=True, communities=2).levels()[-1]) == 2
    for name in finished:
        remove(monkeypatch, name)
    assert_same_hierarchy(mg.run(works, tmp_path / "r", resume=True), expected)
    for name in ("topics.csv", "all_levels.csv"):
        assert (tmp_path / "r" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert np.array_equal(mg.load(tmp_path / "r").positions, expected.positions)
    assert not (tmp_path / "r/checkpoint").exists()


def test_progress_names_the_stage_and_keeps_coming(works, monkeypatch, capsys, tmp_path):
    def slowly(*given, real=search.find_all_topics):
        found, seen = real(*given), capsys.readouterr().err
        while seen.count("stage 3 of 7, topics: 90%") < 2:
            time.sleep(0.01)
            seen += capsys.readouterr().err
            assert time.monotonic() < deadline
        return found

    deadline = time.monotonic() + 60
    monkeypatch.setattr(status, "IN_A_LOG", 0.01)
    monkeypatch.setattr(search, "find_all_topics", slowly)
    assert mg.run(works, tmp_path, progress=True).topics()


@pytest.mark.parametrize(
    ("flags", "table"), [([], "communities.csv"), (["--all-levels"], "all_levels.csv")]
)
def test_parquet_has_the_cells_of_the_csv(flags, table, works, monc, monkeypatch, tmp_path):
    monkeypatch.setattr(csv_output, "ROWS_AT_ONCE", 7)
    mg.run(works, tmp_path)
    monc("export", tmp_path, "-o", tmp_path / "t.parquet", *flags)
    found = pd.read_parquet(tmp_path / "t.parquet")
    expected = pd.read_csv(tmp_path / table, keep_default_na=False, dtype=found.dtypes.to_dict())
    pd.testing.assert_frame_equal(found, expected)
    assert found.year.dtype == np.int64 and len(found) >= mg.load(tmp_path).graph.n_nodes


def test_packed_texts_and_terms_in_ranges_change_no_table(works, tmp_path, monkeypatch):
    mg.run(works, tmp_path / "small")
    monkeypatch.setattr(reading, "ABSTRACTS_UP_TO", 0)
    monkeypatch.setattr(terms, "AT_ONCE", 80)
    h = mg.run(works, tmp_path / "large")
    assert isinstance(h.graph.papers.works, PackedTexts)
    for name in ("topics.csv", "topic_table.csv", "all_levels.csv", "thesaurus_suggestions.txt"):
        assert (tmp_path / "large" / name).read_bytes() == (tmp_path / "small" / name).read_bytes()
    stored = mg.load(tmp_path / "large").graph.papers
    assert stored.works == h.graph.papers.works and stored.keywords == h.graph.papers.keywords
