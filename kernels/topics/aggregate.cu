// For each community, the sums of its members' links by the community at their other end. The items
// are the communities of all draws. A row is added where `out_links` has room, as pairs of a label and
// a weight. `out_rows` has the number of pairs so far, and then the start and length of each place's row.

#include "common.cuh"
#include "team.cuh"
#include "tally.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, 4) aggregate(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, const i64* __restrict__ table_starts, int* table_labels, u32* table_halves,
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ offsets, const int* __restrict__ members, const int* __restrict__ draw_of,
    const int* __restrict__ labels, i64 n, i64 width, u64* out_rows, i64* out_links) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, 1);
    if (team.item == NONE) return;
    const i64 first_place = block_starts[first_block];
    const auto add_links = [&](const Tally& tally) {
        const int* const draw = labels + draw_of[team.item] * n * width;
        const i64 lo = offsets[team.item], hi = offsets[team.item + 1];
        team.for_links_of(members + lo, hi - lo, indptr, [&](i64 e) {
            tally.add_to_all(draw + indices[e] * width, width, weights[e]);
        });
    };
    const auto write_row = [&](const Tally& tally) {
        u64 start = 0;
        if (team.lane == 0) {
            u64* const row = out_rows + 1 + 2 * (team.place - first_place);
            row[0] = start = atomicAdd(out_rows, (u64)*tally.count), row[1] = *tally.count;
        }
        start = team.highest(start);
        team.sync();  // the count has been read, and now runs down to give each label its place
        for (u32 slot = team.lane; slot < tally.slots; slot += team.lanes) {
            if (tally.labels[slot] == NONE) continue;
            i64* const pair = out_links + 2 * (start + atomicAdd(tally.count, ~0u) - 1);
            pair[0] = tally.labels[slot], pair[1] = tally.sum_at(slot);
        }
    };
    with_tally(team, {table_starts, table_labels, table_halves, first_place, 1}, add_links, write_row);
}
