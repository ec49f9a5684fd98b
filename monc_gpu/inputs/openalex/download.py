"""`fetch()`: works from OpenAlex into a file. Nothing else in this package uses the network."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import pyarrow as pa

from monc_gpu.errors import MoncError, check_count, shorten, warn
from monc_gpu.inputs.files.json_values import list_at, text_at
from monc_gpu.inputs.papers.record import CITED_ONLY
from monc_gpu.inputs.papers.selection import Years
from monc_gpu.inputs.papers.spelling import find_dois
from monc_gpu.support import progress as bars
from monc_gpu.support.paths import as_path
from monc_gpu.support.progress import notify
from monc_gpu.support.writing.atomic import PathLike, replacing
from monc_gpu.support.writing.run_folder import check_not_an_input

from .paging import PER_PAGE, Work, WorkList
from .queries import Search, any_of, parse_search
from .service import BASE_URL, Service

FIELDS_BEFORE_0_3 = (
    "id,ids,doi,title,publication_year,type,authorships,primary_location,biblio,keywords,"
    "abstract_inverted_index,referenced_works,referenced_works_count,cited_by_count,updated_date"
)
FIELDS = f"{FIELDS_BEFORE_0_3},is_retracted"
OF_CITED_WORKS = "id,title,publication_year,authorships"
HUGE = 50_000  # works
NAMED = 500, 20_000  # cited works; between these, as many as there are papers
DOLLARS_A_SEARCH, DOLLARS_A_LIST = 0.001, 0.0001
_CODECS = {".gz": "gzip", ".zst": "zstd"}


def fetch(
    query: PathLike,
    output: PathLike,
    *,
    years: Years = None,
    types: str | Iterable[str] | None = None,
    filter: str | None = None,
    limit: int | None = None,
    base_url: str | None = None,
    progress: bool = False,
) -> Path:
    """Downloads works from OpenAlex, with the titles of the works that they cite most.

    The key is taken from OPENALEX_API_KEY. After any failure, the same call goes on where it stopped.

    Args:
        query: Words to find in titles and abstracts; the address of a search on openalex.org; or a
            file, which is an export or a list of DOIs or PubMed ids.
        output: The file, in JSON Lines. A name that ends in .gz or .zst is packed.
        years: One year, an inclusive (first, last), or text such as "2005-2010".
        types: OpenAlex's, such as "article,review".
        filter: Further conditions, in OpenAlex's own syntax.
        limit: At most this many works, the first in OpenAlex's order.
        base_url: Another server than api.openalex.org.
        progress: Show progress bars.
    """
    path, wanted = as_path(output), parse_search(query, years, types, filter)
    check_not_an_input(path, [as_path(query)] * bool(wanted.dois or wanted.pmids))
    if path.is_dir():
        raise MoncError(f"{path}: this is a folder. Give -o a file, such as works.jsonl.gz.")
    if limit is not None:
        check_count("limit", limit)
    service = Service(base_url or BASE_URL, path.with_name(f".{path.name}.partial"))
    with service.connect(), bars.show_bars(progress), replacing(path) as draft:
        expected = _announce_cost(service, wanted, limit)
        with pa.output_stream(draft, _CODECS.get(path.suffix)) as file:
            for work in _add_cited_works(service, _fetch_papers(service, wanted, expected, limit)):
                file.write(json.dumps(work).encode() + b"\n")
    service.forget_all()
    return path


def _announce_cost(service: Service, wanted: Search, limit: int | None) -> int:
    """Says the count and the cost, and returns the number of works to come."""
    queries = wanted.queries()
    if found := len(wanted.dois) + len(wanted.pmids):
        what = f"There are {found:,} ids to look up."
    else:
        found = service.page(counting := queries[0] | {"per_page": 1, "select": "id"}).total
        what = f"OpenAlex has {found:,} such works."
        if not found or (found > HUGE and limit is None):
            service.forget(counting)  # the next call is to ask again
        if not found:
            raise MoncError(
                "OpenAlex has no such works. Search for fewer words, or with fewer filters."
            )
    taken = min(found, limit or found)
    pages = max(math.ceil(taken / PER_PAGE), math.ceil(len(queries) * taken / found))
    for_titles = math.ceil(_count_cited_works(taken) / PER_PAGE)
    dollars = (
        pages * (DOLLARS_A_SEARCH if wanted.is_a_search else DOLLARS_A_LIST)
        + for_titles * DOLLARS_A_LIST
    )
    cost = (
        f"{what} Fetching {'them' if taken == found else f'the first {taken:,}'} takes up to "
        f"{pages + for_titles:,} requests, about ${dollars:.3f} of a day's free ${1 if service.has_a_key else 0.1:.2f}."
    )
    if taken > HUGE and limit is None and not (wanted.dois or wanted.pmids):
        raise MoncError(
            f"{cost} Narrow the search, or say how many you want with --limit N (limit=)."
        )
    notify(cost)
    return int(taken)


def _count_cited_works(papers: int) -> int:
    return min(max(papers, NAMED[0]), NAMED[1])


def _fetch_papers(
    service: Service, wanted: Search, expected: int, limit: int | None
) -> Iterator[Work]:
    seen, missing = set[str](), {*wanted.dois, *wanted.pmids}
    known_count = None if missing else expected
    queries = wanted.queries()
    was_begun_earlier = WorkList(service, queries[0] | {"select": FIELDS_BEFORE_0_3}).has_begun
    fields = FIELDS_BEFORE_0_3 if was_begun_earlier else FIELDS
    lists = (WorkList(service, query | {"select": fields}, known_count) for query in queries)
    with bars.bar("fetching", expected) as advance:
        for work in chain.from_iterable(lists):
            missing -= {
                *find_dois(text_at(work, "doi")),
                text_at(work, "ids", "pmid").rstrip("/").rpartition("/")[2],
            }
            if work["id"] not in seen:
                seen.add(work["id"])
                yield work
                advance(1)
            if len(seen) == limit:
                return
    if not seen:
        service.forget_all()
        raise MoncError("OpenAlex has none of these works. Check the ids, and the filters.")
    if missing:
        warn(
            f"{len(missing):,} ids were not found, or were left out by a filter, such as {shorten(min(missing))}."
        )


def _add_cited_works(service: Service, papers: Iterator[Work]) -> Iterator[Work]:
    """After the papers come the works that they cite most, marked as no papers of the collection."""
    citations, own = Counter[str](), set[str]()
    for paper in papers:
        own.add(paper["id"])
        citations.update(map(str, list_at(paper, "referenced_works")))
        yield paper
    shared = [id for id, times in citations.most_common() if times > 1 and id not in own]
    ids = [id.rpartition("/")[2] for id in shared[: _count_cited_works(len(own))]]
    with bars.bar("titles", len(ids)) as advance:
        for some in any_of("openalex", ids):
            for work in WorkList(service, {"filter": some, "select": OF_CITED_WORKS}):
                yield work | {"type": CITED_ONLY, "authorships": list_at(work, "authorships")[:1]}
            advance(some.count("|") + 1)
