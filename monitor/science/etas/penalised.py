"""The penalised likelihood of a rate that is linear in two curves, and how smooth the data want them.

The logarithm of each curve is a random walk over the knots. Its step, the root mean square change from knot
to knot, is the inverse of the roughness penalty's weight.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.special import ndtr

from monitor.numeric import Floats

# From a constant to nearly free.
_LOG_STEP_LIMITS = (math.log(1e-3), math.log(3.0))
_FIRST_STEPS = [(1.0, 0.02), (0.3, 0.02), (0.02, 0.3), (0.3, 0.3), (0.02, 0.02)]
_CONSTANT_LOG_STEP = math.log(1e-4)
# Of a curve's mean logarithm. It bounds a level that the data do not need, as K0 with no clusters.
_LEVEL_SD = 2.0
_TOLERANCE = 1e-3
_GRID_LOG_SPACING = 0.9
_NEGLIGIBLE_LOG_WEIGHT = 2.5


class Peak(NamedTuple):
    log_steps: Floats
    logs: Floats  # of the first curve at each knot, then of the second
    information: Floats
    log_evidence: float

    @property
    def abic(self) -> float:
        return -2 * self.log_evidence + 2 * len(self.log_steps)


class Posterior(NamedTuple):
    """The logarithms at the best steps. Their 95% band and covariance allow for all likely steps."""

    logs: Floats
    lower: Floats
    upper: Floats
    covariance: Floats


class PenalisedFit:
    """The rate at each event is `columns @ values`, and its integral is `exposures @ values`.

    `levels` are the two curves' likely sizes. Each row of `spacings` has a curve's distances from knot to
    knot, on the clock that it wanders by.
    """

    def __init__(self, columns: Floats, exposures: Floats, levels: Floats, spacings: Floats) -> None:
        self._columns, self._exposures, self._knots = columns, exposures, len(exposures) // 2
        differences = np.diff(np.eye(self._knots), axis=0)
        self._roughness = [differences.T * (row.mean() / row) @ differences for row in spacings]
        self._log_unevenness = float(np.log(spacings / spacings.mean(axis=1, keepdims=True)).sum())
        self._flat = np.repeat(np.log(levels), self._knots)
        self._found: list[Peak] = []

    def best(self) -> Peak:
        """At the steps with the least ABIC."""

        def abic(log_steps: Floats) -> float:
            return self.peak(log_steps).abic

        # Either curve can explain a swarm, so climb afresh for each way, and go on from the best.
        self._found += [self._climb(log_steps, self._flat) for log_steps in np.log(_FIRST_STEPS)]
        start = min(self._found, key=lambda peak: peak.abic).log_steps
        options = {"initial_simplex": [start, *(start + np.eye(2))], "xatol": 0.3, "fatol": 0.1, "maxfev": 30}
        minimize(abic, start, method="Nelder-Mead", bounds=[_LOG_STEP_LIMITS] * 2, options=options)
        return min(self._found, key=lambda peak: peak.abic)

    def abic_constant(self) -> float:
        """Constant curves have no steps to choose, and so no charge for them."""
        return -2 * self._climb(np.full(2, _CONSTANT_LOG_STEP), self._flat).log_evidence

    def posterior(self, best: Peak) -> Posterior:
        """The curvature at the best steps alone is too sure: where they are small, it rules out change."""
        peaks, weights = self._likely_peaks(best)
        covariance, sds, shift = np.zeros_like(best.information), [], self._peak_to_mean(best)
        for weight, peak in zip(weights, peaks, strict=True):
            own, offset = np.linalg.inv(peak.information), peak.logs - best.logs
            covariance += weight * (own + np.outer(offset, offset))
            sds.append(np.sqrt(own.diagonal()))
        means, logs = np.array([peak.logs for peak in peaks]) + shift, best.logs + shift
        lower, upper = (_mixture_quantile(share, weights, means, np.array(sds)) for share in (0.025, 0.975))
        return Posterior(logs, np.minimum(lower, logs), np.maximum(upper, logs), covariance)

    def _likely_peaks(self, best: Peak) -> tuple[list[Peak], Floats]:
        """On a grid of steps that spreads out from the best, with their probabilities."""
        waiting, peaks, log_weights = [(0, 0)], [], []
        seen = set(waiting)
        for i, j in waiting:
            log_steps = best.log_steps + _GRID_LOG_SPACING * np.array([i, j])
            if log_steps.min() < _LOG_STEP_LIMITS[0] - 1e-9 or log_steps.max() > _LOG_STEP_LIMITS[1] + 1e-9:
                continue
            peaks.append(self.peak(log_steps))
            # A half-Cauchy prior on how far each logarithm wanders over the whole window.
            wander = np.exp(log_steps) * math.sqrt(self._knots)
            log_weights.append(peaks[-1].log_evidence + float(np.log(wander / (1 + wander**2)).sum()))
            if log_weights[-1] > max(log_weights) - _NEGLIGIBLE_LOG_WEIGHT:
                neighbours = sorted({(i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1)} - seen)
                waiting += neighbours
                seen.update(neighbours)
        weights = np.exp(np.array(log_weights) - max(log_weights))
        return peaks, weights / weights.sum()

    def _peak_to_mean(self, peak: Peak) -> Floats:
        """The next term of Laplace's expansion: at the peak, a wandering mu claims too many aftershocks."""
        values, covariance = np.exp(peak.logs), np.linalg.inv(peak.information)
        shares, variances = self._columns * values / (self._columns @ values)[:, None], covariance.diagonal()
        overlaps = shares * (shares @ covariance)
        # The gradient of the logarithm of the curvature's determinant.
        gradient = variances * (self._exposures * values - shares.sum(axis=0)) + 2 * overlaps.sum(axis=0)
        gradient += (shares @ variances - 2 * overlaps.sum(axis=1)) @ shares
        # With a handful of events the expansion can overshoot.
        shift: Floats = np.clip(-0.5 * covariance @ gradient, -np.sqrt(variances), np.sqrt(variances))
        return shift

    def log_likelihood(self, values: Floats) -> float:
        return float(np.log(self._columns @ values).sum() - self._exposures @ values)

    def peak(self, log_steps: Floats) -> Peak:
        nearest = min(self._found, key=lambda peak: np.abs(peak.log_steps - log_steps).sum(), default=None)
        self._found.append(self._climb(log_steps.copy(), nearest.logs if nearest else self._flat))
        return self._found[-1]

    def _climb(self, log_steps: Floats, logs: Floats) -> Peak:
        level = (_LEVEL_SD * self._knots) ** -2
        parts = zip(self._roughness, np.exp(-2 * log_steps), strict=True)
        precision = block_diag(*(roughness * weight + level for roughness, weight in parts))

        def height_at(logs: Floats) -> float:
            offset = logs - self._flat
            return self.log_likelihood(np.exp(logs)) - 0.5 * float(offset @ precision @ offset)

        height = height_at(logs)
        for _ in range(100):
            values = np.exp(logs)
            slopes = self._columns / (self._columns @ values)[:, None]
            score = values * (slopes.sum(axis=0) - self._exposures)
            # Where a stretch has no events, what was expected there is the evidence.
            information = slopes.T @ slopes * np.outer(values, values) + np.diag(np.maximum(-score, 0))
            information += precision
            gradient = score - precision @ (logs - self._flat)
            factor = cho_factor(information, check_finite=False)
            step = cho_solve(factor, gradient)
            if gradient @ step < _TOLERANCE:
                break
            step /= max(np.abs(step).max() / 2, 1)
            while (trial := height_at(logs + step)) < height and np.abs(step).max() > 1e-9:
                step /= 2
            logs, height = logs + step, trial
        # Half the logarithm of the ratio of the prior's determinant, which is known, to the curvature's.
        log_volume = -(self._knots - 1) * log_steps.sum() - 2 * math.log(_LEVEL_SD)
        log_volume -= self._log_unevenness / 2 + np.log(factor[0].diagonal()).sum()
        return Peak(log_steps, logs, information, float(height + log_volume))


def _mixture_quantile(share: float, weights: Floats, means: Floats, sds: Floats) -> Floats:
    """For each column, by bisection. Each row is one normal part."""
    low, high = (means - 3 * sds).min(axis=0), (means + 3 * sds).max(axis=0)
    for _ in range(24):
        middle: Floats = (low + high) / 2
        is_low = weights @ ndtr((middle - means) / sds) < share
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return middle
