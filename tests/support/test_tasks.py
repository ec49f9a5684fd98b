import threading
import time

import pytest

from monc_gpu.support.executors import parallel
from monc_gpu.support.executors.tasks import run_together, task_group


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


def test_a_task_that_waits_leaves_its_thread_to_the_others():
    with parallel.limit_threads(1), task_group() as tasks:
        first = tasks.submit(lambda: 1)
        second = tasks.submit(lambda: first.result() + 1)
        assert tasks.submit(lambda: second.result() + first.result()).result() == 3


def test_the_error_of_a_task_that_nobody_waits_for_is_raised():
    with pytest.raises(ZeroDivisionError), task_group() as tasks:
        tasks.submit(lambda: 1 / 0)
