"""The real process on one region: from a feed's reply to the webhook, and its memory. Simulated events."""

import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from benchmarks.daemon.measuring import apart, folder_on_disk, peak_mb, write_config
from benchmarks.report import best_seconds, table
from monitor.records import Catalog, Event
from monitor.times import MINUTE_US
from tests.support.fdsn_server import FdsnServer
from tests.support.feed_server import Request, Response
from tests.support.ports import free_port
from tests.support.station import BOX, START_US, quake, steady
from tests.support.webhook import Webhook

_ALERTS = 6
_SWARM_EVENTS = 30
_PATIENCE_S = 600


class _Feed(FdsnServer):
    """A quiet year, to which a swarm is added and withdrawn. Notes when a change first leaves it."""

    def __init__(self) -> None:
        now_us = time.time_ns() // 1000
        self._quiet = [e._replace(time_us=e.time_us - START_US + now_us) for e in steady(-364, -1, 1)]
        self._pending: list[Event] | None = None
        self.replied_s = 0.0
        super().__init__(Catalog.from_events(self._quiet))

    def show_swarm(self, is_shown: bool) -> None:
        times_us = [self.clock() - n * MINUTE_US for n in range(1, _SWARM_EVENTS + 1)]
        self._pending = self._quiet + [quake(0, time_us=t, id=f"s{t}") for t in times_us] * is_shown

    def respond(self, request: Request) -> Response:
        # A poll begins with the newest events; a change in the middle of one would be seen only by the next.
        if self._pending is None or "updatedafter" in request.query:
            return super().respond(request)
        self.catalog, self._pending = Catalog.from_events(self._pending), None
        response = super().respond(request)
        self.replied_s = time.monotonic()
        return response


@contextmanager
def _process(arguments: list[str], folder: Path, peaks_mb: list[float]) -> Iterator[None]:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "numba")}
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([sys.executable, *arguments], stderr=log, env=environment)
        try:
            yield
        finally:
            os.kill(process.pid, signal.SIGTERM)
            peaks_mb.append(peak_mb(os.wait4(process.pid, 0)[2]))


def _wait_for_message(webhook: Webhook, count: int, log: Path) -> float:
    deadline_s = time.monotonic() + _PATIENCE_S
    while len(webhook.messages) < count:
        if time.monotonic() > deadline_s:
            raise RuntimeError(f"no alert came; the daemon logged:\n{log.read_text()}")
        time.sleep(0.002)
    return time.monotonic()


def _watch(folder: Path, data_dir: str, peaks_mb: list[float]) -> list[float]:
    """The delay of each alert, after a first one that waits for the start."""
    with _Feed() as feed, Webhook() as webhook:
        config = write_config(
            folder,
            data_dir=data_dir,
            feeds={"quakes": feed.settings | {"every": "2s"}},
            regions={"here": {"catalog": "quakes", "m_min": 2.0, "box": BOX}},
            alerts={"notify": webhook.address},
            web={"listen": f"127.0.0.1:{free_port()}"},
        )
        delays_s = []
        with _process(["-m", "monitor", "run", "-c", str(config)], folder, peaks_mb):
            for count in range(1, _ALERTS + 2):
                feed.show_swarm(count % 2 == 1)
                delays_s.append(_wait_for_message(webhook, count, folder / "log") - feed.replied_s)
        return delays_s[1:]


def _bare_relay_s() -> float:
    with Webhook() as webhook, httpx.Client(trust_env=False) as client:
        return best_seconds(lambda: client.post(f"http://127.0.0.1:{webhook.port}/hook", json={}))


def _libraries_mb() -> float:
    script = "import apprise, httpx, numba, pydantic, scipy.special; numba.njit(lambda: 0)()"
    process = subprocess.Popen([sys.executable, "-c", script])
    return peak_mb(os.wait4(process.pid, 0)[2])


def _rows() -> list[list[str]]:
    peaks_mb: list[float] = []
    with folder_on_disk() as name:
        delays_s = [delay_s for run in ("cold", "warm") for delay_s in _watch(Path(name), run, peaks_mb)]
    delays = f"{statistics.median(delays_s):.2f} s, at worst {max(delays_s):.2f} s"
    return [
        ["A bare POST to the webhook", f"{_bare_relay_s():.3f} s", "baseline"],
        [f"From the feed's reply to the webhook, median of {len(delays_s)} alerts", delays, "1 s"],
        ["Peak memory of Python with the main libraries", f"{_libraries_mb():.0f} MB", "baseline"],
        ["Peak memory of the daemon, compiling its kernels", f"{peaks_mb[0]:.0f} MB", "400 MB"],
        ["The same with the kernels cached", f"{peaks_mb[1]:.0f} MB", "400 MB"],
    ]


def main() -> None:
    table("One region, `quake-monitor run`", ["Work", "Measured", "Target"], apart(_rows))
