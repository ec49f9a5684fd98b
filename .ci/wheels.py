"""Checks that pip needs no compiler for the required libraries, on each supported system and Python.

pip takes the newest release even if it has no wheel. So the newest releases must be those that a
resolver picks when it may take only wheels.
"""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

SYSTEMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
)
PYTHONS = "3.11", "3.12", "3.13", "3.14"
UNSUPPORTED = {
    ("x86_64-apple-darwin", "3.14")
}  # Numba's last release for it is older than that Python


def resolve(system: str, python: str, *options: str) -> set[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", "--no-header", "--no-annotate"]
    command += ["--python-platform", system, "--python-version", python, *options]
    command += [str(Path(__file__).parent.parent / "pyproject.toml")]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    return set(subprocess.check_output(command, env=environment, text=True).split())


failed = False
for system, python in sorted(set(product(SYSTEMS, PYTHONS)) - UNSUPPORTED):
    lacking = resolve(system, python) - resolve(system, python, "--only-binary", ":all:")
    print(
        system,
        python,
        f"has no wheel for {', '.join(sorted(lacking))}" if lacking else "has wheels",
    )
    failed |= bool(lacking)
sys.exit(failed)
