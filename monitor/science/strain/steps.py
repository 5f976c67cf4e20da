"""Telling an instrument's step, which is over within two samples, from a signal, which goes on."""

import numpy as np
from scipy.ndimage import median_filter

from monitor.numeric import Floats
from monitor.science.strain import robust

STEP_SDS = 5.5
SECOND_SAMPLE_SDS = 3.0
# A step is at least this many times what the samples on either side of it do.
STANDS_OUT = 4.0
_BASELINE_SAMPLES = 7
_LOCAL_SAMPLES = 25


def usual_rate(moves: Floats, lengths: Floats) -> Floats:
    """The rate around each interval, unmoved by up to three wild ones."""
    # Moves over very short intervals are noise, not rate.
    lengths = np.maximum(lengths, np.median(lengths))
    return np.asarray(median_filter(moves / lengths, _BASELINE_SAMPLES, mode="mirror"))


def find(moves: Floats, lengths: Floats, least_sd: float) -> Floats:
    """The part of each move that is a step."""
    rate = usual_rate(moves, lengths)
    excess = moves - rate * lengths
    size = np.abs(excess)
    # The running median is one of the samples, so the excess understates the noise; differences do not.
    rough = np.abs(np.diff(moves, prepend=moves[0])) / np.sqrt(2)
    local = 1.2 * median_filter(rough, _LOCAL_SAMPLES, mode="mirror")
    sd = np.maximum(local, max(robust.spread(excess), 0.85 * robust.spread(rough), least_sd))
    # Among millions of samples, chance reaches further.
    threshold = max(STEP_SDS, np.sqrt(2 * np.log(len(moves) + 1)) + 1.5)
    steps = np.zeros(len(moves))
    for at in np.flatnonzero(size > threshold * sd):
        # Against one rate for all five samples: the running median follows a sudden onset, and hides it.
        near = np.arange(at - 2, at + 3)
        is_inside = (near >= 0) & (near < len(moves))
        near = np.where(is_inside, near, at)
        around = is_inside * np.abs(moves[near] - rate[at] * lengths[near])
        first = last = 2
        partner = 1 if around[1] > around[3] else 3
        if around[partner] > SECOND_SAMPLE_SDS * sd[at] and size[near[partner]] > SECOND_SAMPLE_SDS * sd[at]:
            first, last = min(2, partner), max(2, partner)
        beside = max(around[first - 1], around[last + 1])
        if size[at] > STANDS_OUT * beside or beside < 2.5 * sd[at]:
            steps[near[first : last + 1]] = excess[near[first : last + 1]]
    return steps


def could_be_signal(move: float, length: float, rates: tuple[float, ...], sd: float) -> bool:
    """Whether the move across a gap is one that the rates beside the gap, or rest, would give."""
    return 1.5 * min(0, *rates) * length - 3 * sd <= move <= 1.5 * max(0, *rates) * length + 3 * sd
