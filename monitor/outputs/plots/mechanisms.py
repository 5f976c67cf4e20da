"""Panels of focal mechanisms: stereonets, Frohlich's triangle and maps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle, Ellipse
from matplotlib.ticker import MaxNLocator

from monitor.numeric import Floats
from monitor.outputs.plots.figures import BLUE, GREEN, GREY, RED
from monitor.records import Mechanisms
from monitor.science.stressfield import geometry

STYLE_COLORS = {"reverse": BLUE, "normal": RED, "strike-slip": GREEN}
_MOST_BALLS = 300
_SHALLOW_PLUNGE = 30.0


def equal_area(lines: Floats) -> tuple[Floats, Floats]:
    """East and north on the lower hemisphere's unit disc."""
    azimuth, plunge = np.radians(geometry.azimuth_plunge(lines))
    radius = np.sqrt(1 - np.sin(plunge))
    return radius * np.sin(azimuth), radius * np.cos(azimuth)


def draw_net(panel: Axes) -> None:
    panel.add_patch(Circle((0, 0), 1, fill=False, color=GREY))
    for plunge in (30, 60):
        radius = np.sqrt(1 - np.sin(np.radians(plunge)))
        panel.add_patch(Circle((0, 0), radius, fill=False, color=GREY, linewidth=0.4, linestyle=":"))
    for name, east, north in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        panel.text(1.08 * east, 1.08 * north, name, ha="center", va="center", color=GREY)
    panel.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal")
    panel.set_axis_off()


def legend_below(panel: Axes) -> None:
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, columnspacing=0.8, handletextpad=0.2)


def marker_size(count: int) -> float:
    return float(np.clip(45 / np.sqrt(count), 1, 5))


def draw_pt_axes(panel: Axes, found: Mechanisms) -> None:
    draw_net(panel)
    axes, size = geometry.ptb_axes(found.strike, found.dip, found.rake), marker_size(len(found))
    for name, lines, marker, color in (("P", axes.p, "o", RED), ("T", axes.t, "^", BLUE)):
        panel.plot(
            *equal_area(lines), marker, color=color, ms=size, mew=0, alpha=0.7, label=name, rasterized=True
        )
    panel.set_title("P and T axes")
    legend_below(panel)


def style_colors(found: Mechanisms) -> Floats:
    """The colours of the triangle's corners, mixed by how near each mechanism lies to them."""
    nearness = geometry.frohlich_shares(found.strike, found.dip, found.rake) ** 2
    corners = np.array([to_rgb(color) for color in STYLE_COLORS.values()])
    return np.asarray(nearness @ corners / nearness.sum(axis=1, keepdims=True))


def draw_triangle(panel: Axes, found: Mechanisms) -> None:
    angles = found.strike, found.dip, found.rake
    x, y = geometry.triangle_coordinates(np.eye(3))
    panel.fill(x, y, fill=False, color=GREY)
    styles, turn = geometry.frohlich_class(*angles), np.linspace(0, np.pi / 2, 40)
    plunges = geometry.REVERSE_PLUNGE, geometry.NORMAL_PLUNGE, geometry.STRIKE_SLIP_PLUNGE
    for corner, (style, color) in enumerate(STYLE_COLORS.items()):
        own = np.sin(np.radians(plunges[corner])) ** 2
        edge = np.column_stack([own + 0 * turn, (1 - own) * np.cos(turn) ** 2, (1 - own) * np.sin(turn) ** 2])
        panel.plot(*geometry.triangle_coordinates(np.roll(edge, corner, axis=1)), ":", color=GREY, lw=0.8)
        label, lift = f"{style} {np.mean(styles == style):.0%}", np.sign(y[corner]) * 0.13
        panel.text(0.85 * x[corner], y[corner] + lift, label, color=color, ha="center", va="center")
    places = geometry.triangle_coordinates(geometry.frohlich_shares(*angles))
    panel.scatter(*places, marker_size(len(found)) ** 2, style_colors(found), linewidths=0, rasterized=True)
    panel.set(xlim=(-1.45, 1.45), ylim=(-1.0, 1.75), aspect="equal", title="Frohlich's triangle")
    panel.set_axis_off()


