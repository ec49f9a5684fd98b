"""The kernels compile for real architectures, and the launchers match them."""

import ctypes
import re

import pytest
from emulator import build, parameter_names

from monc_gpu.growth.backends.cuda import wave
from monc_gpu.growth.seeds import cliques
from monc_gpu.networks import ranked_links
from monc_gpu.networks.coupling import rows
from monc_gpu.support.gpu import launchers
from monc_gpu.support.gpu.device import OPTIONS
from monc_gpu.topics.engine import interface, schedule

pytestmark = pytest.mark.linux

ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")


def compiled(source, architecture):
    """The log and the machine code's size, from the NVRTC of either CUDA 12 or 13."""
    from cuda.pathfinder import load_nvidia_dynamic_lib

    nvrtc, program = ctypes.CDLL(load_nvidia_dynamic_lib("nvrtc").abs_path), ctypes.c_void_p()
    options = *OPTIONS, *ADDED_BY_CUPY, f"-arch=sm_{architecture}", "--ptxas-options=-v"
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernel.cu", 0, None, None)
    words = (ctypes.c_char_p * len(options))(*map(str.encode, options))
    status, size = nvrtc.nvrtcCompileProgram(program, len(options), words), ctypes.c_size_t()
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    log = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == 0, log.value.decode()
    nvrtc.nvrtcGetCUBINSize(program, ctypes.byref(size))
    return log.value.decode(), size.value


# For each architecture: the blocks and kilobytes of shared memory that an SM holds (CUDA C++
# Programming Guide, "Compute Capabilities").
ARCHITECTURES = {
    75: (16, 64),
    80: (32, 164),
    86: (16, 100),
    89: (24, 100),
    90: (32, 228),
    120: (24, 100),
}
KERNELS = [(name, launchers.WARP) for name in ("advance", "cliques")]
KERNELS += [(name, launchers.BLOCK) for name in launchers.SIGNATURES if name != "cliques"]


def resident_blocks(log, threads, architecture):
    """An SM has four files of 16,384 registers, given out in eights, and keeps 1 kB a block."""
    most_blocks, shared_kilobytes = ARCHITECTURES[architecture]
    registers = -(-int(re.search(r"Used (\d+) registers", log)[1]) // 8) * 8
    shared = 1024 + sum(map(int, re.findall(r"(\d+) bytes smem", log)))
    warps = 4 * (16_384 // (32 * registers))
    return min(most_blocks, warps * 32 // threads, shared_kilobytes * 1024 // shared)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(("kernel", "threads"), KERNELS)
def test_compiles_without_spills_and_fills_an_sm(kernel, threads, architecture):
    log, size = compiled(source := launchers.source_of(kernel, threads), architecture)
    spills = re.findall(r"(\d+) bytes (?:spill stores|spill loads|stack frame)", log)
    assert size > 0 and spills and set(spills) == {"0"}, log
    assert "warning" not in log
    # The growth plans for its number. A tally takes 12 kB a block, of which sm_75 holds four.
    least = 4 if "struct Tally" in source else wave.RESIDENT[threads]
    assert resident_blocks(log, threads, architecture) >= least, log


@pytest.mark.parametrize("kernel", launchers.SIGNATURES)
def test_launcher_has_the_kernels_signature(kernel):
    source, declared = (
        launchers.source_of(kernel, dict(KERNELS)[kernel]),
        launchers.parameters(kernel),
    )
    assert build(source, kernel).emu_signature().decode().split() == list(declared.values())
    assert parameter_names(source, kernel) == list(declared)


def test_every_kernel_has_a_launcher_and_the_constants_agree():
    source = "".join(map(launchers.source_of, launchers.FILES))
    assert source.count("__global__") == len(launchers.SIGNATURES)
    constants = {
        wave: "FULL NO_SEED STATE_WORDS PATH_WORDS ROW_BITS",
        rows: "OVERFLOWED",
        cliques: "GREEDY_SCAN",
        ranked_links: "FULL_LINK",
        interface: "NONE FOLDS LOG_BITS MANTISSA_BITS",
        schedule: "FEWEST_LANES LABELS_A_LANE",
    }
    for module, names in constants.items():
        for name in names.split():
            assert int(re.search(rf"\b{name} = (-?\d+)", source)[1]) == getattr(module, name)
    assert cliques.GREEDY_SIZE == launchers.WARP
