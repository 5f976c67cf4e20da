"""Whether memory and the cost of an event stay flat while one region takes in every Noto event."""

import statistics
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.daemon.measuring import apart, cost_of, folder_on_disk, peak_mb, run_cycle, write_config
from benchmarks.report import DATA, has_data, table
from monitor.config import load_config
from monitor.feeds import Batch
from monitor.records import Catalog, Span
from monitor.service.cycle import Cycle
from monitor.store import Store
from tests.support.station import real_catalog

_FILE = DATA / "catalogs" / "jma_daily_noto_2021-2025.csv.gz"
_PARTS = 8
_EVENTS_PER_CYCLE = 2000
_SINGLE_EVENTS = 40


def _take(cycle: Cycle, events: Catalog, first: int, end: int) -> None:
    """One cycle, on a batch such as a feed hands over. Time moves to the last of these events."""
    now_us = int(events.time_us[end - 1])
    covered = Span(int(events.time_us[0]), now_us + 1)
    cycle.intakes["noto"].take(Batch({}, events[first:end], None, (covered,)), now_us)
    run_cycle(cycle, now_us, polls=False)


def _rows() -> list[list[str]]:
    events, rows = real_catalog(_FILE), []
    with folder_on_disk() as folder:
        path = write_config(
            Path(folder),
            feeds={"noto": {"kind": "file", "path": str(_FILE)}},
            regions={"noto": {"catalog": "noto", "m_min": float(np.nanmin(events.magnitude))}},
        )
        with Store(Path(folder) / "live.sqlite", "live") as store:
            take = partial(_take, Cycle(load_config(path), store, int(events.time_us[0])), events)
            for part in range(_PARTS):
                first, end = len(events) * part // _PARTS, len(events) * (part + 1) // _PARTS
                singles = end - _SINGLE_EVENTS
                bulk_s = sum(
                    cost_of(partial(take, start, min(start + _EVENTS_PER_CYCLE, singles))).cpu_s
                    for start in range(first, singles, _EVENTS_PER_CYCLE)
                )
                singles_s = [cost_of(partial(take, start, start + 1)).cpu_s for start in range(singles, end)]
                rows.append(
                    [
                        f"{end:,}" + " (baseline)" * (part == 0),
                        f"{store.results.count('noto', 'events'):,}",
                        f"{1000 * bulk_s / (singles - first):.2f} ms",
                        f"{1000 * statistics.median(singles_s):.0f} ms",
                        f"{peak_mb():.0f} MB",
                    ]
                )
    return rows


def main() -> None:
    title = "One region over all Noto events"
    if has_data(title):
        header = ["Events so far", "Counted", "CPU for each event", "A cycle with one event", "Peak memory"]
        table(title, header, apart(_rows))
