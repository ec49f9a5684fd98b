"""Names and edits are never lost, paths are taken as users give them, and `methods()` is true."""

import json

import pytest
from samples import openalex_works

import monc_gpu as mg

WORKS = openalex_works(120)


def export(path, works=WORKS):
    path.write_text("".join(json.dumps(work) + "\n" for work in works))
    return path


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    return export(tmp_path_factory.mktemp("own_work") / "works.jsonl")


def test_a_second_run_keeps_names_and_edits_and_says_where(works, monc, file, tmp_path):
    out = tmp_path / "r"
    for _ in range(2):
        monc("run", works, "-o", out)
    assert not (out / "earlier_run").exists()
    monc("rename", out, file("topic,name\n0,Mosses\n"))
    with pytest.warns(mg.MoncWarning, match="own names.*earlier_run"):
        mg.run(works, out)
    monc("merge", out, "T1", "T2")
    with pytest.warns(mg.MoncWarning, match="earlier_run_2"):
        mg.write_results(mg.run(works), out)
    assert (
        mg.load(out / "earlier_run").topic(0).label == "Mosses"
        and mg.load(out / "earlier_run_2").edits
    )
    assert "Mosses" in {t.label for t in mg.run(works, out, previous=out / "earlier_run").topics()}


def test_a_run_that_is_continued_in_its_own_folder_stays(works, tmp_path):
    mg.run(works, tmp_path, years=(2000, 2015))
    before = (tmp_path / "hierarchy.npz").read_bytes()
    with pytest.warns(mg.MoncWarning, match="kept in"):
        mg.run(works, tmp_path, previous=mg.load(tmp_path))
    assert (tmp_path / "earlier_run/hierarchy.npz").read_bytes() == before


@pytest.mark.filterwarnings("ignore::monc_gpu.MoncWarning")
@pytest.mark.parametrize(("shared", "goes_on"), [(1, False), (12, False), (60, True)])
def test_a_name_needs_a_fair_part_of_its_papers(shared, goes_on, works, tmp_path):
    earlier = mg.run(works)
    earlier.rename({topic.id: f"Mine {topic.id}" for topic in earlier.topics()})
    others = [
        w | {"id": f"{w['id']}9", "doi": None, "title": f"Other {w['title']}"}
        for w in WORKS[shared:]
    ]
    h = mg.run(export(tmp_path / "now.jsonl", WORKS[:shared] + others), previous=earlier)
    assert {topic.label.startswith("Mine") for topic in h.cover()} == {goes_on}


def test_any_iterable_of_paths(works):
    for paths in (works.parent.glob("*.jsonl"), {works}, map(str, [works]), {works: 1}.keys()):
        assert mg.run(paths).graph.n_nodes == 120
    with pytest.raises(mg.MoncError, match="No input"):
        mg.run(works.parent.glob("*.none"))


def test_rename_advises_no_flag_that_it_lacks(works, monc, file, tmp_path):
    (out := tmp_path / "r").mkdir()
    mg.run(works).save(out / "hierarchy.npz")
    (out / "topics.csv").write_text("mine")
    said = monc("rename", out, file("topic,name\n0,Mosses\n"), fails=True)
    assert "topics.csv" in said and " -o" not in said


def test_the_home_folder_is_expanded_everywhere(monc, monkeypatch, tmp_path):
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    for folder in (home, elsewhere):
        folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.chdir(elsewhere)
    export(home / "w.jsonl")
    (home / "seeds").write_text(WORKS[0]["id"] + "\n")
    (home / "names.csv").write_text("topic,name\n0,Mosses\n")
    h = mg.run("~/w.jsonl", "~/r", exclude="~/seeds")
    mg.run("~/w.jsonl", seeds="~/seeds", previous="~/r")
    h.save("~/h.npz")
    mg.export(mg.load("~/h.npz"), "~/c.csv")
    mg.write_report(h, "~/page.html")
    mg.monc(mg.coupling(mg.read_records("~/w.jsonl"), spellings="~/s.csv"), checkpoint="~/k")
    for words in (
        "rename ~/r ~/names.csv",
        "report ~/r",
        "table ~/r -o ~/t.csv",
        "couple ~/w.jsonl -o ~/g.net",
        "compare ~/r ~/c.csv",
    ):
        monc(*words.split())
    assert {"h.npz", "c.csv", "page.html", "s.csv", "t.csv", "g.net"} <= {
        p.name for p in home.iterdir()
    }
    assert not list(elsewhere.iterdir())


@pytest.mark.filterwarnings("ignore::monc_gpu.MoncWarning")
@pytest.mark.parametrize(
    ("options", "says", "never"),
    [
        ({}, "weighted with Salton's cosine", "equal weight"),
        ({"unweighted": True}, "of equal weight", "cosine"),
        ({"unweighted": True, "links": "both"}, "of equal weight", "cosine"),
        ({"unweighted": True, "unit": "references"}, "of equal weight", "cosine"),
        ({"links": "words"}, "nearest", "coupling"),
        ({"links": "words", "top_k": 7, "min_weight": 0.1}, "its 7 nearest", "coupling"),
        ({"links": "both"}, "together with the TF-IDF", "equal weight"),
        ({"top_k": 7}, "7 strongest", "below"),
        ({"min_weight": 0.2}, "below 0.2", "kept its"),
        ({"max_citations": 9}, "more than 9 times", "kept its"),
        ({"years": "2003:"}, "left out by their year", "2000 to"),
        ({"types": "article"}, "types article", "by their year"),
        ({"exclude": [WORKS[0]["id"]]}, "excluded by a list", "120 papers"),
        ({"only": [w["id"] for w in WORKS[:90]]}, "list of those to keep", "120 papers"),
        ({"thesaurus": {"moss": "fern"}}, "thesaurus", "excluded"),
        ({"unit": "references", "min_count": 3}, "at least 3", "bibliographic coupling"),
        ({"seeds": "nodes"}, "seeds: nodes", "cliques"),
        ({"nodes": [WORKS[0]["id"], WORKS[1]["id"]]}, "only 2 chosen papers", "seeds: auto"),
        ({"seeds": [[WORKS[0]["id"]]]}, "only 1 chosen seeds", "cliques"),
        ({"ties": "all"}, "ties: all", "ties: first"),
        ({"min_alpha": 0.5}, "at least 0.5", "ties: all"),
        ({"max_size": 30}, "up to 30 papers", "at least"),
        ({"communities": 3}, "level with 3 topics", "thesaurus"),
    ],
)  # fmt: skip
def test_methods_are_true_for_every_option(options, says, never, works):
    text = mg.run(works, **options).methods()
    assert says in text and never not in text


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"unweighted": True}, "weights were ignored"),
        ({"weight": "cost"}, "“cost”"),
        ({"repeats": "sum"}, "added up"),
    ],
)
def test_methods_for_a_graph(options, says, file):
    path = file("source,target,weight,cost\na,b,1,2\nb,c,2,1\nc,a,3,3\n")
    assert says in mg.run(path, **options).methods() and says not in mg.run(path).methods()
