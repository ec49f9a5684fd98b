// Rows of the coupling matrix: one block a paper. They have the very weights of the CPU's rows
// (monc_gpu/networks/coupling/salton_rows.py), as all sums are of whole numbers.

#include "team.cuh"
#include "selection.cuh"

constexpr u64 MET = 1ULL << 62, ONE_WORK = 1ULL << 32;
constexpr u32 NO_PAPER = 0xffffffffu;
constexpr i64 OVERFLOWED = -1;

// The papers that one row has met. Their places are their numbers, or else slots of a hash table.
struct Table {
    u64* sum;
    u32* owner;
    u32* met;  // the places in use
    u32 places, capacity;
    bool hashed;

    __device__ u32 paper_at(u32 i) const { return hashed ? owner[met[i]] : met[i]; }
};

// `entries` is shared. A row stops adding once it has passed the capacity. Each thread may be one
// entry late in seeing that, for which the arrays have room.
__device__ __forceinline__ bool is_full(const Table& t, u32* entries) {
    return *(volatile u32*)entries > t.capacity;
}

__device__ __forceinline__ u32 place_of(const Table& t, u32 paper) {
    if (!t.hashed) return paper;
    for (u32 probe = scattered(paper);; ++probe) {
        const u32 place = probe & (t.places - 1), owner = atomicCAS(&t.owner[place], NO_PAPER, paper);
        if (owner == NO_PAPER || owner == paper) return place;
    }
}

// The sum of the shares of the works that two ascending lists have in common.
__device__ __forceinline__ u64 shared_by(const int* a, const int* a_end, const int* b, const int* b_end,
                                         const i64* share) {
    u64 sum = 0;
    while (a < a_end && b < b_end) {
        const int x = *a, y = *b;
        if (x == y) sum += share[x];
        a += x <= y, b += y <= x;
    }
    return sum;
}

// Row i is that of papers[i], and has room from starts[i] on. The tables are empty between rows.
extern "C" __global__ void __launch_bounds__(BLOCK) couple(
    const i64* __restrict__ cited_offsets, const int* __restrict__ cited,
    const i64* __restrict__ citing_offsets, const u32* __restrict__ citing,
    const i64* __restrict__ share, const double* __restrict__ length,
    const double* __restrict__ n_works, const i64* __restrict__ mask, double least_cosine,
    double least_weight, i64 heavy, i64 n, i64 top_k,
    u64* sums, u32* owners, u32* mets, double* met_weights, i64 places, i64 capacity,
    const i64* __restrict__ papers, const i64* __restrict__ starts, i64 n_rows,
    i64* __restrict__ counts, int* __restrict__ out_nodes, double* __restrict__ out_weights) {
    __shared__ u32 entries, written;
    const bool hashed = places < n;
    const i64 slot = blockIdx.x, listed = capacity + BLOCK;
    const Table t = {sums + slot * places, owners + (hashed ? slot * places : 0), mets + slot * listed,
                     (u32)places, (u32)capacity, hashed};
    double* const weights = met_weights + slot * listed;  // 0 for a link that is too weak
    Team team = {0};

    for (i64 row = blockIdx.x; row < n_rows; row += gridDim.x) {
        const u32 paper = (u32)papers[row];
        const i64 first = cited_offsets[paper], end = cited_offsets[paper + 1];
        i64 light = first;
        u64 at_most = 0;  // the worth that a paper can share which the light works did not lead to
        for (; light < end && cited[light] < heavy; ++light) at_most += share[cited[light]] - ONE_WORK;
        if (threadIdx.x == 0) entries = written = 0;
        TEAM_SYNC();  // the counters are reset

        for (i64 at = light + threadIdx.x / WARP; at < end; at += WARPS) {  // a warp for each work
            const int work = cited[at];
            for (i64 e = citing_offsets[work] + threadIdx.x % WARP; e < citing_offsets[work + 1]; e += WARP) {
                if (is_full(t, &entries)) break;
                if (citing[e] == paper) continue;
                const u32 place = place_of(t, citing[e]);
                if (atomicAdd(&t.sum[place], (u64)share[work]) == 0) t.met[atomicAdd(&entries, 1u)] = place;
            }
        }

        // The heavy works follow, the rarest first. Before each, what has been met is weighed, and
        // the k-th best weight tells how far down its list of papers, shortest first, to go.
        u32 weighed = 0, selected = 0;
        Key weakest = {0, 0};
        for (i64 left = light;; --left) {
            TEAM_SYNC();  // all have added what they met
            const u32 count = entries;
            for (u32 i = weighed + threadIdx.x; i < count; i += BLOCK) {
                const u32 other = t.paper_at(i);
                u64 sum = t.sum[t.met[i]] & ~MET;
                if (mask[paper] & mask[other]) {
                    sum += shared_by(cited + first, cited + light, cited + cited_offsets[other],
                                     cited + cited_offsets[other + 1], share);
                }
                const double weight = (double)(sum & (ONE_WORK - 1)) / sqrt(length[paper] * length[other]);
                const bool allowed = least_cosine == 0.0 ||
                    (double)(sum >> 32) / sqrt(n_works[paper] * n_works[other]) >= least_cosine;
                weights[i] = allowed && weight >= least_weight ? weight : 0.0;
            }
            weighed = count;
            TEAM_SYNC();  // all are weighed, and `entries` may change again
            if (count > t.capacity) break;
            if (count > selected && (left == first || count >= 2 * selected)) {
                weakest = weakest_of_the_best(team, t, weights, count, (u32)top_k), selected = count;
            }
            if (left == first) break;
            const int work = cited[left - 1];
            const double floor = fmax(least_weight, __longlong_as_double((i64)weakest.weight));
            const double longest = (double)at_most * (double)at_most / (floor * floor * length[paper] * (1 - 1e-9));
            for (i64 e = citing_offsets[work] + threadIdx.x; e < citing_offsets[work + 1]; e += BLOCK) {
                if (is_full(t, &entries) || length[citing[e]] > longest) break;
                if (citing[e] == paper) continue;
                const u32 place = place_of(t, citing[e]);
                if (atomicCAS(&t.sum[place], 0ULL, MET) == 0) t.met[atomicAdd(&entries, 1u)] = place;
            }
            at_most -= share[work] - ONE_WORK;
        }

        for (u32 i = threadIdx.x; i < weighed; i += BLOCK) {
            const u32 other = t.paper_at(i);
            if (weighed <= t.capacity && weights[i] > 0.0 && !is_weaker(key_of(weights[i], other), weakest)) {
                const i64 at = starts[row] + atomicAdd(&written, 1u);
                out_nodes[at] = (int)other, out_weights[at] = weights[i];
            }
            t.sum[t.met[i]] = 0;
            if (hashed) t.owner[t.met[i]] = NO_PAPER;
        }
        TEAM_SYNC();  // the row is written
        if (threadIdx.x == 0) {
            counts[2 * row] = weighed > t.capacity ? OVERFLOWED : written, counts[2 * row + 1] = weighed;
        }
    }
}
