// For each draw and node, the key of the set with the highest value that holds it. `out` starts at 0.

#include "common.cuh"
#include "team.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK) highest(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, i64 n_draws, const i64* __restrict__ offsets, const int* __restrict__ members,
    const float* __restrict__ values, i64 n_sets, i64 n, u64* out) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, n_draws);
    if (team.item == NONE) return;
    const u64 key = key_of(values[team.draw * n_sets + team.item], team.item);
    for (i64 at = offsets[team.item] + team.lane; at < offsets[team.item + 1]; at += team.lanes) {
        atomicMax(out + team.draw * n + members[at], key);
    }
}
