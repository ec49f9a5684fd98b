// Grows many communities at once: one block a community, many steps a launch.
// Compiled by NVRTC, which has no standard headers. See docs/cuda.md.

#include "team.cuh"
#include "bounds.cuh"
#include "frontier.cuh"
#include "shortlist.cuh"
#include "choice.cuh"

enum Status { PAUSED = 0, AT_MARK = 1, ENDED = 2, FULL = 3 };
constexpr int STATE_WORDS = 8;
constexpr int REPORT_WORDS = 5;
constexpr u32 MARK_EVERY = 32;
// Blocks that an SM must hold, which caps the registers. With these, none spills.
#if __CUDA_ARCH__ < 1000
constexpr int RESIDENT = BLOCK == WARP ? 16 : 6;
#else
constexpr int RESIDENT = BLOCK == WARP ? 16 : 5;
#endif
constexpr u64 SIGN = 1ULL << 63;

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
    const int* seed;
    u32 entries, first_size;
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
    for (i64 e = lo + threadIdx.x; e <= hi; e += BLOCK) {
        const u32 other = e < hi ? net.indices[e] : node, place = place_of(f, other);
        const i64 added = e < hi ? net.weights[e] : MEMBER;
        const float inverse = e < hi ? net.link_inverse[e] : 0.0f;
        // No other thread has this place. The atomic only makes the read and the write one trip.
        const i64 before = (i64)atomicAdd((u64*)&f.k_inter[place], (u64)added);
        const float key = upper_bound(filter, before + added, inverse);
        if (e == hi) {
            joined.k_inter = before;
            joined.hash0 ^= net.keys[2 * (i64)node], joined.hash1 ^= net.keys[2 * (i64)node + 1];
            strike(list, node);
        } else if (key > threshold) {
            offer(list, other, {before + added, inverse}, key);
        }
        if (before == 0 && !f.swept()) {
            const u32 entry = atomicAdd(&joined.entries, 1u);
            if (entry < f.capacity) f.met[entry] = place, f.met_inverse[entry] = inverse;
        }
    }
    TEAM_SYNC();  // the row is added
    f.entries = joined.entries;
    c.k_in += 2 * joined.k_inter;
    c.size += 1;
}

// The sizes at which all paths report, so that the host sees equal sets. They thin out with size.
__device__ __forceinline__ u32 next_mark(u32 size) {
    u32 spacing = MARK_EVERY;
    while (spacing * 16 <= size) spacing *= 2;
    return (size / spacing + 1) * spacing;
}

// A row whose alpha was not worked out holds its k_tot instead, with the sign bit set. Here all
// threads take logarithms at once: one lane alone would occupy the few double-precision units as long.
__device__ __forceinline__ void work_out_alphas(
    const Rules& rules, const int* node, double* alpha, const i64* k_in, i64 first, i64 end) {
    for (i64 row = first + threadIdx.x; row < end; row += BLOCK) {
        const u64 bits = (u64)__double_as_longlong(alpha[row]);
        if (bits & SIGN) {
            const i64 k_inter = (k_in[row + 1] - k_in[row]) / 2, k_tot = (i64)(bits ^ SIGN);
            alpha[row] = alpha_incl(k_inter, rules.degree[node[row]], k_in[row], k_tot, rules.one);
        }
    }
}

