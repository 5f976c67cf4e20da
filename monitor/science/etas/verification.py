"""Judging a forecast of a count. A distribution is an array of the chances of 0, 1, 2, ... events."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from monitor.numeric import Floats

TAIL_SHARE = 0.025
_BIN_GROWTH = 1.05
_MOST_EVENTS = 10**9
# Among bins with so few runs it is chance which are empty, so each lends half of its runs to its neighbours.
_THIN_RUNS = 3
_LENT_SHARES = np.array([1, 2, 6, 2, 1]) / 12


def _bin_edges() -> NDArray[np.int64]:
    edges = [0]
    while edges[-1] < _MOST_EVENTS:
        edges.append(max(edges[-1] + 1, math.ceil(edges[-1] * _BIN_GROWTH)))
    return np.array(edges, dtype=np.int64)


# A bin holds its own edge and not the next: single counts up to 20, then widths of about 5%.
BIN_EDGES = _bin_edges()
_BIN_WIDTHS = np.diff(BIN_EDGES)


class NumberTest(NamedTuple):
    """The two quantiles of the CSEP number test."""

    at_least: float  # delta 1, the chance of the observed count or more
    at_most: float  # delta 2

    @property
    def too_many(self) -> bool:
        """The tie counts here and not below, so that the test fails exactly outside the 95% range."""
        return self.at_least <= TAIL_SHARE

    @property
    def too_few(self) -> bool:
        return self.at_most < TAIL_SHARE

    def rank(self, uniform: float) -> float:
        """The randomised rank, which is uniform on 0 to 1 if the forecasts are calibrated."""
        return (1 - uniform) * (1 - self.at_least) + uniform * self.at_most


def histogram(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """The number of runs in each bin, up to the last that has any."""
    return np.bincount(BIN_EDGES.searchsorted(counts, "right") - 1)


def sampled(runs_by_bin: NDArray[np.int64] | Floats) -> Floats:
    """The distribution of a histogram, even within each bin."""
    widths = _BIN_WIDTHS[: len(runs_by_bin)]
    return np.repeat(runs_by_bin / (widths * runs_by_bin.sum()), widths)


def smoothed(runs_by_bin: NDArray[np.int64]) -> Floats:
    """As `sampled`, without the holes in the tails, which a log score would hold against any sample."""
    thin = np.where(runs_by_bin <= _THIN_RUNS, runs_by_bin, 0)
    spread = np.convolve(thin, _LENT_SHARES)
    spread[2] += spread[0] + spread[1]  # no count lies below zero
    spread[2:-2] += runs_by_bin - thin
    return sampled(spread[2:])


def poisson(mean: float) -> Floats:
    counts = np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    chances: Floats = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return chances


def log_score(chances: Floats, observed: int, runs: float = math.inf) -> float:
    """The natural logarithm of the chance of what happened; higher is better.

    Beside the `runs` stands one more with a heavy tail, so that a count which none reached scores finitely.
    Give all that are compared the same `runs`, a closed form too: none is then spared what another pays.
    """
    own = float(chances[observed]) if observed < len(chances) else 0.0
    chance = own + (1 / ((observed + 1) * (observed + 2)) - own) / (runs + 1)
    return math.log(chance) if chance > 0 else -math.inf


def crps(chances: Floats, observed: int) -> float:
    """The continuous ranked probability score, in events; lower is better."""
    misses = chances.cumsum()
    misses[observed:] -= 1
    return float(np.square(misses).sum()) + max(observed - len(chances), 0)


def number_test(chances: Floats, observed: int) -> NumberTest:
    return NumberTest(min(float(chances[observed:].sum()), 1), min(float(chances[: observed + 1].sum()), 1))
