"""What `auto` takes, what `monc doctor` shows, and what a failing GPU costs."""

import itertools
import json
import re
import subprocess
import sys

import networkx as nx
import pytest
from emulator import ORDERS, emulated
from formats import table
from samples import HERE, assert_same_hierarchy, karate, planted

import monc_gpu as mg
from monc_gpu.cli import main
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.growth import job
from monc_gpu.growth.backends.cpu import backend
from monc_gpu.growth.backends.cuda import driver, wave
from monc_gpu.pipeline import machine, race
from monc_gpu.topics.engine.cuda import CudaEngine

pytestmark = pytest.mark.emulated


@pytest.fixture(autouse=True)
def small_sample(monkeypatch):
    monkeypatch.setattr(race, "NODES", 100)
    monkeypatch.setattr(race, "STEPS", (12, 12))


@pytest.fixture
def gpu(request, monkeypatch):
    """A device past its first use, for which every job is large, and that takes several waves."""
    monkeypatch.setattr(machine, "FEWEST_NODES", 10)
    monkeypatch.setattr(wave, "MOST_SLOTS", 30)
    with emulated(order=getattr(request, "param", "shuffled")) as device:
        yield device


@pytest.fixture
def seconds(monkeypatch):
    """A clock that only moves by what a growth on the CPU, and a launch, are said to take."""
    taken, now = {"cpu": 1.0, "launch": 0.001}, [0.0]
    grow, step = backend.grow, driver.HalfWave.finished

    def on_cpu(*args):
        yield from grow(*args)
        now[0] += taken["cpu"]

    def launch(*args):
        now[0] += taken["launch"]
        return step(*args)

    monkeypatch.setattr(job, "perf_counter", lambda: now[0])
    monkeypatch.setattr(backend, "grow", on_cpu)
    monkeypatch.setattr(driver.HalfWave, "finished", launch)
    return taken


def rates_in(reason):
    found = re.search(
        r"([\d,]+) steps a second on Emulator .* and ([\d,]+) on 3 CPU threads", reason
    )
    return [int(number.replace(",", "")) for number in found.groups()]


@pytest.mark.parametrize(("launch", "faster"), [(0.001, "cuda"), (1.5, "cpu")])
def test_auto_takes_the_faster_and_reports_both_rates(gpu, seconds, launch, faster):
    seconds["launch"], graph = launch, planted()[0]
    h = mg.monc(graph, threads=3)
    on_gpu, on_cpu = rates_in(h.options["backend_reason"])
    assert h.backend == faster and on_gpu > 0 and (on_gpu > on_cpu) == (faster == "cuda")
    assert_same_hierarchy(h, mg.monc(graph, backend="numpy"))


def test_a_slow_gpu_is_stopped_early(gpu, seconds, monkeypatch):
    seconds["launch"], launches, step = 5, [], driver.HalfWave.finished
    monkeypatch.setattr(driver.HalfWave, "finished", lambda *a: launches.append(1) or step(*a))
    mg.monc(planted()[0], seeds="nodes").grow()
    assert len(launches) == 1 and gpu.used == 0


def test_a_run_decides_once_for_all_its_stages(gpu, monkeypatch, tmp_path):
    races, used, run = [], set(), machine.Machine.run
    monkeypatch.setattr(
        race, "time_backends", lambda *_: races.append(1) or race.Rates(2.0, 1.0, "Emulator", 1)
    )
    monkeypatch.setattr(
        machine.Machine, "run", lambda m, work: used.add((work.name, m.backend)) or run(m, work)
    )
    export = write_synthetic_export(tmp_path / "export.txt", 6)
    mg.run(export, tmp_path / "r", seeds="greedy-cliques", max_size=9)
    assert len(races) == 1
    assert used == {(name, "cuda") for name in ("coupling", "seeding", "growth", "topic search")}
    assert json.loads((tmp_path / "r/summary.json").read_bytes())["backend"] == "cuda"


def test_auto_says_why_it_leaves_a_gpu_alone(monkeypatch):
    with emulated() as gpu:
        small = mg.monc(karate())
        assert not gpu.launched_on
        monkeypatch.setattr(machine, "FEWEST_NODES", 10)
        cramped = mg.monc(karate(), device_memory=1_000)
    with emulated(count=0):
        without = mg.monc(karate())
        with pytest.raises(mg.BackendError, match=r"finds no GPU.*CuPy is installed.*driver"):
            mg.monc(karate(), backend="cuda")
    for h, reason in ((small, "too small"), (cramped, "The graph needs"), (without, "no GPU")):
        assert h.options["backend"] == "cpu" and reason in h.options["backend_reason"]


def test_a_run_does_not_mention_what_is_not_installed(capsys, file, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "FEWEST_NODES", 10)
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert main(["run", str(file(table(karate().edges))), "-o", str(tmp_path / "r")]) == 0
    reason = json.loads((tmp_path / "r/summary.json").read_text("utf-8"))["backend_reason"]
    assert not re.search(r"(?i)cupy|cuda|\bgpu", "".join(capsys.readouterr()) + reason)


