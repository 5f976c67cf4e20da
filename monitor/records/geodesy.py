"""Daily readings of GNSS stations and tiltmeters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.times import DAY_US


class Site(NamedTuple):
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class StationDays:
    """One instrument's readings, in order, at most one for each day of UTC.

    The columns are east, north and up in mm, from any origin. A tiltmeter has the slope of the ground in
    microradians, positive where it rises to the east and to the north, and NaN for up.
    """

    name: str
    day_us: NDArray[np.int64]  # the start of each day
    value: NDArray[np.float64]  # (days, 3); NaN where missing
    sigma: NDArray[np.float64]  # (days, 3); NaN where not given
    site: Site | None = None
    is_tilt: bool = False

    def __len__(self) -> int:
        return len(self.day_us)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        return replace(self, day_us=self.day_us[rows], value=self.value[rows], sigma=self.sigma[rows])

    def updated(self, *newer: "StationDays") -> Self:
        """With the days of all, the last holding where several have one; and the first site known."""
        parts: list[StationDays] = [*newer[::-1], self]
        day_us, rows = np.unique(np.concatenate([part.day_us for part in parts]), return_index=True)
        return replace(
            self,
            day_us=day_us,
            value=np.concatenate([part.value for part in parts])[rows],
            sigma=np.concatenate([part.sigma for part in parts])[rows],
            site=next((part.site for part in parts[::-1] if part.site), None),
        )


@dataclass(frozen=True, eq=False)
class NetworkDays:
    """Stations side by side on consecutive days, in the units of `StationDays`."""

    names: tuple[str, ...]
    latitude: NDArray[np.float64]  # NaN where unknown
    longitude: NDArray[np.float64]
    is_tilt: NDArray[np.bool_]
    day_us: NDArray[np.int64]
    value: NDArray[np.float64]  # (days, stations, 3); NaN where missing
    sigma: NDArray[np.float64]

    @classmethod
    def of(cls, stations: Sequence[StationDays]) -> Self:
        known_us = np.concatenate([np.empty(0, np.int64), *(station.day_us for station in stations)])
        day_us = np.arange(known_us.min(), known_us.max() + 1, DAY_US) if len(known_us) else known_us
        value, sigma = np.full((2, len(day_us), len(stations), 3), np.nan)
        for index, station in enumerate(stations):
            rows = day_us.searchsorted(station.day_us)
            value[rows, index], sigma[rows, index] = station.value, station.sigma
        sites = np.array([station.site or (np.nan, np.nan) for station in stations]).reshape(-1, 2)
        is_tilt = np.array([station.is_tilt for station in stations], dtype=bool)
        names = tuple(station.name for station in stations)
        return cls(names, sites[:, 0], sites[:, 1], is_tilt, day_us, value, sigma)
