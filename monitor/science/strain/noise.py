"""What is left of the moves between samples: the station's noise, and stretches of something more."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.optimize import nnls

from monitor.numeric import Floats
from monitor.science.strain import robust
from monitor.science.strain.record import Flags

_WANDER_HOURS = 24.0
# Hours; how many such windows a record needs; and the limit in standard deviations, which is wider for short
# windows, as they are many and have heavy tails.
_WINDOWS = ((6, 4, 6.0), (24, 2, 3.5), (96, 10, 3.0))
# A signal outlasts the wander's memory, so it needs more room than its own size.
_SIGNAL_ROOM = 4.0


@dataclass(frozen=True)
class Noise:
    """Variances: of each sample, of a random walk over an hour, and of an hourly rate that wanders."""

    white: float
    walk: float
    wander: float

    def sd(self, hours: float) -> float:
        """Of a change over so long."""
        variance = 2 * self.white + self.walk * hours + self.wander * hours * min(hours, _WANDER_HOURS)
        return float(variance**0.5)


def _samples(hours: float, length_hours: Floats) -> int:
    return max(1, round(hours / float(np.median(length_hours))))


def estimate(moves: Floats, length_hours: Floats, is_quiet: Flags, least_sd: float) -> Noise:
    """From how the spread of a change grows with its length."""
    if np.count_nonzero(is_quiet) >= max(12, len(moves) // 10):
        moves, length_hours = moves[is_quiet], length_hours[is_quiet]
    spacing, memory = float(np.median(length_hours)), max(2, _samples(_WANDER_HOURS, length_hours))
    total = np.append(0, np.cumsum(moves))
    shares, variances = [], []
    for count in (1, 2, 4, 10, 24):
        if count == 1 or 4 * count <= len(moves):
            variances.append(max(robust.core(total[count:] - total[:-count])[1], least_sd) ** 2)
            apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
            shares.append([2, count * spacing, spacing**2 * np.maximum(1 - apart / memory, 0).sum()])
    relative = np.array(shares) * (variances[0] / np.array(variances))[:, None]
    white, walk, wander = variances[0] * nnls(relative, np.ones(len(variances)))[0]
    # No real level is trusted for ever.
    return Noise(float(white), float(max(walk, 0.01 * variances[0] / spacing)), float(wander))


def activity(moves: Floats, length_hours: Floats, least_sd: float) -> Floats:
    """The variance of hourly rate to allow where the record departs from its usual course; elsewhere 0."""
    allowed = np.zeros(len(moves))
    for hours, needed, sds in _WINDOWS:
        count = _samples(hours, length_hours)
        if needed * count <= len(moves):
            rate = uniform_filter1d(moves, count) / uniform_filter1d(length_hours, count)
            centre, sd = robust.core(rate)
            # Growing from nothing, so that a stormy day just past the limit still counts.
            beyond = np.abs(rate - centre) - sds * max(sd, least_sd / hours)
            allowed = np.maximum(allowed, _SIGNAL_ROOM * beyond)
    reach = 2 * _samples(8, length_hours) + 1
    return np.asarray(maximum_filter1d(allowed, reach) ** 2, float)


class Weights:
    """How far each move is trusted. `extra` is each move's own added variance.

    The quiet wander is weighted as a mere random walk. Its true weights would favour hour-to-hour detail
    everywhere, which is where weather from a distant or slow gauge is least true.
    """

    def __init__(self, length_hours: Floats, noise: Noise, active: Floats, extra: Floats) -> None:
        count = len(length_hours)
        self._memory = max(2, _samples(_WANDER_HOURS, length_hours))
        self._wander = np.sqrt(noise.wander) * length_hours
        signal = np.sqrt(active) * length_hours
        bands = np.zeros((min(self._memory, count), count))
        for lag in range(len(bands)):
            bands[lag, : count - lag] = (1 - lag / self._memory) * signal[lag:] * signal[: count - lag]
        bands[0] *= 1 + 1e-9
        bands[0] += 2 * noise.white + noise.walk * length_hours + self._wander**2 + extra
        bands[1, :-1] -= noise.white
        self._factor = cholesky_banded(bands, lower=True, check_finite=False)

    def whiten(self, columns: Floats) -> Floats:
        return np.asarray(dtbtrs(self._factor, columns, uplo="L")[0])

    def wander_products(self, whitened: Floats) -> Floats:
        """What the wander, being left out of the weights, adds to the covariance of the normal equations."""
        weighted = dtbtrs(self._factor, whitened, uplo="L", trans="T")[0] * self._wander[:, None]
        total = np.cumsum(np.pad(weighted, ((self._memory, self._memory), (0, 0))), axis=0)
        sums = total[self._memory :] - total[: -self._memory]
        return np.asarray(sums.T @ sums / self._memory)
