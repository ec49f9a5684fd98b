import networkx as nx
import numpy as np
import pytest

from monc_gpu.support.arrays import Sets
from monc_gpu.support.strongest_links import select_strongest


@pytest.mark.parametrize("k", [1, 4, 50])
def test_the_strongest_links_are_those_of_a_stable_sort(k):
    links, rng = (
        nx.to_scipy_sparse_array(nx.gnp_random_graph(40, 0.2, seed=k)),
        np.random.default_rng(k),
    )
    links.data = rng.integers(1, 4, links.nnz).astype(float)
    rows = Sets(links.indptr.astype(np.int64), links.indices.astype(np.int32))
    expected = links.toarray()
    for row in expected:
        row[np.argsort(-row, kind="stable")[k:]] = 0
    assert (select_strongest(rows, links.data, k).toarray() == expected).all()
