"""Written dates and times to their parts.

A column holds few shapes (`0000-00-00T00:00:00.0Z`), so each shape is matched once and the digits of
all its cells are then read together. That makes the lenient reader the fast one too.
"""

import re
import unicodedata
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from monitor.formats.reading import DateOrder, option
from monitor.formats.tables.spellings import plain_stamp
from monitor.formats.tables.table import Column
from monitor.times import HOUR_US, MINUTE_US, SECOND_US

Integers = NDArray[np.int64]

_MONTHS = ("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE", "JULY", "AUGUST", "SEPTEMBER", "OCTOBER",
           "NOVEMBER", "DECEMBER")  # fmt: skip
_ZONE = (
    r"(?: ?(?P<zone>Z|UTC?|GMT|JST|\((?:UTC|JST)\))"
    r"| ?(?:UTC|GMT)?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
)
_FRACTION = r"(?:[.,](?P<fraction>0*))?"
_CLOCK = (
    rf"(?P<hour>00?)[:時] ?(?P<minute>00?)(?:[:分] ?(?P<second>00?){_FRACTION}秒?|分)?(?: ?(?P<half>[AP]M))?"
)
_COMPACT_CLOCK = rf"(?P<hour>00)(?P<minute>00)(?:(?P<second>00){_FRACTION})?"
_DATES = (
    r"(?P<year>0000)(?:[-/.年] ?| )(?P<month>00?)(?:[-/.月] ?| )(?P<day>00?)日?",
    r"(?P<first>00?)(?P<mark>[-/.])(?P<middle>00?)(?P=mark)(?P<last>0000|00?)",
    r"(?P<day>00?)[- ]?(?P<month_name>[A-Z]{3,9})\.?[- ]?(?P<year>0000)",
    r"(?P<month_name>[A-Z]{3,9})\.? (?P<day>00?),? (?P<year>0000)",
    r"(?P<year>0000)[- ](?P<month_name>[A-Z]{3,9})[- ](?P<day>00?)",
)
_COMPACT_DATE = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_JOINT = r"(?:[T_.,]|,? +|(?<=日))"
_PATTERNS = (
    *(f"{date}(?:{_JOINT}{_CLOCK}{_ZONE})?" for date in (*_DATES, _COMPACT_DATE)),
    f"{_COMPACT_DATE}[T_ ]?{_COMPACT_CLOCK}{_ZONE}",
    f"{_DATES[0]}[T ]{_COMPACT_CLOCK}{_ZONE}",
)
_TO_SHAPE = str.maketrans("123456789abcdefghijklmnopqrstuvwxyz", "000000000ABCDEFGHIJKLMNOPQRSTUVWXYZ")
_FIRST_TWO_DIGIT_YEAR = 1970


@dataclass(frozen=True, eq=False)
class Stamps:
    """The parts as written; whether they make a real date is for `calendar` to say."""

    year: Integers
    month: Integers
    day: Integers
    hour: Integers
    minute: Integers
    second_us: Integers
    offset_us: Integers
    has_offset: Integers
    has_clock: Integers


def has_date(cell: str) -> bool:
    return _match(plain_stamp(_tidy(cell)).translate(_TO_SHAPE)) is not None


def has_clock(cell: str) -> bool:
    match = _match(plain_stamp(_tidy(cell)).translate(_TO_SHAPE))
    return bool(match and match["hour"])


def read_stamps(column: Column, date_order: DateOrder | None, notes: list[str]) -> Stamps:
    cells = [cell.strip() if cell.isascii() else _tidy(cell) for cell in column.cells]
    shapes = _by_shape(cells)
    if not all(_match(shape) for shape, _ in shapes):
        cells = list(map(plain_stamp, cells))
        shapes = _by_shape(cells)
    stamps = Stamps(*np.zeros((len(fields(Stamps)), len(cells)), dtype=np.int64))
    unordered = np.zeros((len(cells), 4), dtype=np.int64)  # three numbers, and the digits of the last
    only_points = True
    for shape, rows in shapes:
        match = _match(shape)
        if match is None:
            raise column.error(rows[0], _why_not(shape))
        written = "".join(cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()])
        digits = np.frombuffer(written.encode("ascii", "replace"), np.uint8).reshape(len(rows), -1)
        part = _Parts(match, digits)
        _fill(stamps, rows, part, column)
        if part.text("first"):
            unordered[rows, :3] = np.column_stack([part["first"], part["middle"], part["last"]])
            unordered[rows, 3] = len(match["last"])
            only_points &= match["mark"] == "."
    if len(rows := np.flatnonzero(unordered[:, 3])):
        order = date_order or _evident_order(column, rows, unordered[rows], only_points, notes)
        _fill_dates(stamps, rows, unordered[rows], order, column, notes)
    return stamps


@dataclass(frozen=True)
class _Parts:
    """The numbers in all the cells of one shape; 0 for a part that the shape lacks."""

    match: re.Match[str]
    characters: NDArray[np.uint8]

    def text(self, name: str) -> str:
        return self.match.groupdict().get(name) or ""

    def __getitem__(self, name: str) -> Integers:
        value = np.zeros(len(self.characters), dtype=np.int64)
        start = self.match.start(name) if self.text(name) else 0
        for position in range(start, start + min(len(self.text(name)), 9)):
            value = value * 10 + (self.characters[:, position] - ord("0"))
        return value


