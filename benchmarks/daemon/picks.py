"""Relocation in the daemon: what a swarm's events cost as the window fills, beside one solution of it."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.report import table
from monitor.science.location import simulation
from monitor.science.location.arrivals import arrivals_of
from monitor.science.relocation.relocate import relocate
from monitor.times import DAY_US
from tests.support.picked_region import PickedStation, day, misses_km

_EVENTS, _DAYS, _WINDOW = 2000, 4, 1000


def _cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _rows(folder: Path) -> Iterator[tuple[str, str]]:
    rng = np.random.default_rng(4000)
    network, truth = simulation.network(rng), simulation.on_fault(rng, _EVENTS, days=_DAYS)
    listed, picks = simulation.as_listed(rng, truth), simulation.picked(rng, truth, network)
    arrivals = arrivals_of(picks, network.stations)[0]
    relocate(listed[:20], arrivals, network.model)  # compiles
    baseline_s = _cpu_s(lambda: relocate(listed[:_WINDOW], arrivals, network.model))
    yield f"Baseline: one solution of {_WINDOW:,} events", f"{baseline_s:.1f} s"

    station = PickedStation(folder, network.stations, {"window": _WINDOW})

    def reach(days: float) -> float:
        station.hand(listed, picks, days)
        return _cpu_s(lambda: station.cycle.settle(day(days)))

    last_days = (listed.time_us[-6:] - day(0)) / DAY_US
    yield "The first start, for each event", f"{reach(last_days[0]) / (_EVENTS - 5) * 1e3:.0f} ms"
    yield "A cycle with one new event", f"{np.median([reach(each) for each in last_days[1:]]):.2f} s"
    yield "A cycle with a full solution", f"{reach(_DAYS + 0.1):.1f} s"
    for series in ("first_locations", "locations"):
        misses = misses_km(truth, station.by_id(series))
        error_m = np.median(np.linalg.norm(misses - np.median(misses, axis=0), axis=1)) * 1e3
        yield f"Median relative error in `{series}`", f"{error_m:.0f} m"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        title = f"A simulated swarm of {_EVENTS:,} events in {_DAYS} days at 12 stations, in CPU time"
        table(title, ("Work", "Measured"), _rows(Path(folder)))
