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

// The greatest length of a paper that shares `shared` with one of this `length`, and reaches `floor`.
__device__ __forceinline__ double longest_to_reach(double floor, double length, u64 shared) {
    return (double)shared * (double)shared / (floor * floor * length * (1 - 1e-9));
}

__device__ __forceinline__ double weight_of(Key key) { return __longlong_as_double((i64)key.weight); }

// Row i is that of papers[i]. Its links by cosine have room from starts[2 i] on, and those by rarity
// from starts[2 i + 1]. Its three counts are the papers that it met, or OVERFLOWED, and those links.
// The tables are empty between rows.
extern "C" __global__ void __launch_bounds__(BLOCK) couple(
    const i64* __restrict__ cited_offsets, const int* __restrict__ cited,
    const i64* __restrict__ citing_offsets, const u32* __restrict__ citing,
    const i64* __restrict__ share, const double* __restrict__ length,
    const double* __restrict__ n_works, const i64* __restrict__ mask,
    const double* __restrict__ least_length, double least_cosine,
    i64 heavy, i64 n, i64 k_by_cosine, i64 k_by_rarity,
    u64* sums, u32* owners, u32* mets, double* met_weights, i64 places, i64 capacity,
    const i64* __restrict__ papers, const i64* __restrict__ starts, i64 n_rows,
    i64* __restrict__ counts, int* __restrict__ out_nodes, double* __restrict__ out_weights) {
    __shared__ u32 entries, written[2];
    const bool hashed = places < n;
    const i64 slot = blockIdx.x, listed = capacity + BLOCK;
    const Table t = {sums + slot * places, owners + (hashed ? slot * places : 0), mets + slot * listed,
                     (u32)places, (u32)capacity, hashed};
    double* const cosines = met_weights + 2 * slot * listed;  // 0 for a link that is too weak
    double* const by_rarity = cosines + listed;
    Team team = {0};

    for (i64 row = blockIdx.x; row < n_rows; row += gridDim.x) {
        const u32 paper = (u32)papers[row];
        const i64 first = cited_offsets[paper], end = cited_offsets[paper + 1];
        i64 light = first;
        u64 at_most = 0;  // what a paper can share which the light works did not lead to
        for (; light < end && cited[light] < heavy; ++light) at_most += share[cited[light]];
        if (threadIdx.x == 0) entries = written[0] = written[1] = 0;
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
        Key weakest = {0, 0}, weakest_by_rarity = {0, 0};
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
                const double cosine = (double)(sum >> 32) / sqrt(n_works[paper] * n_works[other]);
                const double weight = (double)(sum & (ONE_WORK - 1)) / sqrt(length[paper] * length[other]);
                cosines[i] = k_by_cosine && cosine >= least_cosine ? cosine : 0.0;
                by_rarity[i] = k_by_rarity && cosine >= least_cosine ? weight : 0.0;
            }
            weighed = count;
            TEAM_SYNC();  // all are weighed, and `entries` may change again
            if (count > t.capacity) break;
            if (count > selected && (left == first || count >= 2 * selected)) {
                if (k_by_cosine) weakest = weakest_of_the_best(team, t, cosines, count, (u32)k_by_cosine);
                if (k_by_rarity) weakest_by_rarity = weakest_of_the_best(team, t, by_rarity, count, (u32)k_by_rarity);
                selected = count;
            }
            if (left == first) break;
            const int work = cited[left - 1];
            const double most_works =
                k_by_cosine ? longest_to_reach(fmax(least_cosine, weight_of(weakest)), n_works[paper], at_most >> 32) : -1.0;
            const double longest =
                k_by_rarity ? longest_to_reach(weight_of(weakest_by_rarity), length[paper], at_most & (ONE_WORK - 1)) : -1.0;
            for (i64 e = citing_offsets[work] + threadIdx.x; e < citing_offsets[work + 1]; e += BLOCK) {
                if (is_full(t, &entries) || (n_works[citing[e]] > most_works && least_length[e] > longest)) break;
                if (citing[e] == paper) continue;
                const u32 place = place_of(t, citing[e]);
                if (atomicCAS(&t.sum[place], 0ULL, MET) == 0) t.met[atomicAdd(&entries, 1u)] = place;
            }
            at_most -= share[work];
        }

        for (u32 i = threadIdx.x; i < weighed; i += BLOCK) {
            const u32 other = t.paper_at(i);
            const auto write = [&](int network, double weight, Key least) {
                if (weighed > t.capacity || weight == 0.0 || is_weaker(key_of(weight, other), least)) return;
                const i64 at = starts[2 * row + network] + atomicAdd(&written[network], 1u);
                out_nodes[at] = (int)other, out_weights[at] = weight;
            };
            write(0, cosines[i], weakest), write(1, by_rarity[i], weakest_by_rarity);
            t.sum[t.met[i]] = 0;
            if (hashed) t.owner[t.met[i]] = NO_PAPER;
        }
        TEAM_SYNC();  // the row is written
        if (threadIdx.x == 0) {
            counts[3 * row] = weighed > t.capacity ? OVERFLOWED : (i64)weighed;
            counts[3 * row + 1] = written[0], counts[3 * row + 2] = written[1];
        }
    }
}
