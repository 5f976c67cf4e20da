"""How swarms answered a driver: the paper's Figs. 5 and 6, and its Table 1 as curves."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.plots import figures
from monitor.outputs.plots.figures import BLUE, GREEN, GREY, RED, moments
from monitor.science.etas import response
from monitor.science.etas.distance_law import DistanceLaw
from monitor.times import DAY_US

_COLORS = {"events": GREY, "background": RED, "declustered": GREEN}


def plot_response(
    path: Path,
    title: str,
    starts_us: list[int],
    swarms: list[response.Hourly],
    pooled: dict[str, Any],
    reports: list[dict[str, Any]],
) -> None:
    by_distance = "distance_law" in pooled
    with figures.panels(path, title, len(swarms) + 2 + by_distance, by_time=False) as axes:
        lags, correlations = axes[len(swarms) : len(swarms) + 2]
        for index, (panel, start_us, swarm) in enumerate(zip(axes, starts_us, swarms, strict=False)):
            shown, times = int(index == 0), moments(start_us + swarm.time_days * DAY_US)
            panel.plot(
                times, swarm.background_per_day, color=RED, label="background, from the events" * shown
            )
            fitted = response.fit_response(swarm).fitted_per_day
            panel.plot(times, fitted, color=BLUE, label="from the driver, by least squares" * shown)
            panel.set_ylabel("events a day")
            figures.label_time(panel)
            lags.plot(
                reports[index]["lag_coefficients"],
                ".",
                color=GREY,
                markersize=3,
                label="free regression" * shown,
            )
            for name, found in response.correlations(swarm).items():
                correlations.plot(found.lead_hours, found.values, color=_COLORS[name], label=name * shown)

        hours = np.arange(max(len(report["lag_coefficients"]) for report in reports))
        label = f"beta {pooled['beta']:.3g}, decay {pooled['decay_per_hour']:.3g} an hour"
        lags.plot(hours, pooled["beta"] * np.exp(-pooled["decay_per_hour"] * hours), color=BLUE, label=label)
        lags.set(xlabel="lag (hours)", ylabel="coefficient")
        correlations.set(xlabel="hours by which the driver leads", ylabel="correlation")
        if by_distance:
            _draw_distances(axes[-1], pooled, reports)


def _draw_distances(panel: Axes, pooled: dict[str, Any], reports: list[dict[str, Any]]) -> None:
    distance_km = [report["distance_km"] for report in reports]
    panel.plot(
        distance_km, [report["beta_at_pooled_decay"] for report in reports], "o", color=GREY, label="swarms"
    )
    panel.axhline(pooled["beta"], color=BLUE, linestyle="--", linewidth=1, label="pooled")
    if pooled["distance_law"]:
        law, grid_km = DistanceLaw(**pooled["distance_law"]), np.linspace(min(distance_km), max(distance_km))
        panel.plot(grid_km, [law.beta(away_km) for away_km in grid_km], color=BLUE, label="a + b / (d0 + d)")
    panel.set(xlabel="from the meter to the onset (km)", ylabel="beta")
