// For each set, as many nodes as it has: those whose links into it exceed chance most clearly.
// The tally's labels are nodes here.

#include "common.cuh"
#include "team.cuh"
#include "tally.cuh"

// Orders by the score and then by the lower node. The score is squared, which spares the root.
__device__ __forceinline__ u64 rank_of(int node, i64 k_inter, i64 degree, float chance) {
    const float surplus = (float)(k_inter - (i64)((float)degree * chance));
    const u32 bits = __float_as_uint(surplus * surplus / (float)(degree > 1 ? degree : 1));
    return (u64)(surplus > 0 ? 0x80000000u + bits : 0x80000000u - bits) << 32 | ~(u32)node;
}

extern "C" __global__ void __launch_bounds__(BLOCK, 4) sharpen(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, const i64* __restrict__ table_starts, int* table_labels, u32* table_halves,
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ degree, const i64* __restrict__ offsets, const int* __restrict__ members,
    const float* __restrict__ chances, int* out) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, 1);
    if (team.item == NONE) return;
    const i64 lo = offsets[team.item], hi = offsets[team.item + 1];
    if (lo == hi) return;
    const auto add_links = [&](const Tally& tally) {
        for (i64 at = lo + team.lane; at < hi; at += team.lanes) tally.add(members[at], 0);
        team.for_links_of(members + lo, hi - lo, indptr, [&](i64 e) { tally.add(indices[e], weights[e]); });
    };
    const auto keep_best = [&](const Tally& tally) {
        // From here on a slot's sum is its node's rank, or 0, and only one lane reads it.
        for (u32 slot = team.lane; slot < tally.slots; slot += team.lanes) {
            const int node = tally.labels[slot];
            if (node == NONE) continue;
            const u64 rank = rank_of(node, tally.sum_at(slot), degree[node], chances[team.item]);
            tally.halves[2 * (u64)slot] = (u32)rank, tally.halves[2 * (u64)slot + 1] = rank >> 32;
        }
        // Bisection, for a rank that exactly as many nodes reach as the set has members.
        u64 least = 0, reaching = 0;
        for (u64 bit = 1ull << 63; bit && reaching != hi - lo; bit /= 2) {
            u64 own = 0;
            for (u32 slot = team.lane; slot < tally.slots; slot += team.lanes) {
                own += (u64)tally.sum_at(slot) >= least + bit;
            }
            reaching = team.sum(own);
            if (reaching >= hi - lo) least += bit;
        }
        team.sync();  // the count has been read, and now gives each node its place
        if (team.lane == 0) *tally.count = 0;
        team.sync();
        for (u32 slot = team.lane; slot < tally.slots; slot += team.lanes) {
            if ((u64)tally.sum_at(slot) >= least) out[lo + atomicAdd(tally.count, 1u)] = tally.labels[slot];
        }
    };
    with_tally(team, {table_starts, table_labels, table_halves, block_starts[first_block], 1}, add_links, keep_best);
}
