from contextlib import ExitStack
from functools import partial

import pytest
from emulator import ORDERS, emulated

import monc_gpu as mg
from monc_gpu import cuda
from monc_gpu.cuda import driver, wave

STRAINS = ("tiny-waves", "overflow", "out-of-memory")
BACKENDS = [
    "numpy",
    "cpu-1",
    "cpu-3",
    *(pytest.param(f"emulated-{how}", marks=pytest.mark.emulated) for how in ORDERS + STRAINS),
    *(pytest.param(f"gpu-{how}", marks=pytest.mark.gpu) for how in ("plain", *STRAINS[:2])),
]


@pytest.fixture(params=BACKENDS)
def run(request, monkeypatch):
    """`mg.monc` on each backend in turn."""
    name, _, how = request.param.partition("-")
    if name in ("numpy", "cpu"):
        yield partial(mg.monc, backend=name, threads=int(how or 1))
        return
    with ExitStack() as stack:
        if name == "emulated":
            gpu = stack.enter_context(emulated(order=how if how in ORDERS else "shuffled"))
        cuda.verified_driver(None)
        if how == "tiny-waves":
            monkeypatch.setattr(wave, "MOST_SLOTS", 3)
            monkeypatch.setattr(driver, "BLOCK_WORK", 40)
        elif how == "overflow":
            monkeypatch.setattr(wave, "first_capacity", lambda job: 4)
        elif how == "out-of-memory":
            allocate = wave.allocate

            def with_room_for_two(device, shape, wanted, limit):
                gpu.claimed, gpu.memory = 2**30, gpu.used + shape.bytes(2)
                try:
                    return allocate(device, shape, wanted, limit)
                finally:
                    gpu.memory = 2**30

            monkeypatch.setattr(wave, "allocate", with_room_for_two)
        yield partial(mg.monc, backend="cuda")
