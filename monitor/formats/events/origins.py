"""Hypocentres with their errors, by event id. They need no time or magnitude."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import log, nan, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from monitor.errors import InputError
from monitor.formats.events.catalogs import read_catalog
from monitor.formats.events.columns import event_rows
from monitor.formats.events.names import EVENT_NAMES, ID
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.single import single_text
from monitor.formats.tables import PER_KM, Table, read_numbers, read_table
from monitor.numeric import Floats
from monitor.records import Catalog, Event

HORIZONTAL_ERROR = ("horizontalerror", "horzuncert", "erh", "eh")
DEPTH_ERROR = ("deptherror", "verticalerror", "vertuncert", "erz", "ez")
_EAST_AND_NORTH_ERRORS = ("easterror", "northerror")
_NAMES = frozenset((*EVENT_NAMES, "event", "originlat", "originlatitude"))


class Origin(NamedTuple):
    event: Event
    horizontal_error_km: float = nan  # standard errors
    depth_error_km: float = nan


def read_origins(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[dict[str, Origin]]:
    """Any catalog, or a table with an id for each event."""
    try:
        table: Table | None = read_table(single_text(data, source, options), source, options, _NAMES)
    except InputError:
        table = None
    with_errors = (*HORIZONTAL_ERROR, *DEPTH_ERROR, *_EAST_AND_NORTH_ERRORS)
    if table is None or not (table.named((*ID, "event")) and _is_own_table(table, with_errors)):
        catalog = read_catalog(data, source, options)
        return Reading(origins_in(catalog.records), catalog.format, about_origins(catalog.notes))
    column = table.require("id", (*ID, "event"))
    table = with_plain_names(replace(table, columns=[each for each in table.columns if each is not column]))
    table = replace(table, columns=[replace(column, name=ID[0]), *table.columns])
    origins: dict[str, Origin] = {}
    for row, origin in enumerate(read_origin_rows(table, options, len(column.cells))):
        if not origin.event.id or repr(origins.setdefault(origin.event.id, origin)) != repr(origin):
            raise column.error(row, "is empty or used twice; give each event an id of its own")
    return Reading(origins, "table", tuple(table.notes))


def origins_in(events: Catalog) -> dict[str, Origin]:
    return {event.id: Origin(event) for event in events}


def with_plain_names(table: Table) -> Table:
    """`origin_lat` and `event_mag` are `lat` and `mag`."""
    pattern = re.compile("^(?:origin|event)(?=lat|lon|dep|mag)")
    return replace(table, columns=[replace(each, name=pattern.sub("", each.name)) for each in table.columns])


def read_origin_rows(table: Table, options: TableOptions, length: int) -> list[Origin]:
    events = event_rows(table, options, length=length)
    table.notes[:] = about_origins(table.notes)
    if table.find(["cluster"]):  # errors within one are relative, and say nothing of its place
        return list(map(Origin, events))
    along_line, over_ellipse = _standard_errors_stated(table)
    horizontal_km = _errors_km(table, HORIZONTAL_ERROR, length) / over_ellipse
    for name in _EAST_AND_NORTH_ERRORS * (not table.find(HORIZONTAL_ERROR)):
        horizontal_km = np.fmax(horizontal_km, _errors_km(table, [name], length) / along_line)
    depth_km = _errors_km(table, DEPTH_ERROR, length) / along_line
    return list(map(Origin, events, horizontal_km.tolist(), depth_km.tolist()))


def _standard_errors_stated(table: Table) -> Floats:
    """How many make up each row's errors, in one dimension and in two. `locate` and `relocate` state 95%."""
    if (column := table.find(["confidence"])) is None:
        return np.ones(2)
    try:
        shares = read_numbers(column).tolist()
    except InputError:  # some catalogs grade their events under this title
        return np.ones(2)
    reaches = [
        (NormalDist().inv_cdf((1 + share) / 2), sqrt(-2 * log(1 - share))) if 0.5 < share < 1 else (1, 1)
        for share in shares
    ]
    return np.reshape(reaches, (-1, 2)).T


def _is_own_table(table: Table, error_names: Sequence[str]) -> bool:
    """Others go through the reader of catalogs, which knows agencies' time zones and revisions."""
    plain = with_plain_names(table)
    return bool(table.named((*error_names, "event"))) or not (
        plain.named(["time"]) and plain.named(["magnitude"])
    )


def _errors_km(table: Table, names: Sequence[str], length: int) -> Floats:
    if (column := table.find(names)) is None:
        return np.full(length, nan)
    errors_km = read_numbers(column, PER_KM)
    return np.where(errors_km > 0, errors_km, nan)  # programs write 0 or -9 for an unknown one


def about_origins(notes: Sequence[str]) -> tuple[str, ...]:
    return tuple(note for note in notes if "in a rate" not in note)
