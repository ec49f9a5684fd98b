"""Which papers have been retracted. The notice of a retraction is not one of them."""

from __future__ import annotations

from typing import Any

import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import join_rowwise, matches

RETRACTED_TYPE = "Retracted Publication"
IN_TYPE = r"(?i)\bretracted\b"
IN_TITLE = r"(?i)^\[?retracted(?: article| paper| chapter)? ?[:\]] *| *\(retracted article.*\)$"


def are_retracted(titles: Any, doc_types: Any) -> Array:
    return matches(titles, IN_TITLE) | matches(doc_types, IN_TYPE)


def mark_titles(titles: Any, doc_types: Any) -> Any:
    """So that a retraction shows wherever the paper does."""
    unmarked = matches(doc_types, IN_TYPE) & ~matches(titles, IN_TITLE)
    if not unmarked.any():
        return titles
    return pc.if_else(pa.array(unmarked), join_rowwise(" ", "RETRACTED:", titles), titles)
