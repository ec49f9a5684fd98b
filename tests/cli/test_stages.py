"""In whatever order the command runs its stages, it gives what Python gives in turn."""

import numpy as np
import pytest
from samples import assert_same_hierarchy

import monc_gpu as mg
from monc_gpu.cli import main, stages, warm_up
from monc_gpu.cli.examples import write_synthetic_export
from monc_gpu.support import jit, parallel


@pytest.mark.parametrize(("threads", "topics_first_from"), [(1, 10**6), (2, 10**6), (3, 0)])
def test_the_order_of_stages(threads, topics_first_from, tmp_path, monkeypatch):
    monkeypatch.setattr(stages, "TOPICS_FIRST_FROM", topics_first_from)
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
    with parallel.limited(threads), warm_up.helped():
        jit.on_first_compile[-1]()
    assert len(started) == helpers and all(process.poll() is not None for process in started)


def test_the_warm_up_reaches_the_kernels_of_each_stage():
    from monc_gpu.atlas.forces import _pull
    from monc_gpu.graph.locality import _propagate
    from monc_gpu.graph.readers.arrow_tables import _number_densely
    from monc_gpu.growth.cpu import _grow
    from monc_gpu.topics.settle import _sweep

    warm_up.compile_stages(*warm_up.STAGES)
    assert all(kernel.signatures for kernel in (_pull, _number_densely, _grow, _sweep, _propagate))
