// A team does one item, such as a node or a set, in one draw. It is a part of a warp, a warp or a
// block, by the length of the item. monc_gpu/topics/engine/schedule.py puts the items into blocks.

enum { WARP = 32, FEWEST_LANES = 4, FEWEST_A_NODE = 8 };

__shared__ u64 of_warp[BLOCK / WARP];  // where a block's warps combine their values

struct Team {
    int item;  // NONE where a block is not full
    int draw;
    u32 lane, lanes;
    i64 place;  // of the item in the schedule

    __device__ u32 mask() const {
        return lanes >= WARP ? ~0u : ((1u << lanes) - 1) << (threadIdx.x % WARP - lane);
    }

    // What a lane has written before this, every lane can read after it.
    __device__ void sync() const {
        if (lanes == BLOCK) __syncthreads();
        else __syncwarp(mask());
    }

    // Every lane gets the values of all, combined.
    template <class Combine>
    __device__ u64 reduce(u64 value, Combine combine) const {
        for (u32 distance = (lanes < WARP ? lanes : WARP) / 2; distance; distance /= 2) {
            value = combine(value, __shfl_xor_sync(mask(), value, distance));
        }
        if (lanes < BLOCK) return value;
        if (lane % WARP == 0) of_warp[lane / WARP] = value;
        __syncthreads();
        value = of_warp[0];
        for (int warp = 1; warp < BLOCK / WARP; ++warp) value = combine(value, of_warp[warp]);
        __syncthreads();
        return value;
    }

    __device__ u64 highest(u64 value) const { return reduce(value, [](u64 a, u64 b) { return a > b ? a : b; }); }

    __device__ u64 sum(u64 value) const { return reduce(value, [](u64 a, u64 b) { return a + b; }); }

    // One lane calls `visit` for each link of these nodes. The team takes several nodes at a time.
    template <class Visit>
    __device__ void for_links_of(const int* nodes, i64 count, const i64* indptr, Visit visit) const {
        u32 sharing = lanes;  // one node
        while (sharing > FEWEST_A_NODE && 2 * lanes / sharing <= count) sharing /= 2;
        for (i64 at = lane / sharing; at < count; at += lanes / sharing) {
            for (i64 e = indptr[nodes[at]] + lane % sharing; e < indptr[nodes[at] + 1]; e += sharing) visit(e);
        }
    }
};

// The draws of a block are neighbours in the grid, so that they find its links in the cache.
__device__ __forceinline__ Team team_of(
    const int* items, const i64* block_starts, const u8* block_lanes, i64 first_block, i64 n_draws) {
    const i64 block = first_block + blockIdx.x / (u32)n_draws;
    const u32 lanes = block_lanes[block];
    const i64 place = block_starts[block] + threadIdx.x / lanes;
    const int item = place < block_starts[block + 1] ? items[place] : NONE;
    return {item, (int)(blockIdx.x % (u32)n_draws), threadIdx.x % lanes, lanes, place};
}
