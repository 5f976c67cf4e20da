"""Beach balls with the readings behind them, on the lower hemisphere in equal area."""

from collections.abc import Sequence
from math import ceil, sqrt
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from monitor.numeric import Floats
from monitor.outputs.plots.figures import BLUE, GREEN, GREY, ORANGE, RED
from monitor.outputs.plots.mechanisms import draw_ball, equal_area, nodal_lines
from monitor.outputs.plots.mosaic import mosaic
from monitor.science.focal.radiation import radiation
from monitor.science.focal.solution import Solution
from monitor.science.stressfield import geometry

_BALLS_PER_SHEET = 48
_MOST_NEAR_BEST = 40
_LONGEST_ID = 20
_LABEL_IN = 0.42
_COMPRESSION = np.array(to_rgb("#cfe3f3"))
_PLAIN_SIZE = 0.3  # of a reading with no amplitude, where the strongest radiation is 1
_FULL_SIZE_RATIO = 20.0
_NAMED_FROM_PT = 90  # the radius of a ball that has room for its stations' names
_PALE = "#9a9a9a"
_SYMBOLS = {  # the marker, its face and its edge
    "up": ("o", BLUE, BLUE),
    "down": ("o", "white", "black"),
    "up, contradicted": ("D", RED, RED),
    "down, contradicted": ("D", "white", RED),
    "P level alone": ("o", _PALE, _PALE),
    "SH level": ("s", "none", ORANGE),
    "S/P ratio": ("^", "none", GREEN),
}


def plot_solutions(path: Path, title: str, solutions: Sequence[Solution]) -> list[Path]:
    """The sheets that were saved. After the first, their names end in -2, -3, ..."""
    starts = range(0, len(solutions), _BALLS_PER_SHEET)
    paths = [path.with_stem(f"{path.stem}-{sheet + 1}") if sheet else path for sheet in range(len(starts))]
    for sheet, start in zip(paths, starts, strict=True):
        shown = solutions[start : start + _BALLS_PER_SHEET]
        part = f", {start + 1} to {start + len(shown)} of {len(solutions)}" if len(paths) > 1 else ""
        _save_sheet(sheet, title + part, shown)
    return paths


def draw_solution(panel: Axes, solution: Solution, centre: Floats, radius_pt: float) -> None:
    """With a radius of 1. `radius_pt` is how long that is on paper."""
    draw_ball(panel, np.array(solution.plane), (centre[0], centre[1]), (2, 2), _COMPRESSION)
    near = solution.near_best[:: ceil(len(solution.near_best) / _MOST_NEAR_BEST)]
    for angles, color, width in ((near, _PALE, 0.3), (np.array([solution.plane]), "black", 1.1)):
        lines = list(nodal_lines(angles) + centre)
        panel.add_collection(LineCollection(lines, colors=color, linewidths=width, zorder=3), autolim=False)
    _draw_readings(panel, solution, centre, radius_pt)
    axes, font_pt = geometry.ptb_axes(*solution.plane), min(radius_pt / 7, 11)
    for name, line in (("P", axes.p), ("T", axes.t)):
        east, north = centre + equal_area(line)
        letter = panel.text(east, north, name, ha="center", va="center", size=1.2 * font_pt, weight="bold")
        letter.set(zorder=4, color=GREY)  # under the readings, which it must not hide
    name = (
        solution.event_id if len(solution.event_id) <= _LONGEST_ID else "…" + solution.event_id[-_LONGEST_ID:]
    )
    size = f"  Mw {solution.moment.mw:.1f}" if solution.moment else ""
    angles_text = "/".join(str(round(angle)) for angle in solution.plane)
    label = f"{name}{size}\n{angles_text} ±{solution.uncertainty_deg:.0f}°  grade {solution.grade}"
    panel.text(centre[0], centre[1] + 1.08, label, ha="center", va="bottom", size=font_pt)


