"""The running sums of the learned kernel. They depend on no parameter, so a refit keeps them."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import observations, omori
from monitor.science.etas.observations import Nodes, Observations

ALPHAS = np.array([0.0, 0.6, 1.2, 1.8, 2.4])
RATE_STEP = 1.0
RATES_PER_DAY = np.exp(np.arange(-10, 14, RATE_STEP))
CLASSES, TERMS = len(ALPHAS), len(RATES_PER_DAY)
FEATURES = 1 + CLASSES * TERMS  # the background first

# Pauses are binned by their length and their context: the size above m_min of the event that began them, and
# the activity then, which is the count of earlier events fading over about an hour.
PAUSE_EDGES_DAYS = np.concatenate(([0.0], 10 ** np.arange(-4.5, 0.1, 1 / 2), [np.inf]))
SIZE_EDGES = np.array([0.5, 1.0, 2.0]) - 1e-6
ACTIVITY_EDGES = np.array([0.1, 0.5, 1.5, 4.0, 10.0, 25.0])
ACTIVITY_TERM = 13
PAUSES, CONTEXTS = len(PAUSE_EDGES_DAYS) - 1, (len(SIZE_EDGES) + 1) * (len(ACTIVITY_EDGES) + 1)
BINS = CONTEXTS * PAUSES

# Traffic and industry hide small events by day, so each part of the day has a factor too.
DAY_PARTS = 8

_FADE_E_FOLDS = 2.0

# Days are cut into parts from `ORIGIN`, where the record begins, whatever the clock then said.
TIME, LAST_EVENT, CONTEXT, ORIGIN = range(4)


@dataclass(frozen=True, eq=False)
class State:
    clock: Floats
    tied: Floats  # the events of the latest instant, which do not trigger each other
    sums: Floats

    @classmethod
    def initial(cls, time_days: float) -> Self:
        return cls(np.array([time_days, -1e9, 0.0, time_days]), np.zeros(CLASSES), np.zeros((CLASSES, TERMS)))

    @property
    def time_days(self) -> float:
        return float(self.clock[TIME])


@dataclass(frozen=True, eq=False)
class Kernel:
    weights: Floats  # one for each feature
    factors: Floats  # one for each bin
    by_day_part: Floats


class Design(NamedTuple):
    """All that the likelihood needs, in which the rate is linear."""

    features: Floats  # one row an event
    bins: NDArray[np.int64]  # of each event; -1 for a tie, which had no pause
    exposures: Floats  # the integral of each feature in each bin, weighed by recency
    recency: Floats  # the weight of each event


class Run(NamedTuple):
    state: State
    rates: Floats  # for each node
    integrals: Floats
    factors: Floats
    day_parts: NDArray[np.int64]


def lay_nodes(data: Observations, state: State, until_days: float) -> Nodes:
    """With a stop at the end, and wherever a part of the day ends."""
    origin_days = state.clock[ORIGIN]
    first, last = (math.floor((days - origin_days) * DAY_PARTS) for days in (state.time_days, until_days))
    edges_days = origin_days + np.arange(first, last + 1) / DAY_PARTS
    return observations.lay_nodes(data, state.time_days, until_days, np.append(edges_days, until_days))


def run(state: State, nodes: Nodes, learned: Kernel | None = None) -> Run:
    """The rate and its integral at each node; without a kernel, only the state is of use."""
    learned = learned or _NO_KERNEL
    later, (rates, integrals, factors) = _carry(
        state, nodes, learned, nodes.watched.astype(float), _empty_design(0)
    )
    middles_days = (nodes.time_days + np.append(state.time_days, nodes.time_days[:-1])[: len(rates)]) / 2
    parts = np.floor((middles_days - state.clock[ORIGIN]) * DAY_PARTS).astype(np.int64) % DAY_PARTS
    daily = learned.by_day_part[parts]
    return Run(later, rates * daily, integrals * daily, factors * daily, parts)


def design_of(state: State, nodes: Nodes) -> Design:
    counted, is_event = _recency(nodes), nodes.kind == observations.EVENT
    design = _empty_design(int(is_event.sum()))._replace(recency=counted[is_event])
    _carry(state, nodes, _NO_KERNEL, counted, design)
    return design


_NO_KERNEL = Kernel(np.zeros(FEATURES), np.ones(BINS), np.ones(DAY_PARTS))


def _empty_design(events: int) -> Design:
    return Design(
        np.empty((events, FEATURES)), np.empty(events, np.int64), np.zeros((BINS, FEATURES)), np.ones(0)
    )


def _carry(
    state: State, nodes: Nodes, learned: Kernel, counted: Floats, design: Design
) -> tuple[State, Floats]:
    state, notes = (
        State(state.clock.copy(), state.tied.copy(), state.sums.copy()),
        np.zeros((3, len(counted))),
    )
    parts = (learned.weights, learned.factors, state.clock, state.tied, state.sums)
    _recurse(*parts, *nodes[:3], counted, notes, *design[:3])
    return state, notes


def _recency(nodes: Nodes) -> Floats:
    """Networks and faults change, so a fit weighs later time more. The events' weights average 1."""
    watched_days = np.cumsum(np.diff(nodes.time_days, prepend=nodes.time_days[0]) * nodes.watched)
    is_event = nodes.kind == observations.EVENT
    weights: Floats = np.exp(_FADE_E_FOLDS * watched_days / watched_days[-1]) * (nodes.watched | is_event)
    weights /= weights[is_event].mean()
    return weights


