"""The report in a real browser."""

import csv
import json
import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.image import imread
from samples import (
    AWKWARD,
    a_year_later,
    karate,
    openalex_works,
    planted,
    planted_history,
    with_confidence,
)

import monc_gpu as mg
from monc_gpu.outputs import report
from monc_gpu.support.safe_text import escape_cell, one_line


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
        page.wait_for_selector("#detail h2")
        return page

    yield open_report
    assert problems == [] and page.evaluate("window.attacked") is None
    page.close()


def listed(page, selector, name):
    return page.eval_on_selector_all(selector, f"all => all.map(element => element.dataset.{name})")


def drawn(page, expression):
    """Its value once the map has been drawn again."""
    return page.evaluate(
        f"async () => {{ await new Promise(requestAnimationFrame); return {expression}; }}"
    )


def highlighted(page):
    return set(drawn(page, "report.highlighted().map(node => report.ids[node])"))


def picture(page):
    return drawn(page, "document.getElementById('map').toDataURL()")


def on_screen(page, node):
    corner, (x, y) = page.locator("#map").bounding_box(), drawn(page, f"report.placeOf('{node}')")
    return corner["x"] + x, corner["y"] + y


@pytest.fixture(scope="module")
def nested():
    """Four groups of five near-cliques, so that there are two levels."""
    sizes = [12] * 20
    chances = [
        [0.9 if a == b else 0.07 if a // 5 == b // 5 else 0.001 for b in range(20)]
        for a in range(20)
    ]
    h = mg.monc(nx.stochastic_block_model(sizes, chances, seed=1))
    assert len(h.levels()) > 1
    return h


def test_levels_recolour_the_map(nested, opened):
    page, pictures = opened(nested), set()
    page.check("#levels input >> nth=0")
    for level in reversed(nested.levels()):
        assert page.inner_text("#detail h2") == f"{len(level)} topics at level {level.level}"
        largest = sorted(level, key=lambda topic: -topic.size)[:15]
        assert listed(page, "#topics .topic", "topic") == [str(topic.id) for topic in largest]
        assert {
            label["topic"] for label in drawn(page, "report.labels()") if "topic" in label
        } <= set(level.ids)
        pictures.add(picture(page))
        page.keyboard.press("ArrowRight")
    assert len(pictures) == len(nested.levels())


def test_doubtful_topics_look_doubtful_and_islands_stand_apart(opened):
    h = mg.monc(nx.disjoint_union_all([planted()[0], *[nx.complete_graph(3)] * 2]))
    with_confidence(h, next(topic for topic in h.cover() if not topic.is_island), 0.4)
    level, page = h.cover(), opened(h)
    doubtful = {str(topic.id) for topic in level if topic.is_doubtful}
    islands = {str(topic.id) for topic in level if topic.is_island}
    assert doubtful and set(listed(page, "#topics .doubtful", "topic")) == doubtful
    assert len(islands) == 2 and set(listed(page, "#islands .topic", "topic")) == islands
    assert not islands & set(listed(page, "#topics .topic", "topic"))
    page.click("#topics .doubtful >> nth=0")
    assert "doubtful" in page.inner_text("#confidence")


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_bytes()


@pytest.mark.parametrize("width", [1366, 390])
def test_the_changes_since_an_earlier_run(width, opened, file):
    before, h = a_year_later(file)
    page, appeared = opened(h, width), next(t for t in h.overview() if t.change == "appeared")
    assert listed(page, "#changes li", "change")[:2] == ["appeared", "vanished"]
    assert "Sedges" in page.inner_text("#changes [data-change=vanished]")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.check("#show-new")
    assert highlighted(page) == set(h.new_nodes) == set(h.graph.labels) - set(before.graph.labels)
    page.click("#changes [data-change=appeared] button")
    assert highlighted(page) == appeared.nodes and "It has appeared" in page.inner_text("#origin")
    assert page.locator("#members .new").count() == 5
    page.click("#clear")
    page.click("#topics .topic:has-text('Mosses')")
    assert "It continues “Mosses”" in page.inner_text("#origin")


def test_what_a_person_takes_into_a_paper(awkward, opened, tmp_path):
    h = awkward
    page, topic = opened(h), h.overview()[0]
    page.click("summary:has-text('Methods')")
    assert page.inner_text("#methods") == h.methods()
    picture = ElementTree.fromstring(saved(page, "#save-vectors"))
    texts = {element.text for element in picture.iterfind("{*}text")}
    dots = len(picture.findall("{*}circle")) + len(picture.findall("{*}path"))
    assert dots >= h.graph.n_nodes and picture.find("{*}image") is not None
    assert all(
        any(label["text"].startswith(t) for t in texts) for label in drawn(page, "report.labels()")
    )
    page.click(f"#topics [data-topic='{topic.id}']")
    for button, name in (("#save-ris", "topic.ris"), ("#save-bibtex", "topic.bib")):
        assert saved(page, button) == mg.export(topic, tmp_path / name)[0].read_bytes()


def test_zoom_pan_and_hover(nested, opened):
    page = opened(nested)
    page.check("#levels input >> nth=0")
    whole, (x, y) = picture(page), on_screen(page, 7)
    page.mouse.move(x, y)
    for _ in range(2):
        page.mouse.wheel(0, -150)
    page.wait_for_function("() => report.view.zoom > 2.5")
    assert on_screen(page, 7) == pytest.approx((x, y), abs=3)
    labelled = {label.get("topic") for label in drawn(page, "report.labels()")}
    assert labelled & set(nested.cover().ids) - set(nested.cover(level=-1).ids)
    page.mouse.down()
    page.mouse.move(x + 30, y + 20)
    page.mouse.up()
    assert on_screen(page, 7) == pytest.approx((x + 30, y + 20), abs=3)
    page.mouse.move(*on_screen(page, 7))
    assert page.inner_text("#tooltip b") == "7"
    page.keyboard.press("0")
    assert picture(page) == whole
    page.keyboard.press("+")
    before = on_screen(page, 7)
    page.keyboard.press("ArrowLeft")
    assert on_screen(page, 7)[0] == pytest.approx(before[0] + 60)


def test_the_dots_lie_where_python_says(opened):
    h = mg.monc(karate())
    page = opened(h)
    dots = np.array([on_screen(page, node) for node in h.graph.labels])
    dots -= dots.min(axis=0)
    np.testing.assert_allclose(dots / dots.max(), h.positions, atol=1e-3)
    page.mouse.click(*on_screen(page, 34))
    assert page.inner_text("#detail h2") == "34"


def test_downloads(awkward, opened):
    page, topic, graph = opened(awkward), awkward.overview()[0], awkward.graph
    page.click(f'#topics .topic[data-topic="{topic.id}"]')
    with page.expect_download() as saved:
        page.click("#save-topic")
    with open(saved.value.path(), encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["node"] for row in rows] == list(map(escape_cell, topic))
    assert [row["title"] for row in rows] == [
        escape_cell(one_line(graph.title(i))) for i in topic.members
    ]
    assert [row["authors"] for row in rows] == [
        escape_cell(one_line(graph.papers.authors[i])) for i in topic.members
    ]
    assert [float(row["membership"]) for row in rows] == pytest.approx(topic.grades, abs=0.0051)
    with page.expect_download() as saved:
        page.click("#save-image")
    with open(saved.value.path(), "rb") as file:
        image = imread(file, "png")
    assert image.shape[1] > 2900 and 0.01 < (image[..., :3].min(axis=2) < 0.8).mean() < 0.5


def test_own_names_stay_text_and_a_notebook_shows_the_page(browser):
    h, page = mg.monc(karate()), browser.new_page()
    h.rename({h.overview()[0].id: AWKWARD[0], h.overview()[1].id: AWKWARD[2]})
    page.set_content(mg.show_report(h)._repr_html_())
    text = page.frame_locator("iframe").locator("#topics").inner_text()
    assert AWKWARD[0] in text and AWKWARD[2] in text
    assert [frame.evaluate("window.attacked") for frame in page.frames] == [None, None]
    page.close()


def test_a_topic_shows_what_the_api_says(awkward, opened):
    page, topics = opened(awkward), awkward.topics()
    assert listed(page, "#all-topics .topic", "topic") == list(map(str, topics.ids[:40]))
    topic = awkward.overview()[1]
    page.click(f'#topics .topic[data-topic="{topic.id}"]')
    assert page.inner_text("#detail h2") == f"Topic {topic.number}: {topic.label}"
    assert highlighted(page) == topic.nodes
    assert f"is {topic.trend:.2f} times" in page.inner_text("#trend")
    years = page.get_attribute("#years", "aria-label")
    assert all(f"{year}: {count}" in years for year, count in topic.papers_by_year.items())
    for name, counted in {
        "authors": topic.top_authors,
        "journals": topic.top_sources,
        "cited": [(paper.id, paper.citations) for paper in topic.key_papers],
        "overlaps": topic.overlaps,
    }.items():
        assert page.locator(f"#{name} .value").all_inner_texts() == [str(n) for _, n in counted]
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
    page.keyboard.press("Home")
    sizes = set()
    for _ in range(11):
        community = awkward.community(node, float(page.inner_text("#alpha")))
        assert highlighted(page) == community
        assert f"has {len(community)} paper" in page.inner_text("#community-size")
        sizes.add(len(community))
        page.keyboard.press("PageUp")
    assert len(sizes) > 3


@pytest.mark.parametrize("width", [360, 1366])
def test_nothing_is_wider_than_its_box(awkward, opened, width):
    page = opened(awkward, width)
    for action in ("#topics .topic", "#members button"):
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
    page.click("#topics .topic")
    assert "of which this page holds" in page.inner_text("#topic-size")


def test_growth_that_does_not_fit_is_cut_in_the_open(awkward, opened, monkeypatch):
    pack = report.paths.pack_paths
    monkeypatch.setattr(report.paths, "pack_paths", lambda h, nodes, _: pack(h, nodes, 15_000))
    page = opened(awkward)
    page.fill("#search", "SYNTHETIC:0042")
    page.keyboard.press("Enter")
    page.keyboard.press("End")
    assert "that this page holds" in page.inner_text("#community-size")
    assert "monc related lists all" in page.inner_text("#detail")


def test_every_path_is_decoded_as_it_was_grown(opened):
    h = mg.monc(nx.relabel_nodes(planted()[0], str), max_size=60)
    page = opened(h)
    found = page.evaluate(
        "report.ids.map((_, node) => report.pathOf(node).order.map(i => report.ids[i]))"
    )
    for node, order in zip(h.graph.labels, found, strict=True):
        joined = [step.nodes[0] for step in h.growth(node)]
        seed = h.seed(node)
        assert set(order[: len(seed)]) == seed and order[len(seed) :] == joined


def test_the_first_screen_leads_with_what_the_map_shows(three_levels, opened):
    page, overview = opened(three_levels), three_levels.overview()
    assert page.inner_text("#heading") == f"{len(overview)} topics of 320 nodes"
    assert page.locator("#topics .number").all_inner_texts() == [f"{t.number} " for t in overview]
    assert "id " not in page.inner_text("#topics .topic")
    page.check("#levels input >> nth=-1")
    assert page.inner_text("#heading") == f"{len(three_levels.cover())} topics of 320 nodes"
    page.click("summary:has-text('bridge')")
    bridges = [str(bridge.node) for bridge in three_levels.bridges(0)]
    assert bridges and page.locator("#bridges .name").all_inner_texts() == bridges[:8]


@pytest.mark.parametrize("width", [1366, 390])
def test_the_counts_the_edits_and_the_evolution(width, opened):
    h = mg.run(planted_history(), exclude=["0moss1", "0moss2"])
    merged = h.merge("T1", "T2")
    h.evolution([2005])
    page = opened(h, width)
    page.click("summary:has-text('From records')")
    assert page.locator("#screening .value").all_inner_texts() == ["590", "−2", "588", "588"]
    page.click("summary:has-text('merged or split')")
    assert "were merged at level 0" in page.inner_text("#edits")
    page.click("#show-evolution")
    assert (
        page.eval_on_selector("#evolution img", "async img => (await img.decode(), img.width)")
        > 250
    )
    assert "lichen" in page.inner_text("[data-event=born]") and "kelp" in page.inner_text(
        "[data-event=ended]"
    )
    page.click("#show-map")
    page.click(f"#topics [data-topic='{merged.id}']")
    assert "by hand" in page.inner_text("#detail") and f"{merged.coverage:.0%}" in page.inner_text(
        "#coverage"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_map_of_cited_works_speaks_of_those(opened):
    h = mg.run(planted_history(), unit="references")
    page, topic = opened(h), h.overview()[0]
    assert "cited works, each in at least 2 of 590 papers" in page.inner_text("#read")
    assert page.locator("#bridges .name").all_inner_texts() == [b.node for b in h.bridges()[:8]]
    assert any("node" in label for label in drawn(page, "report.labels()"))
    page.click("#topics .topic")
    assert f"{topic.size} cited works" in page.inner_text("#topic-size")
    assert topic.key_papers[0].title in page.inner_text("#cited")
    assert f"in {h.graph.items.counts[topic.members[0]]} papers" in page.inner_text("#members")


def test_each_script_imports_only_from_those_before_it():
    folder = Path(report.__file__).parent / "scripts"
    assert {path.name for path in folder.glob("*.js")} == set(report.SCRIPTS)
    for place, name in enumerate(report.SCRIPTS):
        imported = re.findall(r'from "\./(\w+\.js)"', (folder / name).read_text("utf-8"))
        assert set(imported) <= set(report.SCRIPTS[:place]), name
        assert imported or name in report.SCRIPTS[:1]


def test_an_item_shows_its_links_and_the_papers_behind_them(opened):
    records = planted_history()
    h = mg.run(records, unit="references", title="<b>Bogs</b>")
    page = opened(h)
    assert page.inner_text("#heading") == page.title() == "<b>Bogs</b>"
    page.fill("#search", "a-3")
    page.keyboard.press("Enter")
    other = page.inner_text("#links .name")
    together = Counter(
        work for r in records if "a-3" in r.references for work in r.references if work != "a-3"
    )
    assert together[other] == max(together.values())
    page.click(f"#links summary:has-text('{together[other]} papers with both')")
    page.wait_for_selector("#links .behind li small")
    titles = {
        text.partition("\n")[0]
        for text in page.locator("#links .behind li:has(small)").all_inner_texts()
    }
    assert len(titles) == min(together[other], 30)
    assert titles <= {r.title for r in records if {"a-3", other} <= set(r.references)}


def test_the_map_takes_overlays_and_the_second_view_has_the_numbers(opened, file):
    h = mg.run(file("".join(json.dumps(work) + "\n" for work in openalex_works(120))))
    page, pictures = opened(h), set()
    for colour in ("year", "citations", "topic"):
        page.select_option("#colour", colour)
        pictures.add(picture(page))
    assert len(pictures) == 3
    page.click("#show-numbers")
    assert f"citations\n{h.describe().main['citations']}" in page.inner_text("#numbers-main")
    assert page.locator("#numbers-authors tbody th").all_inner_texts() == list(
        h.describe()["authors"].author
    )
    assert page.locator("#numbers-strategic circle").count() == len(h.overview())
    page.click("#numbers-strategic .key button")
    assert page.inner_text("#detail h2") == h.topic("T1").heading


def with_authors():
    authors = "Kim, JH; Jones, A", "Kim, S; Jansen, B", "Kim, J; Lee, C", "Kim, JH; Lee, C"
    return [
        own._replace(
            authors=authors[i % 4],
            abstract=f"<b>Abstract</b> {i}",
            keywords="bogs; fens",
            times_cited=i,
        )
        for i, own in enumerate(planted_history())
    ]


@pytest.mark.parametrize("unit", ["papers", "authors"])
def test_a_search_for_a_person_opens_that_person(opened, unit):
    records = [
        own._replace(author_ids=f"9000000000{i % 4 % 3}; 9100000000{min(i % 4, 2)}")
        for i, own in enumerate(with_authors())
    ]
    page = opened(mg.run(records, unit=unit))
    for query in ("Kim, J", "kim j."):
        page.fill("#search", query)
        page.keyboard.press("Enter")
        assert page.inner_text("#detail h2") == "Kim, J" and "147 papers" in page.inner_text(
            "#detail"
        )


def test_a_paper_shows_its_abstract_first_and_the_page_filters_by_years(opened):
    records = with_authors()
    h = mg.run(records)
    page, topic = opened(h), h.topic("T1")
    before = picture(page)
    page.select_option("#first-year", "2007")
    page.select_option("#last-year", "2008")
    recent = [own for own in records if own.id in topic and own.year in (2007, 2008)]
    assert f"{len(recent)} of its {topic.size} papers in 2007–2008" in page.inner_text(
        "#topics .topic"
    )
    assert picture(page) != before
    page.click("#topics .topic")
    with page.expect_download() as download:
        page.click("#save-ris")
    assert download.value.suggested_filename == "topic-1.ris"
    paper = next(own for own in recent if own.id == listed(page, "#members .name", "node")[0])
    page.click("#members .name")
    text = page.inner_text("#detail:has(#abstract)")
    parts = (
        paper.abstract,
        "Keywords: bogs; fens",
        f"Citations: {paper.times_cited}",
        "How its own community grows",
    )
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
