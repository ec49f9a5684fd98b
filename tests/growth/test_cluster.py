"""Growth on Dask workers, all on this machine."""

import copy
import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import dask
import networkx as nx
import pytest
from distributed import Client, LocalCluster
from distributed.comm import CommClosedError
from emulator import emulated
from formats import table
from samples import HERE, assert_same_hierarchy, karate, openalex_works, planted

import monc_gpu as mg
from monc_gpu.pipeline.cluster import executor, files, runner, worker
from monc_gpu.support.options import BackendOptions

pytestmark = pytest.mark.linux  # these kill workers; and a local cluster does not end under Wine


@pytest.fixture(scope="module")
def client():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        # Otherwise a worker is closed for good if it is down 15 seconds after an earlier death.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, scheduler_kwargs=scheduler, **local
        ) as started,
        Client(started) as connected,
    ):
        yield connected


def test_dask_gives_the_same_hierarchy(client, monc, file, tmp_path, monkeypatch):
    monkeypatch.setattr(executor, "PIECE_BYTES", 10_000)
    graph = planted()[0]
    for options in ({}, {"ties": "all", "max_size": 50, "backend": "numpy"}):
        h = mg.monc(graph, scheduler=client, **options)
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


def snapshot_in(file):
    works = openalex_works(240)
    for part in range(4):
        path = file(
            "".join(json.dumps(work) + "\n" for work in works[part::4]), f"works/{part}.jsonl"
        )
    file("Made up.\n", "works/notes.txt")
    return path.parent


def assert_same_tables(a, b):
    for name in ("communities.csv", "topics.csv"):
        assert (a / name).read_bytes() == (b / name).read_bytes()


@pytest.mark.parametrize("seen", [True, False])
def test_workers_share_the_whole_run(seen, client, file, tmp_path, monkeypatch):
    folder, options, asked = snapshot_in(file), {"seeds": "greedy-cliques", "top_k": 9}, set()
    alone, each = mg.run(folder, tmp_path / "alone", **options), executor.DaskExecutor.map

    def watched(self, function, items, count=None):
        asked.add(getattr(function, "func", function).__name__)
        return each(self, function, items, count)

    def read_here(file, *how, real=files.read_file):
        assert file.name.endswith("notes.txt")
        return real(file, *how)

    monkeypatch.setattr(executor.DaskExecutor, "map", watched)
    monkeypatch.setattr(files, "read_file", read_here)
    sent, run = set(), runner.Cluster.run
    monkeypatch.setattr(runner.Cluster, "run", lambda c, work: sent.add(work.name) or run(c, work))
    if not seen:  # to the workers, each file is now another one of the same name
        monkeypatch.setattr(files, "_fingerprint", lambda path: "elsewhere")
    shared = mg.run(folder, tmp_path / "shared", scheduler=client, **options)
    assert_same_hierarchy(shared, alone)
    assert_same_tables(tmp_path / "alone", tmp_path / "shared")
    assert shared.graph.notes == alone.graph.notes and (shared.positions == alone.positions).all()
    assert asked >= {"_read_on_worker", "_run_part", "_apply"}
    assert sent == {"coupling", "seeding", "growth", "topic search"}


@pytest.mark.parametrize("stage", ["_read_on_worker", "_run_part", "_apply"])
def test_a_worker_may_die_in_any_stage(stage, client, file, tmp_path, monkeypatch):
    client.wait_for_workers(2, timeout=60)
    folder, each, victims = (
        snapshot_in(file),
        executor.DaskExecutor.map,
        [min(client.run(os.getpid).values())],
    )

    def with_a_death(self, function, items, count=None):
        for result in each(self, function, items, count):
            if victims and getattr(function, "func", function).__name__ == stage:
                os.kill(victims.pop(), signal.SIGKILL)
            yield result

    monkeypatch.setattr(executor.DaskExecutor, "map", with_a_death)
    mg.run(folder, tmp_path / "shared", scheduler=client)
    mg.run(folder, tmp_path / "alone")
    assert_same_tables(tmp_path / "alone", tmp_path / "shared")
    assert not victims
    client.wait_for_workers(2, timeout=60)


def test_large_tasks_travel_in_chunks_and_change_no_setting(client, recwarn):
    before, text = copy.deepcopy(dask.config.config), b"x" * 12_000_000
    cluster = runner.Cluster(BackendOptions(), client)
    with ThreadPoolExecutor(4) as pool:
        lengths = list(pool.map(lambda _: cluster.call(len, text), range(4)))
    assert lengths == [len(text)] * 4 and dask.config.config == before
    assert not [warning for warning in recwarn if "large" in str(warning.message)]


