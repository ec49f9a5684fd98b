// The passes of the topic search. monc_gpu/topics/engine/interface.py says what each one gives.
//
// One thread does one item in one draw. The draws of an item are neighbours, in the grid and in
// memory, so a warp reads a link once for all its draws, and their labels in one piece.

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;
typedef unsigned char u8;

constexpr int BLOCK = THREADS;  // the launcher defines it
enum { NONE = -1 };  // not every kernel uses it, and an unused constant draws a warning

__device__ __forceinline__ i64 thread_number() { return (i64)blockIdx.x * BLOCK + threadIdx.x; }
