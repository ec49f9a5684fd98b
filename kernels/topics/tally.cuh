// One thread's sums by label: a hash table in global memory, whose slots lie `stride` apart.

struct Tally {
    int* labels;
    i64* sums;
    i64 stride;
    u32 slots;  // more than the labels that it will hold

    __device__ void clear() const {
        for (u32 slot = 0; slot < slots; ++slot) labels[slot * stride] = NONE;
    }

    // The label's sum, which starts at 0.
    __device__ i64& sum_of(int label) const {
        u32 slot = (u64)((u32)label * 0x9E3779B9u) * slots >> 32;
        while (labels[slot * stride] != label && labels[slot * stride] != NONE) {
            slot = slot + 1 < slots ? slot + 1 : 0;
        }
        if (labels[slot * stride] == NONE) labels[slot * stride] = label, sums[slot * stride] = 0;
        return sums[slot * stride];
    }
};

// `starts` gives each item of the launch its slots in each draw. The launch begins at item `first`.
__device__ __forceinline__ Tally tally_of(
    int* labels, i64* sums, const i64* starts, i64 first, i64 item, i64 draw, i64 n_draws) {
    const i64 at = (starts[item] - starts[first]) * n_draws + draw;
    return {labels + at, sums + at, n_draws, (u32)(starts[item + 1] - starts[item])};
}
