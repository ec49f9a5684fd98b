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
from namespaces import cluster_in_namespaces

import monc_gpu as mg

CORPORA = Path(os.environ.get("MONC_CORPORA", OUT))  # they are kept, as making them takes long
KILLED_AFTER = 20  # seconds
RUN = OUT / "openalex"
THINNED = "--max-size", "200", "--top-k", "30"


def corpus(works, parts=8, is_lean=False):
    folder = CORPORA / f"{'lean' if is_lean else 'openalex'}-{works}-{parts}"
    if not folder.exists():
        tool = (
            Path(__file__).with_name("lean_corpus.py")
            if is_lean
            else data("../tools/openalex_corpus.py")
        )
        subprocess.run([sys.executable, tool, str(works), folder, str(parts)], check=True)
    return folder


def command(folder, out, *more):
    return ["-m", "monc_gpu", "run", str(folder), "-o", str(out), "-q", *more]


def planted_topics_found(out):
    """A paper's topic is the number in its title."""
    rows = pd.read_csv(
        out / "communities.csv", usecols=["community", "node", "title"], engine="pyarrow"
    )
    truth = rows.node.groupby(rows.title.str.extract(r"theme(\d+)")[0]).agg(set)
    return mg.compare(list(rows.groupby("community").node.agg(set)), list(truth)).nmi


def measure(folder, *options):
    """Prints a run's row, and returns its seconds, its peak in GB and its links."""
    shutil.rmtree(RUN, ignore_errors=True)
    seconds, peak = in_new_process(command(folder, RUN, *options))
    summary = json.loads((RUN / "summary.json").read_text())
    counts = (summary[key] for key in ("top_k", "n_edges", "n_states", "seconds"))
    row(folder.name, "s, GB", seconds, peak, "NMI", planted_topics_found(RUN), *counts)
    return seconds, peak, summary["n_edges"]


def cost_of_a_link():
    """100,000 works with all their links, and with few."""
    whole, thinned = (measure(corpus(100_000), *THINNED[:2], *more) for more in ((), THINNED[2:]))
    row("bytes a link", 1e9 * (whole[1] - thinned[1]) / (whole[2] - thinned[2]))


def a_million():
    """With no options, beside Arrow's bare read; and then questions to the finished run."""
    folder = corpus(1_000_000)
    plain = in_new_process([str(data("../tools/plain_openalex.py")), str(folder)])[0]
    row("the bare read, s", plain, "ratio", measure(folder)[0] / plain)
    imports = ["-c", "import pandas, scipy.sparse"]
    for name, *more in ["topics"], ["table"], ["related", "https://openalex.org/W1000000777"]:
        pairs = [
            [in_new_process(own) for own in (["-m", "monc_gpu", name, RUN, *more], imports)]
            for _ in range(3)
        ]
        (seconds, peak), (importing, _) = np.median(pairs, axis=0)
        row(f"monc {name}", "s, GB", seconds, peak, "over the import", seconds / importing)


def three_million():
    measure(corpus(3_000_000, is_lean=True))


def cpu_seconds(arguments):
    before = cpu_seconds_of_children()
    subprocess.run(arguments, stdout=subprocess.DEVNULL, check=True)
    return cpu_seconds_of_children() - before


def cluster():
    """Needs root, iproute2 and unshare. Each worker is a host of its own, and one does not see the files."""
    folder, alone, shared = corpus(100_000), OUT / "alone", OUT / "shared"
    whole = cpu_seconds([sys.executable, *command(folder, alone, *THINNED)])
    row("run", "client's CPU s", "share", "the same tables")
    row("alone", whole, 1.0, "")
    for name, blind, killing in (("two workers", 0, False), ("one blind, one killed", 1, True)):
        with cluster_in_namespaces(folder, workers=2, blind=blind) as hosts:
            arguments = command(folder, shared, *THINNED, "--scheduler", hosts.address)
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
    main([cluster, cost_of_a_link, a_million, three_million])
