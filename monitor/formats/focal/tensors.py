"""A nodal plane for a solution that is given only as a moment tensor."""

import numpy as np
from numpy.typing import NDArray

# Below this share of the largest eigenvalue, the spread of the eigenvalues is rounding.
_LEAST_SHEAR = 1e-9


def nodal_plane(tensors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of strike, dip and rake from rows of Mrr, Mtt, Mpp, Mrt, Mrp and Mtp (up, south, east).

    The shallower plane of the best double couple; NaN where a tensor is incomplete or has no shear.
    """
    rr, tt, pp, rt, rp, tp = np.where(np.isfinite(tensors).all(axis=0), tensors, 0.0)
    north_east_down = np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])
    values, axes = np.linalg.eigh(north_east_down.transpose(2, 0, 1))
    pressure, tension = axes[:, :, 0].T, axes[:, :, 2].T
    one, other = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    normal, slip = np.where(np.abs(one[2]) >= np.abs(other[2]), [one, other], [other, one])
    normal, slip = np.where(normal[2] > 0, [-normal, -slip], [normal, slip])
    strike = np.arctan2(-normal[0], normal[1])
    along_strike = np.array([np.cos(strike), np.sin(strike), np.zeros_like(strike)])
    up_dip = np.cross(normal, along_strike, axis=0)
    rake = np.arctan2((slip * up_dip).sum(axis=0), (slip * along_strike).sum(axis=0))
    angles = np.round(np.degrees([strike, np.arccos(np.minimum(-normal[2], 1)), rake]), 4)
    angles[0] = np.round(angles[0] % 360, 4)
    has_shear = values[:, 2] - values[:, 0] > _LEAST_SHEAR * np.abs(values).max(axis=1, initial=0)
    return np.where(has_shear, angles, np.nan)
