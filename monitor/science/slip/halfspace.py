"""One flat patch in an elastic half-space, in km east, north and up: cutde, made safe to call anywhere."""

import cutde.halfspace
import numpy as np
from cutde.geometry import compute_efcs_to_tdcs_rotations

from monitor.science.slip.sphere import Floats


def field(corners_km: Floats, points_km: Floats, slip: Floats, poisson: float, is_strain: bool) -> Floats:
    """[P, 3] displacement or [P, 6] strain per km, for the hanging wall's movement `slip` [3]."""
    solve = cutde.halfspace.strain if is_strain else cutde.halfspace.disp
    total = np.zeros((len(points_km), 6 if is_strain else 3))
    for second in range(1, len(corners_km) - 1):
        triangle = corners_km[None, [0, second, second + 1]]
        own_slip = compute_efcs_to_tdcs_rotations(triangle) @ slip
        triangles, slips = (np.repeat(each, len(points_km), axis=0) for each in (triangle, own_slip))
        total += solve(np.ascontiguousarray(points_km), triangles, slips, poisson)
    return total