// Block i works on slot orders[2i], which starts afresh from seed orders[2i + 1] unless that is -1.
// It stops at its next mark, at the end of growth, or after `work_limit` reads and link entries.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT) advance(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const float* __restrict__ link_inverse, const i64* __restrict__ degree,
    const float* __restrict__ inverse_degree, const i64* __restrict__ keys,
    const i64* __restrict__ seed_offsets, const int* __restrict__ seed_members, i64 n, double one,
    i64 all_ties, double min_alpha, i64 max_size,
    i64* k_inters, u32* owners, u32* mets, float* met_inverses, i64* states,
    int* row_node, double* row_alpha, i64* row_k_in, i64 capacity, i64 places, i64 row_capacity,
    const i64* __restrict__ orders, i64 work_limit, i64* __restrict__ reports) {
    __shared__ Shortlist list;
    __shared__ Joined joined;
    const Network net = {indptr, indices, weights, link_inverse, degree, keys};
    const Rules rules = {degree, one, min_alpha, max_size, all_ties != 0};
    const i64 slot = orders[2 * (i64)blockIdx.x], new_seed = orders[2 * (i64)blockIdx.x + 1];
    i64* const state = states + slot * STATE_WORDS;
    const bool hashed = places < n;
    Frontier f = {k_inters + slot * places, owners + (hashed ? slot * places : 0),
                  mets + slot * capacity, met_inverses + slot * capacity, inverse_degree,
                  (u32)places, (u32)capacity, (u32)state[6], hashed};
    Team team = {0};
    Community c = {};
    if (new_seed < 0) c = {state[2], state[3], (u32)state[1], (u32)state[7], 0};
    else clear(f);
    const i64 seed = new_seed < 0 ? state[0] : new_seed;
    const u32 seed_size = (u32)(seed_offsets[seed + 1] - seed_offsets[seed]);
    const u32 mark = next_mark(c.size);
    const i64 rows = slot * row_capacity - seed_size;  // the set of size s has row `rows + s`
    const double infinity = __longlong_as_double(0x7ff0000000000000LL);
    empty(list, (float)infinity);
    if (threadIdx.x == 0) {
        if (new_seed >= 0) state[0] = seed, state[4] = state[5] = 0;
        joined = {0, state[4], state[5], seed_members + seed_offsets[seed], f.entries,
                  c.size > seed_size ? c.size : seed_size};
    }
    TEAM_SYNC();  // the frontier and the list are ready

    int status = PAUSED;
    while (c.work < (u64)work_limit) {
        u32 node;
        if (c.size < seed_size) {
            node = joined.seed[c.size];
            TEAM_SYNC();  // all have read what the last join told them
        } else {
            const i64 row = rows + c.size;
            Choice choice = {infinity, NO_NODE};
            if (c.waiting == 0) {
                choice.alpha = 0.0;
                if (c.size < mark && c.k_in < c.k_tot) {
                    choice = choose(team, list, f, rules, c, row_node + row);
                }
                if (choice.alpha != NOT_WORKED_OUT &&
                    (choice.alpha == 0.0 || choice.alpha < min_alpha || c.size >= max_size)) {
                    status = c.size < mark ? ENDED : AT_MARK;
                    if (threadIdx.x == 0) row_node[row] = -1, row_alpha[row] = choice.alpha;
                    break;
                }
            }
            node = c.waiting > 0 ? next_waiting(team, c, row_node + row) : choice.node;
            if (threadIdx.x == 0) {
                const double pending = __longlong_as_double((i64)(SIGN | (u64)c.k_tot));
                row_node[row] = (int)node;
                row_alpha[row] = choice.alpha == NOT_WORKED_OUT ? pending : choice.alpha;
                row_k_in[row] = c.k_in;
            }
        }
        const i64 length = indptr[node + 1] - indptr[node];
        if (hashed && f.entries + length + 1 > capacity) {
            status = FULL;
            break;
        }
        join(net, f, list, joined, c, node);
    }

    if (threadIdx.x == 0) {
        if (c.size >= seed_size) row_k_in[rows + c.size] = c.k_in;
        state[1] = c.size, state[2] = c.k_in, state[3] = c.k_tot;
        state[4] = joined.hash0, state[5] = joined.hash1, state[6] = f.entries, state[7] = c.waiting;
        i64* const report = reports + (i64)blockIdx.x * REPORT_WORDS;
        report[0] = status, report[1] = c.size;
        report[2] = joined.hash0 ^ c.k_in, report[3] = joined.hash1 ^ c.k_tot, report[4] = (i64)c.work;
    }
    TEAM_SYNC();  // the rows are written
    work_out_alphas(rules, row_node, row_alpha, row_k_in, rows + joined.first_size, rows + c.size);
}
