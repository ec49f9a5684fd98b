"""Large collections from OpenAlex, as tools/openalex_corpus.py beside the data makes them."""

import filecmp
import json
import os
import resource
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from common import OUT, data, grown, in_new_process, main, row
from matplotlib.figure import Figure
from namespaces import cluster_in_namespaces

import monc_gpu as mg
from monc_gpu.files.source import Options
from monc_gpu.pipeline.results import write_results
from monc_gpu.reading import read_any
from monc_gpu.result import derived
from monc_gpu.topics.naming import name_topics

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


def beside_arrow():
    """100,000 works, beside a script that only reads five fields of them."""
    row("parts", "s", "GB", "plain_openalex.py s", "ratio", "NMI")
    for parts in (8, 1):
        folder, out = corpus(100_000, parts), OUT / "openalex"
        plain = [str(data("../tools/plain_openalex.py")), str(folder)]
        rounds = [
            (*in_new_process(command(folder, out)), in_new_process(plain)[0]) for _ in range(3)
        ]
        ours, peak, theirs = np.median(rounds, axis=0)
        row(parts, ours, peak, theirs, ours / theirs, planted_topics_found(out))
        shutil.rmtree(out)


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


@contextmanager
def stage(name):
    """With a share s of its work on one of p cores, a stage's CPU time is p / (1 + s (p - 1)) of its wall time."""
    wall, cpu, cores = time.perf_counter(), time.process_time(), os.cpu_count()
    yield
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    row(name, wall, cpu, f"{np.clip((cores * wall / cpu - 1) / (cores - 1), 0, 1):.0%}")


def stages():
    """One after another, where a run has some of them side by side."""
    mg.run(corpus(10_000), top_k=30, max_size=200)
    row("stage", "s", "CPU s", "serial share")
    with stage("reading"):
        papers = read_any(corpus(100_000), Options(abstracts=False), "max")
    with stage("matching and coupling"):
        graph = mg.coupling(papers, top_k=30)
    with stage("seeding and growth"):
        h = grown(graph, max_size=200)
    with stage("topics"):
        found = h.topic_search.unnamed_topics()
    with stage("naming"):
        name_topics(graph, found.topics)
        found.work_out_facts()
    with stage("map"):
        h.adopt(found, derived.map_of(graph, found))
    with stage("writing"):
        write_results(h, h.cover(), OUT / "openalex", {"seconds": {}})
    shutil.rmtree(OUT / "openalex")


def cpu_seconds(arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(arguments, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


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
    main([beside_arrow, stages, cluster, sizes])
