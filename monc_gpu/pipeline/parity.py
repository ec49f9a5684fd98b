"""The one check of a card: every kernel must give the CPU's results on small, made-up inputs."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from monc_gpu.errors import BackendError
from monc_gpu.growth.backends.cuda import trial as growth_trial
from monc_gpu.growth.seeds.seeding import find_seeds
from monc_gpu.networks.coupling.rows import add_masks, build_incidence, iterate_rows
from monc_gpu.networks.coupling.salton_rows import Links, Rarity, TopK
from monc_gpu.networks.graph import Graph
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.gpu.device import Device, DeviceError, device_lock, get_device
from monc_gpu.support.work import ON_CPU, Part, Runner, Work
from monc_gpu.topics.engine import trial as topics_trial
from monc_gpu.topics.search import run_search

_checked: dict[int, Device] = {}


class _OnCard(NamedTuple):
    device: Device
    backend: str = "cuda"

    def run(self, work: Work[Part]) -> Generator[Part, None, None]:
        yield from (part for _, part in work.on_gpu(*work.data, work.items, self.device, None))


def checked_card(number: int | None) -> Device:
    """The device, which is checked at its first use in a process."""
    number = number or 0
    with device_lock:
        if number not in _checked:
            _check(device := get_device(number))
            _checked[number] = device
    return _checked[number]


def _check(device: Device) -> None:
    try:
        differing = next(_differing_stages(device), None)
    except DeviceError as error:
        raise BackendError(
            f"The kernels do not run on {device.name} ({error.cause}). {device.how_to_install()}"
        ) from error
    if differing:
        raise BackendError(
            f"{device.name} failed the parity check of the {differing}. Use --backend cpu, and "
            "report the output of monc doctor."
        )


def _differing_stages(device: Device) -> Iterator[str]:
    card = _OnCard(device)
    if not growth_trial.agrees_with_cpu(device):
        yield "growth"
    for name, trial in ("coupling", _couple), ("seeding", _find_cliques):
        if not np.array_equal(trial(card), trial(ON_CPU)):
            yield name
    net, tags = topics_trial.trial_graph()
    expected = run_search(lambda engine: dict(topics_trial.run_passes(engine)), net, tags, ON_CPU)
    compare = partial(topics_trial.first_differing_pass, expected=expected)
    if differing := run_search(compare, net, tags, card):
        yield f"topic search ({differing})"


def _couple(runner: Runner) -> Array:
    """Papers with many equal weights, and a few much-cited works."""
    rng = np.random.default_rng(1)
    cited = Sets.of(np.unique(np.floor(120 * rng.random(2 + i % 7) ** 3)) for i in range(90))
    worth = 1 + np.arange(cited.members.max() + 1, dtype=np.int64) // 8
    rarity = Rarity(worth, np.zeros(0), cited.sums(worth[cited.members]))
    incidence = add_masks(build_incidence(cited, cited.sizes, 0.0, None, rarity))
    _, *networks = zip(*iterate_rows(incidence, TopK(5, 3), runner), strict=True)
    return np.concatenate([Links.stacked(list(own)).as_matrix().toarray() for own in networks])


def _find_cliques(runner: Runner) -> Array:
    rng, nodes = np.random.default_rng(1), np.arange(40, dtype=np.int32)
    a, b = rng.integers(0, len(nodes), (2, 300))
    graph = Graph.from_pairs(len(nodes), a, b, rng.integers(1, 4, len(a)) / 3)
    seeds = find_seeds(graph, graph.in_fixed_point(), "greedy-cliques", nodes, runner)
    return np.concatenate([*seeds.sets, seeds.of_node])
