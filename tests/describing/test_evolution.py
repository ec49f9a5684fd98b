"""A field's history."""

import csv
import random
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from samples import planted_history, shared

import monc_gpu as mg
from monc_gpu.describing.layout.colours import colour_levels
from monc_gpu.result.periods import cut_into_periods


@pytest.mark.parametrize(("seed", "classics"), [(0, 0), (1, 0), (2, 1), (3, 3)])
def test_a_planted_birth_split_merger_and_end(seed, classics):
    history = mg.run(planted_history(seed, classics)).evolution([2005])
    names = [topic.label.split(",")[0] for topic in history.topics]
    assert {(name, t.period): t.origin or t.fate for name, t in zip(names, history.topics, strict=True)} == {
        ("moss", 0): "continued", ("moss", 1): "continued",
        ("ivy", 0): "continued", ("ivy", 1): "grew",
        ("fern", 0): "split", ("bracken", 1): "split", ("horsetail", 1): "split",
        ("reed", 0): "merged", ("sedge", 0): "merged", ("marsh", 1): "merged",
        ("kelp", 0): "ended", ("lichen", 1): "born",
    }  # fmt: skip
    assert {(names[a], names[b]) for a, b, _ in history.links} == {
        ("moss", "moss"), ("ivy", "ivy"), ("fern", "bracken"), ("fern", "horsetail"),
        ("reed", "marsh"), ("sedge", "marsh"),
    }  # fmt: skip


def test_the_command_writes_files_that_last_until_the_next_run(monc, tmp_path):
    mg.run(planted_history(), tmp_path)
    assert "born" in monc("evolution", tmp_path)
    with open(tmp_path / "evolution.csv") as file:
        rows = list(csv.DictReader(file))
    assert {row["period"] for row in rows} == {"2000-2004", "2005-2009"}
    assert [row["label"] for row in rows] == list(mg.load(tmp_path).last_evolution.to_frame().label)
    assert ElementTree.parse(tmp_path / "evolution.svg").getroot().tag.endswith("svg")
    assert "periods 2000-2004, 2005-2009" in mg.load(tmp_path).methods()
    monc("merge", tmp_path, "T1", "T2")
    monc("plot", tmp_path, "evolution", "-o", tmp_path / "e.pdf")
    assert (tmp_path / "evolution.csv").exists()
    assert "a period has no papers" in monc(
        "evolution", tmp_path, "--periods", "2005,2015", fails=True
    )
    mg.run(planted_history(1), tmp_path)
    assert not list(tmp_path.glob("evolution.*"))


def test_periods_of_about_equal_size():
    years = sorted(random.Random(1).choices(range(1990, 2020), weights=range(1, 31), k=3000))
    periods = cut_into_periods(years, 3)
    assert [p.first for p in periods[1:]] == [p.last + 1 for p in periods[:-1]]
    assert sum(p.n_papers for p in periods) == 3000 and all(
        850 < p.n_papers < 1150 for p in periods
    )


def test_the_h_index_and_altmetrics_are_born():
    h = mg.monc(mg.coupling(mg.read_records(shared("records/infosci"))))
    for periods in ([2005, 2010], [2006, 2011]):
        born = [(t.period, t.label) for t in h.evolution(periods).topics if t.origin == "born"]
        assert [period for period, label in born if label.startswith("h-index")] == [1]
        assert [period for period, label in born if label.startswith("altmetrics")] == [2]


EVENTS = {"born", "ended", "split", "merged"}


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_years_give_no_event(seed):
    records = planted_history(seed, 1)
    years = random.Random(seed).sample([record.year for record in records], len(records))
    h = mg.run([record._replace(year=year) for record, year in zip(records, years, strict=True)])
    topics = h.evolution(3).topics
    assert len(topics) == 3 * len(h.overview())
    assert not any(EVENTS & {topic.origin, topic.fate} for topic in topics)


def test_it_has_the_runs_sizes_names_and_colours_and_follows_corrections():
    h = mg.run(planted_history())
    h.evolution([2005])
    moss, ivy = (
        next(t for t in h.overview() if t.label.startswith(name)) for name in ("moss", "ivy")
    )
    h.rename({h.merge(moss.id, ivy.id).id: "Green"})
    green = next(topic for topic in h.overview() if topic.label == "Green")
    phases = [topic for topic in h.last_evolution.topics if topic.label == "Green"]
    early = sum(count for year, count in green.papers_by_year.items() if year < 2005)
    assert [topic.size for topic in phases] == [early, green.size - early] == [90, 140]
    colour = colour_levels(h.levels(), h.positions)[h.overview().level].colours[green.id]
    assert {(str(t.number), t.cited_as, t.colour) for t in phases} == {
        (green.number, green.number, colour)
    }


def test_the_trend_figure_draws_only_years_with_papers_and_says_what_it_pools():
    early = {0: 1980, 1: 1985, 2: 1991}
    h = mg.run([r._replace(year=early.get(i, r.year)) for i, r in enumerate(planted_history())])
    ax = mg.plots.trends(h, ax=Figure().subplots())
    drawn = {round(bar.get_x() + 0.5) for bar in ax.patches}
    assert drawn == {
        1980,
        1985,
        1991,
        *range(2000, 2010),
    } and "pooled: 1980-2000" in ax.get_xlabel().replace("\n", " ")
