"""Overview labels beside those of an earlier commit: their coverage, and a sheet for judging them blindly.

python bench/labels.py sheet COMMIT     writes out/labels/sheet.txt and its key
python bench/labels.py score            reads out/labels/judgements.txt, whose lines are such as "17a good"
"""

import json
import os
import random
import subprocess
import sys
from collections import Counter

import numpy as np
from common import OUT, data, released, row

import monc_gpu as mg
from monc_gpu.support.words import WORD, stem

FOLDER = OUT / "labels"
CORPORA = {
    "infosci_2008.txt": None,
    "formats/scopus_year_last.csv": "words",
    "full/bluetooth.zip": "words",
    "fields/capture_recapture.zip": None,
    "fields/archaeology.zip": None,
    # These were not looked at while the rules were made.
    "fields/wetlands.zip": None,
    "fields/phenomenology.zip": None,
    "fields/tropical_medicine.zip": None,
}
TITLES = 12
RELABEL = """
import json, sys, monc_gpu as mg
from monc_gpu.describing.labelling import index_terms, label_topics
h = mg.load(sys.argv[1])
print(json.dumps(label_topics(h.topic_list.table, index_terms(h.graph)).columns.label))
"""


def stems_of(text):
    return f" {' '.join(map(stem, WORD.findall(text.lower())))} "


def sheet(commit):
    """The topics are the same for both. Coverage counts titles and keywords alone, as the earlier labels did."""
    rng, key, lines = random.Random(0), {}, []
    row("corpus", "coverage before", "now")
    for name, links in CORPORA.items():
        h = mg.run(data(f"records/{name}"), FOLDER / "run", links=links, quiet=True)
        command = [sys.executable, "-P", "-c", RELABEL, FOLDER / "run"]
        before = json.loads(subprocess.check_output(command, env=os.environ | released(commit)))
        papers, coverage = h.graph.papers, []
        texts = [
            stems_of(f"{a} ; {b}") for a, b in zip(papers.titles, papers.keywords, strict=True)
        ]
        for topic in (topic for topic in h.overview() if not topic.is_island):
            labels, rows = (
                [("before", before[topic.id]), ("now", topic.label)],
                topic.members.tolist(),
            )
            coverage.append(
                [
                    np.mean([stems_of(own.split(", ")[0]) in texts[i] for i in rows])
                    for _, own in labels
                ]
            )
            number = len(key) // 2 + 1
            lines += [
                f"\nTopic {number}, from {name}",
                *(f"- {papers.titles[i]}" for i in rng.sample(rows, min(TITLES, len(rows)))),
            ]
            for letter, (when, label) in zip("ab", rng.sample(labels, 2), strict=True):
                key[f"{number}{letter}"] = name, when
                lines.append(f"{number}{letter}: {label}")
        row(name, *np.mean(coverage, axis=0))
    (FOLDER / "sheet.txt").write_text("\n".join(lines) + "\n")
    (FOLDER / "key.json").write_text(json.dumps(key))


def score():
    key = json.loads((FOLDER / "key.json").read_text())
    lines = map(str.split, (FOLDER / "judgements.txt").read_text().splitlines())
    counts = Counter((*key[label], verdict) for label, verdict in filter(None, lines))
    row("corpus", "before: good, vague, wrong", "now")
    for name in CORPORA:
        row(
            name,
            *(
                [counts[name, when, own] for own in ("good", "vague", "wrong")]
                for when in ("before", "now")
            ),
        )


if __name__ == "__main__":
    {"sheet": sheet, "score": score}[sys.argv[1]](*sys.argv[2:])
