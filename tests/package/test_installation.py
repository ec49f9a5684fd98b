import os
import shutil
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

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


def test_an_installed_wheel_is_whole(tmp_path, started_app):
    """Numba is hidden from the run, which would otherwise compile everything once more."""
    site = tmp_path / "site"
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", site, *tmp_path.glob("*.whl")], check=True
    )
    (site / "numba.py").write_text("raise ImportError('hidden')")
    result = python(
        site, site / "bin/monc", "run", HERE / "released/data/export.txt", "-o", "results"
    )
    assert "Level 0 has" in result.stdout
    assert (tmp_path / "results/report.html").stat().st_size > 50_000
    in_checkout, installed = (
        {
            path.relative_to(folder)
            for path in folder.glob("monc_gpu/**/*.*")
            if "__pycache__" not in path.parts
        }
        for folder in (ROOT, site)
    )
    assert in_checkout <= installed
    script = (
        "from monc_gpu.support.gpu import launchers as l; print(l.__file__, l.source_of('advance'))"
    )
    shipped = python(site, "-c", script).stdout
    assert shipped.startswith(str(site)) and "__global__" in shipped
    assert (site / "monc_gpu/py.typed").exists()
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    with (
        started_app("results", **options) as (_, address),
        build_opener(ProxyHandler({})).open(address) as page,
    ):
        assert b"open-thesaurus" in page.read()


@pytest.mark.linux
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
        "import numpy; from monc_gpu.networks.references.joining import _flatten; "
        "_flatten(parent := numpy.array([0, 0, 1])); print(parent.sum())"
    )

    def install_and_run():
        subprocess.run([*git, "add", "."], check=True)
        subprocess.run([*git, "commit", "-qm", "release"], check=True)
        origin = f"git+{source.as_uri()}"
        subprocess.run([*PIP, "install", "-U", *OFFLINE, "--target", site, origin], check=True)
        return python(site, "-c", script)

    first, again = install_and_run(), python(site, "-c", script)
    assert (first.stdout, first.stderr.count("Compiling")) == ("0\n", 1)
    assert (again.stdout, again.stderr) == ("0\n", "")
    helpers = source / "monc_gpu/support/compiling/kernel_tools.py"  # not the kernel's own file
    helpers.write_text(
        helpers.read_text("utf-8").replace("    return i\n", "    return 0 * i + 2\n")
    )
    assert install_and_run().stdout == "6\n"
    assert len(list(tmp_path.glob("cache/*/networks.references.joining/*"))) == 1
