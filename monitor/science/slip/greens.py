"""What 1 m of slip on each of N patches does at P points of a uniform elastic half-space.

The last two axes of each result are [N, 2]: left-lateral strike-slip, then reverse dip-slip. So slip `s` at
a rake `r` is `s (cos r, sin r)`. Components are in each point's own east, north and up. Tensors run
ee, nn, uu, en, eu, nu, with tension positive. Coordinates are [P], or one value for all.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from monitor.science.slip import halfspace
from monitor.science.slip.patches import Patches, fault_axes
from monitor.science.slip.sphere import Floats, to_km, turn_radians

_TILT_STEP_KM = 1e-3


def _respond(patches, latitude, longitude, depth_km, poisson, kind):
    latitude, longitude, depth_km = np.broadcast_arrays(*map(np.atleast_1d, (latitude, longitude, depth_km)))
    out = np.zeros((len(latitude), {"u": 3, "t": 2, "e": 6}[kind], len(patches), 2))
    axes = fault_axes(patches.strike, patches.dip)
    for n, corners in enumerate(patches.corners_km):
        origin = patches.latitude[n], patches.longitude[n]
        points = np.c_[*to_km(*origin, latitude, longitude), -depth_km]
        turn = turn_radians(*origin, latitude, longitude)
        c, s = np.cos(turn), np.sin(turn)
        for k in range(2):

            def at(p):
                return halfspace.field(corners, p, axes[n, k], poisson, kind == "e").T

            if kind == "t":
                v = np.array([(at(points + d) - at(points - d))[2] for d in np.eye(3)[:2] * _TILT_STEP_KM])
                v /= 2000 * _TILT_STEP_KM
            else:
                v = at(points)
            if kind == "e":
                ee, nn, uu, en, eu, nu = v / 1000
                v = np.array(
                    [
                        c * c * ee + s * s * nn + 2 * c * s * en,
                        s * s * ee + c * c * nn - 2 * c * s * en,
                        uu,
                        c * s * (nn - ee) + (c * c - s * s) * en,
                        c * eu + s * nu,
                        c * nu - s * eu,
                    ]
                )
            else:
                v[:2] = c * v[0] + s * v[1], c * v[1] - s * v[0]
            out[:, :, n, k] = v.T
    return out


def displacement(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
) -> Floats:
    """[P, 3, N, 2]: east, north and up, in m."""
    return _respond(patches, latitude, longitude, depth_km, poisson, "u")


def tilt(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
) -> Floats:
    """[P, 2, N, 2]: the slope of the uplift in radians, positive where the east, or the north, side rises."""
    return _respond(patches, latitude, longitude, depth_km, poisson, "t")


def strain(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
) -> Floats:
    """[P, 6, N, 2]: tensor strain, so a shear is half the engineering shear."""
    return _respond(patches, latitude, longitude, depth_km, poisson, "e")


def stress_mpa(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
    shear_modulus_gpa: float = 32,
) -> Floats:
    """[P, 6, N, 2]."""
    return hooke_mpa(strain(patches, latitude, longitude, depth_km, poisson), poisson, shear_modulus_gpa)


def hooke_mpa(strain: Floats, poisson: float = 0.25, shear_modulus_gpa: float = 32) -> Floats:
    """Stress from strain, both [P, 6, ...]."""
    stress = 2000 * shear_modulus_gpa * strain
    stress[:, :3] += poisson / (1 - 2 * poisson) * stress[:, :3].sum(axis=1, keepdims=True)
    return stress


def coulomb_mpa(
    stress: Floats, strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, friction: float = 0.4
) -> Floats:
    """[P, 6, ...] to [P, ...]: shear along the rake plus friction times unclamping. Angles are one or [P]."""
    along, up_dip, normal = np.moveaxis(fault_axes(strike, dip), -2, 0)
    rake = np.asarray(rake, dtype=float)[..., None]
    pull = cosdg(rake) * along + sindg(rake) * up_dip + friction * normal
    outer = pull[..., :, None] * normal[..., None, :]
    rows, columns = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    weights = (outer[..., rows, columns] + outer[..., columns, rows]) * [0.5, 0.5, 0.5, 1, 1, 1]
    coulomb: Floats = np.einsum("pc,pc...->p...", np.broadcast_to(weights, stress.shape[:2]), stress)
    return coulomb
