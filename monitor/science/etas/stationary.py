"""Ogata's ETAS with a constant background: the exact likelihood in O(N), and its maximum.

For a given shape (ln c, alpha, p) the best mu and k follow from one concave problem, so Newton's method runs
on the shape alone, with exact derivatives.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, zeta

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import observations, omori
from monitor.science.etas.observations import Nodes, Observations
from monitor.science.etas.parameters import Parameters

_LEAST, _MOST = np.array([np.log(omori.C_LIMITS_DAYS), omori.ALPHA_LIMITS, omori.P_LIMITS]).T
_LONGEST_STEP = np.array([2.5, 1.0, 0.4])
_STARTS = np.array([(-6.0, 1.2, 1.1), (-9.0, 0.5, 0.9), (-2.5, 2.5, 1.4), (0.0, 0.5, 2.0)])
# Few events can leave several hills, and are cheap to fit from every start.
_FEW_EVENTS = 3000
_TOLERANCE = 1e-7

# The triggered rate and its derivatives by the shape: which sum (by power of the magnitude) meets which row
# of `_weights`, for the value, the three slopes and the six curvatures.
_SUM = np.array([0, 0, 1, 0, 0, 1, 0, 2, 1, 0])
_ROW = np.array([0, 1, 0, 2, 3, 1, 4, 0, 2, 5])
_CURVATURES = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])


@dataclass(frozen=True, eq=False)
class StationaryFit:
    parameters: Parameters
    log_likelihood: float
    events: int
    covariance: Floats  # of mu, k, c, alpha and p; NaN for one that is at a limit or not determined


class _Point(NamedTuple):
    shape: Floats
    mu: float
    k: float
    log_likelihood: float
    gradient: Floats  # by mu, k and the shape
    information: Floats


def rates_and_integrals(parameters: Parameters, start_days: float, nodes: Nodes) -> tuple[Floats, Floats]:
    """At each node, the rate just before it and the rate's integral over the watched time since the last."""
    weights = parameters.k * omori.weights(parameters.c, parameters.p)
    triggered, integrals = np.empty((2, len(nodes.kind)))
    _recurse(weights, parameters.alpha, start_days, *nodes, triggered, integrals)
    watched_days = np.diff(nodes.time_days, prepend=start_days) * nodes.watched
    return parameters.mu + triggered, parameters.mu * watched_days + integrals


def fit_stationary(data: Observations, until_days: float) -> StationaryFit:
    """The maximum of the likelihood, with no prior."""
    problem = _Problem(data, until_days)
    if not problem.events or not problem.watched_days > 0:
        raise ValueError("there are no events to fit")
    best = problem.climb(_STARTS[0])
    if problem.events < _FEW_EVENTS or best.k == 0:
        best = max([best, *map(problem.climb, _STARTS[1:])], key=lambda point: point.log_likelihood)
    log_c, alpha, p = best.shape.tolist()
    parameters = Parameters(best.mu, float(best.k), math.exp(log_c), alpha, p)
    return StationaryFit(parameters, best.log_likelihood, problem.events, _covariance(best))


def _covariance(point: _Point) -> Floats:
    inside = (point.shape > _LEAST) & (point.shape < _MOST) & (point.k > 0)
    free = np.flatnonzero([point.mu > 0, point.k > 0, *inside])
    covariance = np.full((5, 5), np.nan)
    information = point.information[np.ix_(free, free)]
    if (information.diagonal() > 0).all():
        scale = np.outer(*[information.diagonal() ** -0.5] * 2)
        if np.linalg.eigvalsh(information * scale).min() > 1e-10:
            covariance[np.ix_(free, free)] = np.linalg.inv(information * scale) * scale
    by_c = np.array([1, 1, math.exp(point.shape[0]), 1, 1])
    covariance *= np.outer(by_c, by_c)
    return covariance


