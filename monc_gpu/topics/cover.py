"""Level 0: the consensus of resampled partitions, or a model that clearly fits the links better.

The partitions cannot agree where most nodes are in several communities, or where communities are
far larger than growth reaches. Each of those two cases has a model of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monc_gpu.support.arrays import Array, Sets

from .candidates import Candidates
from .cascade import Step, for_each_draw, run_cascade
from .consensus import find_consensus
from .description_length import judge_cover
from .engine.interface import ALL_LINKS, FOLDS, Engine, Links
from .engine.labels import compact_labels, labels_of, relabel, sets_of
from .local_moving import (
    MOST_MEMBERSHIPS,
    complete_cover,
    count_inner_links,
    explains_new_links,
    move_nodes,
    move_with_overlap,
)

SIZE_PENALTY = 0.15  # a power; a union is about as dense as its parts, and can be made later
# A community is a piece of another if its links to it exceed chance by this share of its volume.
PIECE_SHARE, PIECE_RESOLUTION = 1 / 5, 1 / 2
LITTLE_INSIDE = 1 / 3  # of the weight; if a partition holds less, nodes may overlap a great deal
UNSTEADY = 0.7  # the F1 with which draws agree; below it, they may be cutting up large communities
FEW_DRAWS = 4  # of a model other than the partitions
OFFERS = 3  # rounds in which candidates are added to a cover with much overlap
MERGERS = 2  # rounds in which communities are merged, and their nodes move again
MERGED_LEAD = 2  # nats a node, by which the merged model must describe the links more briefly


class CoverModel(NamedTuple):
    cover: Sets
    draws: Array  # labels
    in_doubt: bool = False  # the links are too few to prove any division
    is_complete: bool = True  # every linked node is placed


def find_cover(
    engine: Engine, candidates: Candidates, is_clustered: Callable[[Sets], bool]
) -> CoverModel:
    """`is_clustered` tells a graph whose links are too few for a proof from one that is noise."""
    draws = _merge_pieces(engine, _draw_partitions(engine, candidates))
    partition, agreement = find_consensus(engine, draws)
    best = fine = CoverModel(_add_overlap(engine, partition), draws)
    saving, is_proven = judge_cover(engine, fine.cover)

    inside = engine.inner_links(partition).k_in.sum() / engine.net.degree.sum()
    if inside < LITTLE_INSIDE:
        cover = _find_overlapping_cover(engine, candidates, ALL_LINKS)
        other = judge_cover(engine, cover)
        is_proven |= other.is_proven
        if other.saving > saving:
            drawn = [_find_overlapping_cover(engine, candidates, fold) for fold in range(FEW_DRAWS)]
            best, saving = CoverModel(cover, _as_draws(engine, drawn)), other.saving

    if agreement < UNSTEADY or not is_proven:
        merged = _find_merged_model(engine, draws, resolution=1)
        other = judge_cover(engine, merged.cover)
        is_proven |= other.is_proven
        # The finer cover has the coarser one among its levels, so it gets the benefit of the doubt,
        # in proportion to the communities that would be lost.
        lost = max(1 - merged.cover.n_sets / best.cover.n_sets, 0)
        if other.saving - saving > MERGED_LEAD * lost * np.count_nonzero(engine.net.degree):
            best = merged

    # A small graph may only be able to prove its halves. That is enough to tell it from noise.
    if is_proven or judge_cover(engine, _find_merged_model(engine, draws, 1 / 2).cover).is_proven:
        return best
    evident = find_evident_sets(engine, candidates)
    if not is_clustered(evident.cover):
        return evident
    if _are_mostly_trees(engine.net, fine.cover):  # the description cannot tell how far those reach
        best = merged
    return best._replace(in_doubt=True)


def _merge_pieces(engine: Engine, draws: Array) -> Array:
    """Single nodes cannot undo a cut through a dense community, but its pieces can move as wholes."""
    wholes = for_each_draw(engine, draws, lambda first: first.joined(PIECE_RESOLUTION, PIECE_SHARE))
    return compact_labels(relabel(draws, wholes))


def _find_merged_model(engine: Engine, draws: Array, resolution: float) -> CoverModel:
    """The communities of a few draws are merged by modularity, and then their nodes move again."""

    def merge(first: Step) -> Array:
        return run_cascade(first, lowest=resolution)[-1].group

    draws = draws[:FEW_DRAWS]
    for _ in range(MERGERS):
        merged = relabel(draws, for_each_draw(engine, draws, merge))
        draws = compact_labels(move_nodes(engine, merged, list(range(FEW_DRAWS))))
    return CoverModel(_add_overlap(engine, find_consensus(engine, draws)[0]), draws)


def _are_mostly_trees(net: Links, cover: Sets) -> bool:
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
    return move_nodes(engine, compact_labels(engine.highest(sets, priorities)), folds)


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


def _as_draws(engine: Engine, covers: list[Sets]) -> Array:
    width = max(np.bincount(cover.members).max(initial=1) for cover in covers)
    return np.concatenate([labels_of(cover, len(engine.tags), width) for cover in covers])
