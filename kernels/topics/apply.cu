// Local moving, second half: the nodes of a class move to what they chose, and wake their neighbours.

#include "common.cuh"
#include "team.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK) apply(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, i64 n_draws, const i64* __restrict__ indptr, const u32* __restrict__ indices,
    const i64* __restrict__ degree, int* labels, const int* __restrict__ chosen, i64* volumes, u8* is_awake,
    i64 n, i64 width, i64 n_labels) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, n_draws);
    if (team.item == NONE) return;
    const i64 node = team.item, row = (team.draw * n + node) * width;
    // Only the unsigned atomic has 64 bits. It wraps around, and so subtracts as well.
    u64* const volume_of = (u64*)volumes + team.draw * n_labels;
    bool has_moved = false;
    for (i64 at = row + team.lane; at < row + width; at += team.lanes) {
        const int left = labels[at], joined = chosen[at];
        if (left == joined) continue;
        has_moved = true, labels[at] = joined;
        if (left != NONE) atomicAdd(volume_of + left, (u64)-degree[node]);
        if (joined != NONE) atomicAdd(volume_of + joined, (u64)degree[node]);
    }
    if (!team.highest(has_moved)) return;
    for (i64 e = indptr[node] + team.lane; e < indptr[node + 1]; e += team.lanes) {
        is_awake[team.draw * n + indices[e]] = 1;
    }
}
