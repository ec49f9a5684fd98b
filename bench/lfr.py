"""Fresh graphs after the overlapping LFR model. This is our own generator, not the authors'."""

import numpy as np
import pandas as pd


def draw(seed, N, k, maxk, minc, maxc, on, om, mu=None, mut=None, muw=None, beta=None):
    """Takes the parameters of the authors' program. Returns a frame of links and the communities."""
    rng, mixing = np.random.default_rng(seed), mu if mut is None else mut
    least = min(
        np.arange(1, maxk, 0.1), key=lambda m: abs(np.log(maxk / m) / (1 / m - 1 / maxk) - k)
    )
    degree = 1 / rng.uniform(1 / maxk, 1 / least, int(N))
    times = np.where(np.arange(int(N)) < on, int(om), 1)
    sizes = []
    while sum(sizes) < times.sum():
        sizes.append(int(minc * (maxc / minc) ** rng.random()))
    room, sizes, inner = np.array(sizes, float), np.array(sizes), (1 - mixing) * degree / times
    members = [[] for _ in sizes]
    for node in np.lexsort((-inner, -times)):
        chance = np.maximum(room, 1e-6) * np.where(sizes > inner[node], 1, 1e-9)
        for community in rng.choice(
            len(sizes), times[node], replace=False, p=chance / chance.sum()
        ):
            members[community].append(node)
            room[community] -= 1

    links = {}

    def wire(nodes, wanted, inside):
        stubs = np.repeat(nodes, (wanted + rng.random(len(nodes))).astype(int))
        for _ in range(30):
            left = []
            for a, b in rng.permutation(stubs)[: len(stubs) // 2 * 2].reshape(-1, 2).tolist():
                if a == b or (min(a, b), max(a, b)) in links:
                    left += [a, b]
                else:
                    links[min(a, b), max(a, b)] = inside
            stubs = np.array(left, int)

    for nodes in members:
        wire(nodes, inner[nodes], True)
    wire(np.arange(int(N)), mixing * degree, False)
    frame = pd.DataFrame(list(links), columns=["source", "target"])
    if muw is not None:
        share = np.where(list(links.values()), (1 - muw) / (1 - mixing), muw / mixing)
        frame["weight"] = share * (degree[frame.source] * degree[frame.target]) ** ((beta - 1) / 2)
    return frame, [set(nodes) for nodes in members]
