"""The journals and other sources of the papers. One name in any letter case, or one ISSN, is one source."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from monc_gpu.inputs.papers.spelling import letters_only
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.support.arrays import Array, argmax_by_group, components_of_pairs
from monc_gpu.support.arrow_texts import as_arrow, is_empty, matches, split_lists

from .names import Names, count_spellings, one_each

# The ISSN of proceedings or of a book is that of a series, whose volumes have names of their own.
_IN_A_SERIES = r"(?i)proceeding|conf|cpaper|book\b[^ ]|book$|chap|collection"


def source_key(name: str) -> str:
    return letters_only(re.sub(r"^the | and |&amp;", " ", name.lower()))


def identify_journals(
    sources: Sequence[str],
    issns: Sequence[str] | None,
    doc_types: Sequence[str] | None,
    thesaurus: Mapping[str, str],
) -> Names:
    spellings, which = count_spellings(as_arrow(sources))
    replacements = {source_key(label): new for label, new in thesaurus.items()}
    journal = _connect(list(map(source_key, spellings)), *_list_issns(which, issns, doc_types))
    entries = {
        int(own): replacements[key]
        for own, key in zip(journal, map(source_key, spellings), strict=True)
        if key in replacements
    }
    names = [entries.get(own, name) for own, name in zip(journal.tolist(), spellings, strict=True)]
    keys = list(map(source_key, names))
    journal = _connect(keys, np.arange(len(keys), dtype=np.int64), journal)
    # The papers' own spelling goes before the thesaurus's, and one in capitals comes last.
    merit = [
        2 * (fold_name(new) == fold_name(old)) + (not old.isupper())
        for old, new in zip(spellings, names, strict=True)
    ]
    shown = argmax_by_group(
        int(journal.max(initial=-1)) + 1, journal, np.array(merit, np.int64)
    ).tolist()
    journal[[not key for key in keys]] = -1
    of_paper = one_each(len(which))._replace(members=journal[which].astype(np.int32)).distinct()
    return Names([spellings[at] if merit[at] > 1 else names[at] for at in shown], of_paper)


def _list_issns(
    spelling_of: Array, issns: Sequence[str] | None, doc_types: Sequence[str] | None
) -> tuple[Array, Array]:
    """Pairs of a spelling and the number of an ISSN that it has."""
    if issns is None or doc_types is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    lists, items = split_lists(as_arrow(issns))
    paper = lists.owners
    counts = ~is_empty(items) & ~matches(as_arrow(doc_types), _IN_A_SERIES)[paper]
    return spelling_of[paper[counts]], items.dictionary_encode().indices.to_numpy()[counts]


def _connect(keys: list[str], spelling: Array, mark: Array) -> Array:
    """A number for each spelling, which it shares with all that have its key or one of its marks."""
    n, first = len(keys), dict[str, int]()
    has_name = np.array(list(map(bool, keys)), bool)[spelling]
    alike = np.array([first.setdefault(key, at) for at, key in enumerate(keys)], np.int64)
    ends = (
        np.append(np.arange(n, dtype=np.int64), spelling[has_name]),
        np.append(alike, n + mark[has_name]),
    )
    size = n + int(mark.max(initial=0)) + 1
    return np.unique(components_of_pairs(size, *ends)[:n], return_inverse=True)[1]
