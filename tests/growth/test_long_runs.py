"""Interruptions, checkpoints and full disks."""

import signal
import subprocess
import sys
import time

import networkx as nx
import pytest
from formats import table
from samples import assert_same_hierarchy, karate, planted

import monc_gpu as mg
from monc_gpu.support.writing.atomic import replacing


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


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
@pytest.mark.linux
def test_an_ended_run_keeps_earlier_results_and_resumes(ending, monc, file, tmp_path):
    out = tmp_path / "r"
    monc("run", file(table(karate().edges), "club.csv"), "-o", out)
    before, path = contents(out), file(table(nx.gnm_random_graph(1200, 6000, seed=1).edges))
    process = started("run", path, "-o", out, "--threads", 2, "--checkpoint-every", 0)
    wait_for(lambda: len(list(out.glob("checkpoint/paths-*"))) > 3, process)
    process.send_signal(getattr(signal, ending))
    err = process.communicate(timeout=60)[1]
    assert contents(out) == before
    if ending == "SIGINT":
        assert process.returncode == 130 and "interrupted" in err and "Traceback" not in err
    assert "other options" in monc("run", path, "-o", out, "--resume", "--max-size", 9, fails=True)
    monc("run", path, "-o", out, "--resume")
    assert_same_hierarchy(mg.load(out), mg.monc(mg.read_graph(path)))
    assert not (out / "checkpoint").exists()


def test_the_first_checkpoint_spares_a_file_that_is_being_written(tmp_path):
    with replacing(tmp_path / "network.npz") as draft:
        draft.write_bytes(b"PK")
        mg.monc(karate(), checkpoint=tmp_path, checkpoint_every=0)
    assert (tmp_path / "network.npz").exists() and list(tmp_path.glob("paths-*"))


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


@pytest.mark.linux
def test_ctrl_c_reaches_an_endless_search_in_the_library():
    script = """
import signal, threading, time, networkx as nx, monc_gpu as mg
mg.monc(nx.path_graph(4)).grow()
signal.signal(signal.SIGALRM, signal.default_int_handler); signal.alarm(1)
try: mg.monc(nx.complete_multipartite_graph(*[3] * 40), seeds="maximal-cliques").grow()
except KeyboardInterrupt: time.sleep(1); print("threads:", threading.active_count())
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True, timeout=200)
        == "threads: 1\n"
    )


@pytest.mark.linux
def test_a_full_disk_leaves_earlier_results_whole(monc, file, tmp_path):
    out, path = tmp_path / "r", file(table(karate().edges))
    monc("run", path, "-o", out)
    before = contents(out)
    script = """
import resource, signal, sys
from monc_gpu.cli import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))  # only the smaller files fit
sys.exit(main())
"""
    command = [sys.executable, "-c", script, "run", path, "-o", out, "--seeds", "nodes"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2 and f"{out}/" in result.stderr and "free space" in result.stderr
    assert contents(out) == before
