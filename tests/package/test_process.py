"""The package leaves the user's process as it found it."""

import csv
import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import openpyxl
import pyarrow
from formats import table
from samples import planted

import monc_gpu as mg
from monc_gpu.inputs.links.formats import tables


def settings():
    return {
        "csv": csv.field_size_limit(),
        "gc": (gc.isenabled(), gc.get_threshold()),
        "arrow": pyarrow.cpu_count(),
        "warnings": list(warnings.filters),
        "logging": [
            (log.level, list(log.handlers)) for log in map(logging.getLogger, ("", "monc_gpu"))
        ],
        "numba": (numba.config.CACHE_DIR, numba.config.OPT, numba.config.LOOP_VECTORIZE),
        "numpy": (np.geterr(), np.random.get_state()[1].tolist()),
        "stack": threading.stack_size(),
        "recursion": sys.getrecursionlimit(),
        "environment": dict(os.environ),
    }


def test_runs_on_several_threads_change_no_setting(file, tmp_path, monc, monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM", 0)  # so that Arrow reads the text
    links, book = list(planted()[0].edges), openpyxl.Workbook()
    for link in links:
        book.active.append(link)
    book.save(tmp_path / "links.xlsx")
    paths = [file(table(links), "links.csv"), tmp_path / "links.xlsx"]
    mg.run(paths[0], tmp_path / "first", max_size=5)  # libraries set themselves up when first used
    csv.field_size_limit(131_072)
    before = settings()
    with ThreadPoolExecutor(6) as pool:
        runs = [pool.submit(mg.run, path, max_size=5, threads=1, quiet=True) for path in 3 * paths]
    assert len({len(run.result().cover()) for run in runs}) == 1
    monc("run", paths[0], "-o", tmp_path / "r", "--max-size", 5)
    assert settings() == before


def test_other_peoples_jitclass_still_compiles():
    script = """
import monc_gpu as mg, numba
from numba.experimental import jitclass

mg.monc([(1, 2)]).grow()

@jitclass([("value", numba.int64)])
class Counter:
    def __init__(self, value):
        self.value = value

print(Counter(3).value)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "3\n"


def test_a_result_can_be_pickled_before_and_after_its_stages(tmp_path):
    graph, groups = planted()
    for h in (mg.monc(graph, max_size=5), mg.run(graph, tmp_path / "r", max_size=5)):
        for _ in range(2):
            assert sorted(pickle.loads(pickle.dumps(h)).cover().to_sets(), key=min) == groups
            h.cover()
