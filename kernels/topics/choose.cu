// Local moving, first half: each node of a class chooses its communities, and nothing moves yet.
// monc_gpu/topics/engine/moving.py is the same rule on the CPU, and docs/topics.md states it.

#include "common.cuh"
#include "tally.cuh"

constexpr int FULL_LINK = 256;
constexpr int FOLDS = 16;
constexpr int SHARE_BITS = 28;
constexpr int LOG_BITS = 12;
constexpr int MANTISSA_BITS = 10;

// One node in one draw, with all that it can see.
struct View {
    const u32* neighbours;
    const i64* weights;
    i64 n_links;
    const u8* tags;
    const int* labels;  // of this draw: a node's are at node * stride
    const i64* volumes;  // likewise, at label * n_draws
    const i64* log_table;
    i64 stride, n_draws, degree, odds_total;
    int width, fold;
    u32 node;

    __device__ const int* labels_of(u32 other) const { return labels + other * stride; }

    __device__ bool is_left_out(u32 other) const { return (tags[node] + tags[other]) % FOLDS == fold; }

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

    __device__ void add_link(const Tally& tally, u32 other, i64 weight) const {
        const int* theirs = labels_of(other);
        for (int j = 0; j < width && theirs[j] != NONE; ++j) tally.sum_of(theirs[j]) += weight;
    }
};

// A table has room for full rows of labels. Most rows are short, and a small table is read faster.
__device__ __forceinline__ u32 slots_needed(const View& view, u32 most) {
    u64 count = 0;
    for (i64 e = 0; e < view.n_links; ++e) {
        const int* theirs = view.labels_of(view.neighbours[e]);
        for (int j = 0; j < view.width && theirs[j] != NONE; ++j) ++count;
    }
    return 2 * count + 2 < most ? 2 * count + 2 : most;
}

// Takes out the links that `chosen[pick]` is the first to explain.
__device__ __forceinline__ void discount_links(
    const View& view, const Tally& tally, const int* chosen, int pick) {
    for (i64 e = 0; e < view.n_links; ++e) {
        const u32 other = view.neighbours[e];
        bool is_new = !view.is_left_out(other) && view.holds(other, chosen[pick]);
        for (int earlier = 0; is_new && earlier < pick; ++earlier) {
            is_new = !view.holds(other, chosen[earlier]);
        }
        if (is_new) view.add_link(tally, other, -view.weights[e]);
    }
}

struct Choice {
    int label;
    i64 score;  // twice the gain, and 1 for a community of the node's own
};

// As the node's `count`-th, among those to which its links weigh more than `least`. Its `share` of a
// community's volume is what chance would give it, and does not count.
__device__ __forceinline__ Choice best_community(
    const View& view, const Tally& tally, i64 share, int count, i64 least) {
    Choice best = {NONE, 0};
    for (u32 slot = 0; slot < tally.slots; ++slot) {
        const int label = tally.labels[slot * tally.stride];
        if (label == NONE || tally.sums[slot * tally.stride] <= least) continue;
        const bool is_own = view.holds(view.node, label);
        const i64 volume = view.volumes[label * view.n_draws] + (is_own ? 0 : view.degree);
        const i64 surplus = tally.sums[slot * tally.stride] - (volume * share >> SHARE_BITS);
        const i64 bits = view.log2(count * volume + view.odds_total) - view.log2(count * volume);
        const i64 score = 2 * surplus * bits + is_own;
        if (best.label == NONE || score > best.score || (score == best.score && label < best.label)) {
            best = {label, score};
        }
    }
    return best;
}

extern "C" __global__ void __launch_bounds__(BLOCK) choose(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ degree, const u8* __restrict__ tags, const i64* __restrict__ log_table,
    const int* __restrict__ labels, int* chosen, const i64* __restrict__ volumes, u8* is_awake,
    const i64* __restrict__ folds, i64 total, i64 n_draws, i64 width, i64 most, i64 price,
    i64 keeps_first, i64 odds, const int* __restrict__ nodes, const i64* __restrict__ starts,
    i64 first, i64 end, int* table_labels, i64* table_sums) {
    const i64 item = first + thread_number() / n_draws, draw = thread_number() % n_draws;
    if (item >= end) return;
    const u32 node = nodes[item];
    if (!is_awake[node * n_draws + draw]) return;
    is_awake[node * n_draws + draw] = 0;

    const i64 lo = indptr[node];
    const View view = {
        indices + lo, weights + lo, indptr[node + 1] - lo, tags, labels + draw * width, volumes + draw,
        log_table, n_draws * width, n_draws, degree[node], odds * total, (int)width, (int)folds[draw],
        node};
    Tally tally = tally_of(table_labels, table_sums, starts, first, item, draw, n_draws);
    if (width > 1) tally.slots = slots_needed(view, tally.slots);
    tally.clear();
    for (i64 e = 0; e < view.n_links; ++e) {
        if (!view.is_left_out(view.neighbours[e])) view.add_link(tally, view.neighbours[e], view.weights[e]);
    }

    int* const mine = chosen + (node * n_draws + draw) * width;
    const i64 share = (view.degree << SHARE_BITS) / total;
    i64 links = 0, least = 0;
    int taken = 0;
    while (taken < most) {
        Choice best = best_community(view, tally, taken ? 0 : share, taken + 1, least);
        if (best.label == NONE) break;
        if (!taken && keeps_first && view.labels_of(node)[0] != NONE) best.label = view.labels_of(node)[0];
        // A further community also makes each link into the earlier ones less likely.
        if (taken && best.score >> 1 <= price + links * (view.log2(taken + 1) - view.log2(taken))) break;
        mine[taken] = best.label;
        links += tally.sum_of(best.label);
        if (taken + 1 < most) discount_links(view, tally, mine, taken);
        ++taken;
        least = links / (2 * taken);  // half of what the earlier ones have on average
        least = least > FULL_LINK ? least : FULL_LINK;
    }
    for (int j = taken; taken && j < width; ++j) mine[j] = NONE;
}
