"""The shape of a fault, and its slip against time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Fault:
    """N triangles or N rectangles. `science.slip.patches.Patches.of` takes it."""

    latitude: NDArray[np.float64]  # [N, 3] corners of triangles, or [N] centres of rectangles
    longitude: NDArray[np.float64]
    depth_km: NDArray[np.float64]
    rectangles: NDArray[np.float64] | None  # [N, 4]: strike, dip, length_km, width_km
    where: tuple[str, ...]  # of each patch, such as "fault.csv, line 12"

    def __len__(self) -> int:
        return len(self.latitude)

    def take(self, rows: NDArray[np.intp]) -> "Fault":
        rectangles = None if self.rectangles is None else self.rectangles[rows]
        where = tuple(self.where[row] for row in rows)
        return Fault(self.latitude[rows], self.longitude[rows], self.depth_km[rows], rectangles, where)


@dataclass(frozen=True, eq=False)
class SlipHistory:
    fault: Fault
    time_us: NDArray[np.int64] | None  # [T], rising; None for a model without a time, where T is 1
    slip_m: NDArray[np.float64]  # [T, N, 3], cumulative: left-lateral, reverse, opening
