"""A measured quantity against time."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values at strictly increasing times. A missing sample is left out, not NaN."""

    time_us: NDArray[np.int64]
    value: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.time_us)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        return type(self)(self.time_us[rows], self.value[rows])
