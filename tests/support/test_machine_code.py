import grimp
import numba
import numpy as np
import pytest

from monc_gpu.support import jit, linked_only, machine_code


def test_a_kernels_sources_are_all_that_its_module_imports():
    imports = grimp.build_graph("monc_gpu", cache_dir=None)
    for module in imports.modules:
        wanted = {
            machine_code._file_of(m) for m in {module, *imports.find_upstream_modules(module)}
        }
        assert wanted <= set(machine_code.sources_of(module)), module


def test_without_a_writable_place_nothing_is_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    places = [tmp_path / "file" / "below"]
    monkeypatch.setattr(machine_code, "_places", lambda: places)
    assert machine_code.folder_for.__wrapped__("monc_gpu.growth.cpu") is None
    places.append(tmp_path / "free")
    assert machine_code.folder_for.__wrapped__("monc_gpu.growth.cpu").is_relative_to(places[1])


@pytest.mark.parametrize("tested", [True, False])
def test_helpers_work_with_any_release_of_numba(tested, monkeypatch):
    release = numba.version_info.short if tested else (0, 0)
    monkeypatch.setattr(linked_only, "TESTED_RELEASES", (release, release))

    @jit.subroutine
    def twice(value):
        return 2 * value

    @jit.kernel
    def total(values):
        return twice(values[0]) + twice(values[1])

    assert total(np.array([3, 4])) == 14
    assert ("pipeline_class" in linked_only.helper_options()) == tested
