"""The robust fit of one event's picks to what its neighbours' picks predict."""

from math import inf
from typing import NamedTuple

import numpy as np

from monitor.numeric import MAD_TO_SIGMA, Floats
from monitor.records.velocity import VelocityModel
from monitor.science.relocation.readings import Picked
from monitor.science.relocation.weights import outlier_weight

_LEAST_PICK_ERROR_S = 0.002
_USUAL_PICK_ERROR_S = 0.03  # has the say of one reading, so it matters only where there are very few
_POOLED_READINGS = 10  # the say of the neighbours' scatter in the event's
_ITERATIONS, _HALVINGS, _LONGEST_STEP_KM, _SETTLED_KM = 25, 5, 3.0, 0.001
_POOR_FIT_SIGMAS, _SURE_READINGS, _MOST_RESTARTS = 3.0, 14, 10


class Reference(NamedTuple):
    """What the neighbours say of the waves that they share with the event."""

    picks: Picked  # the event's, less the neighbours' mean residuals, and weighted for those means' errors
    deviation_s: Floats  # of each neighbour from that mean; NaN where it has no pick, or a wrong one
    scatter_s: float  # of a pick of weight 1
    freedom: float  # of that estimate


def reference_of(own: Picked, residual_s: Floats, weight: Floats, cut: float) -> Reference:
    shared = np.flatnonzero(weight.any(axis=0))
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
    freedom = max(int(np.count_nonzero(weight)) - len(mean_s) - 4 * (len(weight) - 1), 0)
    squares = np.nansum((deviation_s * weight) ** 2) + _USUAL_PICK_ERROR_S**2 / (freedom + 1)
    scatter_s = max(np.sqrt(squares / (freedom + 1)), _LEAST_PICK_ERROR_S)
    own_weight = 1 / np.sqrt(own.weight[shared] ** -2 + 1 / precision)
    picks = Picked(own.readings[shared], own.travel_s[shared] - mean_s, own_weight)
    return Reference(picks, deviation_s, scatter_s, freedom + 1)


def best_fit(
    reference: Reference, model: VelocityModel, listed_km: Floats, ground: float, start: Floats, cut: float
) -> "Fit":
    """A wrong pick that few others check can drag the fit along, so a poor one is tried without each such."""

    def fitted(left_out: list[int]) -> Fit:
        fit, stated = Fit(reference, model, listed_km, ground, start), reference.picks.weight.copy()
        stated[left_out] = 0
        fit.settle(stated, inf)
        fit.settle(reference.picks.weight, cut)
        return fit

    first = fitted([])
    fitting = np.abs(first.sigmas) < _POOR_FIT_SIGMAS
    if fitting.all() or fitting.sum() >= _SURE_READINGS:
        return first
    least_checked = np.argsort(-first.leverage, kind="stable")[:_MOST_RESTARTS]
    fits = [first, *(fitted([row]) for row in least_checked)]
    return min(fits, key=lambda fit: np.log1p((fit.sigmas / _POOR_FIT_SIGMAS) ** 2).sum())


class Fit:
    """Reweighted Gauss-Newton steps, each shortened until it fits better."""

    def __init__(
        self, reference: Reference, model: VelocityModel, listed_km: Floats, ground: float, shift: Floats
    ) -> None:
        self._reference, self._model, self._listed_km, self._ground = reference, model, listed_km, ground
        self.residual_s, self._slopes = self._misfit(shift)
        late_s = np.median(self.residual_s)
        self.shift, self.residual_s = shift + np.array([0, 0, 0, late_s]), self.residual_s - late_s
        self.weight = reference.picks.weight

    @property
    def sigmas(self) -> Floats:
        """The residuals, in the neighbours' standard deviations."""
        return self.residual_s * self._reference.picks.weight / self._reference.scatter_s

    @property
    def leverage(self) -> Floats:
        basis = np.linalg.qr(self._slopes * self._reference.picks.weight[:, None])[0]
        leverage: Floats = (basis**2).sum(axis=1)
        return leverage

    def settle(self, stated: Floats, cut: float) -> None:
        for _ in range(_ITERATIONS):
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
