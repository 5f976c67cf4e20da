"""A hypocentre's covariance, and the 95% regions that it gives."""

from typing import NamedTuple

import numpy as np
from scipy import special

from monitor.numeric import Z_95, Floats

CONFIDENCE = 0.95
# A 95% ellipse and ellipsoid reach this many standard errors.
_ELLIPSE, _ELLIPSOID = np.sqrt(special.chdtri([2, 3], 1 - CONFIDENCE))
# What is known before any pick, in km and seconds. It only keeps an unresolved error finite.
_VAGUE = np.diag(1 / np.array([1000.0, 1000.0, 100.0, 1000.0]) ** 2)


class Axis(NamedTuple):
    length_km: float  # from the centre
    azimuth: float
    plunge: float  # down from the horizontal


class Errors(NamedTuple):
    """Each region holds the truth 95 times in 100."""

    covariance: Floats  # east, north and down in km, and origin time in seconds

    @property
    def ellipsoid(self) -> list[Axis]:
        """The longest axis first."""
        variances, directions = np.linalg.eigh(self.covariance[:3, :3])
        return [_axis(_ELLIPSOID, variances[each], *directions[:, each]) for each in (2, 1, 0)]

    @property
    def ellipse(self) -> list[Axis]:
        """Of the epicentre, the longer axis first."""
        variances, directions = np.linalg.eigh(self.covariance[:2, :2])
        return [
            _axis(_ELLIPSE, variances[each], directions[0, each], directions[1, each], 0) for each in (1, 0)
        ]

    @property
    def horizontal_km(self) -> float:
        return self.ellipse[0].length_km

    @property
    def depth_km(self) -> float:
        return float(Z_95 * np.sqrt(self.covariance[2, 2]))

    @property
    def time_s(self) -> float:
        return float(Z_95 * np.sqrt(self.covariance[3, 3]))


def _axis(reach: float, variance: float, east: float, north: float, down: float) -> Axis:
    azimuth = (np.degrees(np.arctan2(east, north)) + 180 * (down < 0)) % (360 if down else 180)
    plunge = np.degrees(np.arctan2(abs(down), np.hypot(east, north)))
    return Axis(float(reach * np.sqrt(max(variance, 0))), float(azimuth), float(plunge))


def widening(freedom: float) -> float:
    """For a variance estimated with these degrees of freedom, so that its ellipsoid still holds 95%."""
    return float(3 * special.fdtri(3, freedom, CONFIDENCE) / _ELLIPSOID**2)


def unit_covariance(slopes: Floats, weight: Floats, is_depth_fixed: bool) -> Floats:
    """If the picks' standard errors are as assumed."""
    free = np.ix_(*[[0, 1, 3] if is_depth_fixed else [0, 1, 2, 3]] * 2)
    covariance = np.zeros((4, 4))
    covariance[free] = np.linalg.inv((slopes.T * weight @ slopes + _VAGUE)[free])
    return covariance


def reaching(covariance: Floats, offsets: Floats, rises: Floats) -> Floats:
    """Stretched to hold other points that fit about as well: an interface bends the misfit out of shape.

    `rises` are their costs above the least, in variances.
    """
    free = np.flatnonzero(np.diag(covariance)[:3])
    for offset, rise in zip(offsets, rises, strict=True):
        if rise < _ELLIPSOID**2:
            allowed = max(rise, Z_95**2)
            squared = offset[free] @ np.linalg.solve(covariance[np.ix_(free, free)], offset[free])
            if squared > allowed:
                covariance = covariance + np.outer(offset, offset) * (1 / allowed - 1 / squared)
    return covariance
