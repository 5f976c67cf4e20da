"""Kumazawa and Ogata's (2013, 2014) ETAS, in which the background mu(t) and productivity K0(t) both vary.

Both are piecewise linear. The roughness of their logarithms is penalised, with the two weights that minimise
ABIC. The error bands come from the curvature at the maximum and the uncertainty of those weights.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import block_diag

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import cascade, observations, omori
from monitor.science.etas.fitted import EtasFit
from monitor.science.etas.forecast import DRAWS, Simulator
from monitor.science.etas.observations import EVENT, Nodes, Observations
from monitor.science.etas.penalised import PenalisedFit
from monitor.science.etas.scoring import Trace, trace_of
from monitor.science.etas.simulators import CascadeSimulator, draw_normal

_MOST_KNOTS = 120
# Knots are evenly spaced on a clock that runs with the events, and by this share with time.
_TIME_SHARE = 0.25
# Of the mean spacing: knots that all but coincide would make the penalty singular.
_LEAST_SPACING = 1e-3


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


class NonstationaryFit(EtasFit):
    """`parameters` has the mean mu over time and the mean K0 over events. Outside the knots both are held."""

    def __init__(self, data: Observations, until_days: float, c: float, alpha: float, p: float) -> None:
        super().__init__(data, until_days)
        if not self.events or not until_days > data.start_days:
            raise ValueError("there are no events to fit")
        self._shape, data = (c, alpha, p), self.data
        limits = {"c": omori.C_LIMITS_DAYS, "alpha": omori.ALPHA_LIMITS, "p": omori.P_LIMITS}
        for (name, (least, most)), value in zip(limits.items(), self._shape, strict=True):
            if not least * (1 - 1e-9) <= value <= most * (1 + 1e-9):
                raise ValueError(f"{name} must be from {least:g} to {most:g}")
        event_days = data.time_days[data.is_observed(data.time_days)]
        self.knot_days = _knots(event_days, data.start_days, until_days)
        nodes = self._nodes(data, until_days)
        count = len(self.knot_days)

        exposures = np.zeros(count)
        design = self._design(data, nodes, np.zeros(count), np.empty(len(nodes.kind)), exposures)
        watched_days = np.diff(nodes.time_days, prepend=data.before_all_days) * nodes.watched
        halves = (watched_days + np.append(watched_days[1:], 0)) / 2
        mu_exposures, is_event = design.hats.T @ halves, nodes.kind == EVENT
        columns = np.hstack([design.hats[is_event].toarray(), design.triggered[is_event]])
        # Half of the events as background, and half an aftershock for each.
        offspring = np.exp(alpha * nodes.excess[is_event]).mean() * omori.integral(
            c, p, until_days - data.start_days
        )
        levels = 0.5 * np.array([self.events / watched_days.sum(), 1 / offspring])
        problem = _problem(columns, np.append(mu_exposures, exposures), levels, self.knot_days)
        self._sums, self._peak = design.sums, problem.best()
        self._abic_constant = problem.abic_constant()
        self._logs, lower, upper, self._covariance = problem.posterior(self._peak)
        self.log_likelihood = problem.log_likelihood(np.exp(self._logs))

        values, bands = np.exp(self._logs), np.exp([self._logs, lower, upper])
        self.mu, self.k = Curve(*bands[:, :count]), Curve(*bands[:, count:])
        means = block_diag(mu_exposures / watched_days.sum(), design.hats[is_event].mean(axis=0)) * values
        errors = np.sqrt((means @ self._covariance @ means.T).diagonal()).tolist()
        self.parameters = dict(
            zip(("mu", "k", "c", "alpha", "p"), (*means.sum(axis=1).tolist(), c, alpha, p), strict=True)
        )
        self.standard_errors = dict(zip(self.parameters, (*errors, *[math.nan] * 3), strict=True))

    @property
    def details(self) -> dict[str, object]:
        steps = np.exp(self._peak.log_steps).tolist()
        curves = {"time_days": self.knot_days.tolist()}
        for name, curve in (("mu", self.mu), ("k", self.k)):
            columns = {name: curve.value, f"{name}_lower": curve.lower, f"{name}_upper": curve.upper}
            curves |= {key: column.tolist() for key, column in columns.items()}
        return {
            "abic": self._peak.abic,
            "abic_constant": self._abic_constant,
            "mu_step": steps[0],
            "k_step": steps[1],
            "peak_branching_ratio": self.branching_ratio * float(self.k.value.max()) / self.parameters["k"],
            "curves": curves,
        }

    def rate_per_day(self, time_days: Floats) -> Floats:
        """The whole rate just before each of these times, which are in order and inside the fit."""
        data = self.data
        nodes = observations.lay_nodes(data, data.before_all_days, self.until_days, marks_days=time_days)
        design = self._design(
            data, nodes, self.k.value, np.empty(len(nodes.kind)), np.zeros(len(self.knot_days))
        )
        rates = design.hats @ self.mu.value + design.triggered @ self.k.value
        marked: Floats = rates[nodes.kind == observations.MARK]
        return marked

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
        return _HeldSimulator(self._logs, self._covariance, self._shape, self._sums)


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
        offsets = draw_normal(rng, np.zeros(len(self._logs)), self._covariance)
        # Counts limit a rate from above as a gamma law does (Wilson and Hilferty), not as a log-normal.
        offsets = np.minimum(offsets, 3 * np.log1p(np.abs(offsets) / 3))
        mu, k = np.exp(self._logs[:, None] + offsets).reshape(2, -1, DRAWS)
        self.amplitudes, self.draws = k.T @ self._by_knot, np.zeros((DRAWS, cascade.COLUMNS))
        self.draws[:, cascade.MU], self.draws[:, cascade.K] = mu[-1], k[-1]
        self.draws[:, [cascade.C, cascade.ALPHA, cascade.P]] = self._shape


def _problem(columns: Floats, exposures: Floats, levels: Floats, knot_days: Floats) -> PenalisedFit:
    """K0 wanders from knot to knot. If mu did, it would be free to follow each burst of aftershocks."""
    spans_days, even = np.diff(knot_days), np.ones(len(knot_days) - 1)
    by_time = np.maximum(spans_days / spans_days.mean(), _LEAST_SPACING)
    return PenalisedFit(columns, exposures, levels, np.array([by_time, even]))


def _knots(event_days: Floats, start_days: float, end_days: float) -> Floats:
    days = np.concatenate(([start_days], event_days, [end_days]))
    clock = _TIME_SHARE * (days - start_days) / (end_days - start_days) + (1 - _TIME_SHARE) * np.linspace(
        0, 1, len(days)
    )
    count = min(_MOST_KNOTS, math.ceil(len(days) / (1 - _TIME_SHARE)))
    return np.unique(np.interp(np.linspace(0, 1, count), clock, days))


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
