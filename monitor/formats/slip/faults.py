"""The shape of a fault: a Gmsh mesh, or a table with a row for each triangle or rectangle."""

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.slip.gmsh import is_gmsh, read_gmsh
from monitor.formats.tables import (
    PER_DEGREE,
    PER_KM,
    Column,
    Table,
    read_degrees,
    read_numbers,
    read_position,
    read_table,
    table_text,
)
from monitor.formats.tables.position import LATITUDE, LONGITUDE
from monitor.numeric import Floats
from monitor.records.faults import Fault

# The titles to write. A slip history has `time,patch` before either set, and `rake,slip_m` after it.
RECTANGLE_COLUMNS = ("latitude", "longitude", "depth_km", "strike", "dip", "length_km", "width_km")
TRIANGLE_COLUMNS = tuple(f"{name}{corner}" for corner in "123" for name in ("lon", "lat", "depth_km"))

DEPTH = ("depth", "dep", "深さ")
_STRIKE, _DIP = ("strike", "走向"), ("dip", "傾斜", "傾斜角")
_LENGTH, _WIDTH = ("length", "長さ"), ("width", "幅")
_CORNER_STEMS = (("lat", "latitude"), ("lon", "longitude"), ("depth", "depthkm", "dep"))
FAULT_NAMES = (
    *LATITUDE, *LONGITUDE, *DEPTH, *_STRIKE, *_DIP, *_LENGTH, *_WIDTH,
    *(stem + corner for stems in _CORNER_STEMS for stem in stems for corner in "123"),
)  # fmt: skip


def read_fault(data: bytes, name: str, options: TableOptions = NO_OPTIONS) -> Reading[Fault]:
    """`Patches.of(read_fault(data, name).records)` gives the patches, in the file's order."""
    text = table_text(data, name, options)
    if is_gmsh(text):
        return read_gmsh(text, name)
    table = read_table(text, name, options, FAULT_NAMES)
    fault = fault_of_rows(table)
    _refuse_repeats(fault)
    return Reading(fault, "table", tuple(table.notes))


def fault_columns(fault: Fault) -> dict[str, Floats]:
    """The columns of a table that `read_fault` reads back."""
    if fault.rectangles is not None:
        values = [fault.latitude, fault.longitude, fault.depth_km, *fault.rectangles.T]
        return dict(zip(RECTANGLE_COLUMNS, values, strict=True))
    corners = np.stack([fault.longitude, fault.latitude, fault.depth_km], axis=-1)
    return dict(zip(TRIANGLE_COLUMNS, corners.reshape(-1, 9).T, strict=True))


def fault_of_rows(table: Table) -> Fault:
    """A patch for every row."""
    first = table.columns[0]
    if not first.cells:
        raise InputError(f"{table.source} has no rows; give one for each patch")
    where = tuple(map(first.where, range(len(first.cells))))
    if table.find(("lat1", "latitude1")):
        if table.find(("lat4", "latitude4")):
            raise InputError(f"{table.source} has four corners to a patch; cut each into two triangles")
        latitudes, longitudes, depths = (
            [table.require(stems[0] + corner, [stem + corner for stem in stems]) for corner in "123"]
            for stems in _CORNER_STEMS
        )
        return Fault(
            np.column_stack([complete(each, read_degrees(each, "NS")) for each in latitudes]),
            np.column_stack([complete(each, read_degrees(each, "EW")) for each in longitudes]),
            np.column_stack([complete(each, read_numbers(each, PER_KM)) for each in depths]),
            None,
            where,
        )
    latitude, longitude, depth_km = read_points(table)
    shape = [
        required_numbers(table, "strike", _STRIKE, PER_DEGREE),
        required_numbers(table, "dip", _DIP, PER_DEGREE),
        required_numbers(table, "length_km", _LENGTH, PER_KM),
        required_numbers(table, "width_km", _WIDTH, PER_KM),
    ]
    return Fault(latitude, longitude, depth_km, np.column_stack(shape), where)


def geometry_rows(fault: Fault) -> Floats:
    """All that places each patch, as one row."""
    return np.column_stack(list(fault_columns(fault).values()))


def read_points(table: Table) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and depth in km, none of them missing."""
    if (position := read_position(table)) is None:
        raise table.missing("latitude")
    if (is_missing := np.isnan(position).any(axis=0)).any():
        where = table.columns[0].where(int(is_missing.argmax()))
        raise InputError(f"{where}: the latitude or the longitude is missing; fill it in")
    return *position, required_numbers(table, "depth_km", DEPTH, PER_KM)


def required_numbers(table: Table, title: str, names: tuple[str, ...], per_unit: dict[str, float]) -> Floats:
    column = table.require(title, names)
    return complete(column, read_numbers(column, per_unit))


def complete(column: Column, values: Floats) -> Floats:
    if (is_missing := np.isnan(values)).any():
        raise column.error(int(is_missing.argmax()), "is missing; fill it in, or remove the row")
    return values


def _refuse_repeats(fault: Fault) -> None:
    seen: dict[bytes, str] = {}
    for row, where in zip(geometry_rows(fault), fault.where, strict=True):
        if (first := seen.setdefault(row.tobytes(), where)) != where:
            raise InputError(f"{where} repeats the patch on {first.rpartition(', ')[2]}; list each once")
