"""Labels for topics, from titles and keywords, which play no part in finding them."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from monc_gpu.couplings.papers import Papers
from monc_gpu.graph.graph import Graph
from monc_gpu.support.arrays import Sets, offsets_of
from monc_gpu.support.memory import paused_gc
from monc_gpu.topics.topic import Topic

LABEL_TERMS = 3
TERMS = 8
PHRASE_BONUS = 1.6  # a phrase is rarer than its words, but says more

_WORDS = re.compile(r"[^\W_]+(?:['’&-][^\W_]+)*|[.,:;?!()\[\]]")
_STOP = frozenset(
    """. , : ; ? ! ( ) [ ] a about across after against all also among an analyses analysis and
    application applications approach approaches are as at based be been before between beyond both
    but by can case comment comments could de der des die do does during effect effects el en et for
    from further has have how i if ii in into is it its la le les letter may method methods notes more most
    new no not note novel of on one or other our over paper papers part reply results review should
    so some studies study than that the their them there these they this three through to toward
    towards two und under upon use used using versus via vs was we were what when where which who why
    will with within without y you your""".split()  # noqa: SIM905
)


def name_topics(graph: Graph, topics: list[Topic]) -> None:
    if graph.papers and topics:
        with paused_gc():
            _from_text(graph.papers, topics)
        _top_references(graph.papers, topics)
    for topic in topics:
        if not topic.label:
            core = topic.core_members[:LABEL_TERMS].tolist()
            topic.label = ", ".join(graph.title(i)[:40] or str(graph.labels[i]) for i in core)


def _stem(word: str) -> str:
    if len(word) > 4 and word.endswith("ies"):
        return word[:-3] + "y"
    plural = len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "is", "us"))
    return word[:-1] if plural else word


def _terms(text: str) -> set[str]:
    words = ["" if w in _STOP or w.isdecimal() else w for w in _WORDS.findall(text.lower())]
    return {w for w in words if len(w) > 1} | {f"{a} {b}" for a, b in pairwise(words) if a and b}


def _from_text(papers: Papers, topics: list[Topic]) -> None:
    spelling: dict[str, int] = {}
    found, counts = [], []
    for title, keywords in zip(papers.titles, papers.keywords, strict=True):
        terms = _terms(f"{title};{keywords}")
        found += [spelling.setdefault(term, len(spelling)) for term in terms]
        counts.append(len(terms))
    uses = np.bincount(np.array(found, np.int64), minlength=len(spelling)).tolist()
    # Singular and plural are one term, shown in its commoner form.
    shown: dict[str, str] = {}
    stem_of = {text: " ".join(map(_stem, text.split())) for text in spelling}
    for text in sorted(spelling, key=lambda text: (-uses[spelling[text]], text)):
        shown.setdefault(stem_of[text], text)
    stems = list(shown)
    number = {stem: i for i, stem in enumerate(stems)}
    term_of = np.array([number[stem_of[text]] for text in spelling], np.int32)
    has = Sets(offsets_of(counts), term_of[np.array(found, np.int64)]).incidence(len(stems))
    has.sum_duplicates()
    has.data[:] = 1
    overall = np.bincount(has.indices, minlength=len(stems)) / len(counts)
    bonus = np.array([PHRASE_BONUS if " " in stem else 1.0 for stem in stems], float)
    within = Sets.of(topic.members for topic in topics).incidence(len(counts)) @ has
    for i, topic in enumerate(topics):
        row = slice(within.indptr[i], within.indptr[i + 1])
        term, count = within.indices[row], within.data[row]
        score = (count - 1) * np.log(count / topic.size / overall[term]) * bonus[term]
        chosen: list[str] = []
        for j in np.lexsort((term, -score))[: 8 * TERMS]:
            if score[j] <= 0 or len(chosen) == TERMS:
                break
            _add_term(chosen, stems[term[j]])
        topic.terms = tuple(shown[stem] for stem in chosen)
        topic.label = ", ".join(topic.terms[:LABEL_TERMS])


def _add_term(chosen: list[str], stem: str) -> None:
    """Adds a term unless its words were all said, or it is only a variant of a chosen word."""
    said = {part[:7] for other in chosen for part in re.split("[ -]", other)}
    words = {part[:7] for part in re.split("[ -]", stem)}
    if not words <= said and not (
        " " in stem and stem.split()[0] in chosen and len(chosen) < LABEL_TERMS
    ):
        chosen.append(stem)


def _top_references(papers: Papers, topics: list[Topic]) -> None:
    for topic in topics:
        works, counts = np.unique(papers.cited.take(topic.members).members, return_counts=True)
        top = np.argsort(-counts, kind="stable")[:5]
        ranked = zip(works[top].tolist(), counts[top].tolist(), strict=True)
        topic.top_references = tuple((papers.works[w], count) for w, count in ranked if count > 1)
