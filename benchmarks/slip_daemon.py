"""A daily update of slow slip through the daemon's cycle: from changed files to judged alerts."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.report import table
from tests.support.slip_network import SlipNetwork
from tests.support.station import Station, day, steady

_YEARS = (1, 5)
_UPDATES = 5
_RAPID_DAYS = 14


def _cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _rows() -> Iterator[list[object]]:
    for years in _YEARS:
        with tempfile.TemporaryDirectory() as folder:
            yield [years, *(f"{seconds:.2f}" for seconds in _costs_s(Path(folder), 365 * years))]


def _costs_s(folder: Path, days: int) -> list[float]:
    network = SlipNetwork(folder, days + _UPDATES, onset=days // 2, stations=100, cuts=(20, 15))
    network.write(days)
    station, events = Station(network.configure()), steady(0, days + _UPDATES, 0.2)

    def update(today: int) -> tuple[float, float]:
        return _cpu_s(partial(station.cycle.poll, "gnss", day(today))), _cpu_s(
            partial(station.reach, events, today)
        )

    whole_s, daily_s = sum(update(days)), []
    for today in range(days + 1, days + _UPDATES + 1):
        network.write(today)
        daily_s.append(update(today))
    network.mm[-_RAPID_DAYS:] += 0.1
    network.write(today)
    revised_s = sum(update(today))
    assert station.rows("slip")[-1].time_us == day(today)
    assert not station.status(today)["failures"]
    station.store.close()
    return [*map(median, zip(*daily_s, strict=True)), median(map(sum, daily_s)), revised_s, whole_s]


def main() -> None:
    table(
        "Slow slip in the daemon: CPU seconds, 100 simulated stations in .tenv3 files, 300 patches",
        ["Years", "A day: feed", "analyses", "in all (target 0.5)", "14 days revised", "From scratch"],
        _rows(),
    )


if __name__ == "__main__":
    main()
