"""Labels for topics, from titles and keywords, which play no part in finding them."""

from __future__ import annotations

import re
from functools import cache, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.graph import Graph
from monc_gpu.networks.papers import Papers
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.executors import cluster
from monc_gpu.support.executors.tasks import run_together
from monc_gpu.support.hardware import Hardware
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.sparse_products import multiply_sparse
from monc_gpu.support.words import root

from .statistics import most_common_by_topic
from .terms import Terms, extract_terms
from .topic import Topic

LABEL_TERMS = 3
TERMS = 8
CONSIDERED = 40  # terms of a topic
PHRASE_BONUS = 1.6  # a phrase is rarer than its words, but says more; so does an author's keyword
LONE = 0.1  # of the score of a weak word
AS_KEYWORD, AS_HEAD = 0.15, 0.2  # shares of a word's uses, below which it is weak
ABSTRACT = re.compile(r"(?:[st]ion|ment|ity|ities|[ae]nce|ness|ing|ship)s?$")
MOSTLY = 0.55  # the share of a term's uses from which a longer phrase stands for it


class Term(NamedTuple):
    id: int
    stems: tuple[str, ...]
    roots: frozenset[str]
    uses: int  # in the topic


def index_terms(graph: Graph, hardware: Hardware) -> Terms | None:
    """The terms of its papers. They do not depend on the topics, so they can be found beside them."""
    if not (papers := graph.papers):
        return None
    texts = list(map(" ; ".join, zip(papers.titles, papers.keywords, strict=True)))
    return cluster.call(hardware.client, extract_terms, texts)


def label_topics(graph: Graph, topics: list[Topic], terms: Terms | None) -> None:
    if graph.papers and terms:
        run_together(
            partial(_label_from_terms, terms, topics),
            partial(_add_top_references, graph.papers, topics),
        )
    taken: set[str] = set()
    for topic in topics:
        core = topic.core_members[:LABEL_TERMS].tolist()
        by_core = ", ".join(one_line(graph.title(i), 40) or str(graph.labels[i]) for i in core)
        label = topic.label if topic.label and topic.label not in taken else by_core
        topic.label = f"{label} ({topic.id})" if label in taken else label
        taken.add(topic.label)


def _label_from_terms(terms: Terms, topics: list[Topic]) -> None:
    n, shown, root_of = terms.of_paper.shape[0], cache(terms.shown), cache(root)

    @cache
    def words(term: int) -> tuple[tuple[str, ...], frozenset[str]]:
        stems = terms.stems(term)
        return stems, frozenset(root_of(word) for word in stems if word != "of")

    overall = np.bincount(terms.of_paper.indices, minlength=len(terms.length))
    bonus = PHRASE_BONUS ** (
        (terms.length > 1) + np.sqrt(terms.as_keyword / np.maximum(overall, 1))
    )
    adjective, abstract = _find_weak_words(terms)
    within = multiply_sparse(
        Sets.of(topic.members for topic in topics).incidence(n), terms.of_paper
    )
    labels = _LabelRegistry()
    for topic in sorted(topics, key=lambda topic: not topic.levels):  # the levels choose first
        row = slice(within.indptr[topic.id], within.indptr[topic.id + 1])
        ids, uses = within.indices[row], within.data[row]
        ids, uses = ids[uses > 1], uses[uses > 1]
        elsewhere = (overall[ids] - uses + 1) / (n - topic.size + 1)
        distinctive = np.maximum(np.log(uses / topic.size / elsewhere), 0)
        score = (uses - 1) * distinctive**1.5 * bonus[ids]
        score[adjective[ids] | (abstract[ids] & (uses < MOSTLY * overall[ids]))] *= LONE
        best = np.lexsort((ids, -score))[: min(CONSIDERED, np.count_nonzero(score > 0))]
        ranked = [
            Term(i, *words(i), k)
            for i, k in zip(ids[best].tolist(), uses[best].tolist(), strict=True)
        ]
        chosen = labels.choose(topic, _complete_phrases(ranked))
        topic.terms = tuple(shown(term.id) for term in chosen)
        topic.label = ", ".join(topic.terms[:LABEL_TERMS])


def _find_weak_words(terms: Terms) -> tuple[Array, Array]:
    """The terms that hardly name a subject: single words that authors do not give as keywords.

    The first kind mostly leads up to another word, as academic does. The second is an abstract noun
    such as integration, which says something only in the topic that has most of its uses.
    """
    lone = (terms.length == 1) & (terms.as_keyword < AS_KEYWORD * terms.starts.sizes)
    first = terms.tokens[terms.starts.members[terms.starts.offsets[:-1]]]
    abstract = np.array([bool(ABSTRACT.search(word)) for word in terms.spellings], bool)[first]
    return lone & (terms.as_head < AS_HEAD * terms.starts.sizes), lone & abstract


def _complete_phrases(ranked: list[Term]) -> list[Term]:
    """Each term, or the longest phrase that it mostly stands in."""
    by_stems = {term.stems: term for term in ranked}
    longest = dict(by_stems)
    for phrase in ranked:
        for start, end in combinations(range(len(phrase.stems) + 1), 2):
            part = by_stems.get(phrase.stems[start:end])
            if part and phrase.uses >= MOSTLY * part.uses:
                longest[part.stems] = max(longest[part.stems], phrase, key=lambda t: len(t.stems))
    return [longest[term.stems] for term in ranked]


class _LabelRegistry:
    """Keeps labels apart. No two have the same terms, and in one level no two begin alike or have
    two terms in common."""

    def __init__(self) -> None:
        self._taken: set[tuple[int | None, frozenset[int]]] = set()

    def choose(self, topic: Topic, ranked: list[Term]) -> list[Term]:
        """The best terms in which no word comes twice, those of the label first."""
        chosen: list[Term] = []
        while ranked and len(chosen) < TERMS:
            free = (
                term
                for term in ranked
                if self._taken.isdisjoint(_reserved_term_sets(topic, chosen, term))
            )
            term = next(free, ranked[0])
            self._taken.update(_reserved_term_sets(topic, chosen, term))
            chosen.append(term)
            ranked = [other for other in ranked if term.roots.isdisjoint(other.roots)]
        return chosen


def _reserved_term_sets(
    topic: Topic, before: list[Term], term: Term
) -> list[tuple[int | None, frozenset[int]]]:
    """The sets of terms that a label takes for itself with this one, in a level or everywhere."""
    if len(before) >= LABEL_TERMS:
        return []
    sets = [frozenset([other.id, term.id]) for other in before or [term]]
    claims: list[tuple[int | None, frozenset[int]]] = list(product(topic.levels, sets))
    if len(before) == LABEL_TERMS - 1:
        claims.append((None, frozenset(other.id for other in [*before, term])))
    return claims


def _add_top_references(papers: Papers, topics: list[Topic]) -> None:
    found = most_common_by_topic(
        Sets.of(topic.members for topic in topics), papers.cited, len(papers.works)
    )
    for topic, works in zip(topics, found, strict=True):
        topic.top_references = tuple((papers.works[work], count) for work, count in works)
