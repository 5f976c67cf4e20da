"""A geodetic stress history, parted into episodes of slip and the noise between them.

Noise must not reach the rate-and-state model: its exponential would turn each wiggle into a swarm that
never came, and a fit would answer with too large an A-sigma.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression

from monitor.numeric import MAD_TO_SIGMA, Floats

_STANDS_OUT_SDS = 4.5
# The level on either side of an episode is the median of this many samples.
_LEVEL_SAMPLES = 30
_ENOUGH_TO_SHOW_NOISE = 20
# Of the record's range. A filter that rests between episodes has no scatter, yet keeps revising a little.
_LEAST_NOISE_SHARE = 0.005
# An inversion smears slip in time, and a filter sees it late.
_SMEAR_SAMPLES = 3
# Errors of shape are alike over this share of an episode's change.
_SHAPE_SHARE = 0.3
# So much of the error that an episode adds is taken to wander during it; all of it counts for its scale.
_WANDERING_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class GeodeticStress:
    """The Coulomb stress that slip has added, without the steady loading; linear between rising times.

    `error_mpa` is one standard deviation, where the inversion gives one.
    """

    time_days: Floats
    stress_mpa: Floats
    error_mpa: Floats | None = None

    def __post_init__(self) -> None:
        for name in ("time_days", "stress_mpa", *(() if self.error_mpa is None else ("error_mpa",))):
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape != (len(self.time_days),) or not np.isfinite(values).all():
                raise ValueError(f"{name} needs one finite value for each time")
            object.__setattr__(self, name, values)
        if not len(self.time_days) or (np.diff(self.time_days) <= 0).any():
            raise ValueError("the stress needs at least one time, and its times must rise")

    def between(self, after_days: float, until_days: float) -> "GeodeticStress":
        """The samples with after < time <= until."""
        rows = slice(*self.time_days.searchsorted((after_days, until_days), "right"))
        error_mpa = None if self.error_mpa is None else self.error_mpa[rows]
        return GeodeticStress(self.time_days[rows], self.stress_mpa[rows], error_mpa)


@dataclass(frozen=True, eq=False)
class Episodes:
    """The stress from 0 at its first time, flat wherever no change stands out from the noise."""

    time_days: Floats
    stress_mpa: Floats
    spans: NDArray[np.intp]  # the first and last sample of each episode
    noise_mpa: float
    scale_error: float  # of the logarithm of the largest change, as far as the inversion's errors show it

    @property
    def rise_mpa(self) -> float:
        return float((self.stress_mpa - np.minimum.accumulate(self.stress_mpa)).max())

    @property
    def fall_mpa(self) -> float:
        return float((np.maximum.accumulate(self.stress_mpa) - self.stress_mpa).max())

    def since(self, start_days: float) -> "Episodes":
        """From the last sample at or before this time."""
        first = max(int(self.time_days.searchsorted(start_days, "right")) - 1, 0)
        spans = np.maximum(self.spans[self.spans[:, 1] > first] - first, 0)
        stress_mpa = self.stress_mpa[first:] - self.stress_mpa[first]
        return replace(self, time_days=self.time_days[first:], stress_mpa=stress_mpa, spans=spans)

    def at(self, time_days: Floats) -> Floats:
        return np.interp(time_days, self.time_days, self.stress_mpa)

    def covariance(self, time_days: Floats) -> Floats:
        """Of the true stress about this one, scale aside: each episode's size, timing and shape."""
        covariance = np.zeros((len(time_days),) * 2)
        smear = _SMEAR_SAMPLES if self.noise_mpa else 0.5
        for first, last in self.spans:
            days, stress = self.time_days[first : last + 1], self.stress_mpa[first : last + 1]
            if not (travel := np.abs(np.diff(stress))).any():
                continue
            done = np.interp(time_days, days, np.append(0.0, travel.cumsum()) / travel.sum())
            own = self.stress_mpa[np.clip(np.arange(len(self.time_days)), first, last)]
            if self.scale_error:
                # An error that grows with the episode is a filter's, which rests until it sees the slip.
                own = gaussian_filter1d(own, smear / 2, mode="nearest")
            steps = np.gradient(own)
            late = smear * np.interp(time_days, self.time_days, steps, left=0, right=0)
            shape = np.hypot(late / 2, 2 * self.noise_mpa * np.sqrt(np.abs(done * (1 - done))))
            likeness = np.exp(-(((done[:, None] - done) / _SHAPE_SHARE) ** 2) / 2)
            covariance += np.outer(late, late) + np.outer(shape, shape) * likeness
            covariance += self.noise_mpa**2 * np.outer(done, done)
        return covariance


