"""Downloads, all from a stand-in on 127.0.0.1."""

import gzip
import json
import logging
import os
import random
import re
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pytest
from formats import table
from samples import openalex_works
from stand_in import WRONG_ANSWERS, stand_in

import monc_gpu as mg
from monc_gpu.inputs.openalex import download, service

SECRET = "s3cret-key"
PAPERS = [
    work | {"ids": {"pmid": f"https://pubmed.ncbi.nlm.nih.gov/{700 + i}"}}
    for i, work in enumerate(openalex_works(260))
]
CITED = [
    {"id": f"https://openalex.org/W{w}", "title": f"Classic {w}", "publication_year": 1980, "type": "book"}
    for topic in range(6)
    for w in range(10_000 + 100 * topic, 10_039 + 100 * topic)  # the last of each no longer exists
]  # fmt: skip


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(service, "PAUSES", (0, 0))
    monkeypatch.setenv("OPENALEX_API_KEY", SECRET)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with stand_in(PAPERS + CITED) as started:
        monkeypatch.setattr(download, "BASE_URL", started.url)  # should a test forget to name it
        yield started


@pytest.fixture
def fetch(server, tmp_path):
    def fetched(query="beds", name="works.jsonl.gz", **options):
        return mg.fetch(query, tmp_path / name, **{"base_url": server.url} | options)

    return fetched


def numbers_in(path):
    return [int(record.id.rpartition("W")[2]) - 1000 for record in mg.read_records(path)]


def test_from_a_question_to_a_map(server, monc, tmp_path, caplog):
    path = tmp_path / "works.jsonl.gz"
    assert "monc run" in monc("fetch", "beds, site", "-o", path, "--base-url", server.url)
    assert (
        "OpenAlex has 260 such works" in caplog.text and "8 requests, about $0.004" in caplog.text
    )
    assert {request["api_key"] for request in server.requests} == {SECRET}
    assert SECRET.encode() not in gzip.decompress(path.read_bytes())
    assert os.listdir(tmp_path) == [path.name]
    for h in (mg.run(path), mg.monc(mg.coupling(mg.read_records(path)))):
        assert h.graph.n_nodes == 260 == h.graph.notes["records_read"] and len(h.cover()) == 6
        names = [name for topic in h.cover() for name, _ in topic.top_references]
        assert sum(name.startswith("1980, Classic 10") for name in names) > 0.8 * len(names)


def test_a_paper_of_the_collection_is_cited_by_its_name(fetch, server):
    server.works = [work | {"referenced_works": [PAPERS[0]["id"]]} for work in PAPERS[:3]]
    graph = mg.coupling(mg.read_records(fetch()))
    assert list(graph.papers.works) == ["Tova Brell, 2000, On moss beds at site 0"]


@pytest.mark.parametrize(
    ("query", "options", "wanted"),
    [
        ("moss", {}, lambda i: i % 6 == 0),
        ("beds", {"years": "2003-2004", "types": "Review"}, lambda i: 39 <= i < 65 and i % 9 == 0),
        ("beds", {"years": "2019:"}, lambda i: i >= 247),
        ("", {"filter": "type:review", "years": ":2001"}, lambda i: i < 26 and i % 9 == 0),
        ("beds", {"limit": 130}, lambda i: i < 130),
        ("https://openalex.org/works?page=3&filter=type%3Areview&search=moss+beds&id=x", {}, lambda i: i % 18 == 0),
    ],
)  # fmt: skip
def test_ways_to_ask(query, options, wanted, fetch):
    if not any(map(wanted, range(260))):
        with pytest.raises(mg.MoncError, match="no such works"):
            fetch(query, **options)
    else:
        assert numbers_in(fetch(query, **options)) == list(filter(wanted, range(260)))


@pytest.mark.parametrize("name", ["works.jsonl", "works.jsonl.zst"])
def test_without_a_key_pages_are_numbered(name, fetch, server, monkeypatch):
    monkeypatch.delenv("OPENALEX_API_KEY")
    assert len(numbers_in(fetch(name=name, base_url=f"{server.url}/moved"))) == 260


def test_ids_from_a_list_or_an_export(fetch, file):
    lines = [
        "DOI",
        *(f"https://doi.org/10.5555/MADE-UP.{i}" for i in range(150)),
        "",
        "PMID: 900",
        "901",
        "10.5555/none",
    ]
    with pytest.warns(mg.MoncWarning, match="1 ids were not found.*10.5555/none"):
        assert numbers_in(fetch(file("\r\n".join(lines)))) == [*range(150), 200, 201]
    rows = [
        ["Key", "Item Type", "Title", "DOI"],
        ["A", "book", "Moss", "10.5555/made-up.7"],
        ["B", "book", "Fern", ""],
    ]
    with pytest.warns(mg.MoncWarning, match="1 entries have no usable DOI.*Fern"):
        (record,) = mg.read_records(fetch(file(table(rows))))
    assert record.references
    assert numbers_in(fetch(file("PMID- 705\nTI  - Moss\n"))) == [5]


