"""The Global CMT project's ndk files: five lines a solution."""

import re
from datetime import UTC
from math import log10

from monitor.errors import InputError
from monitor.formats.focal.mechanism_columns import read_solutions
from monitor.formats.reading import NO_OPTIONS, Reading, quoted
from monitor.formats.tables import Table
from monitor.records import Mechanisms

FORMAT = "ndk"

_LINES = 5
_CENTROID = re.compile(r"^CENTROID:", re.MULTILINE)
_TIME = re.compile(r"\d{4}/\d\d/\d\d\s+\d\d:\d\d:\d\d(?:\.\d*)?")
# Columns are fixed, so a negative number can touch the one before it.
_NUMBER = re.compile(r"-?\d+(?:\.\d*)?")
_FIELDS = ("id", "time", "latitude", "longitude", "depth", "magnitude", "strike", "dip", "rake")
_DYNE_CM_AT_MW_ZERO_LOG10 = 16.1


def recognises(start: str) -> bool:
    return bool(_CENTROID.search(start) and _TIME.search(start))


def read(text: str, source: str) -> Reading[Mechanisms]:
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    rows = []
    for start in range(0, len(lines), _LINES):
        try:
            rows.append(_row(*(line for _, line in lines[start : start + _LINES])))
        except ValueError:
            raise InputError(
                f"{source}, line {lines[start][0]}: {quoted(lines[start][1])} does not begin the five whole "
                "lines of an ndk solution; the file may be cut short or damaged, so fetch it again"
            ) from None
    cells = dict(zip(_FIELDS, zip(*rows, strict=True), strict=True))
    table = Table.of(source, lambda row: f"{source}, solution at line {lines[row * _LINES][0]}", **cells)
    table.notes.append("times are origin times; positions and depths are the centroids'")
    return Reading(read_solutions(table, NO_OPTIONS, UTC, from_agency=True), FORMAT, tuple(table.notes))


def _row(*lines: str) -> tuple[str, ...]:
    hypocentre, name, centroid, tensor, axes = lines
    time = _TIME.search(hypocentre)
    _, _, latitude, _, longitude, _, depth, *_ = _NUMBER.findall(centroid)
    moment, strike, dip, rake, _, _, _ = _NUMBER.findall(axes[3:])[9:]
    if not (time and _CENTROID.match(centroid)):
        raise ValueError
    magnitude = (log10(float(moment)) + int(tensor[:2]) - _DYNE_CM_AT_MW_ZERO_LOG10) / 1.5
    return name.split()[0], time[0], latitude, longitude, depth, f"{magnitude:.2f}", strike, dip, rake
