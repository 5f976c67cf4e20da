"""The point-process likelihood of a catalog under a stress that is known only with errors.

The rate is r times the rate-and-state response, plus aftershocks. For a given sensitivity (e-folds of rate
for each MPa of geodetic stress) all else is integrated out by Laplace's method. Each of those coordinates
has a standard normal prior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import expit

from monitor.numeric import Floats
from monitor.science.etas import observations, omori
from monitor.science.etas.observations import Observations
from monitor.science.etas.parameters import Parameters
from monitor.science.etas.stationary import rates_and_integrals
from monitor.science.slip.episodes import Episodes

# Aftershocks are a mixture of these Omori laws, each c in days, alpha and p.
_KERNELS = ((0.002, 1.0, 1.05), (0.002, 2.2, 1.05), (0.02, 1.0, 1.4), (0.02, 2.2, 1.4))
# Of each: direct aftershocks in 30 days of an event one unit above m_min.
_USUAL_PRODUCTIVITY, _PRODUCTIVITY_SD = 0.05, 1.5
_RESTING_SD = 3.0
# The record may not begin quite in steady state; in e-folds of rate.
_START_SD = 0.2
_CELLS = 120  # by time, and as many again by change of stress
_MOST_MODES = 24
_TOLERANCE = 2e-3

RESTING, RELAXATION, START = range(3)
_WEIGHTS = slice(3, 3 + len(_KERNELS))
_MODES = slice(_WEIGHTS.stop, None)


class Peak(NamedTuple):
    """The best coordinates for one sensitivity."""

    coordinates: Floats
    log_evidence: float
    relaxation_variance: float
    resting_per_day: float
    driven: float  # the events expected in the observed time, aftershocks aside
    triggered: float


class Likelihood:
    """`ratio_error` is that of ln(scale of the stress / stressing rate), which sets the relaxation time."""

    def __init__(
        self,
        data: Observations,
        episodes: Episodes,
        until_days: float,
        stressing_rate_mpa_per_day: float,
        ratio_error: float,
    ) -> None:
        self.edges_days = _edges_days(episodes, data.start_days, until_days)
        self._stressing_rate, self._ratio_error = stressing_rate_mpa_per_day, ratio_error
        self._widths_days = np.diff(self.edges_days)
        middles_days = self.edges_days[:-1] + self._widths_days / 2
        self._stress_mpa = episodes.at(middles_days) - episodes.at(self.edges_days[:1])
        variances, modes = np.linalg.eigh(episodes.covariance(middles_days))
        self._modes_mpa = (modes * np.sqrt(np.maximum(variances, 0)))[:, -_MOST_MODES:]

        nodes = observations.lay_nodes(data, data.before_all_days, until_days, self.edges_days)
        cells = np.clip(self.edges_days.searchsorted(nodes.time_days) - 1, 0, len(middles_days) - 1)
        is_event = nodes.kind == observations.EVENT
        watched_days = np.diff(nodes.time_days, prepend=data.before_all_days) * nodes.watched
        self._watched_days = self._by_cell(cells, watched_days)
        self._cells = cells[is_event]
        rates, integrals = [], []
        for c_days, alpha, p in _KERNELS:
            k = _USUAL_PRODUCTIVITY * math.exp(-alpha) / float(omori.integral(c_days, p, 30.0))
            rate, integral = rates_and_integrals(
                Parameters(0.0, k, c_days, alpha, p), data.before_all_days, nodes
            )
            rates.append(rate[is_event])
            integrals.append(integral.sum())
        self._aftershock_rates, self._aftershocks = np.array(rates).T, np.array(integrals)
        self._mean_per_day = len(self._cells) / self._watched_days.sum()
        self.origin = np.zeros(_WEIGHTS.stop + self._modes_mpa.shape[1])

    def _by_cell(self, cells: np.ndarray, values: Floats) -> Floats:
        return np.bincount(cells, values, len(self._widths_days)).astype(float)

    def climb(self, per_mpa: float, coordinates: Floats) -> Peak:
        """Newton's method. A sensitivity of 0 gives the catalog that does not follow the stress."""
        value = self._log_posterior(per_mpa, coordinates)
        for _ in range(40):
            gradient, curvatures, axes = self._slopes(per_mpa, coordinates)
            step = axes @ (gradient @ axes / curvatures)
            if gradient @ step < _TOLERANCE:
                break
            step /= max(np.abs(step).max() / 1.5, 1)
            for _ in range(10):
                if (trial := self._log_posterior(per_mpa, coordinates + step)) > value:
                    break
                step /= 3
            else:
                break
            coordinates, value = coordinates + step, trial
        return Peak(
            coordinates,
            value - float(np.log(curvatures).sum()) / 2,
            float(axes[RELAXATION] ** 2 @ (1 / curvatures)),
            self._mean_per_day * math.exp(_RESTING_SD * coordinates[RESTING]),
            float(self._response(per_mpa, coordinates)[0] @ self._watched_days),
            float(self._aftershocks @ np.exp(_PRODUCTIVITY_SD * coordinates[_WEIGHTS])),
        )

    def relaxation_days(self, per_mpa: float, coordinates: Floats) -> float:
        return math.exp(self._ratio_error * coordinates[RELAXATION]) / (per_mpa * self._stressing_rate)

    def _response(self, per_mpa: float, coordinates: Floats) -> tuple[Floats, Floats]:
        """The mean rate in each cell, and the logarithm y with which it expects r ta ln(1 + e^y) events."""
        resting = self._mean_per_day * math.exp(_RESTING_SD * coordinates[RESTING])
        if not per_mpa:
            return np.full(len(self._widths_days), resting), np.empty(0)
        widths = self._widths_days / self.relaxation_days(per_mpa, coordinates)
        stress = per_mpa * (self._stress_mpa + self._modes_mpa @ coordinates[_MODES])
        pieces = stress + _START_SD * coordinates[START] + widths.cumsum() + np.log(-np.expm1(-widths))
        growth = np.maximum(pieces - np.logaddexp.accumulate(np.append(0.0, pieces[:-1])), -200.0)
        return resting * np.logaddexp(0.0, growth) / widths, growth

    def _log_posterior(self, per_mpa: float, coordinates: Floats) -> float:
        rates, weights = (
            self._response(per_mpa, coordinates)[0],
            np.exp(_PRODUCTIVITY_SD * coordinates[_WEIGHTS]),
        )
        at_events = rates[self._cells] + self._aftershock_rates @ weights
        expected = rates @ self._watched_days + self._aftershocks @ weights
        return float(np.log(at_events).sum() - expected - coordinates @ coordinates / 2)

    def _jacobian(self, per_mpa: float, coordinates: Floats, growth: Floats) -> Floats:
        """Of the logarithm of each cell's rate."""
        jacobian = np.zeros((len(self._widths_days), len(coordinates)))
        if per_mpa:
            widths = self._widths_days / self.relaxation_days(per_mpa, coordinates)
            pieces, shares = np.zeros_like(jacobian), expit(growth)
            by_width = widths * np.exp(-widths) / -np.expm1(-widths)
            pieces[:, RELAXATION] = -self._ratio_error * (widths.cumsum() + by_width)
            pieces[:, START], pieces[:, _MODES] = _START_SD, per_mpa * self._modes_mpa
            # The slope of the running sum's logarithm is a running mean of its pieces' slopes.
            bands = np.array([np.ones(len(shares)), np.append(shares[1:] - 1, 0.0)])
            pieces[1:] -= solve_banded((1, 0), bands, shares[:, None] * pieces, check_finite=False)[:-1]
            jacobian = pieces * (shares / np.logaddexp(0.0, growth))[:, None]
            jacobian[:, RELAXATION] += self._ratio_error
        jacobian[:, RESTING] = _RESTING_SD
        return jacobian

    def _slopes(self, per_mpa: float, coordinates: Floats) -> tuple[Floats, Floats, Floats]:
        """The gradient, and the curvatures with their axes; none is less than the prior's."""
        rates, growth = self._response(per_mpa, coordinates)
        jacobian = self._jacobian(per_mpa, coordinates, growth)
        weights = np.exp(_PRODUCTIVITY_SD * coordinates[_WEIGHTS])
        at_events = rates[self._cells] + self._aftershock_rates @ weights
        driven, triggered = (
            rates[self._cells] / at_events,
            self._aftershock_rates * weights / at_events[:, None],
        )
        surplus = self._by_cell(self._cells, driven) - rates * self._watched_days
        triggered_surplus = triggered.sum(axis=0) - self._aftershocks * weights
        gradient = surplus @ jacobian - coordinates
        gradient[_WEIGHTS] += _PRODUCTIVITY_SD * triggered_surplus

        information = (jacobian.T * (self._by_cell(self._cells, driven**2) - surplus)) @ jacobian
        shared = np.array([self._by_cell(self._cells, driven * share) for share in triggered.T])
        information[_WEIGHTS] = _PRODUCTIVITY_SD * shared @ jacobian
        information[:, _WEIGHTS] = information[_WEIGHTS].T
        information[_WEIGHTS, _WEIGHTS] = _PRODUCTIVITY_SD**2 * (
            triggered.T @ triggered - np.diag(triggered_surplus)
        )
        curvatures, axes = np.linalg.eigh(information)
        return gradient, 1 + np.maximum(curvatures, 0), axes


def _edges_days(episodes: Episodes, start_days: float, until_days: float) -> Floats:
    """Cells in which the stress is taken as constant: short where it moves."""
    days = np.unique(np.clip([start_days, *episodes.time_days, until_days], start_days, until_days))
    travel = np.append(0.0, np.abs(np.diff(episodes.at(days))).cumsum())
    # The rate falls fastest just after the stress has risen, so time counts for more there.
    since_days = np.full(len(days), until_days - start_days)
    for first, last in episodes.time_days[episodes.spans]:
        since_days = np.where(days >= first, np.maximum(days - last, 0) + last - first, since_days)
    time = np.append(0.0, np.log1p(np.diff(days) / since_days[:-1]).cumsum())
    progress = time / time[-1] + travel / (travel[-1] or 1.0)
    return np.unique(np.interp(np.linspace(0, progress[-1], 2 * _CELLS + 1), progress, days))
