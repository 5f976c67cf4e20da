"""JMA's monthly table of hourly volumetric strain: blocks of a few stations, each under its own heading."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import Reading, counted, quoted
from monitor.records import Series
from monitor.times import JST, format_second, to_us

FORMAT = "jma-strain"

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_STATIONS = re.compile(r"^\s*DATE\s+HOUR\s*\|(.*)", re.MULTILINE)
_MONTH = re.compile(rf"(\d{{4}})\s+({'|'.join(_MONTHS)})[A-Z]*\.?")
_ROW = re.compile(r"(\d{1,2})\s+(\d{1,2})\s*\|(.*)")
# Three decimals always, which also tells a cell that was cut short.
_CELL = re.compile(r"\s*([+-]?\d*\.\d{3})(?!\d)(\s*\*\s*[A-Z]*)?")


@dataclass
class _Station:
    microstrain: dict[int, float] = field(default_factory=dict)
    lost_hours: int = 0
    flagged_us: dict[str, list[int]] = field(default_factory=dict)


def is_jma_strain(text: str) -> bool:
    return bool(_STATIONS.search(text[:5000].upper()))


def read_jma_strain(text: str, source: str, station: str | None) -> Reading[Series]:
    """In microstrain, expansion positive."""
    stations = _stations(text, source)
    name = next(iter(stations)) if station is None and len(stations) == 1 else (station or "").strip().upper()
    if name not in stations:
        problem = f"has no station {station!r}, only" if station else "has the stations"
        raise InputError(
            f"{source} {problem} {', '.join(stations)}; choose one with --driver-column (`column` in a feed)"
        )
    found = stations[name]
    notes = [f"{name} is in microstrain, expansion positive, at hours of JST"]
    if found.lost_hours:
        notes.append(f"left out {counted(found.lost_hours, 'hour')} marked LOSS")
    notes += [
        f"kept {counted(len(times_us), 'value')} flagged `{flag}` between {format_second(min(times_us))} "
        f"and {format_second(max(times_us))}; flagged hours can hold jumps"
        for flag, times_us in found.flagged_us.items()
    ]
    time_us = sorted(found.microstrain)
    series = Series(np.array(time_us, np.int64), np.array([found.microstrain[at] for at in time_us], float))
    return Reading(series, FORMAT, tuple(notes))


def _stations(text: str, source: str) -> dict[str, _Station]:
    stations: dict[str, _Station] = {}
    names: list[str] = []
    month: tuple[int, int] | None = None
    for number, line in enumerate(map(str.strip, text.upper().splitlines()), 1):
        try:
            if row := _ROW.fullmatch(line):
                time_us = _hour_us(month, int(row[1]), int(row[2]))
                for name, (value, flag) in zip(names, _cells(row[3], len(names)), strict=True):
                    _keep(stations[name], time_us, float(value), flag)
            elif heading := _STATIONS.match(line):
                names = heading[1].split()
                stations |= {name: _Station() for name in names if name not in stations}
            elif dated := _MONTH.fullmatch(line):
                month = int(dated[1]), _MONTHS.index(dated[2]) + 1
            elif line.startswith("UNIT") and not re.fullmatch(r"UNIT\s*:\s*1\.0E-0?6", line):
                raise ValueError("gives a unit other than 1.0E-06")
            elif line.startswith("+/-") and not re.search(r"EXPANSION\s*/\s*CONTRACTION", line):
                raise ValueError("gives a sign other than expansion positive")
            elif names and line[:1].isdigit():
                raise ValueError("is neither a row nor a month")
        except ValueError as error:
            raise InputError(
                f"{source}, line {number}: {quoted(line)} {error}; use the table as JMA publishes it"
            ) from None
    return stations


def _hour_us(month: tuple[int, int] | None, day: int, hour: int) -> int:
    if month is None:
        raise ValueError("has no month above it, such as `2023 MARCH`")
    try:
        return to_us(datetime(*month, day, hour, tzinfo=JST))
    except ValueError:
        raise ValueError("is for a day or an hour that does not exist") from None


def _cells(text: str, count: int) -> list[tuple[str, str]]:
    cells = [(value, "".join(flag.split())) for value, flag in _CELL.findall(text)]
    if len(cells) != count or _CELL.sub("", text).strip():
        raise ValueError(f"does not have {counted(count, 'value')} with three decimals, one for each station")
    # What is left of `0.000* LOSS` at the end of a cut file must not pass for a flagged zero.
    if any(flag in ("*", "*L", "*LO", "*LOS") for _, flag in cells):
        raise ValueError("has a flag that is cut short")
    return cells


def _keep(station: _Station, time_us: int, microstrain: float, flag: str) -> None:
    if flag == "*LOSS":
        station.lost_hours += 1
        return
    if station.microstrain.setdefault(time_us, microstrain) != microstrain:
        raise ValueError("repeats an hour with another value")
    if flag:
        station.flagged_us.setdefault(flag[1:], []).append(time_us)
