"""Keywords, authors and sources that are very probably the same, for a user to confirm."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from monc_gpu.inputs.papers.person_names import parse_name
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.networks.identities.journals import source_key
from monc_gpu.networks.identities.names import Names, index_names
from monc_gpu.networks.papers import Papers
from monc_gpu.support.arrow_texts import Texts
from monc_gpu.support.words import FUNCTION_WORDS, stem

Pairs = Iterator[tuple[str, str]]  # a variant, and the usual name

LOOKED_AT = 50  # papers with an abbreviation
SPELLED_OUT_IN = 1 / 3  # of them
MOST_NAMESAKES = 200  # that are compared with each other
SHARED_COAUTHORS = 2

_BRITISH = {
    "our": "or",
    "isation": "ization",
    "ise": "ize",
    "yse": "yze",
    "ae": "e",
    "tre": "ter",
    "lling": "ling",
}
_SPELLING = re.compile(r"(?<=\w{3})(?:our|isation|ise|yse|tre|lling)|(?<=\w\w)ae(?=\w)")
_ENDING = re.compile(r"(?<=\w\w)(?:(\w)\1|(\w))ing$")
_IN_BRACKETS = re.compile(r" \(([^()]+)\)$")
_WORD = re.compile(r"[\w+#'’]+(?:\.\d+)*")


def suggest_thesaurus(papers: Papers) -> list[tuple[str, str]]:
    """The entries that the run has used, and then each likely variant with its usual spelling."""
    rows = dict(papers.thesaurus)
    settled = {*rows, *map(fold_name, rows.values())}
    for pair in (*_pair_keywords(papers), *_pair_people(papers), *_pair_sources(papers)):
        variant, usual = map(fold_name, pair)
        if variant not in settled and (new := rows.get(usual, usual)) and new != variant:
            rows.setdefault(variant, new)
    return list(rows.items())


def _list_repeated(names: Names) -> list[int]:
    """Those that at least two papers have, the commonest first."""
    counts = names.counts
    return np.argsort(-counts, kind="stable")[: np.count_nonzero(counts > 1)].tolist()


def _pair_keywords(papers: Papers) -> Pairs:
    columns = papers.titles, Texts(papers.keywords.arrow), papers.abstracts  # unpacked once
    names = index_names(columns[1], {})
    keywords = {id: fold_name(names.spellings[id]) for id in _list_repeated(names)}
    usual, long_forms = dict[str, str](), defaultdict[str, set[str]](set)
    for keyword in keywords.values():
        key = _keyword_key(keyword)
        usual.setdefault(key, keyword)
        for short in _abbreviate(keyword):
            long_forms[short].add(key)
    with_keyword = names.of_paper.transposed(len(names.spellings))
    for id, keyword in keywords.items():
        key = _keyword_key(keyword)
        if keyword == usual[key] and (forms := long_forms.get(key)) and " " not in keyword:
            texts = [_text_of(columns, row) for row in with_keyword.get(id)[:LOOKED_AT].tolist()]
            if long_form := _choose_long_form(forms - {key}, texts):
                usual[key] = usual[long_form]
    return ((own, usual[key]) for own in keywords.values() if (key := _keyword_key(own)))


def _keyword_key(keyword: str) -> str:
    """The same for "camera traps" and "camera-trapping", and for "behaviour" and "behavior".

    A single word keeps its ending, as "position" is not "positioning".
    """
    bracketed = _IN_BRACKETS.search(keyword)
    if bracketed and stem(bracketed[1].replace("-", "")) in _abbreviate(keyword):
        keyword = keyword[: bracketed.start()]
    words = list(map(stem, _WORD.findall(_SPELLING.sub(lambda found: _BRITISH[found[0]], keyword))))
    if len(words) > 1:
        words[-1] = _ENDING.sub(r"\1\2", words[-1])
    return "".join(words)


def _abbreviate(keyword: str) -> set[str]:
    """Its first letters, with and without those of the small words."""
    words = _WORD.findall(_IN_BRACKETS.sub("", keyword))
    forms = words, [word for word in words if word not in FUNCTION_WORDS]
    return {stem("".join(word[0] for word in own)) for own in forms if len(own) > 1}


def _text_of(columns: Iterable[Texts | None], row: int) -> str:
    text = " ".join(own[row] for own in columns if own is not None).lower()
    return "".join(map(stem, _WORD.findall(_SPELLING.sub(lambda found: _BRITISH[found[0]], text))))


def _choose_long_form(forms: set[str], texts: list[str]) -> str | None:
    """The one that the papers with an abbreviation spell out, if they clearly agree."""
    uses = Counter({form: sum(form in text for text in texts) for form in sorted(forms)})
    (best, count), (_, second), *_ = *uses.most_common(2), ("", 0), ("", 0)
    return best if count >= max(SPELLED_OUT_IN * len(texts), 4 * second, 1) else None


def _pair_people(papers: Papers) -> Pairs:
    """Namesakes who were kept apart, as by two ids, though they have the same co-authors."""
    names, namesakes = papers.people.as_names(), defaultdict(list)
    for person in _list_repeated(names):
        if name := parse_name(_IN_BRACKETS.sub("", names.spellings[person])):
            namesakes[name.namesakes].append((person, name))
    written = names.of_paper.transposed(len(names.spellings))
    for group in namesakes.values():
        for (one, name), (other, other_name) in combinations(group[:MOST_NAMESAKES], 2):
            if name.fits(other_name):
                own, theirs = (
                    set(names.of_paper.take(written.get(p)).members.tolist()) for p in (one, other)
                )
                if other not in own and len(own & theirs) >= SHARED_COAUTHORS:
                    yield names.spellings[other], names.spellings[one]


def _pair_sources(papers: Papers) -> Pairs:
    """A name, and the only one that adds something in brackets, unless their ISSNs tell them apart."""
    names, extended = papers.journals, defaultdict(list)
    counts, of_journal = names.counts, names.of_paper.transposed(len(names.spellings))
    plain = {source_key(name): id for id, name in enumerate(names.spellings)}
    for id, name in enumerate(names.spellings):
        if _IN_BRACKETS.search(name):
            extended[plain.get(source_key(_IN_BRACKETS.sub("", name)))].append(id)

    def has_issn(id: int) -> bool:
        return any(
            papers.issns and papers.issns[row] for row in of_journal.get(id)[:LOOKED_AT].tolist()
        )

    for bare, (longer, *more) in extended.items():
        if bare is not None and not more and not (has_issn(bare) and has_issn(longer)):
            variant, usual = sorted((longer, bare), key=counts.__getitem__)
            yield names.spellings[variant], names.spellings[usual]
