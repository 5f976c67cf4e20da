"""JMA's felt-earthquake reports: `list.json`, its detail files, and the XML telegrams.

They give 0.1 degrees and whole minutes, for felt events only, so their events never count in a rate.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from monitor.errors import InputError
from monitor.formats.documents import json_text, text_at
from monitor.formats.events.columns import read_events
from monitor.formats.reading import Reading, counted, quoted
from monitor.formats.tables import Table
from monitor.formats.tables.degrees import DEGREE_DECIMALS
from monitor.formats.tables.names import fold
from monitor.records import Catalog, EventKind
from monitor.times import JST

FORMAT = "jma-felt"

_COORDINATE = re.compile(r"([+-]\d+(?:\.\d+)?)([+-]\d+(?:\.\d+)?)([+-]\d+)?/")
_REFINEMENT = "震源要素更新"
_INTENSITY_ONLY = "震度速報"


class Report(NamedTuple):
    event_id: str
    title: str
    issued: str  # ISO 8601 in UTC, so that it sorts
    is_drill: bool
    is_cancellation: bool
    origin_time: str
    coordinate: str
    magnitude: str  # the number, or JMA's words where there is none
    place: str
    comment: str = ""


@dataclass(frozen=True)
class FeltReading(Reading[Catalog]):
    """Keeps the reports, as one in another file may refine or cancel them."""

    reports: Sequence[Report] = ()


def recognises_json(document: Any) -> bool:
    if isinstance(document, list):
        return bool(document) and isinstance(document[0], dict) and {"eid", "ttl"} <= document[0].keys()
    return isinstance(document, dict) and {"Control", "Head"} <= document.keys()


def read_json(document: Any, source: str) -> Reading[Catalog]:
    if isinstance(document, list):
        return read_reports(
            [_list_row(row, number, source) for number, row in enumerate(document, 1)], source
        )
    area = ("Body", "Earthquake", "Hypocenter", "Area")
    report = Report(
        event_id=json_text(document, "Head", "EventID"),
        title=json_text(document, "Head", "Title"),
        issued=json_text(document, "Control", "DateTime"),
        is_drill=json_text(document, "Control", "Status") != "通常",
        is_cancellation=json_text(document, "Head", "InfoType") == "取消",
        origin_time=json_text(document, "Body", "Earthquake", "OriginTime"),
        coordinate=json_text(document, *area, "Coordinate_WGS") or json_text(document, *area, "Coordinate"),
        magnitude=json_text(document, "Body", "Earthquake", "Magnitude"),
        place=json_text(document, *area, "Name"),
        comment=json_text(document, "Body", "Comments", "FreeFormComment"),
    )
    return _read_telegram(report, source)


def read_xml(root: Element, source: str) -> Reading[Catalog]:
    coordinates = root.findall("Body/Earthquake/Hypocenter/Area/Coordinate")
    finest = max(coordinates, key=lambda each: "度分" in each.get("type", ""), default=None)
    magnitude = text_at(root, "Body/Earthquake/Magnitude")
    if magnitude == "NaN":
        magnitude = root.findall("Body/Earthquake/Magnitude")[0].get("description", "")
    report = Report(
        event_id=text_at(root, "Head/EventID"),
        title=text_at(root, "Head/Title"),
        issued=text_at(root, "Control/DateTime"),
        is_drill=text_at(root, "Control/Status") != "通常",
        is_cancellation=text_at(root, "Head/InfoType") == "取消",
        origin_time=text_at(root, "Body/Earthquake/OriginTime"),
        coordinate="" if finest is None else (finest.text or "").strip(),
        magnitude=magnitude,
        place=text_at(root, "Body/Earthquake/Hypocenter/Area/Name"),
        comment=text_at(root, "Body/Comments/FreeFormComment"),
    )
    return _read_telegram(report, source)


def _list_row(row: Any, number: int, source: str) -> Report:
    if not json_text(row, "eid"):
        raise InputError(f"{source}, report {number} has no `eid`; fetch the list again")
    title, issue_type = json_text(row, "ttl"), json_text(row, "ift")
    # Without these, `at` is when shaking was detected or a notice was issued.
    has_origin = any(json_text(row, key) for key in ("cod", "mag", "anm"))
    return Report(
        event_id=json_text(row, "eid"),
        title=title,
        issued=_in_utc(json_text(row, "ctt")),
        is_drill=any(word in title + issue_type for word in ("訓練", "試験")),
        is_cancellation="取消" in issue_type,
        origin_time=json_text(row, "at") if has_origin else "",
        coordinate=json_text(row, "cod"),
        magnitude=json_text(row, "mag"),
        place=json_text(row, "anm"),
    )


def _in_utc(stamp: str) -> str:
    try:
        issued = datetime.strptime(stamp, "%Y%m%d%H%M%S").replace(tzinfo=JST)
        return f"{issued.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    except (ValueError, OverflowError):
        return stamp


def _read_telegram(report: Report, source: str) -> Reading[Catalog]:
    if not (report.origin_time or report.is_cancellation or report.title == _INTENSITY_ONLY):
        raise InputError(
            f"{source} is a JMA notice ({quoted(report.title)}) that holds no hypocentre; "
            "use a hypocentre report (VXSE52, VXSE53 or VXSE61) or the daily list"
        )
    return read_reports([report], source)


def read_reports(reports: Sequence[Report], source: str) -> Reading[Catalog]:
    notes: list[str] = []
    chosen = _latest_reports(reports, notes)
    positions = [_position(report, source) for report in chosen]
    table = Table.of(
        source,
        lambda row: f"{source}, event {quoted(chosen[row].event_id)}",
        id=[report.event_id for report in chosen],
        time=[report.origin_time for report in chosen],
        latitude=[position[0] for position in positions],
        longitude=[position[1] for position in positions],
        depth=[position[2] for position in positions],
        magnitude=["" if _is_over_m8(report) else report.magnitude for report in chosen],
        kind=[EventKind.OTHER if _is_eruption(report) else EventKind.FELT_REPORT for report in chosen],
        place=[report.place for report in chosen],
    )
    catalog = read_events(table, zone=JST, from_agency=True)
    for report in filter(_is_over_m8, chosen):
        notes.append(f"event {report.event_id} is a giant earthquake, over M8; JMA gave no figure for it")
    if eruptions := sum(map(_is_eruption, chosen)):
        notes.append(f"{counted(eruptions, 'report')} of a volcanic eruption abroad, not an earthquake")
    if chosen:
        notes.append("JMA's felt reports are too coarse and incomplete for rates, so they count in none")
    return FeltReading(catalog, FORMAT, (*notes, *table.notes), reports)


def _latest_reports(reports: Sequence[Report], notes: list[str]) -> list[Report]:
    by_event: defaultdict[str, list[Report]] = defaultdict(list)
    for report in sorted(reports, key=lambda report: (report.issued, report.is_cancellation, report)):
        if not report.is_drill:
            by_event[report.event_id].append(report)
    chosen = []
    cancelled = unlocated = 0
    for history in by_event.values():
        standing: list[Report] = []
        for report in history:
            if report.is_cancellation:
                # Cancelling a refined hypocentre leaves the earthquake as it was first reported.
                only_refinement = _REFINEMENT in report.title
                standing = [each for each in standing if only_refinement and _REFINEMENT not in each.title]
            elif report.origin_time:
                standing.append(report)
        if standing:
            chosen.append(standing[-1])
        elif any(report.is_cancellation for report in history):
            cancelled += 1
        else:
            unlocated += 1
    if drills := sum(report.is_drill for report in reports):
        notes.append(f"left out {counted(drills, 'drill')}")
    if cancelled:
        notes.append(f"left out {counted(cancelled, 'event')} whose report was cancelled")
    if unlocated:
        notes.append(f"left out {counted(unlocated, 'notice')} without a hypocentre")
    return chosen


def _position(report: Report, source: str) -> tuple[str, str, str]:
    """Latitude, longitude and depth in km from `+37.5+141.6-50000/` or `+3901.7+14052.8-8000/`."""
    if not report.coordinate:
        return "", "", ""
    parts = _COORDINATE.fullmatch(report.coordinate)
    if parts is None:
        raise InputError(
            f"{source}, event {quoted(report.event_id)}: {quoted(report.coordinate)} is not a position "
            "like +37.5+141.6-50000/; fetch the report again"
        )
    has_minutes = len(parts[1].partition(".")[0]) > len("+90")
    latitude, longitude = (_from_minutes(part) if has_minutes else part for part in parts.groups()[:2])
    return latitude, longitude, str(0 - float(parts[3]) / 1000) if parts[3] else ""


def _from_minutes(angle: str) -> str:
    degrees, minutes = divmod(float(angle[1:]), 100)
    return f"{angle[0]}{round(degrees + minutes / 60, DEGREE_DECIMALS)}"


def _is_over_m8(report: Report) -> bool:
    return "m8を超える" in fold(report.magnitude)


def _is_eruption(report: Report) -> bool:
    return "遠地" in report.title and "噴火が発生" in report.comment
