// alpha_incl, and the float32 bounds that spare most of its logarithms.
// Both bounds are on alpha_incl * (k_in + 1) / (2 k_tot). The upper one is a neighbour's key.

constexpr double TIE = 1e-12;
constexpr float MARGIN = 1.0f - 1e-5f;  // covers the roundings of both bounds, and TIE

__device__ __forceinline__ double alpha_incl(
    i64 k_inter, i64 degree, i64 k_in, i64 k_tot, double one) {
    const double gain = log1p(2.0 * (double)k_inter / ((double)k_in + one));
    return gain / log1p((double)degree / (double)k_tot);
}

struct Filter {
    float a, b;  // 2 / (k_in + 1) and 1 / k_tot
};

__device__ __forceinline__ Filter filter_for(i64 k_in, i64 k_tot, double one) {
    // With extreme weights `a` becomes 0 or infinite. The bounds then still hold.
    return {2.0f / ((float)k_in + (float)one), 1.0f / (float)k_tot};
}

// It uses only `b`, which falls as the community grows. So only a new link can raise a key.
__device__ __forceinline__ float upper_bound(Filter f, i64 k_inter, float inverse_degree) {
    return (float)k_inter * (inverse_degree + 0.5f * f.b);
}

// Pade's lower bounds of log1p(x) / x and of y / log1p(y).
__device__ __forceinline__ float lower_bound(Filter f, i64 k_inter, float inverse_degree) {
    const float k = (float)k_inter, x = f.a * k, y = f.b / inverse_degree;
    return k * inverse_degree * (2.0f / (2.0f + x)) * ((6.0f + 4.0f * y) / (6.0f + y)) * MARGIN;
}

// `needed` is the lower bound of some neighbour. False only for a node that it beats outright.
__device__ __forceinline__ bool survives(Filter f, i64 k_inter, float inverse_degree, float needed) {
    const float upper = upper_bound(f, k_inter, inverse_degree);
    const float x = fminf(f.a * (float)k_inter, 1e30f);  // a smaller x only loosens the bound
    return k_inter > 0 && upper >= needed && upper * ((6.0f + x) / (6.0f + 4.0f * x)) >= needed;
}
