import csv
import random
from itertools import combinations, permutations

import pytest
from samples import links, shared

import monc_gpu as mg

ARTICLE = [
    "Okonde R, 2009, J MARSH RES, V14, P211, DOI 10.5555/jmr.211",
    "OKONDE RT, 2009, J MARSH RES, V14, P211",
    "[Anonymous], 2009, J MARSH RES, V14, P211",
    "Okondé, R.T., Vasterling, P., Tidal memory in soils (2009) J. Marsh Res., 14 (3), pp. 211-229. , May",
    "Okonde, R., (2009) Journal of Marsh Research, 14, p. 211",
    "Okonde R., Et al., Tidal memory in soils, Journal of Marsh Research, 14, 3, pp. 211-229, (2009)",
    "Okonde R.; Vasterling P., Tidal memory in soils, J Marsh Res, 14, (2009)",
    "Okonde, Rafael, Tidal Memory in Soils, JMR, 14, pp. 211-29, (2009)",
    "Okonde, R., & Vasterling, P. (2009). Tidal memory in soils. J. Marsh Res., 14(3), 211–229.",
    "Okonde R, Vasterling P. Tidal memory in soils. J Marsh Res. 2009;14(3):211-29.",
    "R. Okonde, P. Vasterling, Tidal memory in soils, J. Marsh Res. 14 (2009) 211-229.",
    'R. Okonde and P. Vasterling, "Tidal memory in soils," J. Marsh Res., vol. 14, no. 3, pp. 211-229, 2009.',
]
BOOK = [
    "van Quarnby L., 1998, HDB MULTICRITERIA FI",
    "VANQUARNBY LM, 1998, HDB MULTICRITERIA FI",
    "Van Quarnby Lars, 1998, HDB MULTICRITERIA FI",
    "van Quarnby, L.M., (1998) Handbook of Multi-criteria Films, , Dune Press, Oslo",
    "Van Quarnby L., The handbook of multicriteria films: An introduction, (1998)",
    "van Quarnby L., Handbook of Multicriteria Films (2nd ed.), (1998)",
]
OTHERS = [
    "Okonde R., Reply on peat cores, Journal of Marsh Research, 14, 3, pp. 230-233, (2009)",
    "Okonde R., Tidal memory in soils, Journal of Marsh Research, 15, pp. 211-229, (2009)",
    "Okonde R., Crab burrows, Journal of Marsh Research, 14, (2009)",
    "Okonde R., Dune notes: Part I, (2009)",
    "Okonde R., Dune notes: Part II, (2009)",
    "Okonde R., Creek banks, Handbook of Coasts, pp. 1-20, (2009)",
    "Okonde R., Sand bars, Handbook of Coasts, pp. 21-40, (2009)",
    "Okonde B, 2009, SALT PANS",
    "Okonde R, 2009, SALT PANS",
    "van Quarnby L., 1998, HDB GARNETS",
    "van Quarnby L., 2004, HDB MULTICRITERIA FI",
]


def groups(texts, seed=0):
    records = [mg.Record(text, references=(text,), database="Scopus") for text in texts]
    random.Random(seed).shuffle(records)
    return {frozenset(pair) for pair in links(mg.coupling(records))}


def all_pairs(*works):
    return {frozenset(pair) for spellings in works for pair in combinations(spellings, 2)}


@pytest.mark.parametrize("spellings", [ARTICLE, BOOK])
def test_each_style_meets_web_of_science(spellings):
    assert [text for text in spellings[1:] if not groups([spellings[0], text])] == []


@pytest.mark.parametrize("seed", range(4))
def test_works_of_one_author_and_year_stay_apart_in_any_order(seed):
    assert groups(ARTICLE + BOOK + OTHERS, seed) == all_pairs(ARTICLE, BOOK)


def test_a_spelling_that_fits_two_works_joins_neither():
    vague, first, second = (
        f"Okonde R, 2009, J MARSH RES{end}" for end in ("", ", V14, P1", ", V14, P9")
    )
    assert groups([vague, first]) and not groups([vague, first, second])


def test_pages_of_a_book_are_one_work_but_chapters_are_not():
    pages = [f"Quarnby L, 1998, GARNET FILMS{end}" for end in ("", ", P12", ", P80")]
    assert groups(pages) == all_pairs(pages)
    assert not groups(pages[1:]) and not groups([*pages, "Tovik J, 1998, GARNET FILMS, P99"])


