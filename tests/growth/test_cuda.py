"""The CUDA backend's driver and kernels on the emulator. Parity is in test_parity.py."""

import os
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from emulator import ORDERS, emulated
from samples import HERE, assert_same_hierarchy, karate, random_graph, shared

import monc_gpu as mg
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.growth.backends.cuda import driver, wave
from monc_gpu.support.gpu import device as device_layer
from monc_gpu.support.gpu import launchers, resident
from monc_gpu.support.gpu.device import devices

pytestmark = pytest.mark.emulated


@pytest.fixture
def counts(monkeypatch):
    """Of the work that all growths on the card have done."""
    done = Counter()
    monkeypatch.setattr(driver, "Counter", lambda: done)
    return done


def assert_cuda_equals_cpu(graph, **options):
    on_cpu = {k: v for k, v in options.items() if not k.startswith("device")}
    expected = mg.monc(graph, backend="cpu", **on_cpu)
    assert_same_hierarchy(mg.monc(graph, backend="cuda", **options), expected)


@pytest.mark.parametrize("ties", ["first", "all"])
def test_merges_retire_paths_across_waves_and_retries(ties, counts, monkeypatch):
    graph = random_graph("hubs", 2, n=150)
    with emulated(order="shuffled"):
        monkeypatch.setattr(wave, "MOST_SLOTS", 20)
        monkeypatch.setattr(wave, "first_capacity", lambda job: 60)
        assert_cuda_equals_cpu(graph, seeds="nodes", ties=ties)
    assert counts["retried"] > 0
    assert counts["rows"] < 0.7 * 150 * 150
    assert counts["launches"] < counts["rows"] / 20


def test_out_of_memory_shrinks_the_wave_and_everything_is_freed(counts):
    with emulated() as gpu:
        gpu.memory, gpu.claimed = 60_000, 10**9
        assert_cuda_equals_cpu(karate(), seeds="nodes")
        assert gpu.refusals > 0 and 1 < counts["slots"] < 34 and gpu.used == 0


def test_device_memory_is_a_limit():
    with emulated() as gpu:
        assert_cuda_equals_cpu(karate(), seeds="nodes", device_memory="40kB")
        assert 20_000 < gpu.peak <= 40_000
        for limit, what in ((1_000, "The graph"), (9_000, "One community")):
            with pytest.raises(mg.BackendError, match=f"{what} needs .* --device-memory"):
                mg.monc(karate(), backend="cuda", device_memory=limit)


def test_bounded_memory_follows_the_frontier():
    with emulated() as gpu:
        assert_cuda_equals_cpu(nx.cycle_graph(20_000), nodes=range(0, 20_000, 400), max_size=20)
        assert gpu.peak < 20_000 * 70 + 50 * 10_000


def test_choice_of_device():
    """On a new thread, as CuPy counts the devices once for each."""
    with emulated(count=2) as gpu, ThreadPoolExecutor(1) as thread:
        thread.submit(assert_cuda_equals_cpu, karate(), device=1).result()
        assert gpu.launched_on == {1}
        with pytest.raises(mg.BackendError, match=r"no GPU 2.*1: Emulator"):
            mg.monc(karate(), backend="cuda", device=2)


def test_link_entries_beyond_32_bits(monkeypatch):
    """The rows are moved 2^32 entries up, and the arrays' addresses as far down."""
    upload = resident._upload

    def shifted(net, *how):
        values = upload(net._replace(indptr=net.indptr + 2**32), *how)
        for name in ("indices", "weights", "link_inverse"):
            array = values[name]
            lower = array.data.ptr - 2**32 * array.itemsize
            memory = cupy.cuda.UnownedMemory(lower % 2**63, array.nbytes, array, 0)
            values[name] = cupy.ndarray(
                array.shape, array.dtype, cupy.cuda.MemoryPointer(memory, 0)
            )
        return values

    with emulated():
        import cupy

        monkeypatch.setattr(resident, "_upload", shifted)
        assert_cuda_equals_cpu(random_graph("weighted", 0))


def counted(graph, **options):
    """What the kernels do in an average step."""
    with emulated(counting=True) as gpu:
        steps = mg.monc(
            graph, backend="cuda", seeds="nodes", nodes=[0, 500, 1000], **options
        ).n_states
    return {name: count / steps for name, count in gpu.counts.items()}


def test_short_rows_need_no_block_barrier():
    step = counted(nx.gnm_random_graph(3000, 30_000, seed=1), max_size=200)
    assert step["barriers"] == 0 and 10 < step["weights"] < 30


