"""The flags of `monc run`, as the keywords of `run()`."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from monc_gpu.errors import MoncError
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.papers.selection import Years, parse_types, parse_years
from monc_gpu.support.gpu.hardware import Hardware
from monc_gpu.support.writing.atomic import PathLike


@dataclass(kw_only=True)
class InputOptions:
    """How the inputs become a graph."""

    format: str | None = None
    citations: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = "weight"
    unweighted: bool = False
    repeats: str = "max"
    sheet: str | None = None

    links: str | None = None
    years: Years = None
    types: str | Iterable[str] | None = None
    top_k: int | None = None
    min_weight: float = 0.0
    max_citations: int | None = None

    backend: str = "auto"
    device: int | None = None
    device_memory: int | str | None = None

    def __post_init__(self) -> None:
        self.weight = None if self.unweighted else self.weight
        self.years, self.types = parse_years(self.years), parse_types(self.types)

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        for name in sorted(keywords.keys() - cls.names()):
            similar = difflib.get_close_matches(name, cls.names(), 1)
            advice = f"Did you mean {similar[0]}=?" if similar else "help(mg.run) lists them."
            raise MoncError(f"{name}= is not an option. {advice}")
        return cls(**keywords)

    @property
    def abstracts(self) -> bool:
        return self.links in ("words", "both")

    @property
    def request(self) -> Hardware:
        return Hardware.of(self.backend, self.device, self.device_memory)

    def for_files(self) -> FileOptions:
        return FileOptions(
            **{field.name: getattr(self, field.name) for field in fields(FileOptions)}
        )


@dataclass(kw_only=True)
class RunOptions(InputOptions):
    seeds: PathLike | Iterable[Iterable[Any]] = "auto"
    nodes: Iterable[Any] | None = None
    ties: str = "first"
    min_alpha: float = 0.0
    max_size: int | str | None = "auto"

    level: int | str | None = None
    communities: int | None = None
    previous: Any = None

    threads: int | None = None
    scheduler: Any = None
    resume: bool = False
    checkpoint_every: float = 5.0
    progress: bool = False
    quiet: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.max_size = None if self.max_size == "none" else self.max_size
