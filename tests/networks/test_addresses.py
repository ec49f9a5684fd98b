"""Countries and institutions from addresses, and the networks of these and of sources."""

import math
from itertools import combinations

import pytest
from samples import links, shared

import monc_gpu as mg
from monc_gpu.networks.identities.affiliations import institution_of
from monc_gpu.networks.identities.countries import country_of


@pytest.mark.parametrize(
    ("address", "country"),
    [
        ("Univ Fen, Dept Bot, Athens, GA 30602 USA", "United States"),
        ("UNIV FEN,DEPT BOT,NEW YORK,NY 10021", "United States"),
        ("Fen University, Boston, MA.", "United States"),
        ("Fen University, Albuquerque, New Mexico", "United States"),
        ("Fen University, Newark, New Jersey 07102", "United States"),
        ("Fen University, Atlanta, Georgia 30322", "United States"),
        ("Fen University, Atlanta, Georgia, U.S.A.", "United States"),
        ("Fen University, Tbilisi, Georgia", "Georgia"),
        ("Univ Fen, Belfast BT7 1NN, Antrim, North Ireland", "United Kingdom"),
        ("Fen Hospital, Leeds LS1 3EX UK. Electronic address: a@fen.example.", "United Kingdom"),
        ("Fen University, Sydney, New South Wales", "Australia"),
        ("Fen Univ, Hong Kong, Peoples R China", "China"),
        ("Fen University, Wuhan 430072, P.R. China", "China"),
        ("Fen University, Wuhan, People's Republic of China", "China"),
        ("Fen University, Taipei, Taiwan, Republic of China", "Taiwan"),
        ("Fen University, Seoul, Republic of Korea. a@fen.example", "South Korea"),
        ("Fen University, Seoul, Korea, Republic of", "South Korea"),
        ("Fen University, Tehran, Iran, Islamic Republic of", "Iran"),
        ("Fen Inst, Goroka, Papua N Guinea", "Papua New Guinea"),
        ("Fen Inst, Kinshasa, DEM REP CONGO", "Congo - Kinshasa"),
        ("Fen Inst, Juba, South Sudan", "South Sudan"),
        ("Fen Inst, St Johns, Antigua & Barbu", "Antigua & Barbuda"),
        ("Fen Inst, Abidjan, Cote d'Ivoire", "Côte d’Ivoire"),
        ("Fen Univ, Ankara, Turkey", country_of("TR")),
        ("Fen Univ, Ankara, Turkiye", country_of("TR")),
        ("Universität Fen, 24118 Kiel, Deutschland", "Germany"),
        ("Fen University, Utrecht, the Netherlands", "Netherlands"),
        ("Fen University, Lund, Sweden, 221 00", "Sweden"),
        ("FEN INST, MOSCOW, USSR", "Soviet Union"),
        ("NA", "Namibia"),
        ("Bank of England, Fen Street", ""),
        ("Fen Laboratory, Staten Island", ""),
        ("Department of Botany", ""),
    ],
)
def test_the_country_of_an_address(address, country):
    assert country_of(address) == country


@pytest.mark.parametrize(
    ("address", "institution"),
    [
        (
            "Department of Physics, Fen National University, Fen 360, South Korea",
            "Fen National University",
        ),
        ("University of Fen, School of Computing, Kuopio, Finland", "University of Fen"),
        ("Institute of Peat, Fen Academy of Sciences, Beijing, China", "Fen Academy of Sciences"),
        (
            "Dept. of Bogs, University of California, Davis, CA, United States",
            "University of California Davis",
        ),
        ("Fenware, Oslo, Norway", "Fenware"),
        ("Department of Bogs, Oslo, Norway", ""),
        ("Norway", ""),
        ("NO", ""),
    ],
)
def test_the_institution_of_an_address(address, institution):
    assert institution_of(address) == institution


@pytest.mark.parametrize("name", ["bluetooth", "capture_recapture_1500"])
def test_nearly_every_real_address_has_a_country(name):
    records = mg.read_records(shared(f"records/full/{name}.zip"))
    addresses = [own.strip() for r in records for own in r.addresses.split(";") if own]
    assert sum(bool(country_of(own)) for own in addresses) >= 0.999 * len(addresses) > 1000


ADDRESSES = {
    "a": ("Web of Science", "Univ Fen, Dept Bot, Leeds, England; Univ Fen, Leeds, England; Bog Inst, Oslo, Norway"),
    "b": ("Scopus", "Dept. of Peat, The University of Fen, Leeds, United Kingdom; Bog Institute, Oslo, Norway"),
    "c": ("Web of Science", "Bog Inst, Oslo, Norway; Mire Coll, Lund, Sweden"),
    "d": ("Web of Science", ""),
}  # fmt: skip
RECORDS = [
    mg.Record(id, f"Paper {id}", 2020, database=database, addresses=addresses)
    for id, (database, addresses) in ADDRESSES.items()
]


def test_countries_are_linked_by_the_papers_that_they_share():
    graph = mg.cooccurrence(RECORDS, "countries", min_count=1)
    assert dict(zip(graph.labels, graph.items.counts, strict=True)) == {
        "Norway": 3,
        "Sweden": 1,
        "United Kingdom": 2,
    }
    assert graph.to_scipy()[0, 2] == pytest.approx(2 / math.sqrt(6)) and graph.n_edges == 2
    h = mg.monc(graph)
    assert graph.notes["papers_without_address"] == 1 and "3 countries" in h.methods()


def test_one_institution_in_two_databases_and_in_the_thesaurus():
    graph = mg.cooccurrence(RECORDS, "institutions", min_count=1)
    assert sorted(graph.items.counts) == [1, 2, 3]
    thesaurus = {"mire college": "Bog Inst", "sweden": "Norway"}
    joined = [
        mg.cooccurrence(RECORDS, unit, min_count=1, thesaurus=thesaurus)
        for unit in ("institutions", "countries")
    ]
    assert [sorted(own.items.counts) for own in joined] == [[2, 3], [2, 3]]
    assert "unmatched_in_thesaurus" not in joined[0].notes


@pytest.mark.parametrize("unit", ["countries", "institutions", "sources"])
def test_a_unit_that_the_records_lack_is_refused(unit):
    with pytest.raises(mg.MoncError, match="Export the records again"):
        mg.cooccurrence([mg.Record("a", "A"), mg.Record("b", "B")], unit)


def test_sources_are_coupled_by_the_distinct_works_that_they_cite():
    cited = {
        "Fen": ["abc", "abx"],
        "Bog": ["ad", "by", "z"],
        "Mire": ["d", "dw"],
        "Moor": ["uv", "uv"],
    }
    records = [
        mg.Record(f"{source}{i}", references=tuple(f"work-{w}" for w in works), source=source)
        for source, papers in cited.items()
        for i, works in enumerate(papers)
    ]
    graph, works = (
        mg.cooccurrence(records, "sources"),
        {s: set("".join(own)) for s, own in cited.items()},
    )
    expected = {
        (a, b): len(works[a] & works[b]) / math.sqrt(len(works[a]) * len(works[b]))
        for a, b in combinations(sorted(works), 2)
        if works[a] & works[b]
    }
    assert {tuple(sorted(pair)): weight for pair, weight in links(graph).items()} == pytest.approx(
        expected
    )
    (behind,) = graph.items.papers_behind(graph.index("Fen"), graph.rows.get(graph.index("Fen")))
    assert [graph.paper_ids[row] for row in behind] == ["Bog0", "Bog1"]
