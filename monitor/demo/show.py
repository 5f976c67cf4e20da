"""Running the demo, and telling what the daemon finds."""

import os
import tempfile
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor import science
from monitor.alerts import DISCLAIMER, wording
from monitor.config import Config, WebSettings
from monitor.demo import swarm
from monitor.demo.pacing import PacedClock
from monitor.demo.server import serve
from monitor.errors import MonitorError
from monitor.outputs.channels import open_channels
from monitor.records import Span
from monitor.service.daemon import open_daemon
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, format_second, parse_time
from monitor.web import serving

_REGION = "simulated"
_ONSET_US = parse_time("2030-01-10")
_SHOWN = Span(_ONSET_US - DAY_US, _ONSET_US + 7 * DAY_US)
_USUAL_LISTEN = "127.0.0.1:8761"
_LINGERING_SPEED = 60
_LINE_EVERY_US = 12 * HOUR_US
_TICK_S = 0.05
# The clock crawls while it is this far ahead of the results.
_LONGEST_LEAD_US = 9 * HOUR_US
_CRAWL = 1 / 16
_PATIENCE_S = 10.0


def warm_up() -> None:
    """Compile the kernels now, or the simulated days would fly by meanwhile."""
    days = np.array([0.5, 1.0])
    data = science.Observations(days, np.array([2.0, 4.0]), 2.0, 0.0)
    science.infer_background(data, days, hindsight=True)
    science.fit_etas(data, 2.0).forecast([1.0], runs=100)


def _config(folder: Path, address: str) -> Config:
    timing = {"every": "2h", "stale_after": "10d"}
    region = {
        "catalog": "quakes",
        "since": format_second(_ONSET_US - swarm.HISTORY_DAYS * DAY_US),
        "m_min": swarm.M_MIN,
        "driver": {"feed": "strain"},
        "forecast": {"horizons": ["6h", "1d"], "every": "3h"},
    }
    return Config.model_validate(
        {
            "data_dir": folder,
            "feeds": {
                "quakes": {"kind": "fdsn", "url": f"http://{address}", "format": "text", **timing},
                "strain": {"kind": "series", "url": f"http://{address}/strain.csv", **timing},
            },
            "regions": {_REGION: region},
            "alerts": {"notify": [f"json://{address}/hook"]},
        }
    )


@dataclass(frozen=True)
class Stage:
    """All that the daemon will work with. Its page is already being served."""

    config: Config
    clock: PacedClock
    url: str


@contextmanager
def set_stage(say: Callable[[str], None], hours_per_s: float, listen: str | None) -> Iterator[Stage]:
    # A proxy could not reach this machine's loopback.
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1"

    def on_message(title: str, body: str) -> None:
        lines = [
            part for line in body.splitlines() for part in textwrap.wrap(line, 96, subsequent_indent="  ")
        ]
        say("\n".join(["", f"  ALERT {title}", *(f"  | {line}" for line in lines), ""]))

    clock = PacedClock(_SHOWN.start_us - 6 * HOUR_US, 3600 * hours_per_s)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="quake-demo-"))
        address = stack.enter_context(serve(swarm.simulate(_ONSET_US), clock, on_message))
        config = _config(Path(folder), address)

        def open_page(listen: str) -> str:
            listening = config.model_copy(update={"web": WebSettings(listen=listen)})
            return stack.enter_context(serving(listening, clock.now_us, clock.speed))

        # Not the daemon's port, where the simulation could be taken for the real daemon, or keep it out.
        try:
            url = open_page(listen or _USUAL_LISTEN)
        except MonitorError:
            if listen:
                raise
            url = open_page("127.0.0.1:0")
        yield Stage(config, clock, url)


def play(
    stage: Stage, say: Callable[[str], None], stop: threading.Event, stay: bool, plot: Path | None
) -> None:
    config, clock = stage.config, stage.clock
    with open_daemon(config, open_channels(config.alerts.notify), clock, stop) as daemon:
        store, service = daemon.cycle.store, threading.Thread(target=daemon.run)
        service.start()
        try:
            _narrate(say, store, clock, stop)
            if plot:
                from monitor.outputs.plots.region import plot_region

                title = "Simulated strain-driven swarm, as the daemon saw it"
                plot_region(plot, store, _REGION, config.regions[_REGION], _SHOWN, title)
                say(f"\nThe plot is in {plot}.")
            if stay and not stop.is_set():
                say(f"\nThe swarm is over. Its page stays at {stage.url} until Ctrl-C.")
                _linger(clock, stop)
        finally:
            stop.set()
            service.join()
    say(f"\n{DISCLAIMER}")


def _linger(clock: PacedClock, stop: threading.Event) -> None:
    """Slowly, so that the swarm stays on the page's charts for hours."""
    while clock.now_us() < _ONSET_US + (swarm.DAYS_AFTER - 1) * DAY_US and not stop.wait(1):
        clock.advance(_LINGERING_SPEED / clock.speed)


def _narrate(say: Callable[[str], None], store: Store, clock: PacedClock, stop: threading.Event) -> None:
    say(" day  events in 24 h  chance of swarm  forecast for 24 h  stress, MPa (95% band)")
    time_us, sound_at_s = _SHOWN.start_us, time.monotonic()
    while time_us <= _SHOWN.end_us and not stop.wait(_TICK_S):
        if not (failing := store.facts.of_kind("failing")):
            sound_at_s = time.monotonic()
        elif time.monotonic() - sound_at_s > _PATIENCE_S:
            raise MonitorError("; ".join(f"{' '.join(part)}: {f['error']}" for part, f in failing.items()))
        latest = [store.results.latest(_REGION, series) for series in ("forecast", "stress")]
        if not all(latest):
            clock.advance(_TICK_S * _CRAWL / 4)
            continue
        # A forecast can be issued while the catalog lags, but the stress goes only as far as the catalog.
        reached_us = min(rows[0].time_us for rows in latest)
        waits = clock.now_us() > reached_us + _LONGEST_LEAD_US
        clock.advance(_TICK_S * (_CRAWL if waits else 1))
        if reached_us > time_us:
            say(_line(store, time_us))
            time_us += _LINE_EVERY_US


def _line(store: Store, time_us: int) -> str:
    day, results = Span(time_us - DAY_US + 1, time_us + 1), store.results
    [(_, stress, lower, upper)] = results.values(
        _REGION, "stress", day, ["stress_mpa", "lower_mpa", "upper_mpa"], last=1
    )
    [(_, chance)] = results.values(_REGION, "background", day, ["swarm_probability"], last=1)
    issued = [row.fields for row in results.rows(_REGION, "forecast", day) if row.key == "1d"]
    forecast = "".join(f"{wording.number(f['mean'])} ({f['lower']} to {f['upper']})" for f in issued[-1:])
    events = len(store.inputs.events("quakes", day))
    return (
        f"{(time_us - _ONSET_US) / DAY_US:4.1f}  {events:14d}  {wording.percent(chance):>15}  "
        f"{forecast:>17}  {stress:4.1f} ({lower:4.1f} to {upper:4.1f}) {'#' * round(2 * max(stress, 0))}"
    ).rstrip()
