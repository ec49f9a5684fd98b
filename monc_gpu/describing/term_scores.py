"""How well each term says what a topic is."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets, concatenate

from .layout.colours import strongest_memberships
from .terms import Terms
from .topic import Topic

CONSIDERED = 40  # terms of a topic
PHRASE_BONUS = 1.6  # a phrase is rarer than its words, but says more; so does an author's keyword
LONE = 0.1  # of the score of a weak word
AS_KEYWORD, AS_HEAD = 0.15, 0.2  # shares of a word's uses, below which it is weak
ABSTRACT_NOUN = re.compile(r"(?:[st]ion|ment|ity|ities|[ae]nce|ness|ing|ship)s?$")
OWN = 0.55  # the share of an abstract noun's uses from which it belongs to one topic
IN_AN_ABSTRACT = 0.4  # the worth of a use there, if neither title nor keywords have the term
# A first term gains by its coverage up to this share, if the topic uses it this many times as often
# as the other papers do; otherwise up to half of it.
ENOUGH_COVERAGE, LEAST_LIFT = 0.4, 3
# A term that this share of the papers use, in topics that hold that share of them, is one of the whole corpus.
USUAL, EVERYWHERE = 0.08, 0.75
NEARLY_ALL = 0.9
LEAST_PARTS = 3  # of a topic, from which it is named by what they share
THREADS_FROM = 100_000  # cells of the left matrix


class BestTerms(NamedTuple):
    """The best first."""

    ids: Array
    papers: Array  # of the topic, that use the term
    lead_scores: Array  # for the first place in a label


class TermScores:
    """`topics` are all of the run."""

    def __init__(self, terms: Terms, topics: Sequence[Topic]) -> None:
        self.terms, self._uses = terms, terms.of_paper
        if terms.of_abstract.shape[0]:
            self._uses = terms.of_paper.maximum(IN_AN_ABSTRACT * terms.of_abstract)
        self._n_papers, n_terms = self._uses.shape
        self._overall = np.asarray(self._uses.sum(axis=0), np.float64)
        in_headings = np.maximum(np.bincount(terms.of_paper.indices, minlength=n_terms), 1)
        self._bonus = PHRASE_BONUS ** (
            (terms.length > 1) + np.sqrt(np.minimum(terms.as_keyword / in_headings, 1))
        )
        self._is_adjective, self._is_abstract = _find_weak_words(terms, in_headings)
        self._part_of_paper = _find_finest_topics(topics, self._n_papers)
        self._is_of_the_corpus = self._find_search_terms()

    def _find_search_terms(self) -> Array:
        """Those that run through most topics, as the words do by which the papers were found."""
        parts = Sets.of_labels(self._part_of_paper)
        common = np.flatnonzero(self._overall >= USUAL * EVERYWHERE * len(parts.members))
        if parts.n_sets < LEAST_PARTS:
            return np.zeros(len(self._overall), bool)
        within = (parts.incidence(self._n_papers) @ self._uses[:, common]).toarray()
        reach = parts.sizes @ (within >= USUAL * parts.sizes[:, None]) / len(parts.members)
        words = (
            word for term in common[reach > EVERYWHERE].tolist() for word in self.terms.stems(term)
        )
        return self.terms.made_only_of(self.terms.search_words.union(words))

    def best_terms(self, topics: Sequence[Topic]) -> Iterator[BestTerms]:
        papers = Sets.of(topic.paper_rows for topic in topics).incidence(self._n_papers)
        within = _multiply_sparse(papers, self._uses)
        for at, topic in enumerate(topics):
            row = slice(*within.indptr[at : at + 2])
            ids, uses = within.indices[row], within.data[row]
            yield self._choose(topic, ids[uses > 1], uses[uses > 1])

    def _choose(self, topic: Topic, ids: Array, uses: Array) -> BestTerms:
        size = len(topic.paper_rows)
        elsewhere = (self._overall[ids] - uses + 1) / (self._n_papers - size + 1)
        distinctive = np.maximum(np.log(uses / size / elsewhere), 0)
        score = np.maximum(uses - 1.5, 0.1) * distinctive**1.5 * self._bonus[ids]
        is_weak = self._is_adjective[ids] | (
            self._is_abstract[ids] & (uses < OWN * self._overall[ids])
        )
        is_weak |= (uses <= 2) & (self.terms.length[ids] > 2)  # as in the two parts of one paper
        score[is_weak] *= LONE
        # One topic may be so large that its own words seem to be everywhere.
        is_usual = self._is_of_the_corpus[ids] & (uses < NEARLY_ALL * self._overall[ids])
        score[is_usual] *= not score[~is_usual].any()
        best = np.lexsort((ids, -score))[: min(2 * CONSIDERED, np.count_nonzero(score > 0))]
        ids, uses, score, distinctive = ids[best], uses[best], score[best], distinctive[best]
        spread = self._measure_spread(topic, ids)
        score = score * spread
        enough = np.where(distinctive >= np.log(LEAST_LIFT), ENOUGH_COVERAGE, ENOUGH_COVERAGE / 2)
        lead_scores = score * np.minimum(spread * uses / size, enough) ** 1.5
        best = np.lexsort((ids, -score))[:CONSIDERED]
        if self._uses is not self.terms.of_paper:
            uses = (self._uses[topic.paper_rows][:, ids] > 0).sum(axis=0)
        return BestTerms(ids[best], uses[best], lead_scores[best])

    def _measure_spread(self, topic: Topic, ids: Array) -> Array:
        """For each term, about the share of the topic that lies in those of its sub-topics which use it."""
        if not topic.levels or not topic.levels[0] or not len(ids):
            return np.ones(len(ids))
        part = self._part_of_paper[topic.paper_rows]
        parts = Sets.of_labels(part)
        if parts.n_sets < LEAST_PARTS:
            return np.ones(len(ids))
        within = parts.incidence(len(part)) @ self._uses[topic.paper_rows][:, ids]
        within = within.toarray()
        return np.asarray(
            (np.sqrt(parts.sizes) @ np.sqrt(within)) ** 2
            / parts.sizes.sum()
            / np.maximum(within.sum(axis=0), 1e-9)
        )


def _find_finest_topics(topics: Sequence[Topic], n_papers: int) -> Array:
    """For each paper, the place of its main topic in level 0, or -1."""
    papers = [topic.statistics.papers_of(topic.id) for topic in topics if 0 in topic.levels]
    sets, grades = (
        Sets.of(own.rows for own in papers),
        concatenate((own.grades for own in papers), np.float64),
    )
    return strongest_memberships(sets.owners, sets.members, grades, n_papers)


def _find_weak_words(terms: Terms, in_headings: Array) -> tuple[Array, Array]:
    """The terms that hardly name a subject: single words that authors do not give as keywords.

    The first kind mostly leads up to another word, as academic does. The second is an abstract noun
    such as integration, which says something only in the topic that has most of its uses.
    """
    lone = (terms.length == 1) & (terms.as_keyword < AS_KEYWORD * in_headings)
    first = terms.tokens[terms.starts.members[terms.starts.offsets[:-1]]]
    abstract = np.array([bool(ABSTRACT_NOUN.search(word)) for word in terms.spellings], bool)[first]
    return lone & (terms.as_head < AS_HEAD * terms.starts.sizes), lone & abstract


def _multiply_sparse(left: Any, right: Any) -> Any:
    """On all cores. SciPy's own product lets go of the GIL, but takes one."""
    if left.nnz < THREADS_FROM:
        return left @ right
    right = right.tocsr()
    parts = parallel.map_ranges(lambda lo, hi: left[lo:hi] @ right, left.shape[0])
    return csr_array(vstack(parts, format="csr"))
