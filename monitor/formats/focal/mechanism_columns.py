"""A table's columns to mechanisms. Every format of them ends here, so all get the same checks."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.events.columns import event_rows, finish_rows, has_times
from monitor.formats.events.identity import with_unique_ids
from monitor.formats.events.kinds import WITHDRAWN
from monitor.formats.events.names import EVENT_NAMES, UPDATED
from monitor.formats.focal.tensors import nodal_plane
from monitor.formats.reading import NO_OPTIONS, TableOptions, counted, option
from monitor.formats.tables import PER_DEGREE, Column, Table, read_numbers, read_texts
from monitor.records import Mechanisms


def _spellings(*words: str) -> tuple[str, ...]:
    forms = ("{}", "{}1", "{}a", "np1{}", "{}np1", "plane1{}", "nodalplane1{}", "fault{}", "{}angle")
    return tuple(form.format(word) for form in forms for word in words)


STRIKE = _spellings("strike", "str", "stk", "strk", "走向")
DIP = _spellings("dip", "傾斜", "傾斜角")
RAKE = _spellings("rake", "rak", "rk", "すべり角", "滑り角", "slip")
SPHERICAL_TENSOR = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
_DIP_DIRECTION = ("dipdirection", "dipdir", "dipazimuth")
_VARIANCE_REDUCTION = ("variancereductionpercent", "variancereduction", "varred", "vr", "品質")
_UNCERTAINTY = ("uncertainty", "faultplaneuncertainty", "fpunc", "fpuncertainty", "fpu")
_GRADE = ("grade", "quality", "qual", "q")
MECHANISM_NAMES = frozenset(
    (*EVENT_NAMES, *STRIKE, *DIP, *RAKE, *SPHERICAL_TENSOR, *_DIP_DIRECTION, *_VARIANCE_REDUCTION)
)

_FEWEST_TO_TELL_RADIANS = 5


def read_solutions(
    table: Table,
    options: TableOptions = NO_OPTIONS,
    zone: tzinfo | None = None,
    from_agency: bool = False,
    one_per_event: bool = True,
) -> Mechanisms:
    """`zone` and `from_agency` are those of `read_events`. Of an event's rows, the last is the one."""
    angles = _angles(table)
    unfilled = [each for each in table.named(("time", "magnitude", "mw")) if not any(each.cells)]
    table = replace(table, columns=[each for each in table.columns if each not in unfilled])
    length = len(angles[0])
    # A `type` here is the style of faulting.
    about_events = replace(table, columns=[each for each in table.columns if each.name != "type"])
    rows = event_rows(about_events, options, zone, from_agency, length)
    ids = rows.id
    # The place carries each row's number through the sorting, and the choice between versions.
    rows = replace(rows, place=np.array([f"{row:09}" for row in range(length)], dtype=object))
    if (unsolved := np.isnan(angles.sum(axis=0))).any():
        if unsolved.all():
            raise InputError(f"{table.source}: no row has all of strike, dip and rake; fill them in")
        table.notes.append(f"left out {counted(int(unsolved.sum()), 'row')} lacking a strike, dip or rake")
    if has_times(table) and (one_per_event or table.find(UPDATED)):
        events = finish_rows(rows, table, from_agency)
    elif has_times(table):
        events = with_unique_ids(rows[rows.kind != WITHDRAWN])
        if repeats := int((ids != "").sum()) - len(set(ids) - {""}):
            table.notes.append(f"kept {counted(repeats, 'further solution')} under ids that are listed again")
    else:
        are_keys = all(ids) and len(set(ids)) == length
        events = rows if are_keys else replace(rows, id=np.arange(1, length + 1).astype(str).astype(object))
    kept = events.place.astype(np.intp)
    events, kept = events[~unsolved[kept]], kept[~unsolved[kept]]
    return Mechanisms(
        angles[0, kept],
        angles[1, kept],
        angles[2, kept],
        events.time_us,
        events.id,
        events.latitude,
        events.longitude,
        events.depth_km,
        events.magnitude,
        _variance_reductions_percent(table, length)[kept],
        _optional(table, _UNCERTAINTY, length)[kept],
        _grades(table, length)[kept],
    )


def _angles(table: Table) -> NDArray[np.float64]:
    if not table.find(STRIKE) and all(table.find([name]) for name in SPHERICAL_TENSOR):
        table.notes.append("took the best double couple of each moment tensor")
        return nodal_plane(np.array([read_numbers(table.require(name, [name])) for name in SPHERICAL_TENSOR]))
    direction = None if table.find(STRIKE) else table.find(_DIP_DIRECTION)
    columns = (
        direction or table.require("strike", STRIKE),
        table.require("dip", DIP),
        table.require("rake", RAKE),
    )
    strike, dip, rake = (
        _degrees(column, *limits)
        for column, limits in zip(columns, [(-360, 360), (0, 90), (-360, 360)], strict=True)
    )
    are_small = (np.abs([strike, 4 * dip, rake]) < 2 * np.pi + 0.01).all()
    if are_small and len(dip) >= _FEWEST_TO_TELL_RADIANS and dip.any() and not columns[1].unit:
        raise InputError(
            f"{table.source}: every angle is so small that they seem to be radians; "
            f"title the columns like `strike (rad)`, here or with {option('columns')}"
        )
    rake = np.where(np.abs(rake) > 180, rake - 360 * np.sign(rake), rake)
    return np.array([(strike - 90 if direction else strike) % 360, dip, rake])


def _degrees(column: Column, lowest: float, highest: float) -> NDArray[np.float64]:
    if column.decimal_mark == "." and any(";" in cell for cell in column.cells):
        column = replace(column, cells=[cell.partition(";")[0] for cell in column.cells])  # both planes
    values = np.round(read_numbers(column, PER_DEGREE), 9)
    slack = 0.01 if column.unit == "rad" else 0
    if (outside := (values < lowest - slack) | (values > highest + slack)).any():
        raise column.error(
            int(outside.argmax()),
            f"is outside {lowest} to {highest} degrees; correct it, and check the order of the columns",
        )
    return np.clip(values, lowest, highest)


def _optional(table: Table, names: Sequence[str], length: int) -> NDArray[np.float64]:
    column = table.find(names)
    if column is None:
        return np.full(length, np.nan)
    return read_numbers(replace(column, cells=[cell.rstrip(" %°") for cell in column.cells]))


def _variance_reductions_percent(table: Table, length: int) -> NDArray[np.float64]:
    values, column = _optional(table, _VARIANCE_REDUCTION, length), table.find(_VARIANCE_REDUCTION)
    is_percent = column is None or "%" in column.title or "percent" in column.name + column.unit
    if not is_percent and (values > 0).any() and not (values > 1).any():
        table.notes.append("no variance reduction is over 1, so they were read as fractions")
        return np.round(100 * values, 9)
    return values


def _grades(table: Table, length: int) -> NDArray[np.object_]:
    column = table.find(_GRADE)
    texts = read_texts(column) if column else [""] * length
    return np.array([text.upper() if re.fullmatch("[A-Fa-f]", text) else "" for text in texts], dtype=object)
