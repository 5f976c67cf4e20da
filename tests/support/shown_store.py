"""A live store filled by hand, so that a test knows just what the status page must show."""

from pathlib import Path

from monitor.analyses.etas import AdaptiveEtas
from monitor.config import Config
from monitor.records import ALL_TIME, Span
from monitor.store import Row, Store
from monitor.store.checkpoints import Checkpoint
from monitor.times import DAY_US, HOUR_US, MINUTE_US, parse_time

NOW_US = parse_time("2024-03-01T03:00:00Z")
BOX = {"south": 35.2, "north": 35.5, "west": 140.3, "east": 140.7}


def event(time_us, magnitude=2.0, **more):
    fields = {
        "latitude": 35.3,
        "longitude": 140.5,
        "depth_km": 9.0,
        "kind": "earthquake",
        "place": "offshore",
    }
    return Row(time_us, fields | {"magnitude": magnitude} | more, str(time_us))


def background(time_us, chance=0.02, rate=0.3):
    rates = {"rate": rate, "lower": rate / 2, "upper": rate * 2, "resting": 0.25}
    return Row(
        time_us, {f"{name}_per_day": value for name, value in rates.items()} | {"swarm_probability": chance}
    )


def stress(time_us, mpa=0.5):
    return Row(time_us, {"stress_mpa": mpa, "lower_mpa": mpa - 1, "upper_mpa": mpa + 1})


def forecast(time_us, horizon, mean):
    fields = {"horizon": horizon, "mean": mean, "lower": 3, "upper": 40, "bounded": False, "m_min": 1.5}
    return Row(time_us, fields | {"model": "adaptive", "p_any": 0.999, "p_m5": 0.042}, horizon)


class ShownStore(Store):
    """Healthy at `NOW_US`, with `days` of quiet results in each region."""

    def __init__(self, folder: Path, regions=("boso",), feed="jma", days=40, mode="live", **settings):
        super().__init__(Store.path_of(folder, mode), mode)
        self.feed, self.now_us, self.start_us = feed, NOW_US, NOW_US - days * DAY_US
        self.config = Config.model_validate(
            {
                "data_dir": folder,
                "feeds": {feed: {"kind": "file", "path": "events.csv"}},
                "regions": {name: {"catalog": feed, "m_min": 1.5, "box": BOX} for name in regions},
                "web": {"listen": "127.0.0.1:0"},
                **settings,
            }
        )
        hours_us = range(self.start_us, NOW_US + 1, HOUR_US)
        with self.transaction():
            self.beat(NOW_US)
            self.facts.put(("feed", feed), {"stale_after_us": 30 * MINUTE_US, "notes": []})
            self.cover(Span(self.start_us, NOW_US))
            for name in regions:
                self.checkpoints.add(name, AdaptiveEtas.name, Checkpoint(NOW_US, "{}"))
                self.results.put(name, "events", [event(time_us + 1) for time_us in hours_us[:-1:24]])
                self.results.put(name, "background", list(map(background, hours_us)))
                self.results.put(name, "stress", list(map(stress, hours_us)))
                self.results.put(
                    name, "forecast", [forecast(NOW_US, "6h", 4.0), forecast(NOW_US, "1d", 12.0)]
                )

    def clock(self):
        return self.now_us

    def beat(self, time_us, running=True):
        self.facts.put(("heartbeat",), {"time_us": time_us, "running": running})

    def cover(self, *spans):
        self.inputs.cover(self.feed, spans, ALL_TIME)

    def fail(self, *part, error="it broke"):
        self.facts.put(("failing", *part), {"error": error, "since_us": NOW_US})

    def fire(self, region, rule="swarm", message="Why.", **more):
        since_us = NOW_US - 2 * DAY_US
        self.facts.put(
            ("firing", "region", region, rule), {"since_us": since_us, "regions": [region], **more}
        )
        self.results.put(
            region, "alerts", [Row(since_us, {"rule": rule, "state": "firing", "message": message})]
        )
