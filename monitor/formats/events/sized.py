"""A catalog whose table may give each event's seismic moment."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.errors import InputError
from monitor.formats.events.catalogs import read_catalog
from monitor.formats.events.columns import event_rows
from monitor.formats.events.names import EVENT_NAMES, ID
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.single import single_text
from monitor.formats.tables import Table, read_numbers, read_table
from monitor.formats.tables.numbers import MISSING, tidy
from monitor.records import Catalog

_MOMENT = tuple(name + unit for name in ("moment", "seismicmoment", "m0") for unit in ("nm", ""))
_OTHER_NAMES = {"event": ID[0], "listedtime": "time"}
_NAMES = frozenset((*EVENT_NAMES, *_MOMENT, *_OTHER_NAMES))
# A moment in dyne cm is out by 4.7.
_MOST_MAGNITUDE_DIFFERENCE = 2.0


class SizedEvents(NamedTuple):
    events: Catalog
    moment_nm: dict[str, float]  # by id, where it is given


def read_sized_events(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[SizedEvents]:
    """Any catalog, or a table with the columns `event` or `moment_nm`."""
    try:
        table: Table | None = read_table(single_text(data, source, options), source, options, _NAMES)
    except InputError:
        table = None
    if table is None or not table.named((*_MOMENT, *_OTHER_NAMES)):
        catalog = read_catalog(data, source, options)
        return Reading(SizedEvents(catalog.records, {}), catalog.format, catalog.notes)
    renamed = {old: new for old, new in _OTHER_NAMES.items() if not table.named([new])}
    table = replace(
        table, columns=[replace(each, name=renamed.get(each.name, each.name)) for each in table.columns]
    )
    ids = table.require("event", ID)
    rows = event_rows(table, options, length=len(ids.cells))
    for row, name in enumerate(rows.id):
        if not name or name in rows.id[:row]:
            raise ids.error(row, "is empty or used twice; give each event an id of its own")
    notes = tuple(note for note in table.notes if "in a rate" not in note)
    return Reading(SizedEvents(Catalog.from_events(rows), _moments_nm(table, rows)), "table", notes)


def _moments_nm(table: Table, rows: Catalog) -> dict[str, float]:
    if (column := table.find(_MOMENT)) is None:
        return {}
    if column.unit.replace(" ", "") not in ("", "nm", "n.m", "n-m", "n·m", "n*m"):
        raise InputError(
            f"{table.source}: {column.title!r} is not in N m; convert it, and name it `moment_nm`"
        )
    moments = read_numbers(replace(column, unit=""))
    for row in np.flatnonzero([tidy(cell) not in MISSING for cell in column.cells]).tolist():
        if not 1 <= moments[row] <= 1e24:
            raise column.error(row, "is not a moment in N m; correct it, or leave it empty")
        if abs((np.log10(moments[row]) - 9.05) / 1.5 - rows.magnitude[row]) > _MOST_MAGNITUDE_DIFFERENCE:
            raise column.error(row, "does not fit the magnitude; give it in N m (1e7 dyne cm)")
    return {name: moment for name, moment in zip(rows.id, moments.tolist(), strict=True) if moment > 0}
