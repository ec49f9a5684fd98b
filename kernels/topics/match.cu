// For each set and draw, the draw's community with the highest F1, and what the two share.

#include "common.cuh"
#include "tally.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, 8) match(
    const i64* __restrict__ offsets, const int* __restrict__ members, const int* __restrict__ labels,
    const i64* __restrict__ weight, const i64* __restrict__ sizes, i64 n_draws, i64 width,
    const i64* __restrict__ starts, i64 first, i64 end, int* table_labels, i64* table_sums,
    int* out_labels, i64* out_shared) {
    const i64 set = first + thread_number() / n_draws, draw = thread_number() % n_draws;
    if (set >= end) return;
    const Tally tally = tally_of(table_labels, table_sums, starts, first, set, draw, n_draws);
    tally.clear();
    i64 size = 0;
    for (i64 at = offsets[set]; at < offsets[set + 1]; ++at) {
        const int* own = labels + (members[at] * n_draws + draw) * width;
        size += weight[members[at]];
        for (int j = 0; j < width && own[j] != NONE; ++j) tally.sum_of(own[j]) += weight[members[at]];
    }
    int winner = NONE;
    i64 shared = 0, together = 1;
    for (u32 slot = 0; slot < tally.slots; ++slot) {
        const int label = tally.labels[slot * n_draws];
        if (label == NONE) continue;
        const i64 sum = tally.sums[slot * n_draws], both = size + sizes[label * n_draws + draw];
        const i64 lead = sum * together - shared * both;
        if (lead > 0 || (lead == 0 && label < winner)) winner = label, shared = sum, together = both;
    }
    out_labels[set * n_draws + draw] = winner;
    out_shared[set * n_draws + draw] = shared;
}
