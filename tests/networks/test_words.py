import numpy as np
import pytest
from samples import links

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export


def test_links_are_the_nearest_by_the_cosine_of_tf_idf():
    rng = np.random.default_rng(1)
    uses = rng.poisson(0.3, (60, 40))
    names = [f"x{a}{b}" for a in "abcdefgh" for b in "klmno"]
    records = [
        mg.Record(f"{i:02}", abstract="the " + " ".join(np.repeat(names, row)))
        for i, row in enumerate(uses)
    ]
    vectors = np.where(uses, 1 + np.log(np.maximum(uses, 1)), 0) * np.log(
        61 / (uses > 0).sum(axis=0)
    )
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    cosines = vectors @ vectors.T - np.eye(60)
    nearest = cosines >= np.sort(cosines)[:, [-5]]
    for threads in (1, 3):
        found = mg.coupling(records, links="words", top_k=5, threads=threads).to_scipy().toarray()
        np.testing.assert_allclose(found, cosines * (nearest | nearest.T), atol=1e-6)


def test_words_place_papers_without_references(tmp_path):
    records = mg.read_records(write_synthetic_export(tmp_path / "x.txt", 20))
    themes = [{r.id for r in records[i::11]} for i in range(11)]
    halved = [r._replace(references=()) if i % 2 else r for i, r in enumerate(records)]
    assert len(mg.monc(mg.coupling(halved)).cover().unassigned) == 110
    for kind in ("words", "both"):
        h = mg.monc(mg.coupling(halved, links=kind))
        assert not h.cover().unassigned and mg.compare(h.cover(), themes).f1 > 0.85


def test_scripts_without_spaces():
    titles = "引用分析の方法", "引用分析と評価", "湿地植物の成長", "湿地植物と水位"
    records = [mg.Record(str(i), title) for i, title in enumerate(titles)]
    assert set(links(mg.coupling(records, links="words"))) == {("0", "1"), ("2", "3")}


def test_the_command_names_the_options(monc, file, tmp_path):
    ris = "".join(
        f"TY  - JOUR\nTI  - {title}\nER  - \n" for title in ("Reed beds", "Reed pollen", "Crabs")
    )
    assert "--links words" in monc("run", file(ris), "-o", tmp_path / "r", fails=True)
    assert "1 links by words" in monc("run", file(ris), "-o", tmp_path / "r", "--links", "words")
    assert "is a graph" in monc(
        "run", file("1 2\n"), "-o", tmp_path / "r", "--links", "both", fails=True
    )
    with pytest.raises(mg.MoncError, match="no titles"):
        mg.coupling([mg.Record("a"), mg.Record("b")], links="words")
