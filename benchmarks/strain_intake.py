"""Taking in a year of four gauges at 1 Hz from a logger's day files, and then one more hour at a time."""

import multiprocessing
import re
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.report import table
from monitor.config import load_config
from monitor.feeds import Scope
from monitor.records import ALL_TIME
from monitor.service.intake import Intake, open_feed
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, SECOND_US, parse_time
from tests.support.waveforms import encode, gauge_counts

START_US = parse_time("2023-01-01") + SECOND_US
CONFIG = """
feeds:
  events: {kind: file, path: none.csv}
  strain: {kind: miniseed, path: days, channels: "XX.A.T0.LS?", gauges: {}}
regions:
  site: {catalog: events, m_min: 1}
"""


def append(folder: Path, first_hour: int, hours: int) -> None:
    for gauge in range(4):
        counts = gauge_counts(3600 * first_hour, 3600 * hours, gauge)
        with (folder / "days" / f"{first_hour // 24:03}.LS{gauge + 1}").open("ab") as file:
            file.write(encode(f"XX.A.T0.LS{gauge + 1}", START_US + first_hour * HOUR_US, 1, counts))


def peak_megabytes() -> str:
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return f"{int(found[1]) / 1000:.0f}" if found else "unknown"


def clocks_s(work: Callable[[], object]) -> tuple[float, float]:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall_s, time.process_time() - cpu_s


def feed_into_store(folder: Path, days: int) -> list[str]:
    config, now_us = load_config(folder / "config.yaml"), START_US + days * DAY_US
    with Store(folder / f"{days}.sqlite", "live") as store:
        feed = open_feed(config, "strain", Scope(START_US), threading.Event())
        intake = Intake("strain", feed, config, store, now_us)
        wall_s, cpu_s = clocks_s(lambda: list(intake.poll(now_us)))
        updates_s = []
        for hour in range(24):
            append(folder, 24 * days + hour, 1)
            updates_s.append(clocks_s(lambda hour=hour: list(intake.poll(now_us + (hour + 1) * HOUR_US))))
        assert len(store.inputs.samples("strain", ALL_TIME)) == 144 * (days + 1)
    walls_s, cpus_s = zip(*updates_s, strict=True)
    update = f"{statistics.median(walls_s):.3f} ({statistics.median(cpus_s):.3f})"
    return [
        f"{wall_s:.1f} ({cpu_s:.1f})",
        peak_megabytes(),
        update,
        f"{max(walls_s):.3f} ({max(cpus_s):.3f})",
    ]


def obspy_whole(folder: Path, days: int) -> list[str]:
    """Only reads and merges: no linearising, reducing or storing. An update is the same again."""
    import obspy

    wall_s, cpu_s = clocks_s(lambda: obspy.read(str(folder / "days/*"), format="MSEED").merge())
    return [f"{wall_s:.1f} ({cpu_s:.1f})", peak_megabytes(), "as the load", "as the load"]


def in_new_process(work: Callable[[Path, int], list[str]], folder: Path, days: int) -> list[str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, folder, days).result()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        (folder / "days").mkdir()
        (folder / "config.yaml").write_text(CONFIG)
        for day in range(30):
            append(folder, 24 * day, 24)
        rows.append(["ObsPy, reading whole", 30, *in_new_process(obspy_whole, folder, 30)])
        rows.append(["`miniseed` feed", 30, *in_new_process(feed_into_store, folder, 30)])
        for day in range(31, 365):
            append(folder, 24 * day, 24)
        rows.append(["`miniseed` feed", 365, *in_new_process(feed_into_store, folder, 365)])
    header = ["Reader", "Days", "Load", "Peak MB", "Hourly update, median", "Slowest of 24"]
    table("Four gauges at 1 Hz, in seconds (CPU seconds)", header, rows)


if __name__ == "__main__":
    main()
