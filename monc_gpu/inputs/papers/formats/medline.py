"""PubMed's MEDLINE format. It has no references."""

from __future__ import annotations

import re
from collections.abc import Iterator

from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.papers.cleaning import Entry, entry
from monc_gpu.inputs.papers.spelling import ORCID

_TAG = re.compile(r"([A-Z][A-Z\d]{1,3}) {0,2}[-–—](?: |$)(.*)")


def read_medline(source: Source) -> Iterator[Entry]:
    fields: dict[str, list[str]] = {}
    values = [""]
    for line in source.lines():
        match = _TAG.match(line)
        if not match:
            values[-1] = f"{values[-1]} {line.strip()}".strip()
            continue
        if match[1] == "PMID":
            if "PMID" in fields:
                yield _record(fields)
            fields = {}
        if match[1] == "AUID":  # it follows its author
            values = fields.setdefault(f"AUID {len(fields.get('AU', ()))}", [])
        else:
            values = fields.setdefault(match[1], [])
        values.append(match[2].strip())
    if "PMID" in fields:
        yield _record(fields)


def _record(fields: dict[str, list[str]]) -> Entry:
    def text(*tags: str) -> str:
        return next(("; ".join(fields[tag]) for tag in tags if tag in fields), "")

    ids = (id for tag in ("LID", "AID") for id in fields.get(tag, ()))
    orcids = (ORCID.findall(text(f"AUID {i + 1}")) for i in range(len(fields.get("AU", ()))))
    headings = (heading.replace("*", "").partition("/")[0] for heading in fields.get("MH", ()))
    return entry(
        "PubMed",
        [],
        id=f"PMID:{text('PMID')}",
        title=text("TI", "BTI", "TT"),
        year=text("DP", "DEP"),
        doi=next((id for id in ids if id.endswith("[doi]")), ""),
        authors=text("AU", "FAU", "CN"),
        source=text("JT", "TA", "BTI"),
        full_names=text("FAU"),
        author_ids="; ".join(map(" ".join, orcids)),
        addresses=text("AD"),
        issn=text("IS"),
        keywords=text("OT"),
        index_keywords="; ".join(headings),
        doc_type=text("PT"),
        abstract=text("AB", "OAB"),
        volume=text("VI"),
        issue=text("IP"),
        page=text("PG"),
    )
