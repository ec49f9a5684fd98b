"""A synthetic bibliographic export, for the demos."""

from __future__ import annotations

import random
from pathlib import Path

from monc_gpu.support.writing.atomic import PathLike, replacing

_COUNTRIES = "Brazil", "Canada", "India", "Japan", "Kenya", "Norway", "Spain", "USA"
FIELDS = {
    "solar energy": ("perovskite cells", "thin films", "grid storage"),
    "ocean ecology": ("coral reefs", "plankton blooms", "deep-sea vents"),
    "machine learning": ("image recognition", "speech models", "robot control"),
    "urban transport": ("cycling lanes", "rail timetables"),
}
_OPENINGS = ("A study of", "Notes on", "New results on", "An approach to", "A review of")


def write_synthetic_export(
    path: PathLike, papers_a_theme: int = 36, with_authors: bool = False
) -> Path:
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
            *(_invent_authors(number, number % len(themes)) if with_authors else ()),
            f"PY {2016 + number % 9}",
            f"UT SYNTHETIC:{number + 1:04}",
            "ER\n",
        ]
    with replacing(path) as draft:
        draft.write_text("\n".join([*lines, "EF\n"]), "utf-8", newline="\n")
    return Path(path)


def _invent_authors(paper: int, theme: int) -> list[str]:
    """The lines for its authors, who are mere numbers, for their addresses, and for its citations."""
    draw = random.Random(paper).random
    people = sorted({8 * theme + int(10 * draw() ** 2) for _ in range(3)})
    homes = dict.fromkeys(person // 3 for person in people)
    return [
        "AU " + "\n   ".join(f"Synthetic{person + 1}, A" for person in people),
        "C1 "
        + "\n   ".join(
            f"Synthetic Univ {at + 1}, {_COUNTRIES[at % len(_COUNTRIES)]}." for at in homes
        ),
        f"TC {int(60 * draw() ** 3)}",
    ]
