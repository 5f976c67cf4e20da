"""Weights from the residuals' own scatter, which is measured against the separation of the events."""

from math import inf
from typing import NamedTuple

import numpy as np

from monitor.numeric import MAD_TO_SIGMA, Floats
from monitor.science.relocation.links import Links
from monitor.science.relocation.method import Stage
from monitor.science.relocation.readings import Indices, Mask
from monitor.science.relocation.results import Misfit, Misfits

_LEAST_SCATTER_S = {False: 0.003, True: 0.0005}  # of catalog and correlation differences
_SAMPLE, _LEAST_IN_BIN, _NEAREST_KM = 4000, 300, 0.5
_ALIKE_KM = 2.0  # waveforms further apart than this differ, so their correlations never get extra weight
# Correlations are so exact that a wrong Vp/Vs, which no residual of one wave shows, is S's main error.
_CORRELATED_S_WEIGHT = 0.5
_LEAST_SHOWN = 0.1
_SOFT_SIGMAS = 2.5  # where a residual has lost half its say, while none is cut


class Weights(NamedTuple):
    scatter_s: Floats  # the standard deviation expected of each difference
    weight: Floats  # in 1/s; 0 if it is left out
    redundancy: Floats  # how many differences repeat its news

    @property
    def precision(self) -> Floats:
        return self.weight**2 / self.redundancy


def weigh(
    links: Links, residual_s: Floats, shown: Floats, shift: Floats, offered: Mask, stage: Stage
) -> Weights:
    """`shown` is what `shown_share` gives."""
    measured, separation_km = links.measured, links.separation_km(shift)
    scatter_s, weight, redundancy = np.ones((3, len(residual_s)))
    lead = stage.correlation_weight if links.has_both_kinds else 1.0
    for is_correlation, factor, reach_km, power in (
        (False, 1.0, stage.catalog_reach_km, 3),
        (True, lead, stage.correlation_reach_km, 5),
    ):
        is_own = offered & (measured.is_correlation == is_correlation)
        if not len(own := np.flatnonzero(is_own)):
            continue
        pair = links.pair[own]
        stated, apart_km = measured.weight[own], separation_km[pair]
        degree = links.per_reading(is_own)
        unit_s = _scatter_s(np.abs(residual_s[own]) * stated / shown[own], apart_km, links.is_s[own])
        scatter_s[own] = np.maximum(unit_s / stated, _LEAST_SCATTER_S[is_correlation])
        near = np.minimum(factor, 1 + max(factor - 1, 0) * _taper(separation_km / _ALIKE_KM, power))
        weight[own] = (near * _taper(separation_km / reach_km, power))[pair]
        # n picks of one wave make n(n - 1)/2 differences, but hold the news of only n - 1.
        redundancy[own] = (degree @ degree / degree.sum() + 1) / 2
    weight[measured.is_correlation & links.is_s] *= _CORRELATED_S_WEIGHT
    weight *= offered * outlier_weight(residual_s / scatter_s, stage.cut) / scatter_s
    return Weights(scatter_s, weight, redundancy)


def shown_share(links: Links, slopes: Floats, precision: Floats) -> Floats:
    """How much of each difference's error shows in its residual, as the fit takes up the rest.

    Without this, a wave that has few readings is fitted ever closer and given ever more weight.
    """
    event, weighted = links.readings.event, links.per_reading(precision)[:, None] * slopes
    normal = links.per_event_blocks(weighted, slopes) + 1e-6 * np.eye(4)
    leverage = np.vecdot(weighted, np.vecdot(np.linalg.inv(normal)[event], slopes[:, None]))
    left = np.clip(1 - leverage, _LEAST_SHOWN**2, 1)
    share: Floats = np.sqrt((left[links.measured.first] + left[links.measured.second]) / 2)
    return share


def outlier_weight(sigmas: Floats, cut: float) -> Floats:
    """Cauchy's without a cut, so that an event that starts far off is still drawn in."""
    return 1 / np.sqrt(1 + (sigmas / _SOFT_SIGMAS) ** 2) if cut == inf else _taper(np.abs(sigmas) / cut, 3)


def _taper(share: Floats, power: int) -> Floats:
    weight: Floats = (1 - np.minimum(share, 1) ** power) ** power
    return weight


def _scatter_s(size_s: Floats, separation_km: Floats, is_s: Mask) -> Floats:
    """A robust standard deviation that never falls with separation, with a factor between P and S."""
    # Bins double in width, as the few distant pairs are those that feel the velocity model's errors.
    octave = np.log2(np.maximum(separation_km / _NEAREST_KM, 1)).astype(np.int8)
    order, starts = np.argsort(octave, kind="stable"), [0]
    for end in np.bincount(octave).cumsum():
        if min(end - starts[-1], len(order) - end) >= _LEAST_IN_BIN:
            starts.append(end)
    bins = [_sample(each) for each in np.split(order, starts[1:])]
    middle_km = [np.median(separation_km[each]) for each in bins]
    typical_s = np.maximum.accumulate([np.median(size_s[each]) + 1e-9 for each in bins])
    scatter_s: Floats = np.interp(separation_km, middle_km, typical_s)
    for wave in (False, True):
        if len(own := _sample(np.flatnonzero(is_s == wave))):
            ratio = np.median(size_s[own] / scatter_s[own]) + 1e-9
            scatter_s[is_s == wave] *= ratio ** (len(own) / (len(own) + 20))
    return MAD_TO_SIGMA * scatter_s


def _sample(rows: Indices) -> Indices:
    return rows[:: len(rows) // _SAMPLE + 1]


def misfits(links: Links, residual_s: Floats, weight: Floats) -> Misfits:
    is_correlation = links.measured.is_correlation
    return Misfits(*(misfit(residual_s[own], weight[own]) for own in (~is_correlation, is_correlation)))


def misfit(residual_s: Floats, weight: Floats) -> Misfit:
    kept = weight > 0
    if not kept.any():
        return Misfit(len(kept), 0, np.nan, np.nan)
    plain, weighted = residual_s[kept], (residual_s * weight)[kept] / weight[kept].mean()
    return Misfit(len(kept), len(plain), *(float(np.sqrt(np.mean(each**2))) for each in (plain, weighted)))
