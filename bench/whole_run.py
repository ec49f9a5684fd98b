"""`monc run` from the files to the report: its time, its serial share, its first use and its page."""

import compileall
import os
import shutil
import tempfile
import time
from contextlib import contextmanager

import numpy as np
from common import (
    LAST_RELEASE,
    OUT,
    ROOT,
    cpu_seconds_of_children,
    data,
    grown,
    in_new_process,
    main,
    released,
    row,
    side_by_side,
)
from openalex import corpus

import monc_gpu as mg
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.reading import read_papers
from monc_gpu.pipeline.results import write_folder

RUN = OUT / "run"
WORKSTATION = 16  # cores


def command(path, *options):
    return ["-P", "-m", "monc_gpu", "run", str(path), "-o", str(RUN), "-q", *map(str, options)]


def archaeology_exports():
    folder = OUT / "archaeology-exports"
    shutil.unpack_archive(data("records/fields/archaeology.zip"), folder)
    return folder


def serial_share(wall, cpu):
    """With a share s of its work on one of p cores, a job's CPU time is p / (1 + s (p - 1)) of its wall time."""
    cores = os.cpu_count()
    return float(np.clip((cores * wall / cpu - 1) / (cores - 1), 0, 1))


def beside_script():
    """`archaeology` beside the plain script of the data folder. Each is a new process."""
    compileall.compile_dir(ROOT / "monc_gpu", quiet=1)  # as pip does
    folder, used = archaeology_exports(), []

    def ours():
        before, peak = cpu_seconds_of_children(), in_new_process(command(folder))[1]
        used.append((cpu_seconds_of_children() - before, peak))

    plain = [str(data("../tools/plain_script.py")), str(folder)]
    wall, theirs = side_by_side(ours, lambda: in_new_process(plain), rounds=2)
    cpu, peak = np.median(used[1:], axis=0)
    row("s", "CPU s", "serial share", "GB", "plain script s", "ratio")
    row(wall, cpu, f"{serial_share(wall, cpu):.0%}", peak, theirs, wall / theirs)


def stages():
    """One after another, where a run has some of them side by side."""
    mg.run(corpus(10_000), RUN, top_k=30, max_size=200)
    for path, top_k, bound in (archaeology_exports(), None, "auto"), (corpus(100_000), 30, 200):
        row(path.name, "s", "CPU s", "serial share", f"predicted for {WORKSTATION} cores, s")
        totals = np.zeros(4)

        @contextmanager
        def stage(name, totals=totals):
            wall, busy = time.perf_counter(), time.process_time()
            yield
            wall, busy = time.perf_counter() - wall, time.process_time() - busy
            serial = serial_share(wall, busy) * busy
            predicted = serial + (busy - serial) / WORKSTATION
            totals += wall, busy, serial, predicted
            row(name, wall, busy, f"{serial / busy:.0%}", predicted)

        with stage("reading"):
            papers = read_papers(path, FileOptions(abstracts=False))
        with stage("matching and coupling"):
            graph = mg.coupling(papers, top_k=top_k)
        with stage("seeding and growth"):
            h = grown(graph, max_size=bound)
        with stage("topics"):
            _ = h._stages.ranked
        with stage("naming"):
            h.topics()
        with stage("map"):
            _ = h.positions
        with stage("writing"):
            write_folder(h, h.cover(), RUN)
        row("in all", *totals[:2], f"{totals[2] / totals[1]:.0%}", totals[3])


def first_run():
    """With an empty compile cache, beside the last release; and what other inputs compile after it."""
    first = command(data("records/infosci_2008.txt"))
    others = (
        "records/fields/wetlands.zip",
        "records/formats/scopus_year_last.csv",
        "lfr/n10000.edges",
    )
    seconds, later = {"now": [], LAST_RELEASE: []}, {}
    for name, env in 2 * [(LAST_RELEASE, released(LAST_RELEASE)), ("now", {})]:
        with tempfile.TemporaryDirectory() as cache:
            env = env | {"NUMBA_CACHE_DIR": cache}
            seconds[name].append(in_new_process(first, **env)[0])
            for other in others if name == "now" and not later else ():
                cold, warm = (in_new_process(command(data(other)), **env)[0] for _ in range(2))
                later[other] = cold - warm
    now, then = map(np.mean, seconds.values())
    row("infosci_2008.txt, s", now, f"{LAST_RELEASE}, s", then, "ratio", now / then)
    for other, compiling in later.items():
        row(other, "then compiles for, s", compiling)


def report():
    """The page's size, and the time from opening it in Chromium until its map is drawn."""
    from playwright.sync_api import sync_playwright

    mg.run(data("records/fields/capture_recapture.zip"), RUN)
    with sync_playwright() as playwright:
        browser, seconds = playwright.chromium.launch(executable_path=shutil.which("chromium")), []
        for _ in range(5):
            page = browser.new_page(bypass_csp=True)  # the waiting is a script
            page.goto((RUN / "report.html").as_uri())
            ready = page.wait_for_function("window.report && performance.now()").json_value()
            drawn = page.evaluate("performance.getEntriesByName('map drawn')[0].startTime")
            seconds.append((drawn / 1000, ready / 1000))
            page.close()
    row("MB", "map drawn after, s", "answers after, s")
    row((RUN / "report.html").stat().st_size / 1e6, *np.median(seconds, axis=0))


if __name__ == "__main__":
    main([beside_script, stages, first_run, report])
