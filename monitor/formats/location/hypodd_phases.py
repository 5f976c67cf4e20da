"""hypoDD's phase files: a line for each event, then one for each of its picks."""

import re
from dataclasses import replace
from datetime import UTC

import numpy as np

from monitor.errors import InputError
from monitor.formats.events.columns import event_rows
from monitor.formats.events.identity import with_unique_ids
from monitor.formats.location.codes import read_codes
from monitor.formats.location.pick_cells import phase_of, travel_times_us
from monitor.formats.reading import NO_OPTIONS, Reading, quoted
from monitor.formats.tables import Table, read_numbers
from monitor.records import Catalog, PickedEvents, Picks

FORMAT = "hypodd"

_EVENT_LINE = re.compile(r"^[ \t]*#[ \t]*\d{2,4}(?:[ \t]+\d\d?){4}(?:[ \t]+[-+]?[\d.]+){4}", re.MULTILINE)
_EVENT_FIELDS = (
    "year", "month", "day", "hour", "minute", "second", "latitude", "longitude", "depth", "magnitude",
    "eh", "ez", "rms", "id",
)  # fmt: skip
_PICK_FIELDS = ("station", "travel_time", "weight", "phase")

Lines = dict[int, list[str]]  # the cells of each line, by its number


def recognises(start: str) -> bool:
    first = _EVENT_LINE.search(start)
    return first is not None and all(map(is_remark, start[: first.start()].splitlines()))


def read(text: str, source: str) -> Reading[PickedEvents]:
    event_lines, pick_lines, owners = _split(text, source)
    events, picks = as_table(event_lines, _EVENT_FIELDS, source), as_table(pick_lines, _PICK_FIELDS, source)
    rows = event_catalog(events)
    _, travel, weight, phase = picks.columns
    found = Picks.of(
        event_id=rows.id[owners],
        phase=[phase_of(name) for name in phase.cells],
        time_us=rows.time_us[owners] + travel_times_us(travel),
        weight=np.abs(np.nan_to_num(read_numbers(weight), nan=1.0)),  # the sign means "always keep"
        **read_codes(picks),
    )
    return Reading(PickedEvents(with_unique_ids(rows), found), FORMAT, tuple(events.notes))


def event_catalog(events: Table) -> Catalog:
    """In the table's order."""
    years = events.require("year", ["year"])
    if short := [row for row, year in enumerate(years.cells) if len(year) < 4]:
        raise years.error(short[0], "is not a whole year; write all four digits")
    seconds = events.require("second", ["second"])
    # Added apart, as programs round the seconds to 60.00 or shift them below zero.
    to_minutes = replace(events, columns=[column for column in events.columns if column is not seconds])
    rows = event_rows(to_minutes, NO_OPTIONS, UTC, length=len(seconds.cells))
    _refuse_repeats(events, rows.id.tolist())
    return replace(rows, time_us=rows.time_us + travel_times_us(seconds))


def refuse_short(cells: list[str], names: tuple[str, ...], line: str, where: str) -> None:
    if len(cells) < len(names):
        layout = "# " * line.lstrip().startswith("#") + " ".join(names)
        raise InputError(
            f"{where}: {quoted(line)} is not `{layout}`; "
            "complete or remove it, or fetch the file again if it was cut short"
        )


def is_remark(line: str) -> bool:
    return not line.strip() or bool(re.match(r"\s*(?:\*|#(?!\s*\d))", line))


def _split(text: str, source: str) -> tuple[Lines, Lines, list[int]]:
    events: Lines = {}
    picks: Lines = {}
    owners = []
    for number, line in enumerate(text.splitlines(), 1):
        if is_remark(line):
            continue
        is_event = line.lstrip().startswith("#")
        cells, names = line.lstrip("# \t").split(), _EVENT_FIELDS if is_event else _PICK_FIELDS
        refuse_short(cells, names, line, f"{source}, line {number}")
        (events if is_event else picks)[number] = cells
        owners += [] if is_event else [len(events) - 1]
    return events, picks, owners


def as_table(lines: Lines, names: tuple[str, ...], source: str) -> Table:
    numbers = list(lines)
    cells = {name: [row[index] for row in lines.values()] for index, name in enumerate(names)}
    return Table.of(source, lambda row: f"{source}, line {numbers[row]}", **cells)


def _refuse_repeats(events: Table, ids: list[str]) -> None:
    seen = {""}
    for row, event_id in enumerate(ids):
        if event_id in seen:
            raise events.require("id", ["id"]).error(
                row, "does not tell this event from the others; give each its own"
            )
        seen.add(event_id)
