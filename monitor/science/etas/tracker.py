"""Following a catalog as it grows: filter each event, and refit on a timetable set by the data.

A refit reads only the data since an anchor, whose prior carries what earlier data taught. The anchor moves
up as data come, so an event costs the same after ten years as in the first.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from monitor.numeric import Floats
from monitor.science.etas import filter
from monitor.science.etas.background import Background, summarise
from monitor.science.etas.fit import Estimate, first_belief, fit
from monitor.science.etas.observations import Observations
from monitor.science.etas.parameters import LOG_MU, PRIOR_SD, Belief, Model
from monitor.science.magnitudes import fit_magnitude_law

# Gives at least the data with after < time <= until.
Observe = Callable[[float, float], Observations]

_FIRST_EVENTS = 10
_REFIT_GROWTH = 0.15
_LONGEST_BETWEEN_FITS_DAYS = 90.0
_ANCHOR_EVENTS = 1000
_ANCHOR_DAYS = 730.0
_TOLERANCE = 0.05
# How much parameters are taken to change: by a share of their prior's spread for each anchor, and the
# resting rate with time alone, so that a long swarm does not become the new normal.
_DRIFT_SHARE = 0.15
_RESTING_DRIFT_PER_YEAR = 0.1


@dataclass(frozen=True, eq=False)
class Anchor:
    state: filter.State
    prior: Belief | None
    events_before: int


@dataclass(frozen=True, eq=False)
class Track:
    """All that must be kept between updates."""

    state: filter.State
    estimate: Estimate
    anchor: Anchor
    next_anchor: Anchor | None
    events: int
    refit_at_events: int
    refit_at_days: float

    @property
    def is_fitted(self) -> bool:
        """Whether the fit rests on enough to forecast from: a tick's length of time, or a few events."""
        return self.estimate.watched_days >= 0.99 * filter.TICK_DAYS or self.estimate.events >= _FIRST_EVENTS


def start_track(model: Model, data: Observations) -> Track:
    state = filter.State.initial(data.before_all_days, model.name != "stationary")
    estimate = Estimate(first_belief(model), fit_magnitude_law(np.empty(0), data.m_min), 0, 0.0, 0.0)
    return Track(state, estimate, Anchor(state, None, 0), None, 0, 1, data.start_days + filter.TICK_DAYS)


def advance(
    model: Model,
    track: Track,
    observe: Observe,
    until_days: float,
    marks_days: Floats,
    on_fit: Callable[[float, Track], None] | None = None,
) -> tuple[Track, Background]:
    """Take in the data up to `until_days`; gives the background as it was known at each mark."""
    data = observe(track.state.time_days, until_days).between(track.state.time_days, until_days)
    event_days = data.time_days[data.is_observed(data.time_days)]
    events_before = track.events
    parts = []
    while True:
        due = track.refit_at_events - events_before - 1
        refit_days = min(track.refit_at_days, event_days[due] if due < len(event_days) else math.inf)
        marks, marks_days = np.split(marks_days, [marks_days.searchsorted(refit_days)])
        nodes = filter.lay_nodes(data, track.state, min(refit_days, until_days), marks)
        run = filter.run(model.parameters(track.estimate.belief.mean), track.state, data, nodes)
        parts.append(summarise(run.marks, track.estimate.belief))
        events = events_before + int(event_days.searchsorted(run.state.time_days, "right"))
        track = replace(track, state=run.state, events=events)
        if refit_days > until_days:
            return track, Background.join(parts)
        track = _refit(model, track, observe(track.anchor.state.time_days, refit_days), refit_days)
        if on_fit:
            on_fit(refit_days, track)


def _refit(model: Model, track: Track, data: Observations, now_days: float) -> Track:
    anchor, next_anchor = track.anchor, track.next_anchor
    guess = track.estimate.belief.mean
    estimate, state = fit(model, anchor.state, data, now_days, anchor.prior, guess, _TOLERANCE)

    latest = next_anchor or anchor
    elapsed_days = now_days - max(latest.state.time_days, data.start_days)
    if track.events - latest.events_before >= _ANCHOR_EVENTS or elapsed_days >= _ANCHOR_DAYS:
        anchor = latest
        next_anchor = Anchor(state, _loosen(estimate.belief, elapsed_days), track.events)

    age_days = now_days - data.start_days
    wait_days = min(max(age_days, filter.TICK_DAYS), _LONGEST_BETWEEN_FITS_DAYS)
    refit_at_days = data.start_days + filter.TICK_DAYS * math.ceil((age_days + wait_days) / filter.TICK_DAYS)
    refit_at_events = track.events + max(1, int(_REFIT_GROWTH * (track.events - anchor.events_before)))
    return Track(state, estimate, anchor, next_anchor, track.events, refit_at_events, refit_at_days)


def _loosen(belief: Belief, elapsed_days: float) -> Belief:
    drift = (_DRIFT_SHARE * PRIOR_SD) ** 2
    drift[LOG_MU] = _RESTING_DRIFT_PER_YEAR**2 * elapsed_days / 365
    room = np.maximum(PRIOR_SD**2 - belief.covariance.diagonal(), 0)
    return Belief(belief.mean, belief.covariance + np.diag(np.minimum(drift, room)))
