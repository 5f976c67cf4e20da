"""The cells of a pick: its phase, travel time, weight, first motion and gain."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.formats.reading import counted
from monitor.formats.tables import Column, Table, read_numbers
from monitor.formats.tables.numbers import MISSING, tidy
from monitor.times import SECOND_US

_LONGEST_TRAVEL_S = 7200
_PER_SECOND = {"s": 1, "sec": 1, "ms": 1000}
_WEIGHT = ("weight", "wt", "wgt", "重み")
_WORST_CODE = 4
_UNCERTAINTY = ("uncertaintys", "uncertainty", "timeuncertainty", "sigmas", "sigma", "errors", "error")
POLARITY = ("ppolarity", "polarity", "firstmotion", "phasepolarity", "pol", "初動", "極性")
_FIRST_ARRIVAL = re.compile(r"[IEie]?([PSps])[gnbGNB*1]?")
_MOTIONS = {
    **dict.fromkeys(("u", "up", "c", "+", "positive", "compression"), 1.0),
    **dict.fromkeys(("d", "down", "-", "negative", "dilatation"), -1.0),
    **dict.fromkeys((*(MISSING - {"-"}), "undecidable", "x", "n", "."), 0.0),
}


def phase_of(name: str) -> str:
    first = _FIRST_ARRIVAL.fullmatch(name)
    return first[1].upper() if first else name


def travel_times_us(column: Column) -> NDArray[np.int64]:
    seconds = read_numbers(column, _PER_SECOND)
    if (wrong := ~(np.abs(seconds) <= _LONGEST_TRAVEL_S)).any():
        raise column.error(int(wrong.argmax()), "is not a time in seconds; correct or remove the line")
    return np.round(seconds * SECOND_US).astype(np.int64)


def weights(table: Table, phase: str = "") -> NDArray[np.float64] | float:
    if column := table.find((f"{phase.lower()}weightcode", "weightcode")):
        return np.clip(1 - np.nan_to_num(read_numbers(column)) / _WORST_CODE, 0, 1)
    if (column := table.find((f"{phase.lower()}weight", *_WEIGHT))) is None:
        return 1.0
    values = np.abs(np.nan_to_num(read_numbers(column), nan=1.0))
    if (values == 0).any() and (values > 1).any() and np.isin(values, range(_WORST_CODE + 1)).all():
        raise column.error(
            int(values.argmax()),
            "seems to be a HYPO71 code, where 0 is the best pick; if so, title the column `weight_code`, "
            "and otherwise scale the weights to at most 1",
        )
    return values


def uncertainties_s(table: Table) -> NDArray[np.float64] | float:
    column = table.find(_UNCERTAINTY)
    return np.abs(read_numbers(column, _PER_SECOND)) if column else np.nan


def sensitivities(table: Table) -> NDArray[np.float64] | float:
    if (column := table.find(["sensitivity"])) is None:
        return np.nan
    values = read_numbers(column)
    if unit := table.find(("sensitivityinput", "inputunit", "inputunits")):
        if (other := np.array([tidy(cell) not in ("m/s", "") for cell in unit.cells], bool)).any():
            rows = counted(int(other.sum()), "row")
            table.notes.append(f"ignored the sensitivity in {rows}: it is not per m/s")
        values[other] = np.nan
    return np.where(values == 0, np.nan, values)


def polarities(table: Table) -> NDArray[np.float64] | float:
    if (column := table.find(POLARITY)) is None:
        return 0.0
    cells = [tidy(cell) for cell in column.cells]
    # A dash is a downward motion beside plus signs, and otherwise an empty cell.
    words = _MOTIONS if "+" in cells else _MOTIONS | {"-": 0.0}
    numbers = read_numbers(replace(column, cells=["" if cell in words else cell for cell in cells]))
    motions = np.array([words.get(cell, number) for cell, number in zip(cells, numbers, strict=True)], float)
    if (outside := np.abs(motions) > 1).any():
        raise column.error(
            int(outside.argmax()), "is not a first motion; write U, D, or a number from -1 to 1"
        )
    return motions
