"""HASH's files of first motions, with rays (its first example) or without, and its file of amplitudes."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from monitor.errors import InputError
from monitor.formats.focal import hash_lists
from monitor.formats.reading import quoted
from monitor.formats.single import START_CHARACTERS
from monitor.formats.tables import Column, Table
from monitor.times import SECOND_US, format_time, to_us

_Fields = Mapping[str, tuple[int, int]]  # the first and last column of each, counted from 1

_WEIGHTS = {"": 1.0, "0": 1.0, "1": 0.5}  # by the quality code; HASH leaves out the worse ones
_SIGNS = {**dict.fromkeys("Uu+Cc", 1), **dict.fromkeys("Dd-", -1)}
_AMPLITUDES_EVENT = re.compile(r"\s*(\S+)\s+(\d+)")
_FIRST_YEAR = 1950
_ALIGNED = r"(?:[ \d.]{2}[\d.]|   )"  # three columns that are blank, or filled to the right


class _Layout(NamedTuple):
    event_line: re.Pattern[str]
    event: _Fields
    motion: _Fields
    motion_line: re.Pattern[str]  # a line that has slipped would still give numbers, but wrong ones


_WITH_RAYS = _Layout(
    re.compile(r"[ \d]\d(?:[ \d]\d){2}[ \d]{9}\d[ NS][ \d]{6}\d[ EW][ \d]{4}[- \d]{4}\d"),
    {
        "minute": (1, 10), "second": (11, 14), "latitude": (15, 21), "longitude": (22, 29), "depth": (30, 34),
        "magnitude": (35, 36), "horizontalerror": (81, 84), "deptherror": (85, 88), "event": (123, 138),
    },
    {
        "station": (1, 4), "sign": (7, 7), "quality": (8, 8), "distance": (59, 62),
        "takeofffromdown": (63, 65), "azimuth": (76, 78), "takeoffunc": (80, 82), "azimuthunc": (84, 86),
        "channel": (96, 98),
    },
    re.compile(rf"[\w -]{{4}}[A-Za-z ][Pp ].[\d ].{{50}}[ \d.]{_ALIGNED}{_ALIGNED}.{{10}}{_ALIGNED} "),
)  # fmt: skip
_WITHOUT_RAYS = _Layout(
    re.compile(r"\d{4}(?:[ \d]\d){4}[ \d]{2}\.\d\d[ \d]\d[ NS][ \d]{2}\.\d\d[ \d]{2}\d[ EW][ \d]{2}\.\d\d"),
    {
        "minute": (1, 12), "second": (13, 17), "latitude": (18, 25), "longitude": (26, 34), "depth": (35, 39),
        "horizontalerror": (89, 93), "deptherror": (95, 99), "magnitude": (140, 143), "event": (150, 165),
    },
    {"station": (1, 4), "network": (6, 7), "channel": (10, 12), "onset": (14, 14), "sign": (16, 16)},
    re.compile(r"[\w -]{4} [\w -]{2}  [\w -]{3} [IiEe ] .\s"),
)  # fmt: skip


def recognises(text: str) -> bool:
    return _layout_of(text) is not None


def as_table(text: str, source: str) -> Table:
    """A row for each first motion, with its event's columns beside it."""
    layout = _layout_of(text)
    assert layout is not None
    rows: dict[int, dict[str, str]] = {}
    event: dict[str, str] = {}
    seen = set()
    for number, line in hash_lists.numbered_lines(text):
        is_event_line = layout.event_line.match(line)
        try:
            if is_event_line:
                event = _event(_cut(line, layout.event))
            elif not line[:4].strip():
                event = {}
            elif event and layout.motion_line.match(line.ljust(80)):
                rows[number] = event | _motion(_cut(line, layout.motion))
            else:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{source}, line {number}: {quoted(line)} does not fit the fixed columns of HASH's "
                "phase file; restore its spacing, or remove it"
            ) from None
        if is_event_line:
            if event["event"] in seen:
                raise InputError(
                    f"{source}, line {number}: the id {event['event']} is used twice; change one"
                )
            seen.add(event["event"])
    if not rows:
        raise InputError(f"{source} has no first motion under any event; fetch it again if it was cut short")
    numbers = list(rows)
    cells = {name: [row[name] for row in rows.values()] for name in rows[numbers[0]]}
    table = Table.of(source, lambda row: f"{source}, line {numbers[row]}", **cells)
    if empty := sorted(seen - set(cells["event"])):
        table.notes.append(f"no first motion is listed for {', '.join(empty)}")
    if event:
        table.notes.append("the last event has no closing line, so the file may have been cut short")
    return table


