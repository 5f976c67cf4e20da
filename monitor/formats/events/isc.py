"""The CSV of the ISC Bulletin's catalogue search. Times are UTC, and a row lists any number of magnitudes."""

import re
from datetime import UTC

from monitor.errors import InputError
from monitor.formats.events.columns import read_events
from monitor.formats.reading import Reading, quoted
from monitor.formats.tables import Table
from monitor.records import Catalog

_HEADER = re.compile(
    r"^ *EVENTID,(?P<type>TYPE *,)?AUTHOR *,DATE *,TIME *,LAT *,LON *,DEPTH,DEPFIX,AUTHOR *,TYPE *,MAG.*",
    re.M,
)
_ORIGIN = ("author", "date", "time", "latitude", "longitude", "depth")
_FIRST_MAGNITUDE = ("depfix", "magauthor", "magtype", "magnitude")


def recognises(start: str) -> bool:
    return bool(_HEADER.search(start))


def read(text: str, source: str) -> Reading[Catalog]:
    header = _HEADER.search(text)
    assert header
    names = ("id", *["type"] * bool(header["type"]), *_ORIGIN, *_FIRST_MAGNITUDE)
    rows, numbers, is_in_table = [], [], True
    for number, line in enumerate(text[header.end() :].split("\n"), text.count("\n", 0, header.end()) + 1):
        cells = [cell.strip() for cell in line.split(",")]
        if cells[0].isdigit() and len(cells) >= len(names) - len(_FIRST_MAGNITUDE):
            rows.append([*cells, *[""] * len(_FIRST_MAGNITUDE)])
            numbers.append(number)
        elif cells == ["STOP"]:
            is_in_table = False
        elif is_in_table and any(cells) and not _HEADER.match(line):
            raise InputError(
                f"{source}, line {number}: {quoted(line)} is not a row of the ISC's catalogue; "
                "remove it, or fetch the file again if it was cut short"
            )
    columns = {name: [row[index] for row in rows] for index, name in enumerate(names)}
    table = Table.of(source, lambda row: f"{source}, line {numbers[row]}", **columns)
    if len(scales := sorted(set(columns["magtype"]) - {""})) > 1:
        table.notes.append(f"took each event's first magnitude, which mixes {quoted(', '.join(scales))}")
    return Reading(read_events(table, zone=UTC, from_agency=True), "isc", tuple(table.notes))
