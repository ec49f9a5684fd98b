"""Maps of items, colours, fonts, and the figures of the field in numbers."""

import warnings
from itertools import combinations

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from samples import planted, planted_history

import monc_gpu as mg
from monc_gpu.describing.layout.colours import PALETTE, colour_levels
from monc_gpu.outputs.figures.canvas import verbatim


def test_a_map_of_items_names_sizes_and_links_them():
    h = mg.run(planted_history(), unit="references")
    ax = mg.plots.map(h, ax=Figure((7, 5)).subplots())
    lines, dots = ax.collections
    counts = h.graph.items.counts
    assert len(lines.get_segments()) == 1000
    assert np.corrcoef(dots.get_sizes(), counts)[0, 1] > 0.95
    names = {text.get_text() for text in ax.texts} & set(h.graph.labels)
    assert len(names) > 10 and max(counts[h.graph.index(name)] for name in names) == counts.max()
    by_year = mg.plots.map(h, colour="year", ax=Figure().subplots()).collections[1]
    assert by_year.get_array().tolist() == h.graph.items.mean_years()
    with pytest.raises(mg.MoncError, match="does not know"):
        mg.plots.map(h, colour="citations")


def colours_of(h):
    return colour_levels(h.levels(), h.positions)[h.overview().level].hex_colours


def test_the_overview_has_colours_of_its_own_and_keeps_them(tmp_path):
    h = mg.monc(planted(groups=14, size=15, inside=0.7)[0])
    before = colours_of(h)
    assert len(set(before.values())) == len(before) == 14
    for figure in (mg.plots.map, mg.plots.strategic):
        handles = figure(h, ax=Figure().subplots()).get_legend().legend_handles
        assert [to_hex(own.get_color()) for own in handles] == [before[t.id] for t in h.overview()]
    h.merge("T9", "T10")
    h.save(tmp_path / "h.npz")
    after = colours_of(mg.load(tmp_path / "h.npz"))
    assert (
        len(set(after.values())) == 13
        and sum(before.get(id) == own for id, own in after.items()) == 12
    )


def test_the_first_fourteen_colours_lie_apart_in_oklab():
    rgb = np.array([to_rgb(colour) for colour in PALETTE[:14]])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    cones = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
    axes = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
    points = np.cbrt(linear @ np.transpose(cones)) @ np.transpose(axes)
    assert min(np.linalg.norm(a - b) for a, b in combinations(points, 2)) >= 0.11


def test_a_text_gets_a_font_that_has_its_letters():
    def letters_of(name):
        return font_manager.get_font(
            font_manager.findfont(font_manager.FontProperties(family=[name]))
        ).get_charmap()

    # Matplotlib's own STIX has letters that its usual font lacks, so every machine has such a case.
    rare = chr(max(set(letters_of("STIXGeneral")) - set(letters_of("DejaVu Sans"))))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert verbatim("moss")["fontfamily"] == ["DejaVu Sans"]
        assert ord(rare) in letters_of(verbatim("moss", rare)["fontfamily"][1])
    with pytest.warns(mg.MoncWarning, match="No font"):
        verbatim("\U000e0fff")


def test_a_folder_gets_the_workbook_and_its_figures(tmp_path, monc):
    mg.run(planted_history(), tmp_path / "r")
    monc("describe", tmp_path / "r", "--topic", "T1", "-o", tmp_path / "n")
    names = {path.name for path in (tmp_path / "n").iterdir()}
    assert names == {"numbers.xlsx", "years.pdf", "years.png", "works.pdf", "works.png"}
    assert "does not apply" in monc(
        "plot", tmp_path / "r", "trends", "--colour", "year", "-o", "a.png", fails=True
    )
    assert "niche" in monc("table", tmp_path / "r", "--strategic", "-o", tmp_path / "s.csv")
    monc("report", tmp_path / "r", "--title", "Bogs")
    assert (
        mg.load(tmp_path / "r").title
        == "Bogs"
        == mg.run(planted_history(), previous=tmp_path / "r").title
    )
