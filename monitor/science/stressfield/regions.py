"""95% regions from resampled tensors."""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.science.stressfield import geometry, tensors

LEVEL = 0.95
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)


@dataclass(frozen=True)
class Regions:
    """`cones` are the radii about S1, S2 and S3. The bounds of SHmax may pass 0 or 180."""

    cones: tuple[float, float, float]
    phi: tuple[float, float]
    shmax: tuple[float, float]


def percentile_regions(best: Floats, resampled: Floats) -> Regions:
    axes, phi = tensors.principal(resampled)
    s1, s2, s3 = np.quantile(geometry.angle_between_lines(axes, tensors.principal(best)[0]), LEVEL, axis=0)
    shmax = tensors.shmax_azimuth(best)
    turns = (tensors.shmax_azimuth(resampled) - shmax + 90) % 180 - 90
    return Regions(
        (float(s1), float(s2), float(s3)),
        _pair(np.quantile(phi, TAILS)),
        _pair(shmax + np.quantile(turns, TAILS)),
    )


def widened_regions(best: Floats, plain: Floats, second_best: Floats, second: Floats) -> Regions:
    """Regions that hold the resamplings of Michael's estimate (`plain`) and of the second one."""
    own, pooled = percentile_regions(best, plain), percentile_regions(best, np.vstack([plain, second]))
    phi, middle = tensors.principal(best)[1], tensors.principal(second_best)[1]
    # Percentiles could never reach 0 or 1, where phi folds back as two axes change places.
    reach = np.quantile(np.abs(tensors.principal(second)[1] - middle), LEVEL)
    s1, s2, s3 = map(float, np.minimum(own.cones + _axis_bias(best, plain, second), 90))
    return Regions(
        (s1, s2, s3),
        _pair(np.clip([*own.phi, phi, middle - reach, middle + reach], 0, 1)),
        _pair(np.array([*own.shmax, *pooled.shmax, tensors.shmax_azimuth(best)])),
    )


def _axis_bias(best: Floats, plain: Floats, second: Floats) -> Floats:
    """In degrees, the part of the two estimates' disagreement that chance does not explain."""
    reference = tensors.principal(best)[0]
    one, other = (tensors.principal(resampled)[0] for resampled in (plain, second))
    one, other = (axes * np.sign(np.sum(axes * reference, axis=-1, keepdims=True)) for axes in (one, other))
    gap = np.mean(other - one, axis=0)
    by_chance = np.quantile(np.sum((other - one - gap) ** 2, axis=-1), LEVEL, axis=0)
    return np.asarray(np.degrees(np.sqrt(np.maximum(np.sum(gap**2, axis=-1) - by_chance, 0))))


def _pair(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())
