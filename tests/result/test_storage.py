import errno
import json
import random

import networkx as nx
import numpy as np
import pytest
from samples import HERE, assert_karate_table, assert_same_hierarchy, karate

import monc_gpu as mg
from monc_gpu.result import packing
from monc_gpu.result.packing import pack_array
from monc_gpu.support.arrow_texts import Texts, as_arrow


def described(h):
    return [(t.membership, t.label, t.parents, t.top_references, t.stability) for t in h.topics()]


def test_all_that_queries_need_is_stored(awkward, tmp_path):
    awkward.save(tmp_path / "h")
    loaded = mg.load(tmp_path / "h")
    assert_same_hierarchy(loaded, awkward)
    assert described(loaded) == described(awkward) != []
    assert (loaded.options, loaded.graph.papers.titles) == (
        awkward.options,
        awkward.graph.papers.titles,
    )


@pytest.mark.parametrize(
    "labels", [[], [(1, "a"), "007", 7, 2.5, frozenset({1}), b"x", 2**80, "\0\ud800"]]
)
def test_labels_keep_their_types(labels, tmp_path):
    mg.monc(nx.path_graph(labels)).save(tmp_path / "h.npz")
    assert mg.load(tmp_path / "h.npz").graph.labels == labels


def test_a_file_of_format_1_opens():
    h = mg.load(HERE / "released" / "data" / "karate_format_1.npz")
    assert_karate_table(h)
    with pytest.warns(mg.MoncWarning, match="format 1.*found anew"):
        assert h.topics()


def test_format_1_becomes_format_2_whole(tmp_path):
    old = mg.load(HERE / "released" / "data" / "papers_format_1.npz")
    old.save(tmp_path / "h.npz")
    new = mg.load(tmp_path / "h.npz")
    assert_same_hierarchy(new, old)
    assert (new.graph.to_scipy() != old.graph.to_scipy()).nnz == 0
    assert new.graph.papers.titles == old.graph.papers.titles
    assert new.has_fixed_topics and not old.has_fixed_topics


def test_topics_and_map_come_from_the_file(awkward, tmp_path, monkeypatch):
    awkward.save(tmp_path / "h.npz")
    monkeypatch.setattr("monc_gpu.topics.search.find_all_topics", None)
    monkeypatch.setattr("monc_gpu.describing.layout.tsne.lay_out_nodes", None)
    loaded = mg.load(tmp_path / "h.npz")
    np.testing.assert_array_equal(loaded.positions, awkward.positions)
    np.testing.assert_array_equal(loaded.forest.alpha, awkward.forest.alpha)
    np.testing.assert_array_equal(loaded.graph.weights, awkward.graph.weights)
    assert [level.ids for level in loaded.levels()] == [level.ids for level in awkward.levels()]
    for mine, other in zip(loaded.topics(), awkward.topics(), strict=True):
        for field in (
            "label",
            "terms",
            "membership",
            "top_references",
            "alpha_max",
            "parents",
            "most_cited",
        ):
            assert getattr(mine, field) == getattr(other, field)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "h.npz"
    mg.monc(karate()).save(path)
    before = path.read_bytes()
    with pytest.raises(mg.MoncError, match="cannot be stored"):
        mg.monc(nx.path_graph([object(), object()])).save(path)

    def full(file, **arrays):
        file.write(b"PK")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    with pytest.raises(OSError, match=r"h\.npz"):
        mg.monc(karate(), seeds="nodes").save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_damaged_foreign_and_newer_files(tmp_path):
    path, h, rng = tmp_path / "h.npz", mg.monc(karate()), random.Random(1)
    h.save(path)
    good, arrays = path.read_bytes(), dict(np.load(path))
    for _ in range(200):
        at = rng.randrange(len(good))
        path.write_bytes(
            rng.choice([good[:at], good[:at] + bytes([good[at] ^ 16]) + good[at + 1 :]])
        )
        try:
            assert_same_hierarchy(mg.load(path), h)
        except mg.MoncError as error:
            assert "h.npz: it is damaged" in str(error)
    for change, message in (
        ({"format_version": 3}, "newer.*Upgrade"),
        ({"node": pack_array(h.forest.node + np.int32(40))}, "damaged"),
        ({"join": pack_array(h.forest.join[::-1])}, "damaged"),
        ({"topic_members": pack_array(np.full(3, 99, np.int32))}, "damaged"),
        ({"positions": arrays["positions"][:-3]}, "damaged"),
        ({"meta": np.array([{}], object)}, "damaged"),
    ):
        np.savez(path, **arrays | change)
        with pytest.raises(mg.MoncError, match=message):
            mg.load(path)


def test_json_in_pieces_is_plain_json(monkeypatch):
    monkeypatch.setattr(packing, "JSON_PIECE", 2)
    value = {"a": [], 'b"': {"c": ["é", None, [1, 2], {}, 2.5], "d": {}, "e": {1: 2}}, "f": None}
    assert packing.as_json(value).tobytes() == json.dumps(value).encode()
    assert packing.as_json(Texts(as_arrow(list("abc")))).tobytes() == b'["a", "b", "c"]'
