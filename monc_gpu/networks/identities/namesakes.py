"""Decides which mentions of authors are one person. docs/study.md gives the rules.

Ids come first. Then the names with one surname and first initial are taken from the fullest to the
shortest, and each joins a person who is already known, or becomes a new one.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from monc_gpu.inputs.papers.person_names import PersonName
from monc_gpu.support.arrays import Array, components_of_pairs

from .mentions import Mentions, Signature

NEAREST_COAUTHORS = 25  # on either side in a paper's list; more say little about anyone
# A person has one id of each of these kinds. Web of Science often gives one person several.
_KIND_OF_ID = re.compile(r"(?P<scopus>\d+)|(?P<openalex>A\d+)|(?P<s2>S\d+)|(?P<orcid>[\dX-]{19})")


@dataclass(eq=False, slots=True)
class _Person:
    mentions: list[int]
    names: dict[tuple[str, str], PersonName]
    id_kinds: frozenset[str] = frozenset()
    is_whole: bool = False  # an id or a paper with two spellings holds its mentions together
    joined_to: _Person | None = None
    coauthors: set[Hashable] | None = field(default=None, repr=False)

    def root(self) -> _Person:
        return self.joined_to.root() if self.joined_to else self

    def take_in(self, other: _Person) -> None:
        self.mentions += other.mentions
        self.id_kinds, other.joined_to = self.id_kinds | other.id_kinds, self
        self.is_whole, self.coauthors = self.is_whole or other.is_whole, None
        _add_names(self.names, other.names.values())

    def fullest_namesake(self, name: PersonName) -> PersonName:
        return min(
            (own for own in self.names.values() if own.namesakes == name.namesakes), key=_brevity
        )


def find_persons(mentions: Mentions) -> Array:
    """For each mention a number that stands for its person, or -1 for nobody."""
    persons, by_namesakes = _start_persons(mentions), defaultdict(list)
    for person in persons:
        for key in dict.fromkeys(name.namesakes for name in person.names.values()):
            by_namesakes[key].append(person)
    papers = _Papers(mentions, by_namesakes)
    for key in sorted(key for key, own in by_namesakes.items() if len(own) > 1):
        persons += _Namesakes(key, papers).sort_out(by_namesakes[key])
    number = np.full(len(mentions.of_paper.members), -1, np.int32)
    remaining = [person.mentions for person in persons if not person.joined_to]
    places = [mention for own in remaining for mention in own]
    number[places] = np.repeat(np.arange(len(remaining), dtype=np.int32), list(map(len, remaining)))
    return number


def _brevity(name: PersonName) -> tuple[int, int, str]:
    return -sum(map(len, name.words)), -len(name.initials), name.given


def _add_names(names: dict[tuple[str, str], PersonName], more: Iterable[PersonName]) -> None:
    for name in more:
        names[name.key] = min(names.get(name.key, name), name, key=_brevity)


def _start_persons(mentions: Mentions) -> list[_Person]:
    """One for each set of signatures that share an id, and one for each name without any."""
    signatures, group = mentions.signatures, _connect_by_ids(mentions.signatures).tolist()
    order = np.argsort(mentions.of_paper.members, kind="stable").tolist()
    ends = np.cumsum(np.bincount(mentions.of_paper.members), dtype=np.int64).tolist()
    persons: dict[Hashable, _Person] = {}
    for (_, names, ids), own_group, start, end in zip(
        signatures, group, [0, *ends], ends, strict=False
    ):
        if names:
            is_whole = bool(ids) or len(names) > 1
            key = own_group if ids else tuple(name.key for name in names)
            person = persons.get(key) or persons.setdefault(key, _Person([], {}, is_whole=is_whole))
            person.mentions += order[start:end]
            if ids:
                person.id_kinds |= {
                    kind.lastgroup or "" for kind in map(_KIND_OF_ID.fullmatch, ids) if kind
                }
            _add_names(person.names, names)
    return list(persons.values())


def _connect_by_ids(signatures: list[Signature]) -> Array:
    first: dict[str, int] = {}
    pairs = [
        (at, first.setdefault(id, at))
        for at, own in enumerate(signatures)
        if own.names
        for id in own.ids
    ]
    return components_of_pairs(len(signatures), *np.array(pairs, np.int64).reshape(-1, 2).T)


class _Papers:
    """What the papers tell about a mention: where it stands, and who stands beside it."""

    def __init__(
        self, mentions: Mentions, by_namesakes: dict[tuple[str, str], list[_Person]]
    ) -> None:
        self._of_paper, self._paper = mentions.of_paper, mentions.of_paper.owners

        @cache
        def is_rare(key: tuple[str, str]) -> bool:
            names = [
                own for p in by_namesakes[key] for own in p.names.values() if own.namesakes == key
            ]
            return all(map(min(names, key=_brevity).fits, names))

        @cache
        def as_coauthor(signature: int) -> Hashable:
            """As much of the name as is likely to mean one person. "Wang, Y" among others means nothing."""
            for name in mentions.signatures[signature].names[:1]:
                if is_rare(name.namesakes):
                    return name.namesakes
                return name.key if len(name.given) > 1 else None
            return None

        self._as_coauthor = as_coauthor

    def papers_of(self, mentions: list[int]) -> set[int]:
        return set(self._paper[mentions].tolist())

    def coauthors_at(self, mention: int) -> set[Hashable]:
        start, end = self._of_paper.offsets[self._paper[mention] :][:2]
        lo, hi = max(start, mention - NEAREST_COAUTHORS), min(end, mention + 1 + NEAREST_COAUTHORS)
        signatures = self._of_paper.members[lo:hi].tolist()
        del signatures[mention - lo]
        return set(map(self._as_coauthor, signatures)) - {None}

    def coauthors_of(self, person: _Person) -> set[Hashable]:
        if person.coauthors is None:
            person.coauthors = set().union(*map(self.coauthors_at, person.mentions))
        return person.coauthors


class _Namesakes:
    """The persons with one surname and first initial."""

    def __init__(self, key: tuple[str, str], papers: _Papers) -> None:
        self._key, self._papers = PersonName(*key, (), ""), papers
        self._known: dict[_Person, PersonName] = {}  # with the fullest name of each
        self._by_word: dict[str, list[_Person]] = defaultdict(list)
        self._made: list[_Person] = []

    def sort_out(self, persons: list[_Person]) -> list[_Person]:
        """Joins them. Returns the new persons into which it has divided a name."""
        distinct = list(dict.fromkeys(person.root() for person in persons))
        if frozenset.intersection(*(person.id_kinds for person in distinct)):
            return []
        named = [(person.fullest_namesake(self._key), person) for person in distinct]
        for name, person in sorted(named, key=lambda own: (_brevity(own[0]), not own[1].is_whole)):
            self._place(name, person)
        return self._made

    def _place(self, name: PersonName, person: _Person) -> None:
        fitting = self._find_fitting(name)
        same = [other for other in fitting if name.key in other.names and name.is_spelled_out]
        rivals = same or [
            own for own in fitting if self._known[own].initials.startswith(name.initials)
        ]
        if (
            len(rivals) == 1
            and self._is_plainly(name, rivals[0])
            and self._may_join(person, rivals[0])
        ):
            return self._join(person, rivals[0])
        fitting = [other for other in fitting if not other.id_kinds & person.id_kinds]
        teams = [person] if person.is_whole or not fitting else self._divide(person)
        homes = [self._choose_by_coauthors(team, fitting) for team in teams]
        rest = [team for team, home in zip(teams, homes, strict=True) if not home]
        placed = Counter[_Person]()
        for team, home in zip(teams, homes, strict=True):
            if home:
                placed[home] += len(team.mentions)
                self._join(team, home)
        if len(fitting) == 1 and placed.total() >= max(sum(len(team.mentions) for team in rest), 1):
            for team in [team for team in rest if self._may_join(team, fitting[0])]:
                self._join(team, fitting[0])  # most of the name's papers are that person's
                rest.remove(team)
        # Initials that several full names share are no sign that two papers have one author.
        if name.is_spelled_out or sum(self._known[other].is_spelled_out for other in rivals) < 2:
            for team in rest[1:]:
                rest[0].take_in(team)
            del rest[1:]
        for team in rest:
            self._known[team] = name
            self._index(team, name)

    def _find_fitting(self, name: PersonName) -> list[_Person]:
        words = (name.given, *name.words)
        near = (
            dict.fromkeys(own for word in words for own in self._by_word[word])
            if name.words
            else self._known
        )
        return [own for own in near if name.key in own.names or name.fits(self._known[own])]

    def _is_plainly(self, name: PersonName, person: _Person) -> bool:
        """Whether the name alone is reason enough, where nobody else could have it."""
        fullest = self._known[person]
        if name.key in person.names:
            return True
        return (
            name.words == fullest.words
            if name.words
            else bool(fullest.words) and name.initials == fullest.initials
        )

    def _may_join(self, one: _Person, other: _Person) -> bool:
        if one.id_kinds & other.id_kinds:
            return False
        return self._papers.papers_of(one.mentions).isdisjoint(
            self._papers.papers_of(other.mentions)
        )

    def _join(self, person: _Person, home: _Person) -> None:
        self._index(home, person.fullest_namesake(self._key))
        home.take_in(person)

    def _index(self, person: _Person, name: PersonName) -> None:
        for word in {name.given, *name.words}:
            self._by_word[word].append(person)

    def _divide(self, person: _Person) -> list[_Person]:
        """Into the sets of its mentions that shared co-authors connect."""
        team_of, teams = dict[Hashable, _Person](), []
        for mention in person.mentions:
            teams.append(team := _Person([mention], dict(person.names)))
            for coauthor in self._papers.coauthors_at(mention):
                if (other := team_of.setdefault(coauthor, team).root()) is not team.root():
                    larger, smaller = sorted(
                        (other, team.root()), key=lambda own: -len(own.mentions)
                    )
                    larger.take_in(smaller)
        teams = sorted(
            (team for team in teams if not team.joined_to), key=lambda own: min(own.mentions)
        )
        person.mentions, person.coauthors = teams[0].mentions, None
        self._made += teams[1:]
        return [person, *teams[1:]]

    def _choose_by_coauthors(self, person: _Person, others: list[_Person]) -> _Person | None:
        """The one with whom it shares at least twice as many as with any other."""
        own = self._papers.coauthors_of(person) if others else set()
        shared = [(len(own & self._papers.coauthors_of(other)), other) for other in others]
        ranked = sorted(
            (pair for pair in shared if pair[0] and self._may_join(person, pair[1])),
            key=lambda pair: -pair[0],
        )
        return (
            ranked[0][1]
            if ranked and all(ranked[0][0] >= 2 * count for count, _ in ranked[1:])
            else None
        )
