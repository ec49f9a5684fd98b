"""A run replaces only what an earlier run wrote."""

import pytest

from monc_gpu.cli import main
from monc_gpu.support.writing.run_folder import RESULTS

LINKS = "1,2\n2,3\n1,3\n3,4\n"


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.parametrize("is_input", [True, False])
def test_a_file_of_the_user_is_kept(name, is_input, file, tmp_path, capsys):
    own = tmp_path / "out" / name
    own.parent.mkdir()
    own.write_text(LINKS)
    assert main(["run", str(own if is_input else file(LINKS)), "-o", str(own.parent)]) == 2
    assert f"{name}: " in capsys.readouterr().err
    assert [path.read_text("utf-8") for path in own.parent.iterdir()] == [LINKS]


def test_a_run_replaces_an_earlier_one_beside_its_input(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    assert [main(["run", str(tmp_path), "-o", str(tmp_path)]) for _ in range(2)] == [0, 0]
    assert (tmp_path / "links.csv").read_text("utf-8") == LINKS


def test_an_export_does_not_replace_the_hierarchy(file, tmp_path):
    main(["run", str(file(LINKS)), "-o", str(tmp_path / "out")])
    stored = tmp_path / "out" / "hierarchy.npz"
    before = stored.read_bytes()
    assert main(["export", str(stored), "--format", "json", "-o", str(stored)]) == 2
    assert stored.read_bytes() == before
