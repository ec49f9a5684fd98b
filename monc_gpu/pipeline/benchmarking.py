"""A whole job on a GPU and on the CPU, on made-up papers: whether they agree, and what each takes."""

from __future__ import annotations

import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from monc_gpu.errors import MoncError, MoncWarning
from monc_gpu.inputs.papers.cleaning import clean_fields
from monc_gpu.inputs.papers.table import PaperTable, concatenate_tables, consecutive_lists
from monc_gpu.result.hierarchy import Hierarchy
from monc_gpu.support import parallel
from monc_gpu.support.arrays import is_integer
from monc_gpu.support.arrow_texts import join_rowwise

from .parity import checked_card
from .run import run

TOP_K, MAX_SIZE = 30, 200
THEME, FIELD = 90, 30  # papers of a theme, and themes of a field
WARM_UP = 400  # works


class Line(NamedTuple):
    stage: str
    cpu: float  # seconds
    cuda: float
    same: bool | None = None  # the results; None where the stage has none of its own


class Benchmark(NamedTuple):
    """Printed, it is a table in Markdown."""

    setting: str
    lines: list[Line]

    @property
    def agrees(self) -> bool:
        return all(line.same is not False for line in self.lines)

    def __str__(self) -> str:
        verdict = {True: "same", False: "DIFFERENT", None: ""}
        rows = (
            f"| {stage} | {cpu:.2f} | {gpu:.2f} | {cpu / gpu:.1f} | {verdict[same]} |"
            for stage, cpu, gpu, same in self.lines
        )
        head = "| stage | cpu, s | cuda, s | times faster | result |\n|---|---|---|---|---|"
        return "\n".join([self.setting, "", head, *rows])


def benchmark(
    works: int = 100_000, *, device: int | None = None, device_memory: int | str | None = None
) -> Benchmark:
    """Does what `monc benchmark` does: the parity check, and each stage after reading on both backends."""
    if not is_integer(works) or works < 2 * THEME:
        raise MoncError(f"The benchmark needs at least {2 * THEME} works. Give a higher number.")
    card, shared = checked_card(device), {"device": device, "device_memory": device_memory}
    shared |= {"top_k": TOP_K, "max_size": MAX_SIZE, "seeds": "greedy-cliques"}
    both = [shared | {"backend": name} for name in ("cpu", "cuda")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MoncWarning)
        for options in both if works > WARM_UP else ():
            _time_run(made_up_works(WARM_UP), options)
        papers = made_up_works(works)
        on_cpu, on_gpu = (_time_run(papers, options) for options in both)
    same = _compare_runs(on_cpu, on_gpu)
    lines = [
        Line(name, on_cpu.seconds[name], on_gpu.seconds[name], same.get(name)) for name in _STAGES
    ]
    setting = (
        f"{parallel.thread_count()} threads; {card.name}, {card.versions()}; {works:,} made-up works "
        f"with --top-k {TOP_K} --max-size {MAX_SIZE}. The parity check passed."
    )
    return Benchmark(setting, lines)


_STAGES = "coupling", "seeding", "growth", "topics", "naming", "map", "all after reading"


def _time_run(papers: PaperTable, options: dict[str, Any]) -> Hierarchy:
    started = time.perf_counter()
    h = run(papers, **options)
    h.seconds.update({"coupling": h.seconds["reading"], _STAGES[-1]: time.perf_counter() - started})
    return h


def _compare_runs(a: Hierarchy, b: Hierarchy) -> dict[str, bool]:
    def results(h: Hierarchy) -> dict[str, list[Any]]:
        return {
            "coupling": [h.graph.indptr, h.graph.indices, h.graph.weights],
            "seeding": [*h.forest.seeds, h.seed_of_node],
            "growth": [h.forest.offsets, h.forest.join, h.forest.node],
            "topics": [[len(h.topics())], *(topic.members for topic in h.topics())],
        }

    theirs = results(b)
    return {name: all(map(np.array_equal, ours, theirs[name])) for name, ours in results(a).items()}


def made_up_works(count: int) -> PaperTable:
    """Each cites works of its theme, of its field and of all science, a few of them very often."""
    rng = np.random.default_rng(1)
    sizes = np.maximum(rng.lognormal(3.5, 0.5, count).astype(np.int64), 5)
    theme = rng.permutation(count) // THEME
    own, reach = np.repeat(theme, sizes), rng.choice(3, sizes.sum(), p=[0.4, 0.3, 0.3])
    pool = np.array([400, 20_000, 5 * count], np.int64)[reach]
    rank = ((1 + rng.random(len(own)) * (pool**0.2 - 1)) ** 5).astype(np.int64)
    cited = 10**10 * (1 + reach) + np.choose(reach, [own, own // FIELD, 0]) * pool + rank

    def texts(start: str, numbers: Any) -> Any:
        return join_rowwise("", start, pa.array(numbers).cast(pa.large_string()))

    fields = {
        "id": texts("W", 1 + np.arange(count, dtype=np.int64)),
        "title": texts("theme", theme),
    }
    return concatenate_tables([clean_fields(fields, consecutive_lists(sizes), texts("W", cited))])
