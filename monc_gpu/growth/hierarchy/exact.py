"""The questions that growth answers exactly, in the user's labels."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from monc_gpu.errors import BoundError, MoncError, UnknownNodeError, shorten, warn
from monc_gpu.growth.forest import Forest
from monc_gpu.networks.fixed_point import TIE
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets, sorted_unique

from .communities import Cover, Module, Modules

if TYPE_CHECKING:
    from .profile import Profile


class Step(NamedTuple):
    nodes: tuple[Any, ...]  # one node, or all the tied ones
    alpha_incl: float
    level: float  # the lowest alpha_incl so far: below it, the nodes are in the community
    size: int  # after the step


class Merge(NamedTuple):
    seed: int  # positions in `Hierarchy.seeds`
    into: int
    size: int  # of the first set that both reach
    alpha: float  # below this resolution, both have the same community


class Growth(NamedTuple):
    forest: Forest
    seed_of_node: Array

    @property
    def own_seeds(self) -> Sets | None:
        """The seeds, if only some nodes were grown."""
        return None if (self.seed_of_node >= 0).all() else self.forest.seeds


class GrowthStages(Protocol):
    """The stages of a run, of which the growth is done when it is first asked for."""

    seconds: dict[str, float]

    @property
    def graph(self) -> Graph: ...
    @property
    def growth(self) -> Growth: ...
    @property
    def options(self) -> dict[str, Any]: ...


class ExactHierarchy:
    """Every node's natural community at every resolution."""

    def __init__(self, stages: GrowthStages) -> None:
        self.graph, self._stages, self._weights_checked = stages.graph, stages, False

    def grow(self) -> Growth:
        """Does the growth now, if it is still to be done."""
        return self._stages.growth

    @property
    def forest(self) -> Forest:
        return self.grow().forest

    @property
    def seed_of_node(self) -> Array:
        return self.grow().seed_of_node

    @property
    def options(self) -> dict[str, Any]:
        """As they were resolved."""
        return self._stages.options

    @property
    def seconds(self) -> dict[str, float]:
        """Of each stage that has run in this process."""
        return self._stages.seconds

    @property
    def backend(self) -> str:
        return str(self.options["backend"])

    @cached_property
    def n_states(self) -> int:
        """The number of distinct sets that growth passed through."""
        return int(np.count_nonzero(self.forest.alpha != math.inf))

    @cached_property
    def seeds(self) -> list[frozenset[Any]]:
        """The distinct seeds."""
        return [self._labels(self.forest.seeds.get(i)) for i in range(self.forest.seeds.n_sets)]

    @cached_property
    def nodes_of_seed(self) -> Array:
        """How many nodes start from each seed. A given set that no node takes counts once."""
        taken = self.seed_of_node[self.seed_of_node >= 0]
        return np.maximum(np.bincount(taken, minlength=self.forest.seeds.n_sets), 1)

    def seed_index(self, node: Any) -> int:
        """The position in `seeds` of a node's seed. A seed itself may stand for a node."""
        if isinstance(node, set | frozenset) and node not in self.graph and node in self.seeds:
            return self.seeds.index(frozenset(node))
        seed = int(self.seed_of_node[self.graph.index(node)])
        if seed < 0:
            raise UnknownNodeError(
                f"Node {shorten(node)} was not grown in this run. Run again with it among the "
                "chosen nodes or seeds."
            )
        return seed

    def seed(self, node: Any) -> frozenset[Any]:
        """Where this node's growth starts."""
        return self._labels(self.forest.seeds.get(self.seed_index(node)))

    def community(self, node: Any, alpha: float) -> frozenset[Any]:
        """The node's natural community at resolution `alpha`."""
        alpha = _check_alpha(alpha)
        self.warn_of_small_weights()
        path = self.forest.path(self.seed_index(node))
        alphas = self.forest.alpha[path]
        held = np.flatnonzero(alphas * (1 - TIE) <= alpha)
        if not len(held):
            raise self._beyond(f"The community of {shorten(node)} lies", alpha, alphas.min())
        return self._labels(self.forest.members(int(path[held[0]])))

    def growth(self, node: Any) -> list[Step]:
        """The steps from the node's seed to the end of its growth."""
        seed = self.seed_index(node)
        path = self.forest.path(seed)[:-1]
        added, alphas = self.graph.labels_at(self.forest.node[path]), self.forest.alpha[path]
        levels, size = np.minimum.accumulate(alphas), len(self.forest.seeds.get(seed))
        starts = np.flatnonzero(alphas != math.inf).tolist()
        return [
            Step(tuple(added[lo:hi]), float(alphas[lo]), float(levels[lo]), size + hi)
            for lo, hi in zip(starts, [*starts[1:], len(path)], strict=False)
        ]

    @cached_property
    def _modules(self) -> tuple[Array, Array, Array]:
        from . import walks

        return walks.find_modules(self.forest, self.nodes_of_seed)

    def modules(self, min_size: int = 2) -> Modules:
        """Every set that is some node's community over a range of resolutions."""
        large = self.forest.size_of(self._modules[0]) >= min_size
        return Modules(self.graph, self.forest, *(column[large] for column in self._modules))

    def cover_at(self, alpha: float, partial: bool = False) -> Cover[Module]:
        """The distinct communities at `alpha`, largest first."""
        from . import walks

        alpha = _check_alpha(alpha)
        self.warn_of_small_weights()
        states, levels = walks.states_at(self.forest, alpha)
        beyond = states < 0
        if beyond.any() and not partial:
            subject = f"The communities of {int(self.nodes_of_seed[beyond].sum()):,} nodes lie"
            otherwise = ", leave them out with --partial (partial=True)"
            raise self._beyond(subject, alpha, levels[beyond].max(), otherwise)
        states = sorted_unique(states[~beyond])
        states = states[np.argsort(-self.forest.size_of(states), kind="stable")]
        return Cover(self.graph, self._modules_at(states), alpha)

    def _modules_at(self, states: Array) -> list[Module]:
        known, alpha_max, n_seeds = self._modules
        at = np.minimum(np.searchsorted(known, states), len(known) - 1)
        found = known[at] == states  # all but a set whose interval is within the tie tolerance
        highest = np.where(found, alpha_max[at], self.forest.alpha[states])
        return list(Modules(self.graph, self.forest, states, highest, n_seeds[at] * found))

    def profile(self) -> Profile:
        """Mean community size against resolution, with its plateaus."""
        from .profile import resolution_profile

        return resolution_profile(self.forest, self.nodes_of_seed)

    def dendrogram(self) -> list[Merge]:
        """Where each seed's path runs into that of an earlier seed, smallest set first."""
        from . import walks

        states, alphas = walks.find_merges(self.forest)
        seeds = np.flatnonzero(states >= 0)
        into, sizes = (
            self.forest.chain_of(self.forest.join[seeds]),
            self.forest.size_of(states[seeds]),
        )
        columns = (column.tolist() for column in (seeds, into, sizes, alphas[seeds]))
        return sorted(map(Merge, *columns), key=lambda merge: merge.size)

    def active_communities(self) -> Array:
        """Entry s is the number of distinct growing communities of s nodes."""
        first = self.forest.seeds.sizes
        end = first + np.diff(self.forest.offsets)
        length = int(end.max(initial=1)) + 1
        change = np.bincount(first, minlength=length) - np.bincount(end, minlength=length)
        return np.cumsum(change, dtype=np.int64)[:-1]

    def warn_of_small_weights(self) -> None:
        """Warns once if the +1 of the fitness outweighs the links of a community of ten."""
        if self._weights_checked or not self.graph.n_edges:
            return
        self._weights_checked, graph = True, self.graph
        degrees = graph.degrees()[graph.rows.sizes > 0]
        if (typical := float(np.median(degrees))) < 0.1:
            warn(
                f"A typical node's links weigh only {typical:.2g} in all, so the +1 in the fitness "
                "(k_in + 1) / k_tot ** alpha dominates: communities form only at very small alphas. "
                f"For alphas near 1, multiply the weights by about {2 * graph.n_edges / degrees.sum():.0e}. "
                "Topics and levels are not affected."
            )

    def _labels(self, members: Array) -> frozenset[Any]:
        return frozenset(self.graph.labels_at(members))

    def _beyond(self, subject: str, alpha: float, lowest: float, otherwise: str = "") -> BoundError:
        bounds = [name for name in ("min_alpha", "max_size") if self.options[name]]
        bound = ", ".join(f"{name}={self.options[name]}" for name in bounds)
        return BoundError(
            f"{subject} beyond this run's bound ({bound}) at alpha {alpha:g}. Ask for alpha "
            f"{lowest * (1 + 1e-4):.5g} or more{otherwise}, or run again with a wider bound."
        )


def _check_alpha(alpha: Any) -> float:
    if not isinstance(alpha, int | float | np.integer | np.floating) or not alpha >= 0:
        raise MoncError(f"alpha must be a number of at least 0, not {shorten(alpha)}.")
    return min(float(alpha), 1e300)  # an infinite alpha would stop between tied nodes
