"""Labels for topics, from titles and keywords, which play no part in finding them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from monc_gpu.networks.graph import Graph
from monc_gpu.networks.papers import Papers
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, join_rowwise
from monc_gpu.support.parallel import run_together
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.words import root

from .statistics import most_common_by_topic
from .terms import Terms, extract_terms, replace_phrases
from .topic import Topic, TopicList
from .topic_table import TopicTable

LABEL_TERMS = 3
TERMS = 8
CONSIDERED = 40  # terms of a topic
PHRASE_BONUS = 1.6  # a phrase is rarer than its words, but says more; so does an author's keyword
LONE = 0.1  # of the score of a weak word
AS_KEYWORD, AS_HEAD = 0.15, 0.2  # shares of a word's uses, below which it is weak
ABSTRACT = re.compile(r"(?:[st]ion|ment|ity|ities|[ae]nce|ness|ing|ship)s?$")
MOSTLY = 0.55  # the share of a term's uses from which a longer phrase stands for it


NEARLY_ALWAYS = 0.75  # likewise, for the first term of a label
# A first term gains by its coverage up to this share, if the topic uses it this many times as often
# as the other papers do; otherwise up to half of it.
ENOUGH_COVERAGE, LEAST_LIFT = 0.3, 3

THREADS_FROM = 100_000  # cells of the left matrix


class Term(NamedTuple):
    id: int
    stems: tuple[str, ...]
    roots: frozenset[str]
    uses: int  # in the topic
    lead_score: float


class Wording(NamedTuple):
    terms: tuple[str, ...] = ()
    coverage: float | None = None


def list_texts(graph: Graph) -> Sequence[str] | None:
    """Those from which the terms of its papers come. None if its topics are named otherwise."""
    if not (papers := graph.corpus) or (graph.items and graph.items.unit == "keywords"):
        return None
    texts = Texts(join_rowwise(" ; ", papers.titles.arrow, papers.keywords.arrow))
    return replace_phrases(texts, papers.thesaurus) if papers.thesaurus else texts


def index_terms(graph: Graph) -> Terms | None:
    texts = list_texts(graph)
    return None if texts is None else extract_terms(texts)


def label_topics(table: TopicTable, terms: Terms | None, first: int = 0) -> TopicTable:
    """Labels those from the id `first` on. Their labels differ from each other and from the earlier."""
    graph, listed = table.graph, TopicList(table).topics
    others, topics = listed[:first], listed[first:]
    wordings, references = [Wording()] * len(topics), [()] * len(topics)
    if graph.corpus and topics and (terms or graph.items):
        papers = Sets.of(topic.paper_rows for topic in topics)
        wordings, references = run_together(
            partial(_label_from_terms, terms, topics, papers, _LabelRegistry(others))
            if terms
            else partial(_label_from_keywords, graph, topics),
            partial(_find_top_references, graph.corpus, papers),
        )
    labels, taken = {}, {topic.label for topic in others}
    for topic, wording in zip(topics, wordings, strict=True):
        label = ", ".join(wording.terms[:LABEL_TERMS])
        if not label or label in taken:
            core = topic.core_members[:LABEL_TERMS].tolist()
            label = ", ".join(one_line(graph.title(i), 40) or str(graph.labels[i]) for i in core)
        labels[topic.id] = f"{label} ({topic.id})" if label in taken else label
        taken.add(labels[topic.id])
    return table.changed(
        label=labels,
        terms={id: wording.terms for id, wording in enumerate(wordings, first)},
        coverage={id: wording.coverage for id, wording in enumerate(wordings, first)},
        top_references=dict(enumerate(references, first)),
    )


def _label_from_keywords(graph: Graph, topics: list[Topic]) -> list[Wording]:
    """A topic of keywords is named after those of its members that are both common and typical."""
    assert graph.items
    occurrences, counts, wordings = graph.items.occurrences, graph.items.counts, []
    for topic in topics:
        best = topic.members[np.argsort(-counts[topic.members] * topic.grades**2, kind="stable")]
        has_it = np.isin(topic.paper_rows, occurrences.get(best[0]))
        coverage = round(float(has_it.mean()), 3) if len(has_it) else None
        wordings.append(Wording(tuple(graph.labels_at(best[:TERMS])), coverage))
    return wordings


def _label_from_terms(
    terms: Terms, topics: list[Topic], papers: Sets, labels: _LabelRegistry
) -> list[Wording]:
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
    within, sizes = _multiply_sparse(papers.incidence(n), terms.of_paper), papers.sizes.tolist()
    wordings = [Wording()] * len(topics)
    for at in sorted(
        range(len(topics)), key=lambda at: not topics[at].levels
    ):  # the levels choose first
        topic, size, row = topics[at], sizes[at], slice(*within.indptr[at : at + 2])
        ids, uses = within.indices[row], within.data[row]
        ids, uses = ids[uses > 1], uses[uses > 1]
        elsewhere = (overall[ids] - uses + 1) / (n - size + 1)
        distinctive = np.maximum(np.log(uses / size / elsewhere), 0)
        score = (uses - 1) * distinctive**1.5 * bonus[ids]
        score[adjective[ids] | (abstract[ids] & (uses < MOSTLY * overall[ids]))] *= LONE
        best = np.lexsort((ids, -score))[: min(CONSIDERED, np.count_nonzero(score > 0))]
        enough = np.where(distinctive >= np.log(LEAST_LIFT), ENOUGH_COVERAGE, ENOUGH_COVERAGE / 2)
        lead_score = score * np.minimum(uses / size, enough) ** 1.5
        columns = (column[best].tolist() for column in (ids, uses, lead_score))
        ranked = [Term(i, *words(i), k, own) for i, k, own in zip(*columns, strict=True)]
        chosen = labels.choose(
            topic, _order_for_lead(ranked), _complete_phrases(ranked, MOSTLY), shown
        )
        coverage = round(chosen[0].uses / size, 3) if chosen else None
        wordings[at] = Wording(tuple(shown(term.id) for term in chosen), coverage)
    return wordings


def _order_for_lead(ranked: list[Term]) -> list[Term]:
    """A label's first term is read as the topic's name, so it counts more that many papers use it."""
    return _complete_phrases(sorted(ranked, key=lambda term: -term.lead_score), NEARLY_ALWAYS)


def _find_weak_words(terms: Terms) -> tuple[Array, Array]:
    """The terms that hardly name a subject: single words that authors do not give as keywords.

    The first kind mostly leads up to another word, as academic does. The second is an abstract noun
    such as integration, which says something only in the topic that has most of its uses.
    """
    lone = (terms.length == 1) & (terms.as_keyword < AS_KEYWORD * terms.starts.sizes)
    first = terms.tokens[terms.starts.members[terms.starts.offsets[:-1]]]
    abstract = np.array([bool(ABSTRACT.search(word)) for word in terms.spellings], bool)[first]
    return lone & (terms.as_head < AS_HEAD * terms.starts.sizes), lone & abstract


def _complete_phrases(ranked: list[Term], share: float) -> list[Term]:
    """Each term, or the longest phrase that has this share of its uses."""
    by_stems = {term.stems: term for term in ranked}
    longest = dict(by_stems)
    for phrase in ranked:
        for start, end in combinations(range(len(phrase.stems) + 1), 2):
            part = by_stems.get(phrase.stems[start:end])
            if part and phrase.uses >= share * part.uses:
                longest[part.stems] = max(longest[part.stems], phrase, key=lambda t: len(t.stems))
    return [longest[term.stems] for term in ranked]


class _LabelRegistry:
    """Keeps labels apart. No two have the same terms, and in one level no two begin alike or have
    two terms in common."""

    def __init__(self, labelled: Sequence[Topic]) -> None:
        self._taken: set[Reservation] = set()
        for topic in labelled:
            for count in range(1, 1 + min(len(topic.terms), LABEL_TERMS)):
                self._taken.update(_list_reservations(topic, topic.terms[:count]))

    def choose(
        self, topic: Topic, leading: list[Term], ranked: list[Term], shown: Callable[[int], str]
    ) -> list[Term]:
        """One of the `leading` terms, and then the best of `ranked` in which no word comes twice."""
        chosen: list[Term] = []

        def reserve(term: Term) -> list[Reservation]:
            if len(chosen) >= LABEL_TERMS:
                return []
            return _list_reservations(topic, [shown(own.id) for own in (*chosen, term)])

        while (offered := ranked if chosen else leading) and len(chosen) < TERMS:
            term = next((t for t in offered if self._taken.isdisjoint(reserve(t))), offered[0])
            self._taken.update(reserve(term))
            chosen.append(term)
            ranked = [other for other in ranked if term.roots.isdisjoint(other.roots)]
        return chosen


Reservation = tuple[int | None, frozenset[str]]  # a level or everywhere, and terms


def _list_reservations(topic: Topic, terms: Sequence[str]) -> list[Reservation]:
    """The sets of terms that a label takes for itself with the last of these."""
    sets = [frozenset([other, terms[-1]]) for other in terms[:-1] or terms]
    everywhere: list[Reservation] = [(None, frozenset(terms))] if len(terms) == LABEL_TERMS else []
    return [*product(topic.levels, sets), *everywhere]


def _find_top_references(corpus: Papers, papers: Sets) -> list[tuple[tuple[str, int], ...]]:
    found = most_common_by_topic(papers, corpus.cited, len(corpus.works))
    return [tuple((corpus.works[work], count) for work, count in works) for works in found]


def _multiply_sparse(left: Any, right: Any) -> Any:
    """On all cores. SciPy's own product lets go of the GIL, but takes one."""
    if left.nnz < THREADS_FROM:
        return left @ right
    right = right.tocsr()
    parts = parallel.map_ranges(lambda lo, hi: left[lo:hi] @ right, left.shape[0])
    return csr_array(vstack(parts, format="csr"))