def draw_ball(
    panel: Axes, angles: Floats, centre: tuple[float, float], size: tuple[float, float], color: Floats
) -> None:
    """The lower hemisphere, coloured where the first motion is a compression."""
    # Contouring the radiation has no special cases, such as pure dip-slip, to get wrong.
    azimuth, plunge = np.meshgrid(np.linspace(0, 360, 73), np.linspace(0, 90, 19))
    rays, (normal, slip) = geometry.line_vector(azimuth, plunge), geometry.fault_vectors(*angles)
    x, y = (
        middle + width / 2 * way for middle, width, way in zip(centre, size, equal_area(rays), strict=True)
    )
    panel.add_patch(Ellipse(centre, *size, facecolor="white", linewidth=0, zorder=3))
    panel.contourf(x, y, (rays @ normal) * (rays @ slip), [0, 1], colors=[tuple(color)], zorder=3)
    panel.add_patch(Ellipse(centre, *size, fill=False, edgecolor="black", linewidth=0.4, zorder=3))


def nodal_lines(angles: Floats) -> Floats:
    """Both planes of each row of strike, dip and rake, as lines of points east and north."""
    strike, dip, _ = np.concatenate([angles.T, geometry.auxiliary_plane(*angles.T)], axis=1)[..., None]
    # Just short of the horizon, where a point could fall on either side of the disc.
    rake = -np.linspace(1e-6, 180 - 1e-6, 46)
    return np.stack(equal_area(geometry.fault_vectors(strike, np.maximum(dip, 1e-3), rake)[1]), axis=-1)


def draw_ball_map(panel: Axes, found: Mechanisms) -> None:
    """Of mechanisms that all have a position."""
    longitude, reach, stretch = _frame_map(panel, found)
    shown = np.argsort(np.nan_to_num(found.magnitude, nan=-np.inf), kind="stable")[-_MOST_BALLS:]
    diameter = reach * np.clip(0.55 / np.sqrt(len(shown)), 0.035, 0.09)
    angles, colors = np.column_stack([found.strike, found.dip, found.rake]), style_colors(found)
    for row in shown:
        centre = longitude[row], found.latitude[row]
        draw_ball(panel, angles[row], centre, (diameter * stretch, diameter), colors[row])
    which = "Mechanisms"
    if len(shown) < len(found):
        panel.plot(longitude, found.latitude, ".", color=GREY, ms=1, alpha=0.4, rasterized=True)
        which = f"The {len(shown)} {'largest' if np.isfinite(found.magnitude).any() else 'last'}"
    panel.set_title(f"{which}, coloured by the triangle")


def draw_axis_map(panel: Axes, found: Mechanisms) -> None:
    longitude, reach, stretch = _frame_map(panel, found)
    axes = geometry.ptb_axes(found.strike, found.dip, found.rake)
    for name, lines, color in (("T", axes.t, BLUE), ("P", axes.p, RED)):
        shallow = geometry.azimuth_plunge(lines)[1] < _SHALLOW_PLUNGE
        ends = np.array([[-1], [1], [np.nan]]) * reach * np.clip(0.3 / np.sqrt(len(found)), 0.006, 0.04)
        x = longitude[shallow] + ends * lines[shallow, 1] * stretch
        y = found.latitude[shallow] + ends * lines[shallow, 0]
        panel.plot(x.T.ravel(), y.T.ravel(), color=color, lw=0.7, alpha=0.8, label=name, rasterized=True)
    panel.set_title(f"P and T axes that plunge under {_SHALLOW_PLUNGE:.0f}°")
    panel.legend(loc="upper right")


def _frame_map(panel: Axes, found: Mechanisms) -> tuple[Floats, float, float]:
    """Longitudes that run on across the 180th meridian, the map's extent in latitude, and their ratio."""
    longitude = min(
        (found.longitude + 180) % 360 - 180, found.longitude % 360, key=lambda x: round(np.ptp(x), 6)
    )
    east, north = ((values.min() + values.max()) / 2 for values in (longitude, found.latitude))
    stretch = 1 / max(np.cos(np.radians(north)), 0.05)
    reach = 1.15 * max(np.ptp(longitude) / stretch, np.ptp(found.latitude), 0.01)
    panel.set_xlim(east - reach * stretch / 2, east + reach * stretch / 2)
    panel.set_ylim(max(north - reach / 2, -95), min(north + reach / 2, 95))
    panel.set(aspect=stretch, xlabel="longitude", ylabel="latitude")
    panel.xaxis.set_major_locator(MaxNLocator(5))
    panel.ticklabel_format(useOffset=False)
    return longitude, reach, stretch
