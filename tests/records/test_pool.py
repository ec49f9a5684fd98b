"""The command's bulk path gives what `read_records` gives."""

import random

import pytest
from formats import RECORDS, wos_text
from samples import links

import monc_gpu as mg
from monc_gpu.files.source import Options
from monc_gpu.reading import read_any
from monc_gpu.records import reference_pool
from monc_gpu.records.readers.wos_bulk import split_off_references


def outcome(read):
    try:
        return [record._replace(references=tuple(record.references)) for record in read()]
    except mg.MoncError as error:
        return str(error)


def pooled(path, years=None):
    return read_any(path, Options(), "max", years, None)


@pytest.mark.parametrize("name", RECORDS)
def test_every_format(name, file):
    path = file(RECORDS[name])
    assert outcome(lambda: pooled(path)) == mg.read_records(path)
    assert links(mg.coupling(pooled(path))) == links(mg.coupling(mg.read_records(path)))


def test_edited_files_give_the_same_records_or_message(file):
    rng, in_bulk = random.Random(0), 0
    for _ in range(300):
        lines = wos_text().split("\n")
        at = rng.randrange(1, len(lines))
        line = lines[at]
        lines[at : at + 1] = rng.choice(
            [
                [],
                [line, line],
                [line, ""],
                [line, "   "],
                [line + " "],
                [line.strip()],
                ["  " + line],
                [line, "CR é"],
                ["CR"],
            ]
        )
        text = "\n".join(lines)
        in_bulk += split_off_references(text.encode()) is not None
        path = file(text)
        assert outcome(lambda p=path: pooled(p)) == outcome(lambda p=path: mg.read_records(p)), text
    assert 100 < in_bulk < 300


def test_pieces_and_filters_change_nothing(tmp_path, monkeypatch):
    from monc_gpu.cli.examples import write_synthetic_export

    monkeypatch.setattr(reference_pool, "LEAST_PIECE", 0)
    head, *records = write_synthetic_export(tmp_path / "all.txt").read_text().split("\nPT ")
    (tmp_path / "parts").mkdir()
    for lo in range(0, len(records), 50):  # the parts overlap
        (tmp_path / "parts" / f"{lo}.txt").write_text("\nPT ".join([head, *records[lo : lo + 60]]))
    ours = mg.coupling(pooled(tmp_path / "parts", (2018, 2021)))
    plain = mg.coupling(mg.read_records(tmp_path / "all.txt", years=(2018, 2021)))
    assert links(ours) == links(plain) and ours.papers.works == plain.papers.works
