"""Slip on a fault, in any format that is read, and our own table of it."""

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted
from monitor.formats.slip.coulomb_inp import is_coulomb_inp, read_coulomb_inp
from monitor.formats.slip.faults import FAULT_NAMES, complete, fault_of_rows, geometry_rows
from monitor.formats.slip.fsp import is_fsp, read_fsp
from monitor.formats.slip.gmsh import is_gmsh
from monitor.formats.tables import (
    PER_DEGREE,
    Table,
    read_numbers,
    read_table,
    read_texts,
    read_times,
    table_text,
)
from monitor.formats.tables.names import TIME_NAMES
from monitor.numeric import Floats
from monitor.records.faults import Fault, SlipHistory

_PATCH, _RAKE = ("patch", "patchid", "subfault"), ("rake", "すべり角")
_PER_M = {"m": 1.0, "cm": 100.0, "mm": 1000.0}
_SAME_GEOMETRY = 1e-4  # degrees or km
_MOST_VALUES = 20_000_000

_Indices = NDArray[np.intp]


def read_slip(data: bytes, name: str, options: TableOptions = NO_OPTIONS) -> Reading[SlipHistory]:
    """Our table, SRCMOD .fsp or Coulomb .inp, told apart by their content."""
    text = table_text(data, name, options)
    if is_gmsh(text):
        raise InputError(f"{name} is a mesh without slip; give a slip history, as `slip invert` writes")
    if is_fsp(text):
        return read_fsp(text, name)
    if is_coulomb_inp(text):
        return read_coulomb_inp(text, name)
    table = read_table(text, name, options, (*FAULT_NAMES, *_PATCH, *_RAKE, "slip"))
    return Reading(_history(table, options), "table", tuple(table.notes))


def _history(table: Table, options: TableOptions) -> SlipHistory:
    rows = fault_of_rows(table)
    slip_m = _slip_of_rows(table)
    first_rows, patch = _patches_of_rows(table, rows)
    time_us, step = None, np.zeros(len(rows), dtype=np.intp)
    if table.named(TIME_NAMES):
        time_us, step = np.unique(read_times(table, options), return_inverse=True)
    shape = int(step.max()) + 1, len(first_rows)
    if shape[0] * shape[1] > _MOST_VALUES:
        raise InputError(f"{table.source} has {shape[0]:,} times for {shape[1]:,} patches; keep fewer times")

    row_at = np.full(shape, -1)
    cells, kept = np.unique(step * shape[1] + patch, return_index=True)
    row_at.flat[cells] = kept
    _refuse_differences(
        slip_m, row_at[step, patch], 0, rows, "another slip for the same patch and time", "remove one"
    )
    if absent := row_at.size - len(kept):
        table.notes.append(
            f"not every patch is listed at every time ({counted(absent, 'row')} short); "
            "such a patch keeps its last slip, and has none before its first row"
        )
    latest = np.maximum.accumulate(np.where(row_at < 0, 0, np.arange(shape[0])[:, None]))
    row_at = np.take_along_axis(row_at, latest, axis=0)
    return SlipHistory(rows.take(first_rows), time_us, np.where(row_at[..., None] < 0, 0, slip_m[row_at]))


def _slip_of_rows(table: Table) -> Floats:
    if (slip_m := _metres(table, "slip")) is None:
        raise table.missing("slip_m")
    column = table.require("rake", _RAKE)
    rake = np.radians(complete(column, np.where(slip_m == 0, 0, read_numbers(column, PER_DEGREE))))
    opening_m = _metres(table, "opening")
    return np.column_stack(
        [
            slip_m * np.cos(rake),
            slip_m * np.sin(rake),
            np.zeros_like(rake) if opening_m is None else opening_m,
        ]
    )


def _metres(table: Table, name: str) -> Floats | None:
    if column := table.find((name,)):
        return complete(column, read_numbers(column, _PER_M))
    for unit, per_m in _PER_M.items():
        if column := table.find((name + unit,)):
            return complete(column, read_numbers(column) / per_m)
    return None


def _patches_of_rows(table: Table, rows: Fault) -> tuple[_Indices, _Indices]:
    """The first row of each patch, in the file's order, and the patch of each row."""
    geometry = geometry_rows(rows)
    if column := table.find(_PATCH):
        keys = read_texts(column).tolist()
        if "" in keys:
            raise column.error(keys.index(""), "is missing; name the patch")
    else:
        keys = [row.tobytes() for row in geometry]
    seen: dict[object, int] = {}
    first = np.array([seen.setdefault(key, row) for row, key in enumerate(keys)])
    _refuse_differences(
        geometry,
        first,
        _SAME_GEOMETRY,
        rows,
        "another place or shape for the same patch",
        "give each its own name",
    )
    return np.unique(first, return_inverse=True)


def _refuse_differences(
    values: Floats, first: _Indices, tolerance: float, rows: Fault, what: str, remedy: str
) -> None:
    if (differs := (np.abs(values - values[first]) > tolerance).any(axis=1)).any():
        row = int(differs.argmax())
        raise InputError(
            f"{rows.where[row]}: {rows.where[first[row]].rpartition(', ')[2]} has {what}; {remedy}"
        )
