"""Plain tables of positions or tilt, of one station or many. PBO's CSV is one, under a heading."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import TableOptions, option
from monitor.formats.tables import (
    Column,
    Table,
    read_numbers,
    read_position,
    read_table,
    read_texts,
    read_times,
)
from monitor.formats.tables.names import DATE, TIME_NAMES, fold
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.records import Site
from monitor.times import DAY_US

STATION = (
    "station",
    "site",
    "sta",
    "stn",
    "stationid",
    "siteid",
    "stationcode",
    "code",
    "観測点",
    "id",
    "name",
)

# What one of each is in mm, or in microradians.
_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1e3}
_ANGLES = {"urad": 1.0, "nrad": 1e-3, "mrad": 1e3, "rad": 1e6}
_SPELLINGS = {
    "mm": "millimet(?:er|re)s?", "cm": "centimet(?:er|re)s?", "m": "met(?:er|re)s?",
    "urad": "(?:micro|μ|u) ?rad(?:ians?)?", "nrad": "nano ?rad(?:ians?)?", "mrad": "milli ?rad(?:ians?)?",
    "rad": "radians?",
}  # fmt: skip
_AXES = {
    "east": ("east", "e", "easting", "ew", "東西"),
    "north": ("north", "n", "northing", "ns", "南北"),
    "up": ("up", "u", "vertical", "vert", "ud", "上下"),
}
_SIGMA = "(?:sig|sigma|s|sd|std|stddev|stddeviation|err|error|unc|uncertainty)"
_QUALIFIER = "(?:d|delta|disp|displacement|tilt)?"
_YEARS = ("decimalyear", "decyear", "decyr", "yyyyyyyy", "year", "time", "epoch", "t")
_DECIMAL_YEAR = re.compile(r"\s*(?:19|20)\d\d[.,]\d{4,}\s*")
_ROUNDING_DAYS = 0.1
_KNOWN_NAMES = (
    *STATION, *_YEARS, *LATITUDE, *LONGITUDE,
    *(
        f"{before}{name}{unit}"
        for names in _AXES.values() for name in names
        for before in ("", "d", "tilt", "sig", "sigma") for unit in ("", "mm", "urad", "μrad", "tilt")
    ),
)  # fmt: skip
_PBO_STATION = re.compile(r"^\W*4-character ID\W+(\w+)", re.M)
_PBO_SITE = re.compile(r"(-?\d+\.\d+) North Latitude\W+?(-?\d+\.\d+) East Longitude")
_PLACEHOLDERS = (-99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, 999999)
_NOON_US = DAY_US // 2


@dataclass(frozen=True, eq=False)
class Rows:
    """Readings as a file has them, in mm or microradians."""

    names: Sequence[str]
    time_us: NDArray[np.int64]
    value: NDArray[np.float64]
    sigma: NDArray[np.float64]
    where: Callable[[int], str]
    sites: Mapping[str, Site] = field(default_factory=dict)
    is_tilt: bool = False
    notes: tuple[str, ...] = ()


def read_gnss_table(
    text: str, source: str, options: TableOptions, station: str, unit: str | None
) -> tuple[Rows, str]:
    """The rows, and the name of the format. `station` and `unit` stand in where the table has none."""
    table = read_table(text, source, options, _KNOWN_NAMES)
    table = replace(table, columns=[_with_unit(column) for column in table.columns])
    values = [_axis(table, axis, _QUALIFIER + "{0}" + _QUALIFIER) for axis in _AXES]
    east, north = values[:2]
    if east is None or north is None:
        raise table.missing("north_mm" if east else "east_mm")
    unit = east.unit or north.unit or unit or ""
    if not unit:
        raise InputError(
            f"{source}: {east.title!r} has no unit; write it in the title, as in east_mm, east_m or "
            f"east_urad, or give {option('unit', 'mm')}"
        )
    is_tilt = unit in _ANGLES or "tilt" in east.name
    sigmas = [_axis(table, axis, f"{_SIGMA}(?:tilt)?{{0}}|(?:tilt)?{{0}}{_SIGMA}") for axis in _AXES]
    if is_tilt:
        values[2] = sigmas[2] = None
    count, factors = len(east.cells), _ANGLES if is_tilt else _LENGTHS
    value, sigma = (
        np.column_stack([_numbers(column, count, unit, factors) for column in columns])
        for columns in (values, sigmas)
    )
    pbo = _PBO_STATION.search(table.heading)
    names = station_names(table) if table.find(STATION) else [pbo[1] if pbo else station] * count
    sites = sites_of(table, names)
    if pbo and (place := _PBO_SITE.search(table.heading)):
        sites = {pbo[1]: Site(float(place[1]), (float(place[2]) + 180) % 360 - 180)}
    time_us, notes = _times(table, options)
    rows = Rows(names, time_us, value, sigma, east.where, sites, is_tilt, () if pbo else notes)
    return rows, "PBO CSV" if pbo else "tilt table" if is_tilt else "table"


def station_names(table: Table) -> list[str]:
    column = table.require("station", STATION)
    names = [str(name).strip() for name in read_texts(column)]
    if "" in names:
        raise column.error(names.index(""), "is empty; name the station")
    return names


def sites_of(table: Table, names: Sequence[str]) -> dict[str, Site]:
    """Each station's first position."""
    if (position := read_position(table)) is None:
        return {}
    rows = np.flatnonzero(np.isfinite(position[0] + position[1]))[::-1].tolist()
    return {names[row]: Site(float(position[0][row]), float(position[1][row])) for row in rows}