def _fill(stamps: Stamps, rows: Integers, part: _Parts, column: Column) -> None:
    stamps.year[rows], stamps.day[rows] = part["year"], part["day"]
    stamps.month[rows] = _month_number(part.text("month_name")) or part["month"]
    hour = part["hour"]
    if half := part.text("half"):
        hour = np.where(hour > 12, 99, hour % 12 + 12 * (half == "PM"))
    stamps.hour[rows], stamps.minute[rows] = hour, part["minute"]
    fraction_ns = part["fraction"] * 10 ** max(9 - len(part.text("fraction")), 0)
    stamps.second_us[rows] = part["second"] * SECOND_US + (fraction_ns + 500) // 1000
    if (bad := (part["zone_hour"] > 14) | (part["zone_minute"] > 59)).any():
        raise column.error(rows[bad.argmax()], "has an offset from UTC that no place has; correct it")
    offset_us = part["zone_hour"] * HOUR_US + part["zone_minute"] * MINUTE_US
    offset_us += 9 * HOUR_US * ("JST" in part.text("zone"))
    stamps.offset_us[rows] = -offset_us if part.text("sign") == "-" else offset_us
    stamps.has_offset[rows] = bool(part.text("zone") or part.text("sign"))
    stamps.has_clock[rows] = bool(part.text("hour"))


def _evident_order(
    column: Column, rows: Integers, numbers: Integers, only_points: bool, notes: list[str]
) -> DateOrder:
    first, middle, _, last_digits = numbers.T
    if (short := last_digits < 4).any():
        raise column.error(
            rows[short.argmax()],
            f"has no four-digit year; write it in full, or give {option('date_order', 'ymd, dmy or mdy')}",
        )
    day_first, month_first = first > 12, middle > 12
    if day_first.any() and month_first.any():
        raise column.error(
            rows[max(day_first.argmax(), month_first.argmax())],
            "has day and month in another order than an earlier line; write all dates as 2024-02-29",
        )
    if month_first.any():
        notes.append("dates were read with the month first, the only order that fits")
        return "mdy"
    if day_first.any() or only_points:
        notes.append("dates were read with the day first")
    elif (differ := first != middle).any():
        raise column.error(
            rows[differ.argmax()],
            f"is ambiguous: the day or the month could come first; give {option('date_order', 'dmy or mdy')}",
        )
    return "dmy"


def _fill_dates(
    stamps: Stamps, rows: Integers, numbers: Integers, order: DateOrder, column: Column, notes: list[str]
) -> None:
    year, month, day = (numbers[:, order.index(letter)] for letter in "ymd")
    if (short := year < 100).any():
        notes.append(f"two-digit years were read as {_FIRST_TWO_DIGIT_YEAR} to {_FIRST_TWO_DIGIT_YEAR + 99}")
        year = np.where(short, _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100, year)
    if (bad := (month > 12) | (day > 31)).any():
        raise column.error(rows[bad.argmax()], f"is not in the order {order}; check {option('date_order')}")
    stamps.year[rows], stamps.month[rows], stamps.day[rows] = year, month, day


def _by_shape(cells: list[str]) -> list[tuple[str, Integers]]:
    """Each shape with its rows, in order of first appearance, so that an error names the first bad line."""
    shapes = "\0".join(cells).translate(_TO_SHAPE).split("\0")
    if len(shapes) != len(cells):
        shapes = [cell.translate(_TO_SHAPE) for cell in cells]
    codes = {shape: code for code, shape in enumerate(dict.fromkeys(shapes))}
    code = np.fromiter(map(codes.__getitem__, shapes), np.int64, len(shapes))
    groups = np.split(np.argsort(code, kind="stable"), np.cumsum(np.bincount(code))[:-1])
    return list(zip(codes, groups, strict=False))


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").strip()


def _match(shape: str) -> re.Match[str] | None:
    for pattern in _PATTERNS:
        if match := re.fullmatch(pattern, shape):
            month_name = match.groupdict().get("month_name")
            return match if month_name is None or _month_number(month_name) else None
    return None


def _month_number(name: str) -> int:
    return next((number for number, month in enumerate(_MONTHS, 1) if name and month.startswith(name)), 0)


def _why_not(shape: str) -> str:
    example = "2024-02-29T02:13:00Z"
    if not shape:
        return f"is empty; give every row a time such as {example}, or remove the row"
    if re.search(r"##|(?:^| )00:00\.0$", shape):
        return "was cut short by a spreadsheet; format the column as yyyy-mm-dd hh:mm:ss.0, and widen it"
    if re.match(r"-?[0.,]+(?: |$)", shape):
        return f"is a bare number, such as a spreadsheet's day count or elapsed time; write it as {example}"
    if re.fullmatch(_CLOCK, shape):
        return f"has no date; add a `date` column, or write it as {example}"
    return f"is not a date and time; write it as {example}, or remove the row if it is not data"
