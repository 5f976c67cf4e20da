"""Deviatoric stress as five orthonormal components: tension positive, axes north, east and down."""

import numpy as np

from monitor.numeric import Floats
from monitor.science.stressfield.geometry import wrapped

BASIS = np.array(
    [
        np.diag([1, -1, 0]),
        np.diag([1, 1, -2]) / np.sqrt(3),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
) / np.sqrt(2)
_TINY = 1e-300


def matrix(components: Floats) -> Floats:
    return np.tensordot(components, BASIS, 1)


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), _TINY))


def from_principal(axes: Floats, phi: float) -> Floats:
    """The unit tensor whose S1, S2 and S3 lie along the rows of `axes`."""
    return unit(np.einsum("kij,ai,aj,a->k", BASIS, axes, axes, [-1.0, -phi, 0.0]))


def principal(components: Floats) -> tuple[Floats, Floats]:
    """S1 (the most compressive), S2 and S3 as rows, and phi = (S2 - S3) / (S1 - S3)."""
    values, vectors = np.linalg.eigh(matrix(components))
    phi = (values[..., 2] - values[..., 1]) / np.maximum(values[..., 2] - values[..., 0], _TINY)
    return np.swapaxes(vectors, -1, -2), phi


def shmax_azimuth(components: Floats) -> Floats:
    """The horizontal direction of greatest compression, from 0 to 180, however the axes plunge."""
    return wrapped(np.degrees(np.arctan2(-components[..., 2], -components[..., 0])) / 2, 180)


def shear_operator(normal: Floats) -> Floats:
    """For each plane, the 3 x 5 matrix that turns a tensor into the shear traction on it."""
    traction = np.einsum("kij,nj->nik", BASIS, normal)
    return np.asarray(traction - normal[:, :, None] * np.einsum("nik,ni->nk", traction, normal)[:, None])


def tractions(components: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """Compression and shear on each plane under each tensor, scaled so that S1 is 1 and S3 is -1."""
    stress = -matrix(components)
    values = np.linalg.eigvalsh(stress)
    least, greatest = values[..., :1, None], values[..., 2:, None]
    stress = (2 * stress - (greatest + least) * np.eye(3)) / np.maximum(greatest - least, _TINY)
    dyads = (normal[:, :, None] * normal[:, None, :]).reshape(-1, 9).T
    flat = (*stress.shape[:-2], 9)
    compression = stress.reshape(flat) @ dyads
    return compression, np.sqrt(np.maximum((stress @ stress).reshape(flat) @ dyads - compression**2, 0))


def instability(components: Floats, normal: Floats, friction: float) -> Floats:
    """Vavrycuk's (2014) measure: 1 on the planes nearest to failure, 0 on the plane normal to S1."""
    return instability_of(*tractions(components, normal), friction)


def instability_of(compression: Floats, shear: Floats, friction: float) -> Floats:
    return np.asarray((shear + friction * (1 - compression)) / (friction + np.hypot(1, friction)))


def dyad(first: Floats, second: Floats) -> Floats:
    """The components whose product with a tensor's gives `first . tensor . second`."""
    return np.asarray((first[:, :, None] * second[:, None, :]).reshape(-1, 9) @ BASIS.reshape(5, 9).T)
