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
from monitor.science.relocation.links import LEAST_READINGS, LEAST_SITES
from monitor.science.relocation.method import Method
from monitor.science.relocation.readings import Indices, Picked, picked
from monitor.science.relocation.relocate import position_km, shifted
from monitor.science.relocation.results import Dropped, Reason
from monitor.science.relocation.solver import UNDER_GROUND_KM, ground_km
from monitor.science.relocation.weights import MAD_TO_SIGMA, outlier_weight

_CANDIDATES = 6  # for each neighbour wanted, as some are ill linked and the start is rough
_LEAST_PICK_ERROR_S = 0.002
_USUAL_PICK_ERROR_S = 0.03  # has the say of one reading, so it matters only where there are very few
_POOLED_READINGS = 10  # the say of the neighbours' scatter in the event's
_ITERATIONS, _HALVINGS, _LONGEST_STEP_KM, _SETTLED_KM = 25, 5, 3.0, 0.001


class Placed(NamedTuple):
    time_us: int
    latitude: float
    longitude: float
    depth_km: float
    error_km: tuple[float, float, float]  # east, north and down: one standard deviation, among the neighbours
    neighbours: int
    rms_s: float  # of the double differences kept


class _Reference(NamedTuple):
    """What the neighbours say of the waves that they share with the event."""

    picks: Picked  # the event's, less the neighbours' mean residuals, and weighted for those means' errors
    deviation_s: Floats  # of each neighbour from that mean; NaN where it has no pick, or a wrong one
    scatter_s: float  # of a pick of weight 1
    freedom: float  # of that estimate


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
    if not _suffice(picks.readings.wave):
        return Dropped(name, Reason.FEW_READINGS)
    residual_s, weight = _residuals(picks, sorted(set(own.site)), neighbours, theirs, model)
    is_linked = (weight > 0).sum(axis=1) >= method.min_links
    ground = ground_km(picks.readings)
    shift = np.array([0, 0, max(ground + 2 * UNDER_GROUND_KM - event.depth_km[0], 0), 0])
    # The second round chooses the neighbours of the place that the first found.
    for _ in range(2):
        rows = _by_distance(shifted(event, shift[None]), neighbours, method)
        rows = rows[is_linked[rows]][: method.neighbours]
        if not len(rows):
            return Dropped(name, Reason.NO_NEIGHBOUR)
        reference = _reference(picks, residual_s[rows], weight[rows], method.stages[-1].cut)
        fit = _Fit(reference, model, event.depth_km, ground, shift)
        fit.settle(inf)
        fit.settle(method.stages[-1].cut)
        shift = fit.shift
    kept = fit.weight > 0
    if not _suffice(reference.picks.readings.wave[kept]):
        return Dropped(name, Reason.LOST_LINKS)
    if event.depth_km[0] + shift[2] - ground < _SETTLED_KM * 10:
        return Dropped(name, Reason.AIRQUAKE)
    (after,) = shifted(event, shift[None])
    rms_s = float(np.sqrt(np.nanmean((fit.residual_s - reference.deviation_s)[:, kept] ** 2)))
    place = after.time_us, after.latitude, after.longitude, after.depth_km
    return Placed(*place, fit.error_km(), len(rows), rms_s)


