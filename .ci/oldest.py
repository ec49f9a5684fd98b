"""Prints each required library, pinned to the oldest release that pyproject.toml allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
print(*(library.replace(">=", "==") for library in project["dependencies"]), sep="\n")
