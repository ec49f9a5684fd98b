import os
import subprocess
import sys

import grimp
import numpy as np

from monc_gpu.pipeline import warm_up
from monc_gpu.support.compiling import cache_folders, jit
from monc_gpu.support.hashing import extend_hash


def test_a_kernels_sources_are_all_that_its_module_imports():
    imports = grimp.build_graph("monc_gpu", cache_dir=None)
    for module in imports.modules:
        wanted = {
            cache_folders._file_of(m) for m in {module, *imports.find_upstream_modules(module)}
        }
        assert wanted <= set(cache_folders.sources_of(module)), module


def test_without_a_writable_place_nothing_is_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    places = [tmp_path / "file" / "below"]
    monkeypatch.setattr(cache_folders, "_places", lambda: places)
    assert cache_folders.folder_for.__wrapped__("monc_gpu.growth.assemble") is None
    places.append(tmp_path / "free")
    assert cache_folders.folder_for.__wrapped__("monc_gpu.growth.assemble").is_relative_to(
        places[1]
    )


def test_the_compiled_hash_is_that_of_whole_numbers():
    @jit.kernel
    def hash_of(text):
        value = 1
        for byte in text:
            value = extend_hash(value, byte)
        return value

    text, expected = np.random.default_rng(1).integers(0, 256, 50, np.uint8), 1
    for length, byte in enumerate(text.tolist(), 1):
        expected = (expected ^ byte) * 0x5851F42D4C957F2D % 2**63
        expected ^= expected >> 29
        assert hash_of(text[:length]) == expected


def test_processes_that_cache_at_once_never_mix_up_their_code(tmp_path):
    """Each compiles one kernel for another type, and all save it at the same moment."""
    script = """
import sys, time, numpy as np
from pathlib import Path
from numba.core.caching import IndexDataCacheFile
from monc_gpu.networks.references.joining import _flatten

kinds, gate, save = sys.argv[2:], Path(sys.argv[1]), IndexDataCacheFile._save_index
def save_with_the_others(self, overloads):
    (gate / kinds[0]).touch()
    while len(list(gate.iterdir())) < 3:
        time.sleep(0.01)
    save(self, overloads)
IndexDataCacheFile._save_index = save_with_the_others
for kind in kinds:
    _flatten(parent := np.array([0, 0, 1, 2, 4, 4], kind))
    assert parent.tolist() == [0, 0, 0, 0, 4, 4]
print(sum(_flatten.stats.cache_hits.values()))
"""
    (gate := tmp_path / "gate").mkdir()
    command, kinds = [sys.executable, "-c", script, gate], ["int16", "int32", "int64"]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    writers = [subprocess.Popen([*command, kind], env=env) for kind in kinds]
    assert [writer.wait(120) for writer in writers] == [0, 0, 0]
    assert int(subprocess.check_output([*command, *kinds], env=env)) == 3


def test_a_helper_is_compiled_once_for_all_whole_numbers():
    @jit.helper
    def twice(value):
        return 2 * value

    @jit.kernel
    def total(narrow, wide):
        return twice(1) + twice(2) + twice(narrow[0]) + twice(wide[0])

    assert total(np.array([200], np.uint8), np.array([-3])) == 400 and len(twice.signatures) == 1


def test_a_helper_process_compiles_the_stages_that_it_is_given():
    """Its output is thrown away in a run, so a fault would only show as a slow first run."""
    named = {name for helpers in warm_up.HELPER_STAGES for own in helpers for name in own}
    assert named <= set(warm_up.STAGES)
    assert subprocess.run(warm_up.helper_command(["growth"])).returncode == 0
    refused = subprocess.run(warm_up.helper_command(["nothing"]), capture_output=True, text=True)
    assert "KeyError: 'nothing'" in refused.stderr
