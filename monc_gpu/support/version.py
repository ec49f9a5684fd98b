"""Which release this is."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"


@cache
def build() -> str:
    """A digest of the Python source, which tells checkouts with one version number apart."""
    package = Path(__file__).parents[1]
    paths = sorted(package.rglob("*.py"), key=lambda path: path.relative_to(package).parts)
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return "build " + hashlib.sha256(b"\0".join(texts)).hexdigest()[:8]
