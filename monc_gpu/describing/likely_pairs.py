"""Keywords, authors and sources that are probably spelled in several ways, for a user to confirm."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import pyarrow as pa
from pyarrow import compute as pc

from monc_gpu.inputs.papers.spelling import letters_only
from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.networks.names import split_author
from monc_gpu.networks.papers import Papers
from monc_gpu.support.arrow_texts import as_arrow
from monc_gpu.support.words import stem

_BRITISH = {"our": "or", "isation": "ization", "ise": "ize", "yse": "yze", "ae": "e", "tre": "ter"}
_SPELLING = re.compile(r"(?<=\w{3})(?:our|isation|ise|yse|tre)|(?<=\w\w)ae(?=\w)")
_ENDING = re.compile(r"(?<=\w{3})(?:(?:(\w)\1|(\w))(?:ing|ed)|e|i?s)$")
_ACRONYM = re.compile(r" \(\w{2,8}\)$")


def suggest_thesaurus(papers: Papers) -> list[tuple[str, str]]:
    """The entries that the run has used, and then each likely variant with its commonest spelling."""
    rows = dict(papers.thesaurus)
    pairs = (
        *_pair_by_key(_count_names(papers.keywords, ";"), _keyword_key),
        *_pair_authors(_count_names(papers.authors, ";")),
        *_pair_by_key(_count_names(papers.sources, "\n"), _source_key),
    )
    settled = {*rows, *map(fold_name, rows.values())}
    for variant, usual in pairs:
        if variant not in settled:
            rows.setdefault(variant, rows.get(usual, usual))
    return [(label, new) for label, new in rows.items() if new or label in papers.thesaurus]


def _count_names(texts: Sequence[str], between: str) -> list[str]:
    """Those that at least two papers have, in lower case and the commonest first."""
    names = pc.utf8_trim_whitespace(
        pc.split_pattern(pc.utf8_lower(as_arrow(texts)), between).flatten()
    )
    counts = pa.Table.from_struct_array(pc.value_counts(names))
    common = counts.filter(pc.greater(counts["counts"], 1))
    ordered = common.sort_by([("counts", "descending"), ("values", "ascending")])
    return list(dict.fromkeys(filter(None, map(fold_name, ordered["values"].to_pylist()))))


def _pair_by_key(names: list[str], key: Callable[[str], str]) -> Iterator[tuple[str, str]]:
    usual: dict[str, str] = {}
    for name in names:
        if (own := key(name)) and usual.setdefault(own, name) != name:
            yield name, usual[own]


def _keyword_key(keyword: str) -> str:
    """The same for "camera traps" and "camera-trapping", and for "behaviour" and "behavior"."""
    text = _SPELLING.sub(lambda found: _BRITISH[found[0]], _ACRONYM.sub("", keyword))
    words = (_ENDING.sub(r"\1\2", stem(word)) for word in re.findall(r"[\w+#'’]+", text))
    return "".join(re.sub(r"(\D)\1$", r"\1", word) for word in words)


def _source_key(source: str) -> str:
    return letters_only(re.sub(r"^the | and ", "", source))


def _pair_authors(names: list[str]) -> Iterator[tuple[str, str]]:
    """Namesakes whose initials all begin the longest one's, as with "royle, j" and "royle, ja"."""
    namesakes = defaultdict(list)
    for name in names:
        surname, given = split_author(name if "," in name else name.upper())
        if given:
            namesakes[surname, given[0]].append((given, name))
    for group in namesakes.values():
        longest = max((given for given, _ in group), key=len)
        if all(longest.startswith(given) for given, _ in group):
            yield from ((name, group[0][1]) for _, name in group[1:])