def _draw_readings(panel: Axes, solution: Solution, centre: Floats, radius_pt: float) -> None:
    readings = solution.readings
    # A ray that rises is drawn where its line leaves the lower hemisphere.
    rays = geometry.line_vector(readings.azimuth, 90 - readings.takeoff_deg)
    places = centre + np.column_stack(equal_area(rays))
    moment_nm = solution.moment.moment_nm if solution.moment else np.nan
    p, sh = readings.p_level_nm / moment_nm, readings.sh_level_nm / moment_nm
    ratio = 10**readings.log10_sp / _FULL_SIZE_RATIO
    up, down = readings.polarity > 0, readings.polarity < 0
    against = radiation(*solution.plane, readings.azimuth, readings.takeoff_deg).p * readings.polarity < 0
    rows_and_sizes = {
        "up": (up & ~against, p),
        "down": (down & ~against, p),
        "up, contradicted": (up & against, p),
        "down, contradicted": (down & against, p),
        "P level alone": (~up & ~down & (p > 0), p),
        "SH level": (sh > 0, sh),
        "S/P ratio": (ratio > 0, ratio),
    }
    for name, (rows, sizes) in rows_and_sizes.items():
        if rows.any():
            marker, face, edge = _SYMBOLS[name]
            areas_pt2 = 1.8 * radius_pt * np.nan_to_num(sizes[rows], nan=_PLAIN_SIZE).clip(0.04, 1.5)
            panel.scatter(
                places[rows, 0],
                places[rows, 1],
                s=areas_pt2,
                facecolors=face,
                marker=marker,
                edgecolors=edge,
                linewidths=0.7,
                zorder=5,
                label=name,
            )
    if radius_pt > _NAMED_FROM_PT:
        _name_stations(panel, readings.site.tolist(), places, radius_pt)


def _name_stations(panel: Axes, sites: list[str], places: Floats, radius_pt: float) -> None:
    """Those whose names would overlap an earlier one go without."""
    named = np.empty((0, 2))
    for site, place in zip(sites, places, strict=True):
        if not (np.abs(named - place) * radius_pt < (22, 7)).all(axis=1).any():
            first, *rest = site.split(".")
            station = rest[0] if rest and len(first) <= 2 else first
            panel.annotate(station, place, (5, 4), textcoords="offset points", size=7, color=GREY, zorder=6)
            named = np.vstack([named, place])


def _save_sheet(path: Path, title: str, solutions: Sequence[Solution]) -> None:
    across = len(solutions) if len(solutions) <= 3 else ceil(sqrt(1.2 * len(solutions)))
    down = ceil(len(solutions) / across)
    radius_in = max(0.8, 2.8 / across)
    label_height = _LABEL_IN / radius_in
    pitch = np.array([2.3, -2.2 - label_height])  # from one centre to the next, in radii
    inches = max(across * pitch[0] * radius_in, 7.5), 1.3 - down * pitch[1] * radius_in
    with mosaic(path, title, [["balls"]], inches) as panels:
        panel = panels["balls"]
        for index, solution in enumerate(solutions):
            draw_solution(panel, solution, pitch * (index % across, index // across), 72 * radius_in)
        panel.set_xlim(-pitch[0] / 2, (across - 0.5) * pitch[0])
        panel.set_ylim((down - 1) * pitch[1] - 1.1, 1.1 + label_height)
        panel.set_aspect("equal")
        panel.set_axis_off()
        _draw_key(panel, any(each.levels or each.ratios for each in solutions))


def _draw_key(panel: Axes, has_amplitudes: bool) -> None:
    drawn = set(panel.get_legend_handles_labels()[1])
    keys = [
        Line2D([], [], linestyle="", marker=marker, markerfacecolor=face, markeredgecolor=edge, label=name)
        for name, (marker, face, edge) in _SYMBOLS.items()
        if name in drawn
    ]
    keys.append(Line2D([], [], color=_PALE, linewidth=0.6, label="near-best planes"))
    caption = "Lower hemisphere, equal area, north up; compression shaded; rising rays are drawn opposite"
    caption += "\nA symbol's area shows its amplitude, if known" * has_amplitudes
    panel.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, title=caption, title_fontsize=8
    )