def find_episodes(geodetic: GeodeticStress) -> Episodes:
    raw = geodetic.stress_mpa
    moving, noise_mpa = _moving_steps(geodetic)
    spans = np.flatnonzero(np.diff(moving, prepend=False, append=False)).reshape(-1, 2)
    # An error that was there before an episode is an offset, which moves no rate.
    variances = np.zeros(len(raw)) if geodetic.error_mpa is None else geodetic.error_mpa**2
    gained_mpa = np.sqrt(np.maximum(variances[spans[:, 1]] - variances[spans[:, 0]], 0))
    noise_mpa = max(noise_mpa, _WANDERING_SHARE * float(gained_mpa.max(initial=0)))
    stress = np.zeros(len(raw))
    largest_mpa = scale_error = 0.0
    quiet_from, quiet_until = np.append(0, spans[:, 1]), np.append(spans[:, 0], len(raw) - 1)
    for index, (first, last) in enumerate(spans):
        before = np.median(raw[max(first - _LEVEL_SAMPLES, quiet_from[index]) : first + 1])
        after = np.median(raw[last : min(last + _LEVEL_SAMPLES, quiet_until[index + 1]) + 1])
        change = np.concatenate(([before], raw[first + 1 : last], [after])) - before
        stress[first : last + 1] = stress[first] + _without_noise(change, noise_mpa)
        stress[last:] = stress[last]
        change_mpa = float(np.ptp(stress[first : last + 1]))
        if change_mpa > largest_mpa:
            largest_mpa, scale_error = change_mpa, float(gained_mpa[index]) / change_mpa
    return Episodes(geodetic.time_days, stress, spans, noise_mpa, scale_error)


def _without_noise(change_mpa: Floats, noise_mpa: float) -> Floats:
    """Smooth, with the same ends; and in one direction, unless a reversal stands out."""
    if not noise_mpa:
        return change_mpa
    total_mpa = change_mpa[-1]
    steady = isotonic_regression(change_mpa, increasing=total_mpa > 0).x
    steady = np.clip(steady, min(total_mpa, 0.0), max(total_mpa, 0.0))
    if np.abs(steady - change_mpa).max() < _STANDS_OUT_SDS * noise_mpa:
        change_mpa = steady
    # Over the samples in which the stress moves by as much as the noise.
    width = min(len(change_mpa) * noise_mpa / max(np.ptp(change_mpa), noise_mpa), _SMEAR_SAMPLES)
    smooth: Floats = gaussian_filter1d(change_mpa, max(width, 0.1), mode="nearest")
    smooth[[0, -1]] = 0.0, total_mpa
    return smooth


def _moving_steps(geodetic: GeodeticStress) -> tuple[NDArray[np.bool_], float]:
    """Which steps belong to a change that stands out, quick ones first; and the noise of one sample."""
    raw = geodetic.stress_mpa
    steps, ceiling_mpa = np.diff(raw), _noise_ceiling_mpa(geodetic)
    if not ceiling_mpa:
        return steps != 0, 0.0
    moving = np.zeros(len(steps), dtype=bool)
    scatter_mpa, noise_mpa, lag = 0.0, _LEAST_NOISE_SHARE * float(np.ptp(raw)), 1
    while lag <= max(len(steps) // 4, 1):
        rest = np.append(0.0, np.cumsum(np.where(moving, 0.0, steps)))
        changes = np.abs(rest[lag:] - rest[:-lag])
        quiet = raw[np.append(True, ~moving)]
        if len(quiet) > lag:
            scatter_mpa = MAD_TO_SIGMA * float(np.median(np.abs(quiet[lag:] - quiet[:-lag]))) / math.sqrt(2)
            noise_mpa = min(max(noise_mpa, scatter_mpa), ceiling_mpa)
        # A short record shows too little of its slow noise, so the stated error has a say.
        least_mpa = max(noise_mpa, min(ceiling_mpa / 4, 3 * scatter_mpa))
        for start in np.flatnonzero(changes > _STANDS_OUT_SDS * np.sqrt(2) * least_mpa):
            moving[max(start - _SMEAR_SAMPLES, 0) : start + lag + _SMEAR_SAMPLES] = True
        lag *= 2
    return moving, noise_mpa


def _noise_ceiling_mpa(geodetic: GeodeticStress) -> float:
    """More scatter than this is signal: the stated error, or else what the roughness allows."""
    if geodetic.error_mpa is not None and geodetic.error_mpa.any():
        return float(np.median(geodetic.error_mpa[geodetic.error_mpa > geodetic.error_mpa.max() / 10]))
    if len(geodetic.time_days) < _ENOUGH_TO_SHOW_NOISE:
        return 0.0
    return 3 * MAD_TO_SIGMA * float(np.median(np.abs(np.diff(geodetic.stress_mpa, 2)))) / math.sqrt(6)
