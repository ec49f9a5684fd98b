"""The kernels compile for real architectures, and the launchers match them."""

import re

import pytest
from cuda.bindings import nvrtc
from emulator import build

from monc_gpu.growth.cuda import launchers
from monc_gpu.growth.cuda.device import OPTIONS

ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")


def compiled(source, architecture):
    """The log and the machine code's size."""
    options = *OPTIONS, *ADDED_BY_CUPY, f"-arch=sm_{architecture}", "--ptxas-options=-v"
    _, program = nvrtc.nvrtcCreateProgram(source.encode(), b"kernel.cu", 0, [], [])
    (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [o.encode() for o in options])
    log = b" " * nvrtc.nvrtcGetProgramLogSize(program)[1]
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == nvrtc.nvrtcResult.NVRTC_SUCCESS, log.decode()
    return log.decode(), nvrtc.nvrtcGetCUBINSize(program)[1]


@pytest.mark.parametrize("architecture", [75, 80, 86, 89, 90, 120])
@pytest.mark.parametrize("kernel", launchers.SIGNATURES)
def test_compiles_without_spills(kernel, architecture):
    log, size = compiled(launchers.source_of(kernel), architecture)
    spills = re.findall(r"(\d+) bytes spill (?:stores|loads)", log)
    assert size > 0 and spills and set(spills) == {"0"}, log
    assert "warning" not in log
    assert int(re.search(r"Used (\d+) registers", log)[1]) <= 128


@pytest.mark.parametrize("kernel", launchers.SIGNATURES)
def test_launcher_has_the_kernels_signature(kernel):
    source, declared = launchers.source_of(kernel), launchers.parameters(kernel)
    assert build(source, kernel).emu_signature().decode().split() == list(declared.values())
    listed = re.search(rf"__launch_bounds__\(BLOCK.*?\) {kernel}\((.*?)\)", source, re.DOTALL)[1]
    assert [part.split()[-1] for part in listed.split(",")] == list(declared)
    assert f"constexpr int BLOCK = {launchers.BLOCK};" in source


def test_every_kernel_has_a_launcher_and_the_constants_agree():
    source = "".join(map(launchers.source_of, launchers.FILES))
    assert source.count("__global__") == len(launchers.SIGNATURES)
    for name in ("PAUSED", "AT_MARK", "ENDED", "FULL", "STATE_WORDS", "REPORT_WORDS"):
        assert int(re.search(rf"\b{name} = (\d+)", source)[1]) == getattr(launchers, name)
