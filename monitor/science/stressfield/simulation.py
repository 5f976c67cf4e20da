"""Mechanisms made from a known stress, for checking the inversion."""

import numpy as np
from scipy.spatial.transform import Rotation

from monitor.numeric import Floats
from monitor.science.stressfield import geometry, tensors


def simulate_mechanisms(
    stress: Floats,
    count: int,
    noise_degrees: float,
    rng: np.random.Generator,
    least_instability: float = 0.8,
    friction: float = 0.6,
    one_sided: bool = False,
) -> tuple[Floats, Floats, Floats]:
    """Strike, dip and rake of faults that slip along their shear traction.

    The faults are drawn evenly from those at least so unstable; if `one_sided`, from only one of the two
    conjugate sets. Each mechanism is then turned about a random axis, by `noise_degrees` in root mean square.
    """
    normal = np.empty((0, 3))
    while len(normal) < count:
        drawn = tensors.unit(rng.normal(size=(10 * count, 3)))
        normal = np.vstack([normal, drawn[tensors.instability(stress, drawn, friction) >= least_instability]])
    normal = normal[:count]
    if one_sided:
        (s1, _, s3), _ = tensors.principal(stress)
        along = normal @ s3
        normal -= np.outer(2 * along * (along * (normal @ s1) < 0), s3)
    return geometry.plane_angles(*noisy_slip(stress, normal, noise_degrees, rng))


def noisy_slip(
    stress: Floats, normal: Floats, noise_degrees: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The normals and slips of these faults, as measured with that error."""
    slip = tensors.unit(tensors.shear_operator(normal) @ stress)
    errors = Rotation.from_rotvec(rng.normal(0, noise_degrees / np.sqrt(3), normal.shape), degrees=True)
    return errors.apply(normal), errors.apply(slip)
