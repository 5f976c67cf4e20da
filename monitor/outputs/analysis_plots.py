"""The plots of the commands that analyse a file. Times are days after `origin_us`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.outputs import figures
from monitor.outputs.figures import BLUE, GREY, ORANGE, moments
from monitor.records import Catalog, Span
from monitor.science import Forecast, Observations, Stress
from monitor.science.etas.scoring import Trace
from monitor.times import DAY_US

Floats = NDArray[np.float64]


def _time_us(origin_us: int, days: Floats) -> Floats:
    return origin_us + days * DAY_US


def plot_catalog(path: Path, catalog: Catalog) -> None:
    with figures.panels(path, f"{len(catalog):,} events", 2) as (events, count):
        figures.draw_events(events, catalog.time_us, catalog.magnitude)
        count.step(moments(catalog.time_us), np.arange(1, len(catalog) + 1), where="post", color=BLUE)
        count.set_ylabel("events so far")


def plot_stress(
    path: Path,
    title: str,
    origin_us: int,
    data: Observations,
    time_days: Floats,
    stress: Stress | Floats,
    gaps: list[Span],
) -> None:
    shown, time_us = data.between(time_days[0], time_days[-1]), _time_us(origin_us, time_days)
    with figures.panels(path, title, 2) as (events, panel):
        figures.draw_events(events, _time_us(origin_us, shown.time_days), shown.magnitude)
        if isinstance(stress, Stress):
            figures.draw_band(
                panel, time_us, stress.stress_mpa, stress.lower_mpa, stress.upper_mpa, "stress, 95% band"
            )
        else:
            panel.step(moments(time_us), stress, where="post", color=BLUE, linewidth=1)
        figures.shade([events, panel], gaps, GREY, "no data")
        panel.set_ylabel("stress change (MPa)")


def plot_trace(path: Path, title: str, origin_us: int, data: Observations, trace: Trace) -> None:
    """The events, their count against the model's, and the residuals in rescaled time."""
    event_us, count = _time_us(origin_us, trace.time_days), np.arange(1, len(trace.time_days) + 1)
    shown, expected = data.between(trace.time_days[0] - 1e-9, trace.time_days[-1]), trace.expected.cumsum()
    with figures.panels(path, title, 3, by_time=False) as (events, counts, residuals):
        figures.draw_events(events, _time_us(origin_us, shown.time_days), shown.magnitude)
        counts.sharex(events)
        counts.step(moments(event_us), count, where="post", color="black", linewidth=1, label="observed")
        counts.plot(moments(event_us), expected, color=ORANGE, linewidth=1, label="model")
        counts.set_ylabel("events so far")
        figures.label_time(counts)
        spread = 1.96 * np.sqrt(expected)
        residuals.fill_between(
            expected, -spread, spread, color=GREY, alpha=0.15, linewidth=0, label="95% of Poisson"
        )
        residuals.plot(expected, count - expected, color=BLUE, linewidth=1)
        residuals.set(xlabel="rescaled time (events expected so far)", ylabel="observed less expected")


def plot_forecast(
    path: Path,
    title: str,
    origin_us: int,
    data: Observations,
    shown_days: tuple[float, float],
    forecast: Forecast,
) -> None:
    recent = data.between(*shown_days)
    with figures.panels(path, title, 2, by_time=False) as (events, chances):
        figures.draw_events(events, _time_us(origin_us, recent.time_days), recent.magnitude)
        events.set_xlim(*moments(_time_us(origin_us, np.array(shown_days))))
        figures.label_time(events)
        top = forecast.quantile(0.995) + 2
        width = top // 60 + 1
        weights = np.full(len(forecast.counts), 1 / len(forecast.counts))
        chances.hist(
            forecast.counts, list(np.arange(0, top + width, width) - 0.5), weights=weights, color=ORANGE
        )
        lower, upper = forecast.quantile(0.025) - 0.5, forecast.quantile(0.975) + 0.5
        chances.axvspan(lower, upper, color=GREY, alpha=0.12, linewidth=0, label="95% range", zorder=0)
        chances.axvline(forecast.mean, color="black", linewidth=1, label="mean")
        chances.locator_params(axis="x", integer=True)
        chances.set(xlabel="events in the window", ylabel="probability")
