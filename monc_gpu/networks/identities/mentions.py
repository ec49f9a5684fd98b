"""Every place at which a paper names an author, with all that it says there."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from monc_gpu.inputs.papers.authorship import BETWEEN_SPELLINGS
from monc_gpu.inputs.papers.person_names import PersonName, parse_name
from monc_gpu.support.arrays import Array, Sets
from monc_gpu.support.arrow_texts import as_arrow, join_rowwise, repeat_text, split_lists

from .names import count_spellings

_BETWEEN_FIELDS = "\x1f"


class AuthorColumns(NamedTuple):
    """The fields of the records. A run that was stored by an earlier release has only the first."""

    authors: Sequence[str]
    full_names: Sequence[str] | None = None
    author_ids: Sequence[str] | None = None
    other_spellings: Sequence[str] | None = None


class Signature(NamedTuple):
    """One way in which papers name an author."""

    spellings: tuple[str, ...]  # the fullest first
    names: tuple[PersonName, ...]  # that is the first, too; none for "et al." and the like
    ids: tuple[str, ...]


class Mentions(NamedTuple):
    of_paper: Sets  # the signature of each of a paper's authors, in their order
    signatures: list[Signature]  # the commonest first


def list_mentions(columns: AuthorColumns) -> Mentions:
    lists, authors = split_lists(as_arrow(columns.authors))
    further = (_align(column, lists) for column in columns[1:])
    distinct, which = count_spellings(join_rowwise(_BETWEEN_FIELDS, authors, *further))
    parse = cache(parse_name)
    signatures = [_read_signature(parse, *text.rsplit(_BETWEEN_FIELDS, 3)) for text in distinct]
    return Mentions(lists._replace(members=which), signatures)


def _align(column: Sequence[str] | None, authors: Sets) -> Any:
    """A text for each mention. A list of another length than that of the authors is not used."""
    if column is None:
        return repeat_text("", len(authors.members))
    lists, items = split_lists(as_arrow(column))
    shift = np.repeat(lists.offsets[:-1] - authors.offsets[:-1], authors.sizes)
    is_unfit: Array = np.repeat(lists.sizes != authors.sizes, authors.sizes)
    return items.take(pa.array(authors.members + shift, mask=is_unfit)).fill_null("")


def _read_signature(parse: Any, short: str, full: str, ids: str, others: str) -> Signature:
    if not (full or others):
        name = parse(short)
        return Signature((short,), (name,) if name else (), tuple(ids.split()))
    spellings = tuple(dict.fromkeys(filter(None, (full, short, *others.split(BETWEEN_SPELLINGS)))))
    names: list[PersonName] = []
    for name in filter(None, map(parse, spellings)):
        if not (names and names[0].namesakes == name.namesakes and names[0].fits(name)):
            names.append(name)
        elif name.words:
            names += [name] * (name.key != names[0].key)
        else:  # "Gao, ZM" tells that "Gao, Zhiming" has two initials
            names[0] = names[0]._replace(initials=max(names[0].initials, name.initials, key=len))
    return Signature(spellings, tuple(names), tuple(ids.split()))
