"""What goes into a correction, and what comes out. Times are days since 1970; values keep their own unit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats

Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]

NANOSTRAIN_PER_UNIT = {"strain": 1e9, "microstrain": 1e3, "nanostrain": 1.0}
PARTS = ("tide", "pressure", "rain", "drift", "neighbour", "steps", "coseismic")
# A time in days cannot hold a whole hour exactly.
SLACK_HOURS = 1e-7
_SERIES = (
    ("time_days", "value"),
    ("pressure_days", "pressure_hpa"),
    ("rain_days", "rain_mm"),
    ("neighbour_days", "neighbour"),
    ("event_days", "event_magnitude"),
)


def hour_of(time_days: Floats) -> Indices:
    """The first whole hour at or after each time, counted from 1970."""
    return np.ceil(time_days * 24 - SLACK_HOURS).astype(np.int64)


def last_in_each_hour(time_days: Floats) -> Indices:
    return np.flatnonzero(np.diff(hour_of(time_days), append=np.iinfo(np.int64).max // 2))


@dataclass(frozen=True, eq=False)
class Record:
    """Each series is in time order. None means no such instrument; an empty one means no samples."""

    time_days: Floats
    value: Floats
    pressure_days: Floats | None = None
    pressure_hpa: Floats | None = None
    rain_days: Floats | None = None
    rain_mm: Floats | None = None  # in the interval that ends at each time
    neighbour_days: Floats | None = None
    neighbour: Floats | None = None
    event_days: Floats | None = None
    event_magnitude: Floats | None = None
    nanostrain_per_unit: float | None = None

    def in_hours(self, after_hour: float = -np.inf, until_hour: float = np.inf) -> "Record":
        """The usable samples with after < time <= until."""
        kept: dict[str, Any] = {}
        for time_name, name in _SERIES:
            if (time_days := getattr(self, time_name)) is not None:
                time_days, values = np.asarray(time_days, float), np.asarray(getattr(self, name), float)
                hour = hour_of(time_days)
                keep = (hour > after_hour) & (hour <= until_hour) & np.isfinite(values)
                if name == "rain_mm":
                    keep &= values >= 0
                kept[time_name], kept[name] = time_days[keep], values[keep]
        return replace(self, **kept)


@dataclass(frozen=True, eq=False)
class Corrected:
    """`corrected` and the `PARTS` add up to `raw`."""

    time_days: Floats
    raw: Floats
    tide: Floats
    pressure: Floats
    rain: Floats
    drift: Floats
    neighbour: Floats
    steps: Floats
    coseismic: Floats
    corrected: Floats
    increment: Floats  # of `corrected` over the last hour; NaN after a gap and before the first fit
    change: Floats  # the same over 24 hours
    noise_level: Floats  # the size of change that is level 1; NaN until known
    alert_level: Indices  # 0 to 3; also 0 where the change or the level is unknown
    provisional: Flags  # the level is extrapolated from under a year of quiet days
    rain_suspect: Flags
    weather_missing: Flags
    warming_up: Flags  # nothing is fitted yet, so nothing is removed
