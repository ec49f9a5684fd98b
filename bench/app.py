"""How soon a correction shows in the app: from the click in Chromium until the page has the result."""

import shutil
import subprocess
import sys
import time

import numpy as np
from common import OUT, data, main, row
from playwright.sync_api import sync_playwright

import monc_gpu as mg

ROUNDS = 5
READING = 1500  # milliseconds before each correction, in which a user reads the page


def seconds_until(page, selector):
    page.wait_for_timeout(READING)
    started = time.perf_counter()
    page.click("#confirm")
    page.wait_for_selector(selector)
    return time.perf_counter() - started


def open_topic(page, place):
    page.keyboard.press("Escape")
    page.click(f"#topics .topic >> nth={place}")


def rename(page, turn):
    open_topic(page, turn)
    page.click("#rename")
    page.fill("#new-name", f"My topic {turn}")
    return seconds_until(page, f"#detail h2:has-text('My topic {turn}')")


def merge(page, turn):
    open_topic(page, turn)
    page.click("#merge")
    page.select_option("#other-topic", index=turn + 2)
    return seconds_until(page, "#message:has-text('were merged')")


def move(page, turn, part="#parts button"):
    open_topic(page, turn)
    page.click(f"{part} >> nth=1")
    page.click("#move")
    page.select_option("#other-topic", index=turn + 3)
    return seconds_until(page, "#message:has-text('was moved')")


def corrections():
    edits = {"rename": rename, "merge": merge, "move a sub-topic": move}
    edits["move a paper"] = lambda page, turn: move(page, turn, "#members .name")
    row("corpus", "correction", "median s", "slowest s")
    for name in ("capture_recapture", "archaeology"):
        shutil.rmtree(folder := OUT / "study", ignore_errors=True)
        study = mg.Study(folder)
        study.add_exports(data(f"records/fields/{name}.zip"))
        study.run()
        command = [sys.executable, "-m", "monc_gpu", "app", folder, "--no-browser"]
        with (
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app,
            sync_playwright() as playwright,
        ):
            try:
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                with page.expect_response("**/edits/prepare", timeout=0):
                    page.goto(app.stdout.readline().strip(), timeout=0)
                for kind, edit in edits.items():
                    seconds = [edit(page, turn) for turn in range(ROUNDS)]
                    row(name, kind, np.median(seconds), max(seconds))
            finally:
                app.terminate()
    shutil.rmtree(folder)


if __name__ == "__main__":
    main([corrections])
