"""Station corrections: the delays that a model of flat layers leaves over."""

from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.columns import Columns


class Correction(NamedTuple):
    site: str  # NETWORK.STATION, or the station alone if its network is unknown
    is_s: bool
    delay_s: float  # added to the model's travel time
    error_s: float = 0.0  # standard error, with the part that a shift of all the events would hide
    scatter_s: float = nan  # standard error of one corrected pick of full weight
    picks: int = 0


@dataclass(frozen=True, eq=False)
class Corrections(Columns[Correction]):
    row_type = Correction

    site: NDArray[np.object_]
    is_s: NDArray[np.bool_]
    delay_s: Floats
    error_s: Floats
    scatter_s: Floats
    picks: NDArray[np.int64]

    def rows_of(self, site: NDArray[np.object_], is_s: NDArray[np.bool_]) -> NDArray[np.intp]:
        """-1 where there is no correction."""
        return np.array([self._rows.get(key, -1) for key in zip(site, is_s.tolist(), strict=True)], np.intp)

    @cached_property
    def _rows(self) -> dict[tuple[str, bool], int]:
        return {(each.site, each.is_s): row for row, each in enumerate(self)}


NO_CORRECTIONS = Corrections.from_rows([])
