"""A Numba pipeline for functions that only other compiled functions call.

Numba optimises every function with all that it calls, and turns it into machine code. For a helper
both are wasted, as the same is done again for each kernel that it is linked into. Leaving them out
needs some of Numba's internals, so releases that this was not tested with take the usual way.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.compiler import Compiler

TESTED_RELEASES = (0, 60), (0, 68)  # the first and the last
_NO_MACHINE_CODE = SimpleNamespace(
    get_pointer_to_function=lambda name: 0, codegen=SimpleNamespace(set_env=lambda name, env: None)
)


class _LinkedOnly(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        context = self.state.targetctx = self.state.targetctx.subtarget()
        library = self.state.library = context.codegen().create_library("helper")
        usual, layout = context.get_executable, library.codegen._data_layout

        def finish_without_machine_code() -> None:
            library._finalize_dynamic_globals()
            library._finalized = True

        def executable(of: Any, *details: Any) -> Any:
            return usual(_NO_MACHINE_CODE if of is library else of, *details)

        library._optimize_functions = lambda module: setattr(module, "data_layout", layout)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = finish_without_machine_code
        context.get_executable = executable


def helper_options() -> dict[str, Any]:
    """For `numba.njit`."""
    first, last = TESTED_RELEASES
    if first <= numba.version_info.short <= last:
        return {"pipeline_class": _LinkedOnly, "cache": False}
    return {}
