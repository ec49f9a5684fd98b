import os
import shutil
import subprocess
import sys

import pytest
from samples import HERE

ROOT = HERE.parent
PIP = [sys.executable, "-m", "pip", "-q"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def python(site, *words):
    """Runs outside the checkout, where only the installed copy is found."""
    env = os.environ | {"PYTHONPATH": str(site)}
    return subprocess.run(
        [sys.executable, *words],
        capture_output=True,
        check=True,
        text=True,
        cwd=site.parent,
        env=env,
    )


def test_an_installed_wheel_is_whole(tmp_path):
    """Numba is hidden from the run, which would otherwise compile everything once more."""
    site = tmp_path / "site"
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", site, *tmp_path.glob("*.whl")], check=True
    )
    result = python(site, site / "bin/monc", "demo")
    assert "54 modules" in result.stdout and "solar energy" in result.stdout
    assert result.stderr.count("Compiling") == 1
    assert (tmp_path / "monc-demo/report.html").stat().st_size > 50_000
    script = (
        "from monc_gpu.support.gpu import launchers as l; print(l.__file__, l.source_of('advance'))"
    )
    shipped = python(site, "-c", script).stdout
    assert shipped.startswith(str(site)) and "__global__" in shipped
    assert (site / "monc_gpu/py.typed").exists()


def test_an_upgrade_never_runs_old_machine_code(tmp_path, monkeypatch):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("monc_gpu", "kernels"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))  # it outlives the installation
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    script = (
        "import numpy, monc_gpu as mg; "
        "h = mg.monc(1 - numpy.eye(3), seeds='nodes', backend='cpu'); "
        "print(h.growth(0)[0].alpha_incl)"
    )

    def install_and_grow():
        subprocess.run([*git, "add", "."], check=True)
        subprocess.run([*git, "commit", "-qm", "release"], check=True)
        origin = f"git+{source.as_uri()}"
        subprocess.run([*PIP, "install", "-U", *OFFLINE, "--target", site, origin], check=True)
        return float(python(site, "-c", script).stdout)

    before = install_and_grow()
    assert "Compiling" not in python(site, "-c", script).stderr
    formula = source / "monc_gpu/networks/fixed_point.py"
    formula.write_text(
        formula.read_text().replace("return math.log1p(", "return 0.5 * math.log1p(")
    )
    assert install_and_grow() == pytest.approx(before / 2)
    assert len(list(tmp_path.glob("cache/*/growth.backends.cpu.backend/*"))) == 1
