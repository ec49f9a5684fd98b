"""Large collections from OpenAlex, as tools/openalex_corpus.py beside the data makes them."""

import filecmp
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
from common import OUT, cpu_seconds_of_children, data, in_new_process, main, row
from matplotlib.figure import Figure
from namespaces import cluster_in_namespaces

import monc_gpu as mg

CORPORA = Path(os.environ.get("MONC_CORPORA", OUT))  # they are kept, as making them takes long
KILLED_AFTER = 20  # seconds
SIZES = 10_000, 100_000, 1_000_000


def corpus(works, parts=8):
    folder = CORPORA / f"openalex-{works}-{parts}"
    if not folder.exists():
        tool = data("../tools/openalex_corpus.py")
        subprocess.run([sys.executable, tool, str(works), folder, str(parts)], check=True)
    return folder


def command(folder, out, *more):
    options = "--top-k", "30", "--max-size", "200", "-q"
    return ["-m", "monc_gpu", "run", str(folder), "-o", str(out), *options, *more]


def planted_topics_found(out):
    """A paper's topic is the number in its title."""
    rows = pd.read_csv(out / "communities.csv", usecols=["community", "node", "title"])
    truth = rows.node.groupby(rows.title.str.extract(r"theme(\d+)")[0]).agg(set)
    return mg.compare(list(rows.groupby("community").node.agg(set)), list(truth)).nmi


def sizes():
    """Writes scaling.png, and keeps the report of the largest run beside it."""
    results, out = [], OUT / "openalex"
    for size in SIZES:
        results.append(in_new_process(command(corpus(size), out)))
        summary = json.loads((out / "summary.json").read_text())
        counts = (summary[key] for key in ("n_edges", "n_states", "seconds"))
        row(f"{size:,}", "s, GB", *results[-1], "NMI", planted_topics_found(out), *counts)
        shutil.copy(out / "report.html", OUT / "largest.html")
        shutil.rmtree(out)
    figure = Figure(figsize=(8, 3), layout="constrained")
    labels = "seconds, from file to report", "peak memory, GB"
    for ax, values, label in zip(figure.subplots(1, 2), np.transpose(results), labels, strict=True):
        ax.loglog(SIZES, values, "o-", color="#0072b2", label="measured")
        ax.loglog(
            SIZES, values[-1] * np.array(SIZES) / SIZES[-1], ":", color="grey", label="proportional"
        )
        ax.set(xlabel="works", ylabel=label)
        ax.legend(frameon=False)
    figure.savefig(OUT / "scaling.png", dpi=110)


def cpu_seconds(arguments):
    before = cpu_seconds_of_children()
    subprocess.run(arguments, stdout=subprocess.DEVNULL, check=True)
    return cpu_seconds_of_children() - before


def cluster():
    """Needs root, iproute2 and unshare. Each worker is a host of its own, and one does not see the files."""
    folder, alone, shared = corpus(100_000), OUT / "alone", OUT / "shared"
    whole = cpu_seconds([sys.executable, *command(folder, alone)])
    row("run", "client's CPU s", "share", "the same tables")
    row("alone", whole, 1.0, "")
    for name, blind, killing in (("two workers", 0, False), ("one blind, one killed", 1, True)):
        with cluster_in_namespaces(folder, workers=2, blind=blind) as hosts:
            arguments = command(folder, shared, "--scheduler", hosts.address)
            if killing:
                threading.Timer(KILLED_AFTER, hosts.kill_the_last_worker).start()
            client = cpu_seconds([*hosts.as_client, sys.executable, *arguments])
            if killing and not hosts.has_killed:
                sys.exit("The run ended before a worker was killed.")
        same = all(
            filecmp.cmp(alone / n, shared / n, False) for n in ("communities.csv", "topics.csv")
        )
        row(name, client, client / whole, same)
    shutil.rmtree(alone)
    shutil.rmtree(shared)


if __name__ == "__main__":
    main([cluster, sizes])
