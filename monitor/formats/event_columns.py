"""A table's columns to events. Every text format ends here, so all get the same checks."""

import re
from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.identity import finish
from monitor.formats.kinds import WITHDRAWN, read_kinds
from monitor.formats.reading import NO_OPTIONS, TableOptions, counted, option
from monitor.formats.tables import (
    Column,
    Table,
    read_numbers,
    read_position,
    read_texts,
    read_times,
    time_columns,
)
from monitor.formats.tables.names import DATE, DAY, MONTH, TIME, YEAR
from monitor.formats.tables.numbers import MISSING, PER_KM
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.formats.tables.table import list_titles
from monitor.formats.tables.timing import is_named_elapsed_time
from monitor.records import UNKNOWN_TIME_US, Catalog

# Each list runs from the most to the least telling name.
DEPTH = (
    "depth",
    "dep",
    "focaldepth",
    "eventdepth",
    "evdp",
    "深さ",
    "震源の深さ",
    "震源深さ",
    "深度",
    "jmadepth",
)
MAGNITUDE = (
    "magnitude",
    "mag",
    "preferredmagnitude",
    "マグニチュード",
    "規模",
    "地震の規模",
    "m",
    "jmamagnitude",
)
MAGNITUDE_SCALES = ("mw", "ml", "mj", "mjma", "md", "mb", "ms", "mlv", "localmagnitude", "momentmagnitude")
ID = ("eventid", "evid", "publicid", "unid", "eqid", "id", "地震id", "cid", "cuspid")
KIND = ("kind", "eventtype", "evtype", "etype", "type", "et", "種別")
PLACE = ("place", "eventlocationname", "locationname", "flynnregion", "region", "regionname", "locality",
         "location", "name", "震央地名", "震源地", "震源地名", "地名", "場所")  # fmt: skip
STATUS = ("status", "evaluationstatus", "quality")
UPDATED = ("updated", "lastupdate", "modificationtime")
EVENT_NAMES = frozenset(
    (*LATITUDE, *LONGITUDE, *DEPTH, *MAGNITUDE, *MAGNITUDE_SCALES, *ID, *KIND, *PLACE, *STATUS, *UPDATED)
)

DEPTH_RANGE_KM = (-10, 1000)
MAGNITUDE_RANGE = (-10, 10)

