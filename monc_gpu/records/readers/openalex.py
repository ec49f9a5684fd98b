"""OpenAlex's works in JSON."""

from __future__ import annotations

from collections.abc import Iterator

from monc_gpu.files.json_values import list_at, text_at, value_at, values
from monc_gpu.files.source import Source
from monc_gpu.records.record import Record, new_record


def read_openalex(source: Source) -> Iterator[Record]:
    for line, value in values(source):
        for page in value if isinstance(value, list) else [value]:
            for work in (
                list_at(page, "results") if value_at(page, "results") is not None else [page]
            ):
                id, cited = text_at(work, "id"), value_at(work, "referenced_works")
                if not id or not isinstance(cited, list | None):
                    raise source.error(
                        line,
                        "this JSON is neither OpenAlex works, each with an id and a list of "
                        "referenced_works, nor a VOSviewer network. Download it again with those.",
                    )
                authors = (
                    text_at(a, "author", "display_name") for a in list_at(work, "authorships")
                )
                keywords = (text_at(k, "display_name") for k in list_at(work, "keywords"))
                yield new_record(
                    "OpenAlex",
                    [text for reference in cited or () if (text := text_at(reference))],
                    id=id,
                    title=text_at(work, "title") or text_at(work, "display_name"),
                    year=text_at(work, "publication_year"),
                    doi=text_at(work, "doi"),
                    authors="; ".join(authors),
                    source=text_at(work, "primary_location", "source", "display_name"),
                    keywords="; ".join(keywords),
                    doc_type=text_at(work, "type"),
                )
