"""The app's guards, its jobs and its end, through plain requests to an app that the test has started."""

import configparser
import http.client
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil
import pytest
import requests
from samples import openalex_works
from stand_in import stand_in

import monc_gpu as mg
from monc_gpu.app.routes import MOST_BYTES
from monc_gpu.inputs.synthetic import write_synthetic_export

KEY = "the-users-own-key"
web = requests.Session()
web.trust_env = False


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home") / "studies"
    study = mg.Study(folder / "one")
    study.add_exports(write_synthetic_export(folder.parent / "papers.txt", 14))
    study.run()
    return folder


@pytest.fixture(scope="module")
def app(desk, started_app):
    with (
        stand_in(openalex_works(30)) as server,
        open(desk.parent / "log", "w") as log,
        started_app(desk, "--base-url", server.url, stderr=log) as (process, address),
    ):
        process.address, process.openalex = address, server
        yield process


def post(address, **body):
    return web.post(address, json=body)


def new_study(app):
    return f"{app.address}studies/{post(app.address + 'studies').json()}/"


def job_of(study):
    while (job := web.get(study + "state").json()["job"])["outcome"] == "running":
        time.sleep(0.1)
    return job


def revision_of(view):
    return re.search(r'"revision":"([^"]+)"', web.get(view).text)[1]


def listening(sockets):
    return [socket.laddr for socket in sockets if socket.status == psutil.CONN_LISTEN]


def test_it_listens_on_loopback_alone(app):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", app.address)
    port = urlsplit(app.address).port
    own = [psutil.Process(app.pid), *psutil.Process(app.pid).children()]
    addresses = listening(c for p in own for c in p.net_connections())
    if not addresses:  # Wine does not say who owns a listening socket
        addresses = [
            address for address in listening(psutil.net_connections()) if address.port == port
        ]
    assert addresses == [("127.0.0.1", port)]