class _Problem:
    def __init__(self, data: Observations, until_days: float) -> None:
        self.start_days = data.before_all_days
        self.nodes = observations.lay_nodes(data, self.start_days, until_days, np.array([until_days]))
        self.events = int(np.count_nonzero(self.nodes.kind == observations.EVENT))
        self.watched_days = float(np.diff(self.nodes.time_days, prepend=self.start_days) @ self.nodes.watched)
        self.triggered = np.empty((self.events, len(_SUM)))

    def at(self, shape: Floats) -> _Point:
        weights, gone = _weights(math.exp(shape[0]), shape[2]), np.zeros((3, omori.TERMS))
        _recurse_with_derivatives(weights, shape[1], self.start_days, *self.nodes, self.triggered, gone)
        totals = (gone[_SUM] * weights[_ROW] / omori.RATES_PER_DAY).sum(axis=1)
        share = _best_share(self.triggered, self.watched_days / totals[0]) if totals[0] > 0 else 0.0
        mu = self.events * (1 - share) / self.watched_days
        k = self.events * share / totals[0] if share else 0.0

        sums, products = np.zeros(len(_SUM)), np.zeros((5, 5))
        log_rates, inverse_rates = _accumulate(self.triggered, mu, k, sums, products)
        sums -= totals
        gradient = np.array([inverse_rates - self.watched_days, sums[0], *(k * sums[1:4])])
        curvature = np.zeros((5, 5))
        curvature[1, 2:] = curvature[2:, 1] = sums[1:4]
        curvature[2:, 2:] = k * sums[_CURVATURES]
        return _Point(shape, mu, k, log_rates - self.events, gradient, products - curvature)

    def climb(self, shape: Floats) -> _Point:
        point = self.at(shape)
        for _ in range(200):
            if point.k == 0:
                break
            step = _newton_step(point)
            if point.gradient[2:] @ step < _TOLERANCE:
                break
            step /= max(np.abs(step / _LONGEST_STEP).max(), 1)
            for _ in range(12):
                trial = self.at(np.clip(point.shape + step, _LEAST, _MOST))
                if trial.log_likelihood > point.log_likelihood:
                    break
                step /= 3
            else:
                break
            point = trial
        return point


def _newton_step(point: _Point) -> Floats:
    rates = slice(0 if point.mu > 0 else 1, 2)
    information, gradient = point.information, point.gradient[2:]
    scale = information.diagonal()[rates] ** -0.5
    coupling = information[rates, 2:] * scale[:, None]
    inverse = np.linalg.pinv(information[rates, rates] * np.outer(scale, scale), hermitian=True)
    profile = information[2:, 2:] - coupling.T @ inverse @ coupling
    moving = np.where(gradient > 0, point.shape < _MOST, point.shape > _LEAST)
    # Where the surface curves the wrong way, still go uphill.
    curvatures, axes = np.linalg.eigh(profile[np.ix_(moving, moving)])
    step = np.zeros(3)
    step[moving] = axes @ (gradient[moving] @ axes / np.maximum(np.abs(curvatures), 1e-9))
    return step


def _weights(c: float, p: float) -> Floats:
    """The exponentials' weights, and their derivatives by ln c, p, ln c twice, both, and p twice."""
    by_c, by_p = -c * omori.RATES_PER_DAY, omori.LOG_RATES - digamma(p)
    by_p_twice = np.full(omori.TERMS, -zeta(2, p))
    ratio = 1 / -math.expm1(-p * omori.STEP)
    by_p[0] = by_p[1] - omori.STEP * ratio
    by_p_twice[0] += omori.STEP**2 * ratio * (ratio - 1)
    factors = [np.ones(omori.TERMS), by_c, by_p, by_c * (by_c + 1), by_c * by_p, by_p**2 + by_p_twice]
    return omori.weights(c, p) * np.array(factors)


@kernel
def _best_share(triggered: Floats, scale: float) -> float:
    """The share f of triggered events that maximises the sum of ln(1 - f + f g)."""
    at_none = at_all = 0.0
    for i in range(len(triggered)):
        at_none += triggered[i, 0] * scale - 1
        at_all += 1 - 1 / (triggered[i, 0] * scale + 1e-100)
    if at_none <= 0 or at_all >= 0:
        return 0.0 if at_none <= 0 else 1.0
    low, high, share = 0.0, 1.0, 0.5
    for _ in range(100):
        slope = curvature = 0.0
        for i in range(len(triggered)):
            lift = triggered[i, 0] * scale - 1
            slope += lift / (1 + share * lift)
            curvature += (lift / (1 + share * lift)) ** 2
        if slope * slope < 1e-12 * curvature:
            break
        low, high = (share, high) if slope > 0 else (low, share)
        share += slope / curvature
        share = share if low < share < high else (low + high) / 2
    return share


