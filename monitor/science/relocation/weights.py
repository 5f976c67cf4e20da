"""Weights from the residuals' own scatter, which is measured against the separation of the events."""

from math import inf
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.relocation.links import Links
from monitor.science.relocation.method import Stage
from monitor.science.relocation.readings import Mask
from monitor.science.relocation.results import Misfit, Misfits

MAD_TO_SIGMA = 1.4826
_LEAST_SCATTER_S = {False: 0.003, True: 0.0005}  # of catalog and correlation differences
_SAMPLE, _BINS, _LEAST_IN_BIN = 12_000, 12, 300
_SOFT_SIGMAS = 2.5  # where a residual has lost half its say, while none is cut


class Weights(NamedTuple):
    scatter_s: Floats  # the standard deviation expected of each difference
    weight: Floats  # in 1/s; 0 if it is left out
    redundancy: Floats  # how many differences repeat its news

    @property
    def precision(self) -> Floats:
        return self.weight**2 / self.redundancy


def weigh(links: Links, residual_s: Floats, shift: Floats, offered: Mask, stage: Stage) -> Weights:
    measured, separation_km = links.measured, links.separation_km(shift)[links.pair]
    scatter_s, weight, redundancy = np.ones((3, len(residual_s)))
    for is_correlation, factor, reach_km, power in (
        (False, stage.catalog_weight, stage.catalog_reach_km, 3),
        (True, stage.correlation_weight, stage.correlation_reach_km, 5),
    ):
        is_own = offered & (measured.is_correlation == is_correlation)
        if not len(own := np.flatnonzero(is_own)):
            continue
        stated, apart_km = measured.weight[own], separation_km[own]
        degree = links.per_reading(is_own)
        unit_s = _scatter_s(np.abs(residual_s[own]) * stated, apart_km, links.is_s[own])
        # Fitting makes residuals smaller than errors, most of all where an event has few readings.
        counts = np.bincount(links.readings.event[degree > 0])
        unit_s /= np.sqrt(max(1 - 4 * np.count_nonzero(counts) / counts.sum(), 0.2))
        scatter_s[own] = np.maximum(unit_s / stated, _LEAST_SCATTER_S[is_correlation])
        weight[own] = factor if reach_km == inf else factor * _taper(apart_km / reach_km, power)
        # n picks of one wave make n(n - 1)/2 differences, but hold the news of only n - 1.
        redundancy[own] = (degree[measured.first[own]] + degree[measured.second[own]] + 2) / 4
    weight *= offered * outlier_weight(residual_s / scatter_s, stage.cut) / scatter_s
    return Weights(scatter_s, weight, redundancy)


def outlier_weight(sigmas: Floats, cut: float) -> Floats:
    """Cauchy's without a cut, so that an event that starts far off is still drawn in."""
    return 1 / np.sqrt(1 + (sigmas / _SOFT_SIGMAS) ** 2) if cut == inf else _taper(np.abs(sigmas) / cut, 3)


def _taper(share: Floats, power: int) -> Floats:
    return (1 - np.minimum(share, 1) ** power) ** power


def _scatter_s(size_s: Floats, separation_km: Floats, is_s: Mask) -> Floats:
    """A robust standard deviation that never falls with separation, with a factor between P and S."""
    sample = np.arange(0, len(size_s), len(size_s) // _SAMPLE + 1)
    sample = sample[np.argsort(separation_km[sample], kind="stable")]
    bins = np.array_split(sample, np.clip(len(sample) // _LEAST_IN_BIN, 1, _BINS))
    middle_km = [separation_km[each[len(each) // 2]] for each in bins]
    typical_s = np.maximum.accumulate([np.median(size_s[each]) + 1e-9 for each in bins])
    scatter_s: Floats = np.interp(separation_km, middle_km, typical_s)
    for wave in (False, True):
        if len(own := sample[is_s[sample] == wave]):
            ratio = np.median(size_s[own] / scatter_s[own]) + 1e-9
            scatter_s[is_s == wave] *= ratio ** (len(own) / (len(own) + 20))
    return MAD_TO_SIGMA * scatter_s


def misfits(links: Links, residual_s: Floats, weight: Floats) -> Misfits:
    is_correlation = links.measured.is_correlation
    return Misfits(*(misfit(residual_s[own], weight[own]) for own in (~is_correlation, is_correlation)))


def misfit(residual_s: Floats, weight: Floats) -> Misfit:
    kept = weight > 0
    if not kept.any():
        return Misfit(len(kept), 0, np.nan, np.nan)
    plain, weighted = residual_s[kept], (residual_s * weight)[kept] / weight[kept].mean()
    return Misfit(len(kept), len(plain), *(float(np.sqrt(np.mean(each**2))) for each in (plain, weighted)))
