// Local moving, first half: each node of a class chooses its communities, and nothing moves yet.
// monc_gpu/topics/engine/moving.py is the same rule on the CPU, and docs/topics.md states it.

#include "common.cuh"
#include "team.cuh"
#include "tally.cuh"

constexpr int FULL_LINK = 256;
constexpr int FOLDS = 16;
constexpr int LOG_BITS = 12;
constexpr int MANTISSA_BITS = 10;

// One node in one draw, with all that it can see.
struct View {
    const u32* neighbours;
    const i64* weights;
    const u8* tags;
    const int* labels;
    const i64* volumes;
    const i64* log_table;
    i64 degree, odds_total;
    u32 n_links, node;
    int width, fold;

    __device__ const int* labels_of(u32 other) const { return labels + (u64)other * width; }

    __device__ bool is_left_out(u32 other) const {
        return other == node || (fold != NONE && (tags[node] + tags[other]) % FOLDS == fold);
    }

    __device__ bool holds(u32 other, int label) const {
        const int* own = labels_of(other);
        for (int j = 0; j < width && own[j] != NONE; ++j) {
            if (own[j] == label) return true;
        }
        return false;
    }

    // Up to a constant. The conversion rounds to the nearest, as it does on the host.
    __device__ i64 log2(i64 value) const {
        const u32 leading = __float_as_uint((float)value) >> (23 - MANTISSA_BITS);
        return (leading >> MANTISSA_BITS << LOG_BITS) + log_table[leading % (1 << MANTISSA_BITS)];
    }
};

// Takes out the links that `chosen[pick]` is the first to explain.
__device__ __forceinline__ void discount_links(
    const Team& team, const View& view, const Tally& tally, const int* chosen, int pick) {
    for (u32 e = team.lane; e < view.n_links; e += team.lanes) {
        const u32 other = view.neighbours[e];
        bool is_new = !view.is_left_out(other) && view.holds(other, chosen[pick]);
        for (int earlier = 0; is_new && earlier < pick; ++earlier) {
            is_new = !view.holds(other, chosen[earlier]);
        }
        if (is_new) tally.add_to_all(view.labels_of(other), view.width, -view.weights[e]);
    }
}

struct Choice {
    int label;
    i64 gain;
};

// As the node's `count`-th, among those to which its links exceed chance by more than `least`. Its
// `share` of a community's volume is what chance would give it.
__device__ __forceinline__ Choice best_community(
    const Team& team, const View& view, const Tally& tally, float share, int count, i64 least) {
    u64 highest = 0;  // one more than the score, which is twice the gain, and 1 for a community of its own
    int best = NONE;
    for (u32 slot = team.lane; slot < tally.slots; slot += team.lanes) {
        const int label = tally.labels[slot];
        if (label == NONE || tally.sum_at(slot) <= least) continue;
        const bool is_own = view.holds(view.node, label);
        const i64 others = view.volumes[label] - (is_own ? view.degree : 0);
        const i64 surplus = tally.sum_at(slot) - (i64)((float)others * share);
        if (surplus <= least) continue;
        const i64 volume = count * (others + view.degree);
        const u64 score = 1 + 2 * surplus * (view.log2(volume + view.odds_total) - view.log2(volume)) + is_own;
        if (score > highest || (score == highest && label < best)) highest = score, best = label;
    }
    const u64 of_all = team.highest(highest);
    return {(int)~(u32)team.highest(highest == of_all ? ~(u32)best : 0), (i64)(of_all - 1) >> 1};
}

extern "C" __global__ void __launch_bounds__(BLOCK, 4) choose(
    const int* __restrict__ items, const i64* __restrict__ block_starts, const u8* __restrict__ block_lanes,
    i64 first_block, i64 n_draws, const i64* __restrict__ table_starts, int* table_labels, u32* table_halves,
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ degree, const u8* __restrict__ tags, const i64* __restrict__ log_table,
    const int* __restrict__ labels, int* chosen, const i64* __restrict__ volumes, u8* is_awake,
    const i64* __restrict__ folds, i64 n, i64 width, i64 n_labels, float chance, float least_share,
    i64 odds_total, i64 most, i64 price, i64 keeps_first) {
    const Team team = team_of(items, block_starts, block_lanes, first_block, n_draws);
    if (team.item == NONE || !is_awake[team.draw * n + team.item]) return;
    const u32 node = team.item;
    const i64 lo = indptr[node];
    const View view = {
        indices + lo, weights + lo, tags, labels + team.draw * n * width, volumes + team.draw * n_labels,
        log_table, degree[node], odds_total, (u32)(indptr[node + 1] - lo), node, (int)width,
        (int)folds[team.draw]};

    const auto add_links = [&](const Tally& tally) {
        for (u32 e = team.lane; e < view.n_links; e += team.lanes) {
            const u32 other = view.neighbours[e];
            if (!view.is_left_out(other)) tally.add_to_all(view.labels_of(other), view.width, view.weights[e]);
        }
    };
    const auto take_communities = [&](const Tally& tally) {
        int* const mine = chosen + (team.draw * n + node) * width;
        const int* const before = view.labels_of(node);
        i64 links = 0, least = (i64)((float)view.degree * least_share);
        int taken = 0;
        while (taken < most) {
            const float share = taken ? 0.0f : (float)view.degree * chance;
            const bool stays = !taken && keeps_first && before[0] != NONE;
            const Choice best = stays ? Choice{before[0], 0} : best_community(team, view, tally, share, taken + 1, least);
            if (best.label == NONE) break;
            // A further community also makes each link into the earlier ones less likely.
            if (taken && best.gain <= price + links * (view.log2(taken + 1) - view.log2(taken))) break;
            if (team.lane == 0) mine[taken] = best.label;
            if (++taken == most) break;
            links += tally.sum_of(best.label);
            team.sync();
            discount_links(team, view, tally, mine, taken - 1);
            team.sync();
            least = links / (2 * taken);  // half of what the earlier ones have on average
            least = least > FULL_LINK ? least : FULL_LINK;
        }
        for (int j = taken + team.lane; j < view.width; j += team.lanes) mine[j] = taken ? NONE : before[j];
        if (team.lane == 0) is_awake[team.draw * n + node] = 0;
    };
    const SpareTables spare = {table_starts, table_labels, table_halves, block_starts[first_block], n_draws};
    with_tally(team, spare, add_links, take_communities);
}
