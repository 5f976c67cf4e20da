"""Seismic stations, in a format told from the content."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.documents import root_name
from monitor.formats.focal import hash_lists
from monitor.formats.location import stationxml
from monitor.formats.location.codes import CODE_NAMES, read_codes
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, quoted
from monitor.formats.single import START_CHARACTERS, refuse_markup, single_text
from monitor.formats.tables import (
    PER_DEGREE,
    Table,
    read_numbers,
    read_position,
    read_table,
    read_texts,
    read_times,
)
from monitor.formats.tables.numbers import MISSING, tidy
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.records import Stations
from monitor.records.stations import are_roots, geophone_roots
from monitor.times import EARLIEST_US, LATEST_US

_ELEVATION = ("elevation", "elev", "ele", "altitude", "alt", "height", "stel", "標高")
_DEPTH = ("sensordepth", "depth", "localdepth", "burial", "stdp", "深さ")
START = ("start", "starttime", "startdate", "ondate")
END = ("end", "endtime", "enddate", "offdate")
_NATURAL = ("naturalhz", "naturalfrequency", "naturalfreq", "natural", "固有周波数")
_MOST_DAMPING = 10  # more is a percentage
_NAMES = frozenset((*CODE_NAMES, *LATITUDE, *LONGITUDE, *_ELEVATION, *_DEPTH))
_PER_METRE = {"m": 1, "km": 0.001, "ft": 1 / 0.3048}
_HEIGHT_LIMIT_M = 13_000
_HYPODD_LINE = re.compile(r"[^\s,;#]+(?:[ \t]+[-+]?\d+\.\d*){2}(?:[ \t]+[-+]?[\d.]+)?\s*")
_OPEN_END = re.compile(r"(?:2[2-9]|[3-9]\d)\d\d[-/]")  # such as 2599-12-31


def read_stations(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[Stations]:
    """All the stations in a file or reply, or an `InputError`."""
    text = single_text(data, source, options)
    if root_name(text) == "fdsnstationxml":
        table, format_name = stationxml.as_table(text, source), "stationxml"
    elif not options.columns and _HYPODD_LINE.fullmatch(text[:START_CHARACTERS].lstrip().partition("\n")[0]):
        table, format_name = _hypodd_table(text, source), "hypodd"
    elif not options.columns and hash_lists.STATIONS.recognises(text):
        table, format_name = hash_lists.STATIONS.as_table(text, source), "hash"
    else:
        refuse_markup(
            text, source, "StationXML, a hypoDD station file or a table `station,latitude,longitude`"
        )
        table, format_name = read_table(text, source, options, _NAMES), "table"
    return Reading(_stations(table, options), format_name, tuple(dict.fromkeys(table.notes)))


def _hypodd_table(text: str, source: str) -> Table:
    lines = [
        (number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()[:1] not in "#*"
    ]
    rows = [[*line.split(), ""] for _, line in lines]
    for (number, line), row in zip(lines, rows, strict=True):
        if len(row) not in (4, 5):
            raise InputError(
                f"{source}, line {number}: {quoted(line)} is not `station latitude longitude [elevation_m]`; "
                "correct or remove it"
            )
    names = ("station", "latitude", "longitude", "elevation")
    cells = {name: [row[index] for row in rows] for index, name in enumerate(names)}
    return Table.of(source, lambda row: f"{source}, line {lines[row][0]}", **cells)


def _stations(table: Table, options: TableOptions) -> Stations:
    codes = read_codes(table)
    if (position := read_position(table)) is None:
        raise table.missing("latitude")
    if (unplaced := np.isnan(position).any(axis=0)).any():
        where = table.columns[0].where(int(unplaced.argmax()))
        raise InputError(f"{where}: the station has no position; give it one, or remove it")
    unit = table.find(("inputunit", "inputunits", "sensitivityinput", "scaleunits"))
    sensitivity = _numbers(table, ("sensitivity", "gain", "scale"))
    poles, zeros = zip(*_roots(table, len(position[0])), strict=True) if len(position[0]) else ((), ())
    return Stations.of(
        **codes,
        latitude=position[0],
        longitude=position[1],
        elevation_m=_metres(table, _ELEVATION),
        depth_m=np.nan_to_num(_metres(table, _DEPTH)),
        start_us=epoch_times_us(table, START, options, EARLIEST_US),
        end_us=epoch_times_us(table, END, options, LATEST_US),
        azimuth=_numbers(table, ("azimuth",), PER_DEGREE),
        dip=_numbers(table, ("dip",), PER_DEGREE),
        sensitivity=np.where(sensitivity == 0, np.nan, sensitivity),
        sensitivity_hz=_numbers(table, ("sensitivityhz", "scalefreq", "scalefrequency")),
        input_unit=[text.upper() for text in read_texts(unit)] if unit else "",
        poles=poles,
        zeros=zeros,
    )


def _roots(table: Table, count: int) -> Iterator[tuple[str, str]]:
    """Each row's poles and zeros: as listed, or those of a geophone of its natural frequency and damping."""
    listed = (table.find((name,)) for name in ("poles", "zeros"))
    texts = [[cell.strip() for cell in column.cells] if column else [""] * count for column in listed]
    natural_hz, damping = (np.resize(_numbers(table, names), count) for names in (_NATURAL, ("damping",)))
    for row, (poles, zeros, hz, share) in enumerate(zip(*texts, natural_hz, damping, strict=True)):
        if poles and are_roots(poles) and are_roots(zeros):
            yield poles, zeros
        elif np.isnan(hz):
            yield "", ""
        elif 0 < hz < np.inf and 0 < share < _MOST_DAMPING:
            yield geophone_roots(hz, share)
        else:
            raise InputError(
                f"{table.columns[0].where(row)}: a geophone needs a `natural_hz` above 0 and a `damping` "
                "that is a share of critical, such as 0.7; give both, or neither"
            )


def _numbers(
    table: Table, names: Sequence[str], per_unit: Mapping[str, float] | None = None
) -> NDArray[np.float64]:
    column = table.find(names)
    return read_numbers(column, per_unit) if column else np.full(1, np.nan)


def _metres(table: Table, names: Sequence[str]) -> NDArray[np.float64]:
    values = np.round(_numbers(table, names, _PER_METRE), 6)
    if (outside := np.abs(values) > _HEIGHT_LIMIT_M).any():
        table.notes.append(
            f"took {int(outside.sum()):,} of the {names[0]} values as unknown: they are beyond 13 km"
        )
    return np.where(outside, np.nan, values)


def epoch_times_us(
    table: Table, names: Sequence[str], options: TableOptions, unstated_us: int
) -> NDArray[np.int64]:
    if (column := table.find(names)) is None:
        return np.full(1, unstated_us)
    cells = [cell.strip() for cell in column.cells]
    stated = [
        row for row, cell in enumerate(cells) if tidy(cell) not in MISSING and not _OPEN_END.match(cell)
    ]
    own = replace(
        column, name="time", cells=[cells[row] for row in stated], where=lambda row: column.where(stated[row])
    )
    times_us = np.full(len(cells), unstated_us)
    times_us[stated] = read_times(Table(table.source, [own]), options, options.timezone or UTC)
    return times_us
