"""From parsed words to the library's options."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.result.hierarchy import Hierarchy


def keywords(args: Namespace, names: list[str]) -> dict[str, Any]:
    return {name: value for name, value in vars(args).items() if name in names}


def choose_cover(h: Hierarchy, args: Namespace) -> Cover[Any]:
    """By --alpha, --level or --communities."""
    alpha, partial = getattr(args, "alpha", None), getattr(args, "partial", False)
    return h.cover(alpha, partial=partial, level=args.level, n_communities=args.communities)
