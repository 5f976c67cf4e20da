"""Stress drop by the multi-window spectral ratio (Imanishi and Ellsworth 2006)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from monitor.science.source.corner import LEAST_MOMENT_RATIO, RatioFit, fit_ratios
from monitor.science.source.crack import Crack, ModelName, crack
from monitor.science.source.method import Method, Quake
from monitor.science.source.ratios import Ratios, Rejection, commonest, spectral_ratios
from monitor.science.source.windows import UnusableError

LEAST_LIKENESS = 0.6
WHY_NO_CORNER = {
    "above band": "the corner is above the usable band, so there is only a lower bound",
    "below band": "the corner is below the usable band, so there is only an upper bound",
    "unresolved": "the ratios do not fix the corner",
}
_OUTLYING_TIMES, _OUTLYING_MISFIT = 3.0, 0.4


@dataclass(frozen=True, eq=False)
class Comparison:
    """The target over one small event. Without a fit, `objection` says why there is none."""

    target: Quake
    small: Quake
    method: Method
    ratios: Ratios
    fit: RatioFit | None
    objection: str  # to using this small event; empty if there is none

    @property
    def stations(self) -> list[str]:
        return sorted({ratio.station for ratio in self.ratios.kept})

    @property
    def likeness(self) -> float:
        return _likeness(self.ratios)

    def cracks(self, model: ModelName) -> tuple[Crack, Crack, Crack]:
        """At the corner, and at its lower and upper limits."""
        corners_hz = self.fit.corner[1:] if self.fit else (nan, nan, nan)
        best, lower, upper = (
            crack(hz, self.target.moment_nm, self.method.wave, model, self.method.rock) for hz in corners_hz
        )
        return best, lower, upper


def compare(target: Quake, small: Quake, method: Method) -> Comparison:
    ratios = spectral_ratios(target, small, method)
    try:
        fit = _fit(ratios, target, method)
        worst = max(_OUTLYING_TIMES * float(np.median(fit.channel_misfit)), _OUTLYING_MISFIT)
        if (is_outlying := fit.channel_misfit > worst).any():
            # A spike, a second event in the window, or a sensor that was changed.
            pairs = list(zip(ratios.kept, is_outlying, strict=True))
            outlying = [Rejection(ratio.channel, "unlike the other ratios") for ratio, out in pairs if out]
            kept = [ratio for ratio, out in pairs if not out]
            ratios = Ratios(kept, ratios.rejected + outlying, ratios.likeness)
            fit = _fit(ratios, target, method)
    except UnusableError as error:
        return Comparison(target, small, method, ratios, None, str(error))
    return Comparison(target, small, method, ratios, fit, _objection(ratios, fit))


def best_of(comparisons: Sequence[Comparison]) -> Comparison | None:
    """A resolved corner before a bound; then likeness, discounted where the stations are few."""

    def merit(comparison: Comparison) -> tuple[bool, bool, float]:
        assert comparison.fit is not None
        constraint = comparison.fit.corner.constraint
        discounted = comparison.likeness * (1 - 1 / len(comparison.stations))
        return constraint == "resolved", constraint != "unresolved", discounted

    return max((each for each in comparisons if not each.objection), key=merit, default=None)


def _fit(ratios: Ratios, target: Quake, method: Method) -> RatioFit:
    stations = len({ratio.station for ratio in ratios.kept})
    if stations < method.least_stations:
        why = f" ({commonest(ratios.rejected)})" if ratios.rejected else ""
        raise UnusableError(f"usable stations: {stations} of the {method.least_stations} needed{why}")
    return fit_ratios(ratios.kept, method, method.usual_corner_hz(target))


def _likeness(ratios: Ratios) -> float:
    values = [ratios.likeness[station] for station in {ratio.station for ratio in ratios.kept}]
    return float(np.median(values)) if values else nan


def _objection(ratios: Ratios, fit: RatioFit) -> str:
    # The size is measured, because listed magnitudes of small events can be far off.
    size = fit.model[0] if isnan(fit.moment_ratio) else fit.moment_ratio
    if size < LEAST_MOMENT_RATIO:
        return f"too large: the target is {size:.2g} times its size, not {LEAST_MOMENT_RATIO:g} or more"
    if (alike := _likeness(ratios)) < LEAST_LIKENESS:
        return f"unlike the target: the waveforms correlate at {alike:.2f}, below {LEAST_LIKENESS:g}"
    return ""
