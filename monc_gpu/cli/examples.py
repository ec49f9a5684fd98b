"""The data of `monc demo`: Zachary's karate club, and a synthetic bibliographic export."""

from __future__ import annotations

import random
from pathlib import Path

import numpy as np

from monc_gpu.inputs.links.link_list import Links
from monc_gpu.networks.graph import Graph
from monc_gpu.support.writing.atomic import PathLike, replacing

# W. W. Zachary (1977), Journal of Anthropological Research 33, 452-473.
_KARATE = {
    1: (2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 18, 20, 22, 32),
    2: (3, 4, 8, 14, 18, 20, 22, 31),
    3: (4, 8, 9, 10, 14, 28, 29, 33),
    4: (8, 13, 14), 5: (7, 11), 6: (7, 11, 17), 7: (17,), 9: (31,),
    24: (26, 28, 30), 25: (26, 28, 32), 26: (32,), 27: (30,), 29: (32,),
    33: (9, 15, 16, 19, 21, 23, 24, 30, 31, 32),
    34: (9, 10, 14, 15, 16, 19, 20, 21, 23, 24, 27, 28, 29, 30, 31, 32, 33),
}  # fmt: skip

FIELDS = {
    "solar energy": ("perovskite cells", "thin films", "grid storage"),
    "ocean ecology": ("coral reefs", "plankton blooms", "deep-sea vents"),
    "machine learning": ("image recognition", "speech models", "robot control"),
    "urban transport": ("cycling lanes", "rail timetables"),
}
_OPENINGS = ("A study of", "Notes on", "New results on", "An approach to", "A review of")


def karate_club() -> Graph:
    """The unweighted club, with its members numbered from 1 as in the paper."""
    ends = np.array([(a, b) for a, friends in _KARATE.items() for b in friends], np.int64) - 1
    return Graph.from_links(Links(list(range(1, 35)), ends[:, 0], ends[:, 1]))


def write_synthetic_export(path: PathLike, papers_a_theme: int = 36) -> Path:
    """Made-up papers in Web of Science's plain text. One in seven mixes two themes."""
    draw = random.Random(2010).random  # the one method whose sequence is the same in every Python
    themes = [(field, theme) for field, names in FIELDS.items() for theme in names]

    def cited(pool: str, size: int, count: int) -> set[str]:
        ranks = {int(size * draw() ** 2) + 1 for _ in range(count)}
        return {f"[Anonymous], {1990 + r % 25}, SYNTHETIC {pool.upper()}, V1, P{r}" for r in ranks}

    lines = ["FN Synthetic example from monc_gpu: none of these papers exists", "VR 1.0"]
    for number in range(papers_a_theme * len(themes)):
        field, theme = themes[number % len(themes)]
        references = cited(theme, 120, 12) | cited(field, 200, 6) | cited("methods", 2000, 4)
        other = themes[int(draw() * len(themes))][1]
        subject = theme
        if draw() < 1 / 7 and other != theme:
            references |= cited(other, 120, 11)
            subject = f"{theme} and {other}"
        lines += [
            "PT J",
            f"TI {_OPENINGS[int(draw() * len(_OPENINGS))]} {subject} (synthetic paper {number + 1})",
            "SO SYNTHETIC EXAMPLE",
            "DT Article",
            f"DE {theme}; {field}",
            "CR " + "\n   ".join(sorted(references)),
            f"PY {2016 + number % 9}",
            f"UT SYNTHETIC:{number + 1:04}",
            "ER\n",
        ]
    with replacing(path) as draft:
        draft.write_text("\n".join([*lines, "EF\n"]), "utf-8", newline="\n")
    return Path(path)
