"""The forward recursion: the hidden background level and the aftershock sums, as known at each moment.

The rate that it predicts depends on the past alone, so its likelihood is a fair score. The state changes only
at events, ticks and the edges of gaps, so it does not depend on how the data were cut into updates.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import driver, dynamics, mainshocks, observations, omori
from monitor.science.etas.observations import Nodes, Observations
from monitor.science.etas.parameters import Parameters

TICK_DAYS = 0.25
# Events that share a time were rounded to it, often to the minute, so they trigger each other at this lag.
_TIE_LAG_DAYS = 20 / 86400

# The state is one vector, to be copied and stored whole. `TIED` weighs the events of the latest instant;
# `LEVEL_INTEGRAL` is ∫ e^x dt.
TIME, RESTING, TIED, LEVEL_INTEGRAL, TRIGGERED_RATE, BASE_RATE = range(6)
_ACTIVE = 6
_SUMS = _ACTIVE + dynamics.CELLS * dynamics.REGIMES
_SLOTS = _SUMS + omori.TERMS
_DRIVER = _SLOTS + mainshocks.SLOTS * mainshocks.COLUMNS
_SIZE = _DRIVER + driver.STATE_SIZE

# What is noted for each node: the rate just before it, its triggered part, and its integral since the last.
RATE, TRIGGERED, INTEGRAL = range(3)


@dataclass(frozen=True, eq=False)
class State:
    """One state, or several along the first axis."""

    vector: Floats

    @classmethod
    def initial(cls, time_days: float, can_jump: bool) -> Self:
        state = cls(np.zeros(_SIZE))
        state.active[:] = dynamics.JUMP_SHARES * dynamics.ACTIVE_AT_START * can_jump
        state.vector[TIME], state.vector[RESTING] = time_days, 1 - state.active.sum()
        state.slots[:, mainshocks.TIME] = time_days
        state.driver[driver.TIME] = driver.NO_SAMPLE
        return state

    @property
    def time_days(self) -> float:
        return float(self.vector[TIME])

    @property
    def active(self) -> Floats:
        """The probability of each cell and regime."""
        return self.vector[..., _ACTIVE:_SUMS].reshape(*self.vector.shape[:-1], *dynamics.JUMP_SHARES.shape)

    @property
    def mean_ratio(self) -> Floats:
        """The expected background over the resting one."""
        ratio: Floats = self.vector[..., RESTING] + self.active.sum(axis=-1) @ dynamics.RATIOS
        return ratio

    @property
    def sums(self) -> Floats:
        return self.vector[_SUMS:_SLOTS]

    @property
    def slots(self) -> Floats:
        return self.vector[_SLOTS:_DRIVER].reshape(mainshocks.SLOTS, mainshocks.COLUMNS)

    @property
    def driver(self) -> Floats:
        return self.vector[_DRIVER:]


class Run(NamedTuple):
    state: State  # at the last node that is not a mark
    marks: State
    notes: Floats  # one row a node


def lay_nodes(data: Observations, state: State, until_days: float, marks_days: Floats | None = None) -> Nodes:
    first = max(math.floor((state.time_days - data.start_days) / TICK_DAYS), 1)
    ticks = np.arange(first, math.floor((until_days - data.start_days) / TICK_DAYS) + 2)
    ticks_days = data.start_days + TICK_DAYS * ticks
    return observations.lay_nodes(data, state.time_days, until_days, ticks_days, marks_days)


def run(parameters: Parameters, state: State, data: Observations, nodes: Nodes) -> Run:
    """Carry a copy of the state over the nodes."""
    state = State(state.vector.copy())
    marks = np.empty((np.count_nonzero(nodes.kind == observations.MARK), _SIZE))
    notes = np.zeros((len(nodes.kind), 3))
    first_sample = data.driver_days.searchsorted(state.time_days, "right")
    samples = (data.driver_days[first_sample:], data.driver_value[first_sample:] - parameters.threshold)
    parts = (state.vector, state.active, state.sums, state.slots, state.driver)
    weights = parameters.k * omori.weights(parameters.c, parameters.p)
    _recurse(np.array(parameters), weights, *parts, *nodes, *samples, marks, notes)
    return Run(state, State(marks), notes)


def notes_for_each(columns: Floats, state: State, data: Observations, nodes: Nodes) -> Iterator[Floats]:
    """The notes of `run` for each column of parameters, with the set-up shared. Each overwrites the last."""
    _, k, c, _, p, *_, thresholds = columns
    all_weights = k[:, None] * omori.weights(c, p)
    scratch, notes = State(np.empty(_SIZE)), np.zeros((len(nodes.kind), 3))
    marks = np.empty((np.count_nonzero(nodes.kind == observations.MARK), _SIZE))
    parts = (scratch.vector, scratch.active, scratch.sums, scratch.slots, scratch.driver)
    first_sample = data.driver_days.searchsorted(state.time_days, "right")
    sample_days, values = data.driver_days[first_sample:], data.driver_value[first_sample:]
    for row, weights, threshold in zip(columns.T.copy(), all_weights, thresholds, strict=True):
        scratch.vector[:] = state.vector
        _recurse(row, weights, *parts, *nodes, sample_days, values - threshold, marks, notes)
        yield notes


def state_at(parameters: Parameters, state: State, data: Observations, time_days: float) -> State:
    nodes = lay_nodes(data, state, time_days, np.array([time_days]))
    return State(run(parameters, state, data, nodes).marks.vector[0])


@kernel
def _survive(
    state: Floats, active: Floats, exposure: float, jumps: float, survived: Floats, arrived: Floats
) -> float:
    """Condition on no background event; returns minus the logarithm of the chance of that."""
    # Slices keep the chance from underflowing when a high rate stops dead.
    slices = min(int(exposure / 100) + 1, 1000)
    resting, states, surprise = state[RESTING], active.ravel(), 0.0
    for _ in range(slices):
        rested = dynamics.fill_survival(min(exposure / slices, 100.0), jumps / slices, survived, arrived)
        total = resting * rested + 1e-300
        for g in range(dynamics.CELLS):
            kept, came = survived[g], resting * arrived[g]
            for r in range(dynamics.REGIMES):
                n = g * dynamics.REGIMES + r
                states[n] = states[n] * kept + came * dynamics.STATE_JUMP_SHARES[n]
        for n in range(dynamics.STATES):
            total += states[n]
        for n in range(dynamics.STATES):
            states[n] *= 1 / total
        resting = (resting * rested + 1e-300) / total
        surprise -= math.log(total)
    state[RESTING] = resting
    return surprise + max(exposure - 100.0 * slices, 0.0)


@kernel
def _observe(state: Floats, active: Floats, base: float, triggered: float) -> float:
    """Condition on an event; returns the rate that was predicted for it."""
    rate, states = state[RESTING] * (base + triggered), active.ravel()
    for n in range(dynamics.STATES):
        states[n] *= base * dynamics.STATE_RATIOS[n] + triggered
        rate += states[n]
    for n in range(dynamics.STATES):
        states[n] *= 1 / rate
    state[RESTING] *= (base + triggered) / rate
    return float(rate)


@kernel
def _recurse(
    parameters: Floats,
    weights: Floats,
    state: Floats,
    active: Floats,
    sums: Floats,
    slots: Floats,
    driver_state: Floats,
    time_days: Floats,
    kind: NDArray[np.int8],
    excess: Floats,
    watched: NDArray[np.bool_],
    sample_days: Floats,
    samples: Floats,
    marks: Floats,
    notes: Floats,
) -> None:
    mu, k, c, alpha, p, jumps_per_day, pace, c_growth, beta, decay_per_hour, _ = parameters
    adapts = jumps_per_day > 0
    tie_kernel = k * (c + _TIE_LAG_DAYS) ** -p
    lost, slot_rates, saved = np.empty(omori.TERMS), np.empty(mainshocks.SLOTS), np.empty(_SIZE)
    survived, arrived = np.empty(dynamics.CELLS), np.empty(dynamics.CELLS)
    moves = np.empty((dynamics.MOVE_ROWS, dynamics.REGIMES))
    mark = sample = 0
    for i in range(len(kind)):
        if kind[i] == observations.MARK:
            for n in range(_SIZE):
                saved[n] = state[n]
        before, now = state[TIME], time_days[i]
        elapsed = now - before

        base, exposure, next_sample = mu, mu * elapsed, sample
        if beta > 0:
            while next_sample < len(samples) and sample_days[next_sample] <= now:
                next_sample += 1
            new_days, new_values = sample_days[sample:next_sample], samples[sample:next_sample]
            response, area = driver.respond(driver_state, decay_per_hour, new_days, new_values, before, now)
            base, exposure = base + beta * response, exposure + beta * area

        joining = state[TIED] if elapsed > 0 else 0.0
        state[TIED] -= joining
        omori.fill_lost(elapsed, lost)
        triggered, integral = omori.decay(sums, joining, weights, lost)
        triggered += state[TIED] * tie_kernel
        others = base + triggered
        for j in range(mainshocks.SLOTS):
            slot_rates[j] = 0.0
            if slots[j, mainshocks.MULTIPLIER] == 0:
                continue
            slot = slots[j]
            amplitude, own_c = (
                k * math.exp(alpha * slot[mainshocks.EXCESS]),
                mainshocks.own_c(slot[mainshocks.EXCESS], c, c_growth),
            )
            if slot[mainshocks.TIME] == now:
                slot_rates[j] = slot[mainshocks.MULTIPLIER] * amplitude * (own_c + _TIE_LAG_DAYS) ** -p
            else:
                since = before if watched[i] else now
                slot_rates[j], silence = mainshocks.wait(slot, amplitude, own_c, p, since, now, others)
                integral += silence
                if mainshocks.is_spent(slot, now, slot_rates[j], others):
                    mainshocks.release(slot, alpha, c, c_growth, now, sums)
            triggered += slot_rates[j]

        # In a gap the background is held as it was: unknown is not quiet.
        if watched[i]:
            due = exposure
            if adapts:
                # Jumps keep step with the driven rate, which keeps the chance of survival exact.
                jumps = jumps_per_day * (exposure / max(state[BASE_RATE], mu) if beta > 0 else elapsed)
                due = _survive(state, active, exposure, jumps, survived, arrived)
            notes[i, INTEGRAL] = integral + due
            state[LEVEL_INTEGRAL] += elapsed * due / exposure if exposure > 0 else 0.0
        elif state[LEVEL_INTEGRAL] > 0:
            state[LEVEL_INTEGRAL] += elapsed

        notes[i, TRIGGERED] = triggered
        if kind[i] == observations.EVENT:
            notes[i, RATE] = _observe(state, active, base, triggered) if adapts else base + triggered
            for j in range(mainshocks.SLOTS):
                mainshocks.credit(slots[j], slot_rates[j] / notes[i, RATE])
        if kind[i] <= observations.TRIGGER:
            j = mainshocks.slot_for(slots, excess[i], alpha, now) if adapts and k > 0 else -1
            if j < 0:
                state[TIED] += math.exp(alpha * excess[i])
            else:
                mainshocks.release(slots[j], alpha, c, c_growth, now, sums)
                mainshocks.fill(slots[j], excess[i], now)
        state[TIME], state[TRIGGERED_RATE], state[BASE_RATE] = now, triggered, base

        if kind[i] == observations.MARK:
            for n in range(_SIZE):
                marks[mark, n], state[n] = state[n], saved[n]
            mark += 1
        else:
            sample = next_sample
            if adapts and watched[i] and elapsed > 0:
                state[RESTING] += dynamics.move_forward(active, pace * elapsed, moves)
