"""Tables of station corrections: a row for each station and wave, or a column for each wave."""

from typing import TextIO

import numpy as np

from monitor.formats.location.codes import CODE_NAMES, read_codes
from monitor.formats.location.pick_cells import phase_of
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.tables import Column, Table, read_numbers, read_table, read_texts, table_text
from monitor.formats.writing import write_csv
from monitor.numeric import Floats
from monitor.records.corrections import Correction, Corrections

HEADER = ("station", "phase", "correction_s", "error_s", "scatter_s", "picks")

_DELAY = ("corrections", "correction", "delays", "delay", "corr")
_WIDE = {wave: (*(wave + name for name in _DELAY), wave) for wave in "ps"}
_NAMES = frozenset((*CODE_NAMES, "phase", *_DELAY, *_WIDE["p"], *_WIDE["s"])) - {"s"}  # also a unit
_PER_SECOND = {"s": 1, "sec": 1, "ms": 1000}
_LONGEST_S = 20


def write_corrections(stream: TextIO, corrections: Corrections) -> None:
    rows = (
        (each.site, "PS"[each.is_s], *(round(value, 6) for value in each[2:5]), each.picks or None)
        for each in corrections
    )
    write_csv(stream, HEADER, rows)


def read_corrections(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[Corrections]:
    table = read_table(table_text(data, source, options), source, options, _NAMES)
    codes = read_codes(table)
    sites = [
        f"{net}.{code}" if net else code for net, code in zip(codes["network"], codes["station"], strict=True)
    ]
    error_s, scatter_s, picks = (
        _sizes(table, names, len(sites))
        for names in (("errors", "error"), ("scatters", "scatter"), ("picks",))
    )
    found: dict[tuple[str, bool], Correction] = {}
    for column, waves in _delay_columns(table):
        delay_s = read_numbers(column, _PER_SECOND)
        for row in np.flatnonzero(~np.isnan(delay_s)).tolist():
            if abs(delay_s[row]) > _LONGEST_S:
                raise column.error(row, f"is over {_LONGEST_S} s; write the corrections in seconds")
            if (key := (sites[row], waves[row])) in found:
                raise column.error(row, f"is a second one for {'PS'[key[1]]} at {key[0]}; keep only one")
            found[key] = Correction(*key, delay_s[row], error_s[row], scatter_s[row], int(picks[row]))
    if found and not error_s.any():
        table.notes.append("there is no `error_s`, so the stated errors take these corrections as exact")
    return Reading(Corrections.from_rows(found.values()), "table", tuple(table.notes))


def _delay_columns(table: Table) -> list[tuple[Column, list[bool]]]:
    """Each with whether its rows are of S."""
    if phase := table.find(["phase"]):
        waves = [phase_of(name) for name in read_texts(phase)]
        for row, wave in enumerate(waves):
            if wave not in ("P", "S"):
                raise phase.error(row, "is not P or S; correct it, or remove the row")
        return [(table.require("correction_s", _DELAY), [wave == "S" for wave in waves])]
    wide = [(column, wave == "s") for wave, names in _WIDE.items() if (column := table.find(names))]
    if not wide:
        raise table.missing("phase")
    return [(column, [is_s] * len(column.cells)) for column, is_s in wide]


def _sizes(table: Table, names: tuple[str, ...], length: int) -> Floats:
    """Zero where it is not given."""
    if (column := table.find(names)) is None:
        return np.zeros(length)
    values = np.nan_to_num(read_numbers(column, _PER_SECOND))
    if (is_wrong := (values < 0) | (values > 1e9)).any():
        raise column.error(int(is_wrong.argmax()), "cannot be a size; correct it, or leave the cell empty")
    return values
