// For each of n columns, the choice with the most votes. There are few rows, so no table is needed.

#include "common.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK) vote(
    const int* __restrict__ choices, const int* __restrict__ votes, i64 n_rows, i64 n, int* winners) {
    const i64 column = (i64)blockIdx.x * BLOCK + threadIdx.x;
    if (column >= n) return;
    int winner = NONE;
    i64 most = 0;
    for (i64 row = 0; row < n_rows; ++row) {
        const int choice = choices[row * n + column];
        if (choice == NONE || choice == winner) continue;
        i64 sum = 0;
        for (i64 at = column; at < n_rows * n; at += n) sum += choices[at] == choice ? votes[at] : 0;
        if (sum > most || (sum == most && choice < winner)) winner = choice, most = sum;
    }
    winners[column] = winner;
}
