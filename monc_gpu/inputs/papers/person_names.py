"""A person's name in its parts, whichever way a database writes it."""

from __future__ import annotations

import re
from typing import NamedTuple

from .spelling import letters_only

_NOBODY = frozenset(
    ("", "etal", "others", "andothers", "anon", "anonymous", "noauthornameavailable")
)
_PARTICLES = "al|ben|bin|da|das|de|del|della|den|der|di|do|dos|du|el|la|le|st|ten|ter|van|von|zu"
_SUFFIX = re.compile(r",? (?:Jr|Sr|JR|II|III|2nd|3rd)\.?(?=,|$| [A-Z.]+$)")
_INITIALS_LAST = re.compile(r"(.*[^\W\d]{2}.*?) ((?:[A-ZÀ-ÞĀ-Ž]\.?[- ]{0,2}){1,4})")
_SURNAME_LAST = re.compile(rf"(?i)(.+?)[ .]((?:(?:{_PARTICLES}) )*[^ .]+)\.?")
_WITHOUT_MARKS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
MOST_INITIALS = 4


class PersonName(NamedTuple):
    """In lower-case letters without accents."""

    surname: str  # or the whole of a name that has no parts
    given: str  # all its letters
    words: tuple[str, ...]  # the given names that are spelled out
    initials: str  # of all given names

    @property
    def key(self) -> tuple[str, str]:
        """The same for "Gao, Si-Ping", "GAO, Siping" and "Si Ping Gao"."""
        return self.surname, self.given

    @property
    def namesakes(self) -> tuple[str, str]:
        """What it shares with every name that may be the same person's."""
        return self.surname, self.given[:1]

    @property
    def is_spelled_out(self) -> bool:
        return bool(self.words) or not self.given

    def fits(self, other: PersonName) -> bool:
        """Whether nothing in the two namesakes' given names contradicts."""
        if self.given == other.given:
            return True
        if not (
            self.initials.startswith(other.initials) or other.initials.startswith(self.initials)
        ):
            return False
        return {*self.words} <= {*other.words} or {*other.words} <= {*self.words}


def parse_name(text: str) -> PersonName | None:
    """None for "et al." and the like."""
    if _letters(text) in _NOBODY:
        return None
    surname, given = split_name(text)
    words, initials = [], ""
    for word in given.replace(".", " ").split():
        parts = [letters for part in word.split("-") if (letters := _letters(part))]
        letters = "".join(parts)
        if len(letters) == len(parts) or _are_initials(word, surname):
            initials += letters
        else:
            words.append(letters)
            initials += "".join(part[0] for part in parts)
    return PersonName(_letters(surname), _letters(given), tuple(words), initials)


def split_name(text: str) -> tuple[str, str]:
    """The surname and the rest, from "Royle, J. A.", "Royle JA" or "J. Andrew Royle"."""
    text = _SUFFIX.sub("", text.strip())
    surname, comma, given = text.partition(",")
    if comma:
        return surname, given.strip()
    if parts := _INITIALS_LAST.fullmatch(text):
        return parts[1], parts[2]
    parts = _SURNAME_LAST.fullmatch(text)
    return (parts[2], parts[1]) if parts else (text, "")


def _are_initials(word: str, surname: str) -> bool:
    """Where all is in capitals, only the lack of a vowel tells JRT from ANN."""
    if not word.isupper() or len(word) > MOST_INITIALS:
        return False
    return not surname.isupper() or len(word) < 3 or not re.search("[AEIOUY]", word[1:])


def _letters(text: str) -> str:
    letters = letters_only(text)
    return letters if letters.isascii() else letters.translate(_WITHOUT_MARKS)
