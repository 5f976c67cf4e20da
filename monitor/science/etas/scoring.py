"""Scoring a model event by event."""

import math
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.etas.observations import EVENT, Nodes

_BLOCKS = 30


class Trace(NamedTuple):
    """For each observed event: its time, the rate just before it, and the rate's integral since the last."""

    time_days: Floats
    rate_per_day: Floats
    expected: Floats
    background_per_day: Floats

    @property
    def log_likelihoods(self) -> Floats:
        result: Floats = np.log(self.rate_per_day) - self.expected
        return result

    @property
    def background_probability(self) -> Floats:
        """The chance that each event is no aftershock, for stochastic declustering."""
        return np.clip(self.background_per_day / self.rate_per_day, 0, 1)


def trace_of(nodes: Nodes, rates: Floats, integrals: Floats, background: Floats | float = 0.0) -> Trace:
    """From values at every node."""
    is_event = nodes.kind == EVENT
    expected = np.diff(integrals.cumsum()[is_event], prepend=0.0)
    return Trace(nodes.time_days[is_event], rates[is_event], expected, (background + 0 * rates)[is_event])


def mean_with_error(scores: Floats) -> tuple[float, float]:
    """The mean and its standard error, from blocks of events, as neighbours' scores go together."""
    blocks = min(_BLOCKS, len(scores))
    if blocks < 2:
        return float(scores.mean()), math.nan
    means = [block.mean() for block in np.array_split(scores, blocks)]
    return float(scores.mean()), float(np.std(means, ddof=1) / math.sqrt(blocks))
