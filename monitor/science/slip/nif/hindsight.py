"""A whole record at once: the filter, then the smoother, and the episodes in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.science.slip.nif import kalman, smoother, tracker
from monitor.science.slip.nif.network import Flags, Network
from monitor.science.slip.nif.running import ONSET_SHARE, RunningFilter
from monitor.science.slip.nif.smoother import Estimates
from monitor.science.slip.nif.state import Size, State
from monitor.science.slip.nif.tracker import Daily, Readings
from monitor.times import DAY_US


@dataclass(frozen=True, eq=False)
class SlowSlip:
    start_us: int  # the starts of its first and last days
    end_us: int
    detected_us: int
    is_open: bool
    significance: float
    moment_nm: float
    moment_sd_nm: float
    slip_m: Floats  # by patch
    centroid_km: Floats
    size: (
        Size | None
    )  # with the fitted hyperparameters; None if it was too long, and the filter's sum is given

    @property
    def mw(self) -> Floats:
        """The estimate, and the ends of its 95% interval."""
        return tracker.magnitudes(np.asarray(self.moment_nm), np.asarray(self.moment_sd_nm))


@dataclass(frozen=True, eq=False)
class Inversion:
    daily: Daily  # as known on each day
    smoothed: Estimates  # given the whole record
    episodes: list[SlowSlip]
    state: State

    @property
    def slipping(self) -> Flags:
        """The days from each episode's start to its end."""
        day_us = self.daily.day_us
        within = [(day_us >= episode.start_us) & (day_us <= episode.end_us) for episode in self.episodes]
        return np.asarray(np.any([np.zeros(len(day_us), dtype=bool), *within], axis=0))


def invert(
    network: Network,
    first_day_us: int,
    readings: Readings,
    functionals: Floats | None = None,
    threshold: float = tracker.THRESHOLD,
) -> Inversion:
    state, daily = tracker.advance(
        tracker.start(network, first_day_us, threshold), network, readings, functionals
    )
    days = daily.settled + state.window.days()
    smoothed = smoother.smooth(
        network, kalman.start(network), days, smoother.readout_of(network, functionals)
    )
    sizes, first_day = dict(daily.sizes), first_day_us // DAY_US
    if state.episode and not state.episode.size and (size := RunningFilter(network, state).size()):
        sizes[state.episode.first_day] = size
    episodes = [
        _episode(network, daily, smoothed, rows, sizes.get(first_day + rows.start))
        for rows in _episode_rows(days)
    ]
    return Inversion(daily, smoothed, episodes, state)


def _episode_rows(days: Sequence[kalman.Day]) -> list[slice]:
    spans: list[slice] = []
    for row, day in enumerate(days):
        if day.begins_episode:
            spans.append(slice(row, row + 1))
        elif day.in_episode:
            spans[-1] = slice(spans[-1].start, row + 1)
    return spans


def _episode(network: Network, daily: Daily, smoothed: Estimates, rows: slice, size: Size | None) -> SlowSlip:
    day_us, rate, last = daily.day_us[rows], smoothed.rate[rows, 0], rows.stop - 1
    moving_us = day_us[rate >= min(ONSET_SHARE * rate.max(), rate.max())]
    slip_m = size.slip_m if size else network.shapes @ smoothed.weight_rates_m_per_day[rows].sum(axis=0)
    return SlowSlip(
        int(moving_us[0]),
        int(moving_us[-1]),
        int(day_us[daily.in_episode[rows].argmax()]),
        bool(daily.in_episode[last]),
        float(daily.significance[rows].max()),
        size.moment_nm if size else float(smoothed.episode_nm[last]),
        size.moment_sd_nm if size else float(smoothed.episode_sd_nm[last]),
        slip_m,
        network.centroid_km(slip_m),
        size,
    )
