"""Smoothed spectra on one grid of frequencies, whatever the window's length and sample rate."""

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.source.windows import Window

STEPS_PER_DECADE = 20
FREQUENCIES_HZ: Floats = 10 ** (np.arange(-40, 91) / STEPS_PER_DECADE)
# The share of a window that is tapered at each end. An onset should come after it.
TAPER_SHARE = 0.25
LEAST_CYCLES = 1.5
# Anti-alias filters begin at about four fifths of the Nyquist frequency.
_HIGHEST_OF_RATE = 0.38
_PADDING = 4


def tapered(window: Window) -> Floats:
    """Without its mean and trend, and with cosine ends."""
    place = np.linspace(-1, 1, len(window.counts))
    taper = np.sin(np.pi / 2 * np.minimum((1 - np.abs(place)) / (2 * TAPER_SHARE), 1)) ** 2
    counts = window.counts - np.average(window.counts, weights=taper)
    faded: Floats = taper * (counts - place * (taper * place @ counts) / (taper * place @ place))
    return faded


def energy_spectrum(window: Window) -> Floats:
    """The squared Fourier amplitude, in (counts x seconds) squared, at `FREQUENCIES_HZ`.

    It is NaN where the window is too short or too slowly sampled.
    """
    hz, transform = fourier(window)
    return smoothed(hz, np.abs(transform) ** 2, window)


def fourier(window: Window) -> tuple[Floats, NDArray[np.complex128]]:
    """Closely spaced frequencies, and the tapered window's transform there in counts x seconds."""
    size = 1 << (_PADDING * len(window.counts) - 1).bit_length()
    hz: Floats = np.fft.rfftfreq(size, window.interval_s).astype(float)
    return hz, np.fft.rfft(tapered(window), size) * window.interval_s


def smoothed(hz: Floats, energy: Floats, window: Window) -> Floats:
    """From the frequencies of `fourier` to `FREQUENCIES_HZ`."""
    is_held = (FREQUENCIES_HZ * window.length_s >= LEAST_CYCLES) & (
        FREQUENCIES_HZ * window.interval_s <= _HIGHEST_OF_RATE
    )
    centre_hz = FREQUENCIES_HZ[is_held, None]
    width_hz = np.maximum(centre_hz * np.log(10) / STEPS_PER_DECADE, 0.5 / window.length_s)
    weights = np.maximum(1 - np.abs(hz - centre_hz) / width_hz, 0)
    means = np.full(len(FREQUENCIES_HZ), np.nan)
    means[is_held] = weights @ energy / weights.sum(axis=1)
    return means


def evened(energy: Floats) -> Floats:
    """The mean over two thirds of an octave, along the last axis."""
    padded = np.pad(energy, [(0, 0)] * (energy.ndim - 1) + [(2, 2)], constant_values=np.nan)
    near = np.lib.stride_tricks.sliding_window_view(padded, 5, axis=-1)
    mean: Floats = np.nansum(near, axis=-1) / np.maximum(np.isfinite(near).sum(axis=-1), 1)
    return mean


def longest_run(is_good: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The good frequencies of the widest band, which a hum may interrupt for a step or two."""
    good = np.flatnonzero(is_good)
    runs = np.split(good, np.flatnonzero(np.diff(good) > 3) + 1)
    kept = np.zeros_like(is_good)
    kept[max(runs, key=len)] = True
    return kept
