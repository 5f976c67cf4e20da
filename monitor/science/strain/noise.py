"""What is left of the moves between samples: the station's noise, and stretches of something more."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.optimize import nnls

from monitor.science._jit import Floats
from monitor.science.strain import robust
from monitor.science.strain.record import Flags

_WANDER_HOURS = 24.0
_ACTIVE_SDS = 3.5
# A signal outlasts the wander's memory, so it needs more room than its own size.
_SIGNAL_ROOM = 3.0


@dataclass(frozen=True)
class Noise:
    """Variances: of each sample, of a random walk over an hour, and of an hourly rate that wanders."""

    white: float
    walk: float
    wander: float

    def sd(self, hours: float) -> float:
        """Of a change over so long."""
        return (2 * self.white + self.walk * hours + self.wander * hours * min(hours, _WANDER_HOURS)) ** 0.5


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
    for hours, needed in ((6, 4), (24, 2), (96, 10)):
        count = _samples(hours, length_hours)
        if needed * count <= len(moves):
            rate = uniform_filter1d(moves, count) / uniform_filter1d(length_hours, count)
            centre, sd = robust.core(rate)
            off = np.abs(rate - centre)
            is_active = off > _ACTIVE_SDS * max(sd, least_sd / hours)
            allowed = np.maximum(allowed, np.where(is_active, _SIGNAL_ROOM * off, 0))
    reach = 2 * _samples(8, length_hours) + 1
    return np.asarray(maximum_filter1d(allowed, reach)) ** 2


def whiten(columns: Floats, length_hours: Floats, noise: Noise, active: Floats, extra: Floats) -> Floats:
    """Make the moves' errors independent and of unit size. `extra` is each move's own added variance."""
    count = len(length_hours)
    memory = max(2, _samples(_WANDER_HOURS, length_hours))
    wander = np.sqrt(noise.wander + active) * length_hours
    bands = np.zeros((min(memory, count), count))
    for lag in range(len(bands)):
        bands[lag, : count - lag] = (1 - lag / memory) * wander[lag:] * wander[: count - lag]
    bands[0] = bands[0] * (1 + 1e-9) + 2 * noise.white + noise.walk * length_hours + extra
    bands[1, :-1] -= noise.white
    factor = cholesky_banded(bands, lower=True, check_finite=False)
    return np.asarray(dtbtrs(factor, columns, uplo="L")[0])
