"""How alike two events' waveforms are at a station, and the shift that aligns them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.science.source.spectra import tapered
from monitor.science.source.windows import Window

_LAGS, _LENGTHS = 201, 12


class Likeness(NamedTuple):
    correlation: float  # negative where the waves match best upside down
    lag_s: float  # by which the second event comes later in its window


def likeness(
    pairs: Sequence[tuple[Window, Window]], band_hz: tuple[float, float], most_lag_s: float
) -> Likeness:
    """Of the target and the small event, over all of a station's components. The sample rates may differ.

    The target's longer rupture changes its waveform, so the small event is given each of several lengths.
    """
    lags_s = np.linspace(-most_lag_s, most_lag_s, _LAGS)
    period_s = 2 * max(window.length_s for pair in pairs for window in pair)
    sampled_hz = 0.4 / max(window.interval_s for pair in pairs for window in pair)
    hz = np.arange(1, int(min(sampled_hz, 3 * band_hz[1]) * period_s)) / period_s
    passed = 1 / np.sqrt((1 + (band_hz[0] / hz) ** 8) * (1 + (hz / band_hz[1]) ** 8))
    s = 1j * hz / np.geomspace(band_hz[0] / 3, 10 * band_hz[1], _LENGTHS)[:, None]
    ruptures = 1 / (1 + np.sqrt(2) * s + s**2)
    cross = np.zeros_like(ruptures)
    for pair in pairs:
        target, small = (
            np.fft.rfft(tapered(window), round(period_s / window.interval_s))[1 : len(hz) + 1] * passed
            for window in pair
        )
        small = small * ruptures
        cross += target.conj() * small / np.linalg.norm(target) / np.linalg.norm(small, axis=1, keepdims=True)
    total = (cross @ np.exp(2j * np.pi * hz[:, None] * lags_s)).real / len(pairs)
    # A ringing wave matches its own negative half a cycle later, so that takes a clear margin.
    best = total.argmin() if -total.min() > total.max() + 0.1 else total.argmax()
    return Likeness(float(total.flat[best]), float(lags_s[best % _LAGS]))
