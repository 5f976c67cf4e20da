"""One day of the Kalman filter.

The state is: slip on each shape; its pace, a process of unit variance which the day's `activity` turns
into a slip rate; the moment of the latest episode; and the level of each channel's benchmark.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from monitor.numeric import Floats
from monitor.science.slip.nif.network import Flags, Network
from monitor.science.slip.nif.noise import UNKNOWN

MOMENT_UNIT_NM = 1e18
PERSISTENCE = float(np.exp(-1 / 20))  # of the pace, from one day to the next
_RESTING_M_PER_DAY = 2e-5
_OUTLIER_SIGMAS = 4.5
_DAYS_TO_OFFSET = 3  # of outliers in a row on one side


@dataclass(frozen=True, eq=False)
class Day:
    """All that the filter needs for a day. Arrays are by channel unless noted."""

    reading: Floats
    scatter: Floats
    drift: Floats
    wander: Floats
    common: Floats  # variances east, north and up
    common_wander: Floats
    offset: Flags
    activity: Floats  # by shape: the prior size of the slip rate, in metres a day
    begins_episode: bool = False
    in_episode: bool = False

    @property
    def rate_scale(self) -> Floats:
        return self.activity + _RESTING_M_PER_DAY


@dataclass(frozen=True, eq=False)
class Belief:
    mean: Floats
    covariance: Floats
    streak: Floats  # outliers in a row, signed; infinite where the next reading sets the level


class Step(NamedTuple):
    belief: Belief
    used: Flags
    rejected: Flags
    freed: Flags  # the level began anew
    stepped: Flags  # because of an offset that nobody gave
    innovation: Floats  # by channel, NaN where missing
    weighted: Floats  # the innovations times their precision, by channel
    precision: Floats  # among the channels that were read; zero for those rejected
    spread: Floats  # the covariance of those channels with the state


class Layout(NamedTuple):
    slip: slice
    pace: slice
    episode: int
    levels: slice


def layout(network: Network) -> Layout:
    count = network.shapes.shape[1]
    return Layout(slice(0, count), slice(count, 2 * count), 2 * count, slice(2 * count + 1, None))


def start(network: Network) -> Belief:
    at, channels = layout(network), len(network.unit)
    size = at.levels.start + channels
    covariance = np.zeros((size, size))
    covariance[at.pace, at.pace] = network.correlation
    return Belief(np.zeros(size), covariance, np.full(channels, np.inf))


def step(network: Network, belief: Belief, day: Day) -> Step:
    at = layout(network)
    mean, covariance = _predict(network, belief, day)
    innovation = day.reading - network.response @ mean[at.slip] - mean[at.levels]
    seen = np.isfinite(innovation)
    streak = np.where(day.offset, np.inf, belief.streak)
    freed = seen & np.isinf(streak)
    loose = at.levels.start + np.flatnonzero(freed)
    mean[loose] += innovation[freed]
    covariance[loose, loose] += UNKNOWN
    innovation[freed] = 0.0

    rows = np.flatnonzero(seen)
    response, common = network.response[rows], network.common[rows]
    spread = response @ covariance[at.slip] + covariance[at.levels][rows]
    total = spread[:, at.slip] @ response.T + spread[:, at.levels][:, rows] + (common * day.common) @ common.T
    total[np.diag_indices(len(rows))] += day.scatter[rows]
    precision, side = _without_outliers(_inverse(total), innovation[rows])
    weighted = np.zeros(len(seen))
    weighted[rows] = precision @ innovation[rows]
    mean += weighted[rows] @ spread
    covariance -= spread.T @ (precision @ spread)

    rejected = np.zeros(len(seen), dtype=bool)
    rejected[rows] = side != 0
    before = np.where(freed, 0.0, streak)[rows]
    streak[rows] = np.where(before * side > 0, before + side, side)
    stepped = network.by_station(seen & (np.abs(streak) >= _DAYS_TO_OFFSET))[network.station]
    streak[stepped] = np.inf
    after = Belief(mean, (covariance + covariance.T) / 2, streak)
    return Step(after, seen & ~rejected, rejected, freed, stepped, innovation, weighted, precision, spread)


def _predict(network: Network, belief: Belief, day: Day) -> tuple[Floats, Floats]:
    at = layout(network)
    mean, covariance = belief.mean.copy(), belief.covariance.copy()
    mean[at.pace] *= PERSISTENCE
    covariance[at.pace] *= PERSISTENCE
    covariance[:, at.pace] *= PERSISTENCE
    covariance[at.pace, at.pace] += (1 - PERSISTENCE**2) * network.correlation
    scale, to_episode = day.rate_scale, episode_gain(network, day)
    for rows in (mean[:, None], covariance, covariance.T):
        rows[at.slip] += scale[:, None] * rows[at.pace]
        rows[at.episode] = rows[at.episode] * (not day.begins_episode) + to_episode @ rows[at.pace]
    mean[at.levels] += day.drift
    levels = covariance[at.levels, at.levels]
    levels += (network.common * day.common_wander) @ network.common.T
    levels[np.diag_indices(len(levels))] += day.wander
    return mean, covariance


def episode_gain(network: Network, day: Day) -> Floats:
    return network.moment_nm * day.rate_scale * (day.in_episode / MOMENT_UNIT_NM)


def _inverse(matrix: Floats) -> Floats:
    if not len(matrix):
        return matrix
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance of the readings is not positive definite")
    root = lapack.dtrtri(factor, lower=True)[0]
    return np.asarray(root.T @ root)


def _without_outliers(precision: Floats, innovation: Floats) -> tuple[Floats, Floats]:
    """Drop, worst first, each reading that all the others contradict. Also gives the side it lay on."""
    side = np.zeros(len(innovation))
    for _ in innovation:
        sigmas = precision @ innovation / np.sqrt(np.where(side == 0, precision.diagonal(), 1.0))
        worst = int(np.abs(sigmas).argmax())
        if abs(sigmas[worst]) < _OUTLIER_SIGMAS:
            break
        side[worst] = np.sign(sigmas[worst])
        precision -= np.outer(precision[worst], precision[worst] / precision[worst, worst])
        precision[worst] = precision[:, worst] = 0.0
    return precision, side
