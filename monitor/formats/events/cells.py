"""The cells of an event's columns: magnitudes, depths, kinds and ids, as people write them."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.formats.events.kinds import WITHDRAWN, read_kinds
from monitor.formats.events.names import KIND, STATUS
from monitor.formats.reading import counted, option
from monitor.formats.tables import Column, Table, read_numbers, read_texts
from monitor.formats.tables.numbers import MISSING, PER_KM

DEPTH_RANGE_KM = (-10, 1000)
MAGNITUDE_RANGE = (-10, 10)

_NO_MAGNITUDE = (-9999, -999, -99.9, -99, -9.99, -9.9, -9, 9.9, 9.99, 99, 99.9, 999, 9999)
_NO_DEPTH = (-9999, -999, -99.9, -99)
_DEPTH_IN_METRES = re.compile(r"\bdepths? (?:is |are )?in (?:m|met(?:re|er)s)\b", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d")
_FLOAT_ID = re.compile(r"\d{4,}[.,]0")
_VERY_SHALLOW = "ごく浅い"  # JMA's telegrams give it as 0
_SCALE_BESIDE_NUMBER = re.compile(
    r"^\s*[MＭ][A-Za-z]{0,3}\s*(?=[-\d])|(?<=\d)\s*(?:M[A-Za-z]{0,3}|[DdVvWJ])\s*$"
)


def read_magnitudes(column: Column, notes: list[str], from_agency: bool) -> NDArray[np.float64]:
    bare = {cell: _SCALE_BESIDE_NUMBER.sub("", cell) for cell in set(column.cells)}
    if any(cell != number for cell, number in bare.items()):
        column = replace(column, cells=[bare[cell] for cell in column.cells])
    values = _without_placeholders(read_numbers(column), _NO_MAGNITUDE, "magnitude", notes)
    remedy = "correct it, or leave the cell empty if it is unknown"
    values = _within(values, MAGNITUDE_RANGE, column, "magnitude", remedy, notes if from_agency else None)
    if missing := int(np.isnan(values).sum()):
        notes.append(f"{counted(missing, 'event')} without a magnitude will not count in a rate")
    return values


def _with_stated_unit(depth: Column, table: Table) -> Column:
    """Shallow depths in metres would pass for km."""
    if depth.unit:
        return depth
    if units := table.find(("depthunit", "depthunits")):
        pairs = zip(depth.cells, units.cells, strict=True)
        return replace(
            depth, cells=[f"{cell} {unit}" if cell[-1:].isdigit() else cell for cell, unit in pairs]
        )
    if _DEPTH_IN_METRES.search(table.heading):
        table.notes.append("depths were read as metres, as the heading says")
        return replace(depth, unit="m")
    return depth


def read_depths_km(column: Column, table: Table, from_agency: bool) -> NDArray[np.float64]:
    column, notes = _with_stated_unit(column, table), table.notes
    if _VERY_SHALLOW in column.cells:
        column = replace(column, cells=["0" if cell == _VERY_SHALLOW else cell for cell in column.cells])
    # Rounded so that a division leaves no tail of digits.
    values = read_numbers(column, PER_KM)
    values = np.round(values, 9) if column.unit in ("m", "ft") else values
    values = _without_placeholders(values, _NO_DEPTH, "depth", notes)
    remedy = (
        "depths are in km and positive downward; "
        f"if these are metres, name the column `depth_m` in the file or with {option('columns')}"
    )
    values = _within(values, DEPTH_RANGE_KM, column, "depth", remedy, notes if from_agency else None)
    if not from_agency and (values < 0).any() and not (values > 0).any():
        notes.append("no depth is positive: they were read as above sea level, so check their sign")
    return values


def _without_placeholders(
    values: NDArray[np.float64], placeholders: tuple[float, ...], meaning: str, notes: list[str]
) -> NDArray[np.float64]:
    if (found := np.isin(values, placeholders)).any():
        listed = ", ".join(f"{value:g}" for value in np.unique(values[found]))
        notes.append(f"took {counted(int(found.sum()), meaning)} written as {listed} to mean unknown")
    return np.where(found, np.nan, values)


def _within(
    values: NDArray[np.float64],
    limits: tuple[int, int],
    column: Column,
    meaning: str,
    remedy: str,
    notes: list[str] | None,
) -> NDArray[np.float64]:
    """An impossible value is an error, or unknown if there are `notes` to say so in."""
    if (outside := (values < limits[0]) | (values > limits[1])).any():
        span = f"outside {limits[0]} to {limits[1]}"
        if notes is None:
            raise column.error(int(outside.argmax()), f"is {span}; {remedy}")
        notes.append(f"took {counted(int(outside.sum()), meaning)} {span} as unknown")
    return np.where(outside, np.nan, values)


def kinds_of(table: Table, length: int) -> NDArray[np.object_]:
    types = table.find(KIND)
    kinds = read_kinds(types.cells if types else [""] * length, table.notes)
    for status in table.named(STATUS):
        words = {cell for cell in set(status.cells) if cell.strip().lower() in ("deleted", "rejected")}
        if words:
            kinds[[cell in words for cell in status.cells]] = WITHDRAWN
    return kinds


def read_ids(column: Column | None, length: int, notes: list[str]) -> NDArray[np.object_]:
    ids = texts_or_blank(column, length)
    if column:
        ids[np.array([event_id.lower() in MISSING for event_id in ids], dtype=bool)] = ""
        # Such ids are equal for different events, which would pass for versions of one.
        if rounded := [row for row, event_id in enumerate(ids) if _ROUNDED_ID.fullmatch(event_id)]:
            notes.append(
                f"ignored {counted(len(rounded), 'id')} that a spreadsheet rounded, as {ids[rounded[0]]}"
            )
            ids[rounded] = ""
        ids[:] = without_float_tails(ids.tolist())
    return ids


def texts_or_blank(column: Column | None, length: int) -> NDArray[np.object_]:
    return read_texts(column) if column else np.full(length, "", dtype=object)


def without_float_tails(ids: list[str]) -> list[str]:
    """A table that went through floating point has 71046544.0 for the agency's 71046544."""
    are_floats = all(_FLOAT_ID.fullmatch(each) for each in ids if each)
    return [each[:-2] for each in ids] if are_floats else ids
