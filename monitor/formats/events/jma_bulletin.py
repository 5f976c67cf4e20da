"""JMA's 96-column hypocentre records, as in the yearly files of the Seismological Bulletin. Times are JST."""

import re

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.events.identity import finish
from monitor.formats.reading import Reading, counted, quoted
from monitor.formats.tables import Column
from monitor.formats.tables.calendar import to_utc_us
from monitor.formats.tables.degrees import DEGREE_DECIMALS
from monitor.formats.tables.stamps import Integers, Stamps
from monitor.records import Catalog, EventKind
from monitor.times import JST

_WIDTH = 96
_WIDTH_WITHOUT_NAME = 65  # an editor may have stripped the blanks that end a record
_RECORD_START = re.compile(r"^[A-Z]\d{8}[\d ]{12}[-\d ]{28}", re.MULTILINE)
_KINDS = {"3": EventKind.BLAST.value, "4": EventKind.OTHER.value}
_BLANK, _MINUS, _ZERO, _NINE = b" -09"
_MAGNITUDES = {
    "  ": np.nan,
    **{f"{tenths:02}": tenths / 10 for tenths in range(100)},
    **{f" {tenths}": tenths / 10 for tenths in range(10)},
    **{
        f"{mark}{tenths}": -(whole * 10 + tenths) / 10
        for whole, mark in enumerate("-ABC")
        for tenths in range(10)
    },
}


def recognises(start: str) -> bool:
    return bool(_RECORD_START.search(start))


def read(text: str, source: str) -> Reading[Catalog]:
    records = _Records(text, source)
    notes: list[str] = []
    date = [records.number(*span, "date") for span in ((2, 5), (6, 7), (8, 9))]
    clock = [records.number(*span, "time") for span in ((10, 11), (12, 13))]
    second_us, zeros = records.number(14, 17, "seconds") * 10_000, np.zeros(len(records.lines), np.int64)
    stamps = Stamps(date[0], date[1], date[2], clock[0], clock[1], second_us, zeros, zeros, zeros + 1)
    depth_km = np.where(records.is_blank(45, 49), np.nan, records.signed(45, 49, "depth") / 100)
    if odd := int((records.is_blank(48, 48) & ~records.is_blank(49, 49) & ~records.is_blank(45, 47)).sum()):
        notes.append(f"{counted(odd, 'depth')} had a blank between digits, which was read as 0")
    magnitude = _magnitudes(records, 53)
    magnitude = np.where(np.isnan(magnitude), _magnitudes(records, 56), magnitude)
    if missing := int(np.isnan(magnitude).sum()):
        notes.append(f"{counted(missing, 'event')} without a magnitude will not count in a rate")
    places: dict[str, str] = {}  # one string for each name keeps a year small
    rows = Catalog(
        to_utc_us(stamps, JST, records.column, notes),
        _degrees(records, 22, 24, "latitude", 90),
        _degrees(records, 33, 36, "longitude", 180),
        depth_km,
        magnitude,
        np.full(len(magnitude), "", dtype=object),
        np.array([_KINDS.get(line[60], EventKind.EARTHQUAKE.value) for line in records.lines], dtype=object),
        np.array(
            [places.setdefault(name := line[68:92], name.strip()) for line in records.lines], dtype=object
        ),
    )
    return Reading(finish(rows, notes), "jma-bulletin", tuple(notes))


class _Records:
    """Fields of all records at once. Columns count from 1 and include the last, as in JMA's table."""

    def __init__(self, text: str, source: str) -> None:
        written = text.rstrip("\x1a").split("\n")
        numbers = [number for number, line in enumerate(written, 1) if line and not line.isspace()]
        self.lines = [written[number - 1] for number in numbers]
        self.column = Column("record", "", "", self.lines, lambda row: f"{source}, line {numbers[row]}")
        widths = np.fromiter(map(len, self.lines), np.int64)
        for row in np.flatnonzero(widths != _WIDTH).tolist():
            is_cut = numbers[row] == len(written) and widths[row] < _WIDTH and (widths[:-1] >= _WIDTH).all()
            if is_cut or not _WIDTH_WITHOUT_NAME <= len(self.lines[row].rstrip()) <= _WIDTH:
                raise self.column.error(
                    row,
                    f"has {widths[row]} columns, not {_WIDTH}; "
                    "remove it, or fetch the file again if it was cut short",
                )
            self.lines[row] = self.lines[row].rstrip().ljust(_WIDTH)
        content = "".join(self.lines).encode("ascii", "replace")
        self.characters = np.frombuffer(content, np.uint8).reshape(-1, _WIDTH)

    def is_blank(self, first: int, last: int) -> NDArray[np.bool_]:
        return np.asarray((self.characters[:, first - 1 : last] == _BLANK).all(axis=1))

    def is_negative(self, first: int, last: int) -> NDArray[np.bool_]:
        return np.asarray((self.characters[:, first - 1 : last] == _MINUS).any(axis=1))

    def number(self, first: int, last: int, meaning: str, may_have_sign: bool = False) -> Integers:
        """Blanks count as zeros: trailing ones are missing decimals, so ` 50  ` is 50.00."""
        value = np.zeros(len(self.lines), np.int64)
        for characters in self.characters[:, first - 1 : last].T:
            is_digit = (characters >= _ZERO) & (characters <= _NINE)
            is_sign = (characters == _MINUS) & (value == 0) & may_have_sign
            self.check(is_digit | is_sign | (characters == _BLANK), first, last, meaning)
            value = value * 10 + np.where(is_digit, characters - _ZERO, 0)
        return value

    def signed(self, first: int, last: int, meaning: str) -> Integers:
        return self.number(first, last, meaning, True) * np.where(self.is_negative(first, last), -1, 1)

    def check(self, is_valid: NDArray[np.bool_], first: int, last: int, meaning: str) -> None:
        if not is_valid.all():
            row = int(is_valid.argmin())
            raise InputError(
                f"{self.column.where(row)}: {quoted(self.lines[row][first - 1 : last])} in columns "
                f"{first}-{last} is not valid as the {meaning}; correct the record, or fetch the file again"
            )


def _degrees(records: _Records, first: int, last: int, meaning: str, limit: int) -> NDArray[np.float64]:
    """Whole degrees, then four columns of minutes. The sign may stand apart, and covers both."""
    minutes = records.number(last + 1, last + 4, meaning) / 100
    size = np.round(records.number(first, last, meaning, may_have_sign=True) + minutes / 60, DEGREE_DECIMALS)
    records.check((minutes <= 60) & (size <= limit + (limit == 180) * 180), first, last + 4, meaning)
    degrees = np.where(records.is_negative(first, last), -size, size)
    degrees = np.where(size > 180, np.round((degrees + 180) % 360 - 180, DEGREE_DECIMALS), degrees)
    return np.where(records.is_blank(first, last), np.nan, degrees)


def _magnitudes(records: _Records, first: int) -> NDArray[np.float64]:
    values = np.array([_MAGNITUDES.get(line[first - 1 : first + 1], np.inf) for line in records.lines])
    records.check(~np.isinf(values), first, first + 1, "magnitude")
    return values
