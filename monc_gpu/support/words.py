"""Words that say little, and the plain form of a word."""

from __future__ import annotations

import re
from functools import cache

# English ones, as the libraries' lists hold subjects such as information, world and state. The last
# lines are foreign words that stand in English titles too.
FUNCTION_WORDS = frozenset(
    """a about above across after against all along also although among an and another any are around
    as at be because been before being between beyond both but by can could did do does during each
    either for from further had has have he her here his how however i if in into is it its may might
    more most much must near no nor not of on only or other our out over own same shall she should since
    so some such than that the their them then there these they this those through thus to too toward
    towards under until up upon us used using versus very via vs was we were what when where whether
    which while who whose why will with within without would yet you your
    al au aux da das de del dem den der des di die du e ein eine el em en et im la las le les los
    para por sur um und une von y zu zum zur""".split()  # noqa: SIM905
)
# They may be part of a phrase, such as "citation analysis", but say nothing alone.
VAGUE_WORDS = frozenset(
    """analyse analysis application approach aspect based case comment data effect evidence factor first
    ii iii implication influence insight introduction investigation letter method model new note novel
    one paper part perspective preliminary problem question recent reply research result retracted review role
    study system three two use view""".split()  # noqa: SIM905
)

LANGUAGES = "ar de es fa fr hi id it ja ko nl pl pt ru sv th tr uk vi zh".split()  # noqa: SIM905
UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]+")  # Thai, Japanese and Chinese

WORD = re.compile(r"[^\W_]+(?:['’&][^\W_]+)*")
_DERIVED = re.compile(r"(?<=....)(?:ical|ian|ism|ist|ing|ion|ed|ic|al|an|e|y|a)$")


@cache
def foreign_function_words() -> frozenset[str]:
    """Some are also English words, such as sea, war and art."""
    import stopwordsiso

    return frozenset(stopwordsiso.stopwords(LANGUAGES))


def split_unspaced_scripts(text: str) -> str:
    """With spaces between the words of scripts that have none."""
    return text if text.isascii() else UNSPACED.sub(_split_by_dictionary, text)


def _split_by_dictionary(run: re.Match[str]) -> str:
    from icu4py.breakers import WordBreaker

    return f" {' '.join(WordBreaker(run[0], 'zh'))} "


def root(word: str) -> str:
    """What a stem shares with its derivatives, roughly: Hegel with Hegelian, trap with trapping."""
    return re.sub(r"(.)\1$", r"\1", _DERIVED.sub("", word))[:7]


def stem(word: str) -> str:
    """Without a possessive or plural ending."""
    word = word.removesuffix("'s").removesuffix("’s")
    if len(word) > 4 and word.endswith("ies"):
        return word[:-3] + "y"
    if word.endswith(("ches", "shes", "sses", "xes")):
        return word[:-2]
    plural = len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "is", "us"))
    return word[:-1] if plural else word
