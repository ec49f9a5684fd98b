"""The tools of a study: the time of other units and of an evolution, and how much a label covers."""

from collections import Counter

import numpy as np
from common import OUT, data, in_new_process, main, row, side_by_side
from real_data import records_of

import monc_gpu as mg
from monc_gpu.describing.topic import without_islands

FIELDS = "archaeology", "capture_recapture", "phenomenology", "tropical_medicine", "wetlands"


def units():
    """Whole commands on `archaeology`, each in a new process."""
    path, papers = str(data("records/fields/archaeology.zip")), str(OUT / "papers")
    commands = {"papers": ["run", path, "-o", papers], "evolution": ["evolution", papers]}
    for unit in ("references", "keywords", "authors"):
        commands[unit] = ["run", path, "-o", str(OUT / unit), "--unit", unit]
    jobs = (
        lambda w=words: in_new_process(["-m", "monc_gpu", *w, "-q"]) for words in commands.values()
    )
    seconds = side_by_side(*jobs, rounds=2)
    row("job", "s", "over papers")
    for name, own in zip(commands, seconds, strict=True):
        row(name, own, own / seconds[0])


def coverage():
    """The share of a topic's papers that use the first term of its label."""
    row("corpus", "overview: mean", "lowest", "level 0: mean")
    for name in FIELDS:
        h = mg.monc(mg.coupling(mg.read_records(data(f"records/fields/{name}.zip"))))
        broad, fine = (
            [topic.coverage or 0.0 for topic in without_islands(level)]
            for level in (h.overview(), h.level(0))
        )
        row(name, np.mean(broad), min(broad), np.mean(fine))


def people():
    """Scopus's author ids are hidden, and taken as the truth about pairs of papers by one person."""
    row("file", "given", "pairs", "precision", "recall")
    for name in ("scopus_year_last.csv", "scopus_bare_years.csv"):
        records = mg.read_records(data(f"records/formats/{name}"))
        truth = mg.coupling(records).papers.people.of_mention.members.tolist()
        for given, hidden in ("full names", {}), ("initials", {"full_names": ""}):
            without = [record._replace(author_ids="", **hidden) for record in records]
            found = mg.coupling(without).papers.people.of_mention.members.tolist()
            known = [pair for pair in zip(truth, found, strict=True) if pair[0] >= 0]
            both, true, taken = (
                sum(n * (n - 1) // 2 for n in Counter(keys).values())
                for keys in (known, *zip(*known, strict=True))
            )
            row(name, given, true, both / taken, both / true)


def shuffled_years():
    """The topics of three periods that are born, end, split or merge."""

    def count_events(h):
        topics = h.evolution(3).topics
        events = {"born", "ended", "split", "merged"}
        return sum(bool(events & {t.origin, t.fate}) for t in topics), len(topics)

    row("corpus", "real years", "shuffled, five times")
    for name in ("infosci", "capture_recapture", "wetlands"):
        h = mg.monc(mg.coupling(records_of(name)), max_size=10)
        counts = [count_events(h)]
        for seed in range(5):
            np.random.default_rng(seed).shuffle(h.graph.papers.year_numbers)
            counts.append(count_events(h))
        row(name, *("{} of {}".format(*own) for own in (counts[0], np.sum(counts[1:], axis=0))))


if __name__ == "__main__":
    main([units, coverage, people, shuffled_years])
