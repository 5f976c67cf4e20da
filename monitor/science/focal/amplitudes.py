"""The likelihood of spectral levels and of S/P ratios. Arrays are laid out as in `likelihood`."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.records.radiation import RayReadings
from monitor.science.focal.likelihood import SH, P, S, Singles, Wave
from monitor.science.focal.radiation import SP_FACTOR

_NODE_VARIANCE = 0.13  # of log10 amplitude, on a node
_FREEDOM = 4  # of the Student's t that log amplitudes follow
# A floor under that density, for 2% of readings being off by up to a factor of 1,000. Without it, a wrong
# gain would draw a node to its station, where the variance is greatest.
_WILD = 0.01


class AmplitudeFit(NamedTuple):
    """For each mechanism."""

    log_likelihood: Singles
    offset: Singles  # what the log10 amplitudes share: for levels, the moment
    offset_variance: Singles
    scatter: Singles
    coda: Singles


class Amplitudes(ABC):
    """Readings whose log10 is the mechanism's prediction, plus a shared offset, plus scatter."""

    _offset_precision: float  # of its prior, which is centred on zero
    _usual_scatter: float
    # How clean the amplitudes are is not known, so each case is tried. For each coda, which fills the nodes
    # up to that radiation coefficient, these are scatters of the log10 readings and their prior chances.
    _cases: ClassVar[dict[float, dict[float, float]]]

    def __init__(self, readings: RayReadings, rows: NDArray[np.intp], votes: Singles) -> None:
        self.rows, self.votes = rows, votes
        self._correction_variance = readings.correction_sd[rows, None].astype(np.float32) ** 2

    @abstractmethod
    def excess(self, tensors: Singles, coda: Singles) -> tuple[Singles, Singles]:
        """Observed less predicted, and the variance that the blur gives it."""

    def log_likelihood(self, tensors: Singles) -> Singles:
        return self.fit(tensors).log_likelihood

    def fit(self, tensors: Singles) -> AmplitudeFit:
        """With the offset, the scatter and the coda integrated out."""
        cases = []
        codas = np.array(list(self._cases), np.float32)[:, None, None]
        for coda, excess, blur in zip(self._cases, *self.excess(tensors, codas), strict=True):
            blur += self._correction_variance
            offset = self._offset(excess, blur + self._usual_scatter**2)
            squares = (excess - offset) ** 2 / _FREEDOM
            for scatter, chance in self._cases[coda].items():
                weights = 1 / (blur + scatter**2)
                tail = 1 / (1 + squares * weights)
                terms = np.log(np.sqrt(weights * tail) * tail ** (_FREEDOM // 2) + _WILD)
                information = self.votes @ weights * (_FREEDOM + 1) / (_FREEDOM + 3)
                variance = 1 / (information + self._offset_precision)
                prior = np.log(variance * chance**2) - self._offset_precision * offset**2
                log = self.votes @ terms + prior / 2
                cases.append((log, offset, variance, np.full_like(log, scatter), np.full_like(log, coda)))
        logs, offsets, variances, scatters, codas = np.moveaxis(np.array(cases), 1, 0)
        best = logs.max(axis=0)
        shares = np.exp(np.maximum(logs - best, -50))  # denormal numbers are slow
        total = shares.sum(axis=0)
        shares /= total
        offset = (shares * offsets).sum(axis=0)
        means = (
            (shares * each).sum(axis=0) for each in (variances + (offsets - offset) ** 2, scatters, codas)
        )
        return AmplitudeFit(best + np.log(total), offset, *means)

    def _offset(self, excess: Singles, variance: Singles) -> Singles:
        """A mean, reweighted until wild readings count for little."""
        weights = 1 / variance
        for _ in range(4):
            offset = self.votes @ (weights * excess) / (self.votes @ weights + self._offset_precision)
            weights = (_FREEDOM + 1) / (_FREEDOM * variance + (excess - offset) ** 2)
        return np.asarray(offset, np.float32)


class Levels(Amplitudes):
    """The P levels, then the SH levels."""

    _offset_precision, _usual_scatter = 0.0, 0.2
    _cases: ClassVar = {
        0.0: {0.05: 0.06, 0.1: 0.12, 0.16: 0.15, 0.25: 0.17},
        0.2: {0.16: 0.15, 0.25: 0.2, 0.45: 0.15},
    }

    def __init__(self, readings: RayReadings) -> None:
        p, sh = (np.flatnonzero(each > 0) for each in (readings.p_level_nm, readings.sh_level_nm))
        self._waves = Wave(readings[p], P), Wave(readings[sh], SH)
        super().__init__(readings, np.r_[p, sh], np.concatenate([wave.votes for wave in self._waves]))
        self.is_sh = np.arange(len(self.rows)) >= len(p)
        levels_nm = np.r_[readings.p_level_nm[p], readings.sh_level_nm[sh]]
        self._observed = np.log10(levels_nm)[:, None].astype(np.float32)

    def excess(self, tensors: Singles, coda: Singles) -> tuple[Singles, Singles]:
        predicted, blur = zip(*(_log10_amplitude(wave, tensors, coda) for wave in self._waves), strict=True)
        return self._observed - np.concatenate(predicted, axis=-2), np.concatenate(blur, axis=-2)


class Ratios(Amplitudes):
    """Ratios of peaks scatter by a factor of about two. An event's may all be off by about 0.1 in log10."""

    _offset_precision, _usual_scatter = 0.1**-2, 0.3
    # Peaks are of high frequencies, which scattering can rob of most of their pattern.
    _cases: ClassVar = {0.0: {0.15: 0.15, 0.3: 0.25}, 0.2: {0.3: 0.25, 0.6: 0.1}, 0.4: {0.3: 0.25}}

    def __init__(self, readings: RayReadings) -> None:
        # Beside both levels, a ratio would count the same waves twice.
        has_levels = (readings.p_level_nm > 0) & (readings.sh_level_nm > 0)
        rows = np.flatnonzero(np.isfinite(readings.log10_sp) & ~has_levels)
        self._waves = Wave(readings[rows], P), Wave(readings[rows], S)
        super().__init__(readings, rows, self._waves[0].votes)
        self._observed = (readings.log10_sp[self.rows, None] - np.log10(SP_FACTOR)).astype(np.float32)

    def excess(self, tensors: Singles, coda: Singles) -> tuple[Singles, Singles]:
        (p, p_blur), (s, s_blur) = (_log10_amplitude(wave, tensors, coda) for wave in self._waves)
        return self._observed - (s - p), p_blur + s_blur


def _log10_amplitude(wave: Wave, tensors: Singles, coda: Singles) -> tuple[Singles, Singles]:
    """Its expected value and variance. On a node, the geometric mean is about half the blur's RMS."""
    parts, blur = wave.blurred(tensors)
    power = np.einsum("brm,brm->rm", parts, parts) + len(parts) * coda**2
    return np.log10(power + blur / 4) / 2, _NODE_VARIANCE * blur / (power + blur)
