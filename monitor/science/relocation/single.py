"""One new event, placed among neighbours that are held still.

With them fixed, its double differences at a station reduce to one: its own residual less their mean one.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.records import Catalog
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.relocation.method import Method
from monitor.science.relocation.readings import Indices, Picked, picked
from monitor.science.relocation.relocate import position_km, shifted
from monitor.science.relocation.results import Dropped, Reason
from monitor.science.relocation.single_fit import best_fit, reference_of
from monitor.science.relocation.solver import UNDER_GROUND_KM, ground_km

_CANDIDATES = 6  # for each neighbour wanted, as some are ill linked and the start is rough
_AT_GROUND_KM = 0.01


class Placed(NamedTuple):
    time_us: int
    latitude: float
    longitude: float
    depth_km: float
    error_km: tuple[float, float, float]  # east, north and down: one standard deviation, among the neighbours
    neighbours: int
    rms_s: float  # of the double differences kept


def nearest(event: Catalog, candidates: Catalog, method: Method = Method()) -> Indices:  # noqa: B008
    """The rows of the candidates whose picks are worth reading, nearest first."""
    return _by_distance(event, candidates, method)[: _CANDIDATES * method.neighbours]


def relocate_one(
    event: Catalog,
    own: Arrivals,
    neighbours: Catalog,
    theirs: Arrivals,
    model: VelocityModel,
    method: Method = Method(),  # noqa: B008
) -> Placed | Dropped:
    """`event` has one row, which is only the start. The neighbours' places and origin times are trusted."""
    (name,) = event.id
    if not np.isfinite(event.latitude + event.longitude + event.depth_km).all():
        return Dropped(name, Reason.NO_START)
    picks = picked(event, own, method.max_station_km)
    if not len(picks.readings):
        return Dropped(name, Reason.NO_DATA)
    if not picks.readings.suffice(1).all():
        return Dropped(name, Reason.FEW_READINGS)
    residual_s, weight = _residuals(picks, sorted(set(own.site)), neighbours, theirs, model)
    is_linked = (weight > 0).sum(axis=1) >= method.min_links
    ground, cut = ground_km(picks.readings), method.stages[-1].cut
    shift = np.array([0, 0, max(ground + 2 * UNDER_GROUND_KM - event.depth_km[0], 0), 0])
    # The second round chooses the neighbours of the place that the first found.
    for _ in range(2):
        rows = _by_distance(shifted(event, shift[None]), neighbours, method)
        rows = rows[is_linked[rows]][: method.neighbours]
        if not len(rows):
            return Dropped(name, Reason.NO_NEIGHBOUR)
        reference = reference_of(picks, residual_s[rows], weight[rows], cut)
        fit = best_fit(reference, model, event.depth_km, ground, shift, cut)
        shift = fit.shift
    if event.depth_km[0] + shift[2] - ground < _AT_GROUND_KM:
        return Dropped(name, Reason.AIRQUAKE)
    kept = fit.weight > 0
    # Its own scatter sets its weights, so picks that are all wrong keep them. The neighbours' does not bend.
    fitting = np.abs(fit.sigmas) < cut
    if 2 * fitting.sum() <= len(kept) or not reference.picks.readings.suffice(1, kept).all():
        return Dropped(name, Reason.LOST_LINKS)
    (after,) = shifted(event, shift[None])
    rms_s = float(np.sqrt(np.nanmean((fit.residual_s - reference.deviation_s)[:, kept] ** 2)))
    place = after.time_us, after.latitude, after.longitude, after.depth_km
    return Placed(*place, fit.error_km(), len(rows), rms_s)


def _by_distance(event: Catalog, others: Catalog, method: Method) -> Indices:
    distance_km = np.linalg.norm(position_km(others) - position_km(event), axis=1)
    rows = np.flatnonzero((distance_km <= method.max_separation_km) & (others.id != event.id[0]))
    return rows[np.argsort(distance_km[rows], kind="stable")]


def _residuals(
    own: Picked, sites: list[str], neighbours: Catalog, theirs: Arrivals, model: VelocityModel
) -> tuple[Floats, Floats]:
    """Residuals and weights, neighbours by the event's readings. NaN and 0 where there is no pick."""
    readings, travel_s, weight = picked(neighbours, theirs, inf, sites)
    time_s, _ = readings.predict(model, neighbours.depth_km, np.zeros((len(neighbours), 4)))
    residuals, weights = np.full((2, len(neighbours), 2 * len(sites)), np.nan)
    residuals[readings.event, readings.wave], weights[readings.event, readings.wave] = (
        travel_s - time_s,
        weight,
    )
    return residuals[:, own.readings.wave], np.nan_to_num(weights[:, own.readings.wave])
