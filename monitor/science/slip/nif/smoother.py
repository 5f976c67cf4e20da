"""Estimates read from the filter, as known on the day or in hindsight (Bryson and Frazier's smoother)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from monitor.numeric import Floats
from monitor.science.slip.nif import kalman
from monitor.science.slip.nif.kalman import Belief, Day, Step
from monitor.science.slip.nif.network import Network

# The filter's errors take the place and time of a burst as known. This share of each estimate is added.
SHAPE_ERROR = 0.1
_BLOCK_DAYS = 64


@dataclass(frozen=True, eq=False)
class Estimates:
    """One row a day. Column 0 of `value` and `rate` is moment (N m); the caller's functionals follow."""

    value: Floats
    value_sd: Floats
    rate: Floats  # a day
    rate_sd: Floats
    weights_m: Floats  # of the network's shapes: slip on the patches is `weights_m @ network.shapes.T`
    weight_rates_m_per_day: Floats
    episode_nm: Floats  # of the latest episode
    episode_sd_nm: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @classmethod
    def none(cls, readout: Floats) -> Self:
        by_output, by_shape = np.empty((0, len(readout))), np.empty((0, readout.shape[1]))
        return cls(by_output, by_output, by_output, by_output, by_shape, by_shape, np.empty(0), np.empty(0))


def readout_of(network: Network, functionals: Floats | None) -> Floats:
    """Moment and the functionals of slip on the patches, as rows over the shapes."""
    rows = network.patch_moment_nm
    return np.atleast_2d(rows if functionals is None else np.vstack([rows, functionals])) @ network.shapes


def read(network: Network, day: Day, mean: Floats, covariance: Floats, readout: Floats) -> Estimates:
    at, to_rate = kalman.layout(network), readout * day.rate_scale
    to_episode = np.array([[kalman.MOMENT_UNIT_NM]])

    def estimate(rows: Floats, part: slice) -> tuple[Floats, Floats]:
        value, variance = rows @ mean[part], (rows @ covariance[part, part] * rows).sum(axis=1)
        return value[None], np.sqrt(np.maximum(variance, 0) + (SHAPE_ERROR * value) ** 2)[None]

    episode_nm, episode_sd_nm = estimate(to_episode, slice(at.episode, at.episode + 1))
    return Estimates(
        *estimate(readout, at.slip),
        *estimate(to_rate, at.pace),
        mean[None, at.slip].copy(),
        (day.rate_scale * mean[at.pace])[None],
        episode_nm[0],
        episode_sd_nm[0],
    )


def run(network: Network, belief: Belief, days: Sequence[Day]) -> list[Step]:
    steps = []
    for day in days:
        steps.append(kalman.step(network, belief, day))
        belief = steps[-1].belief
    return steps


def slip_rates(network: Network, days: Sequence[Day], steps: Sequence[Step]) -> Floats:
    """(days, shapes) in hindsight, without the cost of their errors."""
    at, pull, rates = kalman.layout(network), np.zeros(len(steps[0].belief.mean)), []
    for day, step in zip(days[::-1], steps[::-1], strict=True):
        rates.append(day.rate_scale * (step.belief.mean[at.pace] + step.belief.covariance[at.pace] @ pull))
        pull = _pull_back(network, day, step, pull)
    return np.array(rates[::-1])


def smooth(network: Network, belief: Belief, days: Sequence[Day], readout: Floats) -> Estimates:
    """Every day given all of `days`. The filter is run twice, so that only a block is held at a time."""
    blocks = [days[first : first + _BLOCK_DAYS] for first in range(0, len(days), _BLOCK_DAYS)]
    beliefs = [belief]
    for block in blocks[:-1]:
        beliefs.append(run(network, beliefs[-1], block)[-1].belief)
    pull, information = np.zeros_like(belief.mean), np.zeros_like(belief.covariance)
    of_fault, rows = slice(kalman.layout(network).levels.start), []
    for block, first in zip(blocks[::-1], beliefs[::-1], strict=False):
        for day, step in zip(block[::-1], run(network, first, block)[::-1], strict=True):
            known = step.belief.covariance[of_fault]
            covariance = known[:, of_fault] - known @ information @ known.T
            rows.append(read(network, day, step.belief.mean[of_fault] + known @ pull, covariance, readout))
            pull = _pull_back(network, day, step, pull)
            information = _inform_back(network, day, step, information)
    return Estimates.joined([Estimates.none(readout), *rows[::-1]])


def _pull_back(network: Network, day: Day, step: Step, pull: Floats) -> Floats:
    surprise = step.weighted[step.used | step.rejected] - step.precision @ (step.spread @ pull)
    return _to_day_before(network, day, pull[:, None] + _to_state(network, step, surprise[:, None]))[:, 0]


def _inform_back(network: Network, day: Day, step: Step, information: Floats) -> Floats:
    gain = step.precision @ step.spread
    through = gain @ information
    own = _to_state(network, step, through @ gain.T + step.precision).T
    half = _to_state(network, step, own / 2 - through)
    total = information + half + half.T
    total = _to_day_before(network, day, _to_day_before(network, day, total).T)
    return (total + total.T) / 2


def _to_state(network: Network, step: Step, by_reading: Floats) -> Floats:
    """Times the transpose of the observation matrix."""
    at, seen = kalman.layout(network), step.used | step.rejected
    result = np.zeros((len(step.belief.mean), by_reading.shape[1]))
    result[at.slip] = network.response[seen].T @ by_reading
    result[at.levels][seen] = by_reading
    return result


def _to_day_before(network: Network, day: Day, rows: Floats) -> Floats:
    """Times the transpose of the transition matrix, in place."""
    at = kalman.layout(network)
    rows[at.pace] += day.rate_scale[:, None] * rows[at.slip]
    rows[at.pace] += np.outer(kalman.episode_gain(network, day), rows[at.episode])
    rows[at.pace] *= kalman.PERSISTENCE
    rows[at.episode] *= not day.begins_episode
    return rows
