"""Solutions as QuakeML 1.2. Written directly, as it is read: ObsPy takes a second to import."""

import re
from collections.abc import Iterable, Mapping, Sequence
from math import cos, degrees, isfinite, nan, radians
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from monitor.formats.quakeml.errors import origin_uncertainty
from monitor.numeric import Floats
from monitor.records import UNKNOWN_TIME_US, Event, EventKind, Mechanism, Pick
from monitor.records.sphere import EARTH_RADIUS_KM
from monitor.times import format_time

_AUTHORITY = "smi:quake-monitor"
_NAMESPACES = {
    "xmlns": "http://quakeml.org/xmlns/bed/1.2",
    "xmlns:q": "http://quakeml.org/xmlns/quakeml/1.2",
    "xmlns:catalog": "http://anss.org/xmlns/catalog/0.1",
}
_NOT_IN_ADDRESSES = re.compile(r"[^A-Za-z0-9._-]")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EVENT_TYPES = {EventKind.BLAST.value: "explosion", EventKind.OTHER.value: "other event"}
_POLARITIES = {1: "positive", -1: "negative"}


class Phase(NamedTuple):
    """A pick, and what the origin makes of it. An unknown number is NaN, here and below."""

    pick: Pick
    residual_s: float = nan
    distance_km: float = nan
    azimuth: float = nan
    takeoff_deg: float = nan  # from straight down
    correction_s: float = nan


class Quality(NamedTuple):
    rms_s: float = nan
    phases: int | None = None
    stations: int | None = None
    gap_deg: float = nan
    nearest_km: float = nan


class Focal(NamedTuple):
    mechanism: Mechanism  # only its angles are written
    auxiliary: tuple[float, float, float] | None = None  # strike, dip and rake
    moment_nm: float = nan
    polarities: int | None = None
    misfit: float = nan  # the share of the polarities that do not fit
    gap_deg: float = nan


class Solution(NamedTuple):
    event: Event  # without a time or an epicentre it gets no origin
    covariance_km2: Floats | None = None  # 3 by 3: east, north and down; with any NaN, no ellipsoid
    time_error_s: float = nan  # one standard deviation
    quality: Quality = Quality()
    phases: Sequence[Phase] = ()
    focal: Focal | None = None
    magnitude_type: str = ""
    method: str = ""  # of the origin: a word such as double-difference
    remark: str = ""


