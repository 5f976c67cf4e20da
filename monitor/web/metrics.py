"""The overview as Prometheus metrics. An unknown value is left out, never given as zero."""

from collections.abc import Iterable, Iterator
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from monitor import __version__

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# A metric's name, its help, and the keys that lead to its value.
_OF_SITE = (
    ("healthy", "1 if /healthz answers 200", ("healthy",)),
    ("outbox_messages", "Notifications waiting to be sent", ("outbox", "messages")),
    ("outbox_series", "Changed series waiting for InfluxDB", ("outbox", "series")),
)
_OF_FEED = (
    ("feed_age_seconds", "How long ago the feed's coverage ends", ("age_s",)),
    ("feed_stale", "1 if that is longer than stale_after", ("stale",)),
    ("feed_gaps", "Gaps in the feed's coverage", ("gaps",)),
)
_OF_REGION = (
    ("region_stale", "1 if the region's results are out of date", ("stale",)),
    ("results_age_seconds", "Age of the latest background rate", ("background", "age_s")),
    ("swarm_probability", "Chance that something drives the activity", ("background", "swarm_probability")),
    ("background_rate_per_day", "Earthquakes a day without aftershocks", ("background", "rate_per_day")),
    ("stress_mpa", "Stress change", ("stress", "stress_mpa")),
    ("stress_lower_mpa", "Bottom of its 95% band", ("stress", "lower_mpa")),
    ("stress_upper_mpa", "Top of its 95% band", ("stress", "upper_mpa")),
)
_OF_FORECAST = (
    ("forecast_events", "Mean of the current forecast", ("mean",)),
    ("forecast_lower_events", "Bottom of its 95% range", ("lower",)),
    ("forecast_upper_events", "Top of its 95% range", ("upper",)),
)


def exposition(overview: dict[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Overview(overview))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class _Overview(Collector):
    def __init__(self, report: dict[str, Any]) -> None:
        self._report = report

    def collect(self) -> Iterator[GaugeMetricFamily]:
        report, regions = self._report, self._report["regions"]
        forecasts = {
            (name, forecast["horizon"]): forecast
            for name, region in regions.items()
            if (forecast := region["forecast"]) and forecast["current"]
        }
        groups: list[tuple[Any, list[str], dict[Any, Any]]] = [
            (_OF_SITE, [], {(): report}),
            (_OF_FEED, ["feed"], {(name,): feed for name, feed in report["feeds"].items()}),
            (_OF_REGION, ["region"], {(name,): region for name, region in regions.items()}),
            (_OF_FORECAST, ["region", "horizon"], forecasts),
        ]
        for table, labels, subjects in groups:
            for name, words, keys in table:
                yield _gauge(name, words, labels, ((who, _dig(what, keys)) for who, what in subjects.items()))

        mode = "simulated" if report["simulated"] else report["mode"]
        yield _gauge("info", "What is served", ["version", "mode"], [((__version__, mode), 1)])
        yield _gauge("daemon_up", "1 if the daemon is running", [], [((), report["daemon"] == "running")])
        failing = (((failure["part"],), 1) for failure in report["failures"])
        yield _gauge("part_failing", "1 for each part that is failing", ["part"], failing)
        firing = (
            ((name, alert["rule"], alert.get("feed", ""), alert.get("severity", "")), 1)
            for name, region in regions.items()
            for alert in region["firing"]
        )
        yield _gauge(
            "alert_firing", "1 for each firing alert", ["region", "rule", "feed", "severity"], firing
        )


def _dig(value: Any, keys: Iterable[str]) -> Any:
    for key in keys:
        value = None if value is None else value.get(key)
    return value


def _gauge(
    name: str, words: str, labels: list[str], samples: Iterable[tuple[tuple[str, ...], float | None]]
) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"quake_monitor_{name}", words, labels=labels)
    for label_values, value in samples:
        if value is not None:
            family.add_metric(label_values, float(value))
    return family
