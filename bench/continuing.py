"""A run on the oldest nine tenths of a corpus, renamed, and continued with all of it."""

import sys

import numpy as np
from common import DATA, main, row
from real_data import records_of

import monc_gpu as mg

sys.path.append(str(DATA.parent / "tools"))

FIELDS = "archaeology", "capture_recapture", "phenomenology", "tropical_medicine", "wetlands"
PLANTED = 40  # papers


def run(records, previous=None):
    return mg.monc(mg.coupling(records), max_size=10, previous=previous)


def planted_among(records):
    """They cite works of their own, and a few that the field cites too."""
    rng = np.random.default_rng(1)

    def paper(i):
        own = (
            f"Newcomer{'ABCDEFGHIJ'[w % 10]} A, 2020, J PLANTED, V{w}, P1"
            for w in rng.choice(60, 14, replace=False)
        )
        borrowed = (records[at].references[:2] for at in rng.integers(len(records), size=4))
        return mg.Record(
            f"planted{i}", references=(*own, *(text for two in borrowed for text in two))
        )

    return list(map(paper, range(PLANTED)))


def a_year_later():
    import yardsticks as y

    row(
        "corpus",
        "overviews agree",
        "a fresh run's",
        "names kept",
        "of islands",
        "x",
        "y",
        "keyword F1 over a fresh run's",
        "planted",
    )
    for name in FIELDS:
        whole = records_of(name)
        records, truth, n = y.without_words(whole), y.themes(whole), len(whole)
        old = sorted(records, key=lambda record: record.year or 9999)[: 9 * n // 10]
        before = run(old)
        before.rename({topic.id: f"name {topic.id}" for topic in before.overview()})
        continued, fresh = run(records, before), run(records)
        place = np.array([continued.graph.index(label) for label in before.graph.labels])
        earlier, kept = (
            [set(place[t.members].tolist()) for t in before.overview() if t.size >= 5],
            set(place.tolist()),
        )

        def agreement(h, earlier=earlier, kept=kept, n=n):
            return y.agreement(
                earlier,
                [
                    own
                    for t in h.overview()
                    if t.size >= 5 and (own := kept.intersection(t.members.tolist()))
                ],
                n,
            )

        def f1(h, truth=truth, n=n):
            return np.array(
                [
                    y.recall([t.members for t in part], truth, n)
                    for part in (h.topics(), h.cover(), h.overview())
                ]
            )

        labels = {topic.label for topic in continued.overview()}
        names = (
            [t.label in labels for t in before.overview() if t.is_island == apart]
            for apart in (False, True)
        )
        axes = (
            np.corrcoef(before.positions[:, i], continued.positions[place, i])[0, 1] for i in (0, 1)
        )
        planted = planted_among(records)
        with_it, ids = run(records + planted, before), {paper.id for paper in planted}
        best = max(with_it.cover(), key=lambda t, ids=ids: len(ids & t.nodes) / len(ids | t.nodes))
        row(
            name,
            agreement(continued),
            agreement(fresh),
            *(f"{sum(own)} of {len(own)}" for own in names),
            *map(float, axes),
            " ".join(f"{ratio:.3f}" for ratio in f1(continued) / f1(fresh)),
            f"{best.change}, {len(ids & best.nodes)} of {best.size}",
        )


def ten_years():
    """Each year's papers are added in a run of their own."""
    import yardsticks as y

    whole = records_of("wetlands")
    records, truth, h = y.without_words(whole), y.themes(whole), None
    last = max(record.year or 0 for record in records)
    for year in range(last - 10, last + 1):
        h = run([record for record in records if (record.year or 0) <= year], h)
    row("run", "topics of level 0", "keyword F1")
    for name, own in ("continued", h), ("fresh", run(records)):
        row(name, len(own.cover()), y.recall([t.members for t in own.cover()], truth, len(whole)))


if __name__ == "__main__":
    main([a_year_later, ten_years])
