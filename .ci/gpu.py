"""`make gpu`: every check that needs a real card, within eight minutes, and one report to paste.

It needs no network and no data, and only the required dependencies, CuPy and pytest. A check that
fails or runs out of time is reported, and the next one starts.
"""

from __future__ import annotations

import argparse
import importlib.util
import os
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parent.parent
SECONDS = 470  # for all checks; starting and ending take the rest of the eight minutes
LAST_LINES = 80  # of a check's output
SMALL_JOB = 400  # works


class Check(NamedTuple):
    name: str
    command: list[str]
    seconds: int  # to which it adds what the checks before it have left over
    lacks: str = ""  # why it cannot run


class Outcome(NamedTuple):
    name: str
    verdict: str
    seconds: float
    output: str


def list_checks(works: int) -> list[Check]:
    """The doctor also compiles for the card and for the CPU, which takes up to two minutes."""
    monc, sanitizer = [sys.executable, "-m", "monc_gpu"], shutil.which("compute-sanitizer")
    pytest = [sys.executable, "-m", "pytest", "-q", "-m", "gpu", "--tb=short", "-pno:cacheprovider"]
    small_job = [*monc, "benchmark", "--works", str(min(works, SMALL_JOB))]
    return [
        Check("doctor", [*monc, "doctor"], 130),
        Check("parity tests", [*pytest, "--noconftest", "tests/card"], 110),
        Check("benchmark", [*monc, "benchmark", "--works", str(works)], 140),
        Check(
            "compute-sanitizer",
            [sanitizer or "", "--tool", "memcheck", "--error-exitcode", "1", *small_job],
            60,
            "" if sanitizer else "it is not installed",
        ),
        Check(
            "tests against the plain reference",
            [*pytest, "tests/growth", "tests/topics/test_engine.py"],
            30,
            "" if importlib.util.find_spec("networkx") else "they need networkx",
        ),
    ]


def run_check(check: Check, seconds: float, works: int) -> Outcome:
    if check.lacks:
        return Outcome(check.name, f"not run, as {check.lacks}", 0, "")
    started, env = time.monotonic(), {"PYTHONUNBUFFERED": "1", "MONC_GPU_WORKS": str(works)}
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            check.command, cwd=ROOT, env=os.environ | env, stdout=log, stderr=log
        )
        try:
            verdict = (
                f"FAILED with status {status}" if (status := process.wait(seconds)) else "passed"
            )
        except psutil.TimeoutExpired:
            verdict = "STOPPED at its time limit"
            for own in (*process.children(recursive=True), process):
                with suppress(psutil.NoSuchProcess):
                    own.kill()
        log.seek(0)
        output = log.read().decode(errors="replace")
    return Outcome(check.name, verdict, time.monotonic() - started, output)


def format_report(outcomes: list[Outcome]) -> str:
    """Markdown, without the paths of this machine."""
    lines = ["# monc_gpu on a card", "", "| check | result | seconds |", "|---|---|---|"]
    lines += [f"| {o.name} | {o.verdict} | {o.seconds:.0f} |" for o in outcomes]
    for outcome in (o for o in outcomes if o.output.strip()):
        printed = outcome.output.strip().splitlines()
        cut = [f"({len(printed) - LAST_LINES} earlier lines)"] * (len(printed) > LAST_LINES)
        lines += ["", f"## {outcome.name}", "", "```", *cut, *printed[-LAST_LINES:], "```"]
    text = "\n".join(lines) + "\n"
    for path, name in ((sys.prefix, "<python>"), (ROOT, "<project>"), (Path.home(), "<home>")):
        text = text.replace(f"{path}{os.sep}", f"{name}{os.sep}")
    return text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--report", type=Path, default=ROOT / "gpu-report.md")
    parser.add_argument("--works", type=int, default=100_000, help="in the benchmark")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for all checks")
    args = parser.parse_args()
    outcomes, deadline = [], time.monotonic()
    for check in list_checks(args.works):
        deadline += check.seconds * args.seconds / SECONDS
        outcomes.append(run_check(check, max(deadline - time.monotonic(), 0.1), args.works))
        print(f"{check.name}: {outcomes[-1].verdict}", flush=True)
        args.report.write_text(format_report(outcomes), "utf-8")  # the card may be taken away
    print(f"\n{format_report(outcomes)}\nThis report is in {args.report}.")
    return int(any(outcome.verdict.startswith(("FAILED", "STOPPED")) for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