def recognises_amplitudes(text: str) -> bool:
    lines = [line for _, line in hash_lists.numbered_lines(text[:START_CHARACTERS])]
    first = next((line for line in lines if not _AMPLITUDES_EVENT.fullmatch(line)), "")
    return bool(hash_lists.AMPLITUDES.line.fullmatch(first)) and first != lines[0]


def amplitudes_as_table(text: str, source: str) -> Table:
    """Each line `id count` is followed by that many channels."""
    lines: list[tuple[int, str]] = []
    events, heads = [], []
    for number, line in hash_lists.numbered_lines(text):
        if head := _AMPLITUDES_EVENT.fullmatch(line):
            heads.append((number, head[1], int(head[2]), len(lines)))
        else:
            lines.append((number, line))
            events.append(heads[-1][1])
    table = hash_lists.AMPLITUDES.table_of(lines, source)
    for (number, name, count, first), end in zip(
        heads, [*(h[3] for h in heads[1:]), len(lines)], strict=True
    ):
        if count != end - first:
            table.notes.append(
                f"line {number} promises {count} amplitudes of {name}, but {end - first} follow"
            )
    event = Column("event", "event", "", events, table.columns[0].where)
    return Table(source, [event, *table.columns], notes=table.notes)


def _layout_of(text: str) -> _Layout | None:
    first = "".join(line for _, line in hash_lists.numbered_lines(text[:START_CHARACTERS])[:1])
    return next((each for each in (_WITH_RAYS, _WITHOUT_RAYS) if each.event_line.match(first)), None)


def _cut(line: str, fields: _Fields) -> dict[str, str]:
    return {name: line[first - 1 : last] for name, (first, last) in fields.items()}


def _number(field: str, decimals: int = 2) -> str:
    """Fortran leaves the point out. A blank field is unknown."""
    return field.strip() and str(float(field) / (1 if "." in field else 10**decimals))


def _degrees(field: str, width: int, is_negative: bool) -> str:
    degrees = int(field[:width]) + float(_number(field[width + 1 :]) or 0) / 60
    return f"{-degrees if is_negative else degrees:.6f}"


def _event(fields: dict[str, str]) -> dict[str, str]:
    clock, latitude, longitude = fields["minute"], fields["latitude"], fields["longitude"]
    year = int(clock[:-8])
    year = year if year > 99 else _FIRST_YEAR + (year - _FIRST_YEAR) % 100
    month, day, hour, minute = (int(clock[-8:][at : at + 2].strip() or 0) for at in (0, 2, 4, 6))
    time_us = to_us(datetime(year, month, day, hour, minute, tzinfo=UTC))
    time = format_time(time_us + round(float(_number(fields["second"]) or 0) * SECOND_US))
    return {
        "event": fields["event"].strip() or re.sub("[-:Z]", "", time),
        "origintime": time,
        "latitude": _degrees(latitude, 2, latitude[2] == "S"),
        "longitude": _degrees(longitude, 3, longitude[3] != "E"),  # west, unless it says otherwise
        "magnitude": _number(fields["magnitude"], len(fields["magnitude"]) // 2),
        **{name: _number(fields[name]) for name in ("depth", "horizontalerror", "deptherror")},
    }


def _motion(fields: dict[str, str]) -> dict[str, str]:
    cells = {name: field.strip() for name, field in fields.items()}
    sign = cells.pop("sign")
    if " " in cells["station"] or (sign not in _SIGNS and sign not in "?.xX"):
        raise ValueError
    if "onset" in cells:
        weight = 1.0 if cells.pop("onset") in ("I", "i") else 0.5
    else:
        weight = _WEIGHTS.get(cells.pop("quality"), 0.0)
        cells["distance"] = _number(cells["distance"], 1)
    return cells | {"polarity": str(_SIGNS.get(sign, 0) * weight)}
