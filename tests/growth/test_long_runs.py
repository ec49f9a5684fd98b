"""Interruptions, checkpoints, full disks and clusters."""

import os
import signal
import subprocess
import sys
import time

import networkx as nx
import pytest
from distributed import Client, LocalCluster
from formats import table
from samples import assert_same_hierarchy, karate, planted

import monc_gpu as mg
from monc_gpu.growth import cluster


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def started(*words):
    command = [sys.executable, "-m", "monc_gpu", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_ended_run_keeps_earlier_results_and_resumes(ending, monc, file, tmp_path):
    out = tmp_path / "r"
    monc("run", file(table(karate().edges), "club.csv"), "-o", out)
    before, path = contents(out), file(table(nx.gnm_random_graph(1200, 6000, seed=1).edges))
    process = started("run", path, "-o", out, "--threads", 2, "--checkpoint-every", 0)
    wait_for(lambda: len(list(out.glob("checkpoint/paths-*"))) > 3, process)
    process.send_signal(ending)
    err = process.communicate(timeout=60)[1]
    assert contents(out) == before
    if ending == signal.SIGINT:
        assert process.returncode == 130 and "interrupted" in err and "Traceback" not in err
    assert "other options" in monc("run", path, "-o", out, "--resume", "--max-size", 9, fails=True)
    monc("run", path, "-o", out, "--resume")
    assert_same_hierarchy(mg.load(out), mg.monc(mg.read_graph(path)))
    assert not (out / "checkpoint").exists()


def test_any_checkpoint_files_may_be_lost(tmp_path, caplog):
    graph, options = planted()[0], {"seeds": "nodes", "checkpoint": tmp_path, "checkpoint_every": 0}
    expected = mg.monc(graph, backend="numpy", **options)
    for every in (2, 3):
        for path in sorted(tmp_path.iterdir())[::every]:
            path.unlink()
        assert_same_hierarchy(mg.monc(graph, resume=True, **options), expected)
    assert "Resuming with 90 of 180" in caplog.text
    with pytest.raises(mg.MoncError, match="another graph"):
        mg.monc(planted(seed=2)[0], resume=True, **options)
    min(tmp_path.iterdir()).write_bytes(b"PK")
    with pytest.raises(mg.MoncError, match=r"damaged.*Delete"):
        mg.monc(graph, resume=True, **options)


def test_ctrl_c_reaches_an_endless_search_in_the_library():
    script = """
import signal, threading, time, networkx as nx, monc_gpu as mg
mg.monc(nx.path_graph(4))
signal.signal(signal.SIGALRM, signal.default_int_handler); signal.alarm(1)
try: mg.monc(nx.complete_multipartite_graph(*[3] * 40), seeds="maximal-cliques")
except KeyboardInterrupt: time.sleep(1); print("threads:", threading.active_count())
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True, timeout=200)
        == "threads: 1\n"
    )


def test_a_full_disk_leaves_earlier_results_whole(monc, file, tmp_path):
    out, path = tmp_path / "r", file(table(karate().edges))
    monc("run", path, "-o", out)
    before = contents(out)
    script = """
import resource, signal, sys
from monc_gpu.cli import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))  # the hierarchy fits, the report does not
sys.exit(main())
"""
    command = [sys.executable, "-c", script, "run", path, "-o", out, "--seeds", "nodes"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (
        result.returncode == 2 and "report.html" in result.stderr and "free space" in result.stderr
    )
    assert contents(out) == before


@pytest.fixture(scope="module")
def client():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, scheduler_kwargs=scheduler, **local
        ) as started,
        Client(started) as connected,
    ):
        yield connected


def test_dask_gives_the_same_hierarchy(client, monc, file, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PIECE_BYTES", 10_000)
    graph = planted()[0]
    for options in ({}, {"ties": "all", "max_size": 50, "backend": "numpy"}):
        h = mg.monc(graph, client=client, **options)
        assert_same_hierarchy(h, mg.monc(graph, **options))
        assert h.options["backend_reason"] == "on 2 Dask workers"
    monc(
        "run",
        file(table(graph.edges)),
        "-o",
        tmp_path / "r",
        "--scheduler",
        client.scheduler.address,
    )
    assert_same_hierarchy(mg.load(tmp_path / "r"), mg.monc(graph))
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if name.startswith("monc")]


def test_dask_survives_a_killed_worker(client, monkeypatch):
    graph, grow = nx.gnm_random_graph(1500, 9000, seed=1), cluster.Cluster.grow
    victim = min(client.run(os.getpid).values())

    def with_a_death(self, job):
        blocks = grow(self, job)
        yield next(blocks)
        os.kill(victim, signal.SIGKILL)
        yield from blocks

    monkeypatch.setattr(cluster.Cluster, "grow", with_a_death)
    assert_same_hierarchy(mg.monc(graph, client=client), mg.monc(graph))
    client.wait_for_workers(2, timeout=60)
    assert victim not in client.run(os.getpid).values()
