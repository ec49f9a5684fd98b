"""The keywords, authors and sources of papers, with the spellings of one name counted together."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from monc_gpu.inputs.papers.spelling import letters_only
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.support.arrays import Sets, offsets_of

_AUTHOR = re.compile(r"([^,]+), *(\w.*)|(.+?) ([A-Z][A-Z. -]*)")
_NOBODY = "anonymous", "noauthornameavailable"


class Names(NamedTuple):
    spellings: list[str]  # the commonest one of each name
    of_paper: Sets


def index_names(
    texts: Sequence[str],
    between: str | None,
    key: Callable[[str], str],
    thesaurus: Mapping[str, str],
) -> Names:
    """Each paper has one text, with `between` between its names. Names with one `key` are the same."""
    papers, uses = Counter(texts), Counter[str]()
    lists = [list(map(str.strip, text.split(between) if between else [text])) for text in papers]
    for names, count in zip(lists, papers.values(), strict=True):
        for name in names:
            uses[name] += count
    spellings, shown = defaultdict(list), dict[str, str]()
    for name, _ in uses.most_common():
        new = thesaurus.get(fold_name(name), name) if thesaurus else name
        spellings[own := key(new)].append(name)
        if own not in shown or (shown[own] not in uses and new == name):
            shown[own] = new  # a thesaurus is often in lower case, so the papers' spelling wins
    spellings.pop("", None)
    ids = {name: id for id, names in enumerate(spellings.values()) for name in names}
    own_ids = [{ids[name] for name in names if name in ids} for names in lists]
    of_text = Sets(offsets_of(list(map(len, own_ids))), np.fromiter(chain(*own_ids), np.int32))
    number = {text: i for i, text in enumerate(papers)}
    of_paper = of_text.take(np.fromiter(map(number.__getitem__, texts), np.int64))
    return Names([shown[own] for own in spellings], of_paper)


def split_author(name: str) -> tuple[str, str]:
    """The letters of the surname and of the rest, from `Royle, JA` or `Royle J.A.`; else all and none."""
    parts = _AUTHOR.fullmatch(name)
    surname, given = map(letters_only, filter(None, parts.groups()) if parts else (name, ""))
    return ("", "") if surname in _NOBODY else (surname, given)


def full_author_key(name: str) -> str:
    return " ".join(split_author(name)).strip()


def short_author_key(name: str) -> str:
    """The surname and the first initial."""
    surname, given = split_author(name)
    return surname + given[:1]
