import copy
import errno
import random
from contextlib import nullcontext

import networkx as nx
import numpy as np
import pytest
from samples import HERE, assert_karate_table, assert_same_hierarchy, karate, planted_history

import monc_gpu as mg
from monc_gpu.cli import queries
from monc_gpu.result import archive
from monc_gpu.support import packing
from monc_gpu.support.arrow_texts import as_arrow
from monc_gpu.support.packed_texts import PackedTexts
from monc_gpu.support.packing import pack_array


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

    def full(array):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(archive, "pack_array", full)
    with pytest.raises(OSError, match=r"h\.npz"):
        mg.monc(karate(), seeds="nodes").save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def packed(array):
    return np.frombuffer(b"".join(pack_array(array)), np.uint8)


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
        ({"format_version": 4}, "newer.*Upgrade"),
        ({"node": packed(h.forest.node + np.int32(40))}, "damaged"),
        ({"join": packed(h.forest.join[::-1])}, "damaged"),
        ({"topic_members": packed(np.full(3, 99, np.int32))}, "damaged"),
        ({"positions": arrays["positions"][:-3]}, "damaged"),
        ({"meta": np.array([{}], object)}, "damaged"),
    ):
        np.savez(path, **arrays | change)
        with pytest.raises(mg.MoncError, match=message):
            mg.load(path)


def test_a_packed_array_gives_any_of_its_parts(monkeypatch):
    monkeypatch.setattr(packing, "BLOCK_BYTES", 40)
    rng = np.random.default_rng(1)
    for count in (0, 1, 5, 6, 700):
        values = rng.random(count)
        data = packed(values).tobytes()
        array = packing.PackedArray(
            lambda at, n, data=data: data[at : at + n], len(data), np.float64, ValueError
        )
        assert np.array_equal(np.asarray(array), values)
        for lo, hi in rng.integers(0, count + 2, (20, 2)).tolist():
            places = rng.integers(-count, count, hi) if count else np.zeros(0, int)
            assert np.array_equal(array[lo:hi], values[lo:hi]) and np.array_equal(
                array[places], values[places]
            )


def test_a_question_reads_only_the_blocks_that_it_needs(monc, monkeypatch, tmp_path):
    monkeypatch.setattr(packing, "BLOCK_BYTES", 256)
    h = mg.run(planted_history(), tmp_path)
    questions = (
        ["topics"],
        ["table"],
        ["related", h.graph.labels[7]],
        ["topics", "T1"],
        ["related", "moss 1-7"],
    )
    with monkeypatch.context() as patch:
        for name in ("open_topics", "open_paths"):
            patch.setattr(queries, name, lambda path: nullcontext(mg.load(path)))
        expected = [monc(name, tmp_path, *more) for name, *more in questions]
    read, real = [], archive.Archive._read_at
    monkeypatch.setattr(
        archive.Archive, "_read_at", lambda *given: read.append(given[-1]) or real(*given)
    )
    for (name, *more), answer in zip(questions, expected, strict=True):
        read.clear()
        assert monc(name, tmp_path, *more) == answer
        assert 0 < sum(read) < (tmp_path / "hierarchy.npz").stat().st_size / 3


def test_a_question_closes_the_file_as_windows_could_not_replace_it(monc, monkeypatch, tmp_path):
    h = mg.run(planted_history(), tmp_path)
    opened, real = [], archive.Archive.__init__  # the list keeps the garbage collector out of it
    monkeypatch.setattr(
        archive.Archive, "__init__", lambda own, path: opened.append(own) or real(own, path)
    )
    monc("topics", tmp_path)
    monc("topics", tmp_path, "T999", fails=True)
    monc("table", tmp_path)
    monc("related", tmp_path, h.graph.labels[7])
    monc("export", tmp_path, "-o", tmp_path / "own.csv")
    assert len(opened) == 5 and all(own._file.closed for own in opened)


def test_packed_texts_read_like_a_list(monkeypatch):
    monkeypatch.setattr(packing, "BLOCK_BYTES", 32)
    for texts in ([], [""], [f"{i} 文献 é" * (i % 4) for i in range(60)]):
        packed = PackedTexts.of(as_arrow(["before", *texts])[1:])
        assert list(packed) == packed.arrow.to_pylist() == texts == list(copy.deepcopy(packed))
        assert [packed[i] for i in range(-len(texts), len(texts))] == 2 * texts
        for part in slice(7, 41), slice(5, 5), slice(-9, 99), slice(3, 50, 4):
            assert packed[part] == texts[part]
        with pytest.raises(IndexError):
            packed[len(texts)]
