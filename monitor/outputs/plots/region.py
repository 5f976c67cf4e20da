"""A region's stored results on one page."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from monitor.config import RegionSettings
from monitor.outputs.plots import figures
from monitor.outputs.plots.figures import BLUE, GREEN, GREY, ORANGE, RED, moments
from monitor.outputs.plots.swarm import draw_depth_and_speed
from monitor.records import Span, intersect, subtract
from monitor.records.rule_names import STALE_FEED
from monitor.science.strain.record import PARTS
from monitor.store import Store
from monitor.times import parse_duration


def plot_region(
    path: Path, store: Store, region: str, settings: RegionSettings, span: Span, title: str = ""
) -> None:
    def columns(series: str, *fields: str, within: Span = span) -> list[np.ndarray]:
        rows = store.results.values(region, series, within, fields)
        return [np.array([row[index] for row in rows], dtype=float) for index in range(len(fields) + 1)]

    count = 4 + bool(settings.driver) + 2 * settings.has_raw_driver + 2 * bool(settings.relocation)
    with figures.panels(path, title or f"{region}: M{settings.m_min:g} or more", count) as axes:
        events, rate, stress, forecast = axes[-4:]
        if settings.relocation:
            draw_depth_and_speed(axes[-6], axes[-5], store, region, span)
        figures.draw_events(events, *columns("events", "magnitude"))

        time_us, middle, lower, upper, resting = columns(
            "background", "rate_per_day", "lower_per_day", "upper_per_day", "resting_per_day"
        )
        figures.draw_band(rate, time_us, middle, lower, upper, "background rate, 95% band", GREEN)
        rate.plot(moments(time_us), resting, "--", color=GREY, linewidth=0.8, label="at rest")
        rate.set_ylabel("events a day")
        figures.log_scale(rate)

        known_us, middle, lower, upper = columns("stress", "stress_mpa", "lower_mpa", "upper_mpa")
        figures.draw_band(stress, known_us, middle, lower, upper, "as known then, 95% band")
        later_us, later = columns("stress_hindsight", "stress_mpa")
        stress.plot(moments(later_us), later, color="black", linewidth=0.8, label="in hindsight")
        stress.set_ylabel("stress change (MPa)")

        _draw_forecasts(forecast, store, region, settings, span)
        shown = Span(int(time_us[0]), int(time_us[-1]) + 1) if len(time_us) else Span(0, 0)
        if settings.has_raw_driver:
            _draw_correction(axes[:3], *columns("strain", "raw", "corrected", "driver", *PARTS))
        elif settings.has_slip_driver:
            day_us, stressing = columns("slip", "stressing_rate_mpa_per_day")
            axes[0].plot(moments(day_us), stressing, color=GREY, linewidth=1)
            axes[0].set_ylabel("stressing from slip\n(MPa a day)")
        elif settings.driver:
            samples = store.inputs.samples(settings.driver.feed, shown)
            axes[0].plot(moments(samples.time_us), samples.value, color=GREY, linewidth=1)
            axes[0].set_ylabel(f"driver: {settings.driver.feed}")
        figures.shade(axes, subtract([shown], store.inputs.coverage(settings.catalog)), GREY, "no data")
        _draw_alerts(axes, store, region, shown)
        if shown.end_us > shown.start_us + 1:
            forecast.set_xlim(*moments(shown))


def _draw_correction(
    axes: list[Axes],
    time_us: np.ndarray,
    raw: np.ndarray,
    corrected: np.ndarray,
    driver: np.ndarray,
    *parts: np.ndarray,
) -> None:
    times = moments(time_us)
    for name, values, color in (("raw", raw, GREY), ("corrected", corrected, BLUE)):
        axes[0].plot(times, values - values[:1], color=color, linewidth=1, label=name)
    for name, values in zip(PARTS, parts, strict=True):
        if len(values) and np.ptp(values):
            axes[1].plot(times, values - values[0], linewidth=0.8, label=name)
    axes[2].plot(times, driver, color=GREY, linewidth=1)
    for panel, label in zip(axes, ("change of reading", "removed", "driver, an hour"), strict=True):
        panel.set_ylabel(label)


def _draw_forecasts(panel: Axes, store: Store, region: str, settings: RegionSettings, span: Span) -> None:
    horizon = min(
        settings.forecast.horizons, key=lambda text: abs(parse_duration(text) - parse_duration("1d"))
    )
    rows = store.results.values(region, "forecast", span, ["horizon", "mean", "lower", "upper", "observed"])
    table = np.array([(row[0], *row[2:]) for row in rows if row[1] == horizon], dtype=float).reshape(-1, 5)
    time_us, mean, lower, upper, observed = table.T
    figures.draw_band(panel, time_us, mean, lower, upper, "forecast, 95% range", ORANGE)
    panel.plot(
        moments(time_us), observed, ".", color="black", markersize=3, label="then observed", rasterized=True
    )
    panel.set_ylabel(f"events in the next {horizon}")
    figures.log_scale(panel, linear_below=1)
    panel.set_ylim(bottom=-0.1)


def _draw_alerts(axes: list[Axes], store: Store, region: str, shown: Span) -> None:
    firing: dict[str, list[Span]] = {}
    for row in store.results.rows(region, "alerts"):
        spans = firing.setdefault(row.fields["rule"], [])
        if row.fields["state"] == "firing":
            spans.append(Span(row.time_us, shown.end_us))
        elif spans:
            spans[-1] = Span(spans[-1].start_us, row.time_us)
    firing.pop(STALE_FEED, None)
    for rule, spans in firing.items():
        figures.shade(axes, intersect(spans, shown), RED, f"{rule} alert")
