"""Reading a station's record and its weather, and settling their units."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.cli import reading
from monitor.cli.printing import note
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.formats import read_file, read_series
from monitor.formats.signals.jma_strain import is_jma_strain
from monitor.formats.tables import read_table, table_text, time_columns
from monitor.formats.tables.names import fold
from monitor.records import Series
from monitor.science import strain
from monitor.science.strain.record import NANOSTRAIN_PER_UNIT
from monitor.times import DAY_US, format_second

_TITLES = {
    "strain": re.compile(r"strain|tilt|^value|歪|ひずみ|傾斜"),
    "pressure": re.compile(r"^(?!.*(pore|water)).*(press|baro|hpa|mbar|気圧)"),
    "rain": re.compile(r"(?<![a-z])rain|precip|降水|雨"),
}
_KNOWN_NAMES = ("strain", "tilt", "value", "pressure", "pressurehpa", "rain", "rainmm")
_UNIT_IN_TITLE = {
    "microstrain": r"micro.?strain|[uμ]strain|με|1e-0?6",
    "nanostrain": r"nano.?strain|nstrain|nε|1e-0?9",
    "microradian": r"micro.?rad|[uμ]rad",
    "other": r"tilt|rad\b|count|傾斜",
}
_HPA_PER = {r"kpa": 10.0, r"(?<![a-z])pa\b": 0.01}
_MM_PER = {r"(?<![a-z])cm\b": 10.0, r"(?<![a-z])(in|inch|inches)\W*$": 25.4}
# Roughly the solid Earth's M2 in areal strain at the equator. Real meters are within a factor of ten or so.
_EQUATORIAL_M2_NANOSTRAIN = 20.0
_PLAUSIBLE_FACTOR = 20.0
_DAILY_SPACING_US = (0.9 * DAY_US, 1.1 * DAY_US)


@dataclass(frozen=True, eq=False)
class Station:
    time_us: NDArray[np.int64]
    record: strain.Record
    title: str


class _File:
    def __init__(self, path: Path, flags: TableFlags, said: set[str], is_main: bool = False) -> None:
        self.path, self.said, self.data = path, said, read_file(path)
        self.titles: list[str] = []
        with reading.table_options(path, flags, is_main) as self.options:
            self.text = table_text(self.data, str(path), self.options)
            self.is_jma = is_jma_strain(self.text)
            if not self.is_jma:
                table = read_table(self.text, str(path), self.options, _KNOWN_NAMES)
                times = time_columns(table)
                self.titles = [column.title for column in table.columns if column not in times]

    def titled(self, meaning: str) -> list[str]:
        found = [title for title in self.titles if _TITLES[meaning].search(fold(title))]
        return sorted(found, key=lambda title: "sea" in fold(title))

    def values_title(self) -> str | None:
        weather = self.titled("pressure") + self.titled("rain")
        others = [title for title in self.titles if title not in weather]
        named = [title for title in self.titled("strain") if title in others]
        choices = [title for title in named if fold(title) == "strain"] or named or others
        if len(choices) > 1:
            raise InputError(
                f"{self.path} has several columns of values ({', '.join(choices)}); give --column"
            )
        if self.titles and not choices:
            raise InputError(
                f"{self.path} has no strain column, only {', '.join(self.titles)}; give --column"
            )
        return choices[0] if choices else None

    def series(self, title: str | None) -> Series:
        try:
            found = read_series(self.data, str(self.path), title, self.options)
        except InputError as error:
            raise InputError(re.sub(r"--driver-column( \(.*?\))?", "--column", str(error))) from None
        for text in found.notes:
            self.say(f"{text} of {title}" if text.startswith("left out") and title else text)
        return found.records

    def say(self, text: str) -> None:
        text = text if str(self.path) in text else f"{self.path}: {text}"
        if text not in self.said:
            self.said.add(text)
            note(text)

    def weather(self, meaning: str, is_needed: bool, but: str | None = None) -> Series | None:
        titles = [title for title in self.titled(meaning) if title != but]
        if not titles and is_needed:
            other = self.titled("rain" if meaning == "pressure" else "pressure")
            if len(self.titles) > 1 or other:
                name = "pressure_hpa" if meaning == "pressure" else "rain_mm"
                raise InputError(
                    f"{self.path} has no {meaning} column, only {', '.join(self.titles)}; name one {name}"
                )
        elif not titles:
            return None
        elif len(titles) > 1:
            self.say(f"the {meaning} is from {titles[0]!r}")
        found = self.series(titles[0] if titles else None)
        name = fold(titles[0]) if titles else ""
        factors = _HPA_PER if meaning == "pressure" else _MM_PER
        value = found.value * next((factor for unit, factor in factors.items() if re.search(unit, name)), 1.0)
        return self._checked(meaning, Series(self._dated(meaning, found.time_us, is_needed), value))

    def _dated(self, meaning: str, time_us: NDArray[np.int64], is_own_file: bool) -> NDArray[np.int64]:
        """A row with a date alone holds that day's mean pressure, or its total rain."""
        spacing_us = np.median(np.diff(time_us)) if len(time_us) > 1 else 0
        is_daily = is_own_file and _DAILY_SPACING_US[0] < spacing_us < _DAILY_SPACING_US[1]
        if not is_daily or re.search(r"\d:\d\d|\dT\d|\d時", self.text[-2000:]):
            return time_us
        self.say("each date is taken as that whole day's mean pressure or total rain")
        return time_us + (DAY_US // 2 if meaning == "pressure" else DAY_US)

    def _checked(self, meaning: str, series: Series) -> Series:
        if not len(series):
            return series
        if meaning == "rain":
            is_bad = series.value < 0
            if len(series) > 48 and (np.diff(series.value) >= 0).all() and len(np.unique(series.value)) > 3:
                raise InputError(
                    f"{self.path}: the rain never falls back, like a running total; give each interval's"
                )
        else:
            # No weather does this; a logger's 0 or -999 does.
            middle = np.median(series.value)
            is_bad = np.abs(series.value - middle) > max(150.0, 0.15 * abs(middle))
        if is_bad.any():
            self.say(f"impossible values of {meaning} are taken as gaps: {np.count_nonzero(is_bad):,}")
        return series[~is_bad]


def read_station(
    path: Path,
    column: str | None,
    flags: TableFlags,
    pressure_path: Path | None,
    rain_path: Path | None,
    neighbour_path: Path | None,
    catalog_path: Path | None,
) -> Station:
    said: set[str] = set()
    main = _File(path, flags, said, is_main=True)
    title = column or main.values_title()
    values = main.series(title)
    if not len(values):
        raise InputError(f"{path} holds no values; give a table with at least a day of them")
    first_us, last_us = int(values.time_us[0]), int(values.time_us[-1])
    during = f"between {format_second(first_us)} and {format_second(last_us)}"

    arrays: list[NDArray[np.float64] | None] = []
    for meaning, other_path in (
        ("pressure", pressure_path),
        ("rain", rain_path),
        ("neighbour", neighbour_path),
    ):
        if other_path is None:
            found = None if meaning == "neighbour" else main.weather(meaning, False, title)
        else:
            other = _File(other_path, flags, said)
            found = (
                other.series(other.values_title()) if meaning == "neighbour" else other.weather(meaning, True)
            )
            if found is None or not ((found.time_us >= first_us) & (found.time_us <= last_us)).any():
                raise InputError(f"{other_path} has no values {during}; check its dates and --timezone")
        arrays += [None, None] if found is None else [found.time_us / DAY_US, found.value]
    if catalog_path:
        events = reading.catalog_of(catalog_path, flags, is_main=False)
        events = events[(events.time_us >= first_us) & (events.time_us <= last_us)]
        events = events[events.counts_in_rate(-np.inf)]
        if not len(events):
            note(f"{catalog_path} has no earthquake with a magnitude {during}")
        arrays += [events.time_us / DAY_US, events.magnitude]
    names = ("pressure_days", "pressure_hpa", "rain_days", "rain_mm", "neighbour_days", "neighbour")
    others = dict(zip((*names, "event_days", "event_magnitude"), arrays, strict=False))
    record = strain.Record(values.time_us / DAY_US, values.value, nanostrain_per_unit=None, **others)
    return Station(values.time_us, record, "microstrain" if main.is_jma else title or "")


def with_unit(station: Station, unit: str | None, latitude: float) -> tuple[strain.Record, str]:
    """Also gives the unit's name, which is empty if it is unknown."""
    title = fold(station.title)
    unit = unit or next((name for name, pattern in _UNIT_IN_TITLE.items() if re.search(pattern, title)), None)
    unit = unit or _unit_by_tide(station.record, latitude)
    return replace(station.record, nanostrain_per_unit=NANOSTRAIN_PER_UNIT.get(unit)), unit.replace(
        "other", ""
    )


def _unit_by_tide(record: strain.Record, latitude: float) -> str:
    # The first weeks are enough, and later ones must not change what a causal run printed for them.
    opening = record.in_hours(until_hour=24 * (record.time_days[0] + 30))
    try:
        m2 = strain.correct(opening)[1].tides.get("M2")
    except strain.TooShortError:
        m2 = None
    expected = _EQUATORIAL_M2_NANOSTRAIN * max(math.cos(math.radians(latitude)) ** 2, 0.1)
    for unit, nanostrain in NANOSTRAIN_PER_UNIT.items():
        if (
            m2
            and m2.value > 3 * m2.error
            and 1 / _PLAUSIBLE_FACTOR < m2.value * nanostrain / expected < _PLAUSIBLE_FACTOR
        ):
            note(f"by the size of the tide the values are in {unit}; --unit says otherwise")
            return unit
    if record.event_days is not None:
        note("the unit is unknown, so only earthquakes' steps that can be measured are removed; give --unit")
    return "other"
