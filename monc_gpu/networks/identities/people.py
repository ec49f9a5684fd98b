"""The people who wrote the papers. Every count of authors is made from these."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.papers.person_names import split_name
from monc_gpu.inputs.papers.spelling import letters_only
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.support.arrays import Array, Sets, argmax_by_group
from monc_gpu.support.arrow_texts import Texts, as_arrow, join_lists, split_lists

from .mentions import AuthorColumns, Mentions, list_mentions
from .names import Names, tell_apart
from .namesakes import find_persons

NOBODY, DROPPED = -1, -2  # in place of a person: "et al.", and one that the thesaurus drops


class People(NamedTuple):
    """Those with most papers come first."""

    names: Sequence[str]  # all different: the second of one name has (2) after it
    of_mention: Sets  # for each paper, the person at each place of its authors
    by_initials: Array  # for each person, whether neither an id nor a full name is known
    is_replaced: Array  # likewise, whether the thesaurus has given the name

    def as_names(self) -> Names:
        return Names(self.names, self.of_mention.distinct())

    def rewrite(self, authors: Sequence[str]) -> Sequence[str]:
        """The papers' lists of authors with the thesaurus applied."""
        person = self.of_mention.members
        is_replaced = np.append(self.is_replaced, [False, False])[person]
        if not (is_replaced.any() or (person == DROPPED).any()):
            return authors
        lists, items = split_lists(as_arrow(authors))
        new = as_arrow(self.names).take(person[is_replaced])
        items = pc.replace_with_mask(items, pa.array(is_replaced), new)
        return Texts(join_lists(lists.only(person != DROPPED), items))


class Spellings:
    """Finds people by any spelling of theirs, in any letter case."""

    def __init__(self, people: People, mentions: Mentions) -> None:
        self._by_name = {fold_name(name): person for person, name in enumerate(people.names)}
        self._by_spelling: dict[str, set[int]] = defaultdict(set)
        for person, signature, _ in zip(
            *_count_signatures(people.of_mention.members, mentions), strict=True
        ):
            for text in mentions.signatures[signature].spellings:
                surname, given = map(letters_only, split_name(text))
                for key in (f"{surname},{given}", surname + given, given + surname):
                    self._by_spelling[key].add(int(person))

    def find(self, text: str) -> list[int]:
        """All who are spelled so. A name as the run shows it means only that person."""
        if (person := self._by_name.get(fold_name(text))) is not None:
            return [person]
        surname, _, given = map(letters_only, text.partition(","))
        keys = f"{surname},{given}", given + surname
        return sorted(next(filter(None, map(self._by_spelling.get, keys)), ()))


def identify_people(columns: AuthorColumns) -> People:
    mentions = list_mentions(columns)
    person = find_persons(mentions)
    count, signatures = int(person.max(initial=NOBODY)) + 1, mentions.signatures
    owner, signature, uses = _count_signatures(person, mentions)
    is_full = np.array(
        [bool(own.names and own.names[0].is_spelled_out) for own in signatures], bool
    )
    has_id = np.array([bool(own.ids) for own in signatures], bool)
    is_known = np.bincount(owner, (is_full | has_id)[signature], count) > 0
    shown = signature[argmax_by_group(count, owner, uses + is_full[signature] * len(person))]
    names = [signatures[at].spellings[0] for at in shown.tolist()]
    of_mention = mentions.of_paper._replace(members=person)
    return _put_in_order(People(names, of_mention, ~is_known, np.zeros(count, bool)))


def apply_thesaurus(people: People, spellings: Spellings, thesaurus: Mapping[str, str]) -> People:
    """An entry whose label several people share is not applied."""
    names, is_replaced = list(people.names), people.is_replaced.copy()
    target, by_new_name = np.arange(len(names), dtype=np.int32), dict[str, int]()
    for label, new in thesaurus.items():
        if len(found := spellings.find(label)) != 1:
            continue
        person, others = found[0], spellings.find(new) if new else [DROPPED]
        if len(others) != 1 or others == found:
            others = [by_new_name.setdefault(fold_name(new), person)]
            names[others[0]] = new if len(spellings.find(new)) != 1 else names[others[0]]
        (home,) = others
        while home >= 0 and target[home] != home:
            home = int(target[home])
        target[person], is_replaced[person] = home, True
    while ((further := np.where(target < 0, target, target[target.clip(0)])) != target).any():
        target = further
    staying = target >= 0
    is_known = np.bincount(target[staying], ~people.by_initials[staying], len(names)) > 0
    is_replaced = np.bincount(target[staying], is_replaced[staying], len(names)) > 0
    members = np.append(target, [DROPPED, NOBODY]).astype(np.int32)[people.of_mention.members]
    return _put_in_order(
        People(names, people.of_mention._replace(members=members), ~is_known, is_replaced)
    )


def _count_signatures(person: Array, mentions: Mentions) -> tuple[Array, Array, Array]:
    """The pairs of a person and a signature that occur, and how often."""
    pairs = person.astype(np.int64) * len(mentions.signatures) + mentions.of_paper.members
    distinct, uses = np.unique(pairs[person >= 0], return_counts=True)
    return *np.divmod(distinct, max(len(mentions.signatures), 1)), uses


def _put_in_order(people: People) -> People:
    """By their papers and then by name, without those who have none."""
    counts = people.as_names().counts.tolist()
    order = sorted(
        (i for i, n in enumerate(counts) if n), key=lambda i: (-counts[i], people.names[i])
    )
    place = np.append(np.zeros(len(counts), np.int32), [DROPPED, NOBODY]).astype(np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return People(
        Texts(as_arrow(tell_apart([people.names[i] for i in order]))),
        people.of_mention._replace(members=place[people.of_mention.members]),
        people.by_initials[order],
        people.is_replaced[order],
    )
