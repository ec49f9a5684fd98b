"""Large files are read in pieces, by Arrow's parsers, and give the papers that small ones do."""

import gzip
import json
import random
import re
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from formats import RECORDS, table, wos_text
from samples import links, openalex_works, shared

import monc_gpu as mg
from monc_gpu.inputs.files import streams
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.papers import distinct_texts
from monc_gpu.inputs.papers.formats import frames, tables
from monc_gpu.inputs.reading import read_papers
from monc_gpu.networks.references import matching
from monc_gpu.support import progress
from monc_gpu.support.arrow_texts import as_arrow

PACKED = {
    "plain": bytes,
    "gzip": gzip.compress,
    "zstd": lambda data: pa.compress(data, "zstd", True),
}
WORKS = openalex_works(150)


def as_lines(works):
    return "".join(json.dumps(work) + "\n" for work in works)


def as_wos(works):
    papers = [(i + 1, work["title"], [i % 5, i % 3]) for i, work in enumerate(works)]
    return wos_text(papers)


def as_csv(works):
    rows = ([w["id"], w["title"] + '\n"more"', w["referenced_works"]] for w in works)
    return table([["id", "display_name", "referenced_works"], *rows])


def as_exploded_csv(works):
    rows = ([w["id"], w["title"], cited] for w in works for cited in w["referenced_works"])
    return table([["id", "display_name", "referenced_works"], *rows])


@pytest.fixture
def in_pieces(monkeypatch):
    def switch(block=700):
        for name, size in (("LARGE", 0), ("BLOCK", block), ("HEAD", 3000)):
            monkeypatch.setattr(streams, name, size)
        monkeypatch.setattr(tables, "FAST_FROM", 0)
        monkeypatch.setattr(frames, "BATCH", 7)
        monkeypatch.setattr(distinct_texts, "PIECE", 100)

    return switch


def for_a_run(path, **options):
    return read_papers(path, FileOptions(abstracts=False, **options))


def without_abstracts(records):
    return [record._replace(abstract="") for record in records]


@pytest.mark.parametrize("packing", PACKED)
@pytest.mark.parametrize("form", [as_lines, as_wos, as_csv, as_exploded_csv])
def test_pieces_change_nothing(form, packing, file, in_pieces, recwarn):
    path = file(PACKED[packing](form(WORKS).encode()))
    whole = mg.read_records(path)
    in_pieces()
    assert len(whole) == len(WORKS) and mg.read_records(path) == whole
    assert for_a_run(path).records() == without_abstracts(whole) and not recwarn


@pytest.mark.parametrize("name", RECORDS)
def test_every_format_gives_a_run_the_same_papers(name, file, in_pieces):
    path = file(RECORDS[name])
    whole = mg.read_records(path)
    in_pieces()
    assert for_a_run(path).records() == without_abstracts(whole)


@pytest.mark.parametrize(
    "name",
    ["openalex_lines.json", "scopus_year_last.csv", "scopus_shifted_columns.csv", "lens.csv"],
)
def test_real_files_by_either_parser(name, monkeypatch):
    path = shared(f"records/formats/{name}")
    monkeypatch.setattr(tables, "FAST_FROM", 1 << 40)
    plain = without_abstracts(mg.read_records(path))
    monkeypatch.setattr(tables, "FAST_FROM", 0)
    assert for_a_run(path).records() == plain


def test_nested_parquet_is_read_as_its_json_is(file, in_pieces, tmp_path):
    whole = mg.read_records(file(as_lines(WORKS)))
    pd.DataFrame(WORKS).to_parquet(tmp_path / "works.parquet", row_group_size=40)
    in_pieces()
    assert mg.read_records(tmp_path / "works.parquet") == whole and whole[0].authors


@pytest.mark.parametrize("years", [None, (2005, 2012)])
def test_the_newest_copy_wins_also_over_a_filter(years, file, tmp_path, in_pieces):
    old = [work | {"publication_year": 2010, "title": f"Old {i}"} for i, work in enumerate(WORKS)]
    new = [work | {"updated_date": "2026-02-01T10:00:00.5"} for work in WORKS]
    file(as_lines(new), "snapshot/works/a/part_000")
    file(as_lines(old), "snapshot/works/b/part_000")
    expected = mg.read_records(file(as_lines(WORKS)), years=years)
    in_pieces()
    found = for_a_run(tmp_path / "snapshot", years=years)
    assert found.records() == without_abstracts(expected)
    assert found.notes["duplicates_merged"] == len(WORKS)
    assert found.notes.get("left_out_by_year", 0) == len(WORKS) - len(expected)


