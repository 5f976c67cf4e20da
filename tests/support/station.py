"""A configuration, a store and a cycle in a folder, stepped by hand."""

import os
from pathlib import Path

import numpy as np
import yaml

from monitor.config import Config, load_config
from monitor.feeds import Batch
from monitor.formats import TableOptions, read_catalog
from monitor.records import ALL_TIME, Catalog, Event, Span
from monitor.service.cycle import Cycle
from monitor.service.status import read_status
from monitor.store import Row, Store
from monitor.times import format_time, parse_time

START_US = parse_time("2020-01-01")
BOSO = {
    "box": {"south": 35.2, "north": 35.5, "west": 140.3, "east": 140.7},
    "depth_km": [0, 30],
    "m_min": 1.5,
    "stress": {"a_sigma_mpa": 1.7, "stressing_rate_mpa_per_year": 0.05, "reference_rate_per_day": 0.0801},
}
BOX = {"south": 35, "north": 36, "west": 140, "east": 141}


def day(days: float) -> int:
    return START_US + round(days * 86_400) * 1_000_000


def quake(days: float, magnitude: float = 2.0, **fields: object) -> Event:
    return Event(day(days), 35.5, 140.5, 10.0, magnitude, f"e{days}")._replace(**fields)


def steady(first_day: float, last_day: float, per_day: float, seed: int = 0) -> list[Event]:
    rng, count = np.random.default_rng(seed), round((last_day - first_day) * per_day)
    days, magnitudes = np.sort(rng.uniform(first_day, last_day, count)), 2 + rng.exponential(0.4, count)
    return [quake(float(d), round(min(float(m), 3.5), 1)) for d, m in zip(days, magnitudes, strict=True)]


def with_swarm() -> list[Event]:
    """An event every four days, and thirty a day from day 60 to day 68."""
    return sorted(steady(0, 130, 0.25) + steady(60, 68, 30, seed=1))


def real_catalog(path: Path) -> Catalog:
    return read_catalog(path.read_bytes(), path.name, TableOptions()).records


def write_events(path: Path, events: list[Event]) -> None:
    lines = (
        f"{format_time(e.time_us)},{e.latitude},{e.longitude},{e.depth_km},{e.magnitude}\n" for e in events
    )
    path.write_text("time,latitude,longitude,depth_km,magnitude\n" + "".join(lines))
    os.utime(path, (1e9, 1e9))  # its writer has long finished


def configure(folder: Path, region: dict | None = None, feed: dict | None = None, **more: object) -> Config:
    """The region `here` on the file feed `quakes`. `more` adds or replaces top-level keys."""
    forecast = {"runs": 100, "horizons": ["1d"], "every": "6h"}
    document = {
        "web": False,
        "feeds": {"quakes": {"kind": "file", "path": "events.csv", **(feed or {})}},
        "regions": {"here": {"catalog": "quakes", "m_min": 2.0, "forecast": forecast, **(region or {})}},
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(document | more, sort_keys=False))
    return load_config(folder / "config.yaml")


def alerts_in(store: Store, region: str = "here") -> list[tuple[int, str, str]]:
    return store.results.values(region, "alerts", ALL_TIME, ["rule", "state"])


class Station:
    """Inputs go in as batches, just as a feed would hand them over."""

    def __init__(self, config: Config) -> None:
        config.data_dir.mkdir(exist_ok=True)
        self._open(config)

    def _open(self, config: Config) -> None:
        self.config, self.store = config, Store(Store.path_of(config.data_dir, "live"), "live")
        self.store.facts._database.execute("PRAGMA synchronous = OFF")  # only a power cut could tell
        self.cycle = Cycle(config, self.store, START_US, ["channel"])

    def restart(self, config: Config | None = None) -> None:
        self.store.close()
        self._open(config or self.config)

    def give(self, events: list[Event], *covers: tuple[float, float], feed: str = "quakes") -> None:
        """The whole truth: these events, and these stretches of days covered."""
        spans = tuple(Span(day(first), day(last) + 1) for first, last in covers)
        self.cycle.intakes[feed].take(Batch({}, Catalog.from_events(events), ALL_TIME, spans), START_US)

    def reach(self, events: list[Event], days: float) -> None:
        """All goes well up to this day."""
        self.give([event for event in events if event.time_us <= day(days)], (0, days))
        self.cycle.settle(day(days))

    def rows(self, series: str, region: str = "here") -> list[Row]:
        return list(self.store.results.rows(region, series))

    def alerts(self) -> list[str]:
        return [f"{rule} {state}" for _, rule, state in alerts_in(self.store)]

    def status(self, days: float) -> dict:
        return read_status(self.config, self.store, day(days))
