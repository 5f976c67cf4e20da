"""The plots of the commands that analyse a file. Times are days after `origin_us`."""

from pathlib import Path

import numpy as np

from monitor.numeric import Z_95, Floats
from monitor.outputs.plots import figures
from monitor.outputs.plots.figures import BLUE, GREY, ORANGE, RED, moments
from monitor.records import Catalog, Span
from monitor.science import Forecast, Observations, Stress
from monitor.science.etas.nonstationary import NonstationaryFit
from monitor.science.etas.scoring import Trace
from monitor.times import DAY_US

_RATE_POINTS = 2000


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
        spread = Z_95 * np.sqrt(expected)
        residuals.fill_between(
            expected, -spread, spread, color=GREY, alpha=0.15, linewidth=0, label="95% of Poisson"
        )
        residuals.plot(expected, count - expected, color=BLUE, linewidth=1)
        residuals.set(xlabel="rescaled time (events expected so far)", ylabel="observed less expected")


def plot_nonstationary(path: Path, title: str, origin_us: int, fitted: NonstationaryFit) -> None:
    """Kumazawa and Ogata's figure: the rate, mu(t) and K0(t), over the magnitudes."""
    data, knot_days = fitted.data, fitted.knot_days
    shown = data.between(np.nextafter(data.start_days, -np.inf), fitted.until_days)
    # An even grid would miss the spike at each event.
    spike_days = shown.time_days[np.argsort(shown.magnitude)[-_RATE_POINTS:]]
    grid_days = np.linspace(data.start_days, fitted.until_days, _RATE_POINTS)
    days = np.unique(np.concatenate([grid_days, knot_days, spike_days, np.nextafter(spike_days, np.inf)]))
    days = days[days <= fitted.until_days]
    time_us = _time_us(origin_us, days)
    with figures.panels(path, title, 3, heights=(2, 1, 1)) as (rates, productivity, events):
        rates.plot(
            moments(time_us), fitted.rate_per_day(days), color="0.65", linewidth=0.5, label="rate λ(t)"
        )
        for panel, curve, label, color in (
            (rates, fitted.mu, "background μ(t), 95% band", RED),
            (productivity, fitted.k, "aftershock productivity K0(t), 95% band", BLUE),
        ):
            # Straight between knots, and so bent on this axis.
            middle, lower, upper = (
                np.interp(days, knot_days, y) for y in (curve.value, curve.lower, curve.upper)
            )
            figures.draw_band(panel, time_us, middle, lower, upper, label, color)
            figures.log_scale(panel)
            # Over a decade, so that a flat curve looks flat and has labelled ticks.
            bottom, top = panel.get_ylim()
            widening = max(np.sqrt(25 * bottom / top), 1)
            panel.set_ylim(bottom / widening, top * widening)
        rates.set_ylabel("events a day")
        productivity.set_ylabel("K0")
        figures.draw_events(events, _time_us(origin_us, shown.time_days), shown.magnitude)
        gaps_us = _time_us(origin_us, np.clip(data.gaps_days, data.start_days, fitted.until_days))
        gaps = [Span(int(start), int(end)) for start, end in gaps_us if end > start]
        figures.shade([rates, productivity, events], gaps, GREY, "not observed")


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