def test_what_is_huge_needs_a_limit(fetch, server, monkeypatch):
    monkeypatch.setattr(download, "HUGE", 200)
    with pytest.raises(mg.MoncError, match=r"260 such works.*--limit"):
        fetch()
    assert len(server.requests) == 1 and len(numbers_in(fetch(limit=260))) == 260


@pytest.mark.parametrize("fault", [(500, 0), (403, 0), (429, 0), "drop", "cut"])
def test_passing_faults_are_retried(fault, fetch, server):
    whole = fetch(name="whole.gz").read_bytes()
    server.fault = lambda number: fault if number % 2 else None
    assert fetch().read_bytes() == whole


@pytest.mark.parametrize(
    ("fault", "said"),
    [((429, 54_000), "budget is spent.*15.0 hours"), ("drop", "connection failed")],
)
@pytest.mark.parametrize("by_id", [False, True])
def test_interrupted_at_every_request_it_ends_with_the_same_file(
    fault, said, by_id, fetch, server, file, tmp_path
):
    query = file("\n".join(work["doi"] for work in PAPERS), "ids/list") if by_id else "beds"
    whole, needed = fetch(query, "whole.gz").read_bytes(), len(server.requests)
    for last in range(needed):
        server.requests.clear()
        server.fault = lambda number, last=last: fault if number >= last else None
        with pytest.raises(mg.MoncError, match=f"{said}.*same command") as stop:
            fetch(query, f"{last}/works.gz")
        stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
        assert SECRET not in str(stop.value) and SECRET.encode() not in stored
        with pytest.raises(mg.MoncError, match="no files"):
            mg.read_records(tmp_path / str(last))
        server.requests.clear()
        server.fault = lambda number: None
        assert fetch(query, f"{last}/works.gz").read_bytes() == whole
        assert len(server.requests) == needed - last


@pytest.mark.linux
def test_ctrl_c_keeps_what_has_arrived(fetch, server, tmp_path):
    whole, needed = fetch(name="whole.gz").read_bytes(), len(server.requests)
    server.requests.clear()
    words = "fetch", "beds", "-o", tmp_path / "works.jsonl.gz", "--base-url", server.url
    with subprocess.Popen(
        [sys.executable, "-m", "monc_gpu", *words], stderr=subprocess.PIPE, text=True
    ) as run:
        server.fault = lambda number: (
            number == 3 and (run.send_signal(signal.SIGINT) or run.wait()) and "drop"
        )
        assert "same command goes on" in run.stderr.read() and run.wait() == 130
    server.requests.clear()
    server.fault = lambda number: None
    assert fetch().read_bytes() == whole and len(server.requests) == needed - 3


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["beds", "--filter", "colour:red"], "Unknown filter field: colour.*--filter"),
        (["dois.txt"], "no such file"),
        (["https://openalex.org/authors?search=x"], "no search for works"),
        ([""], "nothing to search for"),
    ],
)
def test_one_message_without_the_key(words, said, server, monc, tmp_path):
    (tmp_path / "works.gz").write_text("earlier")
    message = monc(
        "fetch", *words, "-o", tmp_path / "works.gz", "--base-url", server.url, fails=True
    )
    assert re.search(said, message) and SECRET not in message
    assert (tmp_path / "works.gz").read_text("utf-8") == "earlier"


@pytest.mark.parametrize("fault", WRONG_ANSWERS)
def test_a_wrong_page_in_the_middle_is_neither_kept_nor_a_success(fault, fetch, server):
    whole, needed = fetch().read_bytes(), len(server.requests)
    server.requests.clear()
    server.fault = lambda number: fault if number >= 2 else None
    with pytest.raises(mg.MoncError, match=r"a page .*same command"):
        fetch()
    server.requests.clear()
    server.fault = lambda number: None
    assert fetch().read_bytes() == whole and len(server.requests) == needed - 2


