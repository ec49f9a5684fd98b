"""Coupling and seeding on the GPU give exactly what the CPU gives."""

import json
import threading
from contextlib import nullcontext

import networkx as nx
import numpy as np
import pytest
from emulator import ORDERS, emulated
from samples import KINDS, assert_same_hierarchy, openalex_works, random_graph, shared

import monc_gpu as mg
from monc_gpu.describing import stages as describing
from monc_gpu.growth import plan
from monc_gpu.growth.seeds import seeding
from monc_gpu.networks.coupling import rare_works, rows, salton
from monc_gpu.pipeline import machine, race
from monc_gpu.pipeline.machine import Machine
from monc_gpu.support.options import BackendOptions

CARDS = [
    *(pytest.param(order, marks=pytest.mark.emulated) for order in ORDERS),
    pytest.param("card", marks=pytest.mark.gpu),
]


@pytest.fixture(params=CARDS)
def gpu(request):
    with nullcontext() if request.param == "card" else emulated(order=request.param) as device:
        yield device


def machine_with(backend, **options):
    return Machine(BackendOptions(backend=backend, **options))


def papers(count=150, seed=1):
    """Many equal weights, a few much-cited works, and papers without references."""
    rng = np.random.default_rng(seed)
    lists = ((120 * rng.random(rng.integers(0, 9)) ** 3).astype(int) for _ in range(count))
    return [
        mg.Record(str(i), references=tuple(f"w{w}" for w in own)) for i, own in enumerate(lists)
    ]


def assert_same_links(a, b):
    for name in ("indptr", "indices", "weights"):
        assert np.array_equal(getattr(a, name), getattr(b, name))
    assert a.notes == b.notes and a.n_edges


THINNINGS = [
    {},
    {"top_k": 1},
    {"top_k": 7, "max_citations": 30},
    {"min_weight": 0.4},
    {"top_k": 4, "min_weight": 0.25},
]


@pytest.mark.parametrize("heavy", [0, 5, 110])  # beyond 64, works share the bits of a mask
def test_the_links_are_those_of_the_cpu(gpu, heavy, monkeypatch):
    monkeypatch.setattr(salton, "PRUNE_FROM", 0 if heavy else 10**18)
    monkeypatch.setattr(rows, "FEWEST_HEAVY", heavy)
    for seed, options in enumerate(THINNINGS):
        on_gpu, on_cpu = (
            mg.coupling(papers(70, seed), backend=b, **options) for b in ("cuda", "cpu")
        )
        assert_same_links(on_gpu, on_cpu)


def test_the_links_of_the_topics_are_those_of_the_cpu(gpu):
    for limits in ({}, {"min_weight": 0.3, "max_citations": 40}):
        graph = mg.coupling(papers(90), backend="cpu", **limits)
        arguments = graph.papers, rare_works.measure_rarity(graph.papers), 6, graph.notes
        on_gpu, on_cpu = (
            rare_works.strongest_links(*arguments, machine_with(b)) for b in ("cuda", "cpu")
        )
        assert on_gpu.nnz and not (on_gpu != on_cpu).nnz


def test_a_real_export(gpu, monkeypatch):
    monkeypatch.setattr(salton, "PRUNE_FROM", 0)
    records = mg.read_records(shared("records/infosci_2008.txt"))
    for options in ({}, {"top_k": 10}):
        assert_same_links(*(mg.coupling(records, backend=b, **options) for b in ("cuda", "cpu")))


def test_rows_that_overflow_in_little_memory(gpu, monkeypatch):
    monkeypatch.setattr(rows, "FIRST_CAPACITY", 2)
    records = [
        *papers(60),
        *(mg.Record(str(i)) for i in range(100, 400)),
    ]  # so that tables are hashed
    for options in ({}, {"top_k": 3}):
        on_gpu = mg.coupling(records, backend="cuda", device_memory="40kB", **options)
        assert_same_links(on_gpu, mg.coupling(records, backend="cpu", **options))
    assert gpu is None or (20_000 < gpu.peak <= 40_000 and gpu.used == 0)
    for limit, what in ((1_000, "The incidence"), (19_000, "One row")):
        with pytest.raises(mg.BackendError, match=f"{what} .* --device-memory"):
            mg.coupling(records, backend="cuda", device_memory=limit)


