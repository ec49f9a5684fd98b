"""Synthetic Web of Science exports of any size, with planted topics and heavy-tailed citations."""

import numpy as np

TOPIC_SIZES = 40, 140
REFERENCES = 30
OWN_SHARE = 0.6  # of a paper's references, from its topic's works
WORKS_A_TOPIC = 400


def write_corpus(folder, papers, seed=1):
    """Returns the planted topics, as sets of record ids.

    Within a topic, and in the general literature, the work of rank r is cited in proportion to
    r ** -0.8 and r ** -0.7: citation counts follow a power law, and the highest grows with the corpus.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(*TOPIC_SIZES, papers // TOPIC_SIZES[0])
    topic_of = rng.permutation(np.repeat(np.arange(len(sizes)), sizes)[:papers])
    folder.mkdir(parents=True, exist_ok=True)
    for part, lo in enumerate(range(0, papers, 10_000)):
        lines = ["FN Synthetic corpus", "VR 1.0"]
        for paper in range(lo, min(lo + 10_000, papers)):
            topic, count = topic_of[paper], max(5, int(rng.normal(REFERENCES + 2, 8)))
            own = rng.binomial(count, OWN_SHARE)
            cited = [
                f"[Anonymous], 2001, SYNTHETIC TOPIC {topic}, V1, P{rank}"
                for rank in _ranks(rng, own, WORKS_A_TOPIC, 0.8)
            ] + [
                f"[Anonymous], 2002, SYNTHETIC GENERAL, V2, P{rank}, DOI 10.5555/{rank}"
                for rank in _ranks(rng, count - own, 5 * papers, 0.7)
            ]
            title = f"Synthetic paper {paper} on theme{topic}"
            lines.append(
                f"PT J\nTI {title}\nCR " + "\n   ".join(cited) + f"\nPY 2020\nUT S{paper:08}\nER\n"
            )
        (folder / f"part{part:03}.txt").write_text("\n".join([*lines, "EF\n"]))
    topics = {}
    for paper, topic in enumerate(topic_of.tolist()):
        topics.setdefault(topic, set()).add(f"S{paper:08}")
    return list(topics.values())


def _ranks(rng, count, works, exponent):
    power = 1 - exponent
    return set(((1 + rng.random(count) * (works**power - 1)) ** (1 / power)).astype(int).tolist())
