"""Hypocentres with their errors, the stations, and what the corrections did."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from matplotlib.ticker import MaxNLocator

from monitor.numeric import Floats
from monitor.outputs.plots.figures import BLUE, GREY, ORANGE, RED
from monitor.outputs.plots.mosaic import mosaic
from monitor.records.corrections import Corrections
from monitor.records.ellipsoid import offset_km
from monitor.science.location.corrections import Located, Round
from monitor.science.location.hypocentre import Hypocentre
from monitor.science.location.uncertainty import Errors

_AXES = ("east (km)", "north (km)", "depth (km)")
_MOST_NAMED = 30
_MOST_ELLIPSES = 300
_WAVES = (("P", BLUE), ("S", ORANGE))


def plot_locations(path: Path, name: str, located: Located) -> None:
    found = list(located.hypocentres.values())
    places = np.array([(each.latitude, each.longitude, each.depth_km) for each in found])
    # An event's own place, as a mean of longitudes fails across 180 degrees.
    centre = places[np.abs(places[:, :2] - np.median(places[:, :2], axis=0)).sum(axis=1).argmin(), :2]
    points = np.column_stack([*offset_km(centre[0], centre[1], places[:, 0], places[:, 1]), places[:, 2]])
    layout = [["network", "map", "rms"], ["east", "north", "corrections"]]
    title = f"{name}: {len(found):,} located, in km from {centre[0]:.4f}°, {centre[1]:.4f}°"
    with mosaic(path, title, layout, (13, 8.6)) as panels:
        _draw_network(panels["network"], found, points, centre)
        for key, axes in (("map", [0, 1]), ("east", [0, 2]), ("north", [1, 2])):
            _draw_view(panels[key], found, points, axes)
        panels["map"].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
        _draw_rounds(panels["rms"], located.rounds)
        _draw_corrections(panels["corrections"], located.corrections)


def _draw_network(panel: Axes, found: list[Hypocentre], points: Floats, centre: Floats) -> None:
    sites = {
        pick.site: (pick.latitude, pick.longitude) for each in found for pick in each.arrivals[each.is_used]
    }
    east_km, north_km = offset_km(centre[0], centre[1], *np.array(list(sites.values())).T)
    panel.plot(east_km, north_km, "^", color=GREY, markersize=5, label="stations")
    panel.plot(points[:, 0], points[:, 1], "o", color=BLUE, markersize=3, label="events")
    if len(sites) <= _MOST_NAMED:
        for site, *place in zip(sites, east_km, north_km, strict=True):
            panel.annotate(
                site, (place[0], place[1]), (3, 3), textcoords="offset points", fontsize=7, color=GREY
            )
    panel.set(xlabel=_AXES[0], ylabel=_AXES[1])
    panel.set_aspect("equal", "datalim")
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)


def _draw_view(panel: Axes, found: list[Hypocentre], points: Floats, axes: list[int]) -> None:
    """Each event's relative error, and the whole error of a typical one."""
    shown = points[:, axes]
    panel.plot(shown[:, 0], shown[:, 1], "o", color=BLUE, markersize=2.5, rasterized=True)
    is_corrected = any(each.correction_s.any() for each in found)
    are_few = len(found) <= _MOST_NAMED
    label = "95%, relative" if is_corrected else "95%"
    for row in range(0, len(found), -(-len(found) // _MOST_ELLIPSES)):
        outline = _ellipse(shown[row], found[row].relative_covariance, axes)
        outline.set(edgecolor=BLUE, linewidth=0.6, alpha=0.9 if are_few else 0.3, label="" if row else label)
        # Among many, one unresolved event must not set the limits.
        (panel.add_patch if are_few else panel.add_artist)(outline)
    if is_corrected:
        typical = np.argsort([np.trace(each.covariance) for each in found])[len(found) // 2]
        outline = _ellipse(shown[typical], found[typical].covariance, axes)
        outline.set(edgecolor=RED, linestyle="--", label="95%, absolute, of a typical event")
        panel.add_patch(outline)
    panel.set(xlabel=_AXES[axes[0]], ylabel=_AXES[axes[1]])
    panel.set_aspect("equal", "datalim")
    panel.yaxis.set_inverted(axes[1] == 2)


def _ellipse(centre: Floats, covariance: Floats, axes: list[int]) -> Ellipse:
    major, minor = Errors(covariance[np.ix_(axes, axes)]).ellipse
    size = 2 * major.length_km, 2 * minor.length_km
    return Ellipse((centre[0], centre[1]), *size, angle=90 - major.azimuth, fill=False)


def _draw_rounds(panel: Axes, rounds: list[Round]) -> None:
    for (wave, color), rms_s in zip(_WAVES, np.array(rounds).T, strict=False):
        if np.isfinite(rms_s).any():
            panel.plot(rms_s, "o-", color=color, label=wave)
    panel.set(xlabel="round of station corrections", ylabel="RMS (s)", ylim=(0, None))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)


def _draw_corrections(panel: Axes, corrections: Corrections) -> None:
    if not len(corrections):
        panel.text(0.5, 0.5, "no station corrections", ha="center", color=GREY, transform=panel.transAxes)
        panel.set_axis_off()
        return
    sites, places = np.unique(corrections.site, return_inverse=True)
    for is_s, (_, color) in enumerate(_WAVES):
        own = corrections.is_s == is_s
        panel.plot(corrections.delay_s[own], places[own], "o", color=color, markersize=4)
    panel.axvline(0, color=GREY, linewidth=0.8)
    is_named = len(sites) <= _MOST_NAMED
    panel.set_yticks(np.arange(len(sites) * is_named), sites if is_named else [], fontsize=7)
    panel.set(xlabel="correction (s); late is positive", ylabel="" if is_named else f"{len(sites)} stations")
    panel.invert_yaxis()
