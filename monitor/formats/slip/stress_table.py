"""A history of Coulomb stress at one point, as `slip stress` and the export of `slip` write it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted
from monitor.formats.tables import Column, read_numbers, read_table, read_times, table_text

_STRESS, _LOWER, _UPPER = ("coulomb", "stress"), ("lower",), ("upper",)
_MPA_PER_UNIT = {"mpa": 1.0, "kpa": 1e-3, "bar": 0.1, "bars": 0.1, "pa": 1e-6}


@dataclass(frozen=True, eq=False)
class StressHistory:
    """At rising times."""

    time_us: NDArray[np.int64]
    stress_mpa: NDArray[np.float64]
    band_mpa: NDArray[np.float64] | None  # the width of the 95% band


def read_stress_history(
    data: bytes, source: str, options: TableOptions = NO_OPTIONS
) -> Reading[StressHistory]:
    table = read_table(table_text(data, source, options), source, options, _STRESS)
    time_us = read_times(table, options)

    def find(names: tuple[str, ...]) -> tuple[Column, NDArray[np.float64]] | None:
        for name in names:
            for unit, factor in (*_MPA_PER_UNIT.items(), ("", 1.0)):
                spelt = [c for c in table.columns if (c.name + c.unit).replace("_", "") == name + unit]
                if spelt:
                    column = table.only(spelt)
                    if not unit:
                        table.notes.append(f"took {column.title!r} to be in MPa")
                    return column, factor * read_numbers(column)
        return None

    if not (found := find(_STRESS)):
        raise table.missing("coulomb_mpa")
    column, stress_mpa = found
    rows = np.flatnonzero(np.isfinite(stress_mpa))
    if missing := len(stress_mpa) - len(rows):
        table.notes.append(f"left out {counted(missing, 'row')} with no stress")
    rows = rows[np.argsort(time_us[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(time_us[rows]) == 0)
    if len(conflicts := repeats[stress_mpa[rows[repeats]] != stress_mpa[rows[repeats + 1]]]):
        raise column.error(
            rows[conflicts[0] + 1], "is a second value for its time; give the stress at one point"
        )
    rows = np.delete(rows, repeats)
    if len(rows) < 2:
        raise InputError(
            f"{source} has the stress at fewer than two times; give a history, from before the slip"
        )

    band_mpa = None
    if (lower := find(_LOWER)) and (upper := find(_UPPER)):
        widths = (upper[1] - lower[1])[rows]
        if (widths < 0).any():
            raise upper[0].error(rows[np.argmax(widths < 0)], f"is below {lower[0].title}; swap the columns")
        if (known := np.isfinite(widths)).any():
            band_mpa = np.interp(time_us[rows], time_us[rows][known], widths[known])
    return Reading(StressHistory(time_us[rows], stress_mpa[rows], band_mpa), "table", tuple(table.notes))
