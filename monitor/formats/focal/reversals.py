"""Lists of reversed stations: that of HASH and FPFIT, or a table `station,start,end`."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.focal import hash_lists
from monitor.formats.location.codes import CODE_NAMES, read_codes
from monitor.formats.location.stations import END, START, epoch_times_us
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.single import refuse_markup, single_text
from monitor.formats.tables import Column, Table, read_table
from monitor.formats.tables.table import list_titles
from monitor.records.reversals import Reversals
from monitor.times import DAY_US, EARLIEST_US, LATEST_US

_START = (*START, "from", "begin", "first", "since", "開始")
_END = (*END, "to", "until", "last", "stop", "終了")
_HAS_CLOCK = re.compile(r":|時|\d[T ]\d{4,6}(?![-/.\d]\d*[-/.])|^\d{10,}")
_OPEN = ("0", "0.0", "99999999", "open", "present", "now")


def read_reversals(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[Reversals]:
    """An empty start or end is open. An end that is a date alone includes that day."""
    text = single_text(data, source, options)
    refuse_markup(text, source, "HASH's list of reversals or a table `station,start,end`")
    if not options.columns and hash_lists.REVERSALS.recognises(text):
        table, format_name = hash_lists.REVERSALS.as_table(text, source), "hash"
    else:
        table, format_name = read_table(text, source, options, (*CODE_NAMES, *_START, *_END)), "table"
    start, end = table.find(_START), table.find(_END)
    if not (start and end) and (unread := [each for each in table.columns if each.name not in CODE_NAMES]):
        unread = [
            each for each in unread if each not in (start, end) and any(map(str.isdigit, "".join(each.cells)))
        ]
        if unread:
            raise InputError(
                f"{source}: {list_titles(unread)} may limit the periods, but there is no "
                f"`{'end' if start else 'start'}` column; title them `start` and `end`, "
                "or remove what is neither"
            )
    start_us = _times_us(table, start, options, EARLIEST_US)
    end_us = _times_us(table, end, options, LATEST_US)
    if end:
        are_days = np.array([not _HAS_CLOCK.search(cell) for cell in end.cells], dtype=bool)
        end_us = end_us + DAY_US * (are_days & (end_us != LATEST_US))
        if (backward := end_us <= start_us).any():
            raise end.error(int(backward.argmax()), "is not after the start; correct it")
    found = Reversals.of(**read_codes(table), start_us=start_us, end_us=end_us)
    return Reading(found, format_name, tuple(dict.fromkeys(table.notes)))


def _times_us(table: Table, column: Column | None, options: TableOptions, open_us: int) -> NDArray[np.int64]:
    if column:
        cells = ["" if cell.strip().lower() in _OPEN else cell for cell in column.cells]
        table = replace(table, columns=[replace(column, cells=cells)])
    return epoch_times_us(table, [column.name] if column else [], options, open_us)
