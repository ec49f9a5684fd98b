"""Data as text for the page, in a form that a browser inflates by itself."""

from __future__ import annotations

import base64
import json
from typing import Any

import numpy as np
from isal import isal_zlib

from monc_gpu.support.arrays import Array


def deflate_bytes(data: bytes) -> str:
    return base64.b64encode(isal_zlib.compress(data, 2)).decode()


def deflate_json(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return deflate_bytes(text.encode("utf-8", "replace"))


def deflate_array(values: Array, dtype: str) -> str:
    """The first byte of every value, then the second and so on, as the high bytes differ little."""
    little = values.astype(dtype)
    return deflate_bytes(little.view(np.uint8).reshape(-1, little.itemsize).T.tobytes())
