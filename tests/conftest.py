from functools import partial

import pytest

import monc_gpu as mg


@pytest.fixture(params=["numpy", "cpu-1", "cpu-3"])
def run(request):
    name, _, threads = request.param.partition("-")
    return partial(mg.monc, backend=name, threads=int(threads or 1))
