"""First motions and amplitudes, with or without their rays, in a format told from the content."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.documents import root_name
from monitor.formats.events.cells import without_float_tails
from monitor.formats.events.columns import has_times
from monitor.formats.events.names import DEPTH, MAGNITUDE, MAGNITUDE_SCALES
from monitor.formats.events.origins import (
    DEPTH_ERROR,
    HORIZONTAL_ERROR,
    Origin,
    about_origins,
    origins_in,
    read_origin_rows,
    with_plain_names,
)
from monitor.formats.focal import hash_phases, ray_columns
from monitor.formats.location import hypodd_phases as hypodd
from monitor.formats.location import pick_cells
from monitor.formats.location.codes import CODE_NAMES, STATION, STREAM, read_codes
from monitor.formats.location.pick_columns import EVENT, PHASE, PICK_NAMES
from monitor.formats.location.picks import read_picks
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted
from monitor.formats.single import START_CHARACTERS, refuse_markup, single_text
from monitor.formats.tables import Table, read_table, read_texts, read_times
from monitor.formats.tables.names import TIME_NAMES
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.numeric import Floats
from monitor.records import UNKNOWN_TIME_US, Picks
from monitor.records.radiation import RayReadings

_ARRIVAL = (
    "picktime",
    "arrivaltime",
    "phasetime",
    "traveltime",
    "ptime",
    "parrival",
    "parrivaltime",
    "ppick",
    "tp",
)
_NAMES = frozenset(
    (
        *PICK_NAMES,
        *pick_cells.POLARITY,
        *ray_columns.TAKEOFF,
        *ray_columns.AZIMUTH,
        *ray_columns.AMPLITUDE_NAMES,
    )
)
_OF_THE_EVENT = (
    *LATITUDE,
    *LONGITUDE,
    *DEPTH,
    *MAGNITUDE,
    *MAGNITUDE_SCALES,
    *HORIZONTAL_ERROR,
    *DEPTH_ERROR,
)
_EMERGENT = ("e", "emergent", "q", "questionable")
_ENOUGH_TO_MISS_A_SIGN = 8


class FirstMotions(NamedTuple):
    origins: dict[str, Origin]
    picks: Picks  # without `has_arrivals`, their times are their events' or unknown
    readings: RayReadings  # row for row with the picks, which hold the polarities; NaN where not given
    has_arrivals: bool = False
    has_corrections: bool = False  # whether the file's own have been subtracted from its S/P ratios


def read_first_motions(
    data: bytes,
    source: str,
    options: TableOptions = NO_OPTIONS,
    takeoff_from: ray_columns.TakeoffFrom | None = None,
    with_rays: bool = True,
) -> Reading[FirstMotions]:
    """Without `with_rays`, the file's azimuths and take-off angles are not read."""
    text = single_text(data, source, options)
    if root_name(text) == "quakeml" or hypodd.recognises(text[:START_CHARACTERS]):
        return _from_picks(data, source, options)
    refuse_markup(
        text,
        source,
        "QuakeML, HASH's phase file or a table `event,station,azimuth,takeoff_from_down,polarity`",
    )
    if hash_phases.recognises(text):
        table, format_name = hash_phases.as_table(text, source), "hash"
    elif hash_phases.recognises_amplitudes(text):
        table, format_name = hash_phases.amplitudes_as_table(text, source), "hash"
    else:
        table, format_name = read_table(text, source, options, _NAMES), "table"
    if not table.named((*pick_cells.POLARITY, *ray_columns.AMPLITUDE_NAMES)):
        raise table.missing("polarity")
    has_rays = with_rays and bool(table.named((*ray_columns.TAKEOFF, *ray_columns.AZIMUTH)))
    if not has_rays and (
        table.named(_ARRIVAL) or (table.named(PHASE) and table.named(["time", "timestamp"]))
    ):
        return _from_picks(data, source, options, table)
    rays = ray_columns.read_rays(table, takeoff_from) if has_rays else {}
    return Reading(_from_table(table, options, rays), format_name, tuple(dict.fromkeys(table.notes)))


def has_amplitude(readings: RayReadings) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite([readings.log10_sp, readings.p_level_nm, readings.sh_level_nm]).any(axis=0))


def on_rays(amplitudes: RayReadings, rays: RayReadings) -> RayReadings:
    """Row for row. They keep their own sites, as each channel has its own correction."""
    own = ("site", "polarity", "log10_sp", "p_level_nm", "sh_level_nm")
    return replace(rays, **{name: getattr(amplitudes, name) for name in own})


def _from_picks(
    data: bytes, source: str, options: TableOptions, table: Table | None = None
) -> Reading[FirstMotions]:
    reading = read_picks(data, source, options)
    (events, picks), notes = reading.records, about_origins(reading.notes)
    amplitudes: dict[str, Floats] = {}
    if table and table.named(ray_columns.AMPLITUDE_NAMES):
        if table.named(PHASE):
            amplitudes = ray_columns.read_amplitudes(table)
            notes = tuple(dict.fromkeys((*notes, *table.notes)))
        else:
            notes += ("its amplitudes are not read; name this file with --amplitudes as well",)
    readings = _readings(picks, amplitudes)
    has_corrections = bool(amplitudes and table and ray_columns.has_corrections(table))
    found = FirstMotions(origins_in(events), picks, readings, True, has_corrections)
    return Reading(found, reading.format, notes)


