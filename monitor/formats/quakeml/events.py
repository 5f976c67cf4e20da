"""QuakeML: each event's preferred origin and magnitude.

Parsed directly, because ObsPy is slow on large replies and drops events of non-standard types.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC
from typing import TypeVar
from xml.etree.ElementTree import Element

from monitor.errors import InputError
from monitor.formats.documents import text_at, xml_elements
from monitor.formats.events.columns import read_events
from monitor.formats.reading import Reading, counted, quoted
from monitor.formats.tables import Table, read_numbers
from monitor.records import Catalog, EventKind

PartT = TypeVar("PartT")

_FIELDS = ("id", "time", "latitude", "longitude", "depth", "magnitude", "type", "status", "place", "updated")
_ANSS = "{http://anss.org/xmlns/catalog/0.1}"
_SHORT_IDS = (
    re.compile(r"[?&/;](?:eventid|evid)=([^&]+)", re.IGNORECASE),
    re.compile(r"/event/([^/?]+)$", re.IGNORECASE),
    re.compile(r"^(?:smi|quakeml):[^/]+/([^/?]+)$"),
)
_SERVICE_WITH_KM_DEPTHS = "smi:www.iris.edu/ws/event/"
_DEEPEST_EARTHQUAKE_KM = 750


def read(text: str, source: str) -> Reading[Catalog]:
    return read_with(text, source, lambda event, origin: None)[0]


def read_with(
    text: str, source: str, extract: Callable[[Element, Element | None], PartT], keeps_timeless: bool = False
) -> tuple[Reading[Catalog], dict[str, PartT]]:
    """The catalog, and by id what `extract` takes from each event and its preferred origin.

    With `keeps_timeless`, events that have no origin yet are among the latter.
    """
    parts: dict[str, PartT] = {}
    cells: dict[str, list[str]] = {name: [] for name in _FIELDS}
    unpreferred: Counter[str] = Counter()
    timeless, has_parameters = 0, False
    for depth, element in xml_elements(text, source):
        has_parameters |= element.tag == "eventParameters"
        if element.tag != "event" or depth != 2:
            continue
        origin = preferred(element, "origin", "preferredOriginID", unpreferred)
        row = _row(element, origin, unpreferred)
        if row["type"] != "not existing" and text_at(origin, "evaluationStatus") != "rejected":
            parts[row["id"]] = extract(element, origin)
        element.clear()  # picks and arrivals would otherwise fill the memory
        if row["time"]:
            for name in _FIELDS:
                cells[name].append(row[name])
        elif row["type"] != "not existing":
            timeless += 1
    if not has_parameters:
        raise InputError(f"{source} is QuakeML without `eventParameters`; fetch it again")
    if timeless and not cells["id"] and not keeps_timeless:
        raise InputError(
            f"{source}: none of its events has an origin time; ask for events with their origins"
        )

    table = Table.of(source, lambda row: f"{source}, event {quoted(cells['id'][row])}", **cells)
    if timeless and not keeps_timeless:
        table.notes.append(f"left out {counted(timeless, 'event')} without an origin time")
    for what, count in unpreferred.items():
        table.notes.append(f"took the first {what} of {counted(count, 'event')} with no preferred one")
    unit = _depth_unit(table, text)
    columns = [replace(column, unit=unit) if column.name == "depth" else column for column in table.columns]
    catalog = read_events(replace(table, columns=columns), zone=UTC, from_agency=True)
    depths_km = catalog.depth_km[(catalog.kind == EventKind.EARTHQUAKE.value) & (catalog.depth_km > 0)]
    if unit == "m" and len(depths_km) and depths_km.max() <= _DEEPEST_EARTHQUAKE_KM / 1000:
        table.notes.append(
            f"every earthquake is under {_DEEPEST_EARTHQUAKE_KM} m deep; QuakeML depths are metres, "
            "so check that this source did not write km"
        )
    return Reading(catalog, "quakeml", tuple(table.notes)), parts


def _row(event: Element, origin: Element | None, unpreferred: Counter[str]) -> dict[str, str]:
    magnitude = preferred(event, "magnitude", "preferredMagnitudeID", unpreferred)
    created = text_at(event, "creationInfo/creationTime")
    return {
        "id": _event_id(event),
        **{name: text_at(origin, f"{name}/value") for name in ("time", "latitude", "longitude", "depth")},
        "magnitude": text_at(magnitude, "mag/value"),
        "type": text_at(event, "type"),
        "status": text_at(origin, "evaluationStatus"),
        "place": _place(event),
        "updated": text_at(event, "creationInfo/modificationTime") or created,
    }


def preferred(event: Element, tag: str, reference: str, unpreferred: Counter[str]) -> Element | None:
    candidates = event.findall(tag)
    wanted = text_at(event, reference)
    for candidate in candidates:
        if wanted and candidate.get("publicID", "").strip() == wanted:
            return candidate
    standing = [each for each in candidates if text_at(each, "evaluationStatus") != "rejected"] or candidates
    if len(standing) > 1 or (wanted and standing):
        unpreferred[tag] += 1
    return standing[0] if standing else None


def _event_id(event: Element) -> str:
    """The id that the same service's text format gives, where the address shows it."""
    public_id = event.get("publicID", "").strip()
    network, code = event.get(f"{_ANSS}eventsource"), event.get(f"{_ANSS}eventid")
    if network and code:
        return code if code.startswith(network) else network + code
    return next((found[1] for pattern in _SHORT_IDS if (found := pattern.search(public_id))), public_id)


def _place(event: Element) -> str:
    texts = {text_at(each, "type").lower(): text_at(each, "text") for each in event.findall("description")}
    wanted = ("region name", "earthquake name", "flinn-engdahl region", "nearest cities", "")
    return next((texts[kind] for kind in wanted if texts.get(kind)), "")


def _depth_unit(table: Table, text: str) -> str:
    if _SERVICE_WITH_KM_DEPTHS not in text:
        return "m"
    if (read_numbers(table.require("depth", ["depth"])) > _DEEPEST_EARTHQUAKE_KM).any():
        return "m"
    table.notes.append("depths were read as km, which IRIS's former event service wrote in place of metres")
    return "km"
