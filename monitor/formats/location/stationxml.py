"""StationXML: positions, orientations, overall sensitivities, and the poles and zeros of analog stages."""

from math import tau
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
_FIELDS = ("network", "station", "location", "channel", "start", "end", "poles", "zeros", *_PATHS)
_TO_RADIANS_S = {"LAPLACE (RADIANS/SECOND)": 1.0, "LAPLACE (HERTZ)": tau}


def as_table(text: str, source: str) -> Table:
    """A row for each epoch of a channel, or of a station that lists none."""
    rows: list[dict[str, str]] = []
    for _, element in xml_elements(text, source):
        if element.tag == "Stage" and element.find("PolesZeros") is None:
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
    return (
        row
        | _roots(channel, row["inputunit"])
        | {
            "latitude": row["latitude"] or text_at(station, "Latitude"),
            "longitude": row["longitude"] or text_at(station, "Longitude"),
            # A channel's own elevation is the sensor's in some files, and the ground's in others.
            "elevation": text_at(station, "Elevation") or row["elevation"],
            "location": channel.get("locationCode", ""),
            "channel": "" if channel is station else channel.get("code", ""),
            "start": channel.get("startDate", ""),
            "end": channel.get("endDate", ""),
        }
    )


def _roots(channel: Element, unit: str) -> dict[str, str]:
    """None unless the first stage has them, for the sensitivity's unit: a filter's alone would mislead."""
    unknown = {"poles": "", "zeros": ""}
    stages = [stage.find("PolesZeros") for stage in channel.iterfind("Response/Stage")]
    if not stages or _per_seconds(text_at(stages[0], "InputUnits/Name")) != _per_seconds(unit):
        return unknown
    try:
        poles, zeros = ([_stage_roots(stage, tag) for stage in stages] for tag in ("Pole", "Zero"))
    except ValueError:
        return unknown
    return {"poles": "".join(poles), "zeros": "".join(zeros)} if poles[0] else unknown


def _per_seconds(unit: str) -> str:
    return unit.upper().partition("/")[2]


def _stage_roots(stage: Element | None, tag: str) -> str:
    scale = _TO_RADIANS_S.get(text_at(stage, "PzTransferFunctionType").upper())
    if stage is None or scale is None:
        return ""
    parts = ((text_at(root, "Real"), text_at(root, "Imaginary")) for root in stage.iterfind(tag))
    return "".join(f"{scale * complex(float(real), float(imaginary))} " for real, imaginary in parts)
