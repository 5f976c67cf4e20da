"""The low-frequency level of a displacement spectrum, by fitting Boatwright's (1978) omega-square model."""

from math import hypot, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.source.spectra import FREQUENCIES_HZ, evened, longest_run
from monitor.science.source.windows import UnusableError

CORNER_TOO_LOW = "the corner is too low for the usable band"
_LEAST_STEPS = 7  # an octave
_CORNERS, _LOSSES = 50, 70
# t* is sought up to that of this Q along the whole path, and this much more under the station.
_LEAST_Q, _SITE_T_STAR_S = 50.0, 0.04
# Neighbouring frequencies are averaged, so only one in this many is news.
_STEPS_ALIKE = 5
_LEAST_SCATTER, _MOST_SCATTER, _MOST_SD = 0.04, 0.3, 0.2  # in log10
_CODA_SD = 0.04  # of the level, from scattered waves in the window
_MOST_LOSS = 500.0  # an exponent; more would underflow
_LEAST_PLATEAU = 1.5  # the corner over the band's lowest frequency


class LevelFit(NamedTuple):
    level: float  # in the spectrum's unit
    log10_sd: float  # from the trade-off with the corner and t*, the scatter about the fit, and coda
    corner_hz: float  # it trades off with t*: not for a stress drop
    t_star_s: float
    band_hz: tuple[float, float]


def fit_level(
    signal: Floats, noise: Floats, travel_s: float, usual_corner_hz: float = nan, signal_to_noise: float = 3.0
) -> LevelFit:
    """From energies at `FREQUENCIES_HZ`: a grid over corner and t*, and the level by least squares.

    A piece of a long pulse can pass for a small event, so a corner expected under the band is refused too.
    """
    is_held = np.isfinite(signal) & np.isfinite(noise)
    if is_held.sum() < _LEAST_STEPS:
        raise UnusableError("the window and the sensor leave less than an octave")
    signal, noise = np.where(is_held, [signal, noise], np.nan)
    is_clear = is_held & (evened(signal) > signal_to_noise**2 * evened(noise))
    band = np.flatnonzero(longest_run(is_clear))
    if len(band) < _LEAST_STEPS:
        raise UnusableError("under the noise")
    hz = FREQUENCIES_HZ[band]
    corners_hz = np.geomspace(hz[0] / 3, hz[-1] * 3, _CORNERS)
    t_stars_s = np.linspace(0, 1, _LOSSES) ** 2 * (travel_s / _LEAST_Q + _SITE_T_STAR_S)
    energy = np.maximum(signal[band] - noise[band], signal[band] / 2)
    levels, misfit = _fits(band, energy, corners_hz, t_stars_s)
    corner, loss = divmod(int(misfit.argmin()), _LOSSES)
    if np.fmin(corners_hz[corner], usual_corner_hz) < _LEAST_PLATEAU * hz[0]:
        raise UnusableError(CORNER_TOO_LOW)
    if misfit.min() > _MOST_SCATTER**2:
        raise UnusableError("the spectrum is not that of an earthquake")

    variance = max(misfit.min(), _LEAST_SCATTER**2) * _STEPS_ALIKE / len(band)
    likelihood = np.exp((misfit.min() - misfit) / (2 * variance))
    level = levels[corner, loss]
    sd = float(np.sqrt(np.average((levels - level) ** 2, weights=likelihood) + variance))
    if sd > _MOST_SD:
        raise UnusableError("the usable band does not fix the level")
    band_hz = float(hz[0]), float(hz[-1])
    return LevelFit(float(10**level), hypot(sd, _CODA_SD), corners_hz[corner], t_stars_s[loss], band_hz)


def _fits(
    band: NDArray[np.intp], energy: Floats, corners_hz: Floats, t_stars_s: Floats
) -> tuple[Floats, Floats]:
    """For each corner and t*, the log10 of the best level, and the variance about that fit."""
    hz = FREQUENCIES_HZ[band]
    # Energy is averaged before its logarithm is taken, or the notches that echoes cut would lower the level.
    near = np.abs(band[:, None] - band) <= _STEPS_ALIKE // 2
    sources = near / (1 + (hz[:, None] / corners_hz[:, None, None]) ** 4)
    # In place, as making arrays of this size takes longer than the sums.
    excess = np.exp(-np.minimum(2 * np.pi * hz * t_stars_s[:, None], _MOST_LOSS)) @ sources
    np.log10(excess, out=excess)
    excess -= np.log10(energy @ near)
    mean = excess.mean(axis=-1)
    excess -= mean[..., None]
    return -mean / 2, np.einsum("ctf,ctf->ct", excess, excess) / (4 * len(band))
