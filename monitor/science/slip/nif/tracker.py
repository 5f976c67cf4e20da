"""The filter day by day: causal, the same however the days are cut, and of constant cost."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Z_95, Floats
from monitor.science.slip.nif import bursts, kalman, noise, past, smoother
from monitor.science.slip.nif.kalman import Day
from monitor.science.slip.nif.network import Flags, Network
from monitor.science.slip.nif.running import RunningFilter
from monitor.science.slip.nif.smoother import Estimates
from monitor.science.slip.nif.state import Size, State, Window
from monitor.times import DAY_US

THRESHOLD = 5.0
LEAST_DAYS = 10  # of a record that is inverted at once


class Readings(NamedTuple):
    """Consecutive days from the state's `next_day`. A day without data is a row of NaN."""

    value: Floats  # (days, stations, 3): mm or microradians, east, north and up
    sigma: Floats | None = None
    offset: Flags | None = None  # (days, stations): the first day after a known step


@dataclass(frozen=True, eq=False)
class Daily:
    """As known at the end of each day. The episode is the current or last one; NaN before the first."""

    day_us: NDArray[np.int64]  # the start of the day
    estimates: Estimates
    significance: Floats  # sigmas; at or above the threshold throughout an episode
    in_episode: Flags
    episode_start_us: Floats
    centroid_km: Floats  # (days, 3), in the frame of the network's `centres_km`
    used: Flags  # (days, stations)
    rejected: Flags
    offset_found: Flags
    settled: list[Day]  # the days that can no longer be revised, for the smoother
    sizes: dict[int, Size]  # the latest of each ended episode, by its `first_day`

    @property
    def episode_mw(self) -> Floats:
        """(3, days): the estimate, and the ends of its 95% interval."""
        return magnitudes(self.estimates.episode_nm, self.estimates.episode_sd_nm)


def magnitudes(moment_nm: Floats, sd_nm: Floats) -> Floats:
    """Mw and the ends of its 95% interval; NaN where the moment is not above zero."""
    moments_nm = moment_nm + np.multiply.outer([0, -Z_95, Z_95], sd_nm)
    return np.asarray((np.log10(np.where(moments_nm > 0, moments_nm, np.nan)) - 9.1) / 1.5)


def start(network: Network, first_day_us: int, threshold: float = THRESHOLD) -> State:
    window, excess = Window.of(kalman.start(network), []), np.full(len(bursts.DURATIONS_DAYS), 40.0)
    day, known = int(first_day_us // DAY_US), noise.start(network)
    return State(day, threshold, window, known, excess, 20.0, None, past.start(day, known))


def advance(
    state: State, network: Network, readings: Readings, functionals: Floats | None = None
) -> tuple[State, Daily]:
    """`functionals` is (count, patches): quantities linear in slip, such as a stress, for a metre of it."""
    count, stations = readings.value.shape[:2]
    sigma = np.full(readings.value.shape, np.nan) if readings.sigma is None else readings.sigma
    offset = np.zeros((count, stations), dtype=bool) if readings.offset is None else readings.offset
    readout, running = smoother.readout_of(network, functionals), RunningFilter(network, state)
    estimates, at = [Estimates.none(readout)], kalman.layout(network)
    significance, start_us, centroid_km = np.zeros(count), np.full(count, np.nan), np.full((count, 3), np.nan)
    in_episode, flags = np.zeros(count, dtype=bool), np.zeros((3, count, stations), dtype=bool)
    channels = (network.station, network.component)
    sizes: dict[int, Size] = {}
    for row in range(count):
        value, stated = readings.value[row][channels] / network.unit, sigma[row][channels] / network.unit
        day, step, significance[row] = running.take(value, stated, offset[row, network.station])
        estimates.append(smoother.read(network, day, step.belief.mean, step.belief.covariance, readout))
        flags[:, row] = [network.by_station(flag) for flag in (step.used, step.rejected, step.stepped)]
        if episode := running.episode:
            in_episode[row], start_us[row] = episode.is_open, episode.start_day * DAY_US
            weights_m = step.belief.mean[at.slip] - episode.weights_before_m
            centroid_km[row] = network.centroid_km(network.shapes @ weights_m)
            if size := episode.size:
                sizes[episode.first_day], centroid_km[row] = size, network.centroid_km(size.slip_m)
                estimates[-1].episode_nm[0], estimates[-1].episode_sd_nm[0] = (
                    size.moment_nm,
                    size.moment_sd_nm,
                )
            else:
                sizes.pop(episode.first_day, None)
    joined, none_yet = Estimates.joined(estimates), np.where(np.isnan(start_us), np.nan, 0.0)
    joined = replace(
        joined, episode_nm=joined.episode_nm + none_yet, episode_sd_nm=joined.episode_sd_nm + none_yet
    )
    day_us = (state.next_day + np.arange(count)) * DAY_US
    used, rejected, stepped = flags
    return running.state(), Daily(
        day_us,
        joined,
        significance,
        in_episode,
        start_us,
        centroid_km,
        used,
        rejected,
        stepped,
        running.settled,
        sizes,
    )


def recent(
    state: State, network: Network, functionals: Floats | None = None
) -> tuple[NDArray[np.int64], Estimates]:
    """The last `running.WINDOW_DAYS` days, and what is now known of them."""
    days, readout = state.window.days(), smoother.readout_of(network, functionals)
    day_us = np.arange(state.next_day - len(days), state.next_day) * DAY_US
    return day_us, smoother.smooth(network, state.window.belief(), days, readout)
