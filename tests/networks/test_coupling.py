import math
import random
from itertools import combinations

import pytest
from samples import links

import monc_gpu as mg
from monc_gpu.networks.coupling import rows, salton
from monc_gpu.support import memory

WORK = "Author AB, 1997, J TEST, V5, P10"


def couples(a, b, *others):
    records = [
        mg.Record(str(i), references=(x,), database="Scopus") for i, x in enumerate((a, b, *others))
    ]
    return ("0", "1") in links(mg.coupling(records))


@pytest.mark.parametrize(
    "other",
    [
        WORK,
        WORK.upper(),
        "Author, AB, 1997, J TEST, V5, P10",
        "Author A. B., 1997, J TEST, V5, P10",
        "Autor A, 1997, JOURNAL TEST, V5, P10, DOI DOI 10.5555/ABC(1)",
        "Author A, 1997, J T, DOI [10.5555/typo, DOI 10.5555/abc(1)]",
        "[Anonymous], 1997, J T, DOI https://doi.org/10.5555%2Fabc%281%29",
        "Author, A.B., Title (1997) J. Test, 5, pp. 10-12. , https://doi.org/10.5555/abc(1).",
        f"{WORK}, DOI Springer",
    ],
)
def test_spellings_of_one_work_join(other):
    assert couples(f"{WORK}, DOI 10.5555/abc(1)", other)


@pytest.mark.parametrize(
    ("a", "b", "others"),
    [
        (WORK, WORK + "1", ()),
        (WORK, WORK.replace("J TEST", "J OTHER"), ()),
        ("Author A, 1997, J, V1, P12", "Author A, 1997, J, V11, P2", ()),
        (
            "Author A, 2012, J, DOI 10.5555/a",
            "Author A, 2012, J, DOI 10.5555/b",
            ("Author A, 2012, J",),
        ),
        (
            "One A, 2004, HDB, P1, DOI 10.5555/book",
            "Two B, 2004, HDB, P51, DOI 10.5555/book",
            ("[Anonymous], 2004, HDB, DOI 10.5555/book",),
        ),
        ("One A, 2004, X, DOI Springer", "Two B, 2005, Y, DOI Springer", ()),
    ],
)
def test_different_works_stay_apart(a, b, others):
    assert not couples(a, b, *others)


def test_placeholders_couple_nothing():
    for text in (
        "[No title captured]",
        "[Anonymous], THESIS",
        "[Anonymous], 2010, THESIS",
        "(2016)",
        "note",
        "One A., Et al.",
    ):
        assert not couples(text, text), text
    assert couples(*["[Anonymous], 2000, WEB KNOWLEDGE"] * 2)


def corpus(seed, n=120):
    rng = random.Random(seed)
    cites = [
        {f"w{int(150 * rng.random() ** 3)}" for _ in range(rng.randrange(12))} for _ in range(n)
    ]
    return [mg.Record(f"p{i:03}", references=tuple(c) * 2) for i, c in enumerate(cites)], cites


@pytest.mark.parametrize("heavy", [0, 10, 140])  # beyond 64, works share the bits of a mask
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"top_k": 1},
        {"top_k": 5},
        {"min_weight": 0.5},
        {"max_citations": 9},
        {"top_k": 4, "min_weight": 0.2, "max_citations": 30},
    ],
)
def test_equals_the_definition(options, heavy, monkeypatch):
    pruned = heavy > 0
    monkeypatch.setattr(rows, "FEWEST_HEAVY", heavy)
    monkeypatch.setattr(salton, "PRUNE_FROM", 0 if pruned else 10**18)
    for seed in range(3):
        records, cites = corpus(seed)
        counted = {
            w
            for c in cites
            for w in c
            if sum(w in d for d in cites) <= options.get("max_citations", 999)
        }
        full = {
            (i, j): len(a & b & counted) / math.sqrt(len(a) * len(b))
            for (i, a), (j, b) in combinations(enumerate(cites), 2)
            if a & b & counted
        }
        strong = {pair: w for pair, w in full.items() if w >= options.get("min_weight", 0)}
        expected = {}
        for i in range(len(cites)):
            own = sorted((p for p in strong if i in p), key=lambda p: (-strong[p], sum(p)))
            expected |= {
                (f"p{a:03}", f"p{b:03}"): strong[a, b] for a, b in own[: options.get("top_k")]
            }
        random.Random(seed).shuffle(records)
        graph = mg.coupling(records, threads=1 + seed, **options)
        assert links(graph) == expected
        if {"top_k", "min_weight"} & set(options):
            thinned = graph.notes["links_thinned" + "_estimate" * pruned]
            assert thinned == pytest.approx(len(full) - len(expected), rel=0.15 * pruned)


def test_a_network_that_does_not_fit_is_refused_with_a_remedy(monkeypatch):
    monkeypatch.setattr(memory, "total_memory", lambda: 50_000_000)
    records = [mg.Record(str(i), references=("classic", f"own{i}")) for i in range(3000)]
    with pytest.raises(mg.TooLargeError, match=r"about 4,500,000 links.*--top-k 30"):
        mg.coupling(records, top_k="none")
    assert mg.coupling(records, top_k=50).n_edges < 150_000
