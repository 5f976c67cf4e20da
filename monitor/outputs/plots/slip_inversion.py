"""Slow slip from geodesy: moment against time, and a map of the largest episode."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from monitor.numeric import Z_95
from monitor.outputs.plots import figures
from monitor.records import NetworkDays, Span
from monitor.science.slip.nif.hindsight import Inversion
from monitor.science.slip.nif.smoother import Estimates
from monitor.science.slip.patches import Patches
from monitor.times import DAY_US, format_time

_MARGIN_DEGREES = 0.6


def plot_inversion(
    path: Path, found: Inversion, shown: Estimates, patches: Patches, days: NetworkDays
) -> None:
    day_us = found.daily.day_us
    with figures.panels(path, "Slow slip", 5, by_time=False, heights=(1, 1, 0.7, 0.5, 2.6)) as axes:
        moment, rate, significance, stations, chart = axes
        for panel, value, sd, unit, label in (
            (moment, shown.value, shown.value_sd, 1e18, "moment\n(10¹⁸ N m)"),
            (rate, shown.rate, shown.rate_sd, 1e18, "moment rate\n(10¹⁸ N m a day)"),
        ):
            middle, half = value[:, 0] / unit, Z_95 * sd[:, 0] / unit
            legend = "estimate, with 95% band" if panel is moment else ""
            figures.draw_band(panel, day_us, middle, middle - half, middle + half, legend)
            panel.set_ylabel(label)
        significance.plot(
            figures.moments(day_us), found.daily.significance, color=figures.GREY, linewidth=0.7
        )
        significance.axhline(found.state.threshold, color=figures.RED, linewidth=0.8, linestyle="--")
        significance.set_ylabel("sigmas,\nas known then")
        stations.plot(
            figures.moments(day_us), found.daily.used.sum(axis=1), color=figures.GREEN, linewidth=0.7
        )
        stations.set(ylabel="stations", ylim=(0, None))
        spans = [Span(episode.start_us, episode.end_us + DAY_US) for episode in found.episodes]
        figures.shade(axes[:3], spans, figures.ORANGE, "episode")
        for panel in axes[:3]:
            panel.sharex(stations)
            panel.tick_params(labelbottom=False)
        figures.label_time(stations)
        _draw_map(chart, found, patches, days)


def _draw_map(chart: Axes, found: Inversion, patches: Patches, days: NetworkDays) -> None:
    def unwrapped(longitude: np.ndarray) -> np.ndarray:
        return np.asarray((longitude - days.longitude[0] + 180) % 360 - 180 + days.longitude[0])

    latitude, longitude, _ = patches.corners
    mesh = PolyCollection(
        list(np.stack([unwrapped(longitude), latitude], axis=-1)),
        edgecolors="#dddddd",
        linewidths=0.3,
        cmap="Oranges",
    )
    east, north = unwrapped(days.longitude), days.latitude
    chart.add_collection(mesh)
    chart.plot(east, north, "^", color=figures.BLUE, markersize=4)
    if found.episodes:
        largest = max(found.episodes, key=lambda episode: episode.moment_nm)
        mesh.set_array(1e3 * largest.slip_m)
        mesh.set_clim(0, None)
        chart.figure.colorbar(mesh, cax=chart.inset_axes((1.03, 0, 0.03, 1)), label="slip (mm)")
        chart.set_title(f"Largest episode: {format_time(largest.start_us)[:10]}, Mw {largest.mw[0]:.2f}")
        slipped = largest.slip_m >= 0.2 * largest.slip_m.max()
        east, north = (
            np.r_[east, unwrapped(patches.longitude[slipped])],
            np.r_[north, patches.latitude[slipped]],
        )
    else:
        mesh.set_facecolor("none")
    chart.set_xlim(east.min() - _MARGIN_DEGREES, east.max() + _MARGIN_DEGREES)
    chart.set_ylim(north.min() - _MARGIN_DEGREES, north.max() + _MARGIN_DEGREES)
    chart.set(xlabel="longitude", ylabel="latitude", aspect=1 / np.cos(np.radians(north.mean())))
    chart.grid(False)
