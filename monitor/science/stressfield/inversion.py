"""The stress tensor behind a set of focal mechanisms, with bootstrap regions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.geometry import Floats
from monitor.science.stressfield.michael import NodalPlanes

Planes = Literal["listed", "random", "unstable"]


@dataclass(frozen=True)
class StressAxis:
    """Degrees. `cone` is the radius of the 95% region."""

    azimuth: float
    plunge: float
    cone: float


@dataclass(frozen=True, eq=False)
class StressField:
    """S1 is the most compressive, and phi = (S2 - S3) / (S1 - S3). Intervals are 95%.

    `shmax` is from 0 to 180 degrees, and its bounds lie either side of it, so they may pass those ends.
    `doubt` says why the mechanisms do not fix a tensor, and is None when they do.
    """

    count: int
    s1: StressAxis
    s2: StressAxis
    s3: StressAxis
    phi: float
    phi_lower: float
    phi_upper: float
    shmax: float
    shmax_lower: float
    shmax_upper: float
    friction: float
    misfit_degrees: Floats
    tensor: Floats
    resampled: Floats
    doubt: str | None


def invert(
    strike: ArrayLike,
    dip: ArrayLike,
    rake: ArrayLike,
    planes: Planes = "unstable",
    friction: float = 0.6,
    resamplings: int = 1000,
    seed: int = 0,
) -> StressField:
    """Michael's inversion."""
    normal, slip = geometry.fault_vectors(strike, dip, rake)
    count = len(normal)
    if not count:
        raise InputError("there are no mechanisms to invert")
    nodal, rng = NodalPlanes(normal, slip), np.random.default_rng(seed)
    weights = np.vstack([np.ones(count), rng.multinomial(count, np.full(count, 1 / count), resamplings)])
    if planes == "unstable":
        solved = nodal.solve_unstable(weights, friction)
    else:
        solved = nodal.solve(weights, 0.0 if planes == "listed" else 0.5)
    solved = tensors.unit(solved)
    axes, phi = tensors.principal(solved)
    cones = np.quantile(geometry.angle_between_lines(axes[1:], axes[0]), 0.95, axis=0)
    s1, s2, s3 = (
        StressAxis(*map(float, row)) for row in zip(*geometry.azimuth_plunge(axes[0]), cones, strict=True)
    )
    shmax = tensors.shmax_azimuth(solved)
    turn = np.quantile((shmax[1:] - shmax[0] + 90) % 180 - 90, [0.025, 0.975])
    lower, upper = np.quantile(phi[1:], [0.025, 0.975])
    doubt = None
    if count < 20:
        doubt = f"{count} mechanisms are too few to fix a tensor"
    elif np.linalg.norm(np.einsum("kij,ni,nj->k", tensors.BASIS, normal, slip)) * 2**0.5 / count > 0.95:
        doubt = "the mechanisms are too alike to fix a tensor"
    return StressField(
        count,
        s1,
        s2,
        s3,
        float(phi[0]),
        float(lower),
        float(upper),
        float(shmax[0]),
        float(shmax[0] + turn[0]),
        float(shmax[0] + turn[1]),
        friction,
        nodal.misfit_degrees(solved[0]).min(axis=0),
        solved[0],
        solved[1:],
        doubt,
    )
