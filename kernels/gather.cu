// Gives each link entry 1 / degree of its far end, which spares `advance` a scattered read.

typedef long long i64;

constexpr int BLOCK = THREADS;  // the launcher defines it

extern "C" __global__ void __launch_bounds__(BLOCK) gather(
    const unsigned int* __restrict__ indices, const float* __restrict__ inverse_degree, i64 entries,
    float* __restrict__ link_inverse) {
    for (i64 e = (i64)blockIdx.x * BLOCK + threadIdx.x; e < entries; e += (i64)gridDim.x * BLOCK) {
        link_inverse[e] = inverse_degree[indices[e]];
    }
}
