"""What queries return: communities, modules and covers, in the user's labels."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar, overload

import numpy as np

from monc_gpu.errors import require
from monc_gpu.growth.forest import Forest
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, concatenate


class Community:
    """A set of nodes. `members` are their positions in the graph, and `grades` their memberships."""

    def __init__(self, graph: Graph, members: Array, grades: Array | None = None) -> None:
        self.graph, self.members, self.size, self._grades = graph, members, len(members), grades

    @property
    def grades(self) -> Array:
        return np.ones(self.size) if self._grades is None else self._grades

    @property
    def is_described(self) -> bool:
        """Whether all its fields can be read without starting any work."""
        return True

    @cached_property
    def nodes(self) -> frozenset[Any]:
        return frozenset(self)

    @cached_property
    def membership(self) -> dict[Any, float]:
        return dict(zip(self, self.grades.tolist(), strict=True))

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Any]:
        return iter(self.graph.labels_at(self.members))

    def __contains__(self, node: object) -> bool:
        return node in self.nodes

    def __repr__(self) -> str:
        return f"<Community of {self.size:,} nodes>"


class Module(Community):
    """A set that is the community of `n_seeds` nodes, somewhere in [alpha_min, alpha_max)."""

    def __init__(
        self, graph: Graph, forest: Forest, state: int, size: int, alpha_max: float, n_seeds: int
    ) -> None:
        self.graph, self._forest, self._grades = graph, forest, None
        self.state, self.size, self.n_seeds = state, size, n_seeds
        self.alpha_min, self.alpha_max = float(forest.alpha[state]), alpha_max

    @property
    def members(self) -> Array:  # type: ignore[override]
        return np.sort(self._forest.members(self.state))

    def __repr__(self) -> str:
        return (
            f"<Module of {self.size:,} nodes, alpha {self.alpha_min:.5g} to {self.alpha_max:.5g}, "
            f"{self.n_seeds:,} seeds>"
        )


class Modules(Sequence[Module]):
    """A lazy list of modules. Their nodes are produced only when asked for."""

    def __init__(
        self, graph: Graph, forest: Forest, states: Array, alpha_max: Array, n_seeds: Array
    ) -> None:
        self._graph, self._forest = graph, forest
        self._columns = states, forest.size_of(states), alpha_max, n_seeds

    def __len__(self) -> int:
        return len(self._columns[0])

    @overload
    def __getitem__(self, i: int) -> Module: ...
    @overload
    def __getitem__(self, i: slice) -> list[Module]: ...
    def __getitem__(self, i: int | slice) -> Module | list[Module]:
        if isinstance(i, slice):
            return [self[j] for j in range(len(self))[i]]
        return Module(self._graph, self._forest, *(column[i].item() for column in self._columns))

    def to_frame(self) -> Any:
        """One row a module; row i is `self[i]`."""
        import pandas as pd

        states, size, alpha_max, n_seeds = self._columns
        alpha_min = self._forest.alpha[states]
        columns = {"size": size, "alpha_min": alpha_min, "alpha_max": alpha_max, "n_seeds": n_seeds}
        return pd.DataFrame(columns).rename_axis("module")

    def __repr__(self) -> str:
        return f"<{len(self):,} modules>"


Item = TypeVar("Item", bound=Community)


class Cover(list[Item]):
    """A list of communities that may overlap. It may have a single resolution `alpha`, or a `level`."""

    def __init__(
        self,
        graph: Graph,
        items: Iterable[Item],
        alpha: float | None = None,
        level: int | None = None,
    ) -> None:
        super().__init__(items)
        self.graph, self.alpha, self.level = graph, alpha, level
        self.positions: Callable[[], Array] | None = None  # gives the map of its run

    @property
    def unassigned(self) -> frozenset[Any]:
        """The nodes that are in none of the communities."""
        free = np.ones(self.graph.n_nodes, bool)
        for item in self:
            free[item.members] = False
        return frozenset(self.graph.labels_at(np.flatnonzero(free)))

    @property
    def ids(self) -> list[int]:
        """The number of each community in tables and files: a topic's id, or else its place."""
        return [getattr(item, "id", i) for i, item in enumerate(self)]

    def to_sets(self) -> list[set[Any]]:
        """The form that NetworkX's community functions take."""
        return [set(item) for item in self]

    def to_frame(self) -> Any:
        """A DataFrame with one row a membership: community, node, membership."""
        import pandas as pd

        return pd.DataFrame(
            {
                "community": np.repeat(np.array(self.ids, np.int64), [len(c) for c in self]),
                "node": self.graph.labels_at(concatenate((c.members for c in self), np.int64)),
                "membership": concatenate((c.grades for c in self), np.float64),
            }
        )

    def to_cugraph(self, *, device: bool = True) -> Any:
        """A (vertex, community) frame with the original ids: cuDF, or pandas without `device`."""
        frame = self.to_frame().rename(columns={"node": "vertex"})[["vertex", "community"]]
        if not device:
            return frame
        package = "cudf-cu13 (or cudf-cu12), or pass device=False for a pandas frame"
        return require("cudf", "A cuDF frame", package).from_pandas(frame)

    def to_cdlib(self) -> Any:
        """A CDlib NodeClustering, with the graph in NetworkX."""
        cdlib, nx = require("cdlib", "A NodeClustering"), require("networkx", "A NodeClustering")
        graph = nx.from_scipy_sparse_array(self.graph.to_scipy())
        graph = nx.relabel_nodes(graph, dict(enumerate(self.graph.labels)))
        communities = [list(item) for item in self]
        return cdlib.NodeClustering(communities, graph, "MONC", {"alpha": self.alpha}, overlap=True)

    def summary(self) -> Any:
        """A DataFrame with one row a community."""
        import pandas as pd

        fields = (
            "label",
            "size",
            "stability",
            "alpha_min",
            "alpha_max",
            "n_seeds",
            "parents",
            "trend",
            "confidence",
            "is_island",
        )
        rows = [{f: getattr(item, f) for f in fields if hasattr(item, f)} for item in self]
        return pd.DataFrame(rows, index=pd.Index(self.ids, name="community"))

    def __repr__(self) -> str:
        at = "" if self.alpha is None else f" at alpha {self.alpha:g}"
        at += "" if self.level is None else f" at level {self.level}"
        return f"<{len(self):,} communities{at}; {len(self.unassigned):,} nodes in none>"

    def _repr_html_(self) -> str:
        if all(item.is_described for item in self[:1]):
            table = self.summary().to_html(max_rows=30, float_format="{:.4g}".format, escape=True)
        else:
            table = "<p><code>.summary()</code> works out their labels, and lists them.</p>"
        return f'<div class="tex2jax_ignore"><p>{html.escape(repr(self)[1:-1])}</p>{table}</div>'
