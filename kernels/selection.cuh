// The segmented selection: a segment is one row's links, and a team finds the k-th strongest of them
// by its digits, a byte at a time. Of two equal links, that to the earlier node is the stronger.

constexpr int DIGITS = 12, BINS = 256;

struct Key {
    u64 weight;  // positive doubles order as their bits do
    u32 place;   // the node's number, inverted
};

__device__ __forceinline__ Key key_of(double weight, u32 node) {
    return {(u64)__double_as_longlong(weight), ~node};
}

__device__ __forceinline__ bool is_weaker(Key a, Key b) {
    return a.weight < b.weight || (a.weight == b.weight && a.place < b.place);
}

// A key with only this digit, which counts from the highest.
__device__ __forceinline__ Key with_digit(int digit, u32 value) {
    if (digit < 8) return {(u64)value << (56 - 8 * digit), 0};
    return {0, value << (88 - 8 * digit)};
}

__device__ __forceinline__ u32 digit_of(Key key, int digit) {
    return (digit < 8 ? (u32)(key.weight >> (56 - 8 * digit)) : key.place >> (88 - 8 * digit)) & 255;
}

// Exactly k links are not weaker than the result; or all, if there are no more. A weight of 0 is no link.
template <class Papers>
__device__ __forceinline__ Key weakest_of_the_best(
    Team& team, const Papers& papers, const double* weights, u32 count, u32 k) {
    __shared__ u32 bins[BINS];
    Key found = {0, 0}, known = {0, 0};  // the digits so far, and their bits
#pragma unroll 1
    for (int digit = 0; digit < DIGITS && count > k; ++digit) {
        for (int bin = threadIdx.x; bin < BINS; bin += BLOCK) bins[bin] = 0;
        TEAM_SYNC();  // the bins are empty
        for (u32 i = threadIdx.x; i < count; i += BLOCK) {
            const Key key = key_of(weights[i], digit < 8 ? 0 : papers.paper_at(i));
            if ((key.weight & known.weight) == found.weight && (key.place & known.place) == found.place) {
                atomicAdd(&bins[digit_of(key, digit)], 1u);
            }
        }
        TEAM_SYNC();  // the bins are full
        u32 bin = BINS - 1, above = 0;
        if (threadIdx.x == 0) {
            while (above + bins[bin] < k) above += bins[bin--];
        }
        const u64 is_exact = threadIdx.x == 0 && above + bins[bin] == k;
        const u64 told = from_the_first_thread(team, is_exact << 40 | (u64)bin << 32 | above);
        const Key next = with_digit(digit, (u32)(told >> 32) & 255), bits = with_digit(digit, 255);
        found = {found.weight | next.weight, found.place | next.place};
        known = {known.weight | bits.weight, known.place | bits.place};
        k -= (u32)told;
        if (told >> 40) break;
    }
    return found;
}
