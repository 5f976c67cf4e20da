"""Stress from slip: against time over the event counts, and on a map."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.outputs.plots.figures import BLUE, GREEN, GREY, ORANGE, RED, moments, panels
from monitor.records import Catalog
from monitor.science.slip.greens import TENSOR_COMPONENTS
from monitor.science.slip.patches import Patches
from monitor.times import DAY_US, HOUR_US

_COLORS = (BLUE, ORANGE, GREEN, RED, "#7b4fa3", "#8c564b", "#17a2b8", "#b5a300")
_BINS_US = {"an hour": HOUR_US, "a day": DAY_US, "a week": 7 * DAY_US, "in 30 days": 30 * DAY_US}
_MOST_BINS = 200
_FEW_TIMES = 40
_SATURATED_PERCENT = 8


class StressMap(NamedTuple):
    """Each is [rows, columns]."""

    latitude: Floats
    longitude: Floats
    coulomb_mpa: Floats


def plot_slip_stress(
    path: Path,
    title: str,
    time_us: NDArray[np.int64] | None,
    names: list[str],
    stress_mpa: Floats,
    coulomb_mpa: Floats,
    events: dict[str, Catalog],
) -> None:
    """Stress is [P, 6, T] and Coulomb stress [P, T]. Events named as a point is take its colour."""
    if time_us is None:
        _plot_static(path, title, names, np.hstack([stress_mpa[..., 0], coulomb_mpa]))
        return
    marker = "." if len(time_us) <= _FEW_TIMES else ""
    with panels(path, title, 4 if events else 2) as axes:
        for component, values, color in zip(TENSOR_COMPONENTS, stress_mpa[0], _COLORS, strict=False):
            axes[0].plot(moments(time_us), values, color=color, marker=marker, linewidth=1, label=component)
        axes[0].set_ylabel(f"stress (MPa) at\n{names[0]}")
        for name, values, color in zip(names, coulomb_mpa, _COLORS, strict=False):
            axes[1].plot(moments(time_us), values, color=color, marker=marker, label=name)
        axes[1].set_ylabel("Coulomb stress (MPa)")
        colors = dict(zip(names, _COLORS, strict=False))
        for name, group in events.items():
            _draw_counts(axes[2], axes[3], time_us, group.time_us, name, colors.get(name, GREY))


def _draw_counts(
    total: Axes, rate: Axes, slip_us: NDArray[np.int64], event_us: NDArray[np.int64], name: str, color: str
) -> None:
    both_us = np.append(slip_us, event_us)
    start_us, end_us = int(both_us.min()), int(both_us.max())
    steps = moments(np.r_[start_us, event_us, end_us])
    total.step(steps, np.r_[0 : len(event_us) + 1, len(event_us)], where="post", color=color, label=name)
    total.set_ylabel("earthquakes so far")
    # From the slip's span where it has one, so that all boxes share their bins.
    span_us = int(np.ptp(slip_us)) or end_us - start_us
    per = next((per for per, bin_us in _BINS_US.items() if span_us <= _MOST_BINS * bin_us), "in 30 days")
    edges_us = np.arange(start_us // _BINS_US[per], end_us // _BINS_US[per] + 2) * _BINS_US[per]
    counts = np.diff(np.searchsorted(event_us, edges_us))
    rate.step(moments(edges_us), np.r_[counts, 0], where="post", color=color, linewidth=1)
    rate.set_ylabel(f"earthquakes {per}")


def _plot_static(path: Path, title: str, names: list[str], values_mpa: Floats) -> None:
    with panels(path, title, 1, by_time=False) as (panel,):
        for name, values, color in zip(names, values_mpa, _COLORS, strict=False):
            panel.plot([*TENSOR_COMPONENTS, "Coulomb"], values, "o", color=color, label=name)
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set_ylabel("stress (MPa)")


def plot_stress_map(
    path: Path,
    title: str,
    field: StressMap,
    patches: Patches,
    slip_m: Floats,
    marks: Floats,
    events: dict[str, Catalog],
) -> None:
    """Slip above, stress below. `marks` is the points' latitudes and longitudes."""
    middle = field.longitude.flat[field.longitude.size // 2]

    def unwrapped(longitude: Floats) -> Floats:
        return (longitude - middle + 180) % 360 - 180 + middle

    latitude, longitude, _ = patches.corners
    outlines = list(np.stack([unwrapped(longitude), latitude], axis=-1))
    limit_mpa = float(np.nanpercentile(np.abs(field.coulomb_mpa), 100 - _SATURATED_PERCENT)) or 1.0
    east = unwrapped(field.longitude)
    with panels(path, title, 2, by_time=False) as axes:
        figure = axes[0].get_figure(root=True)
        assert figure is not None
        figure.set_size_inches(8.5, 11)
        scale = Normalize(0, slip_m.max() or 1)
        slip = PolyCollection(
            outlines, array=slip_m, cmap="YlOrBr", norm=scale, edgecolor=GREY, linewidth=0.3
        )
        axes[0].add_collection(slip)
        figure.colorbar(slip, ax=axes[0], label="slip (m)")
        stress = axes[1].pcolormesh(
            east,
            field.latitude,
            field.coulomb_mpa,
            cmap="RdBu_r",
            vmin=-limit_mpa,
            vmax=limit_mpa,
            rasterized=True,
        )
        axes[1].add_collection(PolyCollection(outlines, facecolor="none", edgecolor=GREY, linewidth=0.3))
        figure.colorbar(
            stress, ax=axes[1], extend="both", label="Coulomb stress (MPa); red is nearer failure"
        )
        for panel in axes:
            for group in events.values():
                panel.plot(unwrapped(group.longitude), group.latitude, ".", color="black", markersize=2)
            panel.plot(
                unwrapped(marks[1]), marks[0], "*", color=GREEN, markeredgecolor="white", markersize=13
            )
            panel.set(xlim=(east.min(), east.max()), ylim=(field.latitude.min(), field.latitude.max()))
            panel.set(
                xlabel="longitude", ylabel="latitude", aspect=1 / np.cos(np.radians(field.latitude.mean()))
            )
            panel.ticklabel_format(useOffset=False)
