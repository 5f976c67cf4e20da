"""Tables of picks: a row for each pick, or a row for each channel with its P and S times."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.formats.events.cells import without_float_tails
from monitor.formats.events.columns import event_rows
from monitor.formats.events.identity import with_unique_ids
from monitor.formats.events.names import DEPTH, EVENT_NAMES, MAGNITUDE, MAGNITUDE_SCALES
from monitor.formats.location import pick_cells
from monitor.formats.location.codes import CODE_NAMES, read_codes
from monitor.formats.reading import TableOptions
from monitor.formats.tables import Column, Table, read_texts, read_times
from monitor.formats.tables.numbers import MISSING, tidy
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.records import Catalog, Event, Pick, PickedEvents, Picks

EVENT = ("eventid", "event", "evid", "eventindex", "eventidx", "eqid", "地震id")
PHASE = ("phase", "phasetype", "phasehint", "phasename", "pha", "相")
_ARRIVAL = ("picktime", "arrivaltime", "phasetime", "arrival", "pick", "検測時刻")
_TRAVEL = ("traveltime", "traveltimes", "tt", "走時")
_ORIGIN = ("origintime", "eventtime", "otime", "震源時")
_WIDE_FORMS = ("{}time", "{}arrival", "{}arrivaltime", "{}pick", "t{}", "{}")
_WIDE = {phase: tuple(form.format(phase.lower()) for form in _WIDE_FORMS) for phase in "PS"}
_OF_THE_EVENT = {*LATITUDE, *LONGITUDE, *DEPTH, *MAGNITUDE, *MAGNITUDE_SCALES}
PICK_NAMES = frozenset(
    (*EVENT_NAMES, *CODE_NAMES, *EVENT, *PHASE, *_ARRIVAL, *_TRAVEL, *_WIDE["P"], *_WIDE["S"], "weight")
)


def read_pick_table(table: Table, options: TableOptions) -> PickedEvents:
    # `id` is the event's only beside another column for the station.
    names_stations = table.named(set(CODE_NAMES) - {"id", "network", "net", "channel", "location"})
    event = table.find((*EVENT, "id") if names_stations else EVENT)
    codes = read_codes(replace(table, columns=[each for each in table.columns if each is not event]))
    origin = table.find(_ORIGIN) or _plain_origin_time(table, event)
    origin_us = _times_us(table, origin, options) if origin else None
    ids = _event_ids(table, event, origin_us, len(codes["station"]))
    shared = {
        "event_id": ids,
        **codes,
        "uncertainty_s": pick_cells.uncertainties_s(table),
        "sensitivity": pick_cells.sensitivities(table),
    }
    if phase := table.find(PHASE) or (None if _wide(table) else table.find(["type"])):
        picks = Picks.of(
            phase=[pick_cells.phase_of(name) for name in _filled(phase)],
            time_us=_arrivals_us(table, origin, origin_us, options),
            weight=pick_cells.weights(table),
            polarity=pick_cells.polarities(table),
            **shared,
        )
    else:
        picks = _wide_picks(table, shared, options)
    events = Catalog.from_events([]) if origin_us is None else _events(table, ids, origin_us, options)
    table.notes[:] = dict.fromkeys(table.notes)
    return PickedEvents(events, picks)


def _plain_origin_time(table: Table, event: Column | None) -> Column | None:
    """`time` is the origin's where other columns give the arrivals, and it is one for each event."""
    time = table.find(["time"])
    if not (time and (table.named((*_ARRIVAL, *_TRAVEL)) or (_wide(table) and not table.named(PHASE)))):
        return None
    events = event.cells if event else [""] * len(time.cells)
    return time if len(set(zip(events, time.cells, strict=True))) == len(set(events)) else None


def _event_ids(
    table: Table, event: Column | None, origin_us: NDArray[np.int64] | None, length: int
) -> list[str]:
    if event:
        return without_float_tails(_filled(event))
    if origin_us is not None:
        named = with_unique_ids(Catalog.from_events(Event(each) for each in set(origin_us.tolist())))
        ids = dict(zip(named.time_us.tolist(), named.id, strict=True))
        return [ids[each] for each in origin_us.tolist()]
    table.notes.append("there is no `event` column, so all picks were taken for one event's")
    return ["1"] * length


def _filled(column: Column) -> list[str]:
    texts: list[str] = read_texts(column).tolist()
    if "" in texts:
        raise column.error(texts.index(""), "is empty; fill it in, or remove the row")
    return texts


def _wide(table: Table) -> dict[str, Column]:
    return {phase: column for phase, names in _WIDE.items() if (column := table.find(names))}


def _wide_picks(table: Table, shared: Mapping[str, object], options: TableOptions) -> Picks:
    if not _wide(table):
        raise table.missing("phase")
    rows: list[tuple[int, Pick]] = []
    for phase, column in _wide(table).items():
        picked = np.flatnonzero([tidy(cell) not in MISSING for cell in column.cells])
        polarity = pick_cells.polarities(table) if phase == "P" else 0.0
        picks = Picks.of(
            phase=phase, time_us=0, weight=pick_cells.weights(table, phase), polarity=polarity, **shared
        )
        own = _only_rows(table, picked)
        picks = replace(picks[picked], time_us=_times_us(own, _wide(own)[phase], options))
        rows += zip(picked.tolist(), picks, strict=True)
    return Picks.from_rows(pick for _, pick in sorted(rows, key=lambda pair: pair[0]))


def _only_rows(table: Table, rows: NDArray[np.intp]) -> Table:
    where = table.columns[0].where
    columns = [
        replace(each, cells=[each.cells[row] for row in rows], where=lambda row: where(rows[row]))
        for each in table.columns
    ]
    return replace(table, columns=columns)


def _times_us(table: Table, column: Column, options: TableOptions) -> NDArray[np.int64]:
    beside = table.named(["date", "timezone", "tz"])
    return read_times(replace(table, columns=[replace(column, name="time"), *beside]), options)


def _arrivals_us(
    table: Table, origin: Column | None, origin_us: NDArray[np.int64] | None, options: TableOptions
) -> NDArray[np.int64]:
    if column := table.find(_ARRIVAL):
        return _times_us(table, column, options)
    if travel := table.find(_TRAVEL):
        if origin_us is not None:
            return origin_us + pick_cells.travel_times_us(travel)
        if not table.find(["time"]):
            raise table.missing("origin_time")
    return read_times(replace(table, columns=[each for each in table.columns if each is not origin]), options)


def _events(table: Table, ids: list[str], origin_us: NDArray[np.int64], options: TableOptions) -> Catalog:
    """From the first row of each. Beside an origin time, a position is the event's."""
    names, first = np.unique(np.array(ids, dtype=object), return_index=True)
    own = [
        replace(each, name=re.sub("^(?:origin|event)", "", each.name))
        for each in _only_rows(table, first).columns
    ]
    about_events = replace(table, columns=[each for each in own if each.name in _OF_THE_EVENT])
    rows = event_rows(about_events, options, length=len(first))
    return with_unique_ids(replace(rows, time_us=origin_us[first], id=names))