@pytest.mark.parametrize(
    "path", ["", "studies", "studies/one/papers/", "studies/one/papers/downloads/topics.csv"]
)
def test_every_request_needs_the_secret_and_the_apps_own_host_and_origin(app, path):
    root, port = app.address[:-33], urlsplit(app.address).port
    for headers in (
        {},
        {"Host": "localhost:9000", "Origin": "http://localhost:9000"},
    ):  # as through a tunnel
        assert web.get(app.address + path, headers=headers).status_code == 200
    for prefix in "", "x" * 32 + "/", app.address[-33:-2] + "/":
        assert {
            web.request(method, root + prefix + path).status_code for method in ("GET", "POST")
        } == {403}
    for headers in (
        {"Host": f"other.example:{port}"},
        {"Host": "127.0.0.1.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
    ):
        assert {
            web.request(method, app.address + path, headers=headers).status_code
            for method in ("GET", "POST")
        } == {403}


def test_it_reads_and_writes_only_within_its_folder(app, desk):
    mg.Study(desk.parent / "other")
    before, study = set(desk.parent.iterdir()), new_study(app)
    answer = web.put(study + "exports", params={"name": "../../../escaped.txt"}, data=b"x")
    assert answer.json()["exports"] == ["escaped.txt"] and set(desk.parent.iterdir()) == before
    for path in (
        "%2E%2E/state",
        "..%2Fother/state",
        "..%5Cother/state",
        "one/..%2F..%2Fother/",
        "one/papers/downloads/..%2Fstudy.json",
    ):
        assert web.get(f"{app.address}studies/{path}").status_code in (400, 404)
    assert "has no export" in post(study + "remove", name="../../one/study.json").json()["error"]


def test_an_upload_is_streamed_and_has_a_limit(app, desk):
    study, peak = new_study(app), 0

    def pieces():
        nonlocal peak
        for _ in range(200):
            peak = max(peak, psutil.Process(app.pid).memory_info().rss)
            yield bytes(1 << 20)

    before = psutil.Process(app.pid).memory_info().rss
    assert web.put(study + "exports?name=big", data=pieces()).json()["exports"] == ["big"]
    assert peak - before < 60 << 20 and post(study + "remove", name="big").ok
    connection = http.client.HTTPConnection(urlsplit(study).netloc)
    connection.request(
        "PUT", urlsplit(study).path + "exports?name=huge", b"x", {"Content-Length": MOST_BYTES + 1}
    )
    assert "huge: it has more than 20.0 GB" in json.load(connection.getresponse())["error"]
    assert (
        web.get(study + "state").json()["exports"] == []
        and "20.0 GB" in web.get(app.address + "studies").text
    )


def test_an_error_has_the_commands_own_words(app, desk, monc):
    study = new_study(app)
    web.put(study + "exports?name=cut.txt", data=b"FN Clarivate\nVR 1.0\nPT J\nTI On moss\n")
    post(study + "jobs/preview")
    (file,) = desk.glob("*/exports/cut.txt")
    assert (
        monc("run", file, "-o", desk.parent / "unused", fails=True)
        == f"monc: error: {job_of(study)['error']}\n"
    )


def test_fetching_uses_the_key_and_shows_it_nowhere(app, desk):
    study = new_study(app)
    answers = [post(study + "jobs/fetch", query="beds", key=KEY).text, str(job := job_of(study))]
    assert job["outcome"] == "done" and KEY in str(app.openalex.requests)
    post(study + "jobs/preview")
    assert job_of(study)["result"]["papers"] == 30
    app.openalex.fault = lambda number: (401, 0)
    post(study + "jobs/fetch", query="moss")
    assert "key was refused" in job_of(study)["error"]
    answers += [web.get(study + path).text for path in ("", "state")]
    written = [path.read_bytes() for path in desk.parent.rglob("*") if path.is_file()]
    assert KEY not in "".join(answers) and not any(KEY.encode() in own for own in written)
    assert app.address[-33:-1] not in (desk.parent / "log").read_text()


def test_two_tabs_and_a_command_never_overwrite_each_other(app, desk, monc):
    view, folder = app.address + "studies/one/papers/", mg.Study(desk / "one").folder_of()
    revision = revision_of(view)
    with ThreadPoolExecutor(2) as tabs:
        answers = list(
            tabs.map(
                lambda id: requests.post(
                    view + "edits/rename",
                    json={"topic": id, "label": f"Tab {id}", "revision": revision},
                    proxies={"http": ""},
                ),
                (0, 1),
            )
        )
    assert sorted(own.status_code for own in answers) == [200, 409]
    kept = next(own.json() for own in answers if own.ok)
    monc("merge", folder, "T5", "T6")
    assert (
        "another tab or by a command"
        in post(view + "edits/undo", revision=kept["revision"]).json()["error"]
    )
    assert post(view + "edits/rename", topic=2, label="Later", revision=revision_of(view)).ok
    h = mg.load(folder)
    assert len(h.edits) == 1 and {t.label for t in h.topics() if t.automatic_label} == {
        kept["label"],
        "Later",
    }


@pytest.mark.parametrize("outcome", ["cancelled", "failed"])
def test_a_run_that_is_cancelled_or_killed_leaves_the_app_and_the_results_whole(app, desk, outcome):
    study, folder = app.address + "studies/one/", mg.Study(desk / "one").folder_of()
    before, next_run = (folder / "hierarchy.npz").read_bytes(), desk / "one/runs/2/excluded.txt"
    next_run.unlink(missing_ok=True)
    post(
        study + "papers/leave-out",
        papers=["SYNTHETIC:0001"],
        revision=revision_of(study + "papers/"),
    )
    post(study + "jobs/run")
    while not next_run.exists():
        time.sleep(0.01)
    workers = [
        own
        for own in psutil.Process(app.pid).children(recursive=True)
        if own.status() != psutil.STATUS_ZOMBIE
    ]
    workers[-1].suspend()
    assert "at work" in post(study + "papers/edits/undo", revision="").json()["error"]
    post(study + "cancel") if outcome == "cancelled" else workers[-1].kill()
    job = job_of(study)
    assert job["outcome"] == outcome and ("Earlier results are unchanged" in str(job["error"])) == (
        outcome == "failed"
    )
    assert (
        mg.Study(desk / "one").folder_of() == folder
        and (folder / "hierarchy.npz").read_bytes() == before
    )
    assert web.get(study + "papers/").ok and web.get(study + "state").json()["pending"] == [
        "1 paper to leave out"
    ]


@pytest.mark.linux
def test_it_opens_a_run_in_the_browser_and_writes_its_tables_at_ctrl_c(desk, tmp_path):
    results, told = tmp_path / "results", tmp_path / "told"
    mg.write_results(mg.Study(desk / "one").view(), results)
    (browser := tmp_path / "browser").write_text(
        f'#!/bin/sh\necho "$1" > {told}.new\nmv {told}.new {told}\n'
    )
    browser.chmod(0o755)
    command = [sys.executable, "-m", "monc_gpu", "app", results]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"BROWSER": str(browser)}
    ) as app:
        try:
            view = app.stdout.readline().strip()
            assert post(
                view + "edits/rename", topic="T1", label="Mine", revision=revision_of(view)
            ).ok
            (opener,) = results.glob("open-monc-*.html")
            assert told.read_text().strip() == opener.as_uri() and view in opener.read_text()
            assert opener.stat().st_mode & 0o077 == 0
        finally:
            app.send_signal(signal.SIGINT)
    assert "Mine" in (results / "topic_table.csv").read_text() and not opener.exists()


def test_a_port_that_is_taken_is_refused(app, monc, tmp_path):
    assert "Give --port another" in monc(
        "app", tmp_path, "--port", urlsplit(app.address).port, fails=True
    )


@pytest.mark.linux
def test_the_shortcut_starts_the_app_on_its_folder(monc, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monc("app", tmp_path / "my studies", "--shortcut")
    entry = configparser.ConfigParser()
    entry.read(tmp_path / "applications/monc_gpu.desktop")
    assert shlex.split(entry["Desktop Entry"]["Exec"]) == [
        sys.executable,
        "-m",
        "monc_gpu",
        "app",
        str(tmp_path / "my studies"),
    ]
