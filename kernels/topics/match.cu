// For each draw and set, the key of the draw's community with the highest F1.

#include "common.cuh"
#include "team.cuh"
#include "tally.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, 4) match(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, i64 n_draws, const i64* __restrict__ table_starts, int* table_labels, u32* table_halves,
    const i64* __restrict__ offsets, const int* __restrict__ members, const i64* __restrict__ set_sizes,
    const int* __restrict__ labels, const i64* __restrict__ weight, const i64* __restrict__ sizes,
    i64 n_sets, i64 n, i64 width, i64 n_labels, u64* out) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, n_draws);
    if (team.item == NONE) return;
    const auto add_members = [&](const Tally& tally) {
        for (i64 at = offsets[team.item] + team.lane; at < offsets[team.item + 1]; at += team.lanes) {
            const int node = members[at];
            if (weight[node]) tally.add_to_all(labels + (team.draw * n + node) * width, width, weight[node]);
        }
    };
    const auto find_best = [&](const Tally& tally) {
        u64 best = 0;
        for (u32 slot = team.lane; slot < tally.slots; slot += team.lanes) {
            const int label = tally.labels[slot];
            if (label == NONE) continue;
            const i64 together = set_sizes[team.item] + sizes[team.draw * n_labels + label];
            const u64 key = key_of((float)(2 * tally.sum_at(slot)) / (float)together, label);
            best = key > best ? key : best;
        }
        best = team.highest(best);
        if (team.lane == 0) out[team.draw * n_sets + team.item] = best;
    };
    const SpareTables spare = {table_starts, table_labels, table_halves, block_starts[first_block], n_draws};
    with_tally(team, spare, add_members, find_best);
}
