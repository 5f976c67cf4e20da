"""Gutenberg–Richter statistics: the b-value, and the magnitude above which a catalog is complete."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats

_LN_10 = math.log(10)
# b = 1.0 ± 0.2 before any data, as a gamma distribution worth this many events.
_PRIOR_EVENTS = 25
_LEAST_DIFFERENCE = 0.2

_BIN = 0.1
_LEAST_EVENTS = 50
_RESAMPLINGS = 200
_LOOK_AHEAD_BINS = 4
# A b-value that is lower than that of larger events by less than this share does no harm.
_HARMLESS_BIAS = 0.05


@dataclass(frozen=True)
class MagnitudeLaw:
    """Magnitudes `lowest`, `lowest + step`, ... (step 0: continuous), and a gamma distribution for b."""

    lowest: float
    step: float
    b_value: float
    weight_events: float

    def next_above(self, magnitude: float) -> float:
        return magnitude + (self.step or 1e-5)


@dataclass(frozen=True)
class Completeness:
    """Each error is one standard deviation over resampled catalogs."""

    magnitude: float
    magnitude_error: float
    b_value: float
    b_value_error: float
    events_above: int


def rounding_step(magnitudes: Floats) -> float:
    """0.1 or 0.01 where nine in ten magnitudes are multiples of that, else 0."""
    for step in (0.1, 0.01):
        if (np.abs(magnitudes / step - np.round(magnitudes / step)) < 1e-4).sum() >= 0.9 * len(magnitudes):
            return step
    return 0.0


def fit_magnitude_law(magnitudes: Floats, m_min: float) -> MagnitudeLaw:
    """From magnitudes in time order, by b-positive (van der Elst 2021).

    It uses only the rise from one event to the next, so small events lost after a large one do not bias it.
    """
    step = rounding_step(magnitudes)
    rises = np.diff(magnitudes) - _LEAST_DIFFERENCE
    rises = rises[rises > -1e-6]
    prior_mean = step / math.expm1(_LN_10 * step) if step else 1 / _LN_10
    weight = len(rises) + _PRIOR_EVENTS
    mean = (rises.sum() + _PRIOR_EVENTS * prior_mean) / weight
    b_value = (math.log1p(step / mean) / step if step else 1 / mean) / _LN_10
    lowest = step * math.ceil(m_min / step - 1e-4) if step else m_min
    return MagnitudeLaw(lowest, step, float(b_value), weight)


def estimate_completeness(magnitudes: Floats, seed: int = 0) -> Completeness | None:
    """The lowest magnitude, from the commonest up, whose b-value agrees with that of larger events.

    The b-value is the maximum-likelihood one for binned magnitudes. None where events are too few.
    """
    magnitudes = magnitudes[np.isfinite(magnitudes)]
    if len(magnitudes) < _LEAST_EVENTS:
        return None
    # Each bin is named by its lower edge, which is the magnitude itself where they are rounded to 0.1.
    bins = np.floor(magnitudes / _BIN + 1e-4).astype(int)
    counts = np.bincount(bins - bins.min())
    resampled = np.random.default_rng(seed).multinomial(len(bins), counts / len(bins), _RESAMPLINGS)
    counts = np.pad(np.vstack([counts, resampled]), ((0, 0), (0, _LOOK_AHEAD_BINS)))

    above = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
    bins_above = above[:, ::-1].cumsum(axis=1)[:, ::-1] - above
    b_values = np.log1p(above / np.maximum(bins_above, 1)) / (_BIN * _LN_10)

    here, ahead = slice(None, -_LOOK_AHEAD_BINS), slice(_LOOK_AHEAD_BINS, None)
    shortfall = 1 - b_values[:, here] / np.maximum(b_values[:, ahead], 1e-9)
    noise = np.sqrt(1 / np.maximum(above[:, ahead], 1) - 1 / np.maximum(above[:, here], 1))
    is_stable = (shortfall < np.maximum(2 * noise, _HARMLESS_BIAS)) | (above[:, ahead] < 10)
    is_stable &= np.arange(is_stable.shape[1]) >= counts.argmax(axis=1)[:, None]

    rows, chosen = np.arange(len(counts)), is_stable.argmax(axis=1)
    if bins_above[0, chosen[0]] == 0 or above[0, chosen[0]] < _LEAST_EVENTS // 2:
        return None
    return Completeness(
        round(float(bins.min() + chosen[0]) * _BIN, 1),
        float(chosen[1:].std() * _BIN),
        float(b_values[0, chosen[0]]),
        float(b_values[rows, chosen][1:].std()),
        int(above[0, chosen[0]]),
    )
