import threading
import time

import pytest

from monc_gpu.support import parallel
from monc_gpu.support.parallel import run_together


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_no_more_tasks_run_at_once_than_there_are_threads(threads):
    running, most = set(), []

    def work():
        running.add(threading.current_thread())
        time.sleep(0.02)
        most.append(len(running))
        running.remove(threading.current_thread())
        return 1

    with parallel.limit_threads(threads):
        assert run_together(*[lambda: sum(run_together(work, work))] * 4) == [2] * 4
    assert max(most) <= threads and (max(most) > 1) == (threads > 1)


def test_one_thread_is_enough_for_steps_within_steps():
    def inner(count):
        return sum(parallel.map_ranges(lambda lo, hi: hi - lo, count))

    with parallel.limit_threads(1):
        assert run_together(lambda: list(parallel.map_lazily(inner, [5, 70]))) == [[5, 70]]


def test_an_error_stops_the_steps_within_the_other_tasks():
    both_run, has_begun, ended = threading.Barrier(2), threading.Event(), []

    def new_worker(stop):
        def until_stopped(lo, hi):
            has_begun.set()
            deadline = time.monotonic() + 30
            while not stop[0] and time.monotonic() < deadline:
                time.sleep(0.001)
            ended.append(bool(stop[0]))

        return until_stopped

    def work():
        both_run.wait(30)  # or the other thread could take the inner step before its own task
        parallel.map_ranges_with_state(new_worker, 1)

    def fail():
        both_run.wait(30)
        return has_begun.wait(30) / 0

    with parallel.limit_threads(2), pytest.raises(ZeroDivisionError):
        run_together(work, fail)
    assert ended == [True]
