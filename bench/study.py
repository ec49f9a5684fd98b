"""The tools of a study: the time of other units and of an evolution, and how much a label covers."""

import numpy as np
from common import OUT, data, in_new_process, main, row, side_by_side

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


if __name__ == "__main__":
    main([units, coverage])
