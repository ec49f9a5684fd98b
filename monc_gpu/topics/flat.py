"""The best flat cover: candidates that explain new links, settled against each other."""

from __future__ import annotations

import numpy as np

from monc_gpu.support.arrays import Array, Sets

from . import grouping
from .chance import Counts, enough, evidence, inner_links, volumes
from .copies import NEAR_COPY
from .scales import homes, stand_out
from .settle import settle

ROUNDS = 3
SIZE_PENALTY = 0.3  # so that parts come before their union, whose plateau is about as wide
HOPEFUL = 0.8  # of the evidence asked for: settling improves a set
WITHIN = 0.8  # the share of its nodes from which a set is a part of one community
LOOSE = 0.3  # of the links to the rest that an even mix would give a part
PART_EVIDENCE = 0.7  # of the whole's


def flat_cover(g: Counts, sets: Sets, width: Array, strength: Array) -> tuple[Sets, float]:
    """The cover, and the share of its nodes' links that it leaves unexplained."""
    cover, noise = Sets.of([]), 0.5
    if not (strength >= enough(g)).any():
        return cover, noise
    order = np.argsort(-width * strength / sets.sizes**SIZE_PENALTY, kind="stable")
    order = order[strength[order] >= HOPEFUL * enough(g)]
    waiting, strength = sets.take(order), strength[order]
    for _ in range(ROUNDS):
        home, inside = homes(waiting, cover, len(g.degree))
        taken = inside < WITHIN * waiting.sizes
        parts = _parts(g, waiting, np.where(taken, 0, strength), cover, home, noise)
        taken[taken] = grouping.novel(g, cover.plus(waiting.where(taken)), cover.n_sets)[
            cover.n_sets :
        ]
        taken |= parts
        if not taken.any():
            break
        cover = _without(cover, waiting.where(parts), home[parts], len(g.degree))
        settled, noise = settle(g, waiting.where(taken).plus(cover), noise)
        waiting, strength = waiting.where(~taken), strength[~taken]
        found = evidence(g, settled)
        order = np.argsort(-found, kind="stable")
        cover = settled.take(order[found[order] >= enough(g)])
        cover = cover.where(grouping.are_leaders(cover, len(g.degree), NEAR_COPY))
    return cover, noise


def _parts(g: Counts, sets: Sets, strength: Array, cover: Sets, home: Array, noise: float) -> Array:
    """Distinct parts of a community that are about as evident as the whole, which may be two."""
    parts = np.zeros(sets.n_sets, bool)
    if cover.n_sets:
        smaller = sets.sizes <= 0.75 * cover.sizes[home]
        at = np.flatnonzero(smaller & (strength >= PART_EVIDENCE * evidence(g, cover)[home]))
        at = at[stand_out(g, sets.take(at), cover, noise)]
        at = at[_loosely_attached(g, sets.take(at), cover, home[at])]
        parts[at[grouping.novel(g, sets.take(at))]] = True
    return parts


def _loosely_attached(g: Counts, parts: Sets, cover: Sets, home: Array) -> Array:
    """Whether each part has far fewer links to the rest of its home than an even mix would."""
    if not parts.n_sets:
        return np.zeros(0, bool)
    whole = cover.take(home)
    inner, n = inner_links(g, whole), len(g.degree)
    in_part = np.isin(whole.owners * n + whole.members, parts.owners * n + parts.members)
    own, total = (np.bincount(whole.owners, inner * keep, parts.n_sets) for keep in (in_part, 1))
    return np.asarray(own - volumes(g, parts)[0] <= LOOSE * own * (1 - own / total))


def _without(cover: Sets, parts: Sets, home: Array, n: int) -> Sets:
    """Takes each part out of its community, which would otherwise win the shared nodes back."""
    stays = ~np.isin(cover.owners * n + cover.members, home[parts.owners] * n + parts.members)
    return cover.only(stays)


def filled(ranked: Sets, in_cover: Array, n: int) -> Array:
    """Adds topics, best first, where settling left no community: it needs some links a node."""
    covered, in_cover = np.zeros(n, bool), in_cover.copy()
    covered[ranked.where(in_cover).members] = True
    for i in np.flatnonzero(~in_cover).tolist():
        if covered[ranked.get(i)].mean() < 1 / 3:
            covered[ranked.get(i)] = in_cover[i] = True
    return in_cover
