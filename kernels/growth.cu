// Grows many communities at once: one block a community, and many steps and seeds a launch.
// Compiled by NVRTC, which has no standard headers. See docs/cuda.md.

#include "team.cuh"
#include "bounds.cuh"
#include "frontier.cuh"
#include "shortlist.cuh"
#include "choice.cuh"
#include "marks.cuh"

constexpr int FULL = -2, GROWING = -3;  // in the place of a path's link
constexpr int NO_SEED = -1;
constexpr int STATE_WORDS = 10, PATH_WORDS = 5, ROW_BITS = 40;
constexpr int IN_FLIGHT = 2;  // links whose loads a thread has under way at once
// Blocks that an SM must hold, which caps the registers. With these, none spills.
constexpr int RESIDENT = BLOCK == WARP ? 16 : 5;
constexpr u64 SIGN = 1ULL << 63;
constexpr i64 INFINITE_BITS = 0x7ff0000000000000LL;

struct Network {
    const i64* indptr;
    const u32* indices;
    const i64* weights;
    const float* link_inverse;  // 1 / degree of each link's far end, which spares a scattered read
    const i64* degree;
    const i64* keys;
};

// In shared memory: what a `join` tells the team, and what would only take up its registers.
struct Joined {
    i64 k_inter, hash0, hash1;
    u32 entries, reached;  // a path that is grown again may not end before the size it had `reached`
    int seed;
};

// All threads share the row, however long it is. The node itself is one more item after it.
__device__ __forceinline__ void join(
    const Network& net, Frontier& f, Shortlist& list, Joined& joined, Community& c, u32 node) {
    const i64 lo = net.indptr[node], hi = net.indptr[node + 1];
    c.k_tot += net.degree[node];
    c.work += hi - lo + 1;
    const Filter filter = {0.0f, 1.0f / (float)c.k_tot};
    // Faster threads may have raised it already. It never falls here, so either value will do.
    const float threshold = __uint_as_float(*(volatile u32*)&list.threshold_bits);
    for (i64 first = lo + threadIdx.x; first <= hi; first += IN_FLIGHT * BLOCK) {
        u32 other[IN_FLIGHT], place[IN_FLIGHT];
        i64 added[IN_FLIGHT], before[IN_FLIGHT];
        float inverse[IN_FLIGHT];
#pragma unroll
        for (int i = 0; i < IN_FLIGHT; ++i) {
            const i64 e = first + i * BLOCK;
            other[i] = e < hi ? net.indices[e] : e == hi ? node : NO_NODE;
            added[i] = e < hi ? net.weights[e] : MEMBER;
            inverse[i] = e < hi ? net.link_inverse[e] : 0.0f;
        }
#pragma unroll
        for (int i = 0; i < IN_FLIGHT; ++i) {
            if (other[i] == NO_NODE) continue;
            place[i] = place_of(f, other[i]);
            // No other thread has this place. The atomic only makes the read and the write one trip.
            before[i] = (i64)atomicAdd((u64*)&f.k_inter[place[i]], (u64)added[i]);
        }
#pragma unroll
        for (int i = 0; i < IN_FLIGHT; ++i) {
            if (other[i] == NO_NODE) continue;
            const float key = upper_bound(filter, before[i] + added[i], inverse[i]);
            if (other[i] == node) {
                joined.k_inter = before[i];
                joined.hash0 ^= net.keys[2 * (i64)node], joined.hash1 ^= net.keys[2 * (i64)node + 1];
                strike(list, node);
            } else if (key > threshold) {
                offer(list, other[i], {before[i] + added[i], inverse[i]}, key);
            }
            if (before[i] == 0 && !f.swept()) {
                const u32 entry = atomicAdd(&joined.entries, 1u);
                if (entry < f.capacity) f.met[entry] = place[i], f.met_inverse[entry] = inverse[i];
            }
        }
    }
    TEAM_SYNC();  // the row is added
    f.entries = joined.entries;
    c.k_in += 2 * joined.k_inter;
    c.size += 1;
}

// One row a set. While a path grows, a row whose alpha was not worked out holds its k_tot instead,
// with the sign bit set.
struct Rows {
    int* node;
    double* alpha;
    i64* k_in;
};

