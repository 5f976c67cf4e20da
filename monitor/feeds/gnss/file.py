"""One file of daily readings. Such files grow and are revised at the end, so mostly only that is parsed."""

import re
import zlib
from dataclasses import dataclass

import numpy as np

from monitor.errors import InputError
from monitor.feeds.gnss.settings import GnssSettings
from monitor.formats import Reading
from monitor.formats.slip.gnss import DAILY_MEANS, joined, read_gnss
from monitor.records import StationDays

# Finals replace rapids within about three weeks.
_TAIL_DAYS = 30
# A line that has a date which can be read alone, and then a value.
_ROW = re.compile(rb"^[^#\n]*?(?:\d{4}-\d\d-\d\d|\d\d[A-Z]{3}\d\d)[^\n]*?[ \t,;]-?\d+\.\d", re.M)
_LONGEST_HEAD_BYTES = 10_000


@dataclass(frozen=True)
class _Settled:
    """The part of the file before its tail."""

    head: bytes  # the lines above the first row
    size_bytes: int
    checksum: int
    stations: list[StationDays]


class GnssFile:
    def __init__(self, name: str, settings: GnssSettings, station: str | None = None) -> None:
        self.name, self._settings, self._station = name, settings, station
        self.stations: list[StationDays] = []  # from the last good reading
        self.notes: tuple[str, ...] = ()
        self.problem: str | None = None
        self._checksum: int | None = None
        self._settled: _Settled | None = None

    def take(self, data: bytes) -> None:
        """Raises `InputError`, and then keeps what it had."""
        settled, view = self._settled, memoryview(data)
        cut = settled.size_bytes if settled else 0
        before_cut = zlib.crc32(view[:cut])
        if (checksum := zlib.crc32(view[cut:], before_cut)) == self._checksum:
            return
        if not (settled and before_cut == settled.checksum and self._take_tail(data, settled)):
            reading = self._parse(data)
            self.stations, self.notes, self._settled = reading.records, reading.notes, None
            if DAILY_MEANS not in reading.notes and (row := _ROW.search(data[:_LONGEST_HEAD_BYTES])):
                self._settle(data, data[: row.start()])
        self._checksum = checksum

    def _parse(self, data: bytes) -> Reading[list[StationDays]]:
        settings = self._settings
        return read_gnss(data, self.name, settings.table_options, station=self._station, unit=settings.unit)

    def _take_tail(self, data: bytes, settled: _Settled) -> bool:
        try:
            reading = self._parse(settled.head + data[settled.size_bytes :])
        except InputError:
            return False  # The whole file gives the right line number.
        merged = joined([*settled.stations, *reading.records])
        if DAILY_MEANS in reading.notes or _count(merged) != _count([*settled.stations, *reading.records]):
            return False
        self.stations = merged
        if _count(reading.records) > 2 * _TAIL_DAYS * len(merged):
            self._settle(data, settled.head)
        return True

    def _settle(self, data: bytes, head: bytes) -> None:
        cut = len(data) - 1
        for _ in range(_TAIL_DAYS * len(self.stations)):
            cut = data.rfind(b"\n", 0, max(cut, 0))
        if cut <= len(head):
            return
        try:
            tail = {station.name: station.day_us for station in self._parse(head + data[cut + 1 :]).records}
        except InputError:
            return
        earlier = [each[~np.isin(each.day_us, tail.get(each.name, []))] for each in self.stations]
        checksum = zlib.crc32(memoryview(data)[: cut + 1])
        self._settled = _Settled(head, cut + 1, checksum, [each for each in earlier if len(each)])


def _count(stations: list[StationDays]) -> int:
    return sum(map(len, stations))
