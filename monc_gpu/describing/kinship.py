"""Which topics of two consecutive periods are related by the literature that they share.

The likeness of two topics is the cosine of their counts of citations to each work.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from monc_gpu.support.arrays import Array, Sets

# Fields differ in how much they cite alike. So two topics are related from this share of the typical
# likeness of two that are each other's closest, but never below LEAST_LIKENESS.
RELATED_FROM, LEAST_LIKENESS = 0.45, 0.05
RIVAL_SHARE = 0.6  # of a topic's highest likeness, from which another topic is linked to it too


class Division(NamedTuple):
    """A period's topics and their sub-topics, as sets of the whole collection's papers."""

    topics: Sets
    parts: Sets  # the broader ones first
    owner: Array  # the topic of each part


class Kinship:
    def __init__(self, earlier: Division, later: Division, literature: Any) -> None:
        """`literature` is a sparse matrix of the papers by the works that they cite."""
        self._earlier, self._later = earlier, later
        before, after = (
            _unit_vectors(own.topics.plus(own.parts), literature) for own in (earlier, later)
        )
        self._likeness = np.minimum((before @ after.T).toarray(), 1)
        self._of_topics = own = self._likeness[: earlier.topics.n_sets, : later.topics.n_sets]
        mutual = own[(own == own.max(axis=0)) & (own == own.max(axis=1, keepdims=True))]
        self._least = max(RELATED_FROM * float(np.median(mutual)), LEAST_LIKENESS)

    def find_distinct_parts(self, least_size: float) -> list[int]:
        """The later sub-topics without any relative in topics that have one, and the other way round."""
        later, is_new = self._later, self._likeness.max(axis=0) < self._least
        differs = (is_new[later.topics.n_sets :] != is_new[later.owner]) & (
            later.parts.sizes >= least_size
        )
        distinct, taken = [], np.zeros(later.topics.members.max() + 1, bool)
        for part in np.flatnonzero(differs).tolist():
            members = later.parts.get(part)
            if (
                taken[members].mean() < 0.5
                and 3 * len(members) < 2 * later.topics.sizes[later.owner[part]]
            ):
                distinct.append(part)
                taken[members] = True
        return distinct

    def list_links(self) -> list[tuple[int, int, float]]:
        """Pairs of an earlier and a later topic, with their likeness.

        One must be the other's closest, or each nearly so. A topic that this leaves alone is linked
        to the one that holds its closest sub-topic. A later topic without an ancestor counts as new,
        though, even if an earlier one lives on in a part of it.
        """
        own, (n_earlier, n_later) = self._of_topics.copy(), self._of_topics.shape
        forward, backward = own.max(axis=1, keepdims=True), own.max(axis=0)
        is_close = (own == np.minimum(forward, backward)) | (
            own >= RIVAL_SHARE * np.maximum(forward, backward)
        )
        own[~is_close | (own < self._least)] = 0
        self._link_through_parts(own.T, self._likeness[n_earlier:, :n_later].T, self._earlier.owner)
        has_ancestor = own.any(axis=0)[self._later.owner]
        self._link_through_parts(
            own, self._likeness[:n_earlier, n_later:] * has_ancestor, self._later.owner
        )
        return [(a, b, round(float(own[a, b]), 4)) for a, b in np.argwhere(own).tolist()]

    def _link_through_parts(self, links: Array, to_parts: Array, owner: Array) -> None:
        """Gives each empty row of `links` the owner of the part that is most like it."""
        for topic in np.flatnonzero(~links.any(axis=1) & (to_parts >= self._least).any(axis=1)):
            links[topic, owner[to_parts[topic].argmax()]] = to_parts[topic].max()


def _unit_vectors(sets: Sets, literature: Any) -> Any:
    """A length leaves out each citation's product with itself, or small topics would seem less alike."""
    uses = sets.incidence(literature.shape[0]) @ literature
    squares = (uses**2).sum(axis=1) - sets.sums((literature**2).sum(axis=1)[sets.members])
    return diags_array(1 / np.sqrt(np.maximum(squares, 1))) @ uses
