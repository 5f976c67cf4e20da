"""The target's corner frequency from its ratios: an interval, or a bound where the band does not hold it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, hypot, nan, sqrt
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtrit

from monitor.numeric import Floats
from monitor.science.source.boatwright import Misfit, fit_corners, log_shape, shape_error
from monitor.science.source.method import Method
from monitor.science.source.ratios import LEAST_STEPS, Ratio
from monitor.science.source.spectra import FREQUENCIES_HZ, longest_run
from monitor.science.source.windows import UnusableError

Constraint = Literal["resolved", "above band", "below band", "unresolved"]

# At equal stress drops this puts the two corners an octave apart.
LEAST_MOMENT_RATIO = 8.0
# A corner is seen only if the band reaches this factor past it on both sides.
_MARGIN = 1.5
# Of the ratio across the band: below the first it is flat, and below the second it has hardly begun to fall.
_LEAST_FALL, _TELLING_FALL = 1.5, 2.5
# The upper limit over the lower. It is 27 in stress drop.
_WIDEST = 3.0
# Tapers and noise shift the corner by a few percent at all stations alike, which no resampling sees.
_SHARED_ERROR = 0.04


class Corner(NamedTuple):
    """Unless it is resolved, `hz` is NaN, and so is any limit that the data do not set."""

    constraint: Constraint
    hz: float
    lower_hz: float
    upper_hz: float


@dataclass(frozen=True, eq=False)
class RatioFit:
    corner: Corner
    small_corner_hz: float  # NaN outside the band
    moment_ratio: float  # NaN if the band misses the plateau
    frequency_hz: Floats
    stack: Floats
    model: Floats
    channel_misfit: Floats  # RMS, in natural logarithms

    @property
    def misfit(self) -> float:
        """The RMS of the stack about the model, in log10."""
        return float(np.sqrt(np.mean(np.log10(self.stack / self.model) ** 2)))


def fit_ratios(ratios: Sequence[Ratio], method: Method, usual_corner_hz: float) -> RatioFit:
    """`usual_corner_hz` only tells on which side of the band the corners of a flat ratio lie."""
    every = np.array([ratio.log_ratio for ratio in ratios])
    names = np.array([ratio.station for ratio in ratios])
    members = (np.unique(names)[:, None] == names).astype(float)
    weight = np.isfinite(every).sum(axis=1).astype(float)
    hearing = (members @ weight > 0).sum(axis=0)
    in_band = longest_run(
        (hearing >= 2) & (method.band_hz[0] <= FREQUENCIES_HZ) & (method.band_hz[1] >= FREQUENCIES_HZ)
    )
    # The best stations help the fit beyond it, but a corner must lie in the band that half of them share.
    shared = np.log(FREQUENCIES_HZ[in_band & (hearing >= len(members) / 2)])
    members = members[members @ weight[:, in_band].sum(axis=1) > 0]
    if len(shared) < LEAST_STEPS or len(members) < method.least_stations:
        raise UnusableError("the stations share too narrow a band")
    log_hz, weight = np.log(FREQUENCIES_HZ[in_band]), weight[:, in_band] + 1e-12
    observed = np.nansum(every, axis=1)[:, in_band] / weight

    # A station's windows and components share its path and its view of the rupture, so stations are drawn.
    count = len(members)
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), method.draws)
    times, rows = np.unique(np.vstack([np.ones(count), drawn]), axis=0, return_inverse=True)
    by_station = Misfit.of_channels(observed, weight).summed(members)
    corners = fit_corners(log_hz, by_station, times)[rows]

    shape = log_shape(log_hz, corners[0])
    levels = np.average(observed - shape, weights=weight, axis=1)
    residual = observed - shape - levels[:, None]
    has_gains = np.array([ratio.has_gains for ratio in ratios])
    is_level_known = (has_gains | ~has_gains.any()) & (weight.sum(axis=1) >= 1)
    level = float(np.median(levels[is_level_known])) if is_level_known.any() else float(np.median(levels))
    if is_flat := shape[0] - shape[-1] < np.log(_LEAST_FALL):
        corner = _of_flat_ratio(shared, exp(level + shape[0]), usual_corner_hz)
    else:
        # Percentiles of a few stations are far too narrow: this is Student's interval on the draws' spread.
        scatter = stdtrit(count - 1, 0.975) * sqrt(count / (count - 1)) * corners[1:, 0].std()
        half = hypot(max(scatter, 2 * shape_error(log_hz, by_station, corners[0])), _SHARED_ERROR)
        corner = _judged(shared, corners[0, 0], corners[1:, 0], half)
        # Any gentle slope fits as two corners close together, and both then come out too low.
        if corner.constraint in ("resolved", "unresolved") and shape[0] - shape[-1] < np.log(_TELLING_FALL):
            corner = Corner("unresolved", nan, corner.lower_hz, nan)
    return RatioFit(
        corner,
        exp(corners[0, 1]) if _is_inside(corners[0, 1], shared) and not is_flat else nan,
        _moment_ratio(corner, level, shape),
        np.exp(log_hz),
        np.exp(level + shape + np.average(residual, weights=weight, axis=0)),
        np.exp(level + shape),
        np.sqrt(np.average(residual**2, weights=weight, axis=1)),
    )


def _moment_ratio(corner: Corner, level: float, shape: Floats) -> float:
    if corner.constraint == "above band":
        return exp(level + shape[0])
    return exp(level) if corner.constraint == "resolved" else nan


def _is_inside(log_corner: float, log_hz: Floats) -> bool:
    return bool(log_hz[0] + np.log(_MARGIN) <= log_corner <= log_hz[-1] - np.log(_MARGIN))


def _of_flat_ratio(log_hz: Floats, size: float, usual_corner_hz: float) -> Corner:
    """Both corners lie to one side of the band, unless the events are so alike in size as to share one."""
    if size < LEAST_MOMENT_RATIO:
        return Corner("unresolved", nan, nan, nan)
    if usual_corner_hz > exp(log_hz[0]):
        return Corner("above band", nan, exp(log_hz[-1]) / _MARGIN**2, nan)
    return Corner("below band", nan, nan, exp(log_hz[0]) * _MARGIN)


def _judged(log_hz: Floats, best: float, draws: Floats, half: float) -> Corner:
    lower_hz, upper_hz = exp(best - half), exp(best + half)
    lowest_hz, highest_hz = exp(log_hz[0]) * _MARGIN, exp(log_hz[-1]) / _MARGIN
    # Outside the band the draws scatter freely, which says nothing against the side that they lie on.
    if exp(best) > highest_hz:
        bound_hz = min(exp(np.quantile(draws, 0.025)), max(lower_hz, highest_hz / _MARGIN), highest_hz)
        return Corner("above band", nan, bound_hz, nan)
    if exp(best) < lowest_hz:
        bound_hz = max(exp(np.quantile(draws, 0.975)), min(upper_hz, lowest_hz * _MARGIN), lowest_hz)
        return Corner("below band", nan, nan, bound_hz)
    if upper_hz / lower_hz > _WIDEST:
        return Corner(
            "unresolved",
            nan,
            lower_hz if lower_hz >= lowest_hz else nan,
            upper_hz if upper_hz <= highest_hz else nan,
        )
    return Corner("resolved", exp(best), lower_hz, upper_hz)