def _suffice(wave: Indices) -> bool:
    return len(wave) >= LEAST_READINGS and len(set(wave // 2)) >= LEAST_SITES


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


def _reference(own: Picked, residual_s: Floats, weight: Floats, cut: float) -> _Reference:
    shared = weight.any(axis=0)
    residual_s, weight = residual_s[:, shared], weight[:, shared]
    middle_s = np.nanmedian(residual_s, axis=0)
    sizes_s = np.abs(residual_s - middle_s) * weight
    count = (weight > 0).sum(axis=0)
    if (count > 2).any():
        # Of an odd number, one is the median itself, and of a few all lie close to it.
        widened_s = (sizes_s * np.sqrt(count / np.maximum(count - 2, 1)))[:, count > 2]
        rough_s = max(MAD_TO_SIGMA * np.nanmedian(widened_s), _LEAST_PICK_ERROR_S)
        weight = weight * ((sizes_s < cut * rough_s) | (sizes_s == np.nanmin(sizes_s, axis=0)))
    residual_s = np.where(weight > 0, residual_s, np.nan)
    precision = (weight**2).sum(axis=0)
    mean_s = np.nansum(residual_s * weight**2, axis=0) / precision
    deviation_s = residual_s - mean_s
    # Each neighbour was itself fitted, with four unknowns.
    freedom = max(np.count_nonzero(weight) - len(mean_s) - 4 * (len(weight) - 1), 0)
    squares = np.nansum((deviation_s * weight) ** 2) + _USUAL_PICK_ERROR_S**2 / (freedom + 1)
    scatter_s = max(np.sqrt(squares / (freedom + 1)), _LEAST_PICK_ERROR_S)
    own_weight = 1 / np.sqrt(own.weight[shared] ** -2 + 1 / precision)
    picks = Picked(own.readings[shared], own.travel_s[shared] - mean_s, own_weight)
    return _Reference(picks, deviation_s, scatter_s, freedom + 1)


class _Fit:
    """Reweighted Gauss-Newton steps, each shortened until it fits better."""

    def __init__(
        self, reference: _Reference, model: VelocityModel, listed_km: Floats, ground: float, shift: Floats
    ) -> None:
        self._reference, self._model, self._listed_km, self._ground = reference, model, listed_km, ground
        self.residual_s, self._slopes = self._misfit(shift)
        late_s = np.median(self.residual_s)
        self.shift, self.residual_s = shift + np.array([0, 0, 0, late_s]), self.residual_s - late_s
        self.weight = reference.picks.weight

    def settle(self, cut: float) -> None:
        for _ in range(_ITERATIONS):
            stated = self._reference.picks.weight
            sizes_s = np.sort(np.abs(self.residual_s) * stated)
            # Four residuals can always be made nil, so they say nothing of the scatter.
            middle_s = sizes_s[min((len(sizes_s) + 3) // 2, len(sizes_s) - 1)]
            scatter_s = max(MAD_TO_SIGMA * middle_s, self._reference.scatter_s)
            self.weight = stated * outlier_weight(self.residual_s * stated / scatter_s, cut)
            if self._step() < _SETTLED_KM:
                return

    def error_km(self) -> tuple[float, float, float]:
        """From its own scatter and the neighbours', and wider where few readings measure that."""
        reference, kept = self._reference, self.weight > 0
        say = min(reference.freedom, _POOLED_READINGS)
        squares = np.sum((self.residual_s * reference.picks.weight)[kept] ** 2) + say * reference.scatter_s**2
        variance = squares / max(kept.sum() - 4 + say - 2, 0.5)
        design = self._slopes * self.weight[:, None]
        covariance = np.linalg.inv(design.T @ design / variance + 1e-4 * np.eye(4))
        east, north, down = np.sqrt(covariance.diagonal()[:3]).tolist()
        return east, north, down

    def _misfit(self, shift: Floats) -> tuple[Floats, Floats]:
        readings, travel_s, _ = self._reference.picks
        time_s, slopes = readings.predict(self._model, self._listed_km, shift[None])
        return travel_s - time_s, slopes

    def _step(self) -> float:
        """Its length, in km."""
        design, misfit = self._slopes * self.weight[:, None], self.residual_s * self.weight
        step = np.linalg.lstsq(design, misfit, rcond=1e-6)[0]
        step /= max(np.linalg.norm(step[:3]) / _LONGEST_STEP_KM, 1)
        if step[2] < (most_rise_km := (self._ground - self._listed_km[0] - self.shift[2]) / 2):
            free = [0, 1, 3]
            step[free] = np.linalg.lstsq(design[:, free], misfit - most_rise_km * design[:, 2], rcond=1e-6)[0]
            step[2] = most_rise_km
        for _ in range(_HALVINGS):
            residual_s, slopes = self._misfit(self.shift + step)
            if np.sum((residual_s * self.weight) ** 2) <= misfit @ misfit:
                self.shift, self.residual_s, self._slopes = self.shift + step, residual_s, slopes
                return float(np.linalg.norm(step[:3]))
            step /= 3
        return 0.0
