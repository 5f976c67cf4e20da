"""Forecasts of the number of events, from the filter's state and the uncertainty of all that was fitted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from monitor.science._jit import Floats
from monitor.science.etas import cascade, driver, filter, mainshocks, omori
from monitor.science.etas.fit import Estimate
from monitor.science.etas.parameters import ALPHA, LEAST, MOST, Model

_DRAWS = 200
# A run stops at this many times the events expected without any cascade, so no fit can explode.
_BOUND_FACTOR = 30
_BOUND_LIMITS = (100, 500_000)
# Once this share of runs is stopped, the top of the 95% range is close to being the bound itself.
_BOUNDED_SHARE = 0.02
_ENOUGH_HITS = 100


class ForecastOptions(TypedDict, total=False):
    m_max: float
    magnitudes: Sequence[float]
    runs: int
    seed: int


@dataclass(frozen=True, eq=False)
class Forecast:
    """The events of at least `m_min` in one window."""

    counts: NDArray[np.int64]  # of each run, in increasing order
    probabilities: dict[float, float]  # of one or more events of at least each magnitude
    bounded_share: float  # of the runs that were stopped

    @property
    def mean(self) -> float:
        return float(self.counts.mean())

    @property
    def chance_of_any(self) -> float:
        """Half a run is added either way: no number of runs shows a certainty."""
        return float((np.count_nonzero(self.counts) + 0.5) / (len(self.counts) + 1))

    @property
    def bounded(self) -> bool:
        """Whether the bound shaped the forecast, so that its mean and upper end are least values."""
        return self.bounded_share >= _BOUNDED_SHARE

    def quantile(self, share: float) -> int:
        return int(self.counts[max(math.ceil(share * len(self.counts)) - 1, 0)])


def forecast(
    model: Model,
    estimate: Estimate,
    state: filter.State,
    horizons_days: Sequence[float],
    m_min: float,
    *,
    m_max: float = 8.0,
    magnitudes: Sequence[float] = (),
    lead_days: float = 0.0,
    runs: int = 10_000,
    seed: int = 0,
) -> list[Forecast]:
    """One forecast for each horizon. The windows open `lead_days` after the state's time."""
    law = estimate.magnitudes
    span = m_max + law.step - law.lowest
    if span <= 0:
        raise ValueError("m_max must be above m_min")
    rng = np.random.default_rng(seed)
    draws, amplitudes = _draw(rng, model, estimate, state)
    states = np.append(state.vector[filter.RESTING], state.active).cumsum()
    thresholds = np.array(magnitudes, dtype=float) - m_min
    above = _share_above(draws[:, cascade.B_BETA], thresholds + m_min - law.lowest, law.step, span)
    driven = np.maximum(np.maximum(draws[:, cascade.DRIVEN_NOW], draws[:, cascade.DRIVEN_SETTLED]), 0)
    background_per_day = state.mean_ratio * draws[:, cascade.MU] * (1 + driven)

    forecasts = []
    for horizon_days in horizons_days:
        end_days = lead_days + horizon_days
        due = (amplitudes * omori.lifetimes_days(end_days)).cumsum(axis=1)
        direct = float(np.sort(due[:, -1] + background_per_day * end_days)[_DRAWS // 2])
        most_events = int(min(max(_BOUND_FACTOR * direct, _BOUND_LIMITS[0]), _BOUND_LIMITS[1]))
        counts, stopped = np.empty(runs, dtype=np.int64), np.empty(runs, dtype=bool)
        hits, tries = np.zeros((2, len(thresholds)))
        sizes = (float(law.lowest - m_min), float(law.step), float(span))
        window = (float(lead_days), float(end_days))
        tallies = (counts, stopped, hits, tries)
        cascade.simulate(rng, draws, due, states, sizes, window, most_events, thresholds, *tallies)
        # A rare magnitude may never be drawn, but by Wald's identity its hits average tries times its share.
        chances = np.where(
            hits >= _ENOUGH_HITS, (hits + 0.5) / (runs + 1), np.minimum(above * tries, _ENOUGH_HITS) / runs
        )
        probabilities = dict(zip(magnitudes, chances.tolist(), strict=True))
        forecasts.append(Forecast(np.sort(counts), probabilities, float(stopped.mean())))
    return forecasts


def direct_events(model: Model, estimate: Estimate, state: filter.State, horizon_days: float) -> float:
    """The events expected from the present background and past events alone, with no cascade."""
    best = model.parameters(estimate.belief.mean)
    sums = state.sums + state.vector[filter.TIED]
    for slot in state.slots.copy():
        mainshocks.release(slot, best.alpha, best.c, best.c_growth, state.time_days, sums)
    aftershocks = best.k * omori.weights(best.c, best.p) * sums @ omori.lifetimes_days(horizon_days)
    return float(aftershocks + state.mean_ratio * state.vector[filter.BASE_RATE] * horizon_days)


def _share_above(b_beta: Floats, heights: Floats, step: float, span: float) -> Floats:
    heights = np.clip(step * np.ceil(heights / step - 1e-4) if step else heights, 0, span)
    top = np.exp(-b_beta * span)[:, None]
    shares: Floats = ((np.exp(-np.outer(b_beta, heights)) - top) / (1 - top)).mean(axis=0)
    return shares


def _draw(
    rng: np.random.Generator, model: Model, estimate: Estimate, state: filter.State
) -> tuple[Floats, Floats]:
    """Sets of parameters, and for each the rate that past events give now through each exponential."""
    belief, free, law = estimate.belief, model.free, estimate.magnitudes
    best = model.parameters(belief.mean)
    coordinates = np.repeat(belief.mean[:, None], _DRAWS, axis=1)
    normals = rng.standard_normal((len(free), _DRAWS // 2))
    coordinates[free] += np.linalg.cholesky(belief.covariance[np.ix_(free, free)]) @ np.hstack(
        [normals, -normals]
    )
    coordinates = np.clip(coordinates, LEAST[:, None], MOST[:, None])
    mu, k, c, alpha, p, jumps, pace, c_growth, beta, decay_per_hour = model.parameter_columns(coordinates)

    c_growth = c_growth * (model.name != "stationary")

    # The running sums were weighed with the best alpha, so the past keeps that one.
    coordinates[ALPHA] = best.alpha
    weights = omori.weights(c, p)
    amplitudes = (
        model.parameter_columns(coordinates)[1][:, None] * weights * (state.sums + state.vector[filter.TIED])
    )
    for slot in state.slots[state.slots[:, mainshocks.MULTIPLIER] > 0]:
        time_days, excess, multiplier, log_variance = slot
        # A large event's present rate was learned from its aftershocks; only its decay follows the draw.
        age_days = max(
            state.time_days - time_days + mainshocks.own_c(slot, best.c, best.c_growth) - best.c, 0
        )
        rate = multiplier * best.k * math.exp(best.alpha * excess) * (age_days + best.c) ** -best.p
        scale = rate * rng.gamma(1 / log_variance, log_variance, _DRAWS) * (age_days + c) ** p
        amplitudes += scale[:, None] * weights * np.exp(-omori.RATES_PER_DAY * age_days)

    now = settled = 0.0
    if best.beta > 0:
        now = best.decay_per_hour * driver.extrapolate(state.driver, best.decay_per_hour, state.time_days)[0]
        silent_days = state.time_days - state.driver[driver.TIME]
        settled = state.driver[driver.RECENT] * (
            silent_days <= driver.HOLD_INTERVALS * state.driver[driver.INTERVAL]
        )
    gain = beta / decay_per_hour
    # Likewise a raised rate is known in events a day, whatever the resting rate under it.
    active_scale = state.vector[filter.BASE_RATE] / (mu + gain * max(now, 0.0))
    b_beta = math.log(10) * law.b_value * rng.gamma(law.weight_events, 1 / law.weight_events, _DRAWS)
    driven = (gain * now / mu, gain * settled / mu, 24 * decay_per_hour)
    return np.column_stack(
        [mu, k, c, alpha, p, jumps, pace, c_growth, *driven, active_scale, b_beta]
    ), amplitudes
