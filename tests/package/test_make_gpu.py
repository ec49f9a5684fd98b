"""`make gpu`, with the emulator in place of the card."""

import os
import subprocess
import sys
import time

import pytest
from samples import HERE

pytestmark = pytest.mark.emulated

# Each process of the checks starts with this. It also hides what is no required dependency.
START = """
import sys
sys.modules.update(dict.fromkeys(["networkx", "igraph", "networkit", "dask", "distributed", "xdist"]))
if sys.orig_argv[1] == "-m":
    import emulator
    from monc_gpu.pipeline import benchmarking, race
    from monc_gpu.topics import search
    race.NODES, race.STEPS, benchmarking.MAX_SIZE, search.BOUND = 100, (8, 8), 8, 10
    card = emulator.emulated(first_use="doctor" in sys.orig_argv)
    card.__enter__()
"""


def make_gpu(tmp_path, start, sanitizer, options):
    (tmp_path / "sitecustomize.py").write_text(start)
    (tmp_path / "compute-sanitizer").write_text(f"#!/bin/sh\n{sanitizer}\n")
    (tmp_path / "compute-sanitizer").chmod(0o755)
    env = {
        "PYTHONPATH": f"{tmp_path}:{HERE}",
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    options = f"GPU_OPTIONS=--report {tmp_path / 'report.md'} {options}"
    command = ["make", "gpu", f"PYTHON={sys.executable}", options]
    done = subprocess.run(command, cwd=HERE.parent, env=os.environ | env, capture_output=True)
    return done.returncode, (tmp_path / "report.md").read_text("utf-8")


def test_every_check_runs_with_the_required_dependencies_alone(tmp_path):
    status, report = make_gpu(tmp_path, START, 'echo "watched: $@"', "--works 180")
    assert status == 0 and report.count("| passed |") == 4, report
    assert "not run, as they need networkx" in report and "4 passed" in report
    assert "Emulator (sm_75)" in report and "| topics |" in report and "DIFFERENT" not in report
    assert "watched: --tool memcheck" in report and str(HERE.parent) not in report


def test_it_goes_on_after_a_failure_and_keeps_to_its_time(tmp_path):
    start = """
import os, sys, time
sys.modules["networkx"] = None
if "doctor" in sys.orig_argv:
    os._exit(3)
if "pytest" in sys.orig_argv:
    print("hanging")
    time.sleep(300)
if "benchmark" in sys.orig_argv:
    os._exit(0)
"""
    started = time.monotonic()
    status, report = make_gpu(tmp_path, start, "echo an error; exit 1", "--seconds 6")
    assert status and time.monotonic() - started < 60
    for line in ("doctor | FAILED with status 3", "parity tests | STOPPED", "benchmark | passed"):
        assert line in report
    assert "compute-sanitizer | FAILED" in report and "hanging" in report and "an error" in report
