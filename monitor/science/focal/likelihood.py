"""How well mechanisms explain one event's readings.

A coefficient is blurred by the doubt in its ray's direction and by scattered waves, which fill the nodes.
So a reading says less where the mechanism puts it near a node. Arrays have a row for each reading and a
column for each mechanism, in single precision for speed.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.radiation import RayReadings
from monitor.science.focal.radiation import SP_FACTOR, responses

Singles = NDArray[np.float32]

_P, _S, _SH = [0], [1, 2], [2]  # rows of `responses`
_SCATTERED = 0.08  # as a radiation coefficient
_NODE_VARIANCE = 0.13  # of log10 amplitude, on a node
_FREEDOM = 4  # of the Student's t that log amplitudes follow; its tails forgive a wild one
_RATIO_OFFSET_SD = 0.1  # an error in log10 that all of an event's S/P ratios share
# The scatter of log10 amplitudes is not known. Each of these is tried, with this prior chance.
_SCATTERS = np.array([0.035, 0.06, 0.1, 0.16, 0.25, 0.4, 0.65], np.float32)
_SCATTER_CHANCES = np.array([0.03, 0.07, 0.15, 0.25, 0.28, 0.17, 0.05], np.float32)
_USUAL_SCATTER = 0.2


class _Wave:
    """The coefficients of one wave on some rays."""

    def __init__(self, rays: RayReadings, parts: list[int]) -> None:
        def change(turn: Floats | float, tilt: Floats | float) -> Floats:
            ahead = responses(rays.azimuth + turn, rays.takeoff_deg + tilt)
            return (ahead - responses(rays.azimuth - turn, rays.takeoff_deg - tilt)) / 2

        # Past 45 degrees a difference would shrink again.
        turn, tilt = np.minimum([rays.azimuth_sd_deg, rays.takeoff_sd_deg], 45)
        rows = np.array([responses(rays.azimuth, rays.takeoff_deg), change(turn, 0), change(0, tilt)])
        self._rows = rows[:, parts].astype(np.float32)

    def blurred(self, tensors: Singles) -> tuple[Singles, Singles]:
        """The coefficients of each part of the wave, and the variance of the whole."""
        changes = self._rows[1:] @ tensors
        return self._rows[0] @ tensors, np.einsum("abrm,abrm->rm", changes, changes) + _SCATTERED**2

    def log10_amplitude(self, tensors: Singles) -> tuple[Singles, Singles]:
        """Its expected value and variance."""
        parts, blur = self.blurred(tensors)
        power = np.einsum("brm,brm->rm", parts, parts)
        return np.log10(power + blur / 4) / 2, _NODE_VARIANCE * blur / (power + blur)


class Polarities:
    def __init__(self, readings: RayReadings, wrong_chance: float) -> None:
        self.rows = np.flatnonzero(readings.polarity)
        self._wave = _Wave(readings[self.rows], _P)
        polarity = readings.polarity[self.rows, None]
        # A weight is a power on the odds of being right.
        odds = (1 / wrong_chance - 1) ** np.abs(polarity)
        self._trust = (np.sign(polarity) * (odds / (1 + odds) - 0.5)).astype(np.float32)

    def chances(self, tensors: Singles) -> Singles:
        """Of each first motion being as it was read."""
        (coefficient,), blur = self._wave.blurred(tensors)
        # tanh(0.85 x) is within 0.02 of erf(x/√2), and much quicker.
        chances: Singles = 0.5 + self._trust * np.tanh(0.85 * coefficient / np.sqrt(blur))
        return chances


class AmplitudeFit(NamedTuple):
    """For each mechanism."""

    log_likelihood: Singles
    offset: Singles  # what the log10 amplitudes share: for levels, the moment
    offset_variance: Singles
    scatter: Singles


class Amplitudes(ABC):
    """Readings whose log10 is the mechanism's prediction, plus a shared offset, plus scatter."""

    _offset_precision: float  # of its prior, which is centred on zero

    def __init__(self, readings: RayReadings, rows: NDArray[np.intp]) -> None:
        self.rows = rows
        self._correction_variance = readings.correction_sd[rows, None].astype(np.float32) ** 2

    @abstractmethod
    def excess(self, tensors: Singles) -> tuple[Singles, Singles]:
        """Observed less predicted, and the variance that the blur gives it."""

    def fit(self, tensors: Singles) -> AmplitudeFit:
        """With the offset and the scatter integrated out."""
        excess, blur = self.excess(tensors)
        blur += self._correction_variance
        offset = self._offset(excess, blur + _USUAL_SCATTER**2)
        squares = (excess - offset) ** 2 / _FREEDOM
        logs, variances = np.empty((2, len(_SCATTERS), len(offset)), np.float32)
        for index, scatter in enumerate(_SCATTERS):
            weights = 1 / (blur + scatter**2)
            terms = np.log(weights) - (_FREEDOM + 1) * np.log(1 + squares * weights)
            information = weights.sum(axis=0) * (_FREEDOM + 1) / (_FREEDOM + 3)
            variances[index] = 1 / (information + self._offset_precision)
            logs[index] = (terms.sum(axis=0) + np.log(variances[index])) / 2
        best = logs.max(axis=0)
        shares = _SCATTER_CHANCES[:, None] * np.exp(np.maximum(logs - best, -60))
        total = shares.sum(axis=0)
        log_likelihood = best + np.log(total) - self._offset_precision * offset**2 / 2
        variance = (shares * variances).sum(axis=0) / total
        return AmplitudeFit(log_likelihood, offset, variance, _SCATTERS @ shares / total)

    def _offset(self, excess: Singles, variance: Singles) -> Singles:
        """A mean, reweighted until wild readings count for little."""
        weights = 1 / variance
        for _ in range(4):
            offset: Singles = (weights * excess).sum(axis=0) / (weights.sum(axis=0) + self._offset_precision)
            weights = (_FREEDOM + 1) / (_FREEDOM * variance + (excess - offset) ** 2)
        return offset