// What a launch gives the host. Both `tally[0]`, which counts what teams have asked for, and
// `tally[1]`, which counts what has fitted, have the paths above ROW_BITS and their rows below.
struct Output {
    u64* tally;
    i64* paths;
    Rows rows;
    i64 most_paths, most_rows;
};

// False if the output is full. All threads take their logarithms at once here: one lane alone
// would occupy the few double-precision units as long.
__device__ __forceinline__ bool hand_over(
    Team& team, const Rules& rules, const Community& c, const Joined& joined, int link,
    const Rows& own, u32 length, const Output& out) {
    const u64 wanted = 1ULL << ROW_BITS | length;
    const u64 before = from_the_first_thread(team, threadIdx.x == 0 ? atomicAdd(out.tally, wanted) : 0);
    const i64 path = (i64)(before >> ROW_BITS), start = (i64)(before & ((1ULL << ROW_BITS) - 1));
    if (path >= out.most_paths || start + length > out.most_rows) return false;
    if (threadIdx.x == 0) {
        atomicMax(out.tally + 1, before + wanted);
        i64* const words = out.paths + path * PATH_WORDS;
        words[0] = joined.seed, words[1] = length, words[2] = link;
        words[3] = link == FULL ? (i64)larger(c.size, joined.reached) : joined.hash0 ^ c.k_in;
        words[4] = joined.hash1 ^ c.k_tot;
    }
    for (u32 row = threadIdx.x; row < length; row += BLOCK) {
        double alpha = own.alpha[row];
        if (const u64 bits = (u64)__double_as_longlong(alpha); bits & SIGN) {
            const i64 k_inter = (own.k_in[row + 1] - own.k_in[row]) / 2, k_tot = (i64)(bits ^ SIGN);
            alpha = alpha_incl(k_inter, rules.degree[own.node[row]], own.k_in[row], k_tot, rules.one);
        }
        out.rows.node[start + row] = own.node[row], out.rows.alpha[start + row] = alpha;
        out.rows.k_in[start + row] = own.k_in[row];
    }
    return true;
}

// Grows one path until it ends, meets another or has used up the launch's work. Returns its link.
__device__ __forceinline__ int grow(
    Team& team, const Network& net, const Rules& rules, Frontier& f, Shortlist& list, Joined& joined,
    Community& c, const int* seed, u32 seed_size, const Rows& own, u64* marks, i64 mark_places,
    u64 work_limit) {
    u32 mark = next_mark(c.size);
    while (c.work < work_limit) {
        u32 node;
        if (c.size < seed_size) {
            node = seed[c.size];
            TEAM_SYNC();  // all have read what the last join told them
        } else {
            const u32 row = c.size - seed_size;
            Choice choice = {__longlong_as_double(INFINITE_BITS), NO_NODE};
            if (c.waiting == 0) {
                int link = NO_LINK;
                if (c.size >= mark) {
                    if (threadIdx.x == 0 && c.size > joined.reached) {
                        link = meet(marks, mark_places, joined.hash0 ^ c.k_in, joined.hash1 ^ c.k_tot, c.size, joined.seed);
                    }
                    link = (int)from_the_first_thread(team, (u32)link), mark = next_mark(c.size);
                }
                choice.alpha = 0.0;
                if (link == NO_LINK && c.k_in < c.k_tot) choice = choose(team, list, f, rules, c, own.node + row);
                if (choice.alpha != NOT_WORKED_OUT &&
                    (choice.alpha == 0.0 || choice.alpha < rules.min_alpha || c.size >= rules.max_size)) {
                    if (threadIdx.x == 0) own.node[row] = -1, own.alpha[row] = choice.alpha, own.k_in[row] = c.k_in;
                    return link;
                }
            }
            node = c.waiting > 0 ? next_waiting(team, c, own.node + row) : choice.node;
            if (threadIdx.x == 0) {
                const double pending = __longlong_as_double((i64)(SIGN | (u64)c.k_tot));
                own.node[row] = (int)node, own.k_in[row] = c.k_in;
                own.alpha[row] = choice.alpha == NOT_WORKED_OUT ? pending : choice.alpha;
            }
        }
        if (f.hashed && f.entries + net.indptr[node + 1] - net.indptr[node] + 1 > f.capacity) return FULL;
        join(net, f, list, joined, c, node);
    }
    return GROWING;
}

