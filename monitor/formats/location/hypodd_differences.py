"""hypoDD's differential times: a line for each pair of events, then one for each station and phase.

dt.ct   # id1 id2          station time1 time2 weight phase
dt.cc   # id1 id2 otc      station dt weight phase
"""

import sys

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.location.pick_cells import phase_of
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted, quoted
from monitor.formats.single import refuse_markup, single_text
from monitor.formats.tables import Column, Table, read_numbers
from monitor.numeric import Floats
from monitor.records.differences import Differences

CATALOG, CORRELATION = "dt.ct", "dt.cc"

_FIELDS = {
    CATALOG: ("station", "time1", "time2", "weight", "phase"),
    CORRELATION: ("station", "dt", "weight", "phase"),
}
_NO_CORRECTION = -999
_LONGEST_S = 7200
_LINES_AT_ONCE = 20_000  # cells take several times the memory of their line


def read_differences(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[Differences]:
    """The reading's `format` is `dt.ct` or `dt.cc`, told from the content."""
    text = single_text(data, source, options)
    refuse_markup(text, source, "hypoDD's dt.ct or dt.cc")
    lines = np.array(text.split("\n"), object)
    pair_rows, time_rows = _sorted_lines(lines, source)
    kind = _kind(lines[time_rows[0]], f"{source}, line {time_rows[0] + 1}")
    first_id, second_id, correction_s = _pairs(lines, pair_rows, source)
    pair = np.searchsorted(pair_rows, time_rows) - 1
    pieces = np.split(time_rows, range(_LINES_AT_ONCE, len(time_rows), _LINES_AT_ONCE))
    parts = (_times(_table(lines, rows, _FIELDS[kind], source)) for rows in pieces)
    station, is_s, time_s, weight = map(np.concatenate, zip(*parts, strict=True))
    is_correlation = np.full(len(pair), kind == CORRELATION)
    time_s -= correction_s[pair] * is_correlation
    found = Differences(first_id[pair], second_id[pair], station, is_s, time_s, weight, is_correlation)
    skipped = {
        "whose origin-time correction is -999, which means unknown": correction_s == _NO_CORRECTION,
        "of an event with itself": first_id == second_id,
    }
    notes = [f"left out {counted(int(out.sum()), 'pair')} {why}" for why, out in skipped.items() if out.any()]
    if notes:
        found = found[~np.logical_or(*skipped.values())[pair]]
    return Reading(found, kind, tuple(notes))


def _sorted_lines(lines: NDArray[np.object_], source: str) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Which lines name a pair, and which hold a time. The rest are empty or remarks."""
    marks = np.array([line.lstrip()[:1] for line in lines], "U1")
    time_rows = np.flatnonzero(~np.isin(marks, ("", "*", "#")))
    if not len(time_rows):
        raise InputError(f"{source} holds no differential times; give hypoDD's dt.ct or dt.cc")
    pair_rows = np.flatnonzero(marks == "#")
    # A `#` line that no time follows is a remark, or a pair with nothing to say.
    following = np.searchsorted(time_rows, pair_rows)
    pair_rows = pair_rows[np.diff(following, append=len(time_rows)) > 0]
    if not len(pair_rows) or time_rows[0] < pair_rows[0]:
        raise InputError(
            f"{source}, line {time_rows[0] + 1}: {quoted(lines[time_rows[0]])} comes before any `# id1 id2`; "
            "give hypoDD's dt.ct or dt.cc, with a `*` before each remark"
        )
    return pair_rows, time_rows


def _kind(line: str, where: str) -> str:
    cells = line.split()
    for kind in (CORRELATION, CATALOG):
        if len(cells) >= len(_FIELDS[kind]) and cells[len(_FIELDS[kind]) - 1].isalpha():
            return kind
    layouts = " nor ".join(f"`{' '.join(names)}` ({kind})" for kind, names in _FIELDS.items())
    raise InputError(f"{where}: {quoted(line)} is neither {layouts}; check that this is the file meant")


def _pairs(
    lines: NDArray[np.object_], rows: NDArray[np.intp], source: str
) -> tuple[NDArray[np.object_], NDArray[np.object_], Floats]:
    cells = [line.lstrip("# \t").split() for line in lines[rows]]
    for row, own in zip(rows, cells, strict=True):
        if len(own) not in (2, 3):
            raise InputError(
                f"{source}, line {row + 1}: {quoted(lines[row])} is not `# id1 id2` or `# id1 id2 otc`; "
                "correct it, or begin it with `*` if it is a remark"
            )
    first, second, correction = zip(*((*own, "0")[:3] for own in cells), strict=True)
    table = Table.of(source, lambda pair: f"{source}, line {rows[pair] + 1}", otc=correction)
    return np.array(first, object), np.array(second, object), _known(table.columns[0])


def _table(lines: NDArray[np.object_], rows: NDArray[np.intp], names: tuple[str, ...], source: str) -> Table:
    """Cells after the named ones are ignored, as hypoDD ignores them."""
    width, cells = len(names), []
    for row, line in zip(rows.tolist(), lines[rows].tolist(), strict=True):
        own = line.split()
        if len(own) < width:
            raise InputError(
                f"{source}, line {row + 1}: {quoted(line)} is not `{' '.join(names)}`; "
                "complete or remove it, or fetch the file again if it was cut short"
            )
        cells += own[:width]
    columns = {name: cells[index::width] for index, name in enumerate(names)}
    return Table.of(source, lambda row: f"{source}, line {rows[row] + 1}", **columns)


def _times(table: Table) -> tuple[NDArray[np.object_], NDArray[np.bool_], Floats, Floats]:
    station, first, *second, weight, phase = table.columns
    is_s = np.array(_is_s(phase))
    time_s = _seconds(first) - (_seconds(second[0]) if second else 0)
    return np.array(list(map(sys.intern, station.cells)), object), is_s, time_s, np.abs(_known(weight))


def _known(column: Column) -> Floats:
    values = read_numbers(column)
    if (unknown := np.isnan(values)).any():
        raise column.error(int(unknown.argmax()), "is not a number; correct or remove the line")
    return values


def _seconds(column: Column) -> Floats:
    values = _known(column)
    if (wrong := np.abs(values) > _LONGEST_S).any():
        raise column.error(int(wrong.argmax()), "is not a travel time in seconds; correct or remove the line")
    return values


def _is_s(column: Column) -> list[bool]:
    phases = {name: phase_of(name) for name in dict.fromkeys(column.cells)}
    for name, phase in phases.items():
        if phase not in ("P", "S"):
            raise column.error(
                column.cells.index(name),
                "is not P or S; remove the line, and keep dt.ct and dt.cc in two files",
            )
    return [phases[name] == "S" for name in column.cells]