_NO_MAGNITUDE = (-9999, -999, -99.9, -99, -9.99, -9.9, -9, 9.9, 9.99, 99, 99.9, 999, 9999)
_NO_DEPTH = (-9999, -999, -99.9, -99)
_DEPTH_IN_METRES = re.compile(r"\bdepths? (?:is |are )?in (?:m|met(?:re|er)s)\b", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d")
_FLOAT_ID = re.compile(r"\d{4,}[.,]0")
_VERY_SHALLOW = "ごく浅い"  # JMA's telegrams give it as 0
_SCALE_BESIDE_NUMBER = re.compile(
    r"^\s*[MＭ][A-Za-z]{0,3}\s*(?=[-\d])|(?<=\d)\s*(?:M[A-Za-z]{0,3}|[DdVvWJ])\s*$"
)


def read_events(
    table: Table, options: TableOptions = NO_OPTIONS, zone: tzinfo | None = None, from_agency: bool = False
) -> Catalog:
    """`zone` is the format's own, if it has one.

    `from_agency` is for a reply that its reader cannot correct and whose units are not in doubt: its ids
    are keys, and an impossible depth or magnitude becomes unknown, with a note, in place of an error.
    """
    return finish_rows(event_rows(table, options, zone, from_agency), table, from_agency)


def event_rows(
    table: Table,
    options: TableOptions,
    zone: tzinfo | None = None,
    from_agency: bool = False,
    length: int | None = None,
) -> Catalog:
    """In the table's order and with its ids. Given their `length`, they need no time or magnitude."""
    magnitude = _magnitude_column(table) if length is None else _any_magnitude_column(table)
    if length is None or has_times(table):
        time_us = read_times(table, options, zone)
    else:
        time_us = np.full(length, UNKNOWN_TIME_US)
    unknown = np.full(len(time_us), np.nan)
    position, depth = read_position(table), table.find(DEPTH)
    if length is None and magnitude and not (position and depth):
        _note_unread_columns(table, "depth" if position else "latitude and longitude", magnitude)
    latitude, longitude = position or (unknown, unknown)
    return Catalog(
        time_us,
        latitude,
        longitude,
        _depths_km(_with_stated_unit(depth, table), table.notes, from_agency) if depth else unknown,
        _magnitudes(magnitude, table.notes, from_agency) if magnitude else unknown,
        _ids(table.find(ID), len(time_us), table.notes),
        _kinds(table, len(time_us)),
        _texts(table.find(PLACE), len(time_us)),
    )


def finish_rows(rows: Catalog, table: Table, from_agency: bool) -> Catalog:
    has_repeats = bool(table.find(ID)) and len(set(rows.id.tolist())) < len(rows)
    return finish(rows, table.notes, _updated_us(table) if has_repeats else None, ids_are_keys=from_agency)


def has_times(table: Table) -> bool:
    return bool(table.named((*TIME, *DATE))) or all(table.named(part) for part in (YEAR, MONTH, DAY))


def without_float_tails(ids: list[str]) -> list[str]:
    """A table that went through floating point has 71046544.0 for the agency's 71046544."""
    are_floats = all(_FLOAT_ID.fullmatch(each) for each in ids if each)
    return [each[:-2] for each in ids] if are_floats else ids


def _note_unread_columns(table: Table, lacking: str, magnitude: Column) -> None:
    """What is lacking may be there under a name that is not known."""
    used = [magnitude, *time_columns(table), *table.named(EVENT_NAMES)]
    if unread := [each for each in table.columns if each not in used and not is_named_elapsed_time(each)]:
        table.notes.append(f"found no {lacking}; ignored {list_titles(unread)}")


def _magnitude_column(table: Table) -> Column:
    if column := table.find(MAGNITUDE):
        return column
    scales = {
        *MAGNITUDE_SCALES,
        *(word + scale for word in ("mag", "magnitude") for scale in MAGNITUDE_SCALES),
    }
    if found := table.named(scales):
        return table.only(found)
    raise table.missing("magnitude")


def _any_magnitude_column(table: Table) -> Column | None:
    return table.find((*MAGNITUDE, *MAGNITUDE_SCALES))


def _magnitudes(column: Column, notes: list[str], from_agency: bool) -> NDArray[np.float64]:
    bare = {cell: _SCALE_BESIDE_NUMBER.sub("", cell) for cell in set(column.cells)}
    if any(cell != number for cell, number in bare.items()):
        column = replace(column, cells=[bare[cell] for cell in column.cells])
    values = _without_placeholders(read_numbers(column), _NO_MAGNITUDE, "magnitude", notes)
    remedy = "correct it, or leave the cell empty if it is unknown"
    values = _within(values, MAGNITUDE_RANGE, column, "magnitude", remedy, notes if from_agency else None)
    if missing := int(np.isnan(values).sum()):
        notes.append(f"{counted(missing, 'event')} without a magnitude will not count in a rate")
    return values


def _with_stated_unit(depth: Column, table: Table) -> Column:
    """Shallow depths in metres would pass for km."""
    if depth.unit:
        return depth
    if units := table.find(("depthunit", "depthunits")):
        pairs = zip(depth.cells, units.cells, strict=True)
        return replace(
            depth, cells=[f"{cell} {unit}" if cell[-1:].isdigit() else cell for cell, unit in pairs]
        )
    if _DEPTH_IN_METRES.search(table.heading):
        table.notes.append("depths were read as metres, as the heading says")
        return replace(depth, unit="m")
    return depth


def _depths_km(column: Column, notes: list[str], from_agency: bool) -> NDArray[np.float64]:
    if _VERY_SHALLOW in column.cells:
        column = replace(column, cells=["0" if cell == _VERY_SHALLOW else cell for cell in column.cells])
    # Rounded so that a division leaves no tail of digits.
    values = read_numbers(column, PER_KM)
    values = np.round(values, 9) if column.unit in ("m", "ft") else values
    values = _without_placeholders(values, _NO_DEPTH, "depth", notes)
    remedy = (
        "depths are in km and positive downward; "
        f"if these are metres, name the column `depth_m` in the file or with {option('columns')}"
    )
    values = _within(values, DEPTH_RANGE_KM, column, "depth", remedy, notes if from_agency else None)
    if not from_agency and (values < 0).any() and not (values > 0).any():
        notes.append("no depth is positive: they were read as above sea level, so check their sign")
    return values


def _without_placeholders(
    values: NDArray[np.float64], placeholders: tuple[float, ...], meaning: str, notes: list[str]
) -> NDArray[np.float64]:
    if (found := np.isin(values, placeholders)).any():
        listed = ", ".join(f"{value:g}" for value in np.unique(values[found]))
        notes.append(f"took {counted(int(found.sum()), meaning)} written as {listed} to mean unknown")
    return np.where(found, np.nan, values)


def _within(
    values: NDArray[np.float64],
    limits: tuple[int, int],
    column: Column,
    meaning: str,
    remedy: str,
    notes: list[str] | None,
) -> NDArray[np.float64]:
    """An impossible value is an error, or unknown if there are `notes` to say so in."""
    if (outside := (values < limits[0]) | (values > limits[1])).any():
        span = f"outside {limits[0]} to {limits[1]}"
        if notes is None:
            raise column.error(int(outside.argmax()), f"is {span}; {remedy}")
        notes.append(f"took {counted(int(outside.sum()), meaning)} {span} as unknown")
    return np.where(outside, np.nan, values)


def _kinds(table: Table, length: int) -> NDArray[np.object_]:
    types = table.find(KIND)
    kinds = read_kinds(types.cells if types else [""] * length, table.notes)
    for status in table.named(STATUS):
        words = {cell for cell in set(status.cells) if cell.strip().lower() in ("deleted", "rejected")}
        if words:
            kinds[[cell in words for cell in status.cells]] = WITHDRAWN
    return kinds


def _ids(column: Column | None, length: int, notes: list[str]) -> NDArray[np.object_]:
    ids = _texts(column, length)
    if column:
        ids[np.array([event_id.lower() in MISSING for event_id in ids], dtype=bool)] = ""
        # Such ids are equal for different events, which would pass for versions of one.
        if rounded := [row for row, event_id in enumerate(ids) if _ROUNDED_ID.fullmatch(event_id)]:
            notes.append(
                f"ignored {counted(len(rounded), 'id')} that a spreadsheet rounded, as {ids[rounded[0]]}"
            )
            ids[rounded] = ""
        ids[:] = without_float_tails(ids.tolist())
    return ids


def _texts(column: Column | None, length: int) -> NDArray[np.object_]:
    return read_texts(column) if column else np.full(length, "", dtype=object)


def _updated_us(table: Table) -> NDArray[np.int64] | None:
    """When each row was revised, if the table says so for every row."""
    if (column := table.find(UPDATED)) is None:
        return None
    try:
        return read_times(Table.of(table.source, column.where, time=column.cells), NO_OPTIONS, UTC)
    except InputError:
        table.notes.append(
            f"{column.title!r} is not all times, so the later row was taken as the later version"
        )
        return None
