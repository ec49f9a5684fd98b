"""Records whose references are pooled equal those of `read_records`."""

import random
import re
import warnings

import numpy as np
import pytest
from formats import RECORDS, wos_text
from samples import links

import monc_gpu as mg
from monc_gpu.files.source import Options
from monc_gpu.reading import read_any
from monc_gpu.records import distinct_texts
from monc_gpu.support.arrow_texts import as_arrow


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
            path = file("\n".join([*lines[:at], *edit, *lines[at + 1 :]]))
            assert outcome(lambda p=path: pooled(p)) == expected, edit


def test_pieces_and_filters_change_nothing(tmp_path, monkeypatch):
    from monc_gpu.cli.examples import write_synthetic_export

    monkeypatch.setattr(distinct_texts, "PIECE", 100)
    head, *records = write_synthetic_export(tmp_path / "all.txt").read_text().split("\nPT ")
    (tmp_path / "parts").mkdir()
    for lo in range(0, len(records), 50):  # the parts overlap
        (tmp_path / "parts" / f"{lo}.txt").write_text("\nPT ".join([head, *records[lo : lo + 60]]))
    ours = mg.coupling(pooled(tmp_path / "parts", (2018, 2021)))
    plain = mg.coupling(mg.read_records(tmp_path / "all.txt", years=(2018, 2021)))
    assert links(ours) == links(plain) and ours.papers.works == plain.papers.works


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
    assert texts[7] == list(known)[7] and texts.finished().to_pylist() == list(known)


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
        assert re.search(
            r"c\.txt, line \d+: the file is cut off", outcome(lambda: pooled(tmp_path))
        )
    first, second = (str(warning.message) for warning in said)
    assert re.search(r"a\.txt: .*Windows-1252", first) and "b.txt: the closing EF" in second
