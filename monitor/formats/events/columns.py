"""A table's columns to events. Every text format ends here, so all get the same checks."""

from datetime import UTC, tzinfo

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.events.cells import kinds_of, read_depths_km, read_ids, read_magnitudes, texts_or_blank
from monitor.formats.events.identity import finish
from monitor.formats.events.names import DEPTH, EVENT_NAMES, ID, MAGNITUDE, MAGNITUDE_SCALES, PLACE, UPDATED
from monitor.formats.reading import NO_OPTIONS, TableOptions
from monitor.formats.tables import (
    Column,
    Table,
    read_position,
    read_times,
    time_columns,
)
from monitor.formats.tables.names import DATE, DAY, MONTH, TIME, YEAR
from monitor.formats.tables.table import list_titles
from monitor.formats.tables.timing import is_named_elapsed_time, unread_minutes, unread_part
from monitor.records import UNKNOWN_TIME_US, Catalog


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
        if minutes := unread_minutes(table, [*table.named(EVENT_NAMES), *filter(None, [magnitude])]):
            raise unread_part(table, minutes, "minute")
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
        read_depths_km(depth, table, from_agency) if depth else unknown,
        read_magnitudes(magnitude, table.notes, from_agency) if magnitude else unknown,
        read_ids(table.find(ID), len(time_us), table.notes),
        kinds_of(table, len(time_us)),
        texts_or_blank(table.find(PLACE), len(time_us)),
    )


def finish_rows(rows: Catalog, table: Table, from_agency: bool) -> Catalog:
    has_repeats = bool(table.find(ID)) and len(set(rows.id.tolist())) < len(rows)
    return finish(rows, table.notes, _updated_us(table) if has_repeats else None, ids_are_keys=from_agency)


def has_times(table: Table) -> bool:
    return bool(table.named((*TIME, *DATE))) or all(table.named(part) for part in (YEAR, MONTH, DAY))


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
