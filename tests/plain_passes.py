"""Each pass of the topic engine, stated plainly on dense arrays, as docs/topics.md has it."""

import numpy as np

NONE = -1


def dense(net):
    n = len(net.degree)
    links = np.zeros((n, n), np.int64)
    links[np.repeat(np.arange(n), np.diff(net.indptr)), net.indices] = net.weights
    return links


def holding(sets, n):
    """A Boolean matrix with a row for each set."""
    return np.array([np.isin(np.arange(n), sets.get(i)) for i in range(sets.n_sets)]).reshape(-1, n)


def members(draw, count):
    """A Boolean matrix with a row for each label."""
    return (draw[None] == np.arange(count)[:, None, None]).any(axis=2)


def highest(sets, values, n):
    offered = values[:, :, None] * holding(sets, n)
    return np.where(offered.any(axis=1), offered.argmax(axis=1), NONE)[:, :, None]


def log2(value):
    """In units of 1 / 4096, of the value's eleven leading bits."""
    fraction, exponent = np.frexp(np.float32(value))
    return 4096 * int(exponent) + round(4096 * np.log2(np.floor(2048.0 * fraction) / 1024))


def communities_of(node, links, degree, draw, moves):
    """Those that the node takes, in order. `links` are its own, without those that are left out."""
    inside, total, taken, weights = members(draw, draw.max() + 1), int(degree.sum()), [], []
    own_degree, single = int(degree[node]), np.float32
    while len(taken) < moves.most:
        k_inter, count = inside @ links, len(taken) + 1
        least = int(single(own_degree) * single(moves.least_share))
        least = max(sum(weights) // (2 * len(taken)), 256) if taken else least
        options = []
        for label in np.flatnonzero(k_inter).tolist():
            is_own = bool(inside[label, node])
            others = int(inside[label] @ degree) - own_degree * is_own
            by_chance = single(others) * (single(own_degree) * single(moves.resolution / total))
            surplus = int(k_inter[label]) - (0 if taken else int(by_chance))
            volume = count * (others + own_degree)
            if surplus > least:
                bits = log2(volume + moves.odds * total) - log2(volume)
                options.append((surplus * bits, is_own, -label))
        thinned = sum(weights) * (log2(count) - log2(count - 1)) if taken else 0
        stays = moves.keeps_first and not taken and draw[node, 0] != NONE
        if not (stays or options) or (taken and max(options)[0] <= moves.price + thinned):
            break
        label = draw[node, 0] if stays else -max(options)[2]
        taken.append(label)
        weights.append(int(k_inter[label]))
        links = links * ~inside[label]  # an explained link is no further evidence
    return taken


def move(net, tags, labels, moves):
    links, labels = dense(net), labels.copy()
    fold_of_link = np.add.outer(tags.astype(int), tags.astype(int)) % 16
    for draw, fold in zip(labels, moves.folds, strict=True):
        kept, is_awake = links * (fold_of_link != fold), np.ones(len(tags), bool)
        np.fill_diagonal(kept, 0)
        for turn in range(moves.sweeps * moves.classes.n_sets):
            nodes = moves.classes.get(turn % moves.classes.n_sets)
            nodes, before = nodes[is_awake[nodes]], draw.copy()
            for node in nodes:
                if taken := communities_of(node, kept[node], net.degree, before, moves):
                    draw[node] = taken + [NONE] * (draw.shape[1] - len(taken))
            is_awake[nodes] = False
            is_awake |= links[(draw != before).any(axis=1)].any(axis=0)
    return labels


def aggregate(net, draw):
    """The dense graph of the communities, and their volumes."""
    inside = members(draw, draw.max() + 1).astype(np.int64)
    return inside @ dense(net) @ inside.T, inside @ net.degree


def match(sets, labels, weight):
    """The best labels, and their F1."""
    holds, best = holding(sets, len(weight)), np.zeros((2, len(labels), sets.n_sets))
    for d, draw in enumerate(labels):
        inside = members(draw, labels.max() + 1)
        for i, own in enumerate(holds):
            shared, together = (inside & own) @ weight, inside @ weight + own @ weight
            f1 = np.float32(2 * shared) / np.float32(together.clip(1))
            best[:, d, i] = f1.argmax() if f1.any() else NONE, f1.max()
    return best


def vote(choices, weights):
    votes = [((choices == c) * weights).sum(axis=0) for c in range(max(choices.max(), 0) + 1)]
    return np.where((choices != NONE).any(axis=0), np.argmax(votes, axis=0), NONE)


def inner_links(net, sets):
    """k_in, and the part of it that no earlier set holds."""
    links = unclaimed = dense(net)
    sums = np.zeros((2, sets.n_sets), np.int64)
    for i, own in enumerate(holding(sets, len(links))):
        inside = np.outer(own, own)
        sums[:, i] = links[inside].sum(), unclaimed[inside].sum()
        unclaimed = unclaimed * ~inside
    return sums


def sharpen(net, sets):
    links, found = dense(net), []
    for members in map(sets.get, range(sets.n_sets)):
        k_inter = links[members].sum(axis=0)
        chance = np.float32(net.degree[members].sum() / net.degree.sum())
        surplus = (k_inter - (net.degree.astype(np.float32) * chance).astype(int)).astype(
            np.float32
        )
        score = surplus * abs(surplus) / net.degree.clip(1).astype(np.float32)
        rivals = sorted({*members, *np.flatnonzero(k_inter)})
        found.append(sorted(sorted(rivals, key=score.__getitem__, reverse=True)[: len(members)]))
    return found
