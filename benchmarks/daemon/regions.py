"""Cycles over 500 regions on one FDSN feed, beside the same cycles over one. Simulated events."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.daemon.measuring import Cost, apart, cost_of, folder_on_disk, peak_mb, run_cycle, write_config
from benchmarks.report import table
from monitor.config import load_config
from monitor.records import Catalog, Event, Span
from monitor.service.cycle import Cycle
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, MINUTE_US, format_second
from tests.support.fdsn_server import FdsnServer
from tests.support.station import START_US, day, quake, steady

_REGIONS, _BUSY_EVERY = 500, 10
_HISTORY_DAYS, _EVENTS_PER_DAY = 10, 1


class _Case(NamedTuple):
    name: str
    minute: int  # of the day after the history
    new_events: int  # in each busy region, over the last hour
    target: str = ""


_CASES = (
    _Case(f"First start, {_HISTORY_DAYS} days of history", 10 * 60 + 56, 0),
    _Case("No new event", 10 * 60 + 57, 0),
    _Case("3 new events in each of a tenth of the regions", 10 * 60 + 58, 3, "10 s"),
    _Case("The same on the hour, when every region gets its rows", 11 * 60 + 1, 3, "10 s"),
    _Case("The same at noon, when every region's forecast is due", 12 * 60 + 1, 3),
    _Case("A swarm of 15 events in each of a tenth of the regions", 12 * 60 + 2, 15),
)


def _box(index: int) -> dict[str, float]:
    south, west = 20 + index // 25, 120 + index % 25
    return {"south": south, "north": south + 1, "west": west, "east": west + 1}


def _placed(events: list[Event], index: int) -> list[Event]:
    box = _box(index)
    position = {"latitude": box["south"] + 0.5, "longitude": box["west"] + 0.5}
    return [event._replace(id=f"{index}-{event.id}", **position) for event in events]


def _require_complete(store: Store, regions: list[str], events: int) -> None:
    afternoon = Span(day(_HISTORY_DAYS + 0.5), day(_HISTORY_DAYS + 1))
    if sum(store.results.count(name, "events") for name in regions) != events:
        raise RuntimeError("events were lost")
    if not all(store.results.count(name, "forecast", afternoon) for name in regions):
        raise RuntimeError("a region lacks its forecast")


def _measure(regions: int) -> tuple[list[Cost], float]:
    events = [
        event
        for index in range(regions)
        for event in _placed(steady(0, _HISTORY_DAYS, _EVENTS_PER_DAY, seed=index), index)
    ]
    common = {"catalog": "quakes", "m_min": 2.0, "since": format_second(START_US)}
    costs = []
    with folder_on_disk() as folder, FdsnServer() as server:
        path = write_config(
            Path(folder),
            feeds={"quakes": server.settings},
            regions={f"r{index}": common | {"box": _box(index)} for index in range(regions)},
        )
        with Store(Path(folder) / "live.sqlite", "live") as store:
            cycle = Cycle(load_config(path), store, day(_HISTORY_DAYS))
            for number, case in enumerate(_CASES):
                now_us = START_US + _HISTORY_DAYS * DAY_US + case.minute * MINUTE_US
                times_us = [
                    now_us - MINUTE_US - n * HOUR_US // case.new_events for n in range(case.new_events)
                ]
                news = [quake(0, time_us=time_us, id=f"new{time_us}") for time_us in times_us]
                for index in range(number % regions, regions, _BUSY_EVERY):
                    events += _placed(news, index)
                server.set_time(now_us)
                server.catalog = Catalog.from_events(events)
                costs.append(cost_of(lambda now_us=now_us: run_cycle(cycle, now_us)))
            _require_complete(store, list(cycle.watches), len(events))
    return costs, peak_mb()


def _warm_then_measure(regions: int) -> tuple[list[Cost], float]:
    _measure(1)
    return _measure(regions)


def main() -> None:
    (one, one_mb), (many, many_mb) = (apart(_warm_then_measure, regions) for regions in (1, _REGIONS))
    rows = [
        [case.name, f"{alone.wall_s:.3f} s", together, case.target]
        for case, alone, together in zip(_CASES, one, many, strict=True)
    ]
    rows.append(["Peak memory", f"{one_mb:.0f} MB", f"{many_mb:.0f} MB", "1 GB"])
    table(
        "A cycle over many regions", ["Cycle", "1 region (baseline)", f"{_REGIONS} regions", "Target"], rows
    )
