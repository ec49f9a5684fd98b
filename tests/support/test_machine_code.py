import grimp
import numpy as np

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
