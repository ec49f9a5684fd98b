"""Overlapping communities, and their hierarchy, at every resolution in one run."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import monc as monc
    from .communities import Community as Community
    from .communities import Cover as Cover
    from .communities import Module as Module
    from .communities import Topic as Topic
    from .errors import BackendError as BackendError
    from .errors import BoundError as BoundError
    from .errors import MoncError as MoncError
    from .errors import MoncWarning as MoncWarning
    from .errors import TooLargeError as TooLargeError
    from .errors import UnknownNodeError as UnknownNodeError
    from .exports import export as export
    from .graph import Graph as Graph
    from .hierarchy import Hierarchy as Hierarchy
    from .io.read import read_graph as read_graph
    from .io.read import read_records as read_records
    from .lfk_search import lfk as lfk
    from .lfk_search import lfk_sweep as lfk_sweep
    from .records import Record as Record
    from .records import Records as Records
    from .report import write_report as write_report
    from .salton import coupling as coupling
    from .scores import compare as compare
    from .storage import load as load

__version__ = "0.1.0"

# Names are imported on first use, so that `monc --help` starts at once.
_HOMES = {
    "api": ["monc"],
    "communities": ["Community", "Cover", "Module", "Topic"],
    "errors": [
        *("BackendError", "BoundError", "MoncError", "MoncWarning"),
        *("TooLargeError", "UnknownNodeError"),
    ],
    "exports": ["export"],
    "graph": ["Graph"],
    "hierarchy": ["Hierarchy"],
    "io.read": ["read_graph", "read_records"],
    "lfk_search": ["lfk", "lfk_sweep"],
    "records": ["Record", "Records"],
    "report": ["write_report"],
    "salton": ["coupling"],
    "scores": ["compare"],
    "storage": ["load"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
if not TYPE_CHECKING:
    __all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOME_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOME_OF])