@pytest.mark.parametrize(
    ("backend", "launch", "on_gpu"), [("cuda", 9, True), ("auto", 0.001, True), ("auto", 9, False)]
)
def test_the_topics_are_found_on_the_chosen_backend(
    gpu, seconds, tmp_path, backend, launch, on_gpu, monkeypatch
):
    seconds["launch"] = launch
    graph = mg.coupling(mg.read_records(write_synthetic_export(tmp_path / "export.txt", 14)))
    h, moves, move = mg.monc(graph, backend=backend), [], CudaEngine.move
    monkeypatch.setattr(CudaEngine, "move", lambda *given: moves.append(1) or move(*given))
    found = [set(topic) for topic in h.topics()]
    assert bool(moves) == on_gpu
    assert found == [set(topic) for topic in mg.monc(graph, backend="cpu").topics()]


@pytest.mark.parametrize("gpu", ORDERS, indirect=True)
def test_auto_finishes_on_the_cpu_wherever_the_gpu_fails(gpu, seconds, recwarn):
    graph, names = planted()[0], set()
    expected = mg.monc(graph, seeds="nodes", max_size=70, backend="cpu")
    for call in itertools.count(1, 13):
        gpu.calls, gpu.fails_at = 0, call
        h = mg.monc(graph, seeds="nodes", max_size=70)
        assert_same_hierarchy(h, expected)
        names.add(h.backend)
        if h.backend == "cuda":
            break
        assert re.search("(?i)illegal_?address", h.options["backend_reason"])
    assert names == {"cpu", "cuda+cpu", "cuda"}
    assert any("The CPU does the rest of the growth" in str(each.message) for each in recwarn)


def test_the_cpu_grows_only_what_the_gpu_left(gpu, monkeypatch):
    monkeypatch.setattr(race, "time_backends", lambda *_: race.Rates(2.0, 1.0, "Emulator", 1))
    given, grow = [], backend.grow
    monkeypatch.setattr(backend, "grow", lambda work: given.append(len(work.todo)) or grow(work))
    gpu.fails_at = gpu.calls + 80
    with pytest.warns(mg.MoncWarning, match="Emulator .* failed"):
        mg.monc(planted()[0], seeds="nodes", max_size=20).grow()
    assert len(given) == 1 and 0 < given[0] < 180


@pytest.mark.parametrize(("growth", "kept"), [(1, "finished paths"), (2, "hierarchy is grown")])
def test_cuda_gives_one_message_and_leaves_a_checkpoint(
    gpu, monc, tmp_path, growth, kept, monkeypatch
):
    """The second growth is the one that the topics need."""

    def failing(*given, grow=driver.Driver.grow):
        growths.append(1)
        for block in grow(*given[:2]):
            yield block
            gpu.fails_at = 0 if len(growths) == growth else gpu.fails_at

    export, growths = write_synthetic_export(tmp_path / "export.txt", 14), []
    words = "run", export, "--seeds", "nodes", "-o"
    monc(*words, tmp_path / "whole", "--backend", "cpu")
    monkeypatch.setattr(wave, "MOST_SLOTS", 4)  # so that paths are left after the first launch
    monkeypatch.setattr(driver.Driver, "grow", lambda self, job, limit: failing(self, job))
    message = monc(*words, tmp_path / "r", "--backend", "cuda", fails=True)
    assert re.search(f"(?i)illegal_?address.*{kept}.*--resume", message)
    assert list((tmp_path / "r/checkpoint").iterdir())
    monc(*words, tmp_path / "r", "--backend", "cpu", "--resume")
    assert_same_hierarchy(mg.load(tmp_path / "r"), mg.load(tmp_path / "whole"))


def test_a_card_that_cuda_13_cannot_compile_for():
    """In a process of its own, as CuPy remembers a card's architecture."""
    script = f"""
import sys; sys.path.insert(0, {str(HERE)!r})
from emulator import emulated
from monc_gpu.pipeline.parity import checked_card
with emulated(first_use=True, sm=61):
    checked_card(0)
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert re.search("BackendError.*sm_61.*-arch.*needs the cuda12 extra, whatever", said)


def test_a_driver_that_refuses_the_code():
    with emulated(first_use=True) as gpu, pytest.raises(mg.BackendError, match=r"sm_75.*cuda13"):
        sys.modules["cupy"].clear_memo()
        gpu.refuses_code = True
        mg.monc(nx.path_graph(3), backend="cuda")


def test_doctor_compares_the_card_with_the_cpu(monc, seconds):
    with emulated(first_use=True):
        text = monc("doctor")
    assert re.search(r"numba .*Emulator \(sm_75\).*CUDA driver 13.0.*passed", text, re.DOTALL)
    assert re.search(r"(?s)steps a second on Emulator.*auto takes cuda", text)
    with emulated(count=0):
        assert "NVIDIA's driver" in monc("doctor")
