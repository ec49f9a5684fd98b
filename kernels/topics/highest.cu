// For each node and draw, the highest value of a set that holds it. `out` starts at 0.

#include "common.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK) highest(
    const i64* __restrict__ offsets, const int* __restrict__ members, const i64* __restrict__ values,
    i64 n_sets, i64 n_draws, i64* out) {
    const i64 set = thread_number() / n_draws, draw = thread_number() % n_draws;
    if (set >= n_sets) return;
    const i64 value = values[set * n_draws + draw];
    for (i64 at = offsets[set]; at < offsets[set + 1]; ++at) {
        atomicMax(out + members[at] * n_draws + draw, value);
    }
}
