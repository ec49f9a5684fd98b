"""Which records are one paper."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import numpy as np
from pyarrow import compute as pc

from monc_gpu.inputs.notes import SelectionNotes
from monc_gpu.support.arrays import Array
from monc_gpu.support.arrow_texts import is_empty, replace_matching

from .authorship import combine_authorship
from .cleaning import CONTENT_ID, content_id
from .distinct_texts import letter_hashes
from .record import CITATIONS, Record
from .retractions import IN_TITLE, IN_TYPE, RETRACTED_TYPE
from .spelling import letters_only
from .table import PaperTable

SHORT_TITLE = 20  # letters
OPENING = 30  # letters of a title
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
    """Which records share an id, a DOI or a title; or among several databases, a title's opening.

    Only they need to be compared.
    """
    titles = replace_matching(table["title"], rf"{IN_TITLE}|[^ -~]|\]$", _plain_title)
    if len(table["database"].unique()) > 1:
        letters = pc.replace_substring_regex(titles, r"[^\pL\pN]", "")
        titles = pc.utf8_slice_codeunits(letters, 0, OPENING)
    shared = _is_shared(id_keys(table["id"]))
    for texts in (titles, table["doi"]):
        shared |= _is_shared(letter_hashes(texts)) & ~is_empty(texts)
    return shared


def _is_shared(keys: Array) -> Array:
    _, kind, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[kind] > 1


class Paper(NamedTuple):
    record: Record
    copies: tuple[Record, ...]  # as they were read

    def joined(self, other: Paper) -> Paper:
        return Paper(_combine_records(self.record, other.record), self.copies + other.copies)


def merge_duplicates(records: list[Record]) -> tuple[list[Paper], SelectionNotes]:
    """One for each paper, and counts of what was joined and what was kept apart."""
    by_id, kept_apart = [], 0
    for group in group_by((Paper(own, (own,)) for own in records), lambda own: plain_id(own.id)):
        papers = group if len(group) == 1 else _papers_of_one_id(group)
        if len(papers) > 1:
            kept_apart += len(papers)
            papers = [
                Paper(own._replace(id=f"{own.id}/{_content_hash(own)}"), copies)
                for own, copies in papers
            ]
        by_id += papers
    kept = [paper for paper in by_id if not paper.record.doi]
    for group in group_by((paper for paper in by_id if paper.record.doi), lambda own: own.doi):
        kept += _merge_matching(_in_order_of_ids(group), _same_with_one_doi)
    titled = _merge_by_title(kept)
    papers = _merge_preprints(titled)
    notes: SelectionNotes = {"duplicates_merged": len(records) - len(titled)}
    notes |= {"preprints_merged": len(titled) - len(papers)} if len(papers) < len(titled) else {}
    notes |= {"papers_sharing_an_id": kept_apart} if kept_apart else {}
    differing = sum(len({own.times_cited for own in paper.copies} - {None}) > 1 for paper in papers)
    notes |= {"papers_with_differing_citations": differing} if differing else {}
    return papers, notes


def plain_id(id: str) -> str:
    """The same for all spellings of a database's id. Other ids are the user's, and stay as they are."""
    plain = _PUBMED.sub(r"pmid:\1", _ID_PREFIX.sub("", id.lower()))
    return plain if re.match(r"w\d+$|pmid:|wos:|2-s2\.0-", plain) or plain != id.lower() else id


def group_by(papers: Iterable[Paper], key: Callable[[Record], str]) -> Iterable[list[Paper]]:
    groups = defaultdict(list)
    for paper in papers:
        groups[key(paper.record)].append(paper)
    return groups.values()


def _in_order_of_ids(papers: Iterable[Paper]) -> list[Paper]:
    return sorted(papers, key=lambda paper: paper.record.id)


def _merge_matching(given: list[Paper], same: Callable[[Record, Record], bool]) -> list[Paper]:
    papers: list[Paper] = []
    for paper in given:
        for i, other in enumerate(papers):
            if same(paper.record, other.record):
                papers[i] = other.joined(paper)
                break
        else:
            papers.append(paper)
    return papers


def _content_hash(record: Record) -> str:
    return content_id(letters_only(record.title), record.doi).removeprefix(CONTENT_ID)


def _papers_of_one_id(papers: list[Paper]) -> list[Paper]:
    copies = sorted(group_by(papers, _content_hash), key=lambda own: _content_hash(own[0].record))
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
        return first_authors_fit(a, b)  # a translated title
    if (a.doi and b.doi) or not first_authors_fit(a, b):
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


def title_of(record: Record) -> str:
    return _plain_title(record.title)


def _plain_title(title: str) -> str:
    """Scopus adds the original title in brackets, and PubMed brackets a translated one."""
    title = re.sub(IN_TITLE, "", title)
    return letters_only(re.sub(r"(?<=\S) \[.{12,}\]$", "", title) if title.endswith("]") else title)


def _merge_by_title(papers: list[Paper]) -> list[Paper]:
    """Where a DOI is missing. Each copy must have only one such partner in a database."""
    kept = []
    for group in group_by(papers, title_of):
        if len(group) == 1 or not (length := len(title_of(group[0].record))):
            kept += group
            continue
        by_year, waiting = Counter((own.database, own.year) for own, _ in group), list[Paper]()
        for paper in _in_order_of_ids(group):
            is_common = by_year[paper.record.database, paper.record.year] > MOST_NAMESAKES
            (kept if is_common else waiting).append(paper)
        while waiting:
            paper = waiting.pop(0)
            copies = [own for own in waiting if _same_without_doi(paper.record, own.record, length)]
            if len({other.record.database for other in copies}) == len(copies):
                for other in copies:
                    waiting.remove(other)
                    paper = paper.joined(other)
            kept.append(paper)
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
    if not first_authors_fit(a, b):
        return False
    if title_length < SHORT_TITLE:
        return all(x == y for x, y in places) and (
            len(places) == 2 or (bool(_first_author(a) and _first_author(b)) and a.year == b.year)
        )
    return len(places) < 2 or any(x == y for x, y in places)


def _first_author(record: Record) -> set[str]:
    return set(map(letters_only, re.findall(r"[^\W\d]{2,}", record.authors.partition(";")[0])))


def first_authors_fit(a: Record, b: Record) -> bool:
    one, other = _first_author(a), _first_author(b)
    return not (one and other) or any(x in y or y in x for x in one for y in other)


def _merge_preprints(papers: list[Paper]) -> list[Paper]:
    """The article keeps its id, DOI, year and journal."""
    kinds = {(own.doc_type, own.source) for own, _ in papers}
    preprints = {kind for kind in kinds if _PREPRINT.search(" ".join(kind))}
    if not preprints:
        return papers
    kept = []
    for group in group_by(_in_order_of_ids(papers), title_of):
        articles = [p for p in group if (p.record.doc_type, p.record.source) not in preprints]
        for preprint in (p for p in group if (p.record.doc_type, p.record.source) in preprints):
            later = [
                i for i, p in enumerate(articles) if _is_preprint_of(preprint.record, p.record)
            ]
            if len(later) != 1:
                kept.append(preprint)
                continue
            article, copies = articles[later[0]]
            article = article._replace(
                references=article.references or preprint.record.references,
                times_cited=_most_citations(article, preprint.record),
            )
            articles[later[0]] = Paper(article, copies + preprint.copies)
        kept += articles
    return kept


def _is_preprint_of(preprint: Record, article: Record) -> bool:
    gap = article.year - preprint.year if article.year and preprint.year else 0
    known = len(title_of(article)) >= SHORT_TITLE and first_authors_fit(preprint, article)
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
    whole = Record._make(mine or theirs for mine, theirs in zip(a, b, strict=True))
    is_retracted = re.search(IN_TYPE, b.doc_type) or re.search(IN_TITLE, b.title)
    lacks_mark = is_retracted and not re.search(IN_TYPE, whole.doc_type)
    combined: dict[str, Any] = {
        "times_cited": _most_citations(a, b),
        "issn": "; ".join(dict.fromkeys(filter(None, f"{a.issn}; {b.issn}".split("; ")))),
        "doc_type": f"{whole.doc_type}; {RETRACTED_TYPE}" if lacks_mark else whole.doc_type,
        **combine_authorship(a, b),
    }
    return whole._replace(**combined)


def _most_citations(*copies: Record) -> int | None:
    """No database counts all citations, so the highest count is nearest to the truth."""
    return max((own.times_cited for own in copies if own.times_cited is not None), default=None)