@pytest.mark.parametrize(
    ("form", "mark", "damaged"),
    [
        (as_lines, '"title"', "title"),
        (as_wos, "TI ", "PT J\nTI "),
        (as_exploded_csv, "\n", ",,,x\n"),
    ],
)
def test_a_damaged_line_is_named_by_its_place_in_the_file(form, mark, damaged, file, in_pieces):
    before, _, after = form(WORKS).rpartition(mark)
    path = file(gzip.compress((before + damaged + after).encode()))
    in_pieces()
    with pytest.raises(mg.MoncError, match=f"input.dat, line {before.count(chr(10)) + 1}:"):
        for_a_run(path)


@pytest.mark.parametrize("packing", ["gzip", "zstd"])
def test_a_cut_off_part_stops_the_run(packing, file, tmp_path, in_pieces):
    data = PACKED[packing](as_lines(openalex_works(3000)).encode())
    file(data, "works/part_000.gz")
    file(data[:-900], "works/part_001.gz")
    in_pieces(block=200_000)
    with pytest.raises(mg.MoncError, match=r"part_001\.gz, near byte [\d,]+: .* cut off"):
        for_a_run(tmp_path / "works")


def test_progress_is_in_bytes(file, capsys):
    with progress.show_bars():
        mg.read_records(file(as_lines(WORKS)))
    assert re.search(r"reading .*/[\d.]+kB", capsys.readouterr().err)


def test_ids_of_openalex_give_the_network_that_matching_does(file, monkeypatch):
    records = mg.read_records(file(as_lines(WORKS)))
    by_id = mg.coupling(records)
    monkeypatch.setattr(matching, "_match_by_openalex_id", lambda papers: None)
    by_text = mg.coupling(records)
    assert links(by_id) == links(by_text) and by_id.notes == by_text.notes
    assert by_id.papers.works == by_text.papers.works and by_id.notes["citations_within"]


def test_an_editors_blank_lines_and_indents_change_no_record(file):
    expected, lines = mg.read_records(file(wos_text())), wos_text().split("\n")
    for at, line in enumerate(lines[1:], 1):
        indent = "\t" if line.startswith(" ") else ""
        for edit in (
            [line, ""],
            [line, "   "],
            [line + " "],
            [indent + line.strip()],
            [line.strip()],
        ):
            assert (
                mg.read_records(file("\n".join([*lines[:at], *edit, *lines[at + 1 :]]))) == expected
            )


def test_texts_are_numbered_as_by_a_dictionary():
    rng, texts, known = random.Random(1), distinct_texts.DistinctTexts(), {}
    for count in (0, 1, 5, 3000, 2, 9000):
        # Beginnings of each other, of every length around a word's, and with the same padded words.
        new = [
            "abcdefg" * rng.randrange(4) + "".join(rng.choices("aé\0", k=rng.randrange(8)))
            for _ in range(count)
        ]
        numbers = np.empty(count, np.int32)
        texts.add(as_arrow(["before", *new])[1:], numbers)
        assert numbers.tolist() == [known.setdefault(text, len(known)) for text in new]
    assert texts.build().to_pylist() == list(known)


def test_warnings_and_errors_come_in_the_order_of_the_files(tmp_path):
    whole = wos_text().encode()
    contents = {
        "a.txt": whole.replace(b"TI ", b"TI \xe9"),
        "b.txt": whole[: whole.rindex(b"EF")],
        "c.txt": whole[: whole.rindex(b"ER")],
        "d.zip": b"PK\x03\x04 cut off",
    }
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        with pytest.raises(mg.MoncError, match=r"c\.txt, line \d+: the file is cut off"):
            mg.read_records(tmp_path)
    first, second = (str(warning.message) for warning in said)
    assert re.search(r"a\.txt: .*Windows-1252", first) and "b.txt: the closing EF" in second


@pytest.mark.parametrize("at", [0.01, 0.5, -6])
def test_a_changed_byte_in_a_packed_file_stops_the_run(at, file, in_pieces):
    data = bytearray(PACKED["gzip"](as_lines(openalex_works(300)).encode()))
    data[at if at < 0 else int(at * len(data))] ^= 0xFF
    path = file(bytes(data), "works.gz")
    in_pieces(block=200_000)
    with pytest.raises(mg.MoncError, match=r"works\.gz"):
        for_a_run(path)