def test_dask_survives_a_killed_worker(client, monkeypatch):
    graph, grow = nx.gnm_random_graph(1500, 9000, seed=1), runner.Cluster.run
    victim = min(client.run(os.getpid).values())

    def with_a_death(self, work):
        blocks = grow(self, work)
        yield next(blocks)
        if work.name == "growth":
            os.kill(victim, signal.SIGKILL)
        yield from blocks

    monkeypatch.setattr(runner.Cluster, "run", with_a_death)
    assert_same_hierarchy(mg.monc(graph, scheduler=client), mg.monc(graph))
    client.wait_for_workers(2, timeout=60)
    assert victim not in client.run(os.getpid).values()


class Fatal(worker.SharedData):
    """Ends the first worker that receives it."""

    def setup(self, worker):
        try:
            open(self.flag, "x").close()
        except FileExistsError:
            return super().setup(worker)
        os._exit(1)


def test_dask_survives_a_death_while_the_graph_is_sent(client, monkeypatch, tmp_path):
    def piece(run, number, data):
        made = (Fatal if number == 2 else worker.SharedData)(run, number, data)
        made.flag = str(tmp_path / "died")
        return made

    monkeypatch.setattr(executor, "PIECE_BYTES", 10_000)
    monkeypatch.setattr(executor, "SharedData", piece)
    graph = planted()[0]
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    try:
        assert_same_hierarchy(mg.monc(graph, scheduler=client), mg.monc(graph))
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[__name__])
    assert (tmp_path / "died").exists()
    client.wait_for_workers(2, timeout=60)


def test_a_lost_cluster_is_not_blamed_on_the_disk(client, monc, file, tmp_path, monkeypatch):
    def closed(*args, **kwargs):
        raise CommClosedError("Stream is closed")

    monkeypatch.setattr(executor, "PAUSES", (0, 0))
    monkeypatch.setattr(Client, "register_plugin", closed)
    words = (
        file(table(karate().edges)),
        "-o",
        tmp_path / "r",
        "--scheduler",
        client.scheduler.address,
    )
    message = monc("run", *words, fails=True)
    assert "Dask cluster was lost" in message and "free space" not in message


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        ("monc_gpu", "__version__", "'0.0.1'"),
        ("monc_gpu.support.version", "build", "lambda: 'other'"),
    ],
)
def test_a_worker_with_another_version_is_refused(client, module, name, value):
    client.wait_for_workers(2, timeout=60)
    address = min(client.nthreads())

    def on_the_worker(code):
        client.run(lambda: exec(f"import {module} as m; {code}", {}), workers=[address])

    on_the_worker(f"m.before = m.{name}; m.{name} = {value}")
    try:
        with pytest.raises(mg.BackendError, match=f"{address} has monc_gpu .* same version"):
            mg.monc(karate(), scheduler=client)
    finally:
        on_the_worker(f"m.{name} = m.before")


@pytest.mark.emulated
def test_workers_take_the_gpus_in_turn_and_divide_their_memory():
    def shares(request, workers):
        own = (
            runner.with_own_share(request, runner.WorkerRank(i, workers)) for i in range(workers)
        )
        return [(each.device, each.device_memory) for each in own]

    with emulated(count=2, memory=1000):
        assert shares(BackendOptions(), 3) == [(0, 400), (1, 800), (0, 400)]
        assert shares(BackendOptions(backend="cuda", device=1), 4) == [(1, 200)] * 4
        assert shares(BackendOptions(device_memory=500), 2) == [(0, 500), (1, 500)]
        assert (
            shares(BackendOptions(), 1)
            == shares(BackendOptions(backend="cpu"), 2)[:1]
            == [(None, None)]
        )


@pytest.mark.emulated
def test_two_workers_on_one_gpu_stay_within_its_share(client):
    def on_the_workers(code, run=exec):
        return client.run(lambda: run(code, {"sys": __import__("sys")}))

    client.wait_for_workers(2, timeout=60)
    on_the_workers(
        f"sys.path.append({str(HERE)!r}); import emulator\n"
        "sys.plug = emulator.emulated(memory=300_000); sys.card = sys.plug.__enter__()"
    )
    try:
        graph = planted()[0]
        h = mg.monc(graph, seeds="nodes", scheduler=client, backend="cuda")
        peaks = on_the_workers("sys.card.peak", eval).values()
    finally:
        on_the_workers("sys.plug.__exit__(None, None, None)")
    assert_same_hierarchy(h, mg.monc(graph, seeds="nodes"))
    assert h.backend == "cuda" and 80_000 < max(peaks) <= 0.4 * 300_000
