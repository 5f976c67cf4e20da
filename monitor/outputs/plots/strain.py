"""A raw record, every part that was removed from it, and what is left."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from monitor.outputs.plots.figures import BLUE, GREEN, GREY, ORANGE, RED, moments, panels
from monitor.science.strain import PARTS, Corrected
from monitor.science.strain.levels import LEVEL_FACTORS


def plot_strain(path: Path, title: str, time_us: NDArray[np.int64], result: Corrected, unit: str) -> None:
    removed = [name for name in PARTS if getattr(result, name).any()]
    lengths_us = np.diff(time_us)
    after_gaps = 1 + np.flatnonzero(lengths_us > 3.5 * np.median(lengths_us))
    times = moments(np.insert(time_us, after_gaps, time_us[after_gaps]))

    def draw(panel: Axes, values: NDArray[np.float64], color: str, label: str, style: str = "-") -> None:
        panel.plot(
            times, np.insert(values, after_gaps, np.nan), style, color=color, linewidth=0.8, label=label
        )
        panel.set_ylabel(unit or "the record's unit")
        panel.ticklabel_format(axis="y", useOffset=False)

    with panels(path, title, len(removed) + 3) as (raw, *parts, corrected, change):
        draw(raw, result.raw, GREY, "raw")
        for panel, name in zip(parts, removed, strict=True):
            draw(panel, getattr(result, name), GREEN, f"removed: {name}")
        draw(corrected, np.where(result.warming_up, np.nan, result.corrected), BLUE, "corrected")
        draw(change, result.change, BLUE, "change over 24 h")
        for level, color in ((1, ORANGE), (3, RED)):
            for sign in (1, -1):
                label = f"level {level}" + (" (provisional)" if result.provisional[-1] else "")
                draw(
                    change,
                    sign * LEVEL_FACTORS[level - 1] * result.noise_level,
                    color,
                    label * (sign > 0),
                    "--",
                )
        for panel, marked, values, label in (
            (corrected, result.weather_missing & ~result.warming_up, result.corrected, "weather missing"),
            (change, result.rain_suspect & (result.alert_level > 0), result.change, "rain may be the cause"),
        ):
            if marked.any():
                panel.plot(
                    moments(time_us[marked]), values[marked], ".", color=GREY, markersize=2, label=label
                )
