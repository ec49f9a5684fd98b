import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest


@pytest.fixture(scope="session")
def started_app():
    """Starts `monc app` as a user does, and yields its process and its address."""

    @contextmanager
    def start(folder, *flags, **options):
        command = [sys.executable, "-m", "monc_gpu", "app", folder, "--no-browser", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
            try:
                address = process.stdout.readline().strip()
                for helper in psutil.Process(process.pid).children(recursive=True):
                    if "monc_gpu.app.warm_up" in helper.cmdline():
                        helper.kill()  # the tests have compiled it all
                yield process, address
            finally:
                for own in (
                    psutil.Process(process.pid).children(recursive=True)
                    if process.poll() is None
                    else ()
                ):
                    own.kill()
                process.kill()

    return start
