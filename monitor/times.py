"""Times and durations. Inside the program both are whole microseconds, times since 1970 in UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from monitor.errors import InputError

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US
DAYS_PER_YEAR = 365.25

# Beyond any real time, yet safe to add a duration to in 64 bits.
EARLIEST_US = -(2**61)
LATEST_US = 2**61

JST = timezone(timedelta(hours=9), "JST")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# `fromisoformat` takes the offset of a bare date for its time of day, and 02:13.5 for 02:13:00.5.
_MISREAD_TIME = re.compile(r"^\d{4}-?\d\d-?\d\d[+-]|[T ]\d\d(?::?\d\d)?[.,]")
_UNITS_US = {"w": 7 * DAY_US, "d": DAY_US, "h": HOUR_US, "m": MINUTE_US, "s": SECOND_US}
_DURATION_PART = r"(\d+(?:\.\d+)?)\s*([wdhms])(?:(?<=m)in)?\s*"
_LONGEST_DURATION_US = 100_000 * DAY_US


def to_us(moment: datetime) -> int:
    """Microseconds of a datetime that carries its zone."""
    return (moment - _EPOCH) // timedelta(microseconds=1)


def to_datetime(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(time_us))


def parse_time(text: str, zone: tzinfo = UTC) -> int:
    """An ISO 8601 date or time; one without an offset is in `zone`."""
    cleaned = text.strip().upper()
    try:
        if _MISREAD_TIME.search(cleaned):
            raise ValueError(text)
        moment = datetime.fromisoformat(cleaned)
        moment = (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time; write 2024-02-29 or 2024-02-29T02:13:00Z") from None
    return to_us(moment)


def format_time(time_us: int) -> str:
    """ISO 8601 in UTC with `Z`, with milliseconds or microseconds only where the time has them."""
    digits = "microseconds" if time_us % 1000 else "milliseconds" if time_us % SECOND_US else "seconds"
    return to_datetime(time_us).isoformat(timespec=digits).removesuffix("+00:00") + "Z"


def format_second(time_us: int) -> str:
    """A time cut to whole seconds, for sentences."""
    return format_time(time_us - time_us % SECOND_US)


def parse_duration(text: str) -> int:
    """Microseconds of `90s`, `10m`, `6h`, `7d`, `2w` or a sum such as `1h30m`."""
    cleaned = text.strip().lower()
    if not re.fullmatch(f"(?:{_DURATION_PART})+", cleaned):
        raise InputError(f"{text!r} is not a duration; write a number and a unit, such as 90s, 10m, 6h or 7d")
    total_us = sum(float(count) * _UNITS_US[unit] for count, unit in re.findall(_DURATION_PART, cleaned))
    if total_us > _LONGEST_DURATION_US:
        raise InputError(f"{text!r} is too long; the longest duration is 100000d")
    return round(total_us)


def format_duration(duration_us: int) -> str:
    """A duration for people to read: its largest unit, to one decimal."""
    unit = next((unit for unit in "dhm" if duration_us >= _UNITS_US[unit]), "s")
    return f"{round(duration_us / _UNITS_US[unit], 1):g}{unit}"


def parse_timezone(text: str) -> tzinfo:
    """An IANA name, `UTC`, `JST`, or an offset such as `+09:00`."""
    name = text.strip()
    if known := {"UTC": UTC, "Z": UTC, "JST": JST}.get(name.upper()):
        return known
    if offset := re.fullmatch(r"(?:UTC)?([+-])([01]?\d)(?::?([0-5]\d))?", name):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{text!r} is not a time zone; write one like Asia/Tokyo, UTC or +09:00") from None
