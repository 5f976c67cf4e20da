"""Daily GNSS positions and tilt, in whichever format, and tables of where the stations are."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.files import unpack
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted
from monitor.formats.slip.gnss_table import STATION, Rows, read_gnss_table, sites_of, station_names
from monitor.formats.slip.ngl import is_ngl, read_ngl
from monitor.formats.tables import Table, read_table, table_text
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.records import Site, StationDays
from monitor.times import DAY_US

DAILY_MEANS = "took the mean of each day, and left out days with under 3/4 of the usual readings"


def read_gnss(
    data: bytes,
    source: str,
    options: TableOptions = NO_OPTIONS,
    *,
    station: str | None = None,
    unit: str | None = None,
) -> Reading[list[StationDays]]:
    """The stations of a file or an archive, by name. Several readings in a day give their mean.

    A table that names no station is of `station`, or else of the file's name up to its first dot.
    `unit` (mm, cm, m, urad, nrad or rad) is for titles that have none.
    """
    stations, formats = [], []
    notes: list[str] = []
    for name, content in unpack(data, source):
        text = table_text(content, name, options)
        named = station or PurePath(name.rpartition(":")[2]).name.partition(".")[0]
        rows, kind = (
            read_ngl(text, name) if is_ngl(text) else read_gnss_table(text, name, options, named, unit)
        )
        formats.append(kind)
        notes += rows.notes
        stations += _by_station(rows, notes)
    return Reading(joined(stations), ", ".join(dict.fromkeys(formats)), tuple(dict.fromkeys(notes)))


def read_sites(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[dict[str, Site]]:
    """A table `station,latitude,longitude`."""
    table = read_table(table_text(data, source, options), source, options, (*STATION, *LATITUDE, *LONGITUDE))
    names = station_names(table)
    if not table.find(LATITUDE):
        raise table.missing("latitude")
    sites, last = sites_of(table, names), sites_of(_upside_down(table), names[::-1])
    for name, site in sites.items():
        if not np.allclose(site, last[name], rtol=0, atol=0.01):
            raise InputError(f"{source} has the station {name!r} in two places; remove one, or rename it")
    return Reading(sites, "table", tuple(table.notes))


def joined(stations: Iterable[StationDays]) -> list[StationDays]:
    """One for each name and instrument, in order of name. Where two share a day, the later holds."""
    found: dict[tuple[str, bool], list[StationDays]] = {}
    for station in stations:
        found.setdefault((station.name.upper(), station.is_tilt), []).append(station)
    return [first.updated(*later) if later else first for _, (first, *later) in sorted(found.items())]


def placed(stations: Iterable[StationDays], sites: Mapping[str, Site]) -> list[StationDays]:
    """With the positions of a station table, which outrank the files' own. Letter case does not matter."""
    known = {name.upper(): site for name, site in sites.items()}
    return [replace(station, site=known.get(station.name.upper(), station.site)) for station in stations]


def _upside_down(table: Table) -> Table:
    return replace(table, columns=[replace(column, cells=column.cells[::-1]) for column in table.columns])


def _by_station(rows: Rows, notes: list[str]) -> list[StationDays]:
    kept = np.flatnonzero(np.isfinite(rows.value).any(axis=1))
    if empty := len(rows.value) - len(kept):
        notes.append(f"left out {counted(empty, 'row')} without a reading")
    names, which = np.unique(np.array(rows.names, dtype=str)[kept], return_inverse=True)
    return [_daily(rows, str(name), kept[which == index], notes) for index, name in enumerate(names)]


def _daily(rows: Rows, name: str, own: NDArray[np.intp], notes: list[str]) -> StationDays:
    own = own[np.argsort(rows.time_us[own], kind="stable")]
    repeats = np.flatnonzero(np.diff(rows.time_us[own]) == 0)
    for first, second in zip(own[repeats].tolist(), own[repeats + 1].tolist(), strict=True):
        if not np.array_equal(rows.value[first], rows.value[second], equal_nan=True):
            raise InputError(
                f"{rows.where(second)}: {name} has another reading for the same time on "
                f"{rows.where(first).rpartition(', ')[2]}; remove one, or add a `station` column"
            )
    own = np.delete(own, repeats)
    day_us, starts, counts = np.unique(
        rows.time_us[own] // DAY_US * DAY_US, return_index=True, return_counts=True
    )
    value, sigma = rows.value[own], np.where(rows.sigma[own] > 0, rows.sigma[own], np.nan)
    station = StationDays(name, day_us, value, sigma, rows.sites.get(name), rows.is_tilt)
    if len(day_us) == len(own):
        return station
    # The mean of part of a day keeps the tide. Errors within a day are not independent, so sigma stays.
    is_whole = counts >= 0.75 * np.median(counts)
    notes.append(DAILY_MEANS)
    return replace(station, value=_means(value, starts), sigma=_means(sigma, starts))[is_whole]


def _means(value: NDArray[np.float64], starts: NDArray[np.intp]) -> NDArray[np.float64]:
    counts = np.add.reduceat(np.isfinite(value).astype(int), starts)
    return np.add.reduceat(np.nan_to_num(value), starts) / np.where(counts, counts, np.nan)
