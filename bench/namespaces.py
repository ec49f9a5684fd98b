"""A Dask cluster whose hosts are network namespaces on a bridge of their own, with no way out."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

SCHEDULER = "tcp://10.213.0.1:8786"


class Hosts:
    address, has_killed = SCHEDULER, False

    def __init__(self, as_client, workers):
        self.as_client, self._workers = as_client, workers

    def kill_the_last_worker(self):
        if not self.has_killed:
            os.kill(self._workers[-1].pid, signal.SIGKILL)
        self.has_killed = True


def ip(*words):
    subprocess.run(["ip", *words], check=True)


@contextmanager
def cluster_in_namespaces(folder, workers, blind):
    """The first `blind` workers find `folder` empty. The client shares the scheduler's host."""
    names = [f"monc-{os.getpid()}-{i}" for i in range(1 + workers)]
    hub, dask = names[0], [sys.executable, "-m", "dask"]
    with ExitStack() as cleanup:

        def start(name, *command):
            quiet = subprocess.DEVNULL
            process = subprocess.Popen(
                ["ip", "netns", "exec", name, *command], stdout=quiet, stderr=quiet
            )
            cleanup.callback(process.wait)
            cleanup.callback(process.kill)
            return process

        for name in names:
            ip("netns", "add", name)
            cleanup.callback(ip, "netns", "delete", name)
            ip("-n", name, "link", "set", "lo", "up")
        ip("-n", hub, "link", "add", "hub", "type", "bridge")
        ip("-n", hub, "address", "add", "10.213.0.1/24", "dev", "hub")
        ip("-n", hub, "link", "set", "hub", "up")
        start(hub, *dask, "scheduler", "--host", "10.213.0.1", "--no-dashboard")
        started = []
        for i, name in enumerate(names[1:]):
            own = f"10.213.0.{2 + i}"
            ip(
                "-n",
                hub,
                "link",
                "add",
                f"to{i}",
                "type",
                "veth",
                "peer",
                "name",
                "eth0",
                "netns",
                name,
            )
            ip("-n", hub, "link", "set", f"to{i}", "master", "hub", "up")
            ip("-n", name, "address", "add", f"{own}/24", "dev", "eth0")
            ip("-n", name, "link", "set", "eth0", "up")
            hidden = [
                "unshare",
                "-m",
                "sh",
                "-c",
                'mount -t tmpfs none "$0" && exec "$@"',
                str(folder),
            ]
            options = (
                "--host",
                own,
                "--nthreads",
                "1",
                "--memory-limit",
                "0",
                "--no-nanny",
                "--no-dashboard",
            )
            started.append(start(name, *hidden * (i < blind), *dask, "worker", SCHEDULER, *options))
        as_client = ["ip", "netns", "exec", hub]
        waiting = (
            f"import distributed as d; d.Client({SCHEDULER!r}).wait_for_workers({workers}, 60)"
        )
        subprocess.run([*as_client, sys.executable, "-c", waiting], check=True)
        yield Hosts(as_client, started)
