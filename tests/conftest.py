import gc
import platform
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import partial

import networkx as nx
import psutil
import pytest
from emulator import ORDERS, emulated
from samples import AWKWARD

import monc_gpu as mg
from monc_gpu import cli
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.growth.backends.cuda import driver, wave
from monc_gpu.pipeline.parity import checked_card

# Most test graphs have short rows, and so get a warp; "block" gives them four.
ON_A_CARD = ("block", "tiny-waves", "overflow")
STRAINS = (
    *ON_A_CARD,
    "block-forward",
    "block-reverse",
    "out-of-memory",
    "short-list",
    "block-short-list",
)
BACKENDS = [
    "numpy",
    "cpu-1",
    "cpu-3",
    *(pytest.param(f"emulated-{how}", marks=pytest.mark.emulated) for how in ORDERS + STRAINS),
    *(pytest.param(f"gpu-{how}", marks=pytest.mark.gpu) for how in ("plain", *ON_A_CARD)),
]


def pytest_collection_modifyitems(config, items):
    """The emulator, and tests of what only Linux has, are left out on other systems."""
    gc.set_threshold(20_000)  # the libraries' many objects would be visited again and again
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        out = {
            item
            for item in items
            if {"emulated", "linux"} & {mark.name for mark in item.iter_markers()}
        }
        config.hook.pytest_deselected(items=list(out))
        items[:] = [item for item in items if item not in out]


def with_a_short_list(source):
    """A shortlist that overflows and is pruned all the time, even on a tiny graph."""
    for name, value in (("int KEPT", 1), ("int PROBES", 1), ("u32 CROWDED", 3)):
        source, found = re.subn(rf"(constexpr {name}) = [^;]+", rf"\1 = {value}", source)
        assert found == ("struct Shortlist" in source)
    return source


@pytest.fixture(params=BACKENDS)
def run(request, monkeypatch):
    """`mg.monc` on each backend in turn."""
    name, _, how = request.param.partition("-")
    if name in ("numpy", "cpu"):
        yield partial(mg.monc, backend=name, threads=int(how or 1))
        return
    with ExitStack() as stack:
        if name == "emulated":
            order = next(filter(how.endswith, ORDERS), "shuffled")
            edit = with_a_short_list if how.endswith("short-list") else None
            gpu = stack.enter_context(emulated(order=order, edit=edit))
        checked_card(None)
        if how.startswith("block"):
            monkeypatch.setattr(wave, "SHORT_ROWS", 0)
        elif how == "tiny-waves":
            monkeypatch.setattr(wave, "MOST_SLOTS", 3)
            monkeypatch.setattr(driver, "BLOCK_WORK", 40)
        elif how == "overflow":
            monkeypatch.setattr(wave, "first_capacity", lambda job: 4)
        elif how == "out-of-memory":
            allocate = wave.allocate

            def with_room_for_two(device, shape, wanted, room):
                device.free_bytes()
                gpu.claimed, gpu.memory = 2**30, gpu.used + shape.bytes(2)
                try:
                    return allocate(device, shape, wanted, room)
                finally:
                    gpu.memory = 2**30

            monkeypatch.setattr(wave, "allocate", with_room_for_two)
        yield partial(mg.monc, backend="cuda")


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to a file whose name tells nothing of its format."""

    def write(content, name="input.dat"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def monc(capsys):
    """Runs the command in this process. Returns its output, or its one message if it must fail."""

    def command(*words, fails=False):
        status = cli.main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert status == (2 if fails else 0), err
        if fails:
            assert err.count("monc: error:") == 1 and "Traceback" not in err
        return err if fails else out

    return command


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The synthetic example with titles, ids and keywords that try to be more than text."""
    path = write_synthetic_export(tmp_path_factory.mktemp("awkward") / "export.txt", 14)
    records = [
        record._replace(
            id=f"=ID({i})" if i % 9 == 0 else record.id,
            title=f"{AWKWARD[i % len(AWKWARD)]} {record.title}",
            doi=f"10.5555/{i}#<b>",
        )
        for i, record in enumerate(mg.read_records(path))
    ]
    return mg.monc(mg.coupling(records))


@pytest.fixture(scope="session")
def three_levels():
    """Eight groups of four near-cliques, in two halves; and some nodes in two of the cliques."""
    chances = [
        [
            0.9 if a == b else 0.08 if a // 4 == b // 4 else 0.008 if a // 16 == b // 16 else 0.0005
            for b in range(32)
        ]
        for a in range(32)
    ]
    graph = nx.stochastic_block_model([10] * 32, chances, seed=1)
    graph.add_edges_from(
        (node, (node + 90) % 320 + k) for node in range(0, 320, 40) for k in range(9)
    )
    h = mg.monc(graph, communities=2).compute_all()
    assert len(h.levels()) >= 3
    return h


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, names)), None)
        )


@pytest.fixture(scope="session")
def started_app():
    """Starts `monc app` as a user does, and yields its process and its address."""

    @contextmanager
    def start(folder, *flags, **options):
        command = [sys.executable, "-m", "monc_gpu", "app", folder, "--no-browser", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
            try:
                address = process.stdout.readline().strip()
                for helper in psutil.Process(process.pid).children(recursive=True):
                    if "monc_gpu.app.warm_up" in helper.cmdline():
                        helper.kill()  # the tests have compiled it all
                yield process, address
            finally:
                for own in (
                    psutil.Process(process.pid).children(recursive=True)
                    if process.poll() is None
                    else ()
                ):
                    own.kill()
                process.kill()

    return start
