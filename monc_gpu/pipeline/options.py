"""The options of a run. `run()` describes them, and a test holds both to the command's flags."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from monc_gpu.errors import MoncError, check_count
from monc_gpu.growth.backends.choice import check_backend
from monc_gpu.growth.seeds.seeding import KINDS
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.paper_lists import load_paper_list
from monc_gpu.inputs.papers.selection import parse_types, parse_years
from monc_gpu.inputs.thesaurus import load_thesaurus
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike


@dataclass(kw_only=True)
class InputOptions(FileOptions):
    """How the inputs become a graph."""

    unweighted: bool = False
    repeats: str = "max"
    unit: str = "papers"
    min_count: int | None = None
    thesaurus: Any = None
    links: str | None = None
    top_k: int | None = None
    min_weight: float = 0.0
    max_citations: int | None = None

    backend: str = "auto"
    device: int | None = None
    device_memory: int | str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.weight = None if self.unweighted else self.weight
        self.abstracts = self.links in ("words", "both") or None
        self.only, self.exclude = map(load_paper_list, (self.only, self.exclude))
        self.thesaurus = load_thesaurus(self.thesaurus)
        self.years, self.types = parse_years(self.years), parse_types(self.types)

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "abstracts"]

    def hardware(self, client: Any = None) -> Hardware:
        """Fails if a backend that was asked for by name cannot run."""
        hardware = Hardware.of(self.backend, self.device, self.device_memory, client)
        check_backend(hardware)
        return hardware

    def for_files(self) -> FileOptions:
        """Without the others, which may hold objects that cannot be sent to a worker."""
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
        if self.level is not None and self.communities is not None:
            raise MoncError("Give only one of level and communities.")
        if self.communities is not None:
            check_count("communities", self.communities)

    @property
    def seed_file(self) -> Path | None:
        seeds = self.seeds
        return (
            as_path(seeds) if isinstance(seeds, str | os.PathLike) and seeds not in KINDS else None
        )

    def further_files(self) -> list[Path]:
        """Those that the run reads beside its inputs."""
        lists = self.only, self.exclude, self.thesaurus
        return list(filter(None, [self.seed_file, *(getattr(own, "path", None) for own in lists)]))

    def reported(self) -> dict[str, Any]:
        """Those that the result names, beside the options of its growth."""
        names = "citations", "years", "types", "repeats", "top_k", "min_weight", "max_citations"
        return {name: getattr(self, name) for name in names}
