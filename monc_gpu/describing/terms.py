"""The words and phrases of titles, keywords and abstracts, counted in bulk."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cache
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.support import parallel
from monc_gpu.support.arrays import AT_ONCE, Array, Sets, offsets_of, ranges_of_rows
from monc_gpu.support.arrow_texts import Texts, as_arrow, join_rowwise, substitute
from monc_gpu.support.words import (
    FUNCTION_WORDS,
    UNSPACED,
    VAGUE_WORDS,
    WORD,
    foreign_function_words,
    split_unspaced_scripts,
    stem,
)

LONGEST = 4  # words
MOST_RANGES = 24  # of first words; each costs a pass over all tokens
_TOKEN = re.compile(
    r"[\u0e00-\u0e7f]+|[^\W_]+(?:['’&][^\W_]+)*-?|[.,:;?!()\[\]\n\"“”/、。，：；？！（）《》「」]"
)
_RUN_OF_WORDS = re.compile(rf"{WORD.pattern}(?:[ /-]{WORD.pattern})*")
_END = "\0"  # of a text
_WHOLE_TOKENS = {"-": [" - "], _END: ["\n"]}
_GAP = re.compile(rf"(?<={UNSPACED.pattern[:-1]}) (?={UNSPACED.pattern})")
ENGLISH = 0.4  # the share of a word's uses in English texts from which it is an English word
_BREAK, _JOINER, _VAGUE, _TELLING = range(4)
# What authors and publishers write around any subject, and nouns that need another word. They are stems.
_SCRAPS = frozenset(
    """abstract aim article author background conclusion editorial finding objective present presented propose
    proposed purpose show shown special issue different various several many well high low large small
    important significant found compared provide provided understanding overview report reported
    age century period era year time level type process source structure technique theory framework
    potential property characteristic feature context general size""".split()  # noqa: SIM905
)
_STOCK_PHRASES = r"(?i)state[ -]of[ -]the[ -]art|\[No (?:abstract|title) available\]"
_COPYRIGHT = r"(?:Copyright )?(?:©|\([Cc]\) (?:19|20)\d\d|Copyright (?:19|20)\d\d)[^\n]{0,300}$"


class PaperTexts(NamedTuple):
    headings: Sequence[str]  # each paper's title and keywords
    abstracts: Sequence[str] = ()  # none, or one for each paper
    search_words: frozenset[str] = frozenset()  # stems that very many papers have somewhere


class Terms(NamedTuple):
    """Phrases that at least two papers use. Plurals, possessives and hyphens make no difference."""

    of_paper: Any  # a sparse 0/1 matrix of papers by the terms of their titles and keywords
    of_abstract: Any  # likewise; without rows if abstracts were not given
    length: Array  # in words
    as_keyword: Array  # how often the whole of a keyword or title is the term
    as_head: Array  # how often no further word of a phrase follows it
    starts: Sets  # for each term, the places in `tokens` at which it stands
    tokens: Array
    spellings: list[str]  # of the tokens
    token_stems: list[str]
    is_telling: Array  # for each of them
    search_words: frozenset[str]

    def shown(self, term: int) -> str:
        """In its commonest spelling."""
        places = self.starts.get(term)[:200, None] + np.arange(self.length[term], dtype=np.int64)
        uses = Counter(map(tuple, self.tokens[places].tolist()))
        words = (self.spellings[token] for token in max(sorted(uses), key=uses.__getitem__))
        return re.sub(r"['’]s$", "", _GAP.sub("", " ".join(words)).replace("- ", "-").rstrip("-"))

    def papers_with(self, shown: str) -> Array | None:
        """Those that use the term which is shown so. None if that is no term."""
        words = [stem(token.rstrip("-")) for token in _TOKEN.findall(split_unspaced_scripts(shown))]
        start = self.starts.members[self.starts.offsets[:-1]]
        found = np.flatnonzero(self.length == len(words))
        for at, word in enumerate(words):
            alike = [token for token, own in enumerate(self.token_stems) if own == word]
            found = found[np.isin(self.tokens[start[found] + at], alike)]
        rows = (own[:, found[:1]].nonzero()[0] for own in (self.of_paper, self.of_abstract))
        return np.union1d(*rows) if len(found) else None

    def made_only_of(self, words: Set[str]) -> Array:
        """For each term, whether all its telling words have these stems."""
        is_among = np.array([own in words for own in self.token_stems], bool)
        adds_nothing = is_among | ~self.is_telling
        start = self.starts.members[self.starts.offsets[:-1]]
        tokens = [self.tokens[start + np.minimum(at, self.length - 1)] for at in range(LONGEST)]
        return np.asarray(adds_nothing[tokens].all(axis=0) & is_among[tokens].any(axis=0))

    def stems(self, term: int) -> tuple[str, ...]:
        start = self.starts.get(term)[0]
        tokens = self.tokens[start : start + self.length[term]].tolist()
        return tuple(self.token_stems[token] for token in tokens)


class _Tokens(NamedTuple):
    """Those of all texts, one after another."""

    word: Array  # the number of its stem
    kind: Array
    is_hyphened: Array
    is_mark: Array  # that ends a keyword or a text
    text: Array


class _Phrases(NamedTuple):
    """Those of one length that are terms."""

    rank: Array  # among all `n_ranks` phrases of that length, by the numbers of their words
    n_ranks: int
    starts: Sets
    texts: Sets
    as_keyword: Array
    as_head: Array


def extract_terms(papers: PaperTexts) -> Terms:
    """No phrase crosses punctuation."""
    texts, n = as_arrow(papers.headings), len(papers.headings)
    if papers.abstracts:
        texts = pa.concat_arrays([texts, substitute(as_arrow(papers.abstracts), _COPYRIGHT, "")])
    spellings, of_text = _tokenise(texts)
    bare = [text.rstrip("-") for text in spellings]
    stemmed = list(map(stem, bare))
    kinds = np.array(list(map(_kind, bare, stemmed)), np.int8)
    found = _find_phrases(_classify(of_text, spellings, stemmed, kinds))

    codes, ranks_before = [], [0] * LONGEST
    for at, own in enumerate(found):
        codes.append((ranks_before[at % LONGEST] + own.rank) * LONGEST + at % LONGEST)
        ranks_before[at % LONGEST] += own.n_ranks
    order = np.argsort(code := np.concatenate(codes))
    _, _, starts, users, as_keyword, as_head = zip(*found, strict=True)
    del found, own
    in_order = Sets.stacked(starts).take(order)
    del starts
    of_paper = Sets.stacked(users).take(order).incidence(of_text.n_sets).T.tocsr()
    return Terms(
        of_paper[:n] if papers.abstracts else of_paper,
        of_paper[n:],
        code[order] % LONGEST + 1,
        np.concatenate(as_keyword)[order],
        np.concatenate(as_head)[order],
        in_order,
        of_text.members,
        spellings,
        stemmed,
        kinds == _TELLING,
        papers.search_words,
    )


def _classify(of_text: Sets, spellings: list[str], stemmed: list[str], kinds: Array) -> _Tokens:
    tokens, stems = of_text.members, defaultdict[str, int](count().__next__)
    text = np.repeat(np.arange(of_text.n_sets, dtype=np.int32), of_text.sizes)
    kind = kinds[tokens]
    kind[_is_foreign_function_word(spellings, tokens, text) & (kind >= _VAGUE)] = _BREAK
    hyphened = np.array([own.endswith("-") for own in spellings], bool)[tokens]
    marks = np.array([own in (";", "\n") for own in spellings], bool)[tokens]
    kind[(hyphened | np.roll(hyphened, 1)) & (kind < _VAGUE) & ~marks] = _VAGUE  # as in h-index
    word = np.array([stems[own] for own in stemmed], np.int32)[tokens]
    return _Tokens(word, kind, hyphened, marks, text)


def _find_phrases(tokens: _Tokens) -> list[_Phrases]:
    """Phrases with different first words are independent, so the words are divided into ranges.

    For each range in turn, the result has the phrases of each length.
    """
    can_start, n_words = tokens.kind >= _VAGUE, int(tokens.word.max(initial=0)) + 1
    uses = np.zeros(n_words, np.int64)
    for at in range(0, len(can_start), AT_ONCE):
        part = slice(at, at + AT_ONCE)
        uses += np.bincount(tokens.word[part][can_start[part]], minlength=n_words)

    def find(words: tuple[int, int]) -> list[_Phrases]:
        is_start = can_start & (tokens.word >= words[0]) & (tokens.word < words[1])
        return list(_extend_phrases(tokens, np.flatnonzero(is_start).astype(np.int32), n_words))

    ranges = ranges_of_rows(offsets_of(uses), max(AT_ONCE // 8, int(uses.sum()) // MOST_RANGES))
    return list(chain.from_iterable(parallel.map_lazily(find, ranges)))


def _extend_phrases(tokens: _Tokens, start: Array, n_words: int) -> Iterator[_Phrases]:
    """Word by word from these places, as long as a phrase stands in at least two."""
    word, kind, hyphened, marks, _ = tokens
    phrase, telling = np.zeros(len(start), np.int32), np.zeros(len(start), bool)
    for length in range(1, LONGEST + 1):
        last = start + np.int32(length - 1)
        phrase = _dense_ranks(phrase.astype(np.int64) * n_words + word[last])
        uses = np.bincount(phrase)
        telling = telling | (kind[last] == _TELLING)
        alive = (uses > 1)[phrase] & (kind[last] != _BREAK) & ~marks[last]
        whole = alive & telling & (kind[last] >= _VAGUE) & ~hyphened[last] & ~hyphened[start - 1]
        yield _group_places(tokens, phrase[whole], start[whole], len(uses), length)
        start, phrase, telling = start[alive], phrase[alive], telling[alive]


def _group_places(
    tokens: _Tokens, phrase: Array, start: Array, n_ranks: int, length: int
) -> _Phrases:
    each = Sets(np.arange(len(phrase) + 1, dtype=np.int32), phrase).transposed(max(n_ranks, 1))
    present = np.flatnonzero(each.sizes)
    starts = Sets(each.offsets[np.append(present, each.n_sets)], start[each.members])
    end = starts.members + np.int32(length)
    return _Phrases(
        present,
        n_ranks,
        starts,
        starts._replace(members=tokens.text[starts.members]).distinct(),
        starts.only(tokens.is_mark[starts.members - 1] & tokens.is_mark[end]).sizes,
        starts.only(tokens.kind[end] < _VAGUE).sizes,
    )


def list_words(text: str) -> list[str]:
    """Those that could be a term, in their order."""
    words = WORD.findall(split_unspaced_scripts(re.sub(_STOCK_PHRASES, " ", text)).lower())
    return [word for word in words if _kind(word, stem(word)) == _TELLING]


def replace_phrases(texts: Sequence[str], thesaurus: Mapping[str, str]) -> list[str]:
    """The longest label wins. Letter case, plurals and hyphens make no difference."""
    stem_of = cache(stem)

    def stems(phrase: str) -> tuple[str, ...]:
        return tuple(map(stem_of, WORD.findall(phrase.lower())))

    # A replacement stands for itself, so that "trap" does not make "camera camera trap".
    phrases = {stems(new): new for new in thesaurus.values()}
    phrases |= {stems(label): new or ";" for label, new in thesaurus.items() if "," not in label}
    first_words = {phrase[0] for phrase in phrases if phrase}
    longest = max(map(len, phrases))

    def replace_in(run: re.Match[str]) -> str:
        words = stems(run[0])
        if first_words.isdisjoint(words):
            return run[0]
        pieces, at = re.split(f"({WORD.pattern})", run[0]), 0  # a gap, a word, a gap and so on
        while at < len(words):
            ends = range(min(at + longest, len(words)), at, -1)
            if end := next((end for end in ends if words[at:end] in phrases), 0):
                pieces[2 * at + 1 : 2 * end] = [
                    phrases[words[at:end]],
                    *[""] * (2 * (end - at - 1)),
                ]
            at = end or at + 1
        return "".join(pieces)

    return [_RUN_OF_WORDS.sub(replace_in, text.lower()) for text in texts]


def _dense_ranks(codes: Array) -> Array:
    """The inverse of `np.unique`, for which only the distinct codes are sorted."""
    encoded = pa.array(codes).dictionary_encode()
    ranks = np.argsort(np.argsort(encoded.dictionary.to_numpy())).astype(np.int32)
    return ranks[encoded.indices.to_numpy()]


def _tokenise(texts: Any) -> tuple[list[str], Sets]:
    """The distinct tokens, and those of each text. Arrow splits the texts at their spaces, so that
    Python sees each distinct stretch only once."""

    def split(lo: int, hi: int) -> tuple[Array, Any]:
        whole = join_rowwise(" ", substitute(texts[lo:hi], _STOCK_PHRASES, "."), _END)
        lists = pc.utf8_split_whitespace(whole)
        return lists.offsets.to_numpy(), lists.flatten().dictionary_encode()

    offsets, parts = zip(*parallel.map_ranges(split, len(texts)), strict=True)
    parts = pa.chunked_array(parts).unify_dictionaries().chunks
    number: dict[str, int] = defaultdict(count().__next__)
    each = [
        [
            number[token]
            for token in _WHOLE_TOKENS.get(text)
            or _TOKEN.findall(split_unspaced_scripts(text).lower())
        ]
        for text in Texts(parts[0].dictionary)
    ]
    of_stretch = Sets(
        offsets_of(list(map(len, each))), np.fromiter(chain.from_iterable(each), np.int32)
    )
    del each

    def expand(at: int) -> Sets:
        tokens = of_stretch.take(parts[at].indices.to_numpy())
        return tokens._replace(offsets=tokens.offsets[offsets[at]])

    return list(number), Sets.stacked(parallel.map_lazily(expand, range(len(parts))))


def _is_foreign_function_word(spellings: list[str], tokens: Array, paper: Array) -> Array:
    """For each token. A text counts as English if it has a function word that only English has."""
    foreign = np.array([text in foreign_function_words() for text in spellings], bool)
    only_english = np.array([text in FUNCTION_WORDS for text in spellings], bool) & ~foreign
    is_english = np.bincount(paper[only_english[tokens]], minlength=paper[-1] + 1) > 0
    is_suspect = foreign[tokens]
    uses, in_english = (
        np.bincount(tokens[own], minlength=len(spellings))
        for own in (is_suspect, is_suspect & is_english[paper])
    )
    return np.asarray(in_english < ENGLISH * uses)[tokens]


def _kind(word: str, its_stem: str) -> int:
    if word == "of":
        return _JOINER
    if word in FUNCTION_WORDS or not word[:1].isalnum():
        return _BREAK
    is_vague = its_stem in VAGUE_WORDS or its_stem in _SCRAPS
    return _VAGUE if is_vague or len(word) < 2 or word.isdecimal() else _TELLING
