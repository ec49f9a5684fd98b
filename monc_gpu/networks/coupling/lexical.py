"""Lexical coupling: links each paper to those that are nearest by title, abstract and keywords.

A paper is the TF-IDF vector of its most telling words, and a link weighs the cosine of two.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.sparse import csr_array, vstack

from monc_gpu.errors import MoncError
from monc_gpu.networks.papers import Papers
from monc_gpu.support import parallel
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import Texts, is_empty, repeat_text
from monc_gpu.support.compiling.jit import kernel
from monc_gpu.support.compiling.kernel_tools import quickselect
from monc_gpu.support.strongest_links import offer_link
from monc_gpu.support.symmetric_csr import build_symmetric_csr
from monc_gpu.support.words import FUNCTION_WORDS, VAGUE_WORDS, stem

NEAREST = 20  # papers
WORDS_A_PAPER = 50  # words of a paper
BATCH = 5_000  # papers

# Scripts without spaces count by pairs of characters.
_WORD = re.compile(r"[^\W\d_\u3040-\u9fff][^\W_\u3040-\u9fff]+")
_PAIR = re.compile(r"(?=([\u3040-\u9fff]{2}))")
_COPYRIGHT = re.compile(
    r"(?:©|\(C\) ?(?=\d{4}|Copy)|Copyright (?=\d{4}|\(|©)).{0,250}$|\[No abstract available\]", re.I
)


def link_by_words(records: Papers, nearest: int, min_weight: float) -> tuple[Array, Array, Array]:
    vectors, n = _compute_tf_idf(records), len(records.titles)
    if n > 1 and all(is_empty(own.arrow).all() for own in _list_texts(records)):
        raise MoncError(
            "The records have no titles, abstracts or keywords to link them by. Export those too."
        )
    columns = vectors.tocsc()
    words, papers = (
        Sets(m.indptr.astype(np.int64), m.indices.astype(np.uint32)) for m in (vectors, columns)
    )
    found, cosines = np.zeros((n, min(nearest, n)), np.int32), np.zeros((n, min(nearest, n)))

    def new_worker(stop: Array) -> parallel.Worker[None]:
        scratch = np.zeros(n, np.float32), np.empty(n + 1, np.uint32)
        return lambda lo, hi: _find_nearest_papers(
            words, vectors.data, papers, columns.data, lo, hi, scratch, found, cosines
        )

    parallel.map_ranges_with_state(new_worker, n, "coupling")
    kept = (cosines > 0) & (cosines >= min_weight)
    return build_symmetric_csr(n, np.nonzero(kept)[0], found[kept], np.minimum(cosines[kept], 1))[0]


def _list_texts(papers: Papers) -> tuple[Texts, Texts, Texts]:
    return (
        papers.titles,
        papers.keywords,
        papers.abstracts or Texts(repeat_text("", len(papers.titles))),
    )


def _words_of(title: str, keywords: str, abstract: str) -> list[str]:
    abstract = abstract[:-300] + _COPYRIGHT.sub("", abstract[-300:])
    text = f"{title} {title} {keywords} {abstract}".lower()
    return _WORD.findall(text) + ([] if text.isascii() else _PAIR.findall(text))


def _compute_tf_idf(records: Papers) -> csr_array:
    number: dict[str, int] = defaultdict(count().__next__)

    def words(lo: int) -> Iterator[list[str]]:
        return map(_words_of, *(own[lo : lo + BATCH] for own in _list_texts(records)))

    batches = [
        Sets.of(list(map(number.__getitem__, own)) for own in words(lo))
        for lo in range(0, len(records.titles), BATCH)
    ]
    stems, stem_of = np.unique(np.array(["", *map(stem, number)], object), return_inverse=True)
    empty = csr_array((0, len(stems)), dtype=np.int32)
    parts = (
        batch._replace(members=stem_of[1:][batch.members].astype(np.int32)) for batch in batches
    )
    uses = vstack([empty, *(part.incidence(len(stems)) for part in parts)], format="csr")
    uses.sum_duplicates()
    papers = np.bincount(uses.indices, minlength=len(stems))
    useless = np.isin(stems, [*map(stem, FUNCTION_WORDS), *VAGUE_WORDS]) | (papers < 2)
    rarity = np.where(useless, 0.0, np.log((len(records.titles) + 1) / np.maximum(papers, 1)))
    vectors = uses.astype(np.float32)
    vectors.data = ((1 + np.log(uses.data)) * rarity[uses.indices]).astype(np.float32)
    _keep_strongest_words(
        vectors.indptr.astype(np.int64),
        vectors.data,
        *(np.empty(len(stems), t) for t in (np.uint32, np.float64)),
    )
    vectors.eliminate_zeros()
    return vectors


@kernel
def _keep_strongest_words(indptr: Array, weights: Array, places: Array, scores: Array) -> None:
    """Also scales each row to length 1."""
    for paper in range(len(indptr) - 1):
        row, least, square = weights[indptr[paper] : indptr[paper + 1]], 0.0, 1e-30
        if len(row) > WORDS_A_PAPER:
            for i in range(len(row)):
                scores[i] = row[i]
            quickselect(places[: len(row)], scores, WORDS_A_PAPER - 1)
            least = scores[WORDS_A_PAPER - 1]
        for i in range(len(row)):
            row[i] *= row[i] >= least
            square += row[i] * row[i]
        for i in range(len(row)):
            row[i] /= square**0.5


@kernel
def _find_nearest_papers(
    words: Sets, word_weights: Array, papers: Sets, paper_weights: Array, lo: int, hi: int,
    scratch: tuple[Array, Array], found: Array, cosines: Array,
) -> None:  # fmt: skip
    sums, met = scratch
    for paper in range(lo, hi):
        count, sums[paper] = 0, 1  # keeps the paper out of its own row
        for at in range(words.offsets[paper], words.offsets[paper + 1]):
            word = words.members[at]
            for e in range(papers.offsets[word], papers.offsets[word + 1]):
                met[count] = other = papers.members[e]
                count += sums[other] == 0
                sums[other] += word_weights[at] * paper_weights[e]
        kept = 0
        for other in met[:count]:
            kept = offer_link(cosines[paper], found[paper], kept, float(sums[other]), other)
            sums[other] = 0
        sums[paper] = 0
