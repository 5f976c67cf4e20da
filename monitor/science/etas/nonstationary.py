"""Kumazawa and Ogata's (2013, 2014) ETAS, in which the background mu(t) and productivity K0(t) both vary.

Both are piecewise linear. The roughness of their logarithms is penalised, with the two weights that minimise
ABIC; the error bands come from the curvature at the maximum.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.optimize import minimize

from monitor.science._jit import Floats, kernel
from monitor.science.etas import cascade, observations, omori
from monitor.science.etas.fitted import EtasFit
from monitor.science.etas.forecast import DRAWS, Simulator
from monitor.science.etas.observations import EVENT, Nodes, Observations
from monitor.science.etas.scoring import Trace, trace_of
from monitor.science.etas.simulators import CascadeSimulator, draw_normal

_MOST_KNOTS = 120
# Knots are evenly spaced on a clock that runs with the events, and by this share with time.
_TIME_SHARE = 0.25
# The size of a step from knot to knot, in the logarithm: from a constant to nearly free.
_LOG_STEP_LIMITS = (math.log(1e-3), math.log(3.0))
# Holds a level that the data do not need, such as K0 where nothing is triggered, in reach.
_LEVEL_SD = 5.0
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Curve:
    """At the knots, with a 95% band."""

    value: Floats
    lower: Floats
    upper: Floats


class _Design(NamedTuple):
    """For each knot: its part in mu, and the rate that its part in K0 triggers, at each node."""

    hats: sparse.csr_array
    triggered: Floats
    sums: Floats  # of each knot at the last node


class _Peak(NamedTuple):
    logs: Floats  # of mu at each knot, then of K0
    log_likelihood: float
    information: Floats
    abic: float


class NonstationaryFit(EtasFit):
    """`parameters` has the mean mu over time and the mean K0 over events. Outside the knots both are held."""

    def __init__(self, data: Observations, until_days: float, c: float, alpha: float, p: float) -> None:
        super().__init__(data, until_days)
        self._shape, data = (c, alpha, p), self.data
        event_days = data.time_days[data.is_observed(data.time_days)]
        self.knot_days = _knots(event_days, data.start_days, until_days)
        nodes = self._nodes(data, until_days)
        count = len(self.knot_days)

        exposures = np.zeros(count)
        design = self._design(data, nodes, np.zeros(count), np.empty(len(nodes.kind)), exposures)
        watched_days = np.diff(nodes.time_days, prepend=data.before_all_days) * nodes.watched
        halves = (watched_days + np.append(watched_days[1:], 0)) / 2
        self._mu_exposures, is_event = design.hats.T @ halves, nodes.kind == EVENT
        problem = _Problem(
            design.hats[is_event], design.triggered[is_event], np.append(self._mu_exposures, exposures)
        )
        self._sums = design.sums
        self._peak, self._log_steps = problem.choose_smoothness()
        self.abic_constant = problem.peak(np.full(2, _LOG_STEP_LIMITS[0]), problem.flat).abic
        self._covariance = np.linalg.inv(self._peak.information)
        self.log_likelihood = self._peak.log_likelihood

        values, sds = np.exp(self._peak.logs), np.sqrt(self._covariance.diagonal())
        bands = np.array([values, values * np.exp(-1.96 * sds), values * np.exp(1.96 * sds)])
        self.mu, self.k = Curve(*bands[:, :count]), Curve(*bands[:, count:])
        means = (
            block_diag(self._mu_exposures / watched_days.sum(), design.hats[is_event].mean(axis=0)) * values
        )
        errors = np.sqrt((means @ self._covariance @ means.T).diagonal()).tolist()
        self.parameters = dict(
            zip(("mu", "k", "c", "alpha", "p"), (*means.sum(axis=1).tolist(), c, alpha, p), strict=True)
        )
        self.standard_errors = dict(zip(self.parameters, (*errors, *[math.nan] * 3), strict=True))

    @property
    def details(self) -> dict[str, object]:
        steps = np.exp(self._log_steps).tolist()
        return {
            "abic": self._peak.abic,
            "abic_constant": self.abic_constant,
            "mu_step": steps[0],
            "k_step": steps[1],
        }

    def _nodes(self, data: Observations, until_days: float) -> Nodes:
        return observations.lay_nodes(
            data, data.before_all_days, until_days, np.append(self.knot_days, until_days)
        )

    def _design(
        self, data: Observations, nodes: Nodes, k: Floats, integrals: Floats, exposures: Floats
    ) -> _Design:
        place = np.interp(nodes.time_days, self.knot_days, np.arange(len(self.knot_days)))
        left = np.minimum(place.astype(np.int64), len(self.knot_days) - 2)
        right_share, rows = place - left, np.arange(len(place))
        entries = (
            np.append(1 - right_share, right_share),
            (np.append(rows, rows), np.append(left, left + 1)),
        )
        hats = sparse.csr_array(entries, shape=(len(place), len(self.knot_days)))
        c, alpha, p = self._shape
        triggered, sums = np.zeros(hats.shape), np.zeros((len(self.knot_days), omori.TERMS))
        outputs = (triggered, integrals, exposures, sums)
        _recurse(omori.weights(c, p), alpha, k, left, right_share, data.before_all_days, *nodes, *outputs)
        return _Design(hats, triggered, sums)

    def trace(self, data: Observations, until_days: float) -> Trace:
        nodes = self._nodes(data, until_days)
        integrals = np.empty(len(nodes.kind))
        design = self._design(data, nodes, self.k.value, integrals, np.zeros(len(self.knot_days)))
        background = design.hats @ self.mu.value
        between = (background + np.append(background[0], background[:-1])) / 2
        integrals += between * np.diff(nodes.time_days, prepend=data.before_all_days) * nodes.watched
        return trace_of(nodes, background + design.triggered @ self.k.value, integrals, background)

    def _simulator(self) -> Simulator:
        return _HeldSimulator(self._peak.logs, self._covariance, self._shape, self._sums)


class _HeldSimulator(CascadeSimulator):
    """mu and K0 stay as they were at the last knot."""

    def __init__(
        self, logs: Floats, covariance: Floats, shape: tuple[float, float, float], sums: Floats
    ) -> None:
        self._logs, self._covariance, self._shape = logs, covariance, shape
        self._by_knot = sums * omori.weights(shape[0], shape[2])

    def direct_events(self, end_days: float) -> float:
        mu, k = np.exp(self._logs).reshape(2, -1)
        return float(mu[-1] * end_days + k @ self._by_knot @ omori.lifetimes_days(end_days))

    def draw(self, rng: np.random.Generator) -> None:
        mu, k = np.exp(draw_normal(rng, self._logs, self._covariance)).reshape(2, -1, DRAWS)
        self.amplitudes, self.draws = k.T @ self._by_knot, np.zeros((DRAWS, cascade.COLUMNS))
        self.draws[:, cascade.MU], self.draws[:, cascade.K] = mu[-1], k[-1]
        self.draws[:, [cascade.C, cascade.ALPHA, cascade.P]] = self._shape


def _knots(event_days: Floats, start_days: float, end_days: float) -> Floats:
    days = np.concatenate(([start_days], event_days, [end_days]))
    clock = _TIME_SHARE * (days - start_days) / (end_days - start_days) + (1 - _TIME_SHARE) * np.linspace(
        0, 1, len(days)
    )
    count = min(_MOST_KNOTS, math.ceil(len(days) / (1 - _TIME_SHARE)))
    return np.unique(np.interp(np.linspace(0, 1, count), clock, days))


class _Problem:
    def __init__(self, hats: sparse.csr_array, triggered: Floats, exposures: Floats) -> None:
        self._columns, self._exposures = np.hstack([hats.toarray(), triggered]), exposures
        count = hats.shape[1]
        differences = np.diff(np.eye(count), axis=0)
        self._roughness, self._level = (
            differences.T @ differences,
            np.full((count, count), (_LEVEL_SD * count) ** -2),
        )
        # Half of the events as background, and half as aftershocks.
        halves = np.maximum(exposures.reshape(2, -1).sum(axis=1), 1e-9)
        self.flat = np.repeat(np.log(len(triggered) / 2 / halves), count)

    def peak(self, log_steps: Floats, logs: Floats) -> _Peak:
        precision = block_diag(*(self._roughness * math.exp(-2 * step) + self._level for step in log_steps))

        def evaluate(logs: Floats) -> tuple[float, float, Floats]:
            values, offset = np.exp(logs), logs - self.flat
            rates = self._columns @ values
            log_likelihood = float(np.log(rates).sum() - self._exposures @ values)
            return log_likelihood - 0.5 * float(offset @ precision @ offset), log_likelihood, rates

        height, log_likelihood, rates = evaluate(logs)
        for _ in range(100):
            values, slopes = np.exp(logs), self._columns / rates[:, None]
            score = values * (slopes.sum(axis=0) - self._exposures)
            information = slopes.T @ slopes * np.outer(values, values) + precision
            gradient = score - precision @ (logs - self.flat)
            step = cho_solve(cho_factor(information + np.diag(np.maximum(-score, 0))), gradient)
            if gradient @ step < _TOLERANCE:
                break
            step /= max(np.abs(step).max() / 2, 1)
            while (trial := evaluate(logs + step))[0] < height and np.abs(step).max() > 1e-9:
                step /= 2
            logs, (height, log_likelihood, rates) = logs + step, trial
        # Where a stretch has no events, what was expected there is the evidence.
        information += np.diag(np.maximum(-score, 0))
        evidence = height + 0.5 * (np.linalg.slogdet(precision)[1] - np.linalg.slogdet(information)[1])
        return _Peak(logs, log_likelihood, information, float(-2 * evidence + 2 * len(log_steps)))

    def choose_smoothness(self) -> tuple[_Peak, Floats]:
        found: list[tuple[_Peak, Floats]] = []

        def abic(log_steps: Floats) -> float:
            nearest = min(found, key=lambda pair: np.abs(pair[1] - log_steps).sum(), default=None)
            found.append((self.peak(log_steps, nearest[0].logs if nearest else self.flat), log_steps.copy()))
            return found[-1][0].abic

        # Either curve can explain a swarm, so start from whichever does it best.
        start = min(
            (np.log(steps) for steps in [(0.3, 0.02), (0.02, 0.3), (0.3, 0.3), (0.02, 0.02)]), key=abic
        )
        options = {"initial_simplex": [start, *(start + np.eye(2))], "xatol": 0.3, "fatol": 0.1, "maxfev": 40}
        minimize(abic, start, method="Nelder-Mead", bounds=[_LOG_STEP_LIMITS] * 2, options=options)
        return min(found, key=lambda pair: pair[0].abic)


@kernel
def _recurse(
    weights: Floats,
    alpha: float,
    k: Floats,
    left: NDArray[np.int64],
    right_share: Floats,
    now: float,
    time_days: Floats,
    kind: NDArray[np.int8],
    excess: Floats,
    watched: NDArray[np.bool_],
    triggered: Floats,
    integrals: Floats,
    exposures: Floats,
    sums: Floats,
) -> None:
    lost, tied = np.empty(omori.TERMS), np.zeros(len(k))
    for i in range(len(kind)):
        integrals[i] = 0.0
        omori.fill_lost(time_days[i] - now, lost)
        for j in range(left[i] + 2):
            joining = tied[j] if time_days[i] > now else 0.0
            tied[j] -= joining
            triggered[i, j], integral = omori.decay(sums[j], joining, weights, lost)
            exposures[j] += integral * watched[i]
            integrals[i] += k[j] * integral * watched[i]
        if kind[i] <= observations.TRIGGER:
            tied[left[i]] += (1 - right_share[i]) * math.exp(alpha * excess[i])
            tied[left[i] + 1] += right_share[i] * math.exp(alpha * excess[i])
        now = time_days[i]
    for j in range(len(k)):
        for term in range(omori.TERMS):
            sums[j, term] += tied[j]