def write_quakeml(solutions: Iterable[Solution]) -> bytes:
    root = Element("q:quakeml", _NAMESPACES)
    parameters = SubElement(root, "eventParameters", publicID=f"{_AUTHORITY}/events")
    for solution in solutions:
        _event(parameters, solution)
    indent(root)
    text = _NOT_IN_XML.sub("", tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _add(parent: Element, tag: str, content: object, **attributes: str) -> Element:
    """A mapping becomes child elements. What is unknown or empty is left out."""
    element = Element(tag, attributes)
    if isinstance(content, Mapping):
        for name, part in content.items():
            _add(element, name, part)
    elif isinstance(content, float | np.floating):
        element.text = f"{content:.12g}" if isfinite(content) else None
    elif content is not None:
        element.text = str(content)
    if element.text or len(element) or attributes:
        parent.append(element)
    return element


def _event(parent: Element, solution: Solution) -> None:
    event = solution.event
    key = _NOT_IN_ADDRESSES.sub(lambda sign: f"~{ord(sign[0]):x}~", event.id)
    # An address cannot hold every character, so such an id goes in the attributes that ANSS uses for ids.
    spelt = {} if key == event.id else {"catalog:eventsource": event.id[:2], "catalog:eventid": event.id}
    described = {
        "type": _EVENT_TYPES.get(event.kind, "earthquake"),
        "description": event.place and {"text": event.place, "type": "region name"},
        "comment": {"text": solution.remark},
    }
    element = _add(parent, "event", described, publicID=f"{_AUTHORITY}/event/{key}", **spelt)
    for number, phase in enumerate(solution.phases, 1):
        _pick(element, phase.pick, f"{_AUTHORITY}/pick/{key}/{number}")
    origin_id = ""
    if event.time_us != UNKNOWN_TIME_US and isfinite(event.latitude + event.longitude):
        origin_id = _origin(element, solution, key)
    if isfinite(event.magnitude):
        size = {"mag": {"value": event.magnitude}, "type": solution.magnitude_type}
        _preferred(element, "magnitude", size, key)
    if solution.focal:
        _focal_mechanism(element, solution.focal, origin_id, key)


def _preferred(event: Element, tag: str, content: Mapping[str, object], key: str) -> Element:
    address = f"{_AUTHORITY}/{tag}/{key}"
    _add(event, f"preferred{tag[0].upper()}{tag[1:]}ID", address)
    return _add(event, tag, content, publicID=address)


def _pick(event: Element, pick: Pick, address: str) -> None:
    content = {
        "time": {"value": format_time(pick.time_us), "uncertainty": pick.uncertainty_s},
        "phaseHint": pick.phase,
        "polarity": _POLARITIES.get(np.sign(pick.polarity)),
        "onset": "emergent" if 0 < abs(pick.polarity) < 1 else None,
    }
    codes = {"networkCode": pick.network, "stationCode": pick.station}
    codes |= (
        {"locationCode": pick.location, "channelCode": pick.channel} if pick.location + pick.channel else {}
    )
    SubElement(_add(event, "pick", content, publicID=address), "waveformID", codes)


def _origin(parent: Element, solution: Solution, key: str) -> str:
    event, quality, covariance_km2 = solution.event, solution.quality, solution.covariance_km2
    east_km, north_km, down_km = [nan] * 3 if covariance_km2 is None else np.sqrt(np.diag(covariance_km2))
    content = {
        "time": {"value": format_time(event.time_us), "uncertainty": solution.time_error_s},
        "latitude": {"value": event.latitude, "uncertainty": _arc_deg(north_km)},
        "longitude": {
            "value": event.longitude,
            "uncertainty": _arc_deg(east_km) / cos(radians(event.latitude)),
        },
        "depth": {"value": event.depth_km * 1e3, "uncertainty": down_km * 1e3},
        "methodID": solution.method and f"{_AUTHORITY}/method/{solution.method}",
        "quality": {
            "standardError": quality.rms_s,
            "usedPhaseCount": quality.phases,
            "usedStationCount": quality.stations,
            "azimuthalGap": quality.gap_deg,
            "minimumDistance": _arc_deg(quality.nearest_km),
        },
        "originUncertainty": None if covariance_km2 is None else origin_uncertainty(covariance_km2),
        "evaluationMode": "automatic",
    }
    origin = _preferred(parent, "origin", content, key)
    for number, phase in enumerate(solution.phases, 1):
        arrival = {
            "pickID": f"{_AUTHORITY}/pick/{key}/{number}",
            "phase": phase.pick.phase,
            "timeCorrection": phase.correction_s,
            "azimuth": phase.azimuth,
            "distance": _arc_deg(phase.distance_km),
            "takeoffAngle": {"value": phase.takeoff_deg},
            "timeResidual": phase.residual_s,
            "timeWeight": phase.pick.weight,
        }
        _add(origin, "arrival", arrival, publicID=f"{_AUTHORITY}/arrival/{key}/{number}")
    return origin.attrib["publicID"]


def _focal_mechanism(event: Element, focal: Focal, origin_id: str, key: str) -> None:
    planes = {"nodalPlane1": focal.mechanism[:3], "nodalPlane2": focal.auxiliary}
    content = {
        "triggeringOriginID": origin_id,
        "nodalPlanes": {
            name: {"strike": {"value": plane[0]}, "dip": {"value": plane[1]}, "rake": {"value": plane[2]}}
            for name, plane in planes.items()
            if plane
        },
        "azimuthalGap": focal.gap_deg,
        "stationPolarityCount": focal.polarities,
        "misfit": focal.misfit,
    }
    element = _preferred(event, "focalMechanism", content, key)
    if origin_id and isfinite(focal.moment_nm):  # the standard has no moment without an origin
        moment = {"derivedOriginID": origin_id, "scalarMoment": {"value": focal.moment_nm}}
        _add(element, "momentTensor", moment, publicID=f"{_AUTHORITY}/momentTensor/{key}")


def _arc_deg(length_km: float) -> float:
    return degrees(length_km / EARTH_RADIUS_KM)
