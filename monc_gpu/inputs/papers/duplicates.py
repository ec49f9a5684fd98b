"""Which records are one paper."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from pyarrow import compute as pc

from monc_gpu.inputs.notes import SelectionNotes
from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import is_empty, replace_matching

from .cleaning import CONTENT_ID, content_id
from .distinct_texts import letter_hashes
from .record import CITATIONS, Record
from .spelling import letters_only
from .table import PaperTable

SHORT_TITLE = 20  # letters
ALIKE = 0.6  # the share of two titles that is the same, from which one may update the other
MOST_NAMESAKES = 10  # papers of one id, or of one title, year and database, that are still compared
PREPRINT_YEARS = 3  # by which it may precede its article

_ID_PREFIX = re.compile(
    r"^(?:https?://)?(?:(?:api\.)?openalex\.org/(?:works/)?|openalex:|(?:www\.)?lens\.org/)"
)
_PUBMED = re.compile(r"^(?:https?://pubmed\.ncbi\.nlm\.nih\.gov/|pmid: ?)(\d+)/?")
_PREPRINT = re.compile(r"(?i)preprint|posted.content|rxiv|\bssrn\b|research square")


def id_keys(ids: Any) -> Array:
    """A hash that is the same for all spellings of an id."""
    plain = pc.replace_substring_regex(pc.utf8_lower(ids), _ID_PREFIX.pattern, "")
    return letter_hashes(pc.replace_substring_regex(plain, _PUBMED.pattern, r"pmid:\1"))


def may_have_copies(table: PaperTable) -> Array:
    """Which records share an id, a DOI or a title. Only they need to be compared."""
    titles = replace_matching(table["title"], r"[^ -~]|\]$", _plain_title)
    shared = _is_shared(id_keys(table["id"]))
    for texts in (titles, table["doi"]):
        shared |= _is_shared(letter_hashes(texts)) & ~is_empty(texts)
    return shared


def _is_shared(keys: Array) -> Array:
    _, kind, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[kind] > 1


def merge_duplicates(records: list[Record]) -> tuple[list[Record], SelectionNotes]:
    """One record for each paper, and counts of what was joined and what was kept apart."""
    by_id, kept_apart = [], 0
    for group in _group_by(records, lambda record: plain_id(record.id)):
        papers = group if len(group) == 1 else _papers_of_one_id(group)
        if len(papers) > 1:
            kept_apart += len(papers)
            papers = [paper._replace(id=f"{paper.id}/{_content_hash(paper)}") for paper in papers]
        by_id += papers
    kept = [record for record in by_id if not record.doi]
    for group in _group_by((record for record in by_id if record.doi), lambda record: record.doi):
        kept += _merge_matching(sorted(group, key=lambda record: record.id), _same_with_one_doi)
    titled = _merge_by_title(kept)
    papers = _merge_preprints(titled)
    notes: SelectionNotes = {"duplicates_merged": len(records) - len(titled)}
    notes |= {"preprints_merged": len(titled) - len(papers)} if len(papers) < len(titled) else {}
    notes |= {"papers_sharing_an_id": kept_apart} if kept_apart else {}
    return papers, notes


def plain_id(id: str) -> str:
    """The same for all spellings of a database's id. Other ids are the user's, and stay as they are."""
    plain = _PUBMED.sub(r"pmid:\1", _ID_PREFIX.sub("", id.lower()))
    return plain if re.match(r"w\d+$|pmid:|wos:|2-s2\.0-", plain) or plain != id.lower() else id


def _group_by(records: Iterable[Record], key: Callable[[Record], str]) -> Iterable[list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups.values()


def _merge_matching(records: list[Record], same: Callable[[Record, Record], bool]) -> list[Record]:
    papers: list[Record] = []
    for record in records:
        for i, other in enumerate(papers):
            if same(record, other):
                papers[i] = _combine_records(other, record)
                break
        else:
            papers.append(record)
    return papers


def _content_hash(record: Record) -> str:
    return content_id(letters_only(record.title), record.doi).removeprefix(CONTENT_ID)


def _papers_of_one_id(records: list[Record]) -> list[Record]:
    copies = sorted(_group_by(records, _content_hash), key=lambda group: _content_hash(group[0]))
    versions = [_merge_matching(group, lambda a, b: True)[0] for group in copies]
    return (
        versions if len(versions) > MOST_NAMESAKES else _merge_matching(versions, _same_with_one_id)
    )


def _same_with_one_id(a: Record, b: Record) -> bool:
    """Spellings and updates may differ, but not the whole title and the DOI."""
    one, other = letters_only(a.title), letters_only(b.title)
    if (a.doi and a.doi == b.doi) or not (one and other) or one == other:
        return True
    if a.volume and a.page and (a.volume, a.page, a.year) == (b.volume, b.page, b.year):
        return _first_authors_fit(a, b)  # a translated title
    if (a.doi and b.doi) or not _first_authors_fit(a, b):
        return False
    return (
        one in other
        or other in one
        or SequenceMatcher(None, one[:300], other[:300], False).ratio() > ALIKE
    )


def _same_with_one_doi(a: Record, b: Record) -> bool:
    """Chapters or abstracts may share one: a database then lists them with ids of their own."""
    if a.database != b.database or a.doi in (a.id, b.id) or not (a.title and b.title):
        return True
    return letters_only(a.title) == letters_only(b.title)


def _title_of(record: Record) -> str:
    return _plain_title(record.title)


def _plain_title(title: str) -> str:
    """Scopus adds the original title in brackets, and PubMed brackets a translated one."""
    return letters_only(re.sub(r"(?<=\S) \[.{12,}\]$", "", title) if title.endswith("]") else title)


def _merge_by_title(records: list[Record]) -> list[Record]:
    """Where a DOI is missing. Each copy must have only one such partner in a database."""
    kept = []
    for group in _group_by(records, _title_of):
        if len(group) == 1 or not (length := len(_title_of(group[0]))):
            kept += group
            continue
        by_year = Counter((r.database, r.year) for r in group)
        group.sort(key=lambda record: record.id)
        waiting = [r for r in group if by_year[r.database, r.year] <= MOST_NAMESAKES]
        kept += [r for r in group if by_year[r.database, r.year] > MOST_NAMESAKES]
        while waiting:
            record = waiting.pop(0)
            copies = [other for other in waiting if _same_without_doi(record, other, length)]
            if len({other.database for other in copies}) == len(copies):
                for other in copies:
                    waiting.remove(other)
                    record = _combine_records(record, other)
            kept.append(record)
    return kept


def _same_without_doi(a: Record, b: Record, title_length: int) -> bool:
    """For one title. A short one, such as "Editorial", needs the same place too."""
    has_own_id = [r.id != r.doi and not r.id.startswith(CONTENT_ID) for r in (a, b)]
    if (a.database == b.database and all(has_own_id)) or (a.doi and b.doi):
        return False
    if a.year and b.year and abs(a.year - b.year) > 1:  # one may have the year of early access
        return False
    places = [
        (letters_only(x), letters_only(y))
        for x, y in ((a.volume, b.volume), (a.page, b.page))
        if x and y
    ]
    if not _first_authors_fit(a, b):
        return False
    if title_length < SHORT_TITLE:
        return all(x == y for x, y in places) and (
            len(places) == 2 or (bool(_first_author(a) and _first_author(b)) and a.year == b.year)
        )
    return len(places) < 2 or any(x == y for x, y in places)


def _first_author(record: Record) -> set[str]:
    return set(map(letters_only, re.findall(r"[^\W\d]{2,}", record.authors.partition(";")[0])))


def _first_authors_fit(a: Record, b: Record) -> bool:
    one, other = _first_author(a), _first_author(b)
    return not (one and other) or any(x in y or y in x for x in one for y in other)


def _merge_preprints(records: list[Record]) -> list[Record]:
    """The article keeps its id, DOI, year and journal."""
    kinds = {(record.doc_type, record.source) for record in records}
    preprints = {kind for kind in kinds if _PREPRINT.search(" ".join(kind))}
    if not preprints:
        return records
    kept = []
    for group in _group_by(sorted(records, key=lambda record: record.id), _title_of):
        articles = [r for r in group if (r.doc_type, r.source) not in preprints]
        for preprint in (r for r in group if (r.doc_type, r.source) in preprints):
            later = [i for i, r in enumerate(articles) if _is_preprint_of(preprint, r)]
            if len(later) == 1:
                references = articles[later[0]].references or preprint.references
                articles[later[0]] = articles[later[0]]._replace(references=references)
            else:
                kept.append(preprint)
        kept += articles
    return kept


def _is_preprint_of(preprint: Record, article: Record) -> bool:
    gap = article.year - preprint.year if article.year and preprint.year else 0
    known = len(_title_of(article)) >= SHORT_TITLE and _first_authors_fit(preprint, article)
    return known and -1 <= gap <= PREPRINT_YEARS


def _combine_records(a: Record, b: Record) -> Record:
    """The record with more references, completed from the other, whichever came first."""
    if a == b:
        return a
    if a.database == b.database == CITATIONS:  # a table's rows may be spread over files
        return max(a, b, key=repr)._replace(
            references=tuple(sorted({*a.references, *b.references}))
        )
    a, b = sorted((a, b), key=lambda r: (-len(r.references), repr(r)))
    return Record(*(mine or theirs for mine, theirs in zip(a, b, strict=True)))  # type: ignore[arg-type]
