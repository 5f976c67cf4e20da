"""Fitting the ratio of two Boatwright (1978) omega-square spectra, many resamplings at once.

Each channel has a level of its own. So neither a gain, nor a radiation pattern, nor a channel that drops out
at some frequency can bend the stack.
"""

from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.source.spectra import STEPS_PER_DECADE

# How far outside the band a corner is sought.
_BEYOND = np.log(4.0)
_GRID, _ROUNDS = 40, 25
_OCTAVE_STEPS = round(STEPS_PER_DECADE * np.log10(2))


def log_shape(log_hz: Floats, log_corners: Floats) -> Floats:
    """The logarithm of the ratio over its level. The last axis of `log_corners` is target, small event."""
    falls = 0.5 * np.logaddexp(0, 4 * (log_hz - log_corners[..., None]))
    shape: Floats = falls[..., 1, :] - falls[..., 0, :]
    return shape


def _slopes(log_hz: Floats, log_corners: Floats) -> Floats:
    """Of `log_shape`, by each corner."""
    slopes: Floats = (1 + np.tanh(2 * (log_hz - log_corners[..., None]))) * np.array([[1.0], [-1.0]])
    return slopes


class Misfit(NamedTuple):
    """The sum of squares of a shape m, levels removed, is m'Am - 2b'm and a constant. One for each draw."""

    a: Floats
    b: Floats

    @classmethod
    def of_channels(cls, log_ratio: Floats, weight: Floats) -> "Misfit":
        """Both have a row for each channel, and a column for each frequency."""
        share = weight / weight.sum(axis=1, keepdims=True)
        a = weight[:, :, None] * (np.eye(weight.shape[1]) - share[:, None, :])
        return cls(a, np.einsum("cfg,cg->cf", a, log_ratio))

    def summed(self, times: Floats) -> "Misfit":
        """Each row of `times` says how often each member counts."""
        return Misfit(np.tensordot(times, self.a, 1), times @ self.b)

    def of(self, shape: Floats) -> Floats:
        cost: Floats = np.vecdot(shape, (self.a @ shape[..., None])[..., 0] - 2 * self.b)
        return cost


def fit_corners(log_hz: Floats, stations: Misfit, times: Floats) -> Floats:
    """Both corners' logarithms for each row of `times`: a grid, then Levenberg-Marquardt."""
    limits = log_hz[0] - _BEYOND, log_hz[-1] + _BEYOND
    axis = np.linspace(*limits, _GRID)
    grid = axis[np.transpose(np.triu_indices(_GRID, 1))]
    shapes = log_shape(log_hz, grid)
    costs = np.vecdot(shapes @ stations.a - 2 * stations.b[:, None], shapes)
    corners: Floats = grid[(times @ costs).argmin(axis=1)]

    misfit, damping = stations.summed(times), np.full(len(times), 1e-2)
    cost = misfit.of(log_shape(log_hz, corners))
    for _ in range(_ROUNDS):
        slopes = _slopes(log_hz, corners)
        weighed = slopes @ misfit.a
        curvature = weighed @ slopes.mT
        descent = slopes @ misfit.b[..., None] - weighed @ log_shape(log_hz, corners)[..., None]
        ridge = (damping[:, None, None] * curvature + 1e-6) * np.eye(2)
        step = np.clip(np.linalg.solve(curvature + ridge, descent)[..., 0], -0.5, 0.5)
        trial = np.clip(corners + step, *limits)
        trial_cost = misfit.of(log_shape(log_hz, trial))
        is_better = (trial_cost < cost) & (trial[:, 0] < trial[:, 1])
        corners, cost = np.where(is_better[:, None], trial, corners), np.where(is_better, trial_cost, cost)
        damping *= np.where(is_better, 0.3, 5.0)
    return corners


def shape_error(log_hz: Floats, stations: Misfit, log_corners: Floats) -> float:
    """The standard error of the target's log corner, from how the stack departs from the model.

    A source that is not omega-square misleads all stations alike. Each octave's pull counts as independent.
    """
    a, slopes = stations.a.sum(axis=0), _slopes(log_hz, log_corners)
    influence = np.linalg.solve(slopes @ a @ slopes.T + 1e-2 * np.eye(2), slopes)[0]
    pulls = influence * (stations.b.sum(axis=0) - a @ log_shape(log_hz, log_corners))
    by_octave = np.convolve(pulls, np.ones(_OCTAVE_STEPS))
    return float(np.sqrt(by_octave @ by_octave / _OCTAVE_STEPS))
