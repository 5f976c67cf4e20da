"""Fitting a filtered model: the mode of prior times likelihood, by Fisher scoring."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.etas import dynamics, filter
from monitor.science.etas.observations import EVENT, Observations
from monitor.science.etas.parameters import (
    ALPHA,
    LEAST,
    LOG_DECAY,
    LOG_GAIN,
    LOG_MU,
    LOG_PRODUCTIVITY,
    LOG_THRESHOLD,
    MOST,
    PRIOR_MEAN,
    PRIOR_SD,
    Belief,
    Model,
)
from monitor.science.magnitudes import MagnitudeLaw, fit_magnitude_law

_DIFFERENCE = 1e-5
_LONGEST_STEP_SD = 1.5
# How far the resting rate may lie from the reference rate's background share, in its logarithm.
_REFERENCE_SD = 0.25
_KNOWN_GAIN_SD = 0.5
_USUAL_BACKGROUND_SHARE = 0.75
_LEAST_BACKGROUND_SHARE = 0.4
_DOUBTFUL_SHARE = 0.5
_DOUBTFUL_LEVEL = 0.2
_HOPELESS_DROP = 50.0
_ORDINARY_EXCESS = np.arange(0, 2.5, 0.1)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Fitted parameters with their uncertainty, and the magnitudes' law."""

    belief: Belief
    magnitudes: MagnitudeLaw
    events: int
    watched_days: float
    log_likelihood: float


def first_belief(
    model: Model,
    events: int = 0,
    watched_days: float = 1.0,
    driver_scale: float = 1.0,
    background_share: float = _USUAL_BACKGROUND_SHARE,
) -> Belief:
    """The prior. The data give it only the orders of magnitude that depend on units and on `m_min`."""
    mean, sd = PRIOR_MEAN.copy(), PRIOR_SD.copy()
    rate_per_day = (events + 1) / max(watched_days, filter.TICK_DAYS)
    share = background_share if model.aftershocks else 1.0
    mean[LOG_MU] = math.log(share * (model.reference_rate_per_day or rate_per_day))
    mean[LOG_GAIN] = math.log(0.3 * rate_per_day / driver_scale)
    if model.beta:
        mean[LOG_GAIN], sd[LOG_GAIN] = math.log(model.beta) - mean[LOG_DECAY], _KNOWN_GAIN_SD
    if model.reference_rate_per_day:
        sd[LOG_MU] = _REFERENCE_SD if model.aftershocks else 1e-6
    return Belief(np.clip(mean, LEAST, MOST), np.diag(sd**2))


class _Point(NamedTuple):
    height: float  # the logarithm of prior times likelihood
    log_likelihood: float
    log_rates: Floats
    coordinates: Floats


class _Objective:
    def __init__(self, model: Model, state: filter.State, data: Observations, until_days: float) -> None:
        self.model, self.state, self.data = model, state, data
        self.until_days = until_days
        self.nodes = filter.lay_nodes(data, state, until_days, np.array([until_days]))
        self.is_event = self.nodes.kind == EVENT
        self._events = np.flatnonzero(self.is_event)
        self.watched_days = float(np.diff(self.nodes.time_days, prepend=state.time_days) @ self.nodes.watched)

    def run(self, coordinates: Floats) -> filter.Run:
        return filter.run(self.model.parameters(coordinates), self.state, self.data, self.nodes)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """For each row of coordinates, the log-likelihood, and the logarithm of the rate at each event."""
        integrals, rates = np.empty(len(points)), np.empty((len(points), len(self._events)))
        columns = self.model.parameter_columns(points.T)
        for row, notes in enumerate(filter.notes_for_each(columns, self.state, self.data, self.nodes)):
            integrals[row], rates[row] = notes[:, filter.INTEGRAL].sum(), notes[:, filter.RATE][self._events]
        log_rates = np.log(rates, out=rates)
        return log_rates.sum(axis=1) - integrals, log_rates

    def highest(self, points: list[Floats], prior: Belief) -> _Point:
        log_likelihoods, log_rates = self(np.array(points))
        free = self.model.free
        offsets = (np.array(points) - prior.mean)[:, free].T
        penalties = 0.5 * (offsets * np.linalg.solve(prior.covariance[free][:, free], offsets)).sum(axis=0)
        heights = np.where(np.isfinite(log_likelihoods), log_likelihoods - penalties, -math.inf)
        best = heights.argmax()
        return _Point(float(heights[best]), float(log_likelihoods[best]), log_rates[best], points[best])

    def median_level(self, coordinates: Floats, time_days: Floats) -> float:
        nodes = filter.lay_nodes(self.data, self.state, time_days[-1], time_days)
        marks = filter.run(self.model.parameters(coordinates), self.state, self.data, nodes).marks
        return float(np.median(marks.active.sum(axis=2) @ dynamics.LEVELS))


