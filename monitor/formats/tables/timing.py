"""Which columns make up a table's time: one, a date and a clock, or up to six parts."""

import re
from collections.abc import Collection, Sequence
from datetime import tzinfo

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import TableOptions, option
from monitor.formats.tables import names
from monitor.formats.tables.calendar import to_utc_us
from monitor.formats.tables.stamps import Integers, has_clock, has_date, read_stamps
from monitor.formats.tables.table import Column, Table, list_titles
from monitor.formats.tables.time_parts import (
    DAY_ZERO,
    MIDNIGHT,
    hours_and_minutes,
    joined,
    sample,
    with_qualifiers,
    zone_columns,
)
from monitor.times import parse_timezone

_EPOCH_NAMES = ("timestamp", "unixtime", "epoch")
_EPOCH = re.compile(r"\s*(?:\d{9}|1\d{9})(?:\.\d*)?\s*|\s*(?P<milliseconds>1\d{12})\s*")
_SECONDS = re.compile(r"\s*(?:[0-5]?\d|60)(?:[.,]\d*)?\s*")
_ELAPSED = re.compile(
    r"(?:elapsed|time|t|rel|relative)?(?:time)?(?:in)?"
    r"(?:s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days|years)(?:elapsed|(?:since|after|from).*)?"
    r"|t|elapsed(?:time)?|経過.*"
)
# What the part after the hour, or after the minute, is called where `names` does not know it.
_LIKE_MINUTE = re.compile(
    r"mi?n[st]?s?\d?|(?:origin|event|time|o)(?:min|minutes?)|minu[ti]\w{0,3}|(?:発震|時刻)?分[钟鐘]?"
)
_LIKE_SECOND = re.compile(r"se[gk]s?|secs|se(?:kund|gund)\w*|second[eio]s?")
_PART_OF_SIXTY = re.compile(r"\s*[0-5]?\d(?:[.,]\d*)?\s*")
_LOCAL_TIME_WORDS = re.compile(
    r"(?i:\bJST\b|日本時間|日本標準時|\blocal time\b|\b(?:UTC|GMT) ?[+-]0?[1-9])"
    r"|\b(?:(?:[PMCEH]|AK|NZ|AE)[SD]T|[CE]ES?T|[KI]ST|WIB|PHT|TRT)\b"
    r"|\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[A-Z]"
)


def read_times(table: Table, options: TableOptions, zone: tzinfo | None = None) -> Integers:
    """Microseconds in UTC. A cell's offset outranks its title's zone, then `zone`, then the option."""
    date, clock = _date_and_clock(table)
    column = joined(date, clock)
    if column.name in _EPOCH_NAMES and column.cells and all(map(_EPOCH.fullmatch, column.cells)):
        return _from_epoch(column, table.notes)
    order = "ymd" if options.date_order and len(date) == 3 else options.date_order  # as they were joined
    stamps = read_stamps(with_qualifiers(column, table), order, table.notes)
    zone = _zone_in_titles(table, [*date, *clock]) or zone or options.timezone
    if zone is None and not stamps.has_offset.all() and _hints_at_local_time(table, [*date, *clock]):
        raise column.error(
            int(stamps.has_offset.argmin()),
            f"has no offset, and the table speaks of local time; give {option('timezone', 'Asia/Tokyo')}",
        )
    if len(column.cells) and not clock and not (stamps.hour | stamps.minute | stamps.second_us).any():
        _refuse_stray_clock(table, date)
    if dates_only := int((stamps.has_clock == 0).sum()):
        table.notes.append(f"the time of day is missing in {dates_only:,} of the rows; 00:00 was taken")
    return to_utc_us(stamps, zone, column, table.notes)


def time_columns(table: Table) -> list[Column]:
    """The columns that `read_times` uses."""
    date, clock = _date_and_clock(table)
    return [*date, *clock]


def unread_minutes(table: Table, used: Collection[Column]) -> Column | None:
    """The column beside a lone hour, if it could hold the minutes and the reader has no other use for it."""
    _, clock = _date_and_clock(table)
    if len(clock) != 1 or not _is_whole_hours(clock[0]):
        return None
    after = table.columns.index(clock[0]) + 1
    beside = [each for each in table.columns[after : after + 1] if each.name not in names.TIME_NAMES]
    return next((each for each in beside if each not in used and _could_be_sixtieths(each)), None)


def unread_part(table: Table, column: Column, part: str) -> InputError:
    return InputError(
        f"{table.source} has no {part} column, but {column.title!r} could be it; rename it to `{part}`, "
        f"or name the columns with {option('columns')}, `_` for those to skip"
    )


def is_named_elapsed_time(column: Column) -> bool:
    return bool(_ELAPSED.fullmatch(column.name))


