"""QuakeML: each event's picks, with the phases and weights of its preferred origin's arrivals."""

from datetime import UTC
from xml.etree.ElementTree import Element

import numpy as np

from monitor.formats.documents import text_at
from monitor.formats.location.codes import location_of
from monitor.formats.location.pick_cells import phase_of
from monitor.formats.quakeml import events as quakeml
from monitor.formats.reading import NO_OPTIONS, Reading, counted, quoted
from monitor.formats.tables import Table, read_numbers, read_texts, read_times
from monitor.records import PickedEvents, Picks

_CODES = ("network", "station", "location", "channel")
_FIELDS = (*_CODES, "phase", "time", "weight", "polarity", "uncertainty")
_SIGNS = {"positive": 1.0, "negative": -1.0}


def read(text: str, source: str) -> Reading[PickedEvents]:
    reading, found = quakeml.read_with(text, source, _rows, keeps_timeless=True)
    listed = [(event_id, row) for event_id, rows in found.items() for row in rows]
    usable = [(event_id, row) for event_id, row in listed if row["station"] and row["time"] and row["phase"]]
    ids = [event_id for event_id, _ in usable]
    cells = {name: [row[name] for _, row in usable] for name in _FIELDS}
    table = Table.of(source, lambda row: f"{source}, a pick of event {quoted(ids[row])}", **cells)
    column = {each.name: each for each in table.columns}
    picks = Picks.of(
        event_id=ids,
        **{name: read_texts(column[name]) for name in (*_CODES, "phase")},
        time_us=read_times(table, NO_OPTIONS, UTC),
        weight=np.abs(np.nan_to_num(read_numbers(column["weight"]), nan=1.0)),
        polarity=read_numbers(column["polarity"]),
        uncertainty_s=read_numbers(column["uncertainty"]),
    )
    notes = [*reading.notes]
    if unusable := len(listed) - len(usable):
        notes.append(f"left out {counted(unusable, 'pick')} without a station, time or phase")
    return Reading(PickedEvents(reading.records, picks), "quakeml", tuple(notes))


def _rows(event: Element, origin: Element | None) -> list[dict[str, str]]:
    """Where the origin has arrivals, the other picks belong to other origins or to amplitudes."""
    arrivals = {
        text_at(each, "pickID"): each for each in ([] if origin is None else origin.findall("arrival"))
    }
    rows = []
    for pick in event.findall("pick"):
        arrival = arrivals.get(pick.get("publicID", "").strip())
        if arrival is None and (arrivals or text_at(pick, "evaluationStatus") == "rejected"):
            continue
        stream = pick.find("waveformID")
        codes = {name: "" if stream is None else stream.get(f"{name}Code", "").strip() for name in _CODES}
        sureness = 0.5 if text_at(pick, "onset") in ("emergent", "questionable") else 1.0
        rows.append(
            codes
            | {
                "location": location_of(codes["location"]),
                "phase": phase_of(text_at(arrival, "phase") or text_at(pick, "phaseHint")),
                "time": text_at(pick, "time/value"),
                "weight": text_at(arrival, "timeWeight"),
                "polarity": str(_SIGNS.get(text_at(pick, "polarity"), 0.0) * sureness),
                "uncertainty": text_at(pick, "time/uncertainty"),
            }
        )
    return rows
