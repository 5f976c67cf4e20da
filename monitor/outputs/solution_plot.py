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
from monitor.outputs.figures import BLUE, GREY, ORANGE, RED
from monitor.outputs.mechanism_plots import draw_ball, equal_area, nodal_lines
from monitor.outputs.mosaic import mosaic
from monitor.science.focal.radiation import SP_FACTOR, radiation
from monitor.science.focal.solution import Solution
from monitor.science.stressfield import geometry

_BALLS_PER_SHEET = 48
_MOST_NEAR_BEST = 40
_LONGEST_ID = 20
_CELL = 2.3, 2.75  # across and down, in radii
_COMPRESSION = np.array(to_rgb("#cfe3f3"))
_PLAIN_SIZE = 0.4  # of a reading with no amplitude, where the strongest radiation is 1
_SYMBOLS: dict[str, dict[str, str]] = {
    "up": {"marker": "o", "mfc": BLUE, "mec": BLUE},
    "down": {"marker": "o", "mfc": "white", "mec": "black"},
    "up, contradicted": {"marker": "D", "mfc": RED, "mec": RED},
    "down, contradicted": {"marker": "D", "mfc": "white", "mec": RED},
    "P amplitude only": {"marker": "+", "mec": GREY},
    "SH level": {"marker": "s", "mfc": "none", "mec": ORANGE},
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
    for angles, color, width in ((near, "#9a9a9a", 0.3), (np.array([solution.plane]), "black", 1.1)):
        lines = list(nodal_lines(angles) + centre)
        panel.add_collection(LineCollection(lines, colors=color, linewidths=width, zorder=3), autolim=False)
    _draw_readings(panel, solution, centre, radius_pt)
    axes, font_pt = geometry.ptb_axes(*solution.plane), min(radius_pt / 7, 11)
    for name, line in (("P", axes.p), ("T", axes.t)):
        place = centre + equal_area(line)
        panel.text(*place, name, ha="center", va="center", size=1.4 * font_pt, weight="bold", zorder=6)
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
    places = np.column_stack(equal_area(geometry.line_vector(readings.azimuth, 90 - readings.takeoff_deg)))
    predicted = radiation(*solution.plane, readings.azimuth, readings.takeoff_deg)
    moment_nm = solution.moment.moment_nm if solution.moment else np.nan
    by_ratio = SP_FACTOR * np.hypot(predicted.sv, predicted.sh) / 10**readings.log10_sp
    p = np.where(np.isfinite(readings.p_level_nm / moment_nm), readings.p_level_nm / moment_nm, by_ratio)
    sh, against = readings.sh_level_nm / moment_nm, predicted.p * readings.polarity < 0
    up, down = readings.polarity > 0, readings.polarity < 0
    groups = up & ~against, down & ~against, up & against, down & against, ~up & ~down & (p > 0), sh > 0
    for (name, symbol), rows in zip(_SYMBOLS.items(), groups, strict=True):
        if rows.any():
            sizes = np.nan_to_num(sh if name == "SH level" else p, nan=_PLAIN_SIZE).clip(0.04, 1.5)[rows]
            colors = {"facecolors": symbol.get("mfc", symbol["mec"])}
            colors |= {"edgecolors": symbol["mec"]} if "mfc" in symbol else {}
            area_pt2 = sizes * 2.2 * radius_pt
            panel.scatter(
                *(places[rows] + centre).T,
                area_pt2,
                marker=symbol["marker"],
                linewidths=0.7,
                zorder=5,
                label=name,
                **colors,
            )
    if radius_pt > 120:
        for site, place in dict(zip(readings.site, places + centre, strict=True)).items():
            panel.annotate(site, place, (5, 4), textcoords="offset points", size=6, color=GREY, zorder=6)


def _save_sheet(path: Path, title: str, solutions: Sequence[Solution]) -> None:
    across = len(solutions) if len(solutions) <= 3 else ceil(sqrt(len(solutions) * _CELL[1] / _CELL[0]))
    down = ceil(len(solutions) / across)
    radius_in = max(0.78, 2.8 / across)
    inches = max(across * _CELL[0] * radius_in, 7.5), down * _CELL[1] * radius_in + 1.3
    with mosaic(path, title, [["balls"]], inches) as panels:
        panel = panels["balls"]
        for index, solution in enumerate(solutions):
            centre = np.array([index % across * _CELL[0], -(index // across) * _CELL[1]])
            draw_solution(panel, solution, centre, 72 * radius_in)
        panel.set_xlim(-_CELL[0] / 2, (across - 0.5) * _CELL[0])
        panel.set_ylim(-1.1 - (down - 1) * _CELL[1], _CELL[1] - 1.1)
        panel.set_aspect("equal")
        panel.set_axis_off()
        drawn = set(panel.get_legend_handles_labels()[1])
        keys = [
            Line2D([], [], ls="", label=name, **symbol) for name, symbol in _SYMBOLS.items() if name in drawn
        ]
        keys.append(Line2D([], [], color="#9a9a9a", lw=0.6, label="near-best planes"))
        caption = "Lower hemisphere, equal area, north up; compression shaded"
        if any(each.levels or each.ratios for each in solutions):
            caption += "; a symbol's area shows its amplitude, where there is one"
        panel.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=4,
            title=caption,
            title_fontsize=8,
        )
