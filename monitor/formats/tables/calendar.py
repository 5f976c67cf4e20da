"""Calendar dates and wall clocks to UTC, a column at a time."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from monitor.formats.reading import counted, option
from monitor.formats.tables.stamps import Integers, Stamps
from monitor.formats.tables.table import Column
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, to_datetime

# One year inside what `datetime` holds, so that no offset carries a time outside it.
_FIRST_YEAR, _LAST_YEAR = 2, 9998


def to_utc_us(stamps: Stamps, zone: tzinfo | None, column: Column, notes: list[str]) -> Integers:
    """`zone` is that of the stamps without an offset; None is UTC, with a note."""
    wall_us = _wall_us(stamps, column)
    time_us = wall_us - stamps.offset_us
    rows = np.flatnonzero(stamps.has_offset == 0)
    if len(rows) and zone is None:
        notes.append(
            f"took {counted(len(rows), 'time')} without an offset as UTC; "
            f"for another zone give {option('timezone', 'Asia/Tokyo')}"
        )
    time_us[rows] -= _offsets_us(wall_us[rows], zone or UTC, rows, column, notes)
    return time_us


def _wall_us(stamps: Stamps, column: Column) -> Integers:
    month = ((stamps.year - 1970) * 12 + stamps.month - 1).astype("datetime64[M]")
    first_day, next_first_day = (
        start.astype("datetime64[D]").astype(np.int64) for start in (month, month + 1)
    )
    day = first_day + stamps.day - 1
    clock_us = stamps.hour * HOUR_US + stamps.minute * MINUTE_US + stamps.second_us
    is_date = (stamps.year >= _FIRST_YEAR) & (stamps.year <= _LAST_YEAR)
    is_date &= (stamps.month >= 1) & (stamps.month <= 12) & (stamps.day >= 1) & (day < next_first_day)
    # Second 60 comes from rounding or a leap second, and 24:00 ends a day; both run on into the next.
    is_clock = (stamps.minute < 60) & (stamps.second_us < 61 * SECOND_US)
    is_clock &= (stamps.hour < 24) | (clock_us == DAY_US)
    if not (is_real := is_date & is_clock).all():
        row = int(is_real.argmin())
        raise column.error(
            row, f"has a {'time of day' if is_date[row] else 'date'} that does not exist; correct it"
        )
    wall_us: Integers = day * DAY_US + clock_us
    return wall_us


def _offsets_us(
    wall_us: Integers, zone: tzinfo, rows: Integers, column: Column, notes: list[str]
) -> Integers:
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full(len(wall_us), fixed // timedelta(microseconds=1))
    days, day_index = np.unique(wall_us // DAY_US, return_inverse=True)
    at_start = np.array([_offset_us(day * DAY_US, zone, fold=0) for day in days.tolist()], np.int64)
    at_end = np.array([_offset_us((day + 1) * DAY_US, zone, fold=1) for day in days.tolist()], np.int64)
    offsets_us: Integers = at_start[day_index]
    repeated = 0
    for index in np.flatnonzero((at_start != at_end)[day_index]).tolist():
        before, after = (_offset_us(wall_us[index], zone, fold) for fold in (0, 1))
        if before < after:
            raise column.error(
                rows[index], f"was skipped when clocks went forward in {zone}; check {option('timezone')}"
            )
        repeated += before > after
        offsets_us[index] = before
    if repeated:
        notes.append(
            f"{counted(repeated, 'time')} fell in the hour that repeats when clocks go back in {zone}; "
            "the first of the two was taken, so write offsets to be exact"
        )
    return offsets_us


def _offset_us(wall_us: int, zone: tzinfo, fold: int) -> int:
    moment: datetime = to_datetime(wall_us).replace(tzinfo=zone, fold=fold)
    return (moment.utcoffset() or timedelta()) // timedelta(microseconds=1)