def _background_share(coordinates: Floats) -> float:
    """The share of events in ordinary times that are not aftershocks. A great sequence is not ordinary."""
    weights = 10**-_ORDINARY_EXCESS
    productivity = np.exp(coordinates[LOG_PRODUCTIVITY] + coordinates[ALPHA] * (_ORDINARY_EXCESS - 1))
    return 1 - float(productivity @ weights / weights.sum())


def fit(
    model: Model,
    state: filter.State,
    data: Observations,
    until_days: float,
    prior: Belief | None = None,
    guess: Floats | None = None,
    tolerance: float = 1e-3,
) -> tuple[Estimate, filter.State]:
    """Fit to the data after `state`, and give the state that the fit leads to."""
    data = data.between(state.time_days, until_days)
    objective = _Objective(model, state, data, until_days)
    events = int(objective.is_event.sum())
    driver_scale = float(np.abs(data.driver_value).sum()) / max(len(data.driver_value), 1) or 1.0
    scaled = first_belief(model, events, objective.watched_days, driver_scale)
    if prior is None and model.reference_rate_per_day and model.aftershocks:
        if guess is None:
            guess = _climb(objective, scaled, _starts(model, scaled, None), 0.1).belief.mean
        share = max(_background_share(guess), _LEAST_BACKGROUND_SHARE)
        scaled = first_belief(model, events, objective.watched_days, driver_scale, share)
    prior = _rescaled(prior, scaled)
    top = _climb(objective, prior, _starts(model, prior, guess), tolerance)
    if model.name != "stationary":
        top = _highest_of_other_hills(objective, prior, top, tolerance)
    _, belief, log_likelihood = top
    magnitudes = fit_magnitude_law(objective.nodes.excess[objective.is_event] + data.m_min, data.m_min)
    return Estimate(belief, magnitudes, events, objective.watched_days, log_likelihood), objective.run(
        belief.mean
    ).state


def _rescaled(prior: Belief | None, scaled: Belief) -> Belief:
    if prior is None:
        return scaled
    # A driver that has not yet moved has taught nothing, not even its unit.
    if prior.covariance[LOG_GAIN, LOG_GAIN] > 0.99 * PRIOR_SD[LOG_GAIN] ** 2:
        mean = prior.mean.copy()
        mean[LOG_GAIN] = scaled.mean[LOG_GAIN]
        return Belief(mean, prior.covariance)
    return prior


class _Top(NamedTuple):
    height: float  # the logarithm of prior times likelihood
    belief: Belief
    log_likelihood: float


