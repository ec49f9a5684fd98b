import grimp

from monc_gpu.support import machine_code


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
