"""The far-field radiation of a double couple (Aki & Richards). P and SH reach 1 at most."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats
from monitor.science.stressfield.geometry import fault_vectors

SP_FACTOR = 4.9  # about (Vp/Vs)³: S over P at equal coefficients, as Hardebeck & Shearer (2003) take it


class Radiation(NamedTuple):
    p: Floats  # outwards along the ray, so a first motion is up where it is above zero
    sv: Floats  # towards a greater take-off angle
    sh: Floats  # towards a greater azimuth

    @property
    def log10_sp(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log10(SP_FACTOR * np.hypot(self.sv, self.sh) / np.abs(self.p)))


def radiation(
    strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, azimuth: ArrayLike, takeoff_deg: ArrayLike
) -> Radiation:
    """Signed coefficients. The arguments broadcast, and take-off angles are from straight down."""
    tensor = unit_tensor(*fault_vectors(strike, dip, rake))
    return Radiation(*(np.sum(each * tensor, axis=-1) for each in responses(azimuth, takeoff_deg)))


def unit_tensor(normal: Floats, slip: Floats) -> Floats:
    """The moment tensor of unit moment, its nine elements on the last axis."""
    return _outer(normal, slip) + _outer(slip, normal)


def directions(azimuth: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """Unit vectors of the P, SV and SH motions in turn, as north, east and down. The first is the ray."""
    angles = np.radians(np.array(np.broadcast_arrays(azimuth, takeoff_deg), dtype=float))
    (sin_turn, sin_tilt), (cos_turn, cos_tilt) = np.sin(angles), np.cos(angles)
    ray = np.stack([sin_tilt * cos_turn, sin_tilt * sin_turn, cos_tilt], axis=-1)
    sv = np.stack([cos_tilt * cos_turn, cos_tilt * sin_turn, -sin_tilt], axis=-1)
    sh = np.stack([-sin_turn, cos_turn, np.zeros_like(cos_turn)], axis=-1)
    return np.stack([ray, sv, sh])


def responses(azimuth: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """For P, SV and SH in turn, the rows whose product with a `unit_tensor` is the coefficient."""
    motions = directions(azimuth, takeoff_deg)
    return _outer(motions, motions[0])


def _outer(first: Floats, second: Floats) -> Floats:
    product = first[..., :, None] * second[..., None, :]
    return product.reshape(*product.shape[:-2], 9)
