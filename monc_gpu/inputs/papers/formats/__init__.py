"""One reader for each format of bibliographic export."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, table_of_entries
from monc_gpu.inputs.papers.table import PaperTable

from .bibtex import read_bibtex
from .columns import TABLE_FORMATS
from .frames import read_parquet_papers
from .json_works import read_json_works
from .medline import read_medline
from .ris import read_ris
from .scopus_text import read_scopus_text
from .tables import read_record_table
from .tagged import TAGGED_READERS
from .wos_text import read_wos
from .xml_records import read_endnote_xml, read_pubmed_xml

_ONE_BY_ONE: dict[str, Callable[[Source], Iterable[Entry]]] = {
    "ris": read_ris,
    "bibtex": read_bibtex,
    "scopus-text": read_scopus_text,
    "medline": read_medline,
    "pubmed-xml": read_pubmed_xml,
    "endnote-xml": read_endnote_xml,
    **TAGGED_READERS,
}


def _as_table(read: Callable[[Source], Iterable[Entry]], source: Source) -> PaperTable:
    return table_of_entries(read(source), loose_lists=True)


RECORD_READERS: dict[str, Callable[[Source], PaperTable]] = {
    "wos": read_wos,
    **{format: partial(_as_table, read) for format, read in _ONE_BY_ONE.items()},
    "paper-parquet": read_parquet_papers,
    **dict.fromkeys(("openalex", "crossref", "semantic-scholar"), read_json_works),
    **dict.fromkeys(TABLE_FORMATS, read_record_table),
}
