"""A stand-in for a card, below the real CuPy and NVRTC.

`entry_points` leads CuPy's calls of the CUDA runtime and driver to a `Card`, which runs the kernels
on the CPU through cuda.h.
"""

from contextlib import contextmanager
from unittest import mock

from monc_gpu.pipeline import parity

from .kernels import ORDERS, build, parameter_names

__all__ = ["ORDERS", "build", "emulated", "parameter_names"]


@contextmanager
def emulated(first_use=False, **options):
    """Inside, `backend="cuda"` runs on a `Card` with these options.

    Only at its `first_use` does the card get the parity check, which takes seconds.
    """
    from .card import Card  # these two load the C library of Linux
    from .entry_points import plug_in

    check = parity._check if first_use else lambda device: None
    with plug_in(Card(**options)) as card, mock.patch.multiple(parity, _checked={}, _check=check):
        yield card
