"""CSV output."""

import re
from collections.abc import Iterable, Sequence
from typing import TextIO

import numpy as np

from monitor.records import Catalog
from monitor.times import format_time

CATALOG_HEADER = ("time", "latitude", "longitude", "depth_km", "magnitude", "id", "kind", "place")

# Text that already has the guarding apostrophe gets another, so that reading can always take one off.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[,"\n\r]')


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """None and NaN are empty. Text that a spreadsheet would run as a formula gets an apostrophe."""
    stream.write(_line(header))
    for row in rows:
        stream.write(_line(row))


def write_catalog(stream: TextIO, catalog: Catalog) -> None:
    write_csv(stream, CATALOG_HEADER, ((format_time(event.time_us), *event[1:]) for event in catalog))


def without_formula_guard(text: str) -> str:
    """Undoes what `write_csv` does to text that looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _line(row: Sequence[object]) -> str:
    return (",".join(map(_cell, row)) or '""') + "\n"


def _cell(value: object) -> str:
    # Not the csv module: before Python 3.13 it leaves a lone "\r" unquoted when lines end in "\n".
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value)
    text = "" if value is None else str(value)
    if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
