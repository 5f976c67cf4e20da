"""The daemon in this process, on a clock of the test's choosing, or as the real command."""

import subprocess
import sys
import threading
from contextlib import contextmanager

from monitor.outputs.channels import open_channels
from monitor.service.clock import Clock
from monitor.service.daemon import open_daemon


def opened(config, now_us, speed=0.0):
    return open_daemon(config, open_channels(config.alerts.notify), Clock(now_us, speed), threading.Event())


def once(config, now_us):
    with opened(config, now_us) as daemon:
        return daemon.run_once()


@contextmanager
def in_background(config, now_us):
    with opened(config, now_us, 1.0) as daemon:
        thread = threading.Thread(target=daemon.run)
        thread.start()
        try:
            yield daemon
        finally:
            daemon.cycle.stop.set()
            thread.join()


@contextmanager
def running(folder, **options):
    """Ends with SIGTERM, which must give a clean exit."""
    with (folder / "log").open("w") as log:
        command = [sys.executable, "-m", "monitor", "run", "-c", folder / "config.yaml"]
        process = subprocess.Popen(command, stderr=log, **options)
        try:
            yield process
            process.terminate()
            assert process.wait(60) == 0
        finally:
            process.kill()
            process.wait()
    text = (folder / "log").read_text()
    assert text.endswith("stopped\n")
    assert "Traceback" not in text
