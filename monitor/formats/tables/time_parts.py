"""The columns that hold the parts of a time, joined into one."""

import re
from collections.abc import Sequence
from dataclasses import replace

from monitor.formats.tables import names
from monitor.formats.tables.table import Column, Table

# What spreadsheets and pandas fill in when they save a date, or a time of day, as a full time.
MIDNIGHT = re.compile(r"[T ]00?:00(?::00(?:\.0+)?)?\s*$")
DAY_ZERO = re.compile(r"^\s*(?:1899[-/]12[-/]3[01]|19[07]0[-/]0?1[-/]0?[01])[T ]")
_CELLS_SAMPLED = 20
_ZONE_NAMES = ("timezone", "tz", "タイムゾーン")
_ZONE = re.compile(r"Z|UTC?|GMT|JST|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?", re.IGNORECASE)
_HALF_OF_DAY = re.compile(r"[AP]M", re.IGNORECASE)
_ENDS_IN_CLOCK = re.compile(r":[\d.,]+(?: ?[AP]M)?$", re.IGNORECASE)
_MILLISECOND = ("msec", "millisecond", "milliseconds", "ミリ秒")


def sample(column: Column) -> Sequence[str]:
    return [*column.cells[:_CELLS_SAMPLED], *column.cells[-_CELLS_SAMPLED:]]


def joined(date: Sequence[Column], clock: Sequence[Column]) -> Column:
    if len(date) == 1 and not clock:
        return date[0]
    if len(date) == 3 and any("." in _plain_number(cell) for cell in set(date[0].cells)):
        date = [_whole_years(date[0], date[1]), *date[1:]]
    days = _join(date, "-", MIDNIGHT)
    if not clock:
        return replace(date[0], title="date", cells=days)
    clocks = _join(clock, ":", DAY_ZERO)
    if len(clock) == 1 and clock[0].name in names.HOUR:
        clocks = [cell if ":" in cell else f"{cell}:00" for cell in clocks]
    elif any(re.fullmatch(r"\d{6}(?:\.\d*)?", cell) for cell in clocks):
        # A spreadsheet takes hhmmss for a number, and drops its leading zeros.
        clocks = [re.sub(r"^\d+(?=\.|$)", lambda digits: digits[0].zfill(6), cell) for cell in clocks]
    cells = [f"{day} {time.removesuffix(':')}" for day, time in zip(days, clocks, strict=True)]
    return replace(date[0], title="time", cells=cells)


def hours_and_minutes(packed: Column) -> Column:
    """439 is 04:39."""
    digits = (_plain_number(cell).zfill(4) if cell.strip() else "" for cell in packed.cells)
    return replace(packed, cells=[f"{each[:-2]}:{each[-2:]}" if each.isdigit() else each for each in digits])


def _join(parts: Sequence[Column], mark: str, filler: re.Pattern[str]) -> list[str]:
    if len(parts) == 1:
        if any(map(filler.search, sample(parts[0]))):
            return [filler.sub("", cell).strip() for cell in parts[0].cells]
        return [cell.strip() for cell in parts[0].cells]
    columns = []
    for part in parts:
        plain = {cell: _plain_number(cell) for cell in set(part.cells)}
        columns.append([plain[cell] for cell in part.cells])
    return list(map(mark.join, zip(*columns, strict=True)))


def _plain_number(cell: str) -> str:
    """Programs write the parts of a time as 2024.0 or 4.65E+01 too."""
    text = cell.strip().rstrip("年月日時分秒")
    if re.fullmatch(r"\d+(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?", text):
        return f"{float(text.replace(',', '.')):.6f}".rstrip("0").rstrip(".")
    return text


def with_qualifiers(time: Column, table: Table) -> Column:
    """Adds what further columns say of each time: milliseconds, AM or PM, and the zone."""
    cells = time.cells
    if fraction := table.find(_MILLISECOND):
        pairs = zip(cells, map(str.strip, fraction.cells), strict=True)
        cells = [f"{cell.strip()}.{part.zfill(3)}" if part else cell for cell, part in pairs]
    halves = [column for column in table.named(["ampm"]) if _holds_only(column, _HALF_OF_DAY)]
    zones = [column for column in zone_columns(table) if _holds_only(column, _ZONE)]
    for column in (*halves[:1], *zones[:1]):
        cells = [
            _qualified(cell.strip(), word.strip()) for cell, word in zip(cells, column.cells, strict=True)
        ]
    return replace(time, cells=cells)


def zone_columns(table: Table) -> list[Column]:
    return table.named(_ZONE_NAMES) + [
        each for each in table.named(["offset"]) if each.unit in names.ZONE_UNITS
    ]


def _holds_only(column: Column, pattern: re.Pattern[str]) -> bool:
    return bool(column.cells) and all(pattern.fullmatch(cell.strip()) for cell in column.cells)


def _qualified(cell: str, word: str) -> str:
    is_open = _ENDS_IN_CLOCK.search(cell) and not re.search(r":\d\d[\d.,]* ?[+-]\d", cell)
    return f"{cell} {word}" if is_open and not cell.upper().endswith(word.upper()) else cell


def _whole_years(year: Column, month: Column) -> Column:
    """ZMAP gives a decimal year beside the month and day, and rounding can carry it over New Year."""
    written = [_plain_number(cell).partition(".") for cell in year.cells]
    if not all(whole.isdecimal() for whole, _, _ in written):
        return year
    carried = (
        _plain_number(cell) == "12" and not part
        for cell, (_, _, part) in zip(month.cells, written, strict=True)
    )
    cells = [str(int(whole) - back) for (whole, _, _), back in zip(written, carried, strict=True)]
    return replace(year, cells=cells)
