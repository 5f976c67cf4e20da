"""From the counts of a four-gauge borehole strainmeter to strain. Extension is positive."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FULL_SCALE_COUNTS = 100_000_000
# Least squares for gauges 0 to 2 set 60 degrees apart and gauge 3 square to gauge 1, in uniform rock
# that passes areal strain on to the instrument 1.5-fold.
NOMINAL_AREAL_ROW = (8 / 27, 14 / 27, 8 / 27, 6 / 27)


def gauge_nanostrain(
    counts: ArrayLike, reference_count: float, gap_m: float, diameter_m: float
) -> NDArray[np.float64]:
    """The change of the instrument's diameter since the gauge read `reference_count`."""
    return (_plate_ratio(counts) - _plate_ratio(reference_count)) * (1e9 * gap_m / diameter_m)


def volumetric_per_areal(poisson: float) -> float:
    """Near a free surface, which bears no vertical stress."""
    return (1 - 2 * poisson) / (1 - poisson)


def _plate_ratio(counts: ArrayLike) -> NDArray[np.float64]:
    reading = np.asarray(counts, dtype=np.float64)
    return reading / (FULL_SCALE_COUNTS - reading)
