// Local moving, second half: the nodes of a class move to what they chose, and wake their neighbours.

#include "common.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK) apply(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ degree,
    int* labels, const int* __restrict__ chosen, i64* volumes, u8* is_awake, i64 n_draws, i64 width,
    const int* __restrict__ nodes, i64 first, i64 end) {
    const i64 item = first + thread_number() / n_draws, draw = thread_number() % n_draws;
    if (item >= end) return;
    const i64 node = nodes[item], row = (node * n_draws + draw) * width;
    bool has_moved = false;
    for (i64 at = row; at < row + width; ++at) {
        const int left = labels[at], joined = chosen[at];
        if (left == joined) continue;
        has_moved = true, labels[at] = joined;
        // Only the unsigned atomic has 64 bits. It wraps around, and so subtracts as well.
        if (left != NONE) atomicAdd((u64*)volumes + left * n_draws + draw, (u64)-degree[node]);
        if (joined != NONE) atomicAdd((u64*)volumes + joined * n_draws + draw, (u64)degree[node]);
    }
    for (i64 e = indptr[node]; has_moved && e < indptr[node + 1]; ++e) {
        is_awake[indices[e] * n_draws + draw] = 1;
    }
}
