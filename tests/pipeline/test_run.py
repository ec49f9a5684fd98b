"""`mg.run` and `monc run` are one program, which gives what the stages give in turn."""

import json

import numpy as np
import pytest
from samples import assert_same_hierarchy, karate

import monc_gpu as mg
from monc_gpu.cli import main
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.pipeline import warm_up
from monc_gpu.support import parallel
from monc_gpu.support.compiling import cache_folders


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_synthetic_export("export.txt", 14)
    rows = (f"{a};{b};{1 + a % 3}\n" for a, b in karate().edges)
    (tmp_path / "club.csv").write_text("a;b;w\n" + "".join(rows))
    (tmp_path / "seeds.txt").write_text("1 2\n33 34\n")


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("export.txt", {}),
        ("export.txt --years 2017-2023 --types article,review --top-k 9 --level broad",
         {"years": (2017, 2023), "types": ["article", "review"], "top_k": 9, "level": -1}),
        ("export.txt --years 2018: --types article --max-size none --level broad --links both",
         {"years": "2018:", "types": "article", "max_size": "none", "level": "broad", "links": "both"}),
        ("export.txt --communities 5 --unweighted", {"communities": 5, "unweighted": True}),
        ("club.csv --weight w --delimiter semicolon --header --ties all --seeds seeds.txt",
         {"weight": "w", "delimiter": ";", "header": True, "ties": "all", "seeds": [{1, 2}, {33, 34}]}),
        ("club.csv --weight w --nodes 1 34 --backend numpy", {"weight": "w", "nodes": [1, 34], "backend": "numpy"}),
    ],
)  # fmt: skip
def test_python_and_the_command_write_the_same_files(words, options, inputs, tmp_path):
    assert main(["run", *words.split(), "-o", "command"]) == 0
    h = mg.run(words.split()[0], "python", **options)
    for name in ("topics.csv", "communities.csv", "report.html"):
        assert (tmp_path / "python" / name).read_bytes() == (
            tmp_path / "command" / name
        ).read_bytes()
    ours, theirs = (
        json.loads((tmp_path / folder / "summary.json").read_text("utf-8")) | {"seconds": None}
        for folder in ("python", "command")
    )
    assert ours == theirs
    assert_same_hierarchy(h, mg.load("command"))


def test_objects_as_inputs_and_no_output(inputs, tmp_path):
    before = set(tmp_path.iterdir())
    from_file, from_records = (
        mg.run(given, years="2017-2022") for given in ("export.txt", mg.read_records("export.txt"))
    )
    assert from_records.topics().to_sets() == from_file.topics().to_sets() != []
    assert len(mg.run(karate(), seeds="nodes").modules()) == 54
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"topk": 3}, "Did you mean top_k="),
        ({"resume": True}, "output folder"),
        ({"years": "last year"}, "2005-2010"),
        ({"level": 0, "communities": 3}, "only one"),
    ],
)
def test_bad_options_fail_before_the_input_is_opened(options, message):
    with pytest.raises(mg.MoncError, match=message):
        mg.run("absent.txt", **options)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_order_of_stages(threads, tmp_path):
    export = write_synthetic_export(tmp_path / "export.txt")
    assert main(["run", str(export), "-o", str(tmp_path / "out"), "--threads", str(threads)]) == 0
    ours, in_turn = mg.load(tmp_path / "out"), mg.monc(mg.coupling(mg.read_records(export)))
    assert_same_hierarchy(ours, in_turn)
    np.testing.assert_array_equal(ours.positions, in_turn.positions)
    assert [(t.label, t.membership) for t in ours.topics()] == [
        (t.label, t.membership) for t in in_turn.topics()
    ]


@pytest.mark.parametrize(("threads", "helpers"), [(1, 0), (2, 1), (8, 2)])
def test_helpers_compile_within_the_thread_limit_and_end_with_the_run(
    threads, helpers, monkeypatch
):
    started, popen = [], warm_up.subprocess.Popen
    monkeypatch.setattr(
        warm_up.subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1]
    )
    with parallel.limit_threads(threads), warm_up.compile_in_background():
        cache_folders.on_first_compile[-1]()
    assert len(started) == helpers and all(process.poll() is not None for process in started)


def test_the_warm_up_reaches_the_kernels_of_each_stage():
    from monc_gpu.describing.layout.forces import _sum_attraction
    from monc_gpu.growth.backends.cpu.backend import _grow_paths
    from monc_gpu.inputs.links.formats.arrow_tables import _number_densely
    from monc_gpu.networks.locality import _propagate_labels
    from monc_gpu.topics.grouping import _pair_off

    warm_up.compile_stages(*warm_up.STAGES)
    assert all(
        kernel.signatures
        for kernel in (_sum_attraction, _number_densely, _grow_paths, _pair_off, _propagate_labels)
    )