def test_most_steps_leave_the_frontier_alone():
    graph, rng = nx.gnm_random_graph(3000, 120_000, seed=1), np.random.default_rng(1)
    nx.set_edge_attributes(
        graph, dict(zip(graph.edges, rng.random(120_000), strict=True)), "weight"
    )
    step = counted(graph, max_size=300)
    assert step["weights"] < step["k_inters"] < 3000 / 8 and 3 <= step["barriers"] < 4


def test_the_counters_tell_a_coalesced_read_from_a_scattered_one():
    source = """constexpr int BLOCK = 64;
    extern "C" __global__ void copy(const int* from, int* to, int stride) {
        const int value = from[threadIdx.x * stride];
        __syncthreads();
        to[threadIdx.x] = value + from[0];
    }"""
    for stride, sectors in ((1, 8), (8, 64)):
        with emulated(counting=True, order="shuffled") as gpu:
            device = devices()[0]
            arrays = device.empty(512, np.int32), device.empty(64, np.int32)
            device.launch(device.compile(source, "copy"), 1, 64, (*arrays, np.int32(stride)), None)
            device.wait()
        expected = {"from": 128, "to": 0, "barriers": 1, "slowest": 3}
        assert gpu.counts == expected | {
            "sectors": sectors + 2 + 8,
            "distinct_sectors": sectors + 8,
        }


def test_a_launch_stops_at_its_work_limit(counts, monkeypatch):
    with emulated():
        monkeypatch.setattr(driver, "BLOCK_WORK", 500)
        assert_cuda_equals_cpu(nx.star_graph(200), seeds=[{0}], ties="all")
    assert counts["launches"] > 30 and counts["most_work"] <= 500 + 6 * 201


def test_the_shortlist_outlasts_a_launch(monkeypatch):
    graph = nx.gnm_random_graph(3000, 30_000, seed=1)
    whole = counted(graph, max_size=200)
    monkeypatch.setattr(driver, "BLOCK_WORK", 400)
    paused = counted(graph, max_size=200)
    assert paused["lists"] > whole["lists"] and paused["k_inters"] == whole["k_inters"]


@pytest.mark.parametrize("skipped", ["the upload", "the tally", "the paths"])
def test_a_missing_synchronisation_shows(skipped):
    place = {"the upload": "d.Device.wait = lambda self: None"}.get(skipped) or (
        f"real = d.Stream.wait; d.Stream.wait = lambda self: {skipped!r} in "
        "traceback.extract_stack()[-2].line or real(self)"
    )
    assert_is_refused(f"import traceback; import monc_gpu.support.gpu.device as d; {place}")


def test_the_pool_of_rmm_counts_as_free(monkeypatch):
    pool = SimpleNamespace(pool_size=lambda: 5000)
    counting = SimpleNamespace(
        upstream_mr=pool, allocation_counts=SimpleNamespace(current_bytes=1200)
    )
    mr = SimpleNamespace(get_current_device_resource=lambda: counting)
    monkeypatch.setitem(sys.modules, "rmm", SimpleNamespace(mr=mr))
    with emulated(memory=100):
        assert devices()[0].free_bytes() == 100
        allocator = SimpleNamespace(__module__="rmm.allocators.cupy")
        monkeypatch.setattr("cupy.cuda.get_allocator", lambda: allocator)
        assert devices()[0].free_bytes() == 3900


def test_a_long_compilation_is_announced(monkeypatch, caplog):
    monkeypatch.setattr(device_layer, "PATIENCE", 0)
    device_layer._tell_of_compiling.cache_clear()
    with emulated(edit=lambda source: time.sleep(0.2) or source):
        launchers.Launcher(devices()[0], "gather")
    assert "Compiling for this GPU" in caplog.text


MUTATIONS = {
    "tie rule": ("first = larger(first, equal ?", "first = larger(0, equal ?"),
    "shortlist": ("leader.needed > threshold ||", "leader.needed > 0.0f ||"),
    "barrier": ("TEAM_SYNC();  // the row is added", "//"),
}


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_the_first_use_refuses_a_broken_kernel(mutation):
    old, new = MUTATIONS[mutation]
    assert old in launchers.source_of("advance")
    said = assert_is_refused(f"edit = lambda code: code.replace({old!r}, {new!r})")
    assert mutation == "barrier" or "failed the parity check" in said


