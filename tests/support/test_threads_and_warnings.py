import threading
import time
import warnings

import networkx as nx
import pyarrow.csv
import pytest
from formats import RECORDS, table
from samples import planted

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.inputs.links.formats import tables
from monc_gpu.support import parallel, symmetric_csr
from monc_gpu.support.parallel import run_together


@pytest.fixture
def widths(monkeypatch):
    """The number of threads that each parallel step was allowed, on a machine of eight cores."""
    seen, batches, read_csv = [], parallel.iterate_ranges, pyarrow.csv.read_csv
    monkeypatch.setattr(parallel.os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(symmetric_csr, "CHUNK", 50)
    monkeypatch.setattr(tables, "FAST_FROM", 0)

    def counted(new_worker, *args, **options):
        threads = set()

        def watched(stop):
            threads.add(threading.current_thread())
            time.sleep(0.01)  # or the first thread would finish so small a job alone
            return new_worker(stop)

        try:
            yield from batches(watched, *args, **options)
        finally:
            seen.append(len(threads))

    def counted_read(data, options, *more):
        seen.append(pyarrow.cpu_count() if options.use_threads else 1)
        return read_csv(data, options, *more)

    monkeypatch.setattr(parallel, "iterate_ranges", counted)
    monkeypatch.setattr(pyarrow.csv, "read_csv", counted_read)
    return seen


def test_threads_limit_every_stage_of_the_library(widths, file, tmp_path):
    graph, truth = planted()
    mg.read_graph(file(table(graph.edges)), threads=1)
    mg.Graph(graph, threads=1)
    records = mg.read_records(write_synthetic_export(tmp_path / "x.txt", 9), threads=1)
    h = mg.monc(mg.coupling(records, top_k=5, threads=1), threads=1)
    mg.write_report(h, tmp_path / "report.html")
    mg.export(h, tmp_path / "map", format="vosviewer")
    mg.compare(mg.lfk(graph, seeds="nodes", threads=1), truth, threads=1)
    mg.monc(graph, threads=1).save(tmp_path / "h.npz")
    mg.load(tmp_path / "h.npz", threads=1).topics()
    assert max(widths) == 1
    mg.monc(graph).grow()
    assert max(widths) > 2


def test_threads_limit_every_stage_of_a_command(widths, monc, file, tmp_path):
    for path in (file(table(planted()[0].edges)), write_synthetic_export(tmp_path / "x.txt", 9)):
        monc("run", path, "-o", tmp_path / "r", "--threads", 2)
        monc("report", tmp_path / "r", "--threads", 2)
    assert max(widths) == 2


@pytest.mark.parametrize(
    "call",
    [
        lambda file: mg.Graph(nx.Graph([(1, 1), (1, 2)])),
        lambda file: mg.monc(nx.DiGraph([(1, 2)])),
        lambda file: mg.lfk(nx.Graph([(1, 2, {"weight": 1e-30}), (2, 3, {"weight": 1})])),
        lambda file: mg.read_graph(file(b"a caf\xe9\nb c\n")),
        lambda file: mg.read_records(file(RECORDS["wos"].removesuffix("EF"))),
    ],
)
def test_a_warning_points_at_the_callers_line(call, file):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mg.MoncWarning)
        call(file)
    assert {(w.filename, w.lineno) for w in caught} == {(__file__, call.__code__.co_firstlineno)}


def test_a_failure_stops_the_other_tasks_and_waits_for_them():
    steps, ended = [], []

    def long():
        try:
            parallel.map_ranges(lambda lo, hi: steps.append(time.sleep(0.01 * (hi - lo))), 3000)
        finally:
            ended.append(True)

    def failing():
        while not steps:
            time.sleep(0.01)
        raise mg.MoncError("failed")

    with parallel.limit_threads(2), pytest.raises(mg.MoncError, match="failed"):
        run_together(long, failing)
    assert ended and len(steps) < 500
