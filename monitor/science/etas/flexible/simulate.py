"""Forecasting with the learned kernel. The pause factor ties each event to the last, so runs go in order."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import cascade, omori
from monitor.science.etas.flexible import recursion
from monitor.science.etas.flexible.learn import Learned
from monitor.science.etas.forecast import DRAWS, Batch, Simulator


class FlexibleSimulator(Simulator):
    """The background and the whole of the triggering are each uncertain as a count of so many events is."""

    def __init__(self, learned: Learned, state: recursion.State) -> None:
        self._learned, self._state = learned, state
        self._weights = learned.kernel.weights[1:].reshape(state.sums.shape)
        self._amplitudes = (self._weights * (state.sums + state.tied[:, None])).sum(axis=0)

    def draw(self, rng: np.random.Generator) -> None:
        counts = np.array(
            [self._learned.background_events, self._learned.events - self._learned.background_events]
        )
        # Either can stand in for the other, which about quadruples the variance of a plain count.
        shapes = counts / 4 + 1
        self._scales = rng.gamma(shapes, 1 / shapes, (DRAWS, 2))

    def direct_events(self, end_days: float) -> float:
        lifetimes_days = -np.expm1(-recursion.RATES_PER_DAY * end_days) / recursion.RATES_PER_DAY
        return float(self._learned.kernel.weights[0] * end_days + self._amplitudes @ lifetimes_days)

    def simulate(self, rng: np.random.Generator, batch: Batch) -> None:
        found, clock = self._learned.kernel, self._state.clock
        paused_days = float(clock[recursion.TIME] - clock[recursion.LAST_EVENT])
        activity = float(self._state.sums[0, recursion.ACTIVITY_TERM] + self._state.tied[0])
        pause = (paused_days, int(clock[recursion.CONTEXT]), activity)
        factors = found.factors.reshape(recursion.CONTEXTS, recursion.PAUSES)
        # The highest factor still to come in a pause bounds the rate until the next event.
        ceilings = np.maximum.accumulate(factors[:, ::-1], axis=1)[:, ::-1].copy()
        ceilings *= found.by_day_part.max()
        daily = (found.by_day_part, float(clock[recursion.TIME] - clock[recursion.ORIGIN]))
        mu = float(found.weights[0])
        _simulate(
            rng, mu, self._weights, factors, ceilings, daily, self._amplitudes, pause, self._scales, *batch
        )


@kernel
def _simulate(
    rng: np.random.Generator,
    mu: float,
    weights: Floats,
    factors: Floats,
    ceilings: Floats,
    daily: tuple[Floats, float],
    amplitudes_now: Floats,
    pause_now: tuple[float, int, float],
    scales: Floats,
    b_betas: Floats,
    magnitudes: tuple[float, float, float],
    window: tuple[float, float],
    most_events: int,
    thresholds: Floats,
    counts: NDArray[np.int64],
    bounded: NDArray[np.bool_],
    reached: NDArray[np.int64],
) -> None:
    """By Ogata's thinning; the arguments from `b_betas` on are a `Batch`."""
    amplitudes = np.empty(recursion.TERMS)
    for run in range(len(counts)):
        draw = run % len(scales)
        background, scale = mu * scales[draw, 0], scales[draw, 1]
        last, context, activity = -pause_now[0], pause_now[1], pause_now[2]
        now, made, rate = 0.0, 0, background
        for k in range(recursion.TERMS):
            amplitudes[k] = scale * amplitudes_now[k]
            rate += amplitudes[k]
        while made < most_events:
            bound = rate * ceilings[context, recursion.pause_of(now - last)]
            wait = rng.standard_exponential() / bound
            now, rate = now + wait, background
            if now >= window[1]:
                break
            for k in range(recursion.TERMS):
                kept = 1 - omori.lost_share(recursion.RATES_PER_DAY[k] * wait)
                amplitudes[k] = max(amplitudes[k] * kept, 1e-100)
                rate += amplitudes[k]
            part = int((daily[1] + now) * recursion.DAY_PARTS) % recursion.DAY_PARTS
            if (
                rng.random() * bound
                > rate * daily[0][part] * factors[context, recursion.pause_of(now - last)]
            ):
                continue
            excess = cascade.draw_excess(rng.random(), b_betas[draw], magnitudes)
            activity *= math.exp(-recursion.RATES_PER_DAY[recursion.ACTIVITY_TERM] * (now - max(last, 0.0)))
            made, last, context = made + 1, now, recursion.context_of(excess, activity)
            activity += 1
            if now >= window[0]:
                cascade.tally(run, excess, thresholds, counts, reached)
            for a in range(recursion.CLASSES):
                productivity = scale * math.exp(recursion.ALPHAS[a] * excess)
                for k in range(recursion.TERMS):
                    amplitudes[k] += productivity * weights[a, k]
                    rate += productivity * weights[a, k]
        bounded[run] = made == most_events
