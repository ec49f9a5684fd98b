// Grows many communities at once: one block a community, many steps a launch.
// Compiled by NVRTC, which has no standard headers. See docs/cuda.md.

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;

constexpr int BLOCK = 128;
constexpr int WARP = 32;
constexpr double TIE = 1e-12;
constexpr float MARGIN = 1.0f - 1e-5f;  // covers the roundings of both bounds, and TIE
constexpr i64 MEMBER = -(1LL << 62);    // a member's k_inter: negative whatever is added
constexpr int EMPTY = -1;
constexpr i64 MARK_EVERY = 32;

enum Status { PAUSED = 0, AT_MARK = 1, ENDED = 2, FULL = 3 };
constexpr int STATE_WORDS = 8;
constexpr int REPORT_WORDS = 6;

struct Network {
    const i64* __restrict__ indptr;
    const u32* __restrict__ indices;
    const i64* __restrict__ weights;
    const i64* __restrict__ degree;
    const float* __restrict__ inverse_degree;
    const i64* __restrict__ keys;
    i64 n;
    double one;
};

// The members and their neighbours, densely in the order in which they were met, so that a scan is
// coalesced. `table` finds a node's entry by open addressing.
struct Frontier {
    int* table;
    u32* node;
    i64* k_inter;
    float* inverse_degree;  // negated while the node waits to join with the rest of its tie
    i64 capacity;
    i64 table_size;  // a power of two: at least n, or at least twice the capacity
};

// Every thread of the block holds the same copy.
struct Community {
    i64 seed, size, k_in, k_tot, hash0, hash1, entries, waiting;
};

struct Choice {
    double alpha;
    int entry;
};

// ---- The float32 filter. Both bounds are on alpha_incl * (k_in + 1) / (2 k_tot). ----

struct Filter {
    float a, b;  // 2 / (k_in + 1) and 1 / k_tot
};

__device__ __forceinline__ Filter filter_for(i64 k_in, i64 k_tot, double one) {
    // With extreme weights `a` becomes 0 or infinite. The bounds then still hold.
    return {2.0f / ((float)k_in + (float)one), 1.0f / (float)k_tot};
}

__device__ __forceinline__ float upper_bound(Filter f, i64 k_inter, float inverse_degree) {
    return (float)k_inter * (inverse_degree + 0.5f * f.b);
}

// Pade's lower bounds of log1p(x) / x and of y / log1p(y).
__device__ __forceinline__ float lower_bound(Filter f, i64 k_inter, float inverse_degree) {
    const float k = (float)k_inter, x = f.a * k, y = f.b / inverse_degree;
    return k * inverse_degree * (2.0f / (2.0f + x)) * ((6.0f + 4.0f * y) / (6.0f + y)) * MARGIN;
}

// `needed` is the lower bound of some neighbour. False only for a node that it beats outright.
__device__ __forceinline__ bool survives(Filter f, i64 k_inter, float inverse_degree, float needed) {
    const float upper = upper_bound(f, k_inter, inverse_degree);
    const float x = fminf(f.a * (float)k_inter, 1e30f);  // a smaller x only loosens the bound
    return k_inter > 0 && upper >= needed && upper * ((6.0f + x) / (6.0f + 4.0f * x)) >= needed;
}

// A thread's last double-precision value: tied neighbours mostly have equal inputs.
struct Exact {
    i64 k_inter, degree;
    double alpha;
};

__device__ __forceinline__ double alpha_incl(
    Exact& last, i64 k_inter, i64 degree, const Community& c, double one) {
    if (k_inter != last.k_inter || degree != last.degree) {
        const double gain = log1p(2.0 * (double)k_inter / ((double)c.k_in + one));
        last = {k_inter, degree, gain / log1p((double)degree / (double)c.k_tot)};
    }
    return last.alpha;
}

// ---- The segmented arg-max: one segment is one block. ----

__device__ __forceinline__ u64 block_max(u64 value) {
    __shared__ u64 of_warp[BLOCK / WARP];
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
        const u64 other = __shfl_xor_sync(0xffffffffu, value, distance);
        value = other > value ? other : value;
    }
    if (threadIdx.x % WARP == 0) of_warp[threadIdx.x / WARP] = value;
    __syncthreads();  // every warp has written
    for (int warp = 0; warp < BLOCK / WARP; ++warp) {
        value = of_warp[warp] > value ? of_warp[warp] : value;
    }
    __syncthreads();  // every warp has read, so the next call may write
    return value;
}

// Packs a node and its entry so that the maximum is the first in node order. Never 0.
__device__ __forceinline__ u64 first_in_order(u64 best, u32 node, i64 entry) {
    const u64 packed = (u64)~node << 32 | (u64)entry;
    return packed > best ? packed : best;
}