// Block i works in slot `first_slot + i`. It goes on with the path that it finds there, and then takes
// seeds from the queue, until that is empty, the output is full, or it has done `work_limit` reads
// and link entries.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT) advance(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const float* __restrict__ link_inverse, const i64* __restrict__ degree,
    const float* __restrict__ inverse_degree, const i64* __restrict__ keys,
    const i64* __restrict__ seed_offsets, const int* __restrict__ seed_members, i64 n, double one,
    i64 all_ties, double min_alpha, i64 max_size,
    const i64* __restrict__ queue, i64 queued, u64* taken, u64* marks, i64 mark_places,
    i64* k_inters, u32* owners, u32* mets, float* met_inverses, u64* lists, i64* states,
    int* row_node, double* row_alpha, i64* row_k_in, i64 capacity, i64 places, i64 row_capacity,
    i64 first_slot, i64 work_limit, u64* tally, i64* out_paths, int* out_node, double* out_alpha,
    i64* out_k_in, i64 most_paths, i64 most_rows) {
    __shared__ Shortlist list;
    __shared__ Joined joined;
    __shared__ Rows own;
    const Network net = {indptr, indices, weights, link_inverse, degree, keys};
    const Rules rules = {degree, one, min_alpha, max_size, all_ties != 0};
    const Output out = {tally, out_paths, {out_node, out_alpha, out_k_in}, most_paths, most_rows};
    const i64 slot = first_slot + blockIdx.x, rows = slot * row_capacity;
    i64* const state = states + slot * STATE_WORDS;
    const bool hashed = places < n;
    Frontier f = {k_inters + slot * places, owners + (hashed ? slot * places : 0),
                  mets + slot * capacity, met_inverses + slot * capacity, inverse_degree,
                  (u32)places, (u32)capacity, (u32)state[6], hashed};
    Team team = {0};
    Community c = {state[2], state[3], (u32)state[1], (u32)state[7], 0};
    int seed = (int)state[0], link = (int)state[9];
    if (seed != NO_SEED) take_up(list, lists + slot * LIST_WORDS);
    if (threadIdx.x == 0) {
        joined = {0, state[4], state[5], f.entries, (u32)state[8], seed};
        own = {row_node + rows, row_alpha + rows, row_k_in + rows};
    }
    TEAM_SYNC();  // the list is ready

    while (c.work < (u64)work_limit) {
        if (seed == NO_SEED) {
            const i64 next = (i64)from_the_first_thread(team, threadIdx.x == 0 ? atomicAdd(taken, 1ULL) : 0);
            if (next >= queued) break;
            seed = (int)queue[2 * next], link = GROWING, c = {0, 0, 0, 0, c.work + f.count()};
            clear(f);
            empty(list, (float)__longlong_as_double(INFINITE_BITS));
            if (threadIdx.x == 0) joined = {0, 0, 0, 0, (u32)queue[2 * next + 1], seed};
            TEAM_SYNC();  // the frontier and the list are empty
        }
        const u32 seed_size = (u32)(seed_offsets[seed + 1] - seed_offsets[seed]);
        if (link == GROWING) {
            if (threadIdx.x == 0) atomicAdd(tally + 2, 0ULL - larger(c.size, seed_size));  // counts the steps
            link = grow(team, net, rules, f, list, joined, c, seed_members + seed_offsets[seed], seed_size,
                        own, marks, mark_places, (u64)work_limit);
            if (threadIdx.x == 0) atomicAdd(tally + 2, larger(c.size, seed_size));
        }
        const u32 length = link == FULL ? 0 : c.size - seed_size + 1;
        if (link == GROWING || !hand_over(team, rules, c, joined, link, own, length, out)) break;
        seed = NO_SEED;
    }

    TEAM_SYNC();  // nobody reads the state or changes the list any more
    if (seed != NO_SEED) put_away(list, lists + slot * LIST_WORDS);
    if (threadIdx.x == 0) {
        state[0] = seed, state[1] = c.size, state[2] = c.k_in, state[3] = c.k_tot;
        state[4] = joined.hash0, state[5] = joined.hash1, state[6] = f.entries, state[7] = c.waiting;
        state[8] = joined.reached, state[9] = link;
        atomicMax(tally + 3, c.work);
    }
}
