"""Slow slip through the daemon's cycle: what a day costs, and when the alert fires on real positions."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.report import DATA, has_data, table
from monitor.records import ALL_TIME
from monitor.service.replay import replay
from monitor.store import Store
from monitor.times import DAY_US, format_second, parse_time
from tests.support.slip_network import SlipNetwork
from tests.support.station import START_US, Station, alerts_in, configure, day, steady, write_events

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


def _cascadia(folder: Path) -> list[list[str]]:
    """A region needs a catalog. This one is simulated, and plays no part in the alert."""
    geodesy, (from_us, to_us) = DATA / "geodesy", map(parse_time, ("2015-06-01", "2016-04-01"))
    write_events(
        folder / "events.csv", steady((from_us - START_US) / DAY_US, (to_us - START_US) / DAY_US, 0.1)
    )
    gnss = {"path": "cascadia_gnss_2010-2017.csv.gz", "stations": "cascadia_stations.csv"}
    gnss = {"kind": "gnss"} | {key: str(geodesy / name) for key, name in gnss.items()}
    within = {"box": {"south": 46.5, "north": 49.5, "west": -125, "east": -122}, "depth_km": [20, 55]}
    slip = {"feed": "gnss", "fault": str(geodesy / "cascadia.msh"), "azimuth": 235, "within": within}
    region = {"slip": slip, "step": "1d", "forecast": {"runs": 100, "horizons": "1d", "every": "30d"}}
    config = configure(folder, region, feeds={"quakes": {"kind": "file", "path": "events.csv"}, "gnss": gnss})
    replay(config, from_us, to_us, lambda now_us: None)
    with Store.existing(config.data_dir) as store:
        sizes = dict(store.results.values("here", "slip", ALL_TIME, ["episode_mw"]))
        return [
            [format_second(time_us), state, f"{sizes[time_us - DAY_US]:.2f}"]
            for time_us, rule, state in alerts_in(store)
            if rule == "slow-slip"
        ]


def main() -> None:
    table(
        "Slow slip in the daemon: CPU seconds, 100 simulated stations in .tenv3 files, 300 patches",
        ["Years", "A day: feed", "analyses", "in all (target 0.5)", "14 days revised", "From scratch"],
        _rows(),
    )
    if has_data(title := "The slow-slip alert on real Cascadia GNSS, June 2015 to March 2016"):
        with tempfile.TemporaryDirectory() as folder:
            table(title, ["Time", "State", "Mw by then"], _cascadia(Path(folder)))


if __name__ == "__main__":
    main()
