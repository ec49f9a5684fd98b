"""One reader for each format of bibliographic export."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from monc_gpu.files.source import Source
from monc_gpu.records.record import Record

from . import bibtex, openalex, tables, tagged

RECORD_READERS: dict[str, Callable[[Source], Iterable[Record]]] = {
    "wos": tagged.read_wos,
    "ris": tagged.read_ris,
    "bibtex": bibtex.read_bibtex,
    "openalex": openalex.read_openalex,
    **{dialect.format: tables.read_record_table for dialect in tables.DIALECTS},
}
