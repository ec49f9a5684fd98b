"""All the options of a run, with the files that they name already read."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from monc_gpu.errors import require
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.reading import file_options
from monc_gpu.inputs.thesaurus import load_thesaurus
from monc_gpu.support.options import (
    SEED_KINDS,
    BackendOptions,
    CommonOptions,
    GrowthOptions,
    LongRunOptions,
    NetworkOptions,
    ReportOptions,
    TopicOptions,
)
from monc_gpu.support.paths import as_path

from .machine import Machine


class RunOptions(NamedTuple):
    files: FileOptions = FileOptions()
    network: NetworkOptions = NetworkOptions()
    growth: GrowthOptions = GrowthOptions()
    topics: TopicOptions = TopicOptions()
    backend: BackendOptions = BackendOptions()
    long_run: LongRunOptions = LongRunOptions()
    common: CommonOptions = CommonOptions()
    report: ReportOptions = ReportOptions()

    @staticmethod
    def of(given: Mapping[str, Any]) -> RunOptions:
        """From keywords or parsed flags. What they lack has its default."""
        network = NetworkOptions.of(given)
        needs_all = network.links in ("words", "both") or given.get("full_records")
        return RunOptions(
            files=file_options(given, abstracts=needs_all or None),
            network=replace(network, thesaurus=load_thesaurus(network.thesaurus)),
            growth=GrowthOptions.of(given),
            topics=TopicOptions.of(given),
            backend=BackendOptions.of(given),
            long_run=LongRunOptions.of(given),
            common=CommonOptions.of(given),
            report=ReportOptions.of(given),
        )

    def open_machine(self) -> Machine:
        """This one, or the workers of the scheduler's cluster."""
        if self.long_run.scheduler is None:
            return Machine(self.backend)
        require("distributed", "A Dask cluster")
        from .cluster.runner import Cluster

        return Cluster(self.backend, self.long_run.scheduler)

    @property
    def seed_file(self) -> Path | None:
        seeds = self.growth.seeds
        is_a_file = isinstance(seeds, str | os.PathLike) and seeds not in SEED_KINDS
        return as_path(seeds) if is_a_file else None

    def further_files(self) -> list[Path]:
        """Those that the run reads beside its inputs."""
        lists = self.files.only, self.files.exclude, self.network.thesaurus
        return list(filter(None, [self.seed_file, *(getattr(own, "path", None) for own in lists)]))

    def of_the_input(self) -> dict[str, Any]:
        """Those that the result of a whole run names, beside the options of its growth."""
        given = vars(self.files) | vars(self.network)
        names = "citations", "years", "types", "repeats", "top_k", "min_weight", "max_citations"
        return {name: given[name] for name in names}
