"""The report in a real browser."""

import shutil

import networkx as nx
import pytest
from playwright.sync_api import sync_playwright
from samples import AWKWARD, karate

import monc_gpu as mg
from monc_gpu import report


@pytest.fixture(scope="module")
def browser():
    names = "chromium", "chromium-browser", "google-chrome"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, names)), None)
        )


@pytest.fixture
def opened(browser, tmp_path):
    page, problems, path = browser.new_page(), [], tmp_path / "report.html"
    page.set_default_timeout(20_000)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))

    def open_report(h, width=1366):
        mg.write_report(h, path)
        page.set_viewport_size({"width": width, "height": 768})
        page.goto(path.as_uri())
        return page

    yield open_report
    assert problems == [] and page.evaluate("window.attacked") is None
    page.close()


def listed(page, selector, name):
    return page.eval_on_selector_all(selector, f"all => all.map(element => element.dataset.{name})")


def test_a_topic_shows_what_the_api_says(awkward, opened):
    page, topics = opened(awkward), awkward.topics()
    assert sorted(map(int, listed(page, ".topic", "topic"))) == topics.ids[:20]
    topic = topics[1]
    page.click('.topic[data-topic="1"]')
    assert page.inner_text("#detail h2") == f"Topic 1: {topic.label}"
    while page.is_visible("#members + button"):
        page.click("#members + button")
    assert listed(page, "#members button", "node") == list(topic)
    assert page.locator("#members .value").all_inner_texts() == [
        f"{round(100 * g)}%" for g in topic.grades
    ]
    doi = awkward.graph.papers.dois[topic.members[0]].replace("#<b>", "%23%3Cb%3E")
    assert page.get_attribute("#members a", "href") == f"https://doi.org/{doi}"
    assert all(text in page.inner_text("#members") for text in AWKWARD[:3])
    assert "引用分析" in page.inner_text("#members")


def test_search_and_slider_by_keyboard(awkward, opened):
    page, node = opened(awkward), "SYNTHETIC:0042"
    page.keyboard.press("Tab")
    page.keyboard.type("SYNTHETIC paper 42)")
    assert listed(page, "#results button", "node")[0] == node
    page.keyboard.press("Enter")
    assert listed(page, "#node-topics button", "topic") == [
        str(t.id) for t in awkward.topics() if node in t
    ]
    order = [(v, "seed") for v in sorted(awkward.seed(node) - {node})]
    order += [(step.nodes[0], f"{step.level:#.4g}") for step in awkward.growth(node)]
    shown = zip(
        listed(page, "#joins button", "node"),
        page.locator("#joins .value").all_inner_texts(),
        strict=True,
    )
    assert list(shown) == order[:40]
    page.focus("#slider")
    page.keyboard.press("Home")
    counts = set()
    for _ in range(int(page.get_attribute("#slider", "max")) // 4):
        alpha = float(page.inner_text("#alpha"))
        counts.add(len(awkward.cover(alpha)))
        assert page.inner_text("#count").startswith(f"{len(awkward.cover(alpha))} distinct")
        assert f"has {len(awkward.community(node, alpha))} paper" in page.inner_text(
            "#community-size"
        )
        for _ in range(4):
            page.keyboard.press("ArrowRight")
    assert len(counts) > 4


@pytest.mark.parametrize("width", [360, 1366])
def test_nothing_is_wider_than_its_box(awkward, opened, width):
    page = opened(awkward, width)
    for action in ('.topic[data-topic="0"]', "#members button"):
        page.click(action)
        assert page.evaluate(
            "[...document.querySelectorAll('html, section')].every(e => e.scrollWidth <= e.clientWidth)"
        )


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (karate(), {"ties": "all"}),
        (karate(), {"max_size": 5}),
        (karate(), {"nodes": [5]}),
        (nx.empty_graph(3), {}),
        (nx.path_graph(2), {}),
    ],
)
def test_plain_bounded_and_empty_graphs(opened, graph, options):
    page = opened(mg.monc(graph, **options))
    assert f"{len(graph)} nodes" in page.inner_text("#read")
    page.fill("#search", "1")
    page.keyboard.press("Enter")
    assert page.inner_text("#detail h2") == "1"


def test_a_large_run_says_what_it_leaves_out(awkward, opened, monkeypatch):
    monkeypatch.setattr(report, "MOST_NODES", 50)
    page = opened(awkward)
    assert f"only 50 of {awkward.graph.n_nodes}" in page.inner_text("#left-out")
    page.click('.topic[data-topic="0"]')
    assert "of which this page holds" in page.inner_text("#topic-size")
