// A table of sets that paths have passed, through which a later path notices that it has merged.
//
// It is only a hint: a lost entry delays a merge. A slot holds the signature XOR its owner, so that
// one which another team is still writing matches nothing.

constexpr u32 MARK_EVERY = 8;
constexpr int MARK_PROBES = 8;
constexpr int NO_LINK = -1;

// The sizes at which all paths look, so that they meet at equal sets. They thin out with size.
__device__ __forceinline__ u32 next_mark(u32 size) {
    u32 spacing = MARK_EVERY;
    while (spacing * 32 <= size) spacing *= 2;
    return (size / spacing + 1) * spacing;
}

// The other seed whose path marked this set, or NO_LINK after marking it for `seed`.
__device__ __forceinline__ int meet(u64* marks, i64 places, u64 first, u64 second, u32 size, u32 seed) {
#pragma unroll 1
    for (int probe = 0; probe < MARK_PROBES; ++probe) {
        u64* const slot = marks + 3 * (((first >> 1) + probe) & (places - 1));
        const u64 tag = atomicCAS(slot + 2, 0ULL, (u64)size << 32 | seed);
        volatile u64* const signature = slot;
        if (tag == 0) {
            signature[0] = first ^ seed, signature[1] = second ^ seed;
            break;
        }
        const u32 owner = (u32)tag;
        if (tag >> 32 == size && (signature[0] ^ owner) == first && (signature[1] ^ owner) == second) {
            return owner == seed ? NO_LINK : (int)owner;
        }
    }
    return NO_LINK;
}