class Levels(Amplitudes):
    """The P levels, then the SH levels."""

    _offset_precision = 0.0

    def __init__(self, readings: RayReadings) -> None:
        p, sh = (np.flatnonzero(each > 0) for each in (readings.p_level_nm, readings.sh_level_nm))
        super().__init__(readings, np.r_[p, sh])
        self.is_sh = np.arange(len(p) + len(sh)) >= len(p)
        self._waves = _Wave(readings[p], _P), _Wave(readings[sh], _SH)
        levels_nm = np.r_[readings.p_level_nm[p], readings.sh_level_nm[sh]]
        self._observed = np.log10(levels_nm)[:, None].astype(np.float32)

    def excess(self, tensors: Singles) -> tuple[Singles, Singles]:
        predicted, blur = zip(*(wave.log10_amplitude(tensors) for wave in self._waves), strict=True)
        return self._observed - np.concatenate(predicted), np.concatenate(blur)


class Ratios(Amplitudes):
    _offset_precision = _RATIO_OFFSET_SD**-2

    def __init__(self, readings: RayReadings) -> None:
        # Beside both levels, a ratio would count the same waves twice.
        has_levels = (readings.p_level_nm > 0) & (readings.sh_level_nm > 0)
        super().__init__(readings, np.flatnonzero(np.isfinite(readings.log10_sp) & ~has_levels))
        self._waves = _Wave(readings[self.rows], _P), _Wave(readings[self.rows], _S)
        self._observed = (readings.log10_sp[self.rows, None] - np.log10(SP_FACTOR)).astype(np.float32)

    def excess(self, tensors: Singles) -> tuple[Singles, Singles]:
        (p, p_blur), (s, s_blur) = (wave.log10_amplitude(tensors) for wave in self._waves)
        return self._observed - (s - p), p_blur + s_blur
