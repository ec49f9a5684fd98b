"""Fills a cudaDeviceProp, whose layout is taken from the installed CUDA headers."""

import ctypes

from .kernels import build_library

SOURCE = """
#include <cstring>
#define __CUDA_INCLUDE_COMPILER_INTERNAL_HEADERS__
#include <driver_types.h>

extern "C" void fill(cudaDeviceProp* it, int sm, size_t memory, int multiprocessors) {
    memset(it, 0, sizeof *it);
    strcpy(it->name, "Emulator");
    it->major = sm / 10, it->minor = sm % 10;
    it->totalGlobalMem = memory, it->multiProcessorCount = multiprocessors;
}
"""


def fill_properties(address, sm, memory, multiprocessors):
    from cuda.pathfinder import find_nvidia_header_directory

    library = build_library(SOURCE, f"-I{find_nvidia_header_directory('cudart')}")
    library.fill(ctypes.c_void_p(address), sm, ctypes.c_size_t(memory), multiprocessors)
