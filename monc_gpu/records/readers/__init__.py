"""One reader for each format of bibliographic export."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from monc_gpu.files.source import Source
from monc_gpu.records.record import Record

from .bibtex import read_bibtex
from .columns import ANY_TABLE, DIALECTS
from .frames import read_parquet_papers
from .json_works import read_json_works
from .medline import read_medline
from .pubmed_xml import read_pubmed_xml
from .ris import read_ris
from .scopus_text import read_scopus_text
from .tables import read_record_table
from .tagged import TAGGED_READERS
from .wos_text import read_wos

RECORD_READERS: dict[str, Callable[[Source], Iterable[Record]]] = {
    "wos": read_wos,
    "ris": read_ris,
    "bibtex": read_bibtex,
    "scopus-text": read_scopus_text,
    "medline": read_medline,
    "pubmed-xml": read_pubmed_xml,
    "paper-parquet": read_parquet_papers,
    **TAGGED_READERS,
    **dict.fromkeys(("openalex", "crossref", "semantic-scholar"), read_json_works),
    **{dialect.format: read_record_table for dialect in (*DIALECTS, ANY_TABLE)},
}
