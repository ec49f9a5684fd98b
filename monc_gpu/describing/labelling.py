"""Labels for topics, from the words of their papers, which play no part in finding them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from monc_gpu.networks.graph import Graph
from monc_gpu.networks.papers import Papers
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, is_empty, join_rowwise
from monc_gpu.support.parallel import run_together
from monc_gpu.support.safe_text import one_line
from monc_gpu.support.words import WORD, root, stem

from .statistics import most_common_by_topic
from .term_scores import TermScores
from .terms import PaperTexts, Terms, extract_terms, list_words, replace_phrases
from .topic import CORE, NAMED_AFTER_MEMBERS, Topic, TopicList, label_separator
from .topic_table import TopicTable

LABEL_TERMS = 3
TERMS = 8
MOSTLY = 0.55  # the share of a term's uses from which a longer phrase stands for it
NEARLY_ALWAYS = 0.75  # likewise, for the first term of a label
ENOUGH_WITH_KEYWORDS = 2_000  # papers, from which abstracts are not needed
SEARCHED_FOR, SAMPLE = 0.4, 400  # the share of so many papers from which a word is a search term
MOST_ABSTRACTS = 50_000  # papers, from which titles alone are enough


class Term(NamedTuple):
    id: int
    stems: tuple[str, ...]
    parts: list[tuple[str, ...]]  # the shorter runs of its stems
    roots: frozenset[str]
    uses: int  # in the topic
    lead_score: float


class Wording(NamedTuple):
    terms: tuple[str, ...] = ()
    coverage: float | None = None


def list_texts(graph: Graph) -> PaperTexts | None:
    """Those from which the terms of its papers come. None if it needs no terms."""
    if not (papers := graph.corpus) or (graph.items and graph.items.unit == "keywords"):
        return None
    texts = [Texts(join_rowwise(" ; ", papers.titles.arrow, papers.keywords.arrow))]
    if papers.abstracts and _needs_abstracts(papers):
        texts.append(papers.abstracts)
    thesaurus = papers.thesaurus
    headings, *abstracts = (replace_phrases(own, thesaurus) if thesaurus else own for own in texts)
    return PaperTexts(headings, abstracts[0] if abstracts else (), _find_search_words(papers))


def _find_search_words(papers: Papers) -> frozenset[str]:
    """A search finds its words in the abstracts too, so they show there even if few titles have them."""
    if (
        not papers.abstracts
        or len(rows := np.flatnonzero(~is_empty(papers.abstracts.arrow))) < SAMPLE // 4
    ):
        return frozenset()
    sample, stem_of = rows[:: 1 + len(rows) // SAMPLE], cache(stem)
    texts = (
        f"{papers.titles[row]} {papers.keywords[row]} {papers.abstracts[row]}" for row in sample
    )
    counts = Counter(
        word for text in texts for word in set(map(stem_of, WORD.findall(text.lower())))
    )
    return frozenset(word for word, count in counts.items() if count >= SEARCHED_FOR * len(sample))


def _needs_abstracts(papers: Papers) -> bool:
    """Whether there are too few keywords, for lack of papers or because most papers have none."""
    assert papers.abstracts
    with_keywords, count = np.count_nonzero(~is_empty(papers.keywords.arrow)), len(papers.titles)
    are_few = with_keywords < ENOUGH_WITH_KEYWORDS and count < MOST_ABSTRACTS
    return bool(are_few and 2 * np.count_nonzero(~is_empty(papers.abstracts.arrow)) > count)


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
            partial(_label_from_terms, TermScores(terms, listed), topics, _LabelRegistry(others))
            if terms
            else partial(_label_from_keywords, graph, topics),
            partial(_find_top_references, graph.corpus, papers),
        )
    labels, taken = {}, {topic.automatic_label or topic.label for topic in others}
    for topic, wording in sorted(
        zip(topics, wordings, strict=True), key=lambda pair: not pair[0].levels
    ):
        words = _list_label_words(graph, topic, wording.terms)
        forms = [
            label_separator(graph).join(words[:count]) for count in range(LABEL_TERMS, TERMS + 1)
        ]
        labels[topic.id] = next(
            (own for own in forms if own not in taken), f"{forms[0]} ({topic.id})"
        )
        taken.add(labels[topic.id])
    return table.changed(
        label=labels,
        terms={id: wording.terms for id, wording in enumerate(wordings, first)},
        coverage={
            id: None if _is_named_after_members(graph) else wording.coverage
            for id, wording in enumerate(wordings, first)
        },
        top_references=dict(enumerate(references, first)),
    )


def recount_words(table: TopicTable, terms: Terms | None, ids: list[int]) -> TopicTable:
    """The coverage and the most cited works of topics that keep their labels, but have other members."""
    graph, listed = table.graph, TopicList(table).topics
    if not (graph.corpus and ids):
        return table
    coverage = {}
    for topic in (listed[id] for id in ids if listed[id].coverage is not None):
        if terms:
            using = terms.papers_with(topic.terms[0])
        else:
            using = (
                graph.items.occurrences.get(graph.index(topic.terms[0])) if graph.items else None
            )
        has_it = np.zeros(0, bool) if using is None else np.isin(topic.paper_rows, using)
        coverage[topic.id] = round(float(np.mean(has_it)), 3) if len(has_it) else None
    references = _find_top_references(graph.corpus, Sets.of(listed[id].paper_rows for id in ids))
    return table.changed(coverage=coverage, top_references=dict(zip(ids, references, strict=True)))


def _is_named_after_members(graph: Graph) -> bool:
    return bool(graph.items and graph.items.unit in NAMED_AFTER_MEMBERS)


def _list_label_words(graph: Graph, topic: Topic, terms: Sequence[str]) -> Sequence[str]:
    """What its label is made of, the best first."""
    if _is_named_after_members(graph):
        return [one_line(name, 60) for name in graph.labels_at(_leading_items(graph, topic))]
    if terms:
        return terms
    if graph.corpus:  # its papers have no term in common
        titles = (graph.corpus.titles[row] for row in topic.paper_rows[:CORE].tolist())
        if words := Counter(word for title in titles for word in dict.fromkeys(list_words(title))):
            return [word for word, _ in words.most_common(TERMS)]
    return [
        one_line(graph.title(i), 40) or str(graph.labels[i]) for i in topic.core_members.tolist()
    ]


def _leading_items(graph: Graph, topic: Topic) -> Array:
    """Those of its members that are both common and typical."""
    assert graph.items
    counts = graph.items.counts[topic.members]
    return topic.members[np.argsort(-counts * topic.grades**2, kind="stable")[:TERMS]]


def _label_from_keywords(graph: Graph, topics: list[Topic]) -> list[Wording]:
    assert graph.items
    wordings = []
    for topic in topics:
        best = _leading_items(graph, topic)
        has_it = np.isin(topic.paper_rows, graph.items.occurrences.get(best[0]))
        coverage = round(float(has_it.mean()), 3) if len(has_it) else None
        wordings.append(Wording(tuple(graph.labels_at(best)), coverage))
    return wordings


def _label_from_terms(
    scores: TermScores, topics: list[Topic], labels: _LabelRegistry
) -> list[Wording]:
    shown, root_of = cache(scores.terms.shown), cache(root)

    @cache
    def words(term: int) -> tuple[tuple[str, ...], list[tuple[str, ...]], frozenset[str]]:
        stems = scores.terms.stems(term)
        abbreviation = ["".join(word[0] for word in stems)] * (len(stems) > 2)
        parts = [
            stems[a:b] for a, b in combinations(range(len(stems) + 1), 2) if b - a < len(stems)
        ]
        return (
            stems,
            parts,
            frozenset(root_of(word) for word in (*stems, *abbreviation) if word != "of"),
        )

    wordings = {}
    ordered = sorted(topics, key=lambda topic: not topic.levels)  # the levels choose first
    for topic, best in zip(ordered, scores.best_terms(ordered), strict=True):
        ranked = [
            Term(id, *words(id), *own)
            for id, *own in zip(*(column.tolist() for column in best), strict=True)
        ]
        chosen = labels.choose(
            topic, _order_for_lead(ranked), _complete_phrases(ranked, MOSTLY), shown
        )
        coverage = round(chosen[0].uses / len(topic.paper_rows), 3) if chosen else None
        wordings[topic.id] = Wording(tuple(shown(term.id) for term in chosen), coverage)
    return [wordings[topic.id] for topic in topics]


def _order_for_lead(ranked: list[Term]) -> list[Term]:
    """A label's first term is read as the topic's name, so it counts more that many papers use it."""
    return _complete_phrases(sorted(ranked, key=lambda term: -term.lead_score), NEARLY_ALWAYS)


def _complete_phrases(ranked: list[Term], share: float) -> list[Term]:
    """Each term, or the longest phrase that has this share of its uses."""
    by_stems = {term.stems: term for term in ranked}
    longest = dict(by_stems)
    for phrase in ranked:
        for stems in phrase.parts:
            part = by_stems.get(stems)
            if (
                part
                and phrase.uses >= share * part.uses
                and len(phrase.stems) > len(longest[stems].stems)
            ):
                longest[stems] = phrase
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
    in_order = sorted({work for works in found for work, _ in works})  # as they may be packed
    names = {work: corpus.works[work] for work in in_order}
    return [tuple((names[work], count) for work, count in works) for works in found]
