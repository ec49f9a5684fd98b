"""From what the user gives to the parameters of OpenAlex's list of works."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from monc_gpu.errors import MoncError, shorten, warn
from monc_gpu.inputs.detection import detect_format
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.files.unpacking import open_one_file
from monc_gpu.inputs.papers.formats import RECORD_READERS
from monc_gpu.inputs.papers.selection import Years, parse_types, parse_years
from monc_gpu.inputs.papers.spelling import find_dois
from monc_gpu.inputs.reading import read_records
from monc_gpu.support.paths import as_path
from monc_gpu.support.writing.atomic import PathLike

MOST_VALUES, MOST_CHARACTERS = 100, 3000  # of one filter
_PASSED_ON = re.compile(r"search(?:\.[\w.]+)?|sort|corpus|include_xpac|oql")
_OF_THE_PAGE = re.compile(r"page|per.page|cursor|select|view|id|group.by|mailto|api_key|ui|zoom")
_IN_TITLES = "search.title_and_abstract"
_QUOTED = re.compile(r'"[^"]*"')
_SEMANTIC = re.compile(r"semantic\.search:|search\.semantic:|\bis similar to\b")
_OQL_FOR_WORKS = re.compile(r"(?is)\s*(?:get\s+)?works\b(?!.*\bgroup\s+(?:those\s+works\s+)?by\b)")
_PMID = re.compile(r"(?i)(?:pmid:? ?|https?://pubmed\.ncbi\.nlm\.nih\.gov/)?(\d{1,9})(?:\.0|/)?")
_LIKE_A_FILE = re.compile(r"(?i)\S+\.(?:txt|csv|tsv|ris|bib|xlsx?|xml|nbib|zip)")


class Search(NamedTuple):
    """Either one query, or works by their ids."""

    parameters: dict[str, str]
    filters: list[str]
    dois: list[str]
    pmids: list[str]

    @property
    def is_a_search(self) -> bool:
        return ".search" in ",".join(self.filters) or any(
            name.startswith(("search", "oql")) for name in self.parameters
        )

    def queries(self) -> list[dict[str, str]]:
        by_id = [*any_of("doi", self.dois), *any_of("pmid", self.pmids)]
        lists = [[own, *self.filters] for own in by_id] or [self.filters]
        return [self.parameters | ({"filter": ",".join(own)} if own else {}) for own in lists]


def any_of(field: str, values: list[str]) -> Iterator[str]:
    """Filters that together ask for all the values."""
    chunk: list[str] = []
    for value in values:
        if len(chunk) == MOST_VALUES or sum(map(len, chunk)) + len(value) > MOST_CHARACTERS:
            yield f"{field}:{'|'.join(chunk)}"
            chunk = []
        chunk.append(value)
    if chunk:
        yield f"{field}:{'|'.join(chunk)}"


def parse_search(
    query: PathLike, years: Years, types: str | Iterable[str] | None, filter: str | None
) -> Search:
    filters, text = (
        [*_of_years(years), *_of_types(types), *[filter or ""] * bool(filter)],
        os.fspath(query).strip(),
    )
    if re.match(r"(?i)https?://|(?:api\.)?openalex\.org/", text):
        parameters, own = _in_address(text)
        if "oql" in parameters and own + filters:
            raise MoncError(
                "An advanced search takes no --years, --types or --filter. Add the condition on "
                "openalex.org and copy the address again, or choose the papers in monc run."
            )
        return _checked(Search(parameters, own + filters, [], []))
    if os.path.isfile(path := as_path(text)):
        return Search({}, filters, *_ids_in(path))
    if not isinstance(query, str) or _LIKE_A_FILE.fullmatch(text):
        raise MoncError(f"{text}: there is no such file. Check the path.")
    if not (text or filter):
        raise MoncError("There is nothing to search for. Give some words, or --filter.")
    words = " ".join(text.split())
    return _checked(Search({_IN_TITLES: words} if words else {}, filters, [], []))


def _checked(search: Search) -> Search:
    """With wildcards in the field that allows them."""
    parameters = dict(search.parameters)
    oql = _QUOTED.sub("", parameters.get("oql", ""))
    if "search.semantic" in parameters or _SEMANTIC.search(",".join([oql, *search.filters])):
        raise MoncError(
            "This is a semantic search, of which OpenAlex gives only the 50 nearest works. Search for "
            "words instead, or export those works on openalex.org and give that file."
        )
    if re.search(r"[*?]", _QUOTED.sub("", parameters.get(_IN_TITLES, ""))):
        parameters[f"{_IN_TITLES}.exact"] = parameters.pop(_IN_TITLES)
    return search._replace(parameters=parameters)


def _of_years(years: Years) -> list[str]:
    first, last = parse_years(years) or (None, None)
    if first and last:
        return [f"publication_year:{first}" + f"-{last}" * (last != first)]
    return (
        [f"publication_year:>{first - 1}"]
        if first
        else [f"publication_year:<{last + 1}"]
        if last
        else []
    )


def _of_types(types: str | Iterable[str] | None) -> list[str]:
    names = ["-".join(name.lower().split()) for name in parse_types(types) or ()]
    return [f"type:{'|'.join(names)}"] * bool(names)


def _in_address(address: str) -> tuple[dict[str, str], list[str]]:
    """Only its query is used: no request goes to the address itself."""
    parts = urlsplit(address if "//" in address else f"https://{address}")
    pairs = parse_qsl(parts.query)
    parameters = {name: value for name, value in pairs if _PASSED_ON.fullmatch(name)}
    filters = [value for name, value in pairs if name == "filter"]
    is_a_list = parts.path.rstrip("/") == "/works" and (
        filters or any("search" in name for name in parameters)
    )
    if "oql" in parameters:
        is_a_list = bool(_OQL_FOR_WORKS.match(_QUOTED.sub("", parameters["oql"])))
    if not is_a_list:
        raise MoncError(
            "This address is no search for works. On openalex.org, search or filter the works, and "
            "copy the address of the list, which begins https://openalex.org/works? or https://openalex.org/q?"
        )
    for name, _ in pairs:
        if name not in (*parameters, "filter") and not _OF_THE_PAGE.fullmatch(name):
            warn(f"The part {shorten(name)} of the address was not used. Check the count.")
    return parameters, filters


def _ids_in(path: Path) -> tuple[list[str], list[str]]:
    """The DOIs and PubMed ids of an export's papers, or of a list with one a line."""
    source = open_one_file(path, FileOptions())
    if source.name != str(path) or detect_format(source) in RECORD_READERS:
        rows = [(r.doi, _pmid_in(r.id), r.title or r.id) for r in read_records(path)]
    else:
        lines = [line.strip(' \t",;') for line in source.split_lines]
        cells = (re.sub(r'[;"]+(?=[\s;"]|$)|"|;(?!\d-\w\b)', " ", line) for line in lines)
        rows = [
            ("".join(find_dois(own)[:1]), _pmid_in(line, bare=True), line)
            for own, line in zip(cells, lines, strict=True)
            if line
        ]
        rows = rows[not any(rows[0][:2]) :] if rows else rows  # a header
    dois = [doi for doi, _, _ in rows if doi and "|" not in doi]
    pmids = [pmid for doi, pmid, _ in rows if pmid and not doi]
    without = [name for doi, pmid, name in rows if not (doi or pmid) or "|" in doi]
    if not (dois or pmids):
        raise MoncError(
            f"{path}: it holds no DOIs or PubMed ids. Give an export with them, or write one a line."
        )
    if without:
        warn(
            f"{path}: {len(without):,} entries have no usable DOI or PubMed id, such as {shorten(without[0])}."
        )
    return sorted(set(dois)), sorted(set(pmids))


def _pmid_in(text: str, bare: bool = False) -> str:
    """A number alone is one only in a list of ids."""
    match = _PMID.fullmatch(text)
    return match[1] if match and (bare or not text[0].isdecimal()) else ""
