"""Tables of picks: a row for each pick, or a row for each channel with its P and S times."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.formats.codes import CODE_NAMES, STREAM, read_codes
from monitor.formats.event_columns import DEPTH, EVENT_NAMES, MAGNITUDE, MAGNITUDE_SCALES, event_rows
from monitor.formats.identity import with_unique_ids
from monitor.formats.reading import TableOptions, counted
from monitor.formats.tables import Column, Table, read_numbers, read_texts, read_times
from monitor.formats.tables.numbers import MISSING, tidy
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.records import Catalog, Event, Pick, PickedEvents, Picks
from monitor.times import SECOND_US

_EVENT = ("eventid", "event", "evid", "eventindex", "eventidx", "eqid", "地震id")
_PHASE = ("phase", "phasetype", "phasehint", "phasename", "pha", "相")
_ARRIVAL = ("picktime", "arrivaltime", "phasetime", "arrival", "pick", "検測時刻")
_TRAVEL = ("traveltime", "traveltimes", "tt", "走時")
_ORIGIN = ("origintime", "eventtime", "otime", "震源時")
_WEIGHT = ("weight", "wt", "wgt", "重み")
_POLARITY = ("polarity", "firstmotion", "phasepolarity", "pol", "fm", "初動", "極性")
_UNCERTAINTY = ("uncertaintys", "uncertainty", "timeuncertainty", "sigmas", "sigma", "errors", "error")
_WIDE = {
    phase: tuple(
        form.format(phase.lower()) for form in ("{}time", "{}arrival", "{}arrivaltime", "{}pick", "t{}", "{}")
    )
    for phase in "PS"
}
PICK_NAMES = frozenset(
    (
        *EVENT_NAMES,
        *CODE_NAMES,
        *_EVENT,
        *_PHASE,
        *_ARRIVAL,
        *_TRAVEL,
        *_WEIGHT,
        *_POLARITY,
        *_WIDE["P"],
        *_WIDE["S"],
    )
)
LONGEST_TRAVEL_S = 7200

_FIRST_ARRIVAL = re.compile(r"[IEie]?([PSps])[gnbGNB*1]?")
_POLARITIES = {
    **dict.fromkeys(("u", "up", "c", "+", "positive", "compression"), 1.0),
    **dict.fromkeys(("d", "down", "-", "negative", "dilatation"), -1.0),
    **dict.fromkeys((*(MISSING - {"-"}), "undecidable", "x", "n", "."), 0.0),
}


def phase_of(name: str) -> str:
    first = _FIRST_ARRIVAL.fullmatch(name)
    return first[1].upper() if first else name


def read_pick_table(table: Table, options: TableOptions) -> PickedEvents:
    event = table.find(_EVENT) or _plain_id(table)
    codes = read_codes(replace(table, columns=[each for each in table.columns if each is not event]))
    length = len(codes["station"])
    origin = table.find(_ORIGIN)
    origin_us = _times_us(table, origin, options) if origin else None
    ids = _event_ids(table, event, origin_us, length)
    shared = {
        "event_id": ids,
        **codes,
        "uncertainty_s": _numbers(table, _UNCERTAINTY, length, np.nan),
        "sensitivity": _sensitivities(table, length),
    }
    if phase := table.find(_PHASE) or (None if _wide(table) else table.find(["type"])):
        picks = Picks.of(
            phase=[phase_of(name) for name in _filled(phase)],
            time_us=_arrivals_us(table, origin, origin_us, options),
            weight=_numbers(table, _WEIGHT, length, 1.0),
            polarity=_polarities(table.find(_POLARITY)),
            **shared,
        )
    else:
        picks = _wide_picks(table, Picks.of(phase="", time_us=0, **shared), options)
    table.notes[:] = dict.fromkeys(table.notes)
    return PickedEvents(_events(table, ids, origin, options), picks)


def _plain_id(table: Table) -> Column | None:
    """`id` is the event's only beside another column for the station."""
    return (
        table.find(["id"])
        if table.find([name for name in CODE_NAMES if name in ("station", "sta", *STREAM[:-1])])
        else None
    )


def _event_ids(
    table: Table, event: Column | None, origin_us: NDArray[np.int64] | None, length: int
) -> list[str]:
    if event:
        return [re.sub(r"(?<=\d)\.0$", "", each) for each in _filled(event)]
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


