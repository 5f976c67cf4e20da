"""The plot of a stress inversion and of the mechanisms behind it."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from monitor.outputs.plots import mechanisms as mechanism_plots
from monitor.outputs.plots.figures import BLUE, GREEN, GREY, ORANGE, RED
from monitor.outputs.plots.mechanisms import equal_area
from monitor.outputs.plots.mohr import draw_circles
from monitor.outputs.plots.mosaic import mosaic
from monitor.records import Mechanisms
from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.inversion import StressField

_MOST_DOTS = 1000


def plot_stress_field(path: Path, name: str, found: Mechanisms, field: StressField) -> None:
    located = found[np.isfinite(found.latitude) & np.isfinite(found.longitude)]
    layout = [["net"] * 2 + ["pt"] * 2 + ["triangle"] * 2, ["mohr"] * 2 + ["phi"] * 2 + ["misfit"] * 2]
    heights = [3.8, 2.4]
    if len(located):
        layout.append(["balls"] * 3 + ["bars"] * 3)
        heights.append(5.6)
    title = f"Stress field from {field.count:,} mechanisms: {name}"
    if field.doubt:
        title += "\n" + textwrap.fill(f"Do not rely on this: {field.doubt}", 110)
    with mosaic(path, title, layout, (12, sum(heights) + 1), heights) as panels:
        _draw_regions(panels["net"], field)
        mechanism_plots.draw_pt_axes(panels["pt"], found)
        mechanism_plots.draw_triangle(panels["triangle"], found)
        _draw_faults(panels["mohr"], found, field)
        _draw_phi(panels["phi"], field)
        panels["misfit"].hist(field.misfit_degrees, np.arange(0, 181, 5).tolist(), color=GREY)
        panels["misfit"].set(xlim=(0, 180), xlabel="misfit angle (degrees)", ylabel="mechanisms")
        panels["misfit"].set_title(f"Mean misfit {field.misfit_degrees.mean():.0f}°")
        if len(located):
            mechanism_plots.draw_ball_map(panels["balls"], located)
            mechanism_plots.draw_axis_map(panels["bars"], located)


def _draw_regions(panel: Axes, field: StressField) -> None:
    mechanism_plots.draw_net(panel)
    best, resampled = tensors.principal(field.tensor)[0], tensors.principal(field.resampled[:_MOST_DOTS])[0]
    turn = np.linspace(0, 2 * np.pi, 721)[:, None]
    for row, (axis, marker, color) in enumerate(
        zip((field.s1, field.s2, field.s3), "os^", (RED, GREEN, BLUE), strict=True)
    ):
        panel.plot(*equal_area(resampled[:, row]), ".", color=color, ms=2, mew=0, alpha=0.3, rasterized=True)
        around = np.cos(turn) * best[row - 1] + np.sin(turn) * best[row - 2]
        rim = np.cos(np.radians(axis.cone)) * best[row] + np.sin(np.radians(axis.cone)) * around
        # A rim that rises past the horizontal goes on at the far side of the net.
        breaks = np.flatnonzero(np.diff(rim[:, 2] < 0)) + 1
        panel.plot(*np.insert(np.array(equal_area(rim)), breaks, np.nan, axis=1), color=color, lw=1)
        label = f"S{row + 1} {axis.azimuth:.0f}°/{axis.plunge:.0f}°"
        panel.plot(*equal_area(best[row]), marker, color=color, mec="white", ms=7, label=label)
    east, north = np.sin(np.radians(field.shmax)), np.cos(np.radians(field.shmax))
    panel.plot(
        [-east, east], [-north, north], "--", color=GREY, lw=0.8, label=f"SHmax {field.shmax:.0f}°", zorder=1
    )
    panel.set_title("Stress axes and 95% regions\n(lower hemisphere, equal area)")
    mechanism_plots.legend_below(panel)


def _draw_faults(panel: Axes, found: Mechanisms, field: StressField) -> None:
    normal, slip = geometry.fault_vectors(found.strike, found.dip, found.rake)
    places = tensors.tractions(field.tensor, np.where(field.on_auxiliary[:, None], slip, normal))
    principal = np.array([1, 2 * field.phi - 1, -1])
    draw_circles(panel, principal, field.friction, np.hypot(1, field.friction), np.array([-1.15, 1.15]))
    size = mechanism_plots.marker_size(len(found))
    panel.scatter(*places, size**2, mechanism_plots.style_colors(found), linewidths=0, rasterized=True)
    panel.set_xticks(principal, ["S1", "S2", "S3"])
    panel.set(
        ylim=(0, 1.3),
        xlabel="normal stress",
        ylabel="shear / greatest shear",
    )
    panel.set_title(f"Mohr's circles; failure at friction {field.friction:g}")


def _draw_phi(panel: Axes, field: StressField) -> None:
    panel.axvspan(field.phi_lower, field.phi_upper, color=GREY, alpha=0.12, linewidth=0)
    bins = np.linspace(0, 1, 51).tolist()
    for resampled, color, label in (
        (field.resampled, BLUE, "Michael"),
        (field.resampled_variable_shear, ORANGE, "variable shear"),
    ):
        panel.hist(tensors.principal(resampled)[1], bins, color=color, alpha=0.6, label=label)
    panel.axvline(field.phi, color="black", lw=1)
    panel.set(xlim=(0, 1), xlabel="φ = (S2 − S3) / (S1 − S3)", ylabel="resamplings")
    panel.set_title(f"φ {field.phi:.2f} (95%: {field.phi_lower:.2f} to {field.phi_upper:.2f})")
    panel.legend()
