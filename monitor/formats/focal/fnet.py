"""F-net's moment tensors: the table that its search gives, and the list of 19 columns."""

import re
from dataclasses import replace
from datetime import UTC

from monitor.errors import InputError
from monitor.formats.focal.mechanism_columns import MECHANISM_NAMES, read_solutions
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.tables import Table, read_table
from monitor.records import Mechanisms

FORMAT = "fnet"

_LIST_COLUMNS = (
    "year", "month", "day", "hour", "minute", "second", "latitude", "longitude", "_", "_",
    "strike", "_", "dip", "_", "rake", "_", "depth", "magnitude", "variance_reduction_percent",
)  # fmt: skip
_LIST_ROW = re.compile(r" *(?:19|20)\d\d(?:[ \t]+\d\d?){4}(?:[ \t]+-?\d+(?:\.\d*)?){14}\s*")
_SEARCH_HEADER = re.compile(r"^Origin Time\(\w+\)\t.*\tMT Magnitude\(Mw\)\t", re.MULTILINE)
_TOTAL = re.compile(r"Total Number: *(\d{1,9})")
_SEARCH_NAMES = {
    "mtdepth": "depth",
    "mtmagnitude": "magnitude",
    "variancereduction": "variancereductionpercent",
}
_NOTE = "depths and magnitudes are F-net's own (centroid and Mw), not JMA's"


def recognises(start: str) -> bool:
    first = next((line for line in start.splitlines() if line.strip() and not line.startswith("#")), "")
    return bool(_SEARCH_HEADER.search(start)) or (bool(_LIST_ROW.fullmatch(first)) and _has_two_planes(first))


def read(text: str, source: str) -> Reading[Mechanisms]:
    if header := _SEARCH_HEADER.search(text):
        table = _search_result(text, header.start(), source)
    else:
        table = read_table(text, source, TableOptions(columns=_LIST_COLUMNS), ())
    table.notes[:] = [_NOTE]
    return Reading(read_solutions(table, NO_OPTIONS, UTC, from_agency=True), FORMAT, tuple(table.notes))


def _has_two_planes(row: str) -> bool:
    """Tells the list from another table of 19 numbers."""
    dips = [float(cell) for cell in row.split()[12:14]]
    return max(dips) <= 90 and sum(dips) >= 88


def _search_result(text: str, header_at: int, source: str) -> Table:
    rows = re.sub(r"(?m)^(\d{4}/\d\d/\d\d),", r"\1 ", text[header_at:])
    table = read_table("\n" * text.count("\n", 0, header_at) + rows, source, NO_OPTIONS, MECHANISM_NAMES)
    total, length = _TOTAL.search(text, 0, header_at), len(table.columns[0].cells)
    if total and length < int(total[1]):
        raise InputError(
            f"{source} announces {total[1]} solutions and holds {length}; "
            "fetch it again, or remove the `Total Number` line if rows were taken out on purpose"
        )
    columns = [
        replace(each, name=_SEARCH_NAMES.get(each.name, each.name), decimal_mark=".")
        for each in table.columns
    ]
    return replace(table, columns=columns)
