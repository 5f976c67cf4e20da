"""The files that `slip invert` reads."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from monitor.cli.printing import note
from monitor.cli.reading import records_of
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.formats.slip.faults import read_fault
from monitor.formats.slip.gnss import joined, placed, read_gnss, read_sites
from monitor.formats.slip.offsets import read_offsets
from monitor.records import NetworkDays, StationDays
from monitor.records.faults import Fault
from monitor.records.sphere import to_km
from monitor.science.slip.nif.tracker import LEAST_DAYS, Readings
from monitor.science.slip.patches import Patches
from monitor.times import DAY_US, EARLIEST_US, LATEST_US

_PATCHES_OF_A_PLANE = 200
_DAYS_TO_LEARN = 180
_MOST_DAYS = 60 * 366
_LEAST_STATIONS = 3
_REACH_KM = 500.0
_STEEPEST_THRUST = 60.0


def fault_of(path: Path | None, plane: list[float] | None, flags: TableFlags) -> tuple[Fault, Patches]:
    if path:
        fault = records_of(path, read_fault, flags, is_main=False)
        return fault, Patches.of(fault)
    latitude, longitude, depth_km, strike, dip, length_km, width_km = plane or []
    if min(length_km, width_km) <= 0:
        raise InputError("--plane: give a length and a width above zero")
    side_km = math.sqrt(length_km * width_km / _PATCHES_OF_A_PLANE)
    along, down = (
        min(math.ceil(size_km / side_km), _PATCHES_OF_A_PLANE) for size_km in (length_km, width_km)
    )
    try:
        cut = Patches.plane(latitude, longitude, depth_km, strike, dip, length_km, width_km, along, down)
    except InputError as error:
        raise InputError(f"--plane: {error}") from None
    shape = np.column_stack(np.broadcast_arrays(cut.strike, cut.dip, length_km / along, width_km / down))
    return Fault(cut.latitude, cut.longitude, cut.depth_km, shape, ("--plane",) * len(cut)), cut


def network_days(
    paths: list[Path],
    sites: Path | None,
    unit: str | None,
    from_us: int | None,
    to_us: int | None,
    flags: TableFlags,
) -> NetworkDays:
    stations: list[StationDays] = []
    for path in paths:
        stations += records_of(path, partial(read_gnss, unit=unit), flags)
    stations = joined(stations)
    if sites:
        stations = placed(stations, records_of(sites, read_sites, flags, is_main=False))
    if unplaced := ", ".join(station.name for station in stations if not station.site):
        if not any(station.site for station in stations):
            raise InputError(
                f"no position for {unplaced}; give --stations, a table station,latitude,longitude"
            )
        note(f"left out, for want of a position in --stations: {unplaced}")
    first_us, end_us = EARLIEST_US if from_us is None else from_us, LATEST_US if to_us is None else to_us
    within = [each[(each.day_us >= first_us) & (each.day_us < end_us)] for each in stations if each.site]
    days = NetworkDays.of([station for station in within if len(station)])
    _check_amount(days)
    return days


def _check_amount(days: NetworkDays) -> None:
    count = int(np.isfinite(days.value).any(axis=(1, 2)).sum())
    if count < LEAST_DAYS:
        raise InputError(
            f"there are readings on {count} days; give at least {LEAST_DAYS}, and check --from and --to"
        )
    if len(days.day_us) > _MOST_DAYS:
        raise InputError("the readings span over 60 years; correct their dates, or give --from and --to")
    if count < _DAYS_TO_LEARN:
        note(f"{count} days say little of trends and noise; begin half a year or more before the slip")
    if len(days.names) < _LEAST_STATIONS:
        note(f"under {_LEAST_STATIONS} stations can hardly tell slip from their own motion; it may go unseen")


def check_reach(days: NetworkDays, patches: Patches) -> None:
    offsets_km = to_km(days.latitude[:, None], days.longitude[:, None], patches.latitude, patches.longitude)
    if (nearest_km := np.hypot(*offsets_km).min()) > _REACH_KM:
        raise InputError(
            f"the nearest station is {nearest_km:,.0f} km from the fault; check the positions of both"
        )


def check_is_thrust(patches: Patches) -> None:
    if not 0 < np.median(patches.dip) <= _STEEPEST_THRUST:
        raise InputError("this fault is too steep or too flat to be taken for a thrust; give --rake")


def readings_of(days: NetworkDays, path: Path | None, flags: TableFlags) -> Readings:
    offset = np.zeros(days.value.shape[:2], dtype=bool)
    if path:
        steps = records_of(path, read_offsets, flags, is_main=False)
        names = np.array([name.upper() for name in days.names])
        if unknown := sorted({name for _, name in steps if name and name.upper() not in names}):
            note(f"{path}: there are no readings of {', '.join(unknown)}")
        for time_us, name in steps:
            # The day of a step is a blend of before and after, so the level is freed on the next as well.
            row = (time_us - int(days.day_us[0])) // DAY_US
            offset[max(row, 0) : max(row + 2, 0)] |= (names == name.upper()) | (not name)
    return Readings(days.value, days.sigma, offset)
