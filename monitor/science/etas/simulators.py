"""The futures of the models with an Omori kernel."""

import math

import numpy as np

from monitor.numeric import Floats
from monitor.science.etas import cascade, driver, filter, mainshocks, omori
from monitor.science.etas.forecast import DRAWS, Batch, Simulator
from monitor.science.etas.parameters import ALPHA, LEAST, MOST, Belief, Model
from monitor.science.etas.plan import Plan

_PLAN_STEPS = 200
_HEADING_LEAD = 10.0


def draw_normal(rng: np.random.Generator, mean: Floats, covariance: Floats) -> Floats:
    """One column for each draw, in opposite pairs."""
    normals = rng.standard_normal((len(mean), DRAWS // 2))
    drawn: Floats = mean[:, None] + np.linalg.cholesky(covariance) @ np.hstack([normals, -normals])
    return drawn


class CascadeSimulator(Simulator):
    """`draw` sets these."""

    draws: Floats  # the columns of `cascade`
    amplitudes: Floats  # for each draw, the rate that past events give now through each exponential
    states: Floats = np.ones(1)  # the running sum of the hidden states' probabilities

    def simulate(self, rng: np.random.Generator, batch: Batch) -> None:
        due = (self.amplitudes * omori.lifetimes_days(batch.window[1])).cumsum(axis=1)
        cascade.simulate(rng, self.draws, self._planned(batch.window[1]), due, self.states, *batch)

    def _planned(self, end_days: float) -> Floats:
        return np.empty((1, 0))


class FilterSimulator(CascadeSimulator):
    def __init__(self, model: Model, belief: Belief, state: filter.State, plan: Plan | None = None) -> None:
        self._model, self._belief, self._state, self._plan = model, belief, state, plan
        self._best = best = model.parameters(belief.mean)
        self.states = np.append(state.vector[filter.RESTING], state.active).cumsum()

        # The driver's response now, and the level that it is heading for, in the driver's own unit.
        self._driven = self._heading = 0.0
        if best.beta > 0:
            self._driven = (
                best.decay_per_hour
                * driver.extrapolate(state.driver, best.decay_per_hour, state.time_days)[0]
            )
            silent_days = state.time_days - state.driver[driver.TIME]
            if silent_days <= driver.HOLD_INTERVALS * state.driver[driver.INTERVAL]:
                # One noisy sample is no trend: a level counts once the response has begun to follow it.
                self._heading = min(state.driver[driver.RECENT], _HEADING_LEAD * max(self._driven, 0.0))

        if plan is not None:
            self._heading = float(
                plan.value[
                    min(plan.time_days.searchsorted(state.time_days, "right"), len(plan.value) - 1) :
                ].max()
            )

        sums = state.sums + state.vector[filter.TIED]
        for slot in state.slots.copy():
            mainshocks.release(slot, best.alpha, best.c, best.c_growth, state.time_days, sums)
        self._best_amplitudes = best.k * omori.weights(best.c, best.p) * sums
        base = best.mu + best.beta / best.decay_per_hour * max(self._driven, self._heading, 0.0)
        self._background_per_day = float(state.mean_ratio * base)

    def direct_events(self, end_days: float) -> float:
        return (
            float(self._best_amplitudes @ omori.lifetimes_days(end_days))
            + self._background_per_day * end_days
        )

    def _planned(self, end_days: float) -> Floats:
        if self._plan is None:
            return super()._planned(end_days)
        levels = self._plan.means(self._state.time_days + np.linspace(0, end_days, _PLAN_STEPS + 1))
        kept = np.exp(-self.draws[:, cascade.DECAY] * end_days / _PLAN_STEPS)
        response, planned = self.draws[:, cascade.DRIVEN_NOW], np.empty((DRAWS, _PLAN_STEPS))
        for step, level in enumerate(levels):
            later = response * kept + self._gains * (level - self._best.threshold) * (1 - kept)
            planned[:, step], response = 1 + np.maximum((response + later) / 2, 0), later
        return planned

    def draw(self, rng: np.random.Generator) -> None:
        model, belief, state, best, free = (
            self._model,
            self._belief,
            self._state,
            self._best,
            self._model.free,
        )
        coordinates = np.repeat(belief.mean[:, None], DRAWS, axis=1)
        coordinates[free] = draw_normal(rng, belief.mean[free], belief.covariance[np.ix_(free, free)])
        coordinates = np.clip(coordinates, LEAST[:, None], MOST[:, None])
        mu, k, c, alpha, p, jumps, pace, c_growth, beta, decay_per_hour, _ = model.parameter_columns(
            coordinates
        )

        # The running sums were weighed with the best alpha, so the past keeps that one.
        coordinates[ALPHA] = best.alpha
        weights, past_k = omori.weights(c, p), model.parameter_columns(coordinates)[1]
        self.amplitudes = past_k[:, None] * weights * (state.sums + state.vector[filter.TIED])
        for slot in state.slots[state.slots[:, mainshocks.MULTIPLIER] > 0]:
            # A large event's present rate was learned from its aftershocks; only its decay follows the draw.
            _, excess, multiplier, log_variance = slot
            age_days = mainshocks.kernel_age(slot, best.c, best.c_growth, state.time_days)
            rate = multiplier * best.k * math.exp(best.alpha * excess) * (age_days + best.c) ** -best.p
            scale = rate * rng.gamma(1 / log_variance, log_variance, DRAWS) * (age_days + c) ** p
            self.amplitudes += scale[:, None] * weights * np.exp(-omori.RATES_PER_DAY * age_days)

        # Likewise a raised rate is known in events a day, whatever the resting rate under it.
        gain = beta / decay_per_hour
        active_scale = state.vector[filter.BASE_RATE] / (mu + gain * max(self._driven, 0.0))
        self._gains = gain / mu
        driven = (gain * self._driven / mu, gain * self._heading / mu, 24 * decay_per_hour)
        self.draws = np.column_stack([mu, k, c, alpha, p, jumps, pace, c_growth, *driven, active_scale])
