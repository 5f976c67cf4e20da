"""Following a catalog with the learned kernel, refitting on a bounded stretch as events accumulate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from monitor.science.etas import observations
from monitor.science.etas.flexible import recursion
from monitor.science.etas.flexible.learn import LEAST_EVENTS, Learned, learn
from monitor.science.etas.observations import Observations
from monitor.science.etas.tracker import Observe

_REFIT_GROWTH = 0.25
_ANCHOR_EVENTS = 10_000


@dataclass(frozen=True, eq=False)
class Anchor:
    state: recursion.State
    events_before: int


@dataclass(frozen=True, eq=False)
class Track:
    state: recursion.State
    learned: Learned | None  # None while the kernel has nothing over plain ETAS
    anchor: Anchor
    next_anchor: Anchor
    events: int
    refit_at_events: int


def start_track(data: Observations) -> Track:
    first = Anchor(recursion.State.initial(data.before_all_days), 0)
    return Track(first.state, None, first, first, 0, LEAST_EVENTS)


def advance(
    track: Track, observe: Observe, until_days: float, on_fit: Callable[[float, Track], None] | None = None
) -> Track:
    """Take in the data up to `until_days`. The state stops at the last event or edge of a gap."""
    data = observe(track.state.time_days, until_days).between(track.state.time_days, until_days)
    event_days, events_before = data.time_days[data.is_observed(data.time_days)], track.events
    while True:
        due = track.refit_at_events - events_before - 1
        refit_days = float(event_days[due]) if due < len(event_days) else math.inf
        nodes = observations.lay_nodes(data, track.state.time_days, min(refit_days, until_days))
        state = recursion.run(track.state, nodes).state
        events = events_before + int(event_days.searchsorted(state.time_days, "right"))
        track = replace(track, state=state, events=events)
        if refit_days > until_days:
            return track
        track = _refit(track, observe)
        if on_fit:
            on_fit(refit_days, track)


def state_at(track: Track, data: Observations, time_days: float) -> recursion.State:
    """The state at a time that the track has been advanced to."""
    nodes = observations.lay_nodes(data, track.state.time_days, time_days, np.array([time_days]))
    return recursion.run(track.state, nodes).state


def _refit(track: Track, observe: Observe) -> Track:
    anchor, next_anchor, now_days = track.anchor, track.next_anchor, track.state.time_days
    if track.events - next_anchor.events_before >= _ANCHOR_EVENTS:
        anchor, next_anchor = next_anchor, Anchor(track.state, track.events)
    since_days = anchor.state.time_days
    data = observe(since_days, now_days).between(since_days, now_days)
    learned = learn(anchor.state, replace(data, start_days=max(data.start_days, since_days)), now_days)
    refit_at_events = track.events + int(_REFIT_GROWTH * (track.events - anchor.events_before))
    return Track(track.state, learned, anchor, next_anchor, track.events, refit_at_events)
