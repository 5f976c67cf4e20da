"""Strain against time from slip against time."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats
from monitor.science.slip import greens
from monitor.science.slip.patches import Patches

_NEGLIGIBLE = 1e-10  # of a patch's own slip


def strain_history(
    patches: Patches,
    slip_m: Floats,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike,
    poisson: float = 0.25,
) -> Floats:
    """[P, 6, T] from slip [T, N, 2 or 3]: left-lateral, reverse and, if given, opening.

    `greens.hooke_mpa` and then `greens.coulomb_mpa` take the result.
    """
    slip_m = np.pad(slip_m, ((0, 0), (0, 0), (0, 3 - slip_m.shape[2])))
    # Each direction of slip costs one elastic solution: one for a fixed rake, none for a patch at rest.
    amounts, sizes, directions = np.linalg.svd(slip_m.swapaxes(0, 1), full_matrices=False)
    patch, rank = np.nonzero(sizes > _NEGLIGIBLE * sizes[:, :1])
    try:
        response = greens.strain_of_slip(
            patches.take(patch), directions[patch, rank], latitude, longitude, depth_km, poisson
        )
    except greens.OnEdgeError as error:
        raise greens.OnEdgeError(error.point, int(patch[error.patch]), error.place) from None
    strain: Floats = np.tensordot(response, amounts[patch, :, rank] * sizes[patch, rank, None], axes=1)
    return strain
