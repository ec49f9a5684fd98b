// The threads that grow one community. They are the whole block: one warp, or several.

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;

constexpr int BLOCK = THREADS;  // the launcher defines it
constexpr int WARP = 32;
constexpr int WARPS = BLOCK / WARP;

#if THREADS == 32
#define TEAM_SYNC() __syncwarp()
#else
#define TEAM_SYNC() __syncthreads()
#endif

struct Team {
    int turn;  // reductions use two buffers in turn, so that one barrier each is enough
};

// The segmented arg-max: a segment is a team, and the value has its argument in the low bits.
// Like TEAM_SYNC, it makes the team's earlier writes visible.
__device__ __forceinline__ u64 team_max(Team& team, u64 value) {
    __shared__ u64 of_warp[2][WARPS];
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
        const u64 other = __shfl_xor_sync(0xffffffffu, value, distance);
        value = other > value ? other : value;
    }
    if (WARPS > 1 && threadIdx.x % WARP == 0) of_warp[team.turn][threadIdx.x / WARP] = value;
    TEAM_SYNC();  // every warp has written
    for (int warp = 0; WARPS > 1 && warp < WARPS; ++warp) {
        value = of_warp[team.turn][warp] > value ? of_warp[team.turn][warp] : value;
    }
    team.turn ^= 1;
    return value;
}

// The maximum of these is the first node in node order. Never 0.
__device__ __forceinline__ u64 in_node_order(u32 node, u32 argument) {
    return (u64)~node << 32 | argument;
}

__device__ __forceinline__ u32 node_in(u64 ordered) { return ~(u32)(ordered >> 32); }

__device__ __forceinline__ u64 larger(u64 a, u64 b) { return a > b ? a : b; }

// Like TEAM_SYNC, it makes the team's earlier writes visible.
__device__ __forceinline__ u64 from_the_first_thread(Team& team, u64 value) {
    return team_max(team, threadIdx.x == 0 ? value : 0);
}

__device__ __forceinline__ u32 scattered(u32 node) {
    return (u32)((node * 0x9E3779B97F4A7C15ULL) >> 32);
}
