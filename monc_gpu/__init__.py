"""Overlapping communities, and their hierarchy, at every resolution in one run."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .support.version import __version__ as __version__

if TYPE_CHECKING:
    from .api import cooccurrence as cooccurrence
    from .api import coupling as coupling
    from .api import monc as monc
    from .api import read_graph as read_graph
    from .app.server import serve as serve
    from .app.shortcut import make_shortcut as make_shortcut
    from .baselines.lfk_search import lfk as lfk
    from .baselines.lfk_search import lfk_sweep as lfk_sweep
    from .baselines.scores import compare as compare
    from .describing.topic import Topic as Topic
    from .errors import BackendError as BackendError
    from .errors import BoundError as BoundError
    from .errors import MoncError as MoncError
    from .errors import MoncWarning as MoncWarning
    from .errors import TooLargeError as TooLargeError
    from .errors import UnknownNodeError as UnknownNodeError
    from .growth.hierarchy.communities import Community as Community
    from .growth.hierarchy.communities import Cover as Cover
    from .growth.hierarchy.communities import Module as Module
    from .inputs.openalex.download import fetch as fetch
    from .inputs.papers.record import Record as Record
    from .inputs.papers.record import Records as Records
    from .inputs.reading import read_records as read_records
    from .networks.graph import Graph as Graph
    from .outputs.exports import export as export
    from .outputs.numbers import write_description as write_description
    from .outputs.report import show_report as show_report
    from .outputs.report import write_report as write_report
    from .pipeline.benchmarking import benchmark as benchmark
    from .pipeline.editing import editing as editing
    from .pipeline.loading import load as load
    from .pipeline.results import write_results as write_results
    from .pipeline.run import run as run
    from .result.hierarchy import Hierarchy as Hierarchy
    from .study.study import Study as Study

# Names are imported on first use, so that `monc --help` starts at once.
_MODULES = {
    "api": ["cooccurrence", "coupling", "monc", "read_graph"],
    "app.server": ["serve"],
    "app.shortcut": ["make_shortcut"],
    "study.study": ["Study"],
    "baselines.lfk_search": ["lfk", "lfk_sweep"],
    "baselines.scores": ["compare"],
    "describing.topic": ["Topic"],
    "errors": [
        "BackendError",
        "BoundError",
        "MoncError",
        "MoncWarning",
        "TooLargeError",
        "UnknownNodeError",
    ],
    "growth.hierarchy.communities": ["Community", "Cover", "Module"],
    "inputs.openalex.download": ["fetch"],
    "inputs.papers.record": ["Record", "Records"],
    "inputs.reading": ["read_records"],
    "networks.graph": ["Graph"],
    "outputs.exports": ["export"],
    "outputs.numbers": ["write_description"],
    "outputs.report": ["show_report", "write_report"],
    "pipeline.benchmarking": ["benchmark"],
    "pipeline.editing": ["editing"],
    "pipeline.results": ["write_results"],
    "pipeline.run": ["run"],
    "result.hierarchy": ["Hierarchy"],
    "pipeline.loading": ["load"],
}
_MODULE_OF = {name: module for module, names in _MODULES.items() for name in names}
if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in ("errors", "plots"):
        return importlib.import_module(f".{name}", __name__)
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_MODULE_OF])
