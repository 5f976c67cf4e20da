"""A region's relocated events, their depth and migration, and its latest mechanisms."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from monitor.outputs.plots import figures
from monitor.outputs.plots.figures import BLUE, GREY, RED, moments
from monitor.outputs.plots.mechanisms import STYLE_COLORS, draw_ball
from monitor.outputs.plots.mosaic import mosaic
from monitor.outputs.relocated_scene import MOST_BALLS, Scene, latest_mechanisms, scene_of
from monitor.records import Span
from monitor.store import Store
from monitor.times import format_second


def plot_swarm(path: Path, store: Store, region: str, span: Span) -> None:
    scene, mechanisms = scene_of(store, region, span), latest_mechanisms(store, region, span)
    if not scene:
        with figures.panels(path, f"{region}: no relocated event", 2) as axes:
            draw_depth_and_speed(axes[0], axes[1], store, region, span)
        return
    layout = [["map", "section"], ["depth"] * 2, ["speed"] * 2] + [["balls"] * 2] * bool(mechanisms)
    heights = [4.2, 2, 2, 1.8][: len(layout)]
    with mosaic(path, f"{region}: {scene.caption}", layout, (11, sum(heights) + 1.5), heights) as panels:
        _draw_scene(panels["map"], panels["section"], scene)
        panels["depth"].sharex(panels["speed"])
        draw_depth_and_speed(panels["depth"], panels["speed"], store, region, span)
        figures.label_time(panels["speed"])
        for name in ("depth", "speed"):
            panels[name].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.1)
        if mechanisms:
            _draw_balls(panels["balls"], mechanisms)


def draw_depth_and_speed(depth: Axes, speed: Axes, store: Store, region: str, span: Span) -> None:
    def columns(series: str, *fields: str) -> np.ndarray:
        return (
            np.array(store.results.values(region, series, span, fields), float).reshape(-1, len(fields) + 1).T
        )

    time_us, depth_km = columns("locations", "depth_km")
    depth.plot(moments(time_us), depth_km, ".", color=GREY, ms=2, alpha=0.4, label="events", rasterized=True)
    ends = ("", "_lower", "_upper")
    time_us, *band = columns("migration", *(f"depth{end}_km" for end in ends))
    figures.draw_band(depth, time_us, band[0], band[1], band[2], "active cluster, 95% band")
    depth.set_ylabel("depth (km)")
    depth.yaxis.set_inverted(True)

    time_us, middle, lower, upper = columns("migration", *(f"speed{end}_km_per_day" for end in ends))
    figures.draw_band(speed, time_us, middle, lower, upper, "speed of its centre, 95% band", BLUE)
    sure = lower > 0
    speed.plot(moments(time_us[sure]), middle[sure], ".", color=RED, ms=3, label="migrating", rasterized=True)
    speed.set_ylabel("km a day")
    figures.log_scale(speed, linear_below=0.01)
    speed.set_ylim(bottom=0)


def _draw_scene(plan: Axes, section: Axes, scene: Scene) -> None:
    time_us, magnitude, _, _, depth_km = np.array(scene.events, float).T
    least = np.min(magnitude, initial=10, where=np.isfinite(magnitude))
    look: dict[str, Any] = {
        "s": np.minimum(8 * 2 ** np.nan_to_num(magnitude - least), 200),
        "c": dates.date2num(moments(time_us)),  # type: ignore[no-untyped-call]
        "linewidths": 0,
        "alpha": 0.8,
        "rasterized": True,
    }
    plan.scatter(*scene.offset_km.T, **look)
    turn = np.radians(scene.azimuth)
    plan.axline((0, 0), (1e-3 * np.sin(turn), 1e-3 * np.cos(turn)), color=GREY, ls="--", lw=0.7)
    plan.set(xlabel=f"km east of {scene.centre[1]:.4f}°", ylabel=f"km north of {scene.centre[0]:.4f}°")
    dots = section.scatter(scene.along_km, depth_km, **look)
    section.set(xlabel=f"km toward {scene.azimuth:.0f}°, along the dashed line", ylabel="depth (km)")
    section.yaxis.set_inverted(True)
    for panel in (plan, section):
        panel.set_aspect("equal", "datalim")
    locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
    formatter = dates.ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call]
    section.figure.colorbar(dots, ax=section, ticks=locator, format=formatter, label="time (UTC)")


def _draw_balls(panel: Axes, mechanisms: list[dict[str, Any]]) -> None:
    for place, each in enumerate(mechanisms):
        angles = np.array([each["strike"], each["dip"], each["rake"]])
        color = np.array(to_rgb(STYLE_COLORS.get(each["style"], GREY)))
        draw_ball(panel, angles, (place, 0), (0.6, 0.6), color)
        size = "" if each["magnitude"] is None else f"M{each['magnitude']:.1f}, "
        origin = f"grade {each['grade']}" if each["grade"] else each["source"]
        when = format_second(each["time_us"])[:16].replace("T", " ")
        panel.text(place, -0.36, f"{when}\n{size}{origin}", ha="center", va="top", fontsize=7)
    panel.set(xlim=(-0.5, MOST_BALLS - 0.5), ylim=(-0.65, 0.35), aspect="equal")
    panel.set_title("Latest mechanisms (lower hemisphere)", loc="left", fontsize=9)
    panel.set_axis_off()