def test_references_to_papers_of_the_collection():
    paper = mg.Record(
        "https://openalex.org/W7", "Tidal memory in soils", 2009, doi="10.5555/jmr.211",
        authors="Okonde, R", source="JOURNAL OF MARSH RESEARCH", volume="14", page="211",
    )  # fmt: skip
    cited = [ARTICLE[1], ARTICLE[6], "https://doi.org/10.5555/JMR.211", "W7", OTHERS[0]]
    citing = [
        mg.Record(f"p{i}", references=(text,), database="Scopus") for i, text in enumerate(cited)
    ]
    graph = mg.coupling([paper, *citing])
    assert (graph.notes["citations_within"], graph.n_edges) == (4, 6)


def test_the_table_of_spellings(monc, file, tmp_path):
    rows = [f"Paper {i}\t{text}; {OTHERS[0]}" for i, text in enumerate([*ARTICLE[:2], ARTICLE[1]])]
    export = file("TI\tCR\n" + "\n".join(rows) + "\n")
    monc("couple", export, "-o", tmp_path / "n.csv", "--spellings", tmp_path / "s.csv")
    with open(tmp_path / "s.csv") as table:
        assert [row[1:] for row in csv.reader(table)][1:] == [[ARTICLE[1], "2"], [ARTICLE[0], "1"]]


def test_nearly_nothing_shared_warns():
    with pytest.warns(mg.MoncWarning, match="Only 0 of the 30 papers"):
        mg.coupling(mg.Record(str(i), references=(f"r{i}",)) for i in range(30))


def test_damaged_references_never_crash_the_parser():
    rng, texts = random.Random(1), ARTICLE + BOOK
    pieces = [text[at : at + rng.randrange(30)] for text in texts for at in range(0, len(text), 3)]
    cited = {"".join(rng.sample(pieces, rng.randint(1, 4))) for _ in range(5000)} | {
        "",
        "é" * 40_000,
    }
    graph = mg.coupling([mg.Record(id, references=tuple(cited), database="Scopus") for id in "ab"])
    assert links(graph) == {("a", "b"): 1}


def test_scopus_gives_the_links_of_web_of_science():
    exports = [
        mg.read_records(shared(f"records/formats/{n}.bib")) for n in ("wos_double_braces", "scopus")
    ]
    both = set.intersection(*({r.doi for r in records} for records in exports)) - {""}
    wos, scopus = (
        set(links(mg.coupling(r._replace(id=r.doi) for r in rs if r.doi in both))) for rs in exports
    )
    assert len(wos & scopus) > 0.9 * max(len(wos), len(scopus))


def test_the_order_of_references_changes_no_work():
    """Some of these differ only in spaces and hyphens, and yet have different surnames."""
    spellings = [
        f"{name}, 1999, ARCHAEOLOGY DEATH BU{place}"
        for name in (
            "PARKER M",
            "PARKERPEARSON M",
            "Parker Pearson M.",
            "Parker PearsonM.",
            "Parker-Pearson M.",
        )
        for place in ("", ", V5", ", P9")
    ]
    rng, outcomes = random.Random(0), set()
    for _ in range(20):
        rng.shuffle(spellings)
        graph = mg.coupling(
            [
                mg.Record(f"{i:02}", references=(s,), database="Web of Science")
                for i, s in enumerate(spellings)
            ]
        )
        outcomes.add(
            frozenset(frozenset(spellings[int(end)] for end in pair) for pair in links(graph))
        )
    assert len(outcomes) == 1


def test_the_order_of_records_does_not_choose_between_spellings_that_differ_in_a_comma():
    spellings = [
        "Okonde R., Tidal memory in salt marsh soils, Wetlands, 14, pp. 211-229, (2009)",
        "Okonde R., Tidal memory in salt marsh, Soils Wetlands, 14, pp. 211-229, (2009)",
        "Okonde R., Tidal memory in salt marsh soils, Wetlands, pp. 211-229, (2009)",
    ]
    records = [mg.Record(id=f"p{i}", references=(text,)) for i, text in enumerate(spellings)]
    counts = {mg.coupling(list(order)).n_edges for order in permutations(records)}
    assert len(counts) == 1
