"""The figures of Havemann et al. (2010)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from monc_gpu.describing.layout import nearest, tsne
from monc_gpu.errors import MoncError
from monc_gpu.growth.seeds.reduction import largest_clique, reduction
from monc_gpu.result.hierarchy import Hierarchy

from .canvas import BLUE, GREY, ORANGE, axes, name_of, verbatim

INVERSE_ALPHA = r"inverse resolution $1/\alpha$"


def growth(h: Hierarchy, node: Any, *, max_size: int | None = None, ax: Axes | None = None) -> Axes:
    """The size of a node's community against 1/alpha, up to `max_size`."""
    steps = [step for step in h.growth(node) if max_size is None or step.size <= max_size]
    x = [0.0, *(1 / step.level for step in steps)]
    y = [len(h.seed(node)), *(step.size for step in steps)]
    ax = axes(ax, f"Growth of {name_of(h.graph, h.graph.index(node))}", INVERSE_ALPHA, "nodes")
    ax.step([*x, 1.05 * x[-1] or 1.0], [*y, y[-1]], where="post", color=BLUE)
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def network(h: Hierarchy, node: Any, *, max_size: int | None = 500, ax: Axes | None = None) -> Axes:
    """The first `max_size` members: the seed is black, and later ones lighter with 1/alpha."""
    graph, steps = h.graph, h.growth(node)
    seed = h.forest.seeds.get(h.seed_index(node)).tolist()
    joined = [(graph.index(v), 1 / step.level) for step in steps for v in step.nodes]
    shown = ([(member, 0.0) for member in seed] + joined)[:max_size]
    nodes, shade = (
        np.array([m for m, _ in shown], np.int64),
        np.array([at for _, at in shown], float),
    )
    part = f" (first {len(shown)} nodes)" if len(shown) < len(seed) + len(joined) else ""
    ax = axes(ax, f"Community of {name_of(graph, graph.index(node), 30)}{part}")
    within = graph.subgraph(nodes)
    xy, few = tsne.lay_out_nodes(tsne.MapPlan.of(within)), len(nodes) <= 60
    lines = xy[nearest.nearest_pairs(within, 60 if few else 4)]
    ax.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.5, zorder=1))
    names = [name_of(graph, member) for member in nodes]
    named = few and max(map(len, names)) <= 3
    dots = ax.scatter(
        xy[:, 0], xy[:, 1], c=shade, cmap="gray", vmin=0, s=190 if named else 30, ec="black", lw=0.5
    )
    for name, at, value in zip(names if named else (), xy, shade, strict=False):
        colour = "white" if value < 0.55 * shade.max() or not value else "black"
        ax.annotate(name, at, ha="center", va="center", size=7, color=colour, **verbatim())
    ax.figure.colorbar(dots, ax=ax, label=r"joins at $1/\alpha$", shrink=0.8)
    ax.set_axis_off()
    return ax


def clique(h: Hierarchy, nodes: Iterable[Any] | None = None, *, ax: Axes | None = None) -> Axes:
    """A clique's reduction by alpha_excl. By default the clique is a large one, found greedily."""
    graph = h.graph
    members = largest_clique(graph) if nodes is None else np.unique([graph.index(v) for v in nodes])
    if len(members) < 2:
        raise MoncError("A clique's reduction needs at least two linked nodes.")
    lowest, kept = reduction(graph, members)
    title = f"A clique of {len(members)} is reduced to {kept}"
    ax = axes(ax, title, "nodes left", r"lowest $\alpha_\mathrm{excl}$")
    ax.plot(range(len(members), 1, -1), lowest, "o-", color=BLUE, markersize=3)
    ax.axvline(kept, color=ORANGE, linestyle="--")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.invert_xaxis()
    return ax


def active(h: Hierarchy, *, ax: Axes | None = None) -> Axes:
    """The number of communities that have not yet merged, against their size."""
    counts = h.active_communities()
    ax = axes(ax, "Active communities", "nodes in the community", "communities")
    ax.step(np.arange(1, len(counts), dtype=np.int64), counts[1:], where="mid", color=BLUE)
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def dendrogram(h: Hierarchy, *, max_leaves: int = 40, ax: Axes | None = None) -> Axes:
    """Where growing communities merge. Of many seeds, the `max_leaves` largest branches are drawn."""
    merges = {merge.seed: merge for merge in h.dendrogram()}
    weight, count = h.nodes_of_seed.copy(), h.forest.seeds.n_sets
    for seed in sorted(merges, reverse=True):  # a seed merges into an earlier one
        weight[merges[seed].into] += weight[seed]
    children: dict[int, list[int]] = {}
    for seed in np.argsort(-weight, kind="stable")[:max_leaves].tolist():
        children.setdefault(merges[seed].into if seed in merges else -1, []).append(seed)
    order, stack = [], children.get(-1, [])[::-1]
    while stack:
        order.append(stack.pop())
        stack += sorted(children.get(order[-1], []), key=lambda seed: -merges[seed].size)
    place, first = {seed: i for i, seed in enumerate(order)}, h.forest.seeds.sizes
    last = first + np.diff(h.forest.offsets) - 1
    lines = []
    for seed, y in place.items():
        merge = merges.get(seed)
        end = [(merge.size, y), (merge.size, place[merge.into])] if merge else [(last[seed], y)]
        lines.append([(first[seed], y), *end])
    part = f" ({len(order)} largest branches of {count:,})" if len(order) < count else ""
    ax = axes(ax, f"Merging communities{part}", "nodes in the community")
    ax.add_collection(LineCollection(lines, colors=BLUE, linewidths=1))
    ax.scatter(first[order], range(len(order)), s=8, color=BLUE)
    taken, taker = np.unique(h.seed_of_node, return_index=True)
    start = dict(zip(taken.tolist(), taker.tolist(), strict=True))
    names = [name_of(h.graph, start.get(seed, h.forest.seeds.get(seed)[0]), 32) for seed in order]
    ax.set_yticks(range(len(order)), names, size=6, **verbatim())
    ax.autoscale_view()
    ax.invert_yaxis()
    return ax


def profile(h: Hierarchy, *, ax: Axes | None = None) -> Axes:
    """Mean community size against 1/alpha, with the plateaus shaded."""
    found = h.profile()
    ax = axes(ax, "Resolution profile", INVERSE_ALPHA, "mean community size")
    exact = found.within_bound == 1
    ax.plot(1 / found.alpha[exact], found.mean_size[exact], color=BLUE)
    if not exact.all():
        label = "at least: some communities reach the bound"
        ax.plot(1 / found.alpha, found.mean_size, ":", color=BLUE, label=label)
        ax.legend(frameon=False)
    for plateau in found.plateaus:
        ax.axvspan(1 / plateau.alpha_max, 1 / plateau.alpha_min, color=ORANGE, alpha=0.15, lw=0)
    ax.set_yscale("log" if len(found.alpha) else "linear")
    return ax
