"""Alert levels for the change over 24 hours, from the station's own quiet days."""

import math

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain.model import Fit
from monitor.science.strain.record import Flags, Indices

LEVEL_FACTORS = (1.0, 1.65, 2.0)
DAYS_KEPT = 730
RAIN_MEMORY_HOURS = 72
_LEAST_DAYS = 5
_DAYS_A_YEAR = 365
_TIMES_A_YEAR = 1.5
# For Gaussian noise the yearly level is 1.7 (white) to 2.7 (smooth) times a usual day's largest change.
_EXTRAPOLATION = 3.0
# No tank matches a hillside exactly.
RAIN_MISFIT = 0.15
_LEAST_RAIN_MM = 0.5


def level_one(daily_largest: Floats) -> tuple[float, bool]:
    """From each day's largest absolute change, in order. Also says whether the level is provisional."""
    if len(daily_largest) < _LEAST_DAYS:
        return math.nan, True
    # Starting low finds the quiet days even where an intrusion fills most of the record.
    level = most = 1.5 * _EXTRAPOLATION * float(np.quantile(daily_largest, 0.3))
    for _ in range(3):
        is_quiet = ~_episodes(daily_largest, level)
        quiet = daily_largest[is_quiet] if is_quiet.any() else daily_largest
        level = min(_EXTRAPOLATION * float(np.median(quiet)), most) * (1 + 1 / math.sqrt(len(quiet)))
    if len(quiet) < _DAYS_A_YEAR:
        return level, True
    # One excursion shows on two days, and counts once.
    padded = np.pad(quiet, 1)
    peaks = np.sort(quiet[(quiet >= padded[:-2]) & (quiet > padded[2:])])[::-1]
    rank = _TIMES_A_YEAR * len(quiet) / _DAYS_A_YEAR
    return (float(np.interp(rank, np.arange(len(peaks)) + 1, peaks)) if len(peaks) else level), False


def _episodes(daily_largest: Floats, level: float) -> Flags:
    """Runs of raised days that reach level 2 or stay over level 1, and the day on either side."""
    marked = np.zeros(len(daily_largest), bool)
    edges = np.diff(daily_largest > 0.6 * level, prepend=False, append=False)
    for start, stop in np.flatnonzero(edges).reshape(-1, 2):
        run = daily_largest[start:stop]
        if run.max() > LEVEL_FACTORS[1] * level or np.count_nonzero(run > level) > 2:
            marked[max(start - 1, 0) : stop + 1] = True
    return marked


def widened(fit: Fit, level: Floats, rain_doubt: Floats, stale_hours: tuple[Floats, Floats]) -> Floats:
    """Level 1, allowing for doubt in the rain correction and for hours without pressure or the neighbour."""
    variance = np.maximum(level, 3 * fit.noise.sd(1)) ** 2 + rain_doubt**2
    for response, hours in zip((fit.per_hpa, fit.per_neighbour), stale_hours, strict=True):
        if response:
            variance += (3.5 * np.minimum(response.hourly_sd * hours, response.daily_sd)) ** 2
    return np.asarray(np.sqrt(variance), float)


def alert_level(change: Floats, noise_level: Floats) -> Indices:
    reached = np.abs(change)[:, None] >= np.multiply.outer(noise_level, LEVEL_FACTORS)
    return np.asarray(reached.sum(axis=1), np.int64)


def rain_suspect(fit: Fit, change: Floats, recent_rain_mm: Floats) -> Flags:
    """Whether the last three days' rain could move the station by half of the change."""
    has_rained = (recent_rain_mm >= _LEAST_RAIN_MM) & np.isfinite(change)
    if fit.rain is None:
        return has_rained
    most_per_mm = abs(fit.rain.per_mm.value) + 2 * fit.rain.per_mm.error
    return has_rained & (most_per_mm * recent_rain_mm >= 0.5 * np.abs(change))