def assert_is_refused(damage):
    """In a process of its own: a race may also end in a wild address, or never."""
    script = f"""
import signal, sys; sys.path.insert(0, {str(HERE)!r})
from emulator import emulated
from monc_gpu.growth.backends.cuda.driver import Driver
from monc_gpu.pipeline import parity
from monc_gpu.support.gpu.device import devices
edit = None
{damage}
with emulated(first_use=True, edit=edit):
    Driver(devices()[0])
    signal.setitimer(signal.ITIMER_VIRTUAL, 5)
    parity.checked_card(0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode < 0 or "in _check" in result.stderr
    return result.stderr


def test_under_a_memory_bounds_checker():
    from cuda.pathfinder import load_nvidia_dynamic_lib

    ask = ["g++", "-print-file-name=libasan.so"], ["g++", "-print-file-name=libstdc++.so"]
    preload = " ".join(subprocess.check_output(command, text=True).strip() for command in ask)
    checks = {"LD_PRELOAD": preload, "MONC_EMULATOR_CHECKS": "1"}
    checks["ASAN_OPTIONS"] = "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16"
    # Under the checker, NVRTC does not find the library that lies beside it.
    checks["LD_LIBRARY_PATH"] = os.path.dirname(load_nvidia_dynamic_lib("nvrtc").abs_path)
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider"]
    command += [
        str(HERE / "growth/test_parity.py"),
        "-k",
        "emulated-overflow or emulated-block-short",
    ]
    result = subprocess.run(command, env=os.environ | checks, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]


def test_launchers_and_the_emulator_refuse_wrong_arguments():
    with emulated():
        device = devices()[0]
        pack = launchers.Launcher(device, "gather")
        good = {n: device.empty(3, kind) for n, kind in pack.types.items()} | {
            "entries": np.int64(3)
        }
        for bad in (np.zeros(3, np.int64), device.empty(3, np.int32)):
            with pytest.raises(TypeError, match="indices must be"):
                pack(1, good | {"indices": bad})
        with pytest.raises(ValueError, match="0 blocks"):
            pack(0, good)
        raw = device.compile(launchers.source_of("gather"), "gather")
        for block, given, said in (
            (2048, good.values(), "INVALID_VALUE"),
            (128, [np.zeros(3)], "numpy|size"),
        ):
            with pytest.raises(device_layer.DeviceError, match=said):
                device.launch(raw, 1, block, tuple(given), None)
        assert device.read(good["indices"], 3).all()  # garbage


def test_the_emulator_sees_a_divergent_barrier():
    source = """constexpr int BLOCK = 64;
    extern "C" __global__ void half(int n) { if (threadIdx.x < n) __syncthreads(); }"""
    for order in ORDERS:
        with emulated(order=order) as gpu:
            device = devices()[0]
            kernel = device.compile(source, "half")
            device.launch(kernel, 2, 64, (np.int32(64),), None)
            device.wait()
            device.launch(kernel, 2, 64, (np.int32(40),), None)
            with pytest.raises(device_layer.DeviceError, match="cudaErrorLaunchFailure"):
                device.wait()
            assert "barrier" in gpu.fault


@pytest.fixture(scope="module")
def real_export(tmp_path_factory):
    """The words of a run on it, and the folder that the CPU has written."""
    options, folder = (
        {"years": 2008, "types": "article", "max_size": 30},
        tmp_path_factory.mktemp("cpu"),
    )
    mg.run(path := shared("records/infosci_2008.txt"), folder, backend="cpu", **options)
    flags = (
        word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)
    )
    return ["run", path, *flags], folder, 1_500_000


@pytest.fixture(params=["real", "synthetic"])
def whole_job(request, tmp_path, monc):
    if request.param == "real":
        return request.getfixturevalue("real_export")
    words = ["run", write_synthetic_export(tmp_path / "export.txt", 8), "--max-size", 30]
    monc(*words, "--backend", "cpu", "-o", tmp_path / "cpu")
    return words, tmp_path / "cpu", 400_000


def test_a_whole_job_through_cupy_while_memory_runs_out(whole_job, monc, tmp_path):
    words, on_cpu, memory = whole_job
    with emulated(order="shuffled", memory=memory, claimed=10**9, multiprocessors=40) as gpu:
        monc(*words, "--backend", "cuda", "-o", tmp_path / "gpu")
    assert gpu.refusals and gpu.used == 0
    assert_same_hierarchy(mg.load(tmp_path / "gpu"), mg.load(on_cpu))
    for name in ("topics.csv", "communities.csv"):
        assert (tmp_path / "gpu" / name).read_bytes() == (on_cpu / name).read_bytes()


def test_a_failed_launch_gives_one_message(monc, tmp_path):
    def diverge(source):
        body = re.search(r"(?s)__global__.*? choose\(.*?\{", source)
        return (
            source.replace(body[0], body[0] + "if (threadIdx.x) __syncthreads();")
            if body
            else source
        )

    words = "run", write_synthetic_export(tmp_path / "export.txt", 8), "-o", tmp_path / "r"
    with emulated(edit=diverge) as gpu:
        assert "cudaErrorLaunchFailure" in monc(*words, "--backend", "cuda", fails=True)
    assert gpu.fault and not (tmp_path / "r/topics.csv").exists()