// The neighbour with the highest alpha_incl. With `all_ties`, every tied one is set waiting.
__device__ __forceinline__ Choice choose(
    const Network& net, const Frontier& f, Community& c, bool all_ties) {
    __shared__ int tied;
    const Filter filter = filter_for(c.k_in, c.k_tot, net.one);
    float highest = 0.0f;
    i64 at = 0;
    for (i64 i = threadIdx.x; i < c.entries; i += BLOCK) {
        const float upper = upper_bound(filter, f.k_inter[i], f.inverse_degree[i]);
        if (upper > highest) highest = upper, at = i;
    }
    const float mine = highest > 0.0f ? lower_bound(filter, f.k_inter[at], f.inverse_degree[at]) : 0.0f;
    const float needed = __uint_as_float((u32)block_max(__float_as_uint(mine)));
    if (threadIdx.x == 0) tied = 0;

    Exact last = {0, 0, 0.0};
    double local = 0.0;
    for (i64 i = threadIdx.x; i < c.entries && highest >= needed; i += BLOCK) {
        if (survives(filter, f.k_inter[i], f.inverse_degree[i], needed)) {
            local = fmax(local, alpha_incl(last, f.k_inter[i], net.degree[f.node[i]], c, net.one));
        }
    }
    const double best = __longlong_as_double((i64)block_max((u64)__double_as_longlong(local)));

    const double least = best * (1.0 - TIE);
    u64 first = 0;
    for (i64 i = threadIdx.x; i < c.entries && local >= least; i += BLOCK) {
        if (survives(filter, f.k_inter[i], f.inverse_degree[i], needed) &&
            alpha_incl(last, f.k_inter[i], net.degree[f.node[i]], c, net.one) >= least) {
            first = first_in_order(first, f.node[i], i);
            if (all_ties) {
                f.inverse_degree[i] = -f.inverse_degree[i];
                atomicAdd(&tied, 1);
            }
        }
    }
    first = block_max(first);
    c.waiting = tied;
    return {best, (int)(u32)first};
}

// Tied nodes join one by one in node order, so a launch can pause between them.
__device__ __forceinline__ Choice next_waiting(const Frontier& f, const Community& c) {
    u64 first = 0;
    for (i64 i = threadIdx.x; i < c.entries; i += BLOCK) {
        if (f.inverse_degree[i] < 0.0f) first = first_in_order(first, f.node[i], i);
    }
    return {__longlong_as_double(0x7ff0000000000000LL), (int)(u32)block_max(first)};
}

// ---- Updating k_inter. ----

// The entry of `node`, made if it is new. Threads that call this between two barriers have
// different nodes, so entries from `known` on, whose node may not be written yet, are others'.
__device__ __forceinline__ int entry_of(
    const Network& net, const Frontier& f, u32 node, i64 known, int* entries) {
    const i64 mask = f.table_size - 1;
    i64 slot = f.table_size >= net.n ? node : (i64)((node * 0x9E3779B97F4A7C15ULL) >> 32) & mask;
    int made = EMPTY;
    for (;; slot = (slot + 1) & mask) {
        const int entry = f.table[slot];
        if (entry == EMPTY) {
            if (made == EMPTY) {
                made = atomicAdd(entries, 1);
                f.node[made] = node;
                f.k_inter[made] = 0;
                f.inverse_degree[made] = net.inverse_degree[node];
            }
            if (atomicCAS(&f.table[slot], EMPTY, made) == EMPTY) return made;
        } else if (entry < known && f.node[entry] == node) {
            return entry;
        }
    }
}

// All threads share the row, however long it is. The node itself is one more item after it.
__device__ __forceinline__ void join(const Network& net, const Frontier& f, Community& c, u32 node) {
    __shared__ int entries;
    __shared__ i64 k_inter;
    const i64 lo = net.indptr[node], hi = net.indptr[node + 1];
    if (threadIdx.x == 0) entries = (int)c.entries;
    __syncthreads();  // the counter is set, and earlier writes to the frontier are visible
    for (i64 e = lo + threadIdx.x; e <= hi; e += BLOCK) {
        const int entry = entry_of(net, f, e < hi ? net.indices[e] : node, c.entries, &entries);
        if (e < hi) {
            f.k_inter[entry] += net.weights[e];
        } else {
            k_inter = f.k_inter[entry];
            f.k_inter[entry] = MEMBER;
            f.inverse_degree[entry] = net.inverse_degree[node];
        }
    }
    __syncthreads();  // the row is added
    c.entries = entries;
    c.k_in += 2 * k_inter;
    c.k_tot += net.degree[node];
    c.size += 1;
    c.hash0 ^= net.keys[2 * (i64)node];
    c.hash1 ^= net.keys[2 * (i64)node + 1];
    __syncthreads();  // both results are read, so the next call may write
}