def _from_table(table: Table, options: TableOptions, rays: dict[str, Floats]) -> FirstMotions:
    if not table.columns[0].cells:
        raise InputError(f"{table.source} has no rows under its header; export it again")
    event = table.find((*EVENT, "cuspid", "id"))
    others = replace(table, columns=[each for each in table.columns if each is not event])
    time_us = read_times(others, options) if has_times(others) else np.full(1, UNKNOWN_TIME_US)
    if event:
        if "" in (ids := without_float_tails(read_texts(event).tolist())):
            raise event.error(ids.index(""), "is empty; fill it in, or remove the row")
    else:
        ids = _made_up_ids(table, time_us)
    picks = Picks.of(
        event_id=ids, phase="P", time_us=time_us, polarity=_polarities(table), **_codes(others, rays)
    )
    readings = _readings(picks, rays | ray_columns.read_amplitudes(table))
    kept = np.ones(len(picks), dtype=bool)
    if phase := table.find(PHASE):
        kept = np.array([pick_cells.phase_of(name) in ("P", "") for name in read_texts(phase)], dtype=bool)
        kept |= (picks.polarity == 0) & has_amplitude(readings)
    if rays and (rayless := kept & np.isnan(readings.azimuth + readings.takeoff_deg)).any():
        table.notes.append(f"left out {counted(int(rayless.sum()), 'row')} with no azimuth or take-off angle")
        kept &= ~rayless
    origins = _origins(with_plain_names(others), picks.event_id, options)
    return FirstMotions(origins, picks[kept], readings[kept], False, ray_columns.has_corrections(table))


def _made_up_ids(table: Table, time_us: NDArray[np.int64]) -> list[str]:
    if table.named(("origintime", "eventtime")):
        return [
            text.replace("-", "").replace(":", "")
            for text in np.datetime_as_string(time_us.astype("M8[us]"), "ms")
        ]
    table.notes.append("there is no `event` column, so all rows were taken for one event's")
    return ["1"] * len(table.columns[0].cells)


def _codes(table: Table, rays: dict[str, Floats]) -> dict[str, list[str]]:
    if table.named((*STATION, *STREAM)) or not rays:
        return read_codes(table)
    if not (channel := table.find(("channel", "site"))):
        return {"station": [""]}
    # Alone, this column names the station too: STA.CHA, or with the network first.
    cells = [
        f".{cell}" if channel.name == "channel" and cell.count(".") == 1 else cell for cell in channel.cells
    ]
    beside = [each for each in table.named(CODE_NAMES) if each is not channel]
    return read_codes(replace(table, columns=[replace(channel, name="station", cells=cells), *beside]))


def _polarities(table: Table) -> Floats:
    motions = np.atleast_1d(pick_cells.polarities(table) * np.minimum(pick_cells.weights(table), 1))
    if onset := table.find(["onset"]):
        emergent = np.array([cell.strip().lower() in _EMERGENT for cell in onset.cells], dtype=bool)
        motions = np.where(emergent, motions.clip(-0.5, 0.5), motions)
    if min((motions > 0).sum(), (motions == 0).sum()) >= _ENOUGH_TO_MISS_A_SIGN and not (motions < 0).any():
        table.notes.append("no first motion is down; 0 means unknown, so write -1 or D for down")
    return motions


def _readings(picks: Picks, columns: dict[str, Floats]) -> RayReadings:
    codes = zip(picks.network, picks.station, picks.location, picks.channel, strict=True)
    sites = [".".join(filter(None, each)) for each in codes]
    return RayReadings.of(
        event_id=picks.event_id, site=sites, **{"azimuth": np.nan, "takeoff_deg": np.nan, **columns}
    )


def _origins(table: Table, ids: NDArray[np.object_], options: TableOptions) -> dict[str, Origin]:
    """From the columns that are the same in all of an event's rows; the others are the stations'."""
    names, first = np.unique(ids, return_index=True)
    columns = []
    for group in (TIME_NAMES, (*LATITUDE, *LONGITUDE), set(_OF_THE_EVENT) - {*LATITUDE, *LONGITUDE}):
        found = table.named(group)
        if all(len(set(zip(ids, each.cells, strict=True))) == len(names) for each in found):
            columns += found
    where = table.columns[0].where
    own = [
        replace(each, cells=[each.cells[row] for row in first], where=lambda row: where(first[row]))
        for each in columns
    ]
    rows = read_origin_rows(replace(table, columns=own), options, len(names))
    return {
        name: each._replace(event=each.event._replace(id=name))
        for name, each in zip(names, rows, strict=True)
    }