@pytest.mark.parametrize("seed", range(12))
def test_random_faults_and_restarts(seed, fetch, server, monkeypatch, tmp_path):
    rng, path = random.Random(seed), tmp_path / "works.jsonl.gz"
    whole = fetch(name="whole.gz").read_bytes()
    path.write_bytes(b"earlier")
    server.delivered.clear()
    faults = [*WRONG_ANSWERS, "drop", "cut", (500, 0), (403, 0), (429, 54_000)]
    server.fault = lambda number: rng.choice(faults) if rng.random() < 0.8 else None
    for restart in range(1000):
        monkeypatch.setenv("OPENALEX_API_KEY", SECRET * (restart >= seed % 4))
        with suppress(mg.MoncError):
            fetch()
            break
        assert path.read_bytes() == b"earlier"
    assert path.read_bytes() == whole and len(server.requests) > 2 * len(server.delivered)
    paid = Counter(
        (
            query["select"],
            query.get("filter"),
            query.get("page") or int(query.get("cursor", "").strip("*c") or 0) // 100 + 1,
        )
        for query in ({**q, "page": int(q.get("page", 0))} for q in server.delivered)
    )
    assert set(paid.values()) == {1}


def test_works_that_come_twice_leave_the_list_short(fetch, server):
    server.works = [*PAPERS[:150], *PAPERS[:5], *PAPERS[155:]]
    with pytest.raises(mg.MoncError, match=r"Only 255 of the 260 works.*--limit 255"):
        fetch()
    server.works = PAPERS
    assert numbers_in(fetch()) == list(range(260))


def test_a_refused_count_is_asked_again(fetch, server, file, monkeypatch):
    ids = file(PAPERS[3]["doi"])
    monkeypatch.setattr(download, "HUGE", 200)
    for query, works, said in (
        ("beds", [], "no such"),
        ("beds", PAPERS, "--limit"),
        (ids, [], "none of"),
    ):
        server.works = works
        with pytest.raises(mg.MoncError, match=said):
            fetch(query)
        server.works = PAPERS[:9]
        assert 3 in numbers_in(fetch(query))


def test_the_key_is_in_no_log(fetch, server, caplog):
    with caplog.at_level(logging.DEBUG):
        fetch(base_url=f"{server.url}/moved")
    assert "api_key=" in caplog.text and SECRET not in caplog.text
    assert not logging.getLogger("urllib3.connectionpool").filters
    assert server.requests[0]["search.title_and_abstract"] == "beds"


def test_kept_pages_have_the_form_that_23312fc_wrote(fetch, server, tmp_path):
    server.fault = lambda number: (429, 54_000) if number >= 2 else None
    with pytest.raises(mg.MoncError, match="budget"):
        fetch()
    kept = [list(json.loads(path.read_bytes())) for path in tmp_path.glob(".*.partial/*.page")]
    assert kept == [["count", "next_cursor", "works"]] * 2


@pytest.mark.parametrize(
    ("query", "sent"),
    [
        ("bed*", {"search.title_and_abstract.exact": "bed*"}),
        ('"beds?"', {"search.title_and_abstract": '"beds?"'}),
        ("https://openalex.org/works?search=beds&corpus=all", {"search": "beds", "corpus": "all"}),
        (
            "https://openalex.org/q?oql=works+where+title+has+(beds)",
            {"oql": "works where title has (beds)"},
        ),
    ],
)
def test_each_kind_of_search_is_read_by_cursor_without_a_key(
    query, sent, fetch, server, monkeypatch
):
    monkeypatch.delenv("OPENALEX_API_KEY")
    assert len(mg.read_records(fetch(query))) == len(PAPERS)
    assert sent.items() <= server.requests[1].items() and server.requests[1]["cursor"] == "*"
    assert not any("page" in request for request in server.requests)


@pytest.mark.parametrize(
    ("query", "options", "says", "requests"),
    [
        ("beds", {"filter": "created_date:2020-01-01"}, "plan does not allow.*created_date", 1),
        ("https://openalex.org/works?search.semantic=beds", {}, "semantic search", 0),
        ("https://openalex.org/q?oql=authors+where+name+has+(a)", {}, "no search for works", 0),
        ("https://openalex.org/q?oql=works+where+title+has+(a)", {"years": 2020}, "no --years", 0),
    ],
)
def test_a_search_that_cannot_be_run_is_refused_at_once(
    query, options, says, requests, fetch, server
):
    with pytest.raises(mg.MoncError, match=says):
        fetch(query, **options)
    assert len(server.requests) == requests


def test_a_download_that_an_earlier_release_began_by_number_goes_on(fetch, server, tmp_path):
    first = {
        "search.title_and_abstract": "beds",
        "select": download.FIELDS_BEFORE_0_3,
        "per_page": 100,
        "page": 1,
    }
    service.Service(server.url, tmp_path / ".works.jsonl.gz.partial").page(first)
    assert len(mg.read_records(fetch())) == len(PAPERS)
    assert [request["page"] for request in server.requests if "page" in request] == ["1", "2", "3"]
