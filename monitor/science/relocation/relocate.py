"""From picks and differences to relocated events."""

from dataclasses import replace

import numpy as np

from monitor.numeric import Floats
from monitor.records import Catalog, Stations
from monitor.records.differences import Differences
from monitor.records.ellipsoid import moved
from monitor.records.sphere import EARTH_RADIUS_KM, local_axes
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.relocation.errors import bootstrap
from monitor.science.relocation.links import Links
from monitor.science.relocation.method import Method
from monitor.science.relocation.pairing import paired
from monitor.science.relocation.readings import Indices, Mask, Measured, Readings, given, picked
from monitor.science.relocation.results import Dropped, Reason, Relocation, Use
from monitor.science.relocation.solver import Solver
from monitor.times import SECOND_US


def relocate(
    events: Catalog,
    arrivals: Arrivals,
    model: VelocityModel,
    differences: Differences | None = None,
    stations: Stations | None = None,
    method: Method = Method(),  # noqa: B008
) -> Relocation:
    """Sharpen the events' positions relative to each other. Each cluster keeps its listed centroid.

    The arrivals are paired unless `differences` holds catalog ones. `stations` places those that it names.
    """
    if len(set(events.id)) < len(events):
        raise ValueError("each event needs an id of its own")
    has_start = np.isfinite(events.latitude + events.longitude + events.depth_km)
    dropped = [Dropped(each, Reason.NO_START) for each in events.id[~has_start]]
    listed_ids, events = set(events.id), events[has_start]
    differences = Differences.from_rows([]) if differences is None else differences
    readings, measured, unlisted_stations, unlisted = given(
        events, differences, arrivals, stations, method.max_station_km
    )
    unlisted_names = unlisted_stations, [each for each in unlisted if each not in listed_ids]
    picks = picked(events, arrivals, method.max_station_km)
    offered = Readings.joined([readings[readings.distance_km <= method.max_station_km], picks.readings])
    causes = {
        Reason.NO_DATA: np.bincount(offered.event, minlength=len(events)) == 0,
        Reason.FEW_READINGS: ~offered.suffice(len(events)),
    }
    if differences.is_correlation.all():
        formed = paired(picks, position_km(events), method)
        formed = replace(formed, first=formed.first + len(readings), second=formed.second + len(readings))
        readings, measured = Readings.joined([readings, picks.readings]), Measured.joined([measured, formed])

    links = Links.of(events, readings, measured)
    linked = links.clusters(np.ones(len(measured), bool), method.min_links)
    solver = Solver(Links.of(events, links.readings, links.measured[links.within(linked)]), model, method)
    del links, readings, measured, offered
    stages = solver.solve()
    causes |= {Reason.NO_NEIGHBOUR: linked < 0, Reason.AIRQUAKE: solver.is_airquake}
    reasons = np.select([*causes.values(), solver.cluster < 0], [*causes, Reason.LOST_LINKS], "")
    dropped += [Dropped(each, Reason(why)) for each, why in zip(events.id, reasons, strict=True) if why]

    after = shifted(events, solver.shift)
    rows = np.flatnonzero(solver.cluster >= 0)
    rows = rows[np.argsort(after.time_us[rows], kind="stable")]
    error = bootstrap(solver, method.draws if len(rows) else 0, method.seed)[rows]
    is_correlation = solver.links.measured.is_correlation
    catalog, correlation = (_use(solver, own, rows) for own in (~is_correlation, is_correlation))
    placed = after[rows], events[rows], error[:, :3], error[:, 3], solver.cluster[rows] + 1
    return Relocation(*placed, catalog, correlation, dropped, stages, *unlisted_names)


def position_km(events: Catalog) -> Floats:
    """From the Earth's centre, to find neighbours anywhere on it."""
    return local_axes(events.latitude, events.longitude)[2] * (EARTH_RADIUS_KM - events.depth_km[:, None])


def shifted(events: Catalog, shift: Floats) -> Catalog:
    east, north, down, later_s = shift.T
    latitude, longitude = moved(events.latitude, events.longitude, east, north)
    time_us = events.time_us + np.round(later_s * SECOND_US).astype(np.int64)
    depth_km = events.depth_km + down
    return replace(events, time_us=time_us, latitude=latitude, longitude=longitude, depth_km=depth_km)


def _use(solver: Solver, own: Mask, rows: Indices) -> Use:
    links, kept = solver.links, own & solver.kept
    p_count, s_count = (links.per_event(kept & wave).astype(np.int64) for wave in (~links.is_s, links.is_s))
    count = np.where(p_count + s_count, p_count + s_count, np.nan)
    rms_s = np.sqrt(links.per_event(kept * solver.residual_s**2) / count)
    return Use(p_count[rows], s_count[rows], rms_s[rows])
