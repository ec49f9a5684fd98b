"""Compiles what a study needs by doing a small one, while the user chooses files."""

from __future__ import annotations

import tempfile
import warnings
from pathlib import Path

from monc_gpu.inputs.synthetic import write_synthetic_export
from monc_gpu.pipeline.run import run

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        export = write_synthetic_export(Path(folder, "export.txt"), with_authors=True)
        h = run(export, Path(folder, "results"), quiet=True)
        h.split(h.merge("T1", "T2").id)
        run(export, links="both", previous=h, quiet=True)
