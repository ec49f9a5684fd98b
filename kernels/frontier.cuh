// The k_inter of one community's members and neighbours, in global memory.

constexpr i64 MEMBER = -(1LL << 62);  // a member's k_inter: negative whatever is added
constexpr u32 NO_NODE = 0xffffffffu;

struct Candidate {
    i64 k_inter;  // not positive where there is no neighbour
    float inverse_degree;
};

// A node's place is its own number or, in a graph much larger than the frontier, a slot of a hash
// table. `met` lists the places in use. Once they outgrow it, a sweep over all places reads less.
struct Frontier {
    i64* k_inter;
    u32* owner;  // of each place, if hashed
    u32* met;
    float* met_inverse;
    const float* inverse_degree;  // of all nodes
    u32 places;                   // a power of two, if hashed
    u32 capacity;                 // of `met`; a hashed frontier never outgrows it
    u32 entries;                  // counted until they pass the capacity
    bool hashed;

    __device__ bool swept() const { return entries > capacity; }
    __device__ u32 count() const { return swept() ? places : entries; }
    __device__ u32 place_at(u32 i) const { return swept() ? i : met[i]; }
    __device__ u32 node_at(u32 i) const { return hashed ? owner[place_at(i)] : place_at(i); }
    __device__ Candidate at(u32 i) const {
        return {k_inter[place_at(i)], swept() ? inverse_degree[i] : met_inverse[i]};
    }
};

// Claims a place for a node that is new.
__device__ __forceinline__ u32 place_of(const Frontier& f, u32 node) {
    if (!f.hashed) return node;
    for (u32 probe = scattered(node);; ++probe) {
        const u32 place = probe & (f.places - 1), owner = atomicCAS(&f.owner[place], NO_NODE, node);
        if (owner == NO_NODE || owner == node) return place;
    }
}

// Removes what the slot's last community left.
__device__ __forceinline__ void clear(Frontier& f) {
    for (u32 i = threadIdx.x; i < f.count(); i += BLOCK) {
        const u32 place = f.place_at(i);
        f.k_inter[place] = 0;
        if (f.hashed) f.owner[place] = NO_NODE;
    }
    f.entries = 0;
}
