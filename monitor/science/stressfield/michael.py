"""Michael's (1984) least squares, for many weightings of the same mechanisms at once."""

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.stressfield import tensors

Flags = NDArray[np.bool_]

_MOST_ROUNDS = 10
# Gives a resampling that drew too few different planes its shortest solution.
RIDGE = 1e-10


class NodalPlanes:
    """Both planes of each mechanism: first all the listed ones, then the auxiliary ones."""

    def __init__(self, normal: Floats, slip: Floats) -> None:
        self.count = len(normal)
        self.normal, self.slip = np.concatenate([normal, slip]), np.concatenate([slip, normal])
        self.operator = tensors.shear_operator(self.normal)
        self.squares = np.einsum("nik,nil->nkl", self.operator, self.operator).reshape(-1, 25)
        # This side of the normal equations is the moment tensor, which both planes share.
        self._moments = np.einsum("nik,ni->nk", self.operator[: self.count], slip)

    def solve(self, weights: Floats, auxiliary: Floats | Flags | float) -> Floats:
        """A tensor for each row of weights, of which the share `auxiliary` goes to the second plane."""
        moved = weights * auxiliary
        squares = (weights - moved) @ self.squares[: self.count] + moved @ self.squares[self.count :]
        system = squares.reshape(-1, 5, 5) + RIDGE * np.eye(5)
        return np.asarray(np.linalg.solve(system, (weights @ self._moments)[..., None])[..., 0], dtype=float)

    def auxiliary_is_less_stable(self, stress: Floats, friction: float) -> Flags:
        instability = tensors.instability(stress, self.normal, friction)
        return instability[..., self.count :] > instability[..., : self.count]

    def solve_unstable(self, weights: Floats, friction: float) -> Floats:
        """Start from both planes, then choose the less stable one and solve again (Vavrycuk 2014)."""
        stress = self.solve(weights, 0.5)
        moving = np.arange(len(weights))
        for _ in range(_MOST_ROUNDS):
            before = stress[moving]
            stress[moving] = self.solve(weights[moving], self.auxiliary_is_less_stable(before, friction))
            moving = moving[np.abs(stress[moving] - before).max(axis=1) > 1e-9]
            if not moving.size:
                break
        return stress

    def misfit_degrees(self, stress: Floats) -> Floats:
        """Between slip and shear traction: a row for the listed planes and one for the auxiliary."""
        cosine = np.sum(tensors.unit(self.operator @ stress) * self.slip, axis=1)
        return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1)))).reshape(2, -1)
