"""Seismic stations and their channels."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.records.columns import Columns
from monitor.times import EARLIEST_US, LATEST_US


class Station(NamedTuple):
    """One epoch of a channel, or of a whole station if `channel` is empty. An unknown number is NaN."""

    station: str
    latitude: float
    longitude: float
    elevation_m: float = nan  # of the ground
    depth_m: float = 0.0  # of the sensor, below the ground
    network: str = ""
    location: str = ""
    channel: str = ""
    start_us: int = EARLIEST_US
    end_us: int = LATEST_US  # the first moment after the epoch
    azimuth: float = nan  # clockwise from north
    dip: float = nan  # down from the horizontal, so -90 points up
    sensitivity: float = nan  # counts per `input_unit`
    sensitivity_hz: float = nan
    input_unit: str = ""  # in capitals, such as M/S
    # Of the response to `input_unit`: complex numbers in radians a second, between spaces.
    poles: str = ""
    zeros: str = ""


@dataclass(frozen=True, eq=False)
class Stations(Columns[Station]):
    row_type = Station

    station: NDArray[np.object_]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    elevation_m: NDArray[np.float64]
    depth_m: NDArray[np.float64]
    network: NDArray[np.object_]
    location: NDArray[np.object_]
    channel: NDArray[np.object_]
    start_us: NDArray[np.int64]
    end_us: NDArray[np.int64]
    azimuth: NDArray[np.float64]
    dip: NDArray[np.float64]
    sensitivity: NDArray[np.float64]
    sensitivity_hz: NDArray[np.float64]
    input_unit: NDArray[np.object_]
    poles: NDArray[np.object_]
    zeros: NDArray[np.object_]

    def find(
        self, network: str, station: str, location: str = "", channel: str = "", time_us: int | None = None
    ) -> Station | None:
        """The row for these codes at that time, or else the latest. An empty code fits any.

        If only other channels are listed, the result has their position and no gain or orientation.
        Without a network, a name that two networks use for different places is not found.
        """
        named = self._by_name.get(station, []) + (self._by_name.get(network + station, []) if network else [])
        rows = [
            row
            for row in named
            if (not network or row.network in (network, ""))
            and (time_us is None or row.start_us <= time_us < row.end_us)
        ]
        if not rows:
            return None
        best = max(
            rows,
            key=lambda row: (
                row.network == network,
                row.channel == channel and row.location == location,
                row.channel == channel and "" in (row.location, location),
                row.channel[:2] == channel[:2] and row.location == location,
                row.location == location,
                not row.channel,
                row.start_us,
            ),
        )
        if best.network != network and any(_is_namesake(row, best) for row in rows):
            return None
        is_own = best.channel in (channel, "") and (
            best.location == location or "" in (best.location, location)
        )
        return best if is_own else Station(*best[:7], "", best.start_us, best.end_us)

    @cached_property
    def _by_name(self) -> dict[str, list[Station]]:
        """hypoDD's files join the network's code to the station's."""
        rows = defaultdict(list)
        for row in self:
            for name in {row.station, row.network + row.station}:
                rows[name].append(row)
        return dict(rows)


def parse_roots(text: str) -> NDArray[np.complex128]:
    return np.array([complex(root) for root in text.split()], complex)


def are_roots(text: str) -> bool:
    try:
        return bool(np.isfinite(parse_roots(text)).all())
    except ValueError:
        return False


def geophone_roots(natural_hz: float, damping: float) -> tuple[str, str]:
    """The `poles` and `zeros` of a moving-coil sensor of velocity."""
    poles = 2 * np.pi * natural_hz * np.roots([1, 2 * damping, 1])
    return " ".join(str(complex(pole)) for pole in poles), "0 0"


def _is_namesake(one: Station, other: Station) -> bool:
    degrees_apart = max(abs(one.latitude - other.latitude), abs(one.longitude - other.longitude))
    return one.network != other.network and degrees_apart > 0.001
