"""The tutorial's review in Chromium, by mouse and keyboard alone.

It has made-up papers, unless MONC_REVIEW names an export, such as that of the tutorial.
"""

import os
import re
import zipfile

import pytest
from samples import assert_commands_repeat, openalex_works
from stand_in import stand_in

import monc_gpu as mg
from monc_gpu.inputs.synthetic import write_synthetic_export

UNUSABLE = """() => [...document.querySelectorAll("button, input, select, a, summary")]
  .filter((own) => own.checkVisibility() && !own.disabled)
  .filter((own) => own.tabIndex < 0
    || !(own.ariaLabel || own.labels?.length || (own.tagName !== "SELECT" && own.textContent.trim())))
  .map((own) => own.outerHTML)"""


@pytest.fixture
def page(browser, started_app, tmp_path):
    with (
        stand_in(openalex_works(60)) as server,
        started_app(tmp_path / "studies", "--base-url", server.url) as (_, address),
        browser.new_context(viewport={"width": 1280, "height": 720}) as context,
    ):
        page, problems = context.new_page(), []
        page.set_default_timeout(60_000)
        page.on("pageerror", problems.append)
        page.on(
            "request",
            lambda request: request.url.startswith(address) or problems.append(request.url),
        )
        page.goto(address)
        yield page
        assert problems == []


def see(page, selector):
    """Waits for it, and checks that every control of that screen has a label and takes the keyboard."""
    element = page.wait_for_selector(selector)
    assert page.evaluate(UNUSABLE) == []
    return element.inner_text()


def open_topic(page, number):
    see(page, "#actions")
    page.keyboard.press("Escape")
    page.click(f"#topics .topic:has(.number:text-is('{number}'))")
    return see(page, "#detail h2")


def confirm(page, says, target=None):
    if target:
        page.focus("#other-topic")
        page.keyboard.type(f"{target} ")
    page.click("#confirm")
    see(page, f"#message:has-text('{says}')")


def download(page, selector):
    with page.expect_download() as started:
        page.click(selector)
    return started.value


def test_a_whole_review_and_the_commands_that_repeat_it(page, tmp_path, monc):
    export = os.environ.get("MONC_REVIEW") or write_synthetic_export(
        tmp_path / "e.txt", 20, with_authors=True
    )
    see(page, "#drop")
    with page.expect_file_chooser() as chooser:
        page.click("#choose-files")
    chooser.value.set_files(export)
    papers = int(re.search(r"([\d,]+) papers", see(page, "#summary"))[1].replace(",", ""))
    page.click("#title")
    page.keyboard.type("My review\n")
    see(page, "#cancel")
    address = page.url
    page.goto("about:blank")  # the run goes on without its tab
    page.goto(address)
    page.wait_for_selector("#actions, #back")
    if page.query_selector("#back"):
        page.click("#back")

    # Clean the corpus.
    open_topic(page, 2)
    stray = int(page.inner_text("#topic-size").split()[0].replace(",", ""))
    page.click("#leave-out")
    page.click("#confirm")
    open_topic(page, 1)
    page.click("#rename")
    page.keyboard.type("Survival of <b>birds</b>\n")
    see(page, "h2:has-text('Survival of <b>birds</b>')")
    page.click("#open-thesaurus")
    see(page, "#pairs")
    page.click("#tick-all")
    page.click("#variant")
    page.keyboard.type("coral reefs\treefs\n")
    page.click("#keep-thesaurus")
    assert f"{stray:,} papers to leave out" in see(page, "#pending:has-text('thesaurus')")
    page.click("#run-again")
    see(page, f"#read:has-text('{papers - stray:,} papers')")
    assert "Survival of <b>birds</b>" in see(page, "#topics")

    # Correct the topics.
    open_topic(page, 8)
    page.click("#merge")
    confirm(page, "were merged", 9)
    open_topic(page, 5)
    page.click("#split")
    confirm(page, "was split into 2")
    page.click("#undo")
    see(page, "#message:has-text('Undone')")
    open_topic(page, 4)
    page.click("#members .name")
    assert "Keywords" in see(page, "#particulars:has(#citations)") or os.environ.get("MONC_REVIEW")
    page.click("#move")
    confirm(page, "was moved to", 3)
    page.click("#open-settings")
    see(page, "#topic-count")
    page.keyboard.type("4\n")
    see(page, "#detail h2:text-matches('^4 topics')")
    page.click("#topics .topic >> nth=0")
    page.click("#parts button >> nth=1")
    page.click("#move")
    page.keyboard.press("End")
    confirm(page, "was moved to")

    # The other views.
    for view, noun in (
        ("keywords", "keywords"),
        ("authors", "authors"),
        ("references", "cited works"),
    ):
        page.click(f"#show-{view}")
        see(page, f"#read:has-text('{noun}, each in')")
        see(page, "#actions")
    page.click("#views >> text=Evolution")
    see(page, "#evolution img")
    page.click("#periods")
    page.keyboard.type("2018\n")
    see(page, "#evolution:has-text('2018-'), #evolution:has(#periods:placeholder-shown)")
    page.click("#show-numbers")
    assert f"{papers - stray:,}" in see(page, "#numbers-main")

    # Write the paper.
    page.click("#open-downloads")
    see(page, "#downloads")
    assert "was moved to" in download(page, "[data-file='methods.txt']").path().read_text()
    everything = zipfile.ZipFile(download(page, "[data-file='study.zip']").path())
    assert {"papers/evolution.pdf", "authors/report.html", "commands.txt"} < set(
        everything.namelist()
    )
    page.keyboard.press("Escape")
    page.click("text=All studies")
    assert "My review" in see(page, "#studies")
    page.click("#quit")
    see(page, "text=The app has ended")

    (folder,) = (tmp_path / "studies").iterdir()
    mg.Study(folder).write_tables()
    assert (folder / "commands.txt").read_bytes() == everything.read("commands.txt")
    assert_commands_repeat(folder, monc, views=6)


def test_a_search_and_a_file_without_references(page, tmp_path):
    page.click("#query")
    page.keyboard.type("beds\n")
    assert "60 papers" in see(page, "#summary")
    assert page.is_checked("[value=references]")
    page.click("text=Remove")
    see(page, "text=Nothing yet")
    page.set_input_files(
        "#files",
        {
            "name": "t.csv",
            "mimeType": "text/csv",
            "buffer": b"title,year,abstract\nOn moss beds,2020,Moss.\n",
        },
    )
    assert "by their words" in see(page, "#advice") and page.is_checked("[value=words]")
