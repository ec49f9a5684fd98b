"""What differs on Windows and macOS. All of it runs on Linux too, where the difference is played."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numba
import pytest
from formats import table
from samples import HERE, karate

import monc_gpu as mg
from monc_gpu import cli
from monc_gpu.cli import console
from monc_gpu.support import memory, parallel, paths

EXPORT = HERE / "released/data/export.txt"
COMMAND = [sys.executable, "-m", "monc_gpu"]


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(paths, "ON_WINDOWS", True)


def test_a_redirected_console_gets_utf_8(monkeypatch, file, tmp_path):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert (
        cli.main(
            [
                "run",
                str(file(EXPORT.read_bytes(), "文献 综述/记录.txt")),
                "-o",
                str(tmp_path / "结果"),
            ]
        )
        == 0
    )
    assert "记录.txt" in written.getvalue().decode() and "结果" in written.getvalue().decode()


def test_wildcards_that_the_shell_leaves_alone(monc, file, tmp_path):
    file(EXPORT.read_bytes(), "review [2024]/part 1.txt")
    assert "part 1.txt as wos" in monc(
        "run", tmp_path / "review [2024]" / "*.txt", "-o", tmp_path / "r"
    )


def test_a_quoted_folder_that_ends_in_a_backslash(as_on_windows, monc, file, tmp_path):
    folder = file(EXPORT.read_bytes(), "my data/a.txt").parent
    monc("run", f'{folder}"', "-o", f'{tmp_path / "my results"}"')
    assert (tmp_path / "my results/report.html").exists()


def test_names_with_drives_and_backslashes(as_on_windows):
    assert (
        paths.lift_length_limit(r"C:\a\b")
        == r"\\?\C:\a\b"
        == paths.lift_length_limit(r"\\?\C:\a\b")
    )
    assert paths.lift_length_limit(r"\\server\share\a") == r"\\?\UNC\server\share\a"
    assert paths.quote_for_shell(r"C:\a\b.gz") == r"C:\a\b.gz"
    assert paths.quote_for_shell(r"C:\my data\b.gz") == r'"C:\my data\b.gz"'


def test_kernels_are_cached_below_a_long_path(tmp_path):
    deep = tmp_path.joinpath(*["a long name of a folder"] * 5)
    script = (
        "import numpy as np; from monc_gpu.inputs.papers.distinct_texts import letter_hashes\n"
        "from monc_gpu.support.arrow_texts import as_arrow; letter_hashes(as_arrow(['a']))"
    )
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": str(deep)}, check=True
    )
    walked = os.walk(paths.lift_length_limit(str(deep)))
    assert (
        max(len(os.path.join(folder, name)) for folder, _, names in walked for name in names) > 260
    )


def test_a_file_that_another_program_holds_open(monc, file, monkeypatch, tmp_path):
    words, held = (
        ("run", file(table(karate().edges)), "-o", tmp_path / "r"),
        tmp_path / "r/topics.csv",
    )
    monc(*words)
    before, replace, refusals = (
        {p.name: p.read_bytes() for p in held.parent.iterdir()},
        os.replace,
        [99],
    )

    def as_windows_does(draft, target):
        if target == held and refusals[0]:
            refusals[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied", str(draft))
        replace(draft, target)

    with open(held, "rb"), monkeypatch.context() as patch:
        if os.name != "nt":
            patch.setattr(os, "replace", as_windows_does)
        said = monc(*words, "--seeds", "nodes", fails=True)
    assert "topics.csv" in said and "Close it" in said
    assert {name: (held.parent / name).read_bytes() for name in before} == before
    refusals[0] = 2  # as while a virus scanner reads it
    monkeypatch.setattr(os, "replace", as_windows_does)
    monc(*words, "--seeds", "nodes")
    assert {path.name for path in held.parent.iterdir()} == set(before) and not refusals[0]


def test_a_loaded_run_holds_no_file_open(tmp_path):
    mg.run(EXPORT, tmp_path / "r")
    h = mg.load(tmp_path / "r")
    mg.write_results(h, tmp_path / "r")
    (tmp_path / "r").rename(tmp_path / "moved")
    assert h.n_states == mg.load(tmp_path / "moved").n_states
    assert b"\r\n" not in (tmp_path / "moved/report.html").read_bytes()


def test_a_closed_pipe_is_no_error(as_on_windows, tmp_path):
    assert console.is_a_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not console.is_a_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?b"))
    words = [*COMMAND, "topics", HERE / "released/data/run_format_2"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert run.stderr.read() == b"" and run.wait() == 0


@pytest.mark.parametrize("key", [name for name in ("SIGINT", "SIGBREAK") if hasattr(signal, name)])
def test_an_interruption_ends_the_command_cleanly(key, file, tmp_path):
    """The process signals itself, as only a console can send Ctrl-C on Windows."""
    script = f"""
import signal, sys, time
from monc_gpu.cli import main, running
running.run_pipeline = lambda *_, **__: signal.raise_signal(signal.{key}) or time.sleep(60)
sys.exit(main(["run", "anything", "-o", "r"]))
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, cwd=tmp_path, timeout=50
    )
    assert run.returncode == 130 and b"interrupted" in run.stderr and b"Traceback" not in run.stderr


def test_the_drafts_of_a_killed_run_are_cleared(monc, file, tmp_path):
    out, graph = tmp_path / "r", file(table(nx.gnm_random_graph(1500, 7000, seed=1).edges))
    words = [*COMMAND, "run", graph, "-o", out, "--checkpoint-every", "0", "--threads", "1"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        while not list(out.glob("checkpoint/paths-*")):
            assert run.poll() is None
            time.sleep(0.01)
        run.kill()
    monc("run", graph, "-o", out, "--resume")
    assert not list(out.rglob(".*")) and not (out / "checkpoint").exists()


def test_memory_and_cores_are_known_without_the_files_of_linux(monkeypatch, tmp_path):
    monkeypatch.setattr("monc_gpu.support.cgroups.ROOT", tmp_path / "none")
    monkeypatch.setattr("monc_gpu.support.cgroups.OWN", tmp_path / "none")
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.delattr("psutil.RLIMIT_AS", raising=False)
    assert memory.total_memory() > 10**8 and 1 <= parallel.thread_count() <= os.cpu_count()


def test_calls_from_several_threads_start_no_threading_layer():
    """The only one that Numba has on a plain Mac aborts when two threads enter it."""
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda _: mg.run(EXPORT, threads=2).cover().to_sets(), range(3)))
    assert found[0] and found == [found[0]] * 3
    with pytest.raises(ValueError, match="not initialized"):
        numba.threading_layer()
