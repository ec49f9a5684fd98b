// The best neighbours of one community, copied into a small hash table in shared memory.
//
// Every neighbour whose key exceeds the threshold is listed, with its true k_inter. Others may be
// listed too, perhaps with an old and lower one. So if a listed node's lower bound exceeds the
// threshold, the winner and all its ties are on the list. A node that finds no room raises the
// threshold to its own key, which keeps all this true.

constexpr int KEPT = 4;  // by each thread, in a pass that fills the list
constexpr int SLOTS = KEPT * BLOCK;
constexpr int PROBES = 16;
constexpr u32 CROWDED = SLOTS * 5 / 8;

struct Shortlist {
    i64 k_inter[SLOTS];
    float inverse_degree[SLOTS];
    u32 node[SLOTS];
    u32 threshold_bits;  // floats that are not negative order as their bits do
    u32 used;

    __device__ float threshold() const { return __uint_as_float(threshold_bits); }
    __device__ u32 count() const { return SLOTS; }
    __device__ u32 node_at(u32 i) const { return node[i]; }
    __device__ Candidate at(u32 i) const { return {k_inter[i], inverse_degree[i]}; }
};

// Each thread empties the slots that it reads in a pass.
__device__ __forceinline__ void empty(Shortlist& list, float threshold) {
    for (int i = threadIdx.x; i < SLOTS; i += BLOCK) {
        list.k_inter[i] = 0, list.inverse_degree[i] = 0.0f, list.node[i] = NO_NODE;
    }
    if (threadIdx.x == 0) list.threshold_bits = __float_as_uint(threshold), list.used = 0;
}

// Between launches, a list lies in global memory.
constexpr int LIST_WORDS = 2 * SLOTS + 1;

__device__ __forceinline__ void put_away(const Shortlist& list, u64* words) {
    for (int i = threadIdx.x; i < SLOTS; i += BLOCK) {
        words[i] = (u64)list.k_inter[i];
        words[SLOTS + i] = (u64)__float_as_uint(list.inverse_degree[i]) << 32 | list.node[i];
    }
    if (threadIdx.x == 0) words[2 * SLOTS] = (u64)list.threshold_bits << 32 | list.used;
}

__device__ __forceinline__ void take_up(Shortlist& list, const u64* words) {
    for (int i = threadIdx.x; i < SLOTS; i += BLOCK) {
        list.k_inter[i] = (i64)words[i], list.node[i] = (u32)words[SLOTS + i];
        list.inverse_degree[i] = __uint_as_float((u32)(words[SLOTS + i] >> 32));
    }
    if (threadIdx.x == 0) list.threshold_bits = (u32)(words[2 * SLOTS] >> 32), list.used = (u32)words[2 * SLOTS];
}

// Between two barriers, no two threads offer the same node.
__device__ __forceinline__ void offer(Shortlist& list, u32 node, Candidate candidate, float key) {
    for (u32 probe = 0; probe < PROBES; ++probe) {
        const u32 i = (scattered(node) + probe) % SLOTS;
        const u32 holder = atomicCAS(&list.node[i], NO_NODE, node);
        if (holder == NO_NODE) atomicAdd(&list.used, 1u);
        if (holder == NO_NODE || holder == node) {
            list.k_inter[i] = candidate.k_inter, list.inverse_degree[i] = candidate.inverse_degree;
            return;
        }
    }
    atomicMax(&list.threshold_bits, __float_as_uint(key));
}

// The slot stays taken until the list is filled anew, so that probes still pass it.
__device__ __forceinline__ void strike(Shortlist& list, u32 node) {
    for (u32 probe = 0; probe < PROBES; ++probe) {
        const u32 i = (scattered(node) + probe) % SLOTS;
        const u32 holder = *(volatile u32*)&list.node[i];
        if (holder == node) list.k_inter[i] = 0;
        if (holder == node || holder == NO_NODE) return;
    }
}

// Fills the list in one pass over the frontier, or over the list itself. Each thread keeps its best
// few, and the threshold becomes the highest key that any of them let go, or `least`.
template <class Candidates>
__device__ __forceinline__ void refill(
    Team& team, Shortlist& list, const Candidates& from, Filter filter, float least) {
    float keys[KEPT] = {}, let_go = least;
    u32 kept[KEPT] = {};
    for (u32 i = threadIdx.x; i < from.count(); i += BLOCK) {
        const Candidate candidate = from.at(i);
        float key = upper_bound(filter, candidate.k_inter, candidate.inverse_degree);
        if (key > keys[KEPT - 1]) {
            u32 at = i;
#pragma unroll
            for (int rank = 0; rank < KEPT; ++rank) {
                if (key > keys[rank]) {
                    const float lower_key = keys[rank];
                    const u32 lower_at = kept[rank];
                    keys[rank] = key, kept[rank] = at, key = lower_key, at = lower_at;
                }
            }
        }
        if (key > let_go) let_go = key;
    }
    const float threshold = __uint_as_float((u32)team_max(team, __float_as_uint(let_go)));

    Candidate candidates[KEPT] = {};
#pragma unroll
    for (int rank = 0; rank < KEPT; ++rank) {
        if (keys[rank] > 0.0f && keys[rank] >= threshold) {
            candidates[rank] = from.at(kept[rank]), kept[rank] = from.node_at(kept[rank]);
        }
    }
    empty(list, threshold);
    TEAM_SYNC();  // the list is empty
#pragma unroll
    for (int rank = 0; rank < KEPT; ++rank) {
        if (candidates[rank].k_inter > 0) offer(list, kept[rank], candidates[rank], keys[rank]);
    }
    TEAM_SYNC();  // the list is full
}