def _date_and_clock(table: Table) -> tuple[list[Column], list[Column]]:
    time, day = _best(table, names.TIME), _best(table, names.DATE)
    if time and any(map(has_clock, sample(time))):
        is_only_clock = day and all(map(DAY_ZERO.search, sample(time)))
        if not is_only_clock:
            return [time], []
    if day and any(has_clock(MIDNIGHT.sub("", cell)) for cell in sample(day)):
        return [day], []
    if time and not day and any(map(has_date, sample(time))):
        time, day = None, time
    date = [day] if day else _leading(table, names.YEAR, names.MONTH, names.DAY)
    if not day and len(date) < 3:
        if time is None:
            raise table.missing("time")
        return [time], []
    if time is None and (packed := table.find(["hhmm", "hrmn"])):
        return date, [hours_and_minutes(packed), *_leading(table, names.SECOND)]
    if time is None:
        clock = _leading(table, names.HOUR, names.MINUTE, names.SECOND)
        if len(clock) < 2 and table.find(names.SECOND):
            raise table.missing("minute" if clock else "hour")
        _refuse_unread_part(table, clock)
        return date, clock
    lacks_seconds = all(cell.count(":") == 1 for cell in sample(time))
    # `seconds` is more often an elapsed time.
    plural = [each for each in table.named(["seconds", "secs"]) if all(map(_SECONDS.fullmatch, each.cells))]
    return date, [time, *((_leading(table, names.SECOND) or plural[:1]) if lacks_seconds else [])]


def _refuse_unread_part(table: Table, clock: Sequence[Column]) -> None:
    """Without it the times would be rounded down, and look sound."""
    if len(clock) not in (1, 2) or not _is_whole_hours(clock[0]):
        return
    part, like = ("minute", _LIKE_MINUTE) if len(clock) == 1 else ("second", _LIKE_SECOND)
    for column in table.columns:
        if like.fullmatch(column.name) and _could_be_sixtieths(column):
            raise unread_part(table, column, part)


def _is_whole_hours(column: Column) -> bool:
    return column.name in names.HOUR and not any(":" in cell for cell in sample(column))


def _could_be_sixtieths(column: Column) -> bool:
    cells = {cell for cell in column.cells if cell.strip()}
    return all(map(_PART_OF_SIXTY.fullmatch, cells)) and any(cell.strip(" 0.,") for cell in cells)


def _best(table: Table, wanted: Sequence[str]) -> Column | None:
    """Where a table gives the time in several zones, the column that names its own."""
    for name in wanted:
        if found := table.named([name]):
            in_zone = [column for column in found if column.unit in names.ZONE_UNITS]
            return max(in_zone, key=lambda column: column.unit) if in_zone else table.only(found)
    return None


def _leading(table: Table, *parts: Sequence[str]) -> list[Column]:
    found = []
    for wanted in parts:
        if (column := table.find(wanted)) is None:
            break
        found.append(column)
    return found


def _hints_at_local_time(table: Table, parts: Sequence[Column]) -> bool:
    """Then UTC is not a fair assumption."""
    zone_cells = {names.fold(cell) for column in zone_columns(table) for cell in sample(column)}
    return (
        any(part.unit in names.LOCAL_TIME_UNITS for part in parts)
        or bool(_LOCAL_TIME_WORDS.search(" ".join([table.heading, *(part.title for part in parts)])))
        or bool(zone_cells - {"", "0", "z", "utc", "gmt"})
    )


def _zone_in_titles(table: Table, parts: Sequence[Column]) -> tzinfo | None:
    zones = set()
    for part in parts:
        if offset := re.search(r"(?:^|utc|gmt)([+-]\d\d?(?::?\d\d)?)$", part.unit):
            zones.add(parse_timezone(offset[1]))
        else:
            zones.update(names.ZONE_UNITS[name] for name in names.ZONE_UNITS if part.unit.endswith(name))
    if len(zones) > 1:
        raise InputError(
            f"{table.source}: the columns {list_titles(parts)} are in different time zones; "
            f"choose a matching pair with {option('columns')}"
        )
    return zones.pop() if zones else None


def _from_epoch(column: Column, notes: list[str]) -> Integers:
    notes.append(f"{column.title!r} was read as Unix time")
    value = np.array([float(cell) for cell in column.cells])
    time_us: Integers = np.round(np.where(value >= 1e12, value * 1e3, value * 1e6)).astype(np.int64)
    return time_us


def _refuse_stray_clock(table: Table, date: Sequence[Column]) -> None:
    """Putting every row at midnight would be wrong where another column holds the time of day."""
    for column in table.columns:
        is_clock = all(re.match(r"\s*\d\d?:\d\d", cell) for cell in sample(column))
        is_elapsed = is_named_elapsed_time(column) and len(set(column.cells)) > _count_distinct(date)
        if column not in date and (is_clock or is_elapsed):
            remedy = (
                f"name it `time` with {option('columns')}"
                if is_clock
                else "it counts from a moment that the table does not give, so add a column of full times"
            )
            raise InputError(
                f"{table.source}: the date in {list_titles(date)} has no time of day, "
                f"which seems to be in {column.title!r}; {remedy}"
            )


def _count_distinct(parts: Sequence[Column]) -> int:
    return len(set(zip(*(part.cells for part in parts), strict=True)))
