"""Differences between two events' travel times to one station."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.columns import Columns


class Difference(NamedTuple):
    first_id: str
    second_id: str
    station: str  # as the file names it
    is_s: bool
    time_s: float  # the first's travel time less the second's, each from its listed origin time
    weight: float = 1.0
    is_correlation: bool = False  # measured on waveforms, and not from picks


@dataclass(frozen=True, eq=False)
class Differences(Columns[Difference]):
    row_type = Difference

    first_id: NDArray[np.object_]
    second_id: NDArray[np.object_]
    station: NDArray[np.object_]
    is_s: NDArray[np.bool_]
    time_s: Floats
    weight: Floats
    is_correlation: NDArray[np.bool_]
