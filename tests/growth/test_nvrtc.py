"""The kernels compile for real architectures, and the launchers match them."""

import re

import pytest
from cuda.bindings import nvrtc
from emulator import build, parameter_names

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


# For each architecture: the blocks and kilobytes of shared memory that an SM holds (CUDA C++
# Programming Guide, "Compute Capabilities"), and the communities that it held in release ee0bbf3.
ARCHITECTURES = {
    75: (16, 64, 6),
    80: (32, 164, 6),
    86: (16, 100, 5),
    89: (24, 100, 5),
    90: (32, 228, 5),
    120: (24, 100, 4),
}
KERNELS = ("advance", launchers.WARP), ("advance", launchers.BLOCK), ("pack", launchers.BLOCK)


def resident_blocks(log, threads, architecture):
    """An SM has four files of 16,384 registers, given out in eights, and keeps 1 kB a block."""
    most_blocks, shared_kilobytes, _ = ARCHITECTURES[architecture]
    registers = -(-int(re.search(r"Used (\d+) registers", log)[1]) // 8) * 8
    shared = 1024 + sum(map(int, re.findall(r"(\d+) bytes smem", log)))
    warps = 4 * (16_384 // (32 * registers))
    return min(most_blocks, warps * 32 // threads, shared_kilobytes * 1024 // shared)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(("kernel", "threads"), KERNELS)
def test_compiles_without_spills_and_fills_an_sm(kernel, threads, architecture):
    log, size = compiled(launchers.source_of(kernel, threads), architecture)
    spills = re.findall(r"(\d+) bytes (?:spill stores|spill loads|stack frame)", log)
    assert size > 0 and spills and set(spills) == {"0"}, log
    assert "warning" not in log
    least = 16 if threads == launchers.WARP else ARCHITECTURES[architecture][2]
    assert resident_blocks(log, threads, architecture) >= least, log


@pytest.mark.parametrize("kernel", launchers.SIGNATURES)
def test_launcher_has_the_kernels_signature(kernel):
    source, declared = launchers.source_of(kernel), launchers.parameters(kernel)
    assert build(source, kernel).emu_signature().decode().split() == list(declared.values())
    assert parameter_names(source, kernel) == list(declared)


def test_every_kernel_has_a_launcher_and_the_constants_agree():
    source = "".join(map(launchers.source_of, launchers.FILES))
    assert source.count("__global__") == len(launchers.SIGNATURES)
    for name in ("PAUSED", "AT_MARK", "ENDED", "FULL", "STATE_WORDS", "REPORT_WORDS"):
        assert int(re.search(rf"\b{name} = (\d+)", source)[1]) == getattr(launchers, name)
