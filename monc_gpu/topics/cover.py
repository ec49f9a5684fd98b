"""Level 0: the consensus of resampled partitions, or a model that clearly fits the links better.

The partitions cannot agree where most nodes are in several communities, or where communities are
far larger than growth reaches. Each of those two cases has a model of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.fixed_point import FixedPointGraph
from monc_gpu.support.arrays import Array, Sets

from .candidates import Candidates
from .consensus import Ensemble, assign_to_best_sets, compact_labels, find_consensus
from .description_length import description_saving, is_evident
from .engine.interface import ALL_LINKS, FOLDS, NONE, Engine, labels_of, sets_of
from .grouping import community_graph, group_by_modularity
from .local_moving import (
    MOST_MEMBERSHIPS,
    complete_cover,
    count_inner_links,
    explains_new_links,
    move_nodes,
    move_with_overlap,
)

FEW_DRAWS = 4  # of a model other than the partitions
SIZE_PENALTY = 0.15  # a power; a union is about as dense as its parts, and can be made later
OFFERS = 3  # rounds in which candidates are added to a cover with much overlap
MERGING_RESOLUTIONS = 1.0, 0.5  # of modularity
STEADIER_BY = 0.15  # the F1 by which another model's draws must agree better than the partitions


class CoverModel(NamedTuple):
    cover: Sets
    draws: Array  # labels
    in_doubt: bool = False  # the links are too few to prove any division
    is_complete: bool = True  # every linked node is placed


def find_cover(
    engine: Engine, candidates: Candidates, is_clustered: Callable[[Sets], bool]
) -> CoverModel:
    """`is_clustered` tells a graph whose links are too few for a proof from one that is noise."""
    pool = Ensemble(engine.match, _draw_partitions(engine, candidates))
    fine = _add_overlap(engine, Sets.of_labels(find_consensus(engine, pool)))
    best, is_proven = CoverModel(fine, pool.draws), is_evident(engine, fine)
    to_beat, agreement = description_saving(engine, fine), pool.agreements().mean() + STEADIER_BY
    merged = [
        partial(_find_merged_cover, engine, pool.draws, resolution)
        for resolution in MERGING_RESOLUTIONS
    ]
    for search in map(cache, (partial(_find_overlapping_cover, engine, candidates), *merged)):
        if agreement >= 1 and is_proven:
            break
        cover = search(ALL_LINKS)
        is_proven = is_proven or is_evident(engine, cover)
        # The finer cover has the coarser one among its levels, so it gets the benefit of the doubt,
        # in proportion to the communities that would be lost.
        lost = max(1 - cover.n_sets / fine.n_sets, 0)
        margin, steady = lost * np.count_nonzero(engine.net.degree), agreement + lost * STEADIER_BY
        if steady >= 1 or (saving := description_saving(engine, cover) - margin) <= max(
            to_beat, -margin
        ):
            continue
        # A draw agrees better with the cover than with another draw, so one draw may rule it out.
        if _mean_agreement(engine, _as_draws(engine, [cover, search(0)])) > steady:
            other = _resample_model(engine, search, cover)
            if _mean_agreement(engine, other.draws) > steady:
                best, to_beat = other, saving
    if is_proven:
        return best
    evident = find_evident_sets(engine, candidates)
    if not is_clustered(evident.cover):
        return evident
    if _are_mostly_trees(engine.net, fine):  # the description cannot tell how far those reach
        best = _resample_model(engine, merged[0], merged[0](ALL_LINKS))
    return best._replace(in_doubt=True)


def _mean_agreement(engine: Engine, draws: Array) -> float:
    return float(Ensemble(engine.match, draws).agreements().mean())


def _resample_model(engine: Engine, search: Callable[[int], Sets], cover: Sets) -> CoverModel:
    draws = _as_draws(engine, [search(fold) for fold in range(FEW_DRAWS)])
    is_partition = draws.shape[2] == 1
    return CoverModel(_add_overlap(engine, cover) if is_partition else cover, draws)


def _are_mostly_trees(net: FixedPointGraph, cover: Sets) -> bool:
    """Whether most nodes are in communities without a cycle, of those that have a link outward."""
    inner = count_inner_links(net, cover).sum(axis=1)
    is_open = inner < cover.sums(np.diff(net.indptr)[cover.members])
    is_tree = inner < 2 * cover.sizes
    return bool(2 * cover.sizes[is_open & is_tree].sum() > cover.sizes[is_open].sum())


def find_evident_sets(engine: Engine, candidates: Candidates) -> CoverModel:
    """In place of a cover: the candidates that pay for their own naming, and explain new links."""

    def chosen(evidence: Array) -> Sets:
        clearest_first = np.argsort(-evidence, kind="stable")[: np.count_nonzero(evidence > 1)]
        sets = candidates.scored.sets.take(clearest_first)
        return sets.where(explains_new_links(engine, sets))

    evidence = candidates.scored.evidence
    drawn = [chosen(evidence * candidates.jitter(draw)) for draw in range(FEW_DRAWS)]
    return CoverModel(chosen(evidence), _as_draws(engine, drawn), is_complete=False)


def _draw_partitions(engine: Engine, candidates: Candidates) -> Array:
    """In draw i, each node starts in its best candidate, and moves without the links of fold i."""
    sets, folds = candidates.scored.sets, list(range(FOLDS))
    priority = candidates.scored.density / sets.sizes**SIZE_PENALTY
    priorities = np.array([priority * candidates.jitter(draw) for draw in folds], np.float32)
    starts = compact_labels(assign_to_best_sets(engine, sets, priorities))
    return compact_labels(move_nodes(engine, starts, folds))


def _add_overlap(engine: Engine, partition: Sets) -> Sets:
    """Each node keeps its community, and joins the further ones that its other links support."""
    net = engine.net
    labels = labels_of(complete_cover(net, partition), len(net.degree), MOST_MEMBERSHIPS)
    return sets_of(move_with_overlap(engine, labels, keeps_first=True)[0])


def _find_overlapping_cover(engine: Engine, candidates: Candidates, fold: int) -> Sets:
    """Nodes overlap from the start. Each round adds the candidates that explain new links."""
    priority = candidates.scored.density * (1 if fold == ALL_LINKS else candidates.jitter(fold))
    cover, waiting = Sets.of([]), candidates.scored.sets.take(np.argsort(-priority, kind="stable"))
    for _ in range(OFFERS):
        is_new = explains_new_links(engine, cover.plus(waiting), cover.n_sets)[cover.n_sets :]
        if not is_new.any():
            break
        cover, waiting = cover.plus(waiting.where(is_new)), waiting.where(~is_new)
        labels = labels_of(cover, len(engine.tags), MOST_MEMBERSHIPS)
        cover = sets_of(move_with_overlap(engine, labels, fold)[0])
        cover = cover.take(np.argsort(-cover.sizes, kind="stable"))
        cover = cover.where(explains_new_links(engine, cover))
    return complete_cover(engine.net, cover)


def _find_merged_cover(engine: Engine, partitions: Array, resolution: float, fold: int) -> Sets:
    """The communities of one draw are grouped by modularity, and then the nodes move again."""
    parts = partitions[fold]
    group = group_by_modularity(community_graph(engine.net, parts), resolution, fold % FOLDS)
    labels = move_nodes(engine, np.append(group, NONE).astype(np.int32)[parts][None], [fold])
    return complete_cover(engine.net, sets_of(labels[0]))


def _as_draws(engine: Engine, covers: list[Sets]) -> Array:
    width = max(np.bincount(cover.members).max(initial=1) for cover in covers)
    return np.concatenate([labels_of(cover, len(engine.tags), width) for cover in covers])
