"""The papers of a run as Web of Science's plain text, which bibliometrix, VOSviewer and CiteSpace read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from monc_gpu.describing.field_numbers import need_corpus
from monc_gpu.errors import MoncError
from monc_gpu.inputs.papers.authorship import split_list
from monc_gpu.inputs.papers.person_names import parse_name, split_name
from monc_gpu.inputs.papers.spelling import ORCID
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.networks.graph import Graph
from monc_gpu.networks.identities.affiliations import first_part_of, institution_key, institution_of
from monc_gpu.networks.identities.countries import country_of, without_contact
from monc_gpu.networks.identities.people import DROPPED
from monc_gpu.networks.papers import FullRecords, Papers
from monc_gpu.support.safe_text import one_line

_HEAD = "FN Clarivate Analytics Web of Science\nVR 1.0\n"
_RESEARCHER_ID = re.compile(r"[A-Z]{1,3}-\d{4}-\d{4}")
_AS_IN_WOS = {"United States": "USA", "China": "Peoples R China"}
_ARTICLE = re.compile(r"(?i)(?:journal.?)?article|jour")
UNKNOWN_INSTITUTION = "Unknown institution"


def write_wos(graph: Graph, rows: Iterable[int] | None, path: Path) -> None:
    """The papers in these rows of the corpus, or else all."""
    papers = need_corpus(graph)
    if not papers.full_records:
        raise MoncError(
            "This run holds only a part of each record, as its input had over 300 MB or an earlier release "
            "stored it. Run it again with --full-records, and with --previous to keep its topics."
        )
    records = _Records(papers, papers.full_records, graph.paper_ids)
    with open(path, "w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.write(_HEAD)
        for row in range(len(papers.titles)) if rows is None else rows:
            file.write("\n".join(records.lines(row)) + "\nER\n\n")
        file.write("EF\n")


class _Records:
    def __init__(self, papers: Papers, full: FullRecords, ids: Sequence[Any]) -> None:
        self._papers, self._full, self._ids = papers, full, ids
        self._people, self._spellings = papers.people.names[:], full.spellings[:]
        self._renamed = {institution_key(label): new for label, new in papers.thesaurus.items()}
        self._short_name, self._rewrite = cache(_short_name), cache(self._rewrite_address)

    def lines(self, row: int) -> Iterator[str]:
        """In Web of Science's order, in which readers look for them: PT begins a record, and UT ends it."""
        papers, full = self._papers, self._full

        def text(column: Sequence[Any] | None) -> str:
            return "" if column is None or column[row] is None else str(column[row])

        others = full.other_fields[row].splitlines()
        yield others.pop(0) if others and others[0].startswith("PT ") else "PT J"
        short, whole, ids = self._list_authors(row)
        institutions = papers.institutions
        issns, doc_type = split_list(text(papers.issns)), text(papers.doc_types)
        # bibliometrix ends a reference at a semicolon.
        references = [
            self._spellings[at].replace("; ", ", ") for at in full.references.get(row).tolist()
        ]
        fields: dict[str, str | list[str]] = {
            "AU": short,
            "AF": whole,
            "TI": papers.titles[row],
            "SO": papers.shown_sources[row],
            "DT": "Article"
            if _ARTICLE.fullmatch(doc_type)
            else doc_type[:1].upper() + doc_type[1:],
            "DE": self._replace_keywords(full.author_keywords[row]),
            "ID": self._replace_keywords(full.index_keywords[row]),
            "AB": text(papers.abstracts),
            "C1": self._list_addresses(row),
            "C3": "; ".join(
                institutions.spellings[id] for id in institutions.of_paper.get(row).tolist()
            ),
            "RI": "; ".join(f"{name}/{id}" for name, id in ids if _RESEARCHER_ID.fullmatch(id)),
            "OI": "; ".join(f"{name}/{id}" for name, id in ids if ORCID.fullmatch(id)),
            "CR": references,
            "NR": str(len(references)),
            "TC": text(papers.times_cited),
            "SN": issns[0],
            "EI": "; ".join(issns[1:]),
            "PY": text(papers.years),
            "VL": text(papers.volumes),
            "IS": text(papers.issues),
            "BP": text(papers.pages),
            "EP": text(papers.last_pages),
            "DI": papers.dois[row],
        }
        for tag, value in fields.items():
            entries = (
                one_line(own).strip() for own in ([value] if isinstance(value, str) else value)
            )
            for place, entry in enumerate(filter(None, entries)):
                yield f"{'  ' if place else tag} {entry}"
        yield from filter(str.strip, others)
        yield f"UT {one_line(self._ids[row])}"

    def _list_authors(self, row: int) -> tuple[list[str], list[str], list[tuple[str, str]]]:
        """Their short names, the names under which the run counts them, and pairs of that and an id."""
        papers, people = self._papers, self._papers.people.of_mention.get(row).tolist()
        given = split_list(papers.authors[row], len(people))
        ids = split_list(papers.author_ids[row] if papers.author_ids else "", len(people))
        short, whole, named_ids = [], [], []
        for person, spelling, own in zip(people, given, ids, strict=True):
            if person != DROPPED and spelling:
                name = self._people[person] if person >= 0 else spelling
                is_replaced = person >= 0 and papers.people.is_replaced[person]
                is_clearer = "," in name and "," not in spelling and "." not in spelling
                short.append(self._short_name(name if is_replaced or is_clearer else spelling))
                whole.append(name)
                named_ids += [(name, id) for id in own.split()]
        return short, whole, named_ids

    def _replace_keywords(self, keywords: str) -> str:
        replaced = (self._papers.thesaurus.get(fold_name(own), own) for own in split_list(keywords))
        return "; ".join({fold_name(own): own for own in replaced if own}.values())

    def _list_addresses(self, row: int) -> list[str]:
        papers = self._papers
        assert papers.addresses and papers.unified_institutions and papers.is_from_wos is not None
        addresses = list(dict.fromkeys(filter(None, split_list(papers.addresses[row]))))
        if addresses and all(len(own) == 2 for own in addresses):
            # OpenAlex gives countries and institutions apart, so only one country tells where they are.
            names = dict.fromkeys(filter(None, split_list(papers.unified_institutions[row])))
            first_parts = names if len(addresses) == 1 else [UNKNOWN_INSTITUTION] * bool(names)
            countries = [_AS_IN_WOS.get(own, own) for own in map(country_of, addresses)]
            addresses = [f"{name}, {own}" for name in first_parts for own in countries] or countries
        return [self._rewrite(own, bool(papers.is_from_wos[row])) for own in addresses]

    def _rewrite_address(self, address: str, is_from_wos: bool) -> str:
        """The organisation comes first, and only the end has a full stop, as bibliometrix splits there."""
        organisation = (first_part_of if is_from_wos else institution_of)(address)
        parts = [own for part in without_contact(address).split(",") if (own := part.strip())]
        if organisation:
            others = (part for part in parts if part != organisation)
            parts = [self._renamed.get(institution_key(organisation)) or organisation, *others]
        if parts and (country := self._renamed.get(institution_key(country_of(address)))):
            parts[-1] = country
        return ", ".join(parts).replace(".", "") + "." * bool(parts)


def _short_name(name: str) -> str:
    """As in "Royle, JA"."""
    surname, given = split_name(name := re.sub(r" \(\d+\)$", "", name))
    if not given or re.fullmatch(r"[^,]+, [^\W\da-z]+", name) or not (parsed := parse_name(name)):
        return name
    return f"{surname}, {parsed.initials.upper()}"