def _wide_picks(table: Table, channels: Picks, options: TableOptions) -> Picks:
    if not _wide(table):
        raise table.missing("phase")
    rows: list[tuple[int, Pick]] = []
    for phase, column in _wide(table).items():
        picked = np.flatnonzero([tidy(cell) not in MISSING for cell in column.cells])
        weight = _numbers(table, (f"{phase.lower()}weight", *_WEIGHT), len(channels), 1.0)
        polarity = _polarities(table.find(("ppolarity", *_POLARITY)) if phase == "P" else None)
        own = replace(channels, weight=weight, polarity=channels.polarity + polarity)[picked]
        times_us = _times_us(table, _only_rows(column, picked), options).tolist()
        for row, pick, time_us in zip(picked.tolist(), own, times_us, strict=True):
            rows.append((row, pick._replace(phase=phase, time_us=time_us)))
    return Picks.from_rows(pick for _, pick in sorted(rows, key=lambda pair: pair[0]))


def _only_rows(column: Column, rows: NDArray[np.intp]) -> Column:
    return replace(
        column,
        cells=[column.cells[row] for row in rows],
        where=lambda row: column.where(rows[row]),
        untitled_next=(),
    )


def _times_us(table: Table, column: Column, options: TableOptions) -> NDArray[np.int64]:
    beside = table.named(["date", "timezone", "tz"])
    beside = [each for each in beside if len(each.cells) == len(column.cells)]
    return read_times(replace(table, columns=[replace(column, name="time"), *beside]), options)


def _arrivals_us(
    table: Table, origin: Column | None, origin_us: NDArray[np.int64] | None, options: TableOptions
) -> NDArray[np.int64]:
    if column := table.find(_ARRIVAL):
        return _times_us(table, column, options)
    if travel := table.find(_TRAVEL):
        if origin_us is None and not table.find(["time"]):
            raise table.missing("origin_time")
        if origin_us is not None:
            return origin_us + travel_times_us(travel)
    return read_times(replace(table, columns=[each for each in table.columns if each is not origin]), options)


def travel_times_us(column: Column) -> NDArray[np.int64]:
    seconds = read_numbers(column, {"s": 1, "sec": 1, "ms": 1000})
    if (wrong := ~(np.abs(seconds) <= LONGEST_TRAVEL_S)).any():
        raise column.error(int(wrong.argmax()), "is not a travel time in seconds; correct or remove the line")
    return np.round(seconds * SECOND_US).astype(np.int64)


def _numbers(table: Table, names: Sequence[str], length: int, default: float) -> NDArray[np.float64]:
    if (column := table.find(names)) is None:
        return np.full(length, default)
    values = read_numbers(column, {"s": 1, "sec": 1, "ms": 1000} if names == _UNCERTAINTY else None)
    return np.where(np.isnan(values), default, np.abs(values))


def _sensitivities(table: Table, length: int) -> NDArray[np.float64]:
    values = _numbers(table, ("sensitivity", "gain"), length, np.nan)
    if unit := table.find(("sensitivityinput", "inputunit", "inputunits")):
        if (other := np.array([tidy(cell) not in ("m/s", "") for cell in unit.cells], bool)).any():
            table.notes.append(
                f"ignored the sensitivity in {counted(int(other.sum()), 'row')}: it is not per m/s"
            )
        values[other] = np.nan
    return np.where(values > 0, values, np.nan)


def _polarities(column: Column | None) -> NDArray[np.float64]:
    if column is None:
        return np.zeros(1)
    cells = [tidy(cell) for cell in column.cells]
    # A dash is a downward motion beside plus signs, and otherwise an empty cell.
    words = _POLARITIES if "+" in cells else _POLARITIES | {"-": 0.0}
    numbers = read_numbers(replace(column, cells=["" if cell in words else cell for cell in cells]))
    return np.clip([words.get(cell, number) for cell, number in zip(cells, numbers, strict=True)], -1, 1)


def _events(table: Table, ids: list[str], origin: Column | None, options: TableOptions) -> Catalog:
    """From the first row of each. Beside an origin time, a position is the event's."""
    if origin is None:
        return Catalog.from_events([])
    first = np.unique(np.array(ids, dtype=object), return_index=True)[1]
    own = [replace(each, name=re.sub("^(?:origin|event)", "", each.name)) for each in table.columns]
    wanted = {*LATITUDE, *LONGITUDE, *DEPTH, *MAGNITUDE, *MAGNITUDE_SCALES}
    columns = [_only_rows(each, first) for each in (origin, *(each for each in own if each.name in wanted))]
    rows = event_rows(replace(table, columns=columns, notes=[]), options, length=len(first))
    return with_unique_ids(replace(rows, id=np.array(ids, dtype=object)[first]))
