"""A hypocentre's covariance as QuakeML's 95% ellipse and ellipsoid."""

from math import atan2, degrees, hypot

import numpy as np

from monitor.numeric import Floats

_CHI_SQUARED_95 = {2: 5.991465, 3: 7.814728}  # by the number of dimensions
_NORTH_EAST_DOWN = np.ix_([1, 0, 2], [1, 0, 2])


def origin_uncertainty(covariance_km2: Floats) -> dict[str, object]:
    """The content of `originUncertainty`, from a covariance east, north and down. Empty if unknown."""
    if not np.isfinite(covariance_km2).all():
        return {}
    covariance_km2 = covariance_km2[_NORTH_EAST_DOWN]
    (short_m, long_m), (_, along) = _axes(covariance_km2[:2, :2])
    (minor_m, middle_m, major_m), (minor, _, major) = _axes(covariance_km2)
    major = -major if major[2] < 0 else major
    azimuth = atan2(major[1], major[0])
    # The rotation about the major axis takes the level line at its right to the minor axis.
    level = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    return {
        "minHorizontalUncertainty": short_m,
        "maxHorizontalUncertainty": long_m,
        "azimuthMaxHorizontalUncertainty": degrees(atan2(along[1], along[0])) % 180,
        "confidenceEllipsoid": {
            "semiMajorAxisLength": major_m,
            "semiMinorAxisLength": minor_m,
            "semiIntermediateAxisLength": middle_m,
            "majorAxisPlunge": degrees(atan2(major[2], hypot(*major[:2]))),
            "majorAxisAzimuth": degrees(azimuth) % 360,
            "majorAxisRotation": degrees(atan2(minor @ np.cross(major, level), minor @ level)) % 180,
        },
        "preferredDescription": "confidence ellipsoid",
        "confidenceLevel": 95,
    }


def _axes(covariance_km2: Floats) -> tuple[Floats, Floats]:
    """Half-lengths in metres, shortest first, and a row for the direction of each."""
    variances_km2, directions = np.linalg.eigh(covariance_km2)
    return 1e3 * np.sqrt(_CHI_SQUARED_95[len(variances_km2)] * np.maximum(variances_km2, 0)), directions.T
