"""Keywords and other names, with the spellings of one name counted together."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import as_arrow, split_lists


class Names(NamedTuple):
    spellings: Sequence[str]  # the commonest one of each name
    of_paper: Sets

    @property
    def counts(self) -> Array:
        """Of each name's papers."""
        return np.bincount(self.of_paper.members, minlength=len(self.spellings))


def index_names(
    texts: Sequence[str],
    thesaurus: Mapping[str, str],
    key: Callable[[str], str] = fold_name,
    *,
    are_lists: bool = True,
) -> Names:
    """Each paper has one text, which is a name or a list of them. Names with one `key` are the same."""
    column = as_arrow(texts)
    lists, items = split_lists(column) if are_lists else (one_each(len(column)), column)
    distinct, which = count_spellings(items)
    ids, shown, are_own = dict[str, int](), list[str](), list[bool]()
    id_of = np.full(len(distinct), -1, np.int32)
    entries = {key(label): new for label, new in thesaurus.items()}
    for place, name in enumerate(distinct):
        new = entries.get(key(name), name) if entries else name
        if own_key := key(new):
            id = id_of[place] = ids.setdefault(own_key, len(ids))
            if id == len(shown):
                shown.append(new)
                are_own.append(new == name)
            elif new == name and not are_own[id]:
                shown[id], are_own[id] = name, True  # a thesaurus is often in lower case
    return Names(shown, lists._replace(members=id_of[which]).distinct())


def one_each(count: int) -> Sets:
    return Sets(np.arange(count + 1, dtype=np.int64), np.arange(count, dtype=np.int32))


def count_spellings(items: Any) -> tuple[list[str], Array]:
    """The distinct texts of an Arrow array, the commonest first; and the place of each item there."""
    encoded = items.dictionary_encode()
    which = encoded.indices.to_numpy()
    order = np.argsort(-np.bincount(which), kind="stable")
    return encoded.dictionary.take(order).to_pylist(), np.argsort(order).astype(np.int32)[which]


def tell_apart(names: Sequence[str]) -> list[str]:
    """The second of one name gets (2) after it, and so on."""
    seen, distinct = dict[str, int](), []
    for name in names:
        key = fold_name(name)
        count = seen[key] = seen.get(key, 0) + 1
        distinct.append(name if count == 1 else f"{name} ({count})")
    return distinct
