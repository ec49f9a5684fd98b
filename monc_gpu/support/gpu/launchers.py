"""One typed launcher a kernel. CuPy itself checks neither the number nor the types of arguments."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from .device import Device, Stream

WARP, BLOCK = 32, 128  # threads of a community with short rows, and of any other block
# Entries read and link entries added. Even at one sector each and 100 GB/s, a launch stays far below
# the 2 s after which a display driver resets the card.
LAUNCH_WORK = 1 << 30

# name:dtype, in order; * marks a device array.
_TEAMS = "items:int32* block_starts:int64* block_lanes:uint8* first_block:int64"
_TABLES = "table_starts:int64* table_labels:int32* table_halves:uint32*"
SIGNATURES = {
    "advance": """
        indptr:int64* indices:uint32* weights:int64* link_inverse:float32* degree:int64*
        inverse_degree:float32* keys:int64* seed_offsets:int64* seed_members:int32*
        n:int64 one:float64 all_ties:int64 min_alpha:float64 max_size:int64
        queue:int64* queued:int64 taken:uint64* marks:uint64* mark_places:int64
        k_inters:int64* owners:uint32* mets:uint32* met_inverses:float32* lists:uint64* states:int64*
        row_node:int32* row_alpha:float64* row_k_in:int64*
        capacity:int64 places:int64 row_capacity:int64 first_slot:int64 work_limit:int64
        tally:uint64* out_paths:int64* out_node:int32* out_alpha:float64* out_k_in:int64*
        most_paths:int64 most_rows:int64""",
    "gather": "indices:uint32* inverse_degree:float32* entries:int64 link_inverse:float32*",
    "couple": """
        cited_offsets:int64* cited:int32* citing_offsets:int64* citing:uint32* share:int64*
        length:float64* n_works:float64* mask:int64* least_length:float64* least_cosine:float64
        heavy:int64 n:int64 k_by_cosine:int64 k_by_rarity:int64
        sums:uint64* owners:uint32* mets:uint32* met_weights:float64* places:int64 capacity:int64
        papers:int64* starts:int64* n_rows:int64
        counts:int64* out_nodes:int32* out_weights:float64*""",
    "cliques": """
        indptr:int64* indices:uint32* weights:int64* degree:int64* one:float64
        affinities:float64* widest:int64 roots:int64* n_roots:int64
        sizes:int32* out_nodes:int32* out_alphas:float64*""",
    "highest": f"""{_TEAMS} n_draws:int64
        offsets:int64* members:int32* values:float32* n_sets:int64 n:int64 out:uint64*""",
    "choose": f"""{_TEAMS} n_draws:int64 {_TABLES}
        indptr:int64* indices:uint32* weights:int64* degree:int64* tags:uint8* log_table:int64*
        labels:int32* chosen:int32* volumes:int64* is_awake:uint8* folds:int64*
        n:int64 width:int64 n_labels:int64 chance:float32 least_share:float32
        odds_total:int64 most:int64 price:int64 keeps_first:int64""",
    "apply": f"""{_TEAMS} n_draws:int64
        indptr:int64* indices:uint32* degree:int64* labels:int32* chosen:int32* volumes:int64*
        is_awake:uint8* n:int64 width:int64 n_labels:int64""",
    "aggregate": f"""{_TEAMS} {_TABLES}
        indptr:int64* indices:uint32* weights:int64* offsets:int64* members:int32* draw_of:int32*
        labels:int32* n:int64 width:int64 out_rows:uint64* out_links:int64*""",
    "match": f"""{_TEAMS} n_draws:int64 {_TABLES}
        offsets:int64* members:int32* set_sizes:int64* labels:int32* weight:int64* sizes:int64*
        n_sets:int64 n:int64 width:int64 n_labels:int64 out:uint64*""",
    "sharpen": f"""{_TEAMS} {_TABLES}
        indptr:int64* indices:uint32* weights:int64* degree:int64* offsets:int64* members:int32*
        chances:float32* out:int32*""",
    "vote": "choices:int32* votes:int32* n_rows:int64 n:int64 winners:int32*",
    "inner_links": f"""{_TEAMS}
        indptr:int64* indices:uint32* weights:int64* held_offsets:int64* held:int32*
        n_sets:int64 out:uint64*""",
}
FILES = {name: f"{name}.cu" for name in ("gather", "couple", "cliques")} | {"advance": "growth.cu"}
FILES |= {name: f"topics/{name}.cu" for name in SIGNATURES if name not in FILES}


def source_of(kernel: str, threads: int = BLOCK) -> str:
    """One text with its headers in place, so that CuPy's cache sees a change in any of them."""
    package = Path(__file__).parents[2]
    folder = package / "kernels"  # in a wheel; a checkout has it beside the package
    folder = folder if folder.is_dir() else package.parent / "kernels"

    path = folder / FILES[kernel]

    def header(include: re.Match[str]) -> str:
        return path.with_name(include[1]).read_text(encoding="utf-8")

    whole = re.sub(r'#include "(.+)"', header, path.read_text(encoding="utf-8"))
    return f"#define THREADS {threads}\n{whole}"


def parameters(kernel: str) -> dict[str, str]:
    return dict(item.split(":") for item in SIGNATURES[kernel].split())


def types_of(kernel: str) -> dict[str, np.dtype[Any]]:
    return {name: np.dtype(kind.rstrip("*")) for name, kind in parameters(kernel).items()}


class Launcher:
    def __init__(self, device: Device, name: str, threads: int = BLOCK) -> None:
        self._device, self._name, self._parameters = device, name, parameters(name)
        self.types = types_of(name)
        self._kernel, self._threads = device.compile(source_of(name, threads), name), threads

    def __call__(self, blocks: int, values: dict[str, Any], stream: Stream | None = None) -> None:
        """Takes the kernel's arguments from `values`, by name."""
        if not 1 <= blocks < 2**31:  # CuPy would turn a grid of 0 into 1
            raise ValueError(f"{self._name} cannot run on {blocks} blocks")
        arguments = []
        for name, kind in self._parameters.items():
            value, dtype = values[name], self.types[name]
            if not kind.endswith("*"):
                value = dtype.type(value)
            elif not (
                self._device.holds(value) and value.dtype == dtype and value.flags.c_contiguous
            ):
                raise TypeError(f"{self._name}: {name} must be a contiguous {dtype} device array")
            arguments.append(value)
        self._device.launch(self._kernel, blocks, self._threads, tuple(arguments), stream)