def _climb(objective: _Objective, prior: Belief, starts: list[Floats], tolerance: float) -> _Top:
    """From the highest of the starts."""
    free = objective.model.free
    block = np.ix_(free, free)
    precision = np.linalg.inv(prior.covariance[block])
    nudges = _DIFFERENCE * np.eye(len(prior.mean))[free]
    height, log_likelihood, log_rates, here = objective.highest(starts, prior)
    stretch = 1.0
    for _ in range(100):
        nudged_likelihoods, nudged_rates = objective(here + nudges)
        slopes = (nudged_rates - log_rates) / _DIFFERENCE
        gradient = (nudged_likelihoods - log_likelihood) / _DIFFERENCE
        gradient -= precision @ (here - prior.mean)[free]
        information = slopes @ slopes.T + precision
        # With few events the expected count says more about the resting rate than the events do.
        if free[0] == LOG_MU:
            information[0, 0] += max(-gradient[0], 0.0)

        moving = np.where(gradient > 0, here[free] < MOST[free], here[free] > LEAST[free])
        step = np.zeros(len(here))
        step[free[moving]] = np.linalg.solve(information[np.ix_(moving, moving)], gradient[moving])
        promised = float(gradient @ step[free])
        if promised < 2 * tolerance:
            break
        stretch = min(stretch, _LONGEST_STEP_SD / np.abs(step / PRIOR_SD).max())
        for _ in range(6):
            trial = objective.highest([np.clip(here + stretch * step, LEAST, MOST)], prior)
            gained = trial.height - height
            if gained > 0:
                break
            stretch /= 3
        else:
            break
        height, log_likelihood, log_rates, here = trial
        if gained < tolerance / 4:
            break
        # Aim the next step at the top of the parabola that this one traced.
        shortfall = max(stretch * promised - gained, 1e-12)
        stretch = min(max(stretch**2 * promised / (2 * shortfall), 0.3), 3.0)

    covariance = prior.covariance.copy()
    covariance[block] = np.linalg.inv(information)
    return _Top(height, Belief(here, covariance), log_likelihood)


def _highest_of_other_hills(objective: _Objective, prior: Belief, top: _Top, tolerance: float) -> _Top:
    """Where a top looks like one cause standing in for another, climb from the other explanation too."""
    model = objective.model

    def higher(starts: list[Floats]) -> _Top:
        return max(top, _climb(objective, prior, starts, tolerance), key=lambda found: found.height)

    if model.aftershocks and _background_share(top.belief.mean) < _DOUBTFUL_SHARE:
        # A swarm can pass for a runaway cascade.
        calm = prior.mean.copy()
        calm[LOG_PRODUCTIVITY] -= math.sqrt(prior.covariance[LOG_PRODUCTIVITY, LOG_PRODUCTIVITY])
        top = higher(_starts(model, prior, calm))
    if LOG_MU not in model.free:
        return top

    # A level raised most of the time can stand in for the resting rate, and one raised at most events
    # for the gain.
    first_days = max(objective.state.time_days, objective.data.start_days)
    doubts = [([LOG_MU, LOG_GAIN], np.linspace(first_days, objective.until_days, 50)[1:])]
    event_days = objective.nodes.time_days[objective.is_event]
    if model.name == "driven" and len(event_days):
        doubts.append(([LOG_GAIN, LOG_THRESHOLD], event_days[:: len(event_days) // 50 + 1]))
    for coordinates, time_days in doubts:
        lifted = top.belief.mean.copy()
        lifted[coordinates] += (level := objective.median_level(top.belief.mean, time_days))
        if LOG_THRESHOLD in coordinates:
            # A greater gain magnifies the driver's noise, which the threshold must then hold back.
            lifted[LOG_THRESHOLD] = max(lifted[LOG_THRESHOLD], level)
        lifted = np.clip(lifted, LEAST, MOST)
        if (
            level > _DOUBTFUL_LEVEL
            and objective.highest([lifted], prior).height > top.height - _HOPELESS_DROP
        ):
            top = higher([lifted])
    return top


def _starts(model: Model, prior: Belief, guess: Floats | None) -> list[Floats]:
    """A low resting rate under a raised level is a second hill, so look there too."""
    free, start = model.free, prior.mean.copy()
    if guess is not None:
        start[free] = guess[free]
    starts = [start]
    for deviations in (0.0, -1.5, -3.0):
        other = start.copy()
        other[[LOG_MU, LOG_GAIN]] = prior.mean[[LOG_MU, LOG_GAIN]]
        other[LOG_MU] += deviations * math.sqrt(prior.covariance[LOG_MU, LOG_MU]) * (LOG_MU in free)
        starts.append(np.clip(other, LEAST, MOST))
    return starts
