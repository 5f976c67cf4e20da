"""The background rate against time, summed up from the filter's probabilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr

from monitor.numeric import Floats
from monitor.science.etas import dynamics, filter
from monitor.science.etas.parameters import LOG_MU, Belief

SWARM_RATIO = 5.0
# A level that counts as resting still varies by this much, too little for the events to show.
_RESTING_SD = 0.15
# A rise is seen only once events have come, so in a swarm the truth leaves the band by its top. The upper
# end is set further out than 97.5% to keep the coverage when it matters.
_UPPER_SHARE = 0.991
_EDGES = dynamics.CELL * (np.arange(-8, dynamics.CELLS + 9) - dynamics.RESTING_CELL - 0.5)


@dataclass(frozen=True, eq=False)
class Background:
    """One value for each time. The level is ln(background rate / resting rate); its band is 95%."""

    time_days: Floats
    level: Floats
    level_lower: Floats
    level_upper: Floats
    level_integral_days: Floats  # ∫ e^level dt since the start
    swarm_probability: Floats  # of a background over SWARM_RATIO times the resting rate
    resting_rate_per_day: Floats
    triggered_rate_per_day: Floats

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def summarise(marks: filter.State, belief: Belief) -> Background:
    if not len(marks.vector):
        return Background(*np.empty((len(fields(Background)), 0)))
    resting, cells = marks.vector[:, filter.RESTING], marks.active.sum(axis=2)
    below = np.column_stack([resting, cells]) @ _shares_below(float(belief.covariance[LOG_MU, LOG_MU]))
    level = cells @ dynamics.LEVELS
    return Background(
        marks.vector[:, filter.TIME].copy(),
        level,
        np.minimum(_quantile(below[:, :-1], 0.025), level),
        np.maximum(_quantile(below[:, :-1], _UPPER_SHARE), level),
        marks.vector[:, filter.LEVEL_INTEGRAL].copy(),
        np.clip(1 - below[:, -1], 0, 1),
        np.full(len(level), math.exp(belief.mean[LOG_MU])),
        marks.vector[:, filter.TRIGGERED_RATE].copy(),
    )


@lru_cache(maxsize=64)
def _shares_below(resting_log_variance: float) -> Floats:
    """For rest and each cell, the chance of a level under each edge, and last under the swarm's level."""
    # A raised rate is known in events a day, so as a ratio it shares the resting rate's uncertainty.
    active_sd = math.sqrt(resting_log_variance + dynamics.CELL**2 / 12)
    edges = np.append(_EDGES, math.log(SWARM_RATIO))
    return np.vstack([ndtr(edges / _RESTING_SD), ndtr((edges - dynamics.LEVELS[:, None]) / active_sd)])


def _quantile(below: Floats, share: float) -> Floats:
    rows = np.arange(len(below))
    edge = np.clip((below < share).sum(axis=1), 1, len(_EDGES) - 1)
    low, high = below[rows, edge - 1], below[rows, edge]
    within = np.clip((share - low) / np.maximum(high - low, 1e-12), 0, 1)
    result: Floats = _EDGES[edge - 1] + dynamics.CELL * within
    return result