def greedy_seeds(graph, asked):
    everyone = np.arange(graph.n_nodes, dtype=np.int32)
    found = seeding.find_seeds(graph, graph.in_fixed_point(), "greedy-cliques", everyone, asked)
    return [*map(np.ndarray.tolist, found.sets), found.of_node.tolist()]


def test_the_seeds_are_those_of_the_cpu(gpu):
    graphs = [random_graph(kind, 1, n=30) for kind in KINDS]
    graphs += [nx.gnp_random_graph(40, 0.97, seed=1), mg.coupling(papers(60), backend="cpu")]
    for graph in map(mg.Graph, graphs):
        assert greedy_seeds(graph, machine_with("cuda", device_memory=60_000)) == greedy_seeds(
            graph, machine_with("cpu")
        )


@pytest.mark.emulated
@pytest.mark.parametrize(
    ("old", "new", "name"),
    [("(u64)__double_as_longlong(weight), ~node", "(u64)__double_as_longlong(weight), node", "coupling"),
     ("lowest * (1.0 - TIE) > highest", "true", "seeding")],
)  # fmt: skip
def test_a_wrong_kernel_is_refused(old, new, name):
    with (
        emulated(first_use=True, edit=lambda source: source.replace(old, new)),
        pytest.raises(mg.BackendError, match=f"parity check of the {name}"),
    ):
        mg.coupling(papers(), backend="cuda")


@pytest.fixture
def eager(monkeypatch):
    """`auto` takes the card for everything."""
    monkeypatch.setattr(machine, "FEWEST_NODES", 0)
    monkeypatch.setattr(race, "time_backends", lambda *_: race.Rates(2.0, 1.0, "Emulator", 1))


@pytest.mark.emulated
def test_under_auto_a_failure_in_any_stage_costs_nothing(eager, file, recwarn):
    path = file("".join(json.dumps(work) + "\n" for work in openalex_works(36, topics=3)))
    options = {"seeds": "greedy-cliques", "top_k": 5, "threads": 1}
    expected = mg.run(path, backend="cpu", **options)
    with emulated() as gpu:
        assert mg.run(path, **options).backend == "cuda"
        for call in range(1, gpu.calls, 11):
            gpu.calls, gpu.fails_at = 0, call
            h = mg.run(path, **options)
            assert_same_hierarchy(h, expected)
            assert list(map(set, h.topics())) == list(map(set, expected.topics()))
    said = " ".join(str(warning.message) for warning in recwarn)
    for stage in ("coupling", "seeding", "growth", "topic search"):
        assert f"rest of the {stage}" in said


@pytest.mark.emulated
def test_naming_and_growth_stay_side_by_side_with_cupy_installed(monkeypatch):
    has_begun, name, grow = threading.Event(), describing.describe_topics, plan.grow_seeds
    monkeypatch.setattr(describing, "describe_topics", lambda *a: has_begun.set() or name(*a))
    monkeypatch.setattr(plan, "grow_seeds", lambda *given: has_begun.wait(60) and grow(*given))
    with emulated():
        assert mg.run(papers(), threads=2).backend == "cpu"


@pytest.mark.emulated
def test_couple_takes_the_backend(monc, file, tmp_path):
    path = file("".join(json.dumps(work) + "\n" for work in openalex_works(30)))
    monc("couple", path, "-o", tmp_path / "cpu.csv", "--backend", "cpu")
    with emulated() as gpu:
        monc(
            "couple",
            path,
            "-o",
            tmp_path / "gpu.csv",
            "--backend",
            "cuda",
            "--device-memory",
            "1MB",
        )
    assert gpu.peak and (tmp_path / "gpu.csv").read_bytes() == (tmp_path / "cpu.csv").read_bytes()


@pytest.mark.emulated
def test_the_benchmark_prints_a_table(monc, monkeypatch):
    monkeypatch.setattr("monc_gpu.pipeline.benchmarking.MAX_SIZE", 20)
    monkeypatch.setattr("monc_gpu.topics.search.BOUND", 20)
    with emulated():
        text = monc("benchmark", "--works", 180)
    assert (
        "Emulator (sm_75)" in text
        and text.count("| same |") == 4
        and "| all after reading |" in text
    )
