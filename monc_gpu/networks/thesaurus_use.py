"""Which entries of a thesaurus have no effect on a collection."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from monc_gpu.inputs.thesaurus import fold_name
from monc_gpu.networks.notes import CouplingNotes
from monc_gpu.networks.papers import Papers
from monc_gpu.support.words import WORD, stem

from .identities.affiliations import institution_key
from .identities.journals import source_key
from .identities.names import index_names


def note_idle_entries(papers: Papers, with_works: bool) -> CouplingNotes:
    """`with_works` says that the cited works are the unit, to which it then applies too."""
    names = {*map(fold_name, index_names(papers.keywords, {}).spellings)}
    names.update(map(fold_name, papers.works) if with_works else ())
    sources = set(map(source_key, set(papers.sources)))
    places = _list_places(papers)
    found = {
        label: len(papers.spellings_of_people.find(label))
        for label in papers.thesaurus
        if label not in names
        and source_key(label) not in sources
        and institution_key(label) not in places
    }
    idle = [label for label, people in found.items() if people != 1]
    phrases = _find_phrases(
        [label for label in idle if "," not in label], (*papers.titles, *papers.keywords)
    )
    unmatched = [label for label in idle if label not in phrases and not found[label]]
    ambiguous = [label for label in idle if label not in phrases and found[label]]
    notes: CouplingNotes = {"unmatched_in_thesaurus": unmatched} if unmatched else {}
    return notes | ({"ambiguous_in_thesaurus": ambiguous} if ambiguous else {})


def _list_places(papers: Papers) -> set[str]:
    """The keys of its countries and institutions, as they are without the thesaurus."""
    as_spelled = replace(papers, thesaurus={})
    names = *as_spelled.countries.spellings, *as_spelled.institutions.spellings
    return set(map(institution_key, names))


def _find_phrases(labels: Sequence[str], texts: Iterable[str]) -> set[str]:
    """Those that occur in the texts, whatever their plurals and hyphens."""
    stem_of = cache(stem)
    stems = {label: tuple(map(stem_of, WORD.findall(label))) for label in labels}
    waiting, lengths = set(stems.values()) - {()}, sorted(set(map(len, stems.values())))
    first_words = {phrase[0] for phrase in waiting}
    for text in texts if waiting else ():
        words = tuple(map(stem_of, WORD.findall(text.lower())))
        starts = (at for at, word in enumerate(words) if word in first_words)
        waiting -= {words[at : at + length] for at in starts for length in lengths}
    return {label for label, phrase in stems.items() if phrase and phrase not in waiting}
