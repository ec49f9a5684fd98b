import os
import subprocess
import sys

import pytest
from samples import HERE

ROOT = HERE.parent


@pytest.mark.parametrize("how", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo(how, tmp_path):
    target, pip = tmp_path / "site", [sys.executable, "-m", "pip", "-q"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    source = f"git+{ROOT.as_uri()}"
    if how == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, ROOT], check=True)
        (source,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *offline, "--target", target, source], check=True)
    run = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}, "text": True}
    result = subprocess.run(
        [sys.executable, target / "bin/monc", "demo"], capture_output=True, check=True, **run
    )
    assert "54 modules" in result.stdout and "solar energy" in result.stdout
    assert result.stderr.count("Compiling") == 1
    assert (tmp_path / "monc-demo/report.html").stat().st_size > 50_000
    script = "from monc_gpu.cuda import launchers as l; print(l.__file__, l.source_of('advance'))"
    shipped = subprocess.check_output([sys.executable, "-c", script], **run)
    assert shipped.startswith(str(target)) and "__global__" in shipped
    assert (target / "monc_gpu/py.typed").exists()
