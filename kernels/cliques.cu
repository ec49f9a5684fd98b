// A greedy clique for each root, reduced by alpha_excl: one warp a root, and later one lane a member.
// Each sum has the order that it has on the CPU (monc_gpu/growth/seeds/cliques.py), and so the same bits.

#include "team.cuh"
#include "bounds.cuh"

constexpr int GREEDY_SIZE = WARP;
constexpr i64 GREEDY_SCAN = 20000;

struct Rows {
    const i64* indptr;
    const u32* indices;
    const i64* weights;

    // 0 without a link.
    __device__ i64 weight(u32 node, u32 other) const {
        i64 lo = indptr[node], hi = indptr[node + 1];
        const i64 end = hi;
        while (lo < hi) {
            const i64 middle = (lo + hi) / 2;
            if (indices[middle] < other) lo = middle + 1;
            else hi = middle;
        }
        return lo < end && indices[lo] == other ? weights[lo] : 0;
    }
};

__device__ __forceinline__ u64 warp_sum(u64 value) {
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
        value += __shfl_xor_sync(0xffffffffu, value, distance);
    }
    return value;
}

// Each neighbour's link to the root and, where that is cheap, their shared links.
__device__ __forceinline__ void find_affinities(const Rows& rows, u32 root, double* affinity) {
    const i64 lo = rows.indptr[root], count = rows.indptr[root + 1] - lo;
    u64 volume = 0;
    for (i64 i = threadIdx.x; i < count; i += WARP) {
        volume += rows.indptr[rows.indices[lo + i] + 1] - rows.indptr[rows.indices[lo + i]];
    }
    const bool is_cheap = warp_sum(volume) <= GREEDY_SCAN;
    for (i64 i = threadIdx.x; i < count; i += WARP) {
        const u32 other = rows.indices[lo + i];
        double sum = (double)rows.weights[lo + i];
        for (i64 e = rows.indptr[other]; is_cheap && e < rows.indptr[other + 1]; ++e) {
            const i64 own = rows.weight(root, rows.indices[e]);
            sum += (double)(own < rows.weights[e] ? own : rows.weights[e]);
        }
        affinity[i] = sum;
    }
}

// Adds the common neighbour that is most strongly tied to the clique so far. Returns the size.
// A neighbour's affinity becomes 0 when it is no longer a common one.
__device__ __forceinline__ int grow_clique(
    Team& team, const Rows& rows, const i64* degree, u32 root, double* affinity, u32* members) {
    const i64 lo = rows.indptr[root], count = rows.indptr[root + 1] - lo;
    int size = 1;
    for (; size < GREEDY_SIZE; ++size) {
        double highest = 0.0;
        u32 best = 0;
        for (i64 i = threadIdx.x; i < count; i += WARP) {
            const u32 other = rows.indices[lo + i];
            const double score = affinity[i] > 0.0 ? affinity[i] * affinity[i] / (double)degree[other] : 0.0;
            if (score > highest) highest = score, best = other;
        }
        const u64 own = (u64)__double_as_longlong(highest), top = team_max(team, own);
        if (top == 0) break;
        const u32 member = node_in(team_max(team, own == top ? in_node_order(best, 0) : 0));
        if (threadIdx.x == 0) members[size] = member;
        for (i64 i = threadIdx.x; i < count; i += WARP) {
            const i64 weight = affinity[i] > 0.0 ? rows.weight(member, rows.indices[lo + i]) : 0;
            affinity[i] = weight ? affinity[i] + (double)weight : 0.0;
        }
    }
    return size;
}

// Of this lane's member, in the set of the lanes that are `inside`.
__device__ __forceinline__ double alpha_excl(bool inside, i64 inner, i64 degree, double one) {
    const i64 k_in = (i64)warp_sum(inside ? inner : 0), k_tot = (i64)warp_sum(inside ? degree : 0);
    return inside ? alpha_incl(inner, degree, k_in - 2 * inner, k_tot - degree, one) : 0.0;
}

// Root i gets GREEDY_SIZE entries of the output, and sizes[i] of them are its members, ascending.
extern "C" __global__ void __launch_bounds__(BLOCK) cliques(
    const i64* __restrict__ indptr, const u32* __restrict__ indices, const i64* __restrict__ weights,
    const i64* __restrict__ degree, double one, double* affinities, i64 widest,
    const i64* __restrict__ roots, i64 n_roots, int* __restrict__ sizes, int* __restrict__ out_nodes,
    double* __restrict__ out_alphas) {
    __shared__ u32 members[GREEDY_SIZE];
    const Rows rows = {indptr, indices, weights};
    double* const affinity = affinities + blockIdx.x * widest;
    const int lane = threadIdx.x;
    Team team = {0};

    for (i64 i = blockIdx.x; i < n_roots; i += gridDim.x) {
        if (lane == 0) members[0] = (u32)roots[i];
        find_affinities(rows, (u32)roots[i], affinity);
        const int size = grow_clique(team, rows, degree, (u32)roots[i], affinity, members);
        TEAM_SYNC();  // the members are written
        bool inside = lane < size, kept = false;
        const u32 node = members[inside ? lane : 0];
        i64 inner = 0;
        for (int j = 0; inside && j < size; ++j) inner += rows.weight(node, members[j]);

        double highest = 0.0, kept_alpha = 0.0;
        int kept_size = 0;
#pragma unroll 1
        for (int left = size; left > 1; --left) {
            const double alpha = alpha_excl(inside, inner, degree[node], one);
            const u64 inverted = inside ? ~(u64)__double_as_longlong(alpha) : 0;
            const double lowest = __longlong_as_double((i64)~team_max(team, inverted));
            if (left == size || lowest * (1.0 - TIE) > highest) {
                highest = lowest, kept = inside, kept_alpha = alpha, kept_size = left;
            }
            const bool is_weakest = inside && alpha * (1.0 - TIE) <= lowest;
            const u32 dropped = node_in(team_max(team, is_weakest ? in_node_order(node, 0) : 0));
            inside = inside && node != dropped;
            if (inside) inner -= rows.weight(node, dropped);
        }

        const u64 kept_lanes = warp_sum((u64)kept << lane);
        int rank = 0;
        for (int j = 0; j < size; ++j) rank += (kept_lanes >> j & 1) && members[j] < node;
        if (kept) out_nodes[i * GREEDY_SIZE + rank] = (int)node, out_alphas[i * GREEDY_SIZE + rank] = kept_alpha;
        if (lane == 0) sizes[i] = kept_size;
        TEAM_SYNC();  // all have read the members
    }
}
