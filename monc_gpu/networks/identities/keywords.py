"""The two kinds of keywords. They are never mixed unless the user asks for it."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyarrow import compute as pc

from monc_gpu.errors import MoncError, shorten
from monc_gpu.inputs.papers.table import PaperTable
from monc_gpu.support.arrow_texts import is_empty, join_rowwise
from monc_gpu.support.options import KEYWORD_KINDS


def choose_keyword_kind(table: PaperTable, asked: str | None) -> str:
    if asked is not None and asked not in KEYWORD_KINDS:
        raise MoncError(
            f"keywords must be one of {', '.join(KEYWORD_KINDS)}, not {shorten(asked)}."
        )
    by_authors, by_index = (
        np.count_nonzero(~is_empty(table[name])) for name in ("keywords", "index_keywords")
    )
    return asked or ("index" if by_index > 2 * by_authors else "author")


def keywords_of_kind(table: PaperTable, kind: str) -> Any:
    if kind == "all":
        return pc.utf8_trim(join_rowwise("; ", table["keywords"], table["index_keywords"]), "; ")
    return table["keywords" if kind == "author" else "index_keywords"]
