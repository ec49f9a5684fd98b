"""What is already on the disk, and what the machine allows."""

import os
import re
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import monc_gpu as mg
from monc_gpu.support import cgroups
from monc_gpu.support.writing.run_folder import RESULTS


@pytest.mark.parametrize("locked", RESULTS)
def test_all_five_files_or_none(locked, tmp_path, monkeypatch):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def replace(draft, target, real=os.replace):
        if os.path.basename(target) == locked:
            raise PermissionError(13, "in use", str(draft))
        real(draft, target)

    mg.run(nx.ring_of_cliques(4, 5), tmp_path)
    before = contents()
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(PermissionError, match=locked):
        mg.run(nx.ring_of_cliques(5, 5), tmp_path)
    assert contents() == before


@pytest.mark.linux
def test_a_mode_is_kept_and_a_pipe_written_to(tmp_path):
    h, path, pipe = mg.monc(nx.karate_club_graph()), tmp_path / "a.csv", tmp_path / "pipe.csv"
    path.touch(0o600)
    mg.export(h, path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as reader:
        received = reader.submit(pipe.read_bytes)
        mg.export(h, pipe)
        assert received.result() == path.read_bytes() and pipe.is_fifo()


def test_drafts_of_a_killed_run_are_cleared(tmp_path):
    killed = (
        "import os, sys; from monc_gpu.support.writing import atomic\n"
        "with atomic.replacing(sys.argv[1]) as draft: draft.touch(); os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", killed, tmp_path / "topics.csv"])
    assert len(list(tmp_path.iterdir())) == 1
    mg.run(nx.ring_of_cliques(4, 5), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(RESULTS)


def test_columns_stay_apart_in_gephi(tmp_path):
    graph = nx.ring_of_cliques(4, 6)
    nx.set_node_attributes(graph, "mine", "Community")
    mg.export(mg.monc(graph), tmp_path / "c.gexf")
    ids = re.findall(r'<attribute id="(.*?)"', (tmp_path / "c.gexf").read_text("utf-8"))
    assert "input_Community" in ids and len(set(map(str.lower, ids))) == len(ids)


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/memory.max": "5000",
                          "job/step/cpu.max": "max 100000", "job/step/memory.max": "max"}),
        ("3:cpu,cpuacct:/job\n2:memory:/job", {"cpu/job/cpu.cfs_quota_us": "250000",
         "cpu/job/cpu.cfs_period_us": "100000", "memory/memory.limit_in_bytes": "5000"}),
    ],
)  # fmt: skip
def test_limits_of_nested_groups(own, files, file, tmp_path, monkeypatch):
    for name, text in files.items():
        file(text, name)
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "OWN", file(own, "own"))
    assert min(cgroups.core_limits.__wrapped__()) == 3 and min(cgroups.memory_limits()) == 5000