def _times(table: Table, options: TableOptions) -> tuple[NDArray[np.int64], tuple[str, ...]]:
    above = tuple(table.notes)
    for column in table.named(_YEARS):
        if column.cells and all(map(_DECIMAL_YEAR.fullmatch, column.cells)) and not table.find(DATE):
            return _from_decimal_years(read_numbers(column)), (
                *above,
                f"{column.title!r} was read as decimal years",
            )
    time_us = read_times(table, options)
    if any(note.startswith(f"the time of day is missing in {len(time_us):,} ") for note in table.notes):
        # A date names a day, in whatever zone; as a local midnight it would fall on the day before.
        return read_times(table, replace(options, timezone=UTC)) + _NOON_US, above
    return time_us, tuple(table.notes)


def _from_decimal_years(years: NDArray[np.float64]) -> NDArray[np.int64]:
    whole = np.floor(years).astype(np.int64) - 1970
    start_us, end_us = (
        (whole + more).astype("datetime64[Y]").astype("datetime64[us]").astype(np.int64) for more in (0, 1)
    )
    days = years % 1 * (end_us - start_us) / DAY_US
    # Some mark a day by its noon and some by its start, which rounding may put just before midnight.
    time_us: NDArray[np.int64] = start_us + np.floor(days + _ROUNDING_DAYS).astype(np.int64) * DAY_US
    return time_us


def _with_unit(column: Column) -> Column:
    """Knows more units than the common reader, and leaves alone what is not a reading."""
    if column.name in (*TIME_NAMES, *STATION, *LATITUDE, *LONGITUDE):
        return column
    words = re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.title)))
    for unit, spelling in _SPELLINGS.items():
        if len(words) > 1 and re.fullmatch(f"{unit}|{spelling}", words[-1]):
            return replace(column, name="".join(words[:-1]), unit=unit)
        if re.fullmatch(f"{unit}|{spelling}", column.unit):
            return replace(column, unit=unit)
    # The `e` of `sig_e` is no unit.
    return replace(column, name="".join(words), unit="") if column.unit in ("e", "n") else column


def _axis(table: Table, axis: str, pattern: str) -> Column | None:
    wanted = re.compile(pattern.format(f"(?:{'|'.join(_AXES[axis])})"))
    found = [column for column in table.columns if wanted.fullmatch(column.name)]
    return table.only(found) if found else None


def _numbers(column: Column | None, count: int, unit: str, factors: dict[str, float]) -> NDArray[np.float64]:
    if column is None:
        return np.full(count, np.nan)
    column = replace(column, unit=column.unit or unit)
    value = read_numbers(column, {name: 1 / factor for name, factor in factors.items()})
    is_marked = np.isin(np.round(value / factors[column.unit], 6), _PLACEHOLDERS)
    return np.where(is_marked, np.nan, value)
