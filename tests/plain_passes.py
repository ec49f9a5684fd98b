"""Each pass of the topic engine, stated plainly on dense arrays, as docs/topics.md has it."""

from fractions import Fraction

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
    return (values[:, :, None] * holding(sets, n)).max(axis=1, initial=0)


def log2(value):
    """In units of 1 / 4096, of the value's eleven leading bits."""
    fraction, exponent = np.frexp(np.float32(value))
    return 4096 * int(exponent) + round(4096 * np.log2(np.floor(2048.0 * fraction) / 1024))


def communities_of(node, links, degree, draw, moves):
    """Those that the node takes, in order. `links` are its own, without those that are left out."""
    inside, total, taken, weights = members(draw, moves.n_communities), int(degree.sum()), [], []
    while len(taken) < moves.most:
        k_inter, count = inside @ links, len(taken) + 1
        least = max(sum(weights) // (2 * len(taken)), 256) if taken else 0
        options = []
        for label in np.flatnonzero(k_inter > least).tolist():
            is_own = bool(inside[label, node])
            volume = int(inside[label] @ degree + degree[node] * (not is_own))
            by_chance = 0 if taken else volume * ((int(degree[node]) << 28) // total) >> 28
            bits = log2(count * volume + moves.odds * total) - log2(count * volume)
            options.append((int(k_inter[label] - by_chance) * bits, is_own, -label))
        thinned = sum(weights) * (log2(count) - log2(count - 1)) if taken else 0
        if not options or (taken and max(options)[0] <= moves.price + thinned):
            break
        stays = moves.keeps_first and not taken and draw[node, 0] != NONE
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
        for turn in range(moves.sweeps * moves.classes.n_sets):
            nodes = moves.classes.get(turn % moves.classes.n_sets)
            nodes, before = nodes[is_awake[nodes]], draw.copy()
            for node in nodes:
                if taken := communities_of(node, kept[node], net.degree, before, moves):
                    draw[node] = taken + [NONE] * (draw.shape[1] - len(taken))
            is_awake[nodes] = False
            is_awake |= links[(draw != before).any(axis=1)].any(axis=0)
    return labels


def match(sets, labels, weight):
    """The best labels, and the weights that they share with the sets."""
    holds, best = holding(sets, len(weight)), np.zeros((2, len(labels), sets.n_sets), np.int64)
    for d, draw in enumerate(labels):
        inside = members(draw, labels.max() + 1)
        for i, own in enumerate(holds):
            shared, together = (inside & own) @ weight, inside @ weight + own @ weight
            f1 = {c: Fraction(int(shared[c]), int(together[c])) for c in np.flatnonzero(shared)}
            label = max(f1, key=f1.get, default=NONE)
            best[:, d, i] = label, shared[label] if f1 else 0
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