@kernel
def _accumulate(
    triggered: Floats, mu: float, k: float, sums: Floats, products: Floats
) -> tuple[float, float]:
    log_rates = inverse_rates = 0.0
    slopes = np.empty(5)
    for i in range(len(triggered)):
        rate = mu + k * triggered[i, 0]
        log_rates += math.log(rate)
        inverse_rates += 1 / rate
        for j in range(10):
            sums[j] += triggered[i, j] / rate
        slopes[0], slopes[1] = 1 / rate, triggered[i, 0] / rate
        for j in range(1, 4):
            slopes[j + 1] = k * triggered[i, j] / rate
        for a in range(5):
            for b in range(5):
                products[a, b] += slopes[a] * slopes[b]
    return log_rates, inverse_rates


@kernel
def _recurse(
    weights: Floats,
    alpha: float,
    now: float,
    time_days: Floats,
    kind: NDArray[np.int8],
    excess: Floats,
    watched: NDArray[np.bool_],
    triggered: Floats,
    integrals: Floats,
) -> None:
    sums, lost, tied = np.zeros(omori.TERMS), np.empty(omori.TERMS), 0.0
    for i in range(len(kind)):
        joining = tied if time_days[i] > now else 0.0
        omori.fill_lost(time_days[i] - now, lost)
        triggered[i], integral = omori.decay(sums, joining, weights, lost)
        integrals[i] = integral * watched[i]
        tied += math.exp(alpha * excess[i]) * (kind[i] <= observations.TRIGGER) - joining
        now = time_days[i]


@kernel
def _recurse_with_derivatives(
    weights: Floats,
    alpha: float,
    now: float,
    time_days: Floats,
    kind: NDArray[np.int8],
    excess: Floats,
    watched: NDArray[np.bool_],
    triggered: Floats,
    gone_out: Floats,
) -> None:
    # Local arrays of a known size, which the compiler can tell apart and so vectorise.
    terms = omori.TERMS
    w, sums, gone, lost = weights.copy().ravel(), np.zeros(3 * terms), np.zeros(3 * terms), np.empty(terms)
    # Events of one instant do not trigger each other, so they join the sums only once time moves on.
    tied0 = tied1 = tied2 = 0.0
    v = vc = va = vp = vcc = vca = vcp = vaa = vap = vpp = 0.0
    event = 0
    for i in range(len(kind)):
        if time_days[i] > now:
            omori.fill_lost(time_days[i] - now, lost)
            counted = 1.0 * watched[i]
            v = vc = va = vp = vcc = vca = vcp = vaa = vap = vpp = 0.0
            for k in range(terms):
                s0, s1, s2 = sums[k] + tied0, sums[terms + k] + tied1, sums[2 * terms + k] + tied2
                gone[k] += counted * lost[k] * s0
                gone[terms + k] += counted * lost[k] * s1
                gone[2 * terms + k] += counted * lost[k] * s2
                s0, s1, s2 = s0 * (1 - lost[k]), s1 * (1 - lost[k]), s2 * (1 - lost[k])
                sums[k], sums[terms + k], sums[2 * terms + k] = s0, s1, s2
                v, va, vaa = v + w[k] * s0, va + w[k] * s1, vaa + w[k] * s2
                vc, vca = vc + w[terms + k] * s0, vca + w[terms + k] * s1
                vp, vap = vp + w[2 * terms + k] * s0, vap + w[2 * terms + k] * s1
                vcc, vcp, vpp = (
                    vcc + w[3 * terms + k] * s0,
                    vcp + w[4 * terms + k] * s0,
                    vpp + w[5 * terms + k] * s0,
                )
            tied0 = tied1 = tied2 = 0.0
            now = time_days[i]
        if kind[i] == observations.EVENT:
            for j, value in enumerate((v, vc, va, vp, vcc, vca, vcp, vaa, vap, vpp)):
                triggered[event, j] = value
            event += 1
        if kind[i] <= observations.TRIGGER:
            weight = math.exp(alpha * excess[i])
            tied0, tied1, tied2 = tied0 + weight, tied1 + weight * excess[i], tied2 + weight * excess[i] ** 2
    for k in range(3 * terms):
        gone_out[k // terms, k % terms] = gone[k]
