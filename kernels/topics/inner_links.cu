// Adds each link to the sets that hold both its ends. The first of them also claims it.
// One warp takes a node, and one lane a link. `held` has each node's sets in ascending order.

#include "common.cuh"

constexpr int WARP = 32;

extern "C" __global__ void __launch_bounds__(BLOCK) inner_links(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ held_offsets, const int* __restrict__ held, i64 first, i64 end, u64* k_in,
    u64* claimed) {
    const i64 node = first + thread_number() / WARP;
    if (node >= end) return;
    for (i64 e = indptr[node] + threadIdx.x % WARP; e < indptr[node + 1] && indices[e] < node; e += WARP) {
        const u64 both_ends = 2 * weights[e];
        i64 mine = held_offsets[node], theirs = held_offsets[indices[e]];
        bool is_claimed = false;
        while (mine < held_offsets[node + 1] && theirs < held_offsets[indices[e] + 1]) {
            const int one = held[mine], other = held[theirs];
            if (one == other) {
                atomicAdd(k_in + one, both_ends);
                if (!is_claimed) atomicAdd(claimed + one, both_ends);
                is_claimed = true;
            }
            mine += one <= other, theirs += other <= one;
        }
    }
}
