"""GeoJSON points: USGS, EMSC, INGV, GeoNet, JMA's epicentre map, and tables recast as properties."""

from collections.abc import Callable
from datetime import UTC
from typing import Any

from monitor.errors import InputError
from monitor.formats.documents import json_text
from monitor.formats.events.columns import read_events
from monitor.formats.events.names import DEPTH, EVENT_NAMES, ID, UPDATED
from monitor.formats.reading import Reading, TableOptions, quoted
from monitor.formats.tables import Column, Table
from monitor.formats.tables.names import TIME, TIME_NAMES, split_title
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.records import Catalog
from monitor.times import JST, format_time

# Properties that only one agency's service writes; each of these gives UTC.
_AGENCY_PROPERTIES = frozenset(("ids", "unid", "originId", "publicid", "publicID"))
# Smaller numbers, if there is no larger one, are more likely seconds than milliseconds around 1970.
_LEAST_EVIDENT_MILLISECONDS = 10**10
_MILLISECOND_RANGE = (-6e13, 2e14)

_Where = Callable[[int], str]


def recognises(document: Any) -> bool:
    return json_text(document, "type") in ("FeatureCollection", "Feature")


def read(document: dict[str, Any], source: str, options: TableOptions) -> Reading[Catalog]:
    features = _features(document, source)
    if not features:
        return Reading(Catalog.from_events([]), "geojson")

    def where(row: int) -> str:
        return f"{source}, feature {row + 1}"

    keys = dict.fromkeys(key for feature in features for key in feature["properties"])
    is_jma = "date" in keys and "time" not in keys and _has_jma_date(features[0])
    from_agency = is_jma or not _AGENCY_PROPERTIES.isdisjoint(keys)
    if from_agency and "magnitude" not in keys:
        keys["mag"] = None
    table = Table(source, _columns(features, list(keys), where, from_agency))
    if is_jma:
        table = Table(source, [column for column in table.columns if column.name not in ID])
    zone = JST if is_jma else UTC if from_agency else None
    catalog = read_events(table, options, zone, from_agency)
    return Reading(catalog, "jma-hypo" if is_jma else "geojson", tuple(table.notes))


def _features(document: dict[str, Any], source: str) -> list[dict[str, Any]]:
    status = json_text(document, "metadata", "status")
    if error := json_text(document, "error") or (status not in ("", "200", "204") and f"status {status}"):
        raise InputError(f"{source}: the server reported {quoted(error)}; fetch it again")
    features = [document] if document["type"] == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f"{source} is a FeatureCollection without a list of `features`; fetch it again")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties"), dict):
            raise InputError(
                f"{source}, feature {number} has no `properties`, so no time; correct or remove it"
            )
    return features


def _has_jma_date(feature: dict[str, Any]) -> bool:
    """As in 2026/07/20.00:10."""
    date = json_text(feature, "properties", "date")
    return (date[4:5] == "/" and date[10:11] == ".") or {"dep", "si"} <= feature["properties"].keys()


def _columns(
    features: list[dict[str, Any]], keys: list[str], where: _Where, from_agency: bool
) -> list[Column]:
    columns = []
    for key in keys:
        name, unit = split_title(key)
        if name in EVENT_NAMES or name in TIME_NAMES:
            values = [feature["properties"].get(key) for feature in features]
            is_time = name in TIME or name in UPDATED
            cells = _times(values, from_agency) if is_time else list(map(json_text, values))
            columns.append(Column(key, name, unit, cells, where))

    def add(names: tuple[str, ...], cells: list[str]) -> None:
        if any(cells) and not any(column.name in names for column in columns):
            columns.append(Column(names[0], names[0], "", cells, where))

    points = [_point(feature, where(row)) for row, feature in enumerate(features)]
    if all(point[0] for point in points):
        columns = [column for column in columns if column.name not in (*LATITUDE, *LONGITUDE)]
    # A depth property comes first because EMSC's third coordinate is minus the depth.
    for axis, names in enumerate((LONGITUDE, LATITUDE, DEPTH)):
        add(names, [point[axis] for point in points])
    add(ID, [json_text(feature, "id") for feature in features])
    return columns


def _point(feature: dict[str, Any], where: str) -> list[str]:
    geometry = feature.get("geometry")
    if geometry is None:
        return ["", "", ""]
    coordinates = geometry.get("coordinates") if isinstance(geometry, dict) else None
    if not isinstance(coordinates, list) or json_text(geometry, "type") not in ("Point", ""):
        raise InputError(f"{where} is not a point, so not an earthquake; correct or remove it")
    return [*map(json_text, coordinates), "", "", ""][:3]


def _times(values: list[Any], from_agency: bool) -> list[str]:
    """USGS gives milliseconds since 1970. Any other number stays as it is, for the time reader to refuse."""
    earliest, latest = _MILLISECOND_RANGE
    usable = [type(value) in (int, float) and earliest < value < latest for value in values]
    pairs = list(zip(values, usable, strict=True))
    evident = from_agency or any(
        is_usable and abs(value) > _LEAST_EVIDENT_MILLISECONDS for value, is_usable in pairs
    )
    return [
        format_time(round(value * 1000)) if is_usable and evident else json_text(value)
        for value, is_usable in pairs
    ]
