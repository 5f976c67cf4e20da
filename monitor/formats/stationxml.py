"""StationXML: positions, orientations and overall sensitivities. Response stages are not read."""

from xml.etree.ElementTree import Element

from monitor.formats.documents import text_at, xml_elements
from monitor.formats.reading import quoted
from monitor.formats.tables import Table

_SENSITIVITY = "Response/InstrumentSensitivity"
_PATHS = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    "elevation": "Elevation",
    "depth": "Depth",
    "azimuth": "Azimuth",
    "dip": "Dip",
    "sensitivity": f"{_SENSITIVITY}/Value",
    "sensitivityhz": f"{_SENSITIVITY}/Frequency",
    "inputunit": f"{_SENSITIVITY}/InputUnits/Name",
}
_FIELDS = ("network", "station", "location", "channel", "start", "end", *_PATHS)


def as_table(text: str, source: str) -> Table:
    """A row for each epoch of a channel, or of a station that lists none."""
    rows: list[dict[str, str]] = []
    for _, element in xml_elements(text, source):
        if element.tag == "Stage":
            element.clear()  # they would otherwise fill the memory
        elif element.tag == "Network":
            for station in element.findall("Station"):
                codes = {"network": element.get("code", ""), "station": station.get("code", "")}
                rows += [codes | _row(station, each) for each in station.findall("Channel") or [station]]
            element.clear()
    cells = {name: [row[name] for row in rows] for name in _FIELDS}
    return Table.of(source, lambda row: f"{source}, station {quoted(rows[row]['station'])}", **cells)


def _row(station: Element, channel: Element) -> dict[str, str]:
    row = {name: text_at(channel, path) for name, path in _PATHS.items()}
    return row | {
        "latitude": row["latitude"] or text_at(station, "Latitude"),
        "longitude": row["longitude"] or text_at(station, "Longitude"),
        # A channel's own elevation is the sensor's in some files, and the ground's in others.
        "elevation": text_at(station, "Elevation") or row["elevation"],
        "location": channel.get("locationCode", ""),
        "channel": "" if channel is station else channel.get("code", ""),
        "start": channel.get("startDate", ""),
        "end": channel.get("endDate", ""),
    }
