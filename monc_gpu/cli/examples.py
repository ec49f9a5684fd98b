"""The data of `monc demo`: Zachary's karate club, and a synthetic bibliographic export."""

from __future__ import annotations

import numpy as np

from monc_gpu.inputs.links.link_list import Links
from monc_gpu.inputs.synthetic import FIELDS as FIELDS
from monc_gpu.inputs.synthetic import write_synthetic_export as write_synthetic_export
from monc_gpu.networks.graph import Graph

# W. W. Zachary (1977), Journal of Anthropological Research 33, 452-473.
_KARATE = {
    1: (2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 18, 20, 22, 32),
    2: (3, 4, 8, 14, 18, 20, 22, 31),
    3: (4, 8, 9, 10, 14, 28, 29, 33),
    4: (8, 13, 14), 5: (7, 11), 6: (7, 11, 17), 7: (17,), 9: (31,),
    24: (26, 28, 30), 25: (26, 28, 32), 26: (32,), 27: (30,), 29: (32,),
    33: (9, 15, 16, 19, 21, 23, 24, 30, 31, 32),
    34: (9, 10, 14, 15, 16, 19, 20, 21, 23, 24, 27, 28, 29, 30, 31, 32, 33),
}  # fmt: skip


def karate_club() -> Graph:
    """The unweighted club, with its members numbered from 1 as in the paper."""
    ends = np.array([(a, b) for a, friends in _KARATE.items() for b in friends], np.int64) - 1
    return Graph.from_links(Links(list(range(1, 35)), ends[:, 0], ends[:, 1]))
