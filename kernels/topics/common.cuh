// The passes of the topic search. monc_gpu/topics/engine/interface.py says what each one gives.

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;
typedef unsigned char u8;

constexpr int BLOCK = THREADS;  // the launcher defines it
enum { NONE = -1 };  // not every kernel uses it, and an unused constant draws a warning

// Keys that order by a positive float, and then by the lower label. 0 is below all of them.
__device__ __forceinline__ u64 key_of(float value, int label) {
    return (u64)__float_as_uint(value) << 32 | ~(u32)label;
}
