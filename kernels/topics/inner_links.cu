// Adds each link to the sets that hold both its ends. The first of them also claims it. A team takes
// a node, and `held` has each node's sets in ascending order. `out` has all k_in, and then the claims.

#include "common.cuh"
#include "team.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK) inner_links(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, const i64* __restrict__ indptr, const u32* __restrict__ indices,
    const i64* __restrict__ weights, const i64* __restrict__ held_offsets, const int* __restrict__ held,
    i64 n_sets, u64* out) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, 1);
    if (team.item == NONE) return;
    const u32 node = team.item;
    for (i64 e = indptr[node] + team.lane; e < indptr[node + 1] && indices[e] < node; e += team.lanes) {
        const u64 both_ends = 2 * weights[e];
        i64 mine = held_offsets[node], theirs = held_offsets[indices[e]];
        bool is_claimed = false;
        while (mine < held_offsets[node + 1] && theirs < held_offsets[indices[e] + 1]) {
            const int one = held[mine], other = held[theirs];
            if (one == other) {
                atomicAdd(out + one, both_ends);
                if (!is_claimed) atomicAdd(out + n_sets + one, both_ends);
                is_claimed = true;
            }
            mine += one <= other, theirs += other <= one;
        }
    }
}
