"""The float32 filters never reject a neighbour that beats or ties another."""

import numpy as np
import pytest
from emulator import emulated

from monc_gpu.growth.backends.cpu import frontier
from monc_gpu.networks.fixed_point import TIE
from monc_gpu.support.gpu.device import devices
from monc_gpu.support.gpu.launchers import source_of

PROBE = """
extern "C" __global__ void probe(const i64* cases, const float* inverse, const double* one, int* kept) {
    const i64 i = (i64)blockIdx.x * BLOCK + threadIdx.x;
    const Filter f = filter_for(cases[4 * i], cases[4 * i + 1], one[i]);
    kept[i] = survives(f, cases[4 * i + 2], inverse[2 * i], lower_bound(f, cases[4 * i + 3], inverse[2 * i + 1]));
}
"""


def contests(count):
    """Pairs of neighbours over the whole fixed-point range; many are equal or nearly so."""
    rng = np.random.default_rng(7)

    def up_to(most):
        return np.clip((most ** rng.random(most.shape) ** 0.5).astype(np.int64), 1, most)

    k_tot = up_to(np.full(count, 2**60))
    k_in = (up_to(k_tot) - 1) * (rng.random(count) < 0.9)
    one = 2.0 ** np.where(
        rng.random(count) < 0.7, rng.integers(0, 70, count), rng.integers(-300, 400, count)
    )
    degree = up_to(np.full((count, 2), 2**60))
    k = up_to(np.minimum(degree, (k_tot - k_in)[:, None]))
    near = rng.random(count) < 0.5
    degree[near, 1] = degree[near, 0] + (
        degree[near, 0] * 10 ** rng.uniform(-16, -4, near.sum())
    ).astype(int)
    k[near, 1] = k[near, 0]
    alpha = np.log1p(2.0 * k / (k_in + one)[:, None]) / np.log1p(degree / k_tot[:, None])
    swap = rng.random(count) < 0.5
    for values in (k, degree, alpha):
        values[swap] = values[swap, ::-1]
    must_stay = alpha[:, 0] >= alpha[:, 1] * (1 - TIE)
    return k_in, k_tot, one, k, (1.0 / degree).astype(np.float32), alpha, must_stay


@pytest.mark.emulated
def test_cuda_filter():
    count = 128 * 4000
    k_in, k_tot, one, k, inverse, _, must_stay = contests(count)
    with emulated():
        device = devices()[0]
        arrays = np.column_stack([k_in, k_tot, k]), inverse, one, np.zeros(count, np.int32)
        arguments = tuple(device.write(device.empty(a.size, a.dtype), a) for a in arrays)
        device.launch(
            device.compile(source_of("advance") + PROBE, "probe"), 4000, 128, arguments, None
        )
        kept = device.read(arguments[3], count) > 0
    assert kept[must_stay].all()
    assert (~kept).sum() > count / 20


def test_cpu_filter():
    k_in, k_tot, one, k, inverse, alpha, must_stay = contests(500_000)
    key = frontier.key.py_func(k[:, 0], inverse[:, 0], (0.5 / k_tot).astype(np.float32))
    kept = key >= frontier.key_to_match.py_func(alpha[:, 1], k_in, k_tot, one)
    assert key.dtype == np.float32 and key.min() > frontier.LOWEST
    assert kept[must_stay].all()
    assert (~kept).sum() > 25_000