// The sizes at which all paths report, so that the host sees equal sets. They thin out with size.
__device__ __forceinline__ i64 next_mark(i64 size) {
    i64 spacing = MARK_EVERY;
    while (spacing * 16 <= size) spacing *= 2;
    return (size / spacing + 1) * spacing;
}

// Block i works on slot orders[2i], which starts afresh from seed orders[2i + 1] unless that is -1.
// It stops at its next mark, at the end of growth, or after `work_limit` pairs and link entries.
// Four resident blocks allow 128 registers a thread, with which nothing spills.
extern "C" __global__ void __launch_bounds__(BLOCK, 4) advance(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ degree, const float* __restrict__ inverse_degree,
    const i64* __restrict__ keys, const i64* __restrict__ seed_offsets,
    const int* __restrict__ seed_members, i64 n, double one,
    i64 all_ties, double min_alpha, i64 max_size,
    int* tables, u32* nodes, i64* k_inters, float* inverses, i64* states,
    int* row_node, double* row_alpha, i64* row_k_in, i64 capacity, i64 table_size, i64 row_capacity,
    const i64* __restrict__ orders, i64 work_limit, i64* __restrict__ reports) {
    const Network net = {indptr, indices, weights, degree, inverse_degree, keys, n, one};
    const i64 slot = orders[2 * (i64)blockIdx.x], new_seed = orders[2 * (i64)blockIdx.x + 1];
    const i64 base = slot * capacity;
    const Frontier f = {tables + slot * table_size, nodes + base, k_inters + base, inverses + base,
                        capacity, table_size};
    i64* const state = states + slot * STATE_WORDS;
    Community c = {new_seed, 0, 0, 0, 0, 0, 0, 0};
    if (new_seed < 0) {
        c = {state[0], state[1], state[2], state[3], state[4], state[5], state[6], state[7]};
    } else {
        for (i64 i = threadIdx.x; i < table_size; i += BLOCK) f.table[i] = EMPTY;
    }
    const int* const seed = seed_members + seed_offsets[c.seed];
    const i64 seed_size = seed_offsets[c.seed + 1] - seed_offsets[c.seed];
    const i64 first_row = slot * row_capacity - seed_size, mark = next_mark(c.size);

    i64 pairs = 0, links = 0;
    int status = PAUSED;
    double last_alpha = 0.0;
    while (pairs + links < work_limit) {
        u32 node;
        if (c.size < seed_size) {
            node = seed[c.size];
        } else {
            Choice choice = {0.0, 0};
            if (c.waiting > 0) {
                choice = next_waiting(f, c);
            } else if (c.size >= mark) {
                status = AT_MARK;
                break;
            } else {
                if (c.k_in < c.k_tot) choice = choose(net, f, c, all_ties != 0);
                if (choice.alpha == 0.0 || choice.alpha < min_alpha || c.size >= max_size) {
                    status = ENDED, last_alpha = choice.alpha, pairs += c.entries;
                    break;
                }
            }
            pairs += c.entries;
            c.waiting -= c.waiting > 0;
            node = f.node[choice.entry];
            if (threadIdx.x == 0) {
                row_node[first_row + c.size] = (int)node;
                row_alpha[first_row + c.size] = choice.alpha;
                row_k_in[first_row + c.size] = c.k_in;
            }
        }
        const i64 length = indptr[node + 1] - indptr[node];
        if (capacity < n && c.entries + length + 1 > capacity) {
            status = FULL;
            break;
        }
        join(net, f, c, node);
        links += length + 1;
    }

    __syncthreads();  // every thread has read the old state
    if (threadIdx.x == 0) {
        if (status == AT_MARK || status == ENDED) {
            row_node[first_row + c.size] = -1;
            row_alpha[first_row + c.size] = last_alpha;
            row_k_in[first_row + c.size] = c.k_in;
        }
        state[0] = c.seed, state[1] = c.size, state[2] = c.k_in, state[3] = c.k_tot;
        state[4] = c.hash0, state[5] = c.hash1, state[6] = c.entries, state[7] = c.waiting;
        i64* const report = reports + (i64)blockIdx.x * REPORT_WORDS;
        report[0] = status, report[1] = c.size;
        report[2] = c.hash0 ^ c.k_in, report[3] = c.hash1 ^ c.k_tot;
        report[4] = pairs, report[5] = links;
    }
}