@kernel
def pause_of(days: float) -> int:
    """The bin that holds the moment just after so long a pause."""
    pause = 0
    while PAUSE_EDGES_DAYS[pause + 1] <= days:
        pause += 1
    return pause


@kernel
def context_of(excess: float, activity: float) -> int:
    context = 0
    for edge in SIZE_EDGES:
        context += (len(ACTIVITY_EDGES) + 1) * (excess > edge)
    for edge in ACTIVITY_EDGES:
        context += activity > edge
    return context


@kernel
def _recurse(
    weights: Floats,
    factors: Floats,
    clock: Floats,
    tied: Floats,
    sums: Floats,
    time_days: Floats,
    kind: NDArray[np.int8],
    excess: Floats,
    counted: Floats,
    notes: Floats,
    features: Floats,
    bins: NDArray[np.int64],
    exposures: Floats,
) -> None:
    lost, event = np.empty(TERMS), 0
    for i in range(len(kind)):
        paused, until, place = clock[TIME] - clock[LAST_EVENT], time_days[i] - clock[LAST_EVENT], -1
        if paused < until:
            for a in range(CLASSES):
                for k in range(TERMS):
                    sums[a, k] += tied[a]
                tied[a] = 0.0
        while paused < until:
            pause = pause_of(paused)
            place, reached = int(clock[CONTEXT]) * PAUSES + pause, min(PAUSE_EDGES_DAYS[pause + 1], until)
            days = reached - paused
            for k in range(TERMS):
                lost[k] = omori.lost_share(RATES_PER_DAY[k] * days)
            exposures[place, 0] += counted[i] * days
            integral = weights[0] * days
            for a in range(CLASSES):
                for k in range(TERMS):
                    gone = sums[a, k] * lost[k]
                    sums[a, k] = max(sums[a, k] - gone, 1e-100)  # subnormal numbers are slow
                    exposures[place, 1 + a * TERMS + k] += counted[i] * gone / RATES_PER_DAY[k]
                    integral += weights[1 + a * TERMS + k] * gone / RATES_PER_DAY[k]
            notes[1, i] += counted[i] * factors[place] * integral
            paused = reached
        clock[TIME] = time_days[i]

        rate = weights[0]
        for a in range(CLASSES):
            for k in range(TERMS):
                rate += weights[1 + a * TERMS + k] * sums[a, k]
        notes[2, i] = factors[place] if place >= 0 else 1.0
        notes[0, i] = rate * notes[2, i]
        if kind[i] == observations.EVENT and event < len(bins):
            features[event, 0], bins[event] = 1.0, place
            for a in range(CLASSES):
                for k in range(TERMS):
                    features[event, 1 + a * TERMS + k] = sums[a, k]
            event += 1
        if kind[i] <= observations.TRIGGER:
            if clock[LAST_EVENT] < time_days[i]:  # of tied events the largest comes first
                clock[LAST_EVENT], clock[CONTEXT] = (
                    time_days[i],
                    context_of(excess[i], sums[0, ACTIVITY_TERM]),
                )
            for a in range(CLASSES):
                tied[a] += math.exp(ALPHAS[a] * excess[i])
