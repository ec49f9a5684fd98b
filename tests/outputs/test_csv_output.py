import csv
import io
import random

import numpy as np
import pytest

from monc_gpu.support.safe_text import escape_cell
from monc_gpu.support.writing.csv_output import write_csv


@pytest.mark.parametrize("seed", range(30))
def test_the_bytes_are_those_of_the_csv_module(seed, tmp_path):
    rng = random.Random(seed)
    letters = "a1 ,\"\r\n\t'=+-@" + "é\u2003\ud800"[: seed % 4]

    def text():
        return "".join(rng.choices(letters, k=rng.randrange(4)))

    def number():
        return rng.choice([-3, 10**30, 1.0, -1e-7, float("inf")])

    def anything():
        return rng.choice([text(), number(), None, True, (1, "a"), np.float64(0.5)])

    header = ["plain", "a,b", "=sum"]
    rows = [[text(), number(), anything()] for _ in range(seed)]
    expected = io.StringIO()
    csv.writer(expected).writerows(map(escape_cell, row) for row in [header, *rows])
    data = expected.getvalue().encode("utf-8", "replace")
    write_csv(tmp_path / "table.csv", header, rows)
    assert (tmp_path / "table.csv").read_bytes() == b"\xef\xbb\xbf" * (not data.isascii()) + data
