"""A cluster before and after relocation: a map and two sections of each, each view on one scale."""

from pathlib import Path

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from monitor.numeric import Z_95, Floats, long_bearing
from monitor.outputs.plots.figures import BLUE, GREY, ORANGE, RED, moments, panels
from monitor.records import Catalog
from monitor.records.ellipsoid import offset_km
from monitor.records.sphere import mean_position
from monitor.science.relocation.plane import Plane
from monitor.science.relocation.results import Relocation
from monitor.times import DAY_US

_EAST, _NORTH, _DOWN, _ALONG, _ACROSS = range(5)  # the columns of `_placed`
_VIEWS = ((_EAST, _NORTH), (_ALONG, _DOWN), (_ACROSS, _DOWN))
_MOST_WITH_BARS = 60
_MOST_NUMBERED = 20
_LEAST_SPAN_KM = 0.05


def plot_relocation(path: Path, result: Relocation, cluster: int = 1) -> None:
    own, has_others = result.cluster == cluster, bool(result.cluster.max() > 1)
    before, after = result.listed[own], result.events[own]
    plane = found if (found := result.plane_of(cluster)) and found.is_plane else None
    centre = _centre(after)
    strike = plane.strike if plane else long_bearing(_local(after, centre)[:, :2])
    points = [_placed(_local(events, centre), strike) for events in (before, after)]
    title = f"Cluster {cluster}: " * has_others + f"{len(after):,} events relocated"
    title += (
        f", on a plane of strike {plane.strike:.0f}° and dip {plane.dip:.0f}°"
        if plane
        else ", with no clear plane"
    )
    with panels(path, title, 1, by_time=False) as axes:
        # Only the frame is shared: these panels lie in a grid.
        figure = axes[0].figure
        assert isinstance(figure, Figure)
        axes.pop().remove()
        figure.set_size_inches(15 if has_others else 12, 7.8)
        mosaic = figure.subplot_mosaic("oabc;odef" if has_others else "abc;def")
        for row, word, placed in zip(("abc", "def"), ("Before", "After"), points, strict=True):
            for name, view in zip(row, _VIEWS, strict=True):
                dots = _draw_events(mosaic[name], placed[:, view], after)
                _frame(mosaic[name], np.vstack(points), view)
                _label(mosaic[name], word, view, centre, strike)
        for name, view in zip("def", _VIEWS, strict=True):
            if plane:
                outline = _placed(_outline(plane, after), strike)[:, view].T
                mosaic[name].plot(*outline, color=RED, linewidth=0.8, zorder=0.9, label="best-fitting plane")
            if len(after) <= _MOST_WITH_BARS:
                _draw_errors(mosaic[name], points[1][:, view], result.error_km[own], view, strike)
        if mosaic["f"].get_legend_handles_labels()[0]:
            mosaic["f"].legend(loc="lower left")
        if has_others:
            _draw_clusters(mosaic["o"], result, cluster, centre)
        pattern = "%Y-%m-%d" + "\n%H:%M" * bool(np.ptp(after.time_us) < 7 * DAY_US)
        locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        words = dates.DateFormatter(pattern)  # type: ignore[no-untyped-call]
        beside = [mosaic["c"], mosaic["f"]]
        figure.colorbar(dots, ax=beside, ticks=locator, format=words, shrink=0.5, label="time (UTC)")


def _centre(events: Catalog) -> tuple[float, float]:
    latitude, longitude = mean_position(events.latitude, events.longitude)
    return float(latitude), float(longitude)


def _local(events: Catalog, centre: tuple[float, float]) -> Floats:
    return np.column_stack([*offset_km(*centre, events.latitude, events.longitude), events.depth_km])


def _directions(strike: float) -> Floats:
    """East, north, down, along the strike and to its right, each as a column of the first three."""
    sine, cosine = np.sin(np.radians(strike)), np.cos(np.radians(strike))
    return np.column_stack([np.eye(3), [sine, cosine, 0], [cosine, -sine, 0]])


def _placed(local_km: Floats, strike: float) -> Floats:
    return local_km @ _directions(strike)


def _outline(plane: Plane, events: Catalog) -> Floats:
    """The corners of the part that holds the events, east and north of its centroid and in depth."""
    _, _, down, along, across = _directions(plane.strike).T
    down_dip = np.cos(np.radians(plane.dip)) * across + np.sin(np.radians(plane.dip)) * down
    least, most = np.percentile(plane.coordinates_km(events)[:, :2], [1, 99], axis=0, method="nearest")
    corners = np.where([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], most, least)
    outline: Floats = corners @ np.array([along, down_dip]) + plane.depth_km * down
    return outline


def _draw_events(panel: Axes, points: Floats, events: Catalog) -> PathCollection:
    size = np.clip(2000 / len(events), 2, 22)
    days = dates.date2num(moments(events.time_us))  # type: ignore[no-untyped-call]
    return panel.scatter(points[:, 0], points[:, 1], size, days, linewidths=0, rasterized=len(events) > 5000)


def _draw_errors(panel: Axes, points: Floats, error_km: Floats, view: tuple[int, int], strike: float) -> None:
    if np.isfinite(error_km).all():
        wide_km, tall_km = Z_95 * np.sqrt(error_km**2 @ _directions(strike)[:, view] ** 2).T
        x, y = points.T
        panel.errorbar(
            x, y, tall_km, wide_km, "none", ecolor=GREY, elinewidth=0.5, zorder=0.8, label="95% errors"
        )


def _frame(panel: Axes, every: Floats, view: tuple[int, int]) -> None:
    least, most = every.min(axis=0), every.max(axis=0)
    reach_km = 0.58 * max((most - least)[list(view)].max(), _LEAST_SPAN_KM)
    x, y = ((least + most) / 2)[list(view)]
    up_km = -reach_km if view[1] == _DOWN else reach_km
    panel.set(xlim=(x - reach_km, x + reach_km), ylim=(y - up_km, y + up_km), aspect="equal", axisbelow=True)
    panel.ticklabel_format(useOffset=False)


def _label(panel: Axes, word: str, view: tuple[int, int], centre: tuple[float, float], strike: float) -> None:
    names = {
        _EAST: f"east of {abs(centre[1]):.3f}°{'EW'[centre[1] < 0]}",
        _NORTH: f"north of {abs(centre[0]):.3f}°{'NS'[centre[0] < 0]}",
        _DOWN: "depth",
        _ALONG: f"towards N{round(strike) % 360}°E",
        _ACROSS: f"towards N{round(strike + 90) % 360}°E",
    }
    panel.set(xlabel=f"{names[view[0]]} (km)", ylabel=f"{names[view[1]]} (km)")
    kind = {_EAST: "map", _ALONG: "section along", _ACROSS: "section across"}[view[0]]
    panel.set_title(f"{word}: {kind}", loc="left")


def _draw_clusters(panel: Axes, result: Relocation, shown: int, centre: tuple[float, float]) -> None:
    points = _local(result.events, centre)[:, :2]
    panel.scatter(
        points[:, 0], points[:, 1], 8, np.where(result.cluster == shown, ORANGE, BLUE), linewidths=0
    )
    for number in {*range(1, min(result.cluster.max(), _MOST_NUMBERED) + 1), shown}:
        east_km, north_km = points[result.cluster == number].mean(axis=0)
        panel.annotate(str(number), (east_km, north_km), xytext=(5, 5), textcoords="offset points")
    panel.margins(0.12)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set(xlabel="east (km)", ylabel="north (km)")
    panel.set_title("All clusters, on a scale of their own", loc="left")
