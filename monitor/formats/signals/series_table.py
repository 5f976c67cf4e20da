"""One measured quantity against time, from a plain table or one of JMA's strain tables."""

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted, quoted
from monitor.formats.signals.jma_strain import is_jma_strain, read_jma_strain
from monitor.formats.tables import (
    Column,
    Table,
    read_numbers,
    read_table,
    read_times,
    table_text,
    time_columns,
)
from monitor.formats.tables.names import TIME_NAMES, fold, split_title
from monitor.formats.tables.numbers import MISSING, is_number, tidy
from monitor.formats.tables.table import list_titles
from monitor.formats.tables.timing import is_named_elapsed_time, unread_minutes
from monitor.records import Series
from monitor.times import JST

_VALUE = ("value", "値")
_JMA_WEATHER_HEADING = "ダウンロードした時刻"
_NO_SAMPLE = 999999
_PLACEHOLDERS = (-99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999)
_CHOOSE = "choose one with --driver-column (`column` in a feed)"


def read_series(
    data: bytes, source: str, column: str | None = None, options: TableOptions = NO_OPTIONS
) -> Reading[Series]:
    """`column` is the title of the values, or JMA's station; needed only where the table leaves a choice."""
    text = table_text(data, source, options)
    if is_jma_strain(text):
        return read_jma_strain(text, source, column)
    table = read_table(text, source, options, (*_VALUE, *([split_title(column)[0]] if column else [])))
    time_us = read_times(table, options, JST if _JMA_WEATHER_HEADING in table.heading else None)
    values = _named_column(table, column) if column else _evident_column(table)
    if beside := unread_minutes(table, [values]):  # in an hourly record, more often another quantity
        table.notes.append(f"the times are whole hours; if {beside.title!r} is the minute, name it `minute`")
    series = _in_order(time_us, values, table.notes)
    return Reading(series, "table", tuple(table.notes))


def _other_columns(table: Table) -> list[Column]:
    used = time_columns(table)
    return [column for column in table.columns if column not in used]


def _named_column(table: Table, title: str) -> Column:
    columns = _other_columns(table)
    name, unit = split_title(title)
    found = [column for column in columns if fold(column.title) == fold(title)] or [
        column for column in columns if column.name == name and unit in ("", column.unit)
    ]
    if not found:
        raise InputError(
            f"{table.source} has no column {title!r}, only {list_titles(table.columns)}; {_CHOOSE}"
        )
    return table.only(found)


def _evident_column(table: Table) -> Column:
    if column := table.find(_VALUE):
        return column
    others = _other_columns(table)
    # One number is enough: a column with a bad cell must fail, not hand the choice to its neighbour.
    numeric = [column for column in others if any(map(is_number, column.cells))]
    blank = [column for column in others if all(tidy(cell) in MISSING for cell in column.cells)]
    for candidates in (numeric, blank):
        measured = [
            each for each in candidates if not (is_named_elapsed_time(each) or each.name in TIME_NAMES)
        ]
        if len(measured) > 1:
            raise InputError(
                f"{table.source} has several columns of values, {list_titles(measured)}; {_CHOOSE}"
            )
        if measured:
            if len(others) > 1:
                passed_over = list_titles([column for column in others if column is not measured[0]])
                table.notes.append(f"the values are from {measured[0].title!r}; ignored {passed_over}")
            return measured[0]
    if len(others) == 1:
        return others[0]
    raise InputError(f"{table.source} has no column of values, only {list_titles(table.columns)}; {_CHOOSE}")


def _without_placeholders(value: NDArray[np.float64], notes: list[str]) -> NDArray[np.float64]:
    """A logger's -999 is no sample, unless the record itself comes near it."""
    is_marked = np.isin(value, _PLACEHOLDERS)
    lowest = value[~is_marked & (np.abs(value) < _NO_SAMPLE)].min(initial=np.inf)
    is_marked &= value < 2 * lowest
    if is_marked.any():
        notes.append(f"took {value[is_marked][0]:g} to mean a missing sample")
    return np.where(is_marked, np.nan, value)


def _in_order(time_us: NDArray[np.int64], column: Column, notes: list[str]) -> Series:
    value = _without_placeholders(read_numbers(column), notes)
    rows = np.flatnonzero(~np.isnan(value) & (np.abs(value) != _NO_SAMPLE))
    if missing := len(value) - len(rows):
        notes.append(f"left out {counted(missing, 'missing sample')}")
    rows = rows[np.argsort(time_us[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(time_us[rows]) == 0)
    if len(conflicts := repeats[value[rows[repeats]] != value[rows[repeats + 1]]]):
        first, second = rows[conflicts[0] : conflicts[0] + 2].tolist()
        first_line = column.where(first).rpartition(", ")[2]
        raise column.error(
            second,
            f"is for the same time as {quoted(column.cells[first])} on {first_line}; "
            "remove one, or write offsets if the clocks went back",
        )
    if len(repeats):
        notes.append(f"left out {counted(len(repeats), 'repeated row')}")
    rows = np.delete(rows, repeats)
    return Series(time_us[rows], value[rows])
