// Gathers the rows of finished paths, so that one copy a column brings them to the host.

typedef long long i64;

constexpr int BLOCK = THREADS;  // the launcher defines it

// Block i copies runs[3i + 2] rows from row runs[3i] to row runs[3i + 1].
extern "C" __global__ void __launch_bounds__(BLOCK) pack(
    const i64* __restrict__ runs, const int* __restrict__ row_node,
    const double* __restrict__ row_alpha, const i64* __restrict__ row_k_in,
    int* __restrict__ out_node, double* __restrict__ out_alpha, i64* __restrict__ out_k_in) {
    const i64* const run = runs + 3 * (i64)blockIdx.x;
    for (i64 i = threadIdx.x; i < run[2]; i += BLOCK) {
        out_node[run[1] + i] = row_node[run[0] + i];
        out_alpha[run[1] + i] = row_alpha[run[0] + i];
        out_k_in[run[1] + i] = row_k_in[run[0] + i];
    }
}
